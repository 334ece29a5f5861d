"""The weighted residuals at a point of the unit cube, their sum of squares, and their slopes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from femrwu.inverse.experiment import Experiment, Outcome, Plan
from femrwu.inverse.measurements import Measurements
from femrwu.inverse.problem import Problem
from femrwu.inverse.trials import Trials
from femrwu.tools.arrays import Floats


class Reader:
    """Takes from an experiment's values those that go with each measurement, linear in time."""

    def __init__(self, experiment: Experiment, data: Measurements) -> None:
        times, width = experiment.times, len(experiment.names)
        places = np.interp(data.times, times, np.arange(len(times)))
        places = np.where(np.abs(places - places.round()) < 1e-6, places.round(), places)
        columns = np.array([experiment.names.index(name) for name in data.names])
        self._cells = np.array([np.floor(places), np.ceil(places)], int) * width + columns
        self._shares = places % 1

    def __call__(self, values: Floats) -> Floats:
        before, after = values.take(self._cells)
        return before + self._shares * (after - before)


class Spent(Exception):
    """A search has used all the runs that it was given."""


@dataclass(eq=False)
class Objective:
    """One search's view of the `data` to fit. It remembers the best point, and keeps to a `budget`.

    Runs end at the last of the data. They take their own steps, or with a `plan`, all the same ones.
    A trial that fails has residuals of NaN and an infinite cost.
    """

    problem: Problem
    trials: Trials
    data: Measurements
    read: Reader
    fixed: Mapping[str, float] = field(default_factory=dict)
    budget: float = np.inf
    plan: Plan = ()
    offset: Floats | float = 0.0

    def __post_init__(self) -> None:
        self.best, self.least = self.problem.space.start, np.inf
        self.best_residuals: Floats = np.full(len(self.data), np.nan)
        self.is_converged = True
        last = float(self.data.times.max())
        self._until = last if 0 < last < self.problem.model.clock.duration else None
        self._asked: set[tuple[object, ...]] = set()

    @property
    def used(self) -> int:
        return len(self._asked)

    def within(self, budget: float) -> Self:
        return replace(self, budget=budget)

    def smooth_at(self, point: Floats) -> Self:
        """The same at `point`, but elsewhere free of the noise that a change of steps makes."""
        own = self._run([point], ())[0]
        replayed = self._run([point], own.plan)[0]
        if own.error or replayed.error:
            return replace(self, budget=self.budget - self.used)
        offset = self.read(own.values) - self.read(replayed.values)
        return replace(self, budget=self.budget - self.used, plan=own.plan, offset=offset)

    def residuals(self, points: Iterable[Floats]) -> Floats:
        """By point and measurement."""
        points = np.clip(list(points), 0, 1)
        residuals = self._weighted(self._run(points, self.plan))
        costs = (residuals**2).sum(axis=1).tolist()
        for point, row, cost in zip(points, residuals, costs, strict=True):
            if cost < self.least:
                self.best, self.best_residuals, self.least = point, row, cost
        return residuals

    def costs(self, points: Iterable[Floats]) -> Floats:
        return np.nan_to_num((self.residuals(points) ** 2).sum(axis=1), nan=np.inf, posinf=np.inf)

    def cost(self, point: Floats) -> float:
        return float(self.costs([point])[0])

    def jacobian(self, point: Floats) -> Floats:
        """By measurement and parameter: replays against a replay. NaN where neither side runs."""
        point = np.clip(point, 0, 1)
        plan = self.plan or self._run([point], ())[0].plan
        steps = self.problem.space.differences(point)
        rows = self._weighted(self._run([point, *(point + np.diag(steps))], plan))
        slopes = (rows[1:] - rows[0]) / steps[:, None]
        others = point - np.diag(steps)
        again = np.isnan(slopes).any(axis=1) & (np.abs(np.diag(others) - 0.5) <= 0.5)
        if again.any() and not np.isnan(rows[0]).any():
            behind = self._weighted(self._run(others[again], plan))
            slopes[again] = (rows[0] - behind) / steps[again, None]
        return slopes.T

    def _weighted(self, outcomes: list[Outcome]) -> Floats:
        failed = np.full(len(self.data), np.nan)
        simulated = np.array([failed if o.error else self.read(o.values) for o in outcomes])
        return (simulated + self.offset - self.data.values) * np.sqrt(self.data.weights)

    def _run(self, points: Iterable[Floats], plan: Plan) -> list[Outcome]:
        sets = [{**self.fixed, **self.problem.space.values(point)} for point in points]
        asked = {(bool(plan), *values.values()) for values in sets}
        if self.used + len(asked - self._asked) > self.budget:
            raise Spent
        self._asked |= asked
        return self.trials.run(
            self.problem.trial(values, until=self._until, plan=plan, keeps_plan=not plan)
            for values in sets
        )

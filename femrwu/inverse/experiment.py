"""One run of a study: what goes to a worker, and what comes back."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from time import thread_time
from typing import Any, Self

import numpy as np

import femrwu
from femrwu.case.calibration import SpinUp
from femrwu.errors import InputError, SolverError
from femrwu.inverse.wells import never_dry
from femrwu.model import Model
from femrwu.results import Result
from femrwu.simulation import Simulation
from femrwu.tools.arrays import Floats
from femrwu.tools.cache import digest_of

Plan = tuple[Floats, ...]
"""The step times of each spin-up, and of the run itself."""


@dataclass(frozen=True, eq=False)
class Trial:
    """The model with `changes`, run `until` a time or to its end, on its own steps or on a `plan`.

    `sections` stand in for the changes within them, and hold the contents of any files that those name.
    """

    changes: Mapping[str, Any]
    until: float | None = None
    plan: Plan = ()
    keeps_plan: bool = False
    sections: Mapping[str, Any] = field(default_factory=dict)

    def applied(self) -> dict[str, Any]:
        changes = self.changes.items()
        rest = {path: new for path, new in changes if path.partition(".")[0] not in self.sections}
        return {**rest, **self.sections}

    def key(self, fingerprint: bytes) -> str:
        """The same for all trials that must have the same outcome."""
        parts = fingerprint, self.applied(), self.until, self.keeps_plan, self.plan
        return _digest(*parts).hex()[:32]


@dataclass(frozen=True, eq=False)
class Outcome:
    """`values` by time and name; or, if the trial failed, an `error`."""

    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    plan: Plan = ()
    error: str = ""
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Experiment:
    """A model, and the observations and totals to read from it at `times` after its start."""

    model: Model
    names: tuple[str, ...]
    times: Floats
    spin_up: SpinUp | None = None
    max_steps: int | None = None
    _endings: dict[float | None, Model] = field(default_factory=dict, init=False)

    @classmethod
    def reading(cls, model: Model, names: tuple[str, ...], times: Floats, **options: Any) -> Self:
        """With no outputs but those that are read."""
        moments = (times - model.clock.elapsed(0.0)).tolist()
        changes = {
            "time.output_every": model.clock.duration,
            "time.output_at": moments,
            "calibrate": None,
        }
        return cls(model.replace(changes), names, times, **options)

    @cached_property
    def fingerprint(self) -> bytes:
        """Changes with anything that could change an outcome."""
        parts = self.model, self.spin_up, self.max_steps, self.names, self.times
        return _digest(femrwu.__version__, *parts)

    def run(self, trial: Trial) -> Outcome:
        started = thread_time()
        try:
            values, plan = self._run(trial)
        except (InputError, SolverError) as error:
            return Outcome(error=str(error), seconds=thread_time() - started)
        return Outcome(values, plan if trial.keeps_plan else (), seconds=thread_time() - started)

    def _run(self, trial: Trial) -> tuple[Floats, Plan]:
        changes, plans = trial.applied(), iter(trial.plan)
        watch = self._limit_steps if self.max_steps else None
        taken = []
        if self.spin_up:
            model = spin_up_model(self.model.replace(changes), self.spin_up)
            for _ in range(self.spin_up.cycles):
                spin = Simulation(model, replay=next(plans, ()))
                spin.run(watch)
                taken.append(spin.step_times)
                changes["initial"] = {"result": spin.final_state()}
                model = model.replace({"initial": changes["initial"]})
        start = self._ending(trial.until)
        simulation = Simulation(never_dry(start.replace(changes)), replay=next(plans, ()))
        values = self._read(simulation.run(watch), start.clock.output_times())
        return values, (*taken, simulation.step_times)

    def _limit_steps(self, simulation: Simulation) -> None:
        if simulation.steps > (self.max_steps or np.inf):
            raise SolverError(f"The run took more than calibrate.max_steps, {self.max_steps}.")

    def _ending(self, until: float | None) -> Model:
        """The model that ends then. No trial changes its output times."""
        if until not in self._endings:
            changes: dict[str, Any] = {}
            if until is not None:
                start = self.model.clock.elapsed(0.0)
                kept = (self.times[self.times <= until * (1 + 1e-9)] - start).tolist()
                changes = {"time.end": until - start, "time.output_at": kept}
            self._endings[until] = self.model.replace(changes)
        return self._endings[until]

    def _read(self, result: Result, times: Floats) -> Floats:
        """NaN beyond the run's end, and for a name that this trial does not have."""
        columns = result.columns()
        absent = np.full(len(times), np.nan)
        outputs = np.array([columns.get(name, absent) for name in self.names]).T
        slack = 1e-9 * times[-1]
        rows = np.searchsorted(times, self.times[self.times <= times[-1] + slack] - slack)
        values = np.full((len(self.times), len(self.names)), np.nan)
        values[: len(rows)] = outputs[rows]
        return values


def spin_up_model(model: Model, spin_up: SpinUp) -> Model:
    duration = spin_up.duration or model.clock.duration
    changes: dict[str, Any] = {
        "time": {"start": model.time.start, "end": duration - model.clock.elapsed(0.0)},
        "time.output_every": duration,
        "initial": spin_up.initial or model.initial,
        "calibrate": None,
    }
    return model.replace(
        changes | ({} if spin_up.forcing else {"weather": None, "irrigation": None})
    )


def _digest(*parts: Any) -> bytes:
    """Nothing tells whether a user's function or class is what it was, so its trials are never reused."""
    return digest_of(*parts) or uuid.uuid4().bytes

"""One run of a study: what goes to a worker, and what comes back."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from functools import cached_property, partial
from threading import Event
from time import thread_time
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

import femrwu
from femrwu.case import Case
from femrwu.case.calibration import SpinUp
from femrwu.errors import InputError, SolverError, muted, noting_warnings
from femrwu.measurements.pairing import Pairing
from femrwu.measurements.readings import Measurements
from femrwu.measurements.wells import bottoms_of, never_dry
from femrwu.model import Model
from femrwu.simulation import Simulation
from femrwu.simulation.system import RecordedSeries
from femrwu.simulation.twins import TwinSimulation
from femrwu.solver.threads import one_thread
from femrwu.tools.arrays import Floats
from femrwu.tools.cache import digest_of

Plan = tuple[Floats, ...]
"""The step times of each spin-up, and of the run itself."""


@dataclass(frozen=True, eq=False)
class Trial:
    """The model with `changes`, run `until` a time or to its end, on its own steps or on a `plan`.

    `sections` stand in for the changes within them, and hold the contents of any files that those name.
    The changes of a `variant` come before all those.
    For each of `twins`, a path and its value, the run carries a twin: a copy with that tiny
    change, which gives a derivative.
    """

    changes: Mapping[str, Any]
    until: float | None = None
    plan: Plan = ()
    keeps_plan: bool = False
    sections: Mapping[str, Any] = field(default_factory=dict)
    twins: Mapping[str, float] = field(default_factory=dict)
    variant: Mapping[str, Any] = field(default_factory=dict)

    def applied(self) -> dict[str, Any]:
        changes = self.changes.items()
        rest = {path: new for path, new in changes if path.partition(".")[0] not in self.sections}
        return {**self.variant, **rest, **self.sections}

    def key(self, fingerprint: bytes) -> str:
        """The same for all trials that must have the same outcome."""
        parts = fingerprint, self.applied(), self.until, self.keeps_plan, self.plan, self.twins
        return digest_or_random(*parts).hex()[:32]


@dataclass(frozen=True, eq=False)
class Outcome:
    """`values` by time and name; or, if the trial failed, an `error`.

    `twins` are the same for each twin, and all NaN for one that the run could not carry. `warnings`
    are kept and not given, since most are those of the study's own case. A dry well's values lie below
    its entry in `bottoms`, which is -inf for any other name.
    """

    values: Floats = field(default_factory=lambda: np.empty((0, 0)))
    plan: Plan = ()
    error: str = ""
    seconds: float = 0.0
    twins: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))
    warnings: tuple[str, ...] = ()
    bottoms: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def shown(self) -> Floats:
        """The values as users read them, with a dry well at its bottom."""
        return np.maximum(self.values, self.bottoms)


@dataclass(frozen=True, eq=False)
class Experiment:
    """A model, and the series to read from it at `times` after its start.

    `totals` gives the column of the balance for each of the `names` that is no observation. `ties` give the
    paths that a parameter's name stands for. The `corrections` of sensors, which a trial may change, follow
    the names as further columns.
    """

    model: Model
    names: tuple[str, ...]
    times: Floats
    spin_up: SpinUp | None = None
    max_steps: int | None = None
    totals: Mapping[str, str] = field(default_factory=dict)
    ties: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    corrections: Mapping[str, float] = field(default_factory=dict)
    _endings: dict[float | None, Model] = field(default_factory=dict, init=False)

    @classmethod
    def reading(cls, model: Model, names: tuple[str, ...], times: Floats, **options: Any) -> Self:
        """With no outputs but those that are read."""
        moments = (times - model.clock.elapsed(0.0)).tolist()
        changes = {
            "time.output_every": model.clock.duration,
            "time.output_at": moments,
            **dict.fromkeys(("calibrate", "periods", "scenarios")),
        }
        return cls(model.replace(changes), names, times, **options)

    @cached_property
    def fingerprint(self) -> bytes:
        """Changes with anything that could change an outcome."""
        parts = self.model, self.spin_up, self.max_steps, self.names, self.totals, self.times
        return digest_or_random(femrwu.__version__, *parts, self.ties, self.corrections)

    def pairing(self, data: Measurements) -> Pairing:
        return Pairing(self.times, (*self.names, *self.corrections), data)

    def run(self, trial: Trial, stop: Event | None = None) -> Outcome:
        """Once `stop` is set, it raises CancelledError."""
        started = thread_time()
        try:
            with muted(), one_thread(), noting_warnings() as warnings:
                values, bottoms, plan = self._run(trial, partial(self._watch, stop))
        except (InputError, SolverError) as error:
            return Outcome(error=str(error), seconds=thread_time() - started)
        plan = plan if trial.keeps_plan else ()
        seconds = thread_time() - started
        return Outcome(values[0], plan, "", seconds, values[1:], tuple(warnings), bottoms)

    def _run(
        self, trial: Trial, watch: Callable[[Simulation], None]
    ) -> tuple[Floats, Floats, Plan]:
        """The values of the run and then of each twin, the bottoms of its wells, and its steps."""
        plans, taken = iter(trial.plan), []
        changes, corrections = self._sorted(trial.applied())
        twins = [self._sorted({path: new}) for path, new in trial.twins.items()]
        nudges: list[dict[str, Any] | None] = [own for own, _ in twins]
        if spin_up := self.spin_up:
            for cycle in range(spin_up.cycles):
                spin = _simulation(
                    partial(self._spinning, spin_up, cycle), changes, nudges, next(plans, ())
                )
                spin.finish(watch)
                taken.append(spin.step_times)
                changes["initial"] = {"result": spin.final_state()}
                nudges = [
                    own | {"initial": {"result": state}} if own and state else None
                    for own, state in zip(nudges, spin.twin_states(), strict=True)
                ]
        start = self._ending(trial.until)
        simulation = _simulation(
            lambda own: never_dry(start.replace(own)), changes, nudges, next(plans, ())
        )
        simulation.finish(watch)
        times, (run, *others) = start.clock.output_times(), simulation.all_series(bool(self.totals))
        values = [self._read(run, times, corrections)]
        for (nudge, corrected), own in zip(twins, others, strict=True):
            values.append(self._read(own if nudge else run, times, corrections | corrected))
        wells = bottoms_of(simulation.model, simulation.mesh)
        bottoms = [-np.inf if n in self.totals else wells.get(n, -np.inf) for n in self.names]
        bottoms += [-np.inf] * len(self.corrections)
        return np.array(values), np.array(bottoms), (*taken, simulation.step_times)

    def _sorted(self, changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, float]]:
        """Those of the model, and those of the sensors, each under its own path."""
        untied = {own: new for path, new in changes.items() for own in self.ties.get(path, [path])}
        of_sensors = {path: new for path, new in untied.items() if path.startswith("calibrate.")}
        return {path: new for path, new in untied.items() if path not in of_sensors}, of_sensors

    def _spinning(self, spin_up: SpinUp, cycle: int, changes: dict[str, Any]) -> Model:
        """Cycles after the first start where the one before ended."""
        model = self.model.replace(changes)
        return spin_up_model(
            model, spin_up.model_copy(update={"initial": None}) if cycle else spin_up
        )

    def _watch(self, stop: Event | None, simulation: Simulation) -> None:
        if stop and stop.is_set():
            raise CancelledError
        if self.max_steps and simulation.steps > self.max_steps:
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

    def _read(
        self, series: RecordedSeries | None, times: Floats, changes: Mapping[str, float]
    ) -> Floats:
        """NaN beyond the run's end, and for a name that this trial does not have."""
        columns = self._columns(series) if series else {}
        absent = np.full(len(times), np.nan)
        for path, value in self.corrections.items() if series else ():
            columns[path] = np.full(len(times), changes.get(path, value))
        outputs = np.array([columns.get(n, absent) for n in (*self.names, *self.corrections)]).T
        slack = 1e-9 * times[-1]
        rows = np.searchsorted(times, self.times[self.times <= times[-1] + slack] - slack)
        values = np.full((len(self.times), outputs.shape[1]), np.nan)
        values[: len(rows)] = outputs[rows]
        return values

    def _columns(self, series: RecordedSeries) -> dict[str, Floats]:
        """A trial may add or remove an observation with a total's name. Neither stands for the other."""
        found = {name: own for name, own in series.observations.items() if name not in self.totals}
        totals = self.totals.items()
        return found | {n: series.balance[own] for n, own in totals if own in series.balance}


def _simulation(
    build: Callable[[dict[str, Any]], Case],
    changes: dict[str, Any],
    nudges: Sequence[dict[str, Any] | None],
    plan: ArrayLike,
) -> TwinSimulation:
    """With a twin for each of the `nudges` that is there, and that the case can take."""
    model, twins = build(changes), list[Case | None]()
    for own in nudges:
        try:
            twins.append(build(changes | own) if own else None)
        except InputError:
            twins.append(None)
    return TwinSimulation(model, twins, plan)


def spin_up_model(model: Model, spin_up: SpinUp) -> Model:
    duration = spin_up.duration or model.clock.duration
    changes: dict[str, Any] = {
        "time": {"start": model.time.start, "end": duration - model.clock.elapsed(0.0)},
        "time.output_every": duration,
        "initial": spin_up.initial or model.initial,
        **dict.fromkeys(("calibrate", "periods", "scenarios")),
    }
    return model.replace(
        changes | ({} if spin_up.forcing else {"weather": None, "irrigation": None})
    )


def digest_or_random(*parts: Any) -> bytes:
    """Nothing tells whether a user's function or class is what it was, so its trials are never reused."""
    return digest_of(*parts) or uuid.uuid4().bytes

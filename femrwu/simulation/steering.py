"""A run whose forcing is given as it goes, by a model that it is coupled to."""

from typing import NamedTuple

import numpy as np

from femrwu.boundaries import Head, Leaky, Stream, TotalHead
from femrwu.case import Case
from femrwu.case.inputs import Inputs, resolve
from femrwu.errors import InputError, muted
from femrwu.forcing import Steps
from femrwu.simulation.interface import Simulation
from femrwu.simulation.spool import Spool
from femrwu.tables import Series
from femrwu.units import HEAD

_LEVELS: dict[type, str] = {Stream: "stage", Head: "value", TotalHead: "value", Leaky: "total_head"}


class Control(NamedTuple):
    """A series that can be set. It is the case's `own`, until it is first set."""

    own: Steps
    changes: dict[float, float]

    def at(self, time: float) -> float:
        return [*self.changes.values()][-1] if self.changes else self.own.at(np.array(time)).item()

    def steps(self) -> tuple[list[float], list[float]]:
        """A ramp's last row takes the value that it had reached, so that any other is a change."""
        first = next(iter(self.changes))
        starts = self.own.starts[self.own.starts < first]
        values = self.own.at(starts).tolist()
        if values and type(self.own) is not Steps:
            values[-1] = self.own.at(np.array(first)).item()
        return [*starts.tolist(), *self.changes], [*values, *self.changes.values()]


class SteeredSimulation(Simulation):
    """After a change, it is built again with the series so far, and takes over the state as from a
    checkpoint. So a value that is set passes through snow, canopy and all else, as one in the case would.
    The spool of fields stays the same throughout.
    """

    def __init__(self, model: Case) -> None:
        self._first, self._spool = model, Spool()
        self._build(model, np.zeros(0), self._spool)
        self.controls = {path: Control(steps, {}) for path, steps in _settable(model).items()}

    @property
    def elapsed(self) -> float:
        return self._elapsed

    def _resolve(self, model: Case) -> Inputs:
        return resolve(model, self._first.meshing())

    def steer(self, values: dict[str, float]) -> None:
        """They hold from now on, by the paths of the `controls`. If they are refused, nothing changes."""
        now, before = self._elapsed, dict(vars(self))
        controls = self.controls | {
            path: Control(own.own, own.changes | {now: value})
            for path, value in values.items()
            if not (own := self.controls[path]).changes or own.at(now) != value
        }
        if all(controls[path] is own for path, own in self.controls.items()):
            return
        memory = {key: own for key, own in self._loop.memory().items() if "/spool/" not in key}
        past = self._past()
        try:
            with muted():
                self._build(self._changed(controls), np.zeros(0), self._spool)
            if now > 0:
                self._loop.put_back(memory)
            if not np.allclose(self._past(), past, 1e-9, 1e-9 * np.abs(past).max(initial=0)):
                raise InputError(
                    "works out its canopy, snow or demand by whole days, so its weather can be set only at "
                    f"midnight, and not at {self._clock.show(now)}.",
                    file=self.model.source.name or "The case",
                )
        except InputError:
            vars(self).update(before)
            raise
        self.controls, self._seconds = controls, self._seconds + before["_seconds"]

    def _past(self) -> list[float]:
        """The totals so far, which new weather must not change. At midnight it cannot."""
        if self._elapsed == 0 or self._clock.day_of(self._elapsed) == self._elapsed:
            return []
        return list(self._result(all_fields=False).summary["totals"].values())

    def _changed(self, controls: dict[str, Control]) -> Case:
        origin, series = self._clock.elapsed(0.0), {}
        for path, control in controls.items():
            if control.changes:
                times, values = control.steps()
                series[path] = {"times": [time - origin for time in times], "values": values}
        return self._first.replace(series)


def _settable(case: Case) -> dict[str, Steps]:
    """The weather that the case gives, and the levels that are the same along their boundaries."""
    clock, found = case.clock, {}
    rates = case.weather.model_copy(update={"snow": None}).rates(clock.in_whole_days())
    for key in ("rain", "et0", "transpiration", "evaporation"):
        if getattr(case.weather, key) is not None:
            found[f"weather.{key}"] = getattr(rates, key)
    for name, boundary in case.boundaries.items():
        key = _LEVELS.get(type(boundary), "")
        if isinstance(series := getattr(boundary, key, None), Series):
            found[f"boundaries.{name}.{key}"] = series.steps_or_ramps(clock, HEAD)
    return found

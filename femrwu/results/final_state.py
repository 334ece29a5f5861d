"""The state in which a run ended, and its place among the variables of a result's fields."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from math import isclose
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from femrwu.clock import Clock
from femrwu.process import Handover, Saved, State
from femrwu.results.netcdf import Variable
from femrwu.tools.arrays import Floats
from femrwu.units import LENGTH, METRES, NUMBER, SECONDS, Dimension, Scale

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, eq=False)
class FinalState:
    """The last heads of a run, and the `states` of its processes, in the units of its `scale`.

    It ended at the moment `end`. `water_table_depths` are those that its mesh was graded for.
    `unfinished` says how it stopped, if that was before its end.
    """

    x: Floats
    z: Floats
    head: Floats
    scale: Scale
    end: float | datetime
    water_table_depths: tuple[float, ...]
    states: Mapping[str, State]
    unfinished: str = ""
    path: Path | None = field(default=None, compare=False)
    checksums: dict[Path, str] = field(default_factory=dict, compare=False)

    @classmethod
    def stored_in(cls, fields: "xarray.Dataset", summary: Mapping[str, Any]) -> Self:
        x, z, head, times = (fields[name].to_numpy() for name in ("x", "z", "head", "time"))
        scale = Scale(METRES[summary["units"]["length"]], SECONDS[summary["units"]["time"]])
        end = times[-1].astype("M8[us]" if times.dtype.kind == "M" else float).item()
        depths = tuple(map(float, summary.get("water_table_depths", ())))
        states = _states_in(fields) or _older_states(fields, summary)
        return cls(x, z, head[-1].copy(), scale, end, depths, states)

    def handover(self, clock: Clock) -> Handover:
        """To the run that has this clock."""
        lengths = self.scale.metres / clock.scale.metres
        durations, start = self.scale.seconds / clock.scale.seconds, clock.time.start
        if isinstance(self.end, datetime) and isinstance(start, datetime):
            is_on_time = abs((self.end - start).total_seconds()) < 0.01
        elif isinstance(self.end, datetime) or isinstance(start, datetime):
            is_on_time = False
        else:
            is_on_time = isclose(self.end * durations, start, abs_tol=1e-9 * clock.duration)
        return Handover(self.states, lengths, durations, is_on_time)

    def variables(self) -> dict[str, Variable]:
        """Their names are only for people: the attributes say whose each is."""
        variables: dict[str, Variable] = {}
        for process, state in self.states.items():
            for key, saved in state.items():
                name = re.sub(r"\W", "_", f"{process}_{key}", flags=re.ASCII)[:200]
                attributes = {"long_name": saved.meaning, "process": process, "key": key}
                numbers = {
                    "length_power": saved.dimension.length,
                    "time_power": saved.dimension.time,
                    "is_stored_water": int(saved.is_stored_water),
                }
                variables[name + f"_{len(variables)}" * (name in variables)] = Variable(
                    saved.axes, np.array(saved.values), {**attributes, **numbers, **saved.notes}
                )
        return variables


def _states_in(fields: "xarray.Dataset") -> dict[str, dict[str, Saved]]:
    states: dict[str, dict[str, Saved]] = {}
    for variable in fields.data_vars.values():
        if "process" in (notes := dict(variable.attrs)):
            process, key, meaning = (notes.pop(own) for own in ("process", "key", "long_name"))
            dimension = Dimension(int(notes.pop("length_power")), int(notes.pop("time_power")))
            is_water, axes = bool(notes.pop("is_stored_water")), tuple(map(str, variable.dims))
            saved = Saved(variable.to_numpy(), meaning, dimension, is_water, axes, notes)
            states.setdefault(process, {})[key] = saved
    return states


def _older_states(fields: "xarray.Dataset", summary: Mapping[str, Any]) -> dict[str, State]:
    """Results whose variables name no process hold two states: of snow, and of hysteretic soil."""
    states: dict[str, State] = {}
    if "snowpack" in summary:
        states["weather.snow"] = {"pack": Saved(summary["snowpack"], "snow", LENGTH, True)}
    if "history_soil" in fields:
        dimensions = dict.fromkeys(("x", "depth", "head"), LENGTH)
        dimensions |= dict.fromkeys(("soil", "saturation", "conductivity"), NUMBER)
        stored = {key: fields[f"history_{key}"] for key in dimensions}
        states["history"] = {
            key: Saved(own.to_numpy(), key, dimensions[key], notes=own.attrs)
            for key, own in stored.items()
        }
    return states

"""The water levels that were measured in wells and piezometers, as marks on a section."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from femrwu.errors import InputError
from femrwu.observe.observations import LEVELS
from femrwu.plot import style
from femrwu.plot.comparison import Comparison
from femrwu.plot.fields.frames import Frame
from femrwu.tools.arrays import Floats

_MEASURED: dict[str, Any] = {"ls": "", "marker": "o", "ms": 6.5, "mfc": "white", "mec": style.INK}
_SIMULATED: dict[str, Any] = {"ls": "", "marker": "_", "ms": 15, "mew": 2.2, "mec": style.PINK}


def nearest_levels(comparison: Comparison) -> dict[str, tuple[Floats, Floats]]:
    """For each well, by time of the fields: the nearest measurement, and how far off its time is.

    Both are NaN where that measurement is nearer to another output, so none is interpolated.
    """
    view, found = comparison.view, {}
    places, clock = view.layout["observations"], view.clock()
    outputs, shown = view.elapsed, clock.elapsed_all(view.field_times)
    for name, own in comparison.data.sensors().items():
        if name in places and places[name]["kind"] in LEVELS:
            times, values = comparison.data.times[own], comparison.data.values[own]
            nearest = _nearest(times, shown)
            lags = np.abs(times[nearest] - shown)
            least = np.abs(outputs[_nearest(outputs, times[nearest])] - times[nearest])
            is_near = lags <= least + 1e-9 * clock.duration
            found[name] = (
                np.where(is_near, values[nearest], np.nan),
                np.where(is_near, lags, np.nan),
            )
    return found


def _nearest(rising: Floats, wanted: Floats) -> Any:
    return np.interp(wanted, rising, np.arange(len(rising))).round().astype(int)


def any_levels(comparison: Comparison) -> bool:
    return any(np.isfinite(values).any() for values, _ in nearest_levels(comparison).values())


@dataclass(frozen=True, eq=False)
class Levels:
    """At one `row` of the fields. `simulated` is NaN for a well, whose level is the water table's."""

    row: int
    names: list[str]
    x: Floats
    measured: Floats
    simulated: Floats
    label: str

    @classmethod
    def at(cls, comparison: Comparison, row: int | None) -> Self:
        """By default, at the last output at which the most wells were measured."""
        view, found = comparison.view, nearest_levels(comparison)
        if not found:
            raise InputError(
                "holds no level of a well or a piezometer within the run. Leave it out.", "measured"
            )
        levels, lags = np.array(list(found.values())).transpose(1, 2, 0)
        if row is None:
            row = len(levels) - 1 - int(np.isfinite(levels).sum(axis=1)[::-1].argmax())
        is_known = np.isfinite(levels[row])
        names = [name for name, known in zip(found, is_known, strict=True) if known]
        places = [view.layout["observations"][name] for name in names]
        readings = view.result.observations.iloc[np.searchsorted(view.times, view.field_times[row])]
        simulated = [
            readings[name] if place["kind"] == "piezometer" else np.nan
            for name, place in zip(names, places, strict=True)
        ]
        label = "measured level" if names else "no level was measured near this time"
        if (lag := lags[row, is_known].max(initial=0)) > 1e-9 * view.elapsed[-1]:
            label += f" (within {lag:.2g} {view.time})"
        x = np.array([place["x"][0] for place in places], float)
        return cls(row, names, x, levels[row, is_known], np.array(simulated, float), label)

    def with_water(self, water: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """The points that a frame must hold: that water's, and these levels."""
        x, z = np.tile(self.x, 2), np.append(self.measured, self.simulated)
        width = water[0].shape[1]
        return (
            np.vstack([water[0], x[:, None].repeat(width, axis=1)]),
            np.vstack([water[1], z[:, None].repeat(width, axis=1)]),
        )

    def draw(self, axes: Axes, frame: Frame) -> list[tuple[Any, str]]:
        """On a section. It returns entries for a legend."""
        if not self.names:
            return [(Line2D([], [], ls=""), self.label)]
        z = frame.ordinate(self.x, self.measured)
        entries = [(axes.plot(self.x, z, zorder=8, gid="measured", **_MEASURED)[0], self.label)]
        if np.isfinite(self.simulated).any():
            z = frame.ordinate(self.x, self.simulated)
            [marks] = axes.plot(self.x, z, zorder=7, gid="simulated", **_SIMULATED)
            entries.append((marks, "simulated level in a piezometer"))
        return entries

    def lines(self) -> list[tuple[float, str, dict[str, Any]]]:
        """For a column's profile: each level, its label and its look."""
        found = []
        for k, name in enumerate(self.names):
            look = {"color": style.COLOURS[(k + 1) % len(style.COLOURS)], "lw": 1.2}
            label = f"{style.literal(name, 12)}: {self.label.replace(' level', '')}"
            found.append((self.measured[k], label, look | {"ls": "--", "gid": "measured"}))
            if np.isfinite(self.simulated[k]):
                label = f"{style.literal(name, 12)}: simulated"
                found.append((self.simulated[k], label, look | {"gid": "simulated"}))
        return found

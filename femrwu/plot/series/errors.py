"""The estimated numerical errors of a case."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from femrwu.plot import style
from femrwu.plot.labels import kind_name
from femrwu.results.stored import LOSSES

if TYPE_CHECKING:
    import pandas


def error_figure(
    summary: Mapping[str, Any],
    errors: "pandas.DataFrame",
    unit_of: Callable[[str], tuple[float, str]],
) -> Figure:
    """A row for each kind of observation: its errors through time, and their parts. Then the totals.

    `unit_of` gives the factor and the unit in which each kind is shown.
    """
    kinds: dict[str, list[str]] = {}
    for name, error in summary["observations"].items():
        kinds.setdefault(error["kind"], []).append(name)
    heights = [max(2.4, 0.2 * min(len(names), 30) + 0.8) for names in kinds.values()] + [2.0]
    figure = style.new_figure(sum(heights) + 0.7, 11)
    style.heading(figure, f"Estimated numerical errors. {summary['title']}".rstrip(". "))
    *rows, last = figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat

    for row, (kind, names) in zip(rows, kinds.items(), strict=True):
        series, parts = style.panels(row, 1, 2, width_ratios=[2.6, 1])
        factor, unit = unit_of(kind)
        lines = [
            series.plot(errors.index, errors[name] * factor, **style.line(k))[0]
            for k, name in enumerate(names)
        ]
        series.set_ylabel(_label(f"Error in {kind_name(kind)}", unit))
        style.time_axis(series, errors.index.to_numpy(), summary["units"]["time"])
        style.legend(series, zip(lines, names, strict=True))
        _parts(parts, {name: summary["observations"][name] for name in names}, factor)
        parts.set_xlabel(_label("Root mean square", unit))

    (totals,) = style.panels(last)
    factor, unit = unit_of("total")
    bars = _parts(totals, {name: summary["total_parts"][name] for name in LOSSES[1:]}, factor)
    totals.set_xlabel(_label("Error in the total", unit))
    style.legend(totals, zip(bars, ("from the mesh", "from the time steps"), strict=True))
    return figure


def _label(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


def _parts(axes: Axes, errors: Mapping[str, Mapping[str, Any]], factor: float) -> Sequence[Any]:
    places = np.arange(len(errors))
    bars = [
        axes.barh(
            places + shift, [abs(e[key] or 0) * factor for e in errors.values()], 0.36, color=colour
        )
        for key, shift, colour in (("mesh", -0.18, style.INK), ("steps", 0.18, style.SKY))
    ]
    axes.set_yticks(places, [style.literal(name, 20) for name in errors])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    return bars

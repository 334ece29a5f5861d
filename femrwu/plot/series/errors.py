"""The estimated numerical errors of a case."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from femrwu.outputs import Output, Outputs
from femrwu.plot import style
from femrwu.plot.labels import axis_label

if TYPE_CHECKING:
    import pandas


def error_figure(
    summary: Mapping[str, Any], errors: "pandas.DataFrame", outputs: Outputs
) -> Figure:
    """A row for each kind of observation: its errors through time, and their parts. Then each budget."""
    units, totals = summary["units"], summary["total_parts"]
    kinds = _grouped(outputs.observations.values())
    budgets = _grouped(
        output
        for name, output in outputs.balance.items()
        if output.role == "change"
        or (output.role in ("gain", "loss") and any(totals[name].values()))
    )
    heights = [max(2.4, 0.2 * min(len(group), 30) + 0.8) for group in kinds] + [2.0] * len(budgets)
    figure = style.new_figure(sum(heights) + 0.7, 11)
    style.heading(figure, f"Estimated numerical errors. {summary['title']}".rstrip(". "))
    rows = iter(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)

    def label(text: str, output: Output) -> str:
        return axis_label(replace(output, label=text), **units)

    for group in kinds:
        series, parts = style.panels(next(rows), 1, 2, width_ratios=[2.6, 1])
        names, factor = [output.name for output in group], group[0].factor(**units)
        lines = [
            series.plot(errors.index, errors[name] * factor, **style.line(k))[0]
            for k, name in enumerate(names)
        ]
        series.set_ylabel(label(f"Error in {group[0].label}", group[0]))
        style.time_axis(series, errors.index.to_numpy(), units["time"])
        style.legend(series, zip(lines, names, strict=True))
        _parts(parts, {name: summary["observations"][name] for name in names}, factor)
        parts.set_xlabel(label("Root mean square", group[0]))

    for group in budgets:
        (axes,) = style.panels(next(rows))
        bars = _parts(axes, {own.name: totals[own.name] for own in group}, group[0].factor(**units))
        axes.set_xlabel(label("Error in the total", group[0]))
        style.legend(axes, zip(bars, ("from the mesh", "from the time steps"), strict=True))
    return figure


def _grouped(outputs: Iterable[Output]) -> list[list[Output]]:
    """Into those that can share an axis."""
    groups: dict[object, list[Output]] = {}
    for own in outputs:
        groups.setdefault((own.budget, own.kind, own.dimension, own.shown_in), []).append(own)
    return list(groups.values())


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

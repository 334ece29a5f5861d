"""Wells, sensors and gauges through time, under the rain."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D

from femrwu.errors import InputError, choices
from femrwu.observe.observations import LEVELS
from femrwu.plot import style
from femrwu.plot.comparison import Comparison
from femrwu.plot.view import Drawable, View
from femrwu.tools.arrays import Floats

_MOST_PANELS = 6  # more wells than this share one


def hydrographs(
    source: Drawable,
    measured: Any = None,
    *,
    names: Sequence[str] | None = None,
    figure: FigureBase | None = None,
) -> Figure:
    """Draw the observations through time, under the rain.

    Each of a few wells or piezometers has its own panel. Sensors and gauges of a kind share one.

    Parameters
    ----------
    source : Result, Model or path
        A result, or the folder of a run or a fit. A model is drawn at its start.
    measured : path, DataFrame or Model, optional
        A table with the time, and a column for each observation that was measured. Or a model, whose
        `[calibrate]` says where the measurements are and how to read them.
    names : list of str, optional
        The observations to draw. By default, all are drawn.
    figure : Figure or SubFigure, optional
        The figure to draw on. By default, a new one is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    view = View(source)
    view.require_history()
    groups = grouped(view, names)
    points = {} if measured is None else Comparison.for_figure(view, measured).points()
    is_wetted = any(view.rate(name).any() for name in ("rain", "irrigation"))
    heights = [0.9] * is_wetted + [
        1.15
        if len(group) == 1 < len(groups)
        else max(2.2, 0.21 * min(len(group) + 1, style.LEGEND_ROWS))
        for group in groups
    ]
    longest = max(len(style.literal(name)) for group in groups for name in group)
    columns = 1 + (max(map(len, groups)) >= style.LEGEND_ROWS)
    width = max(style.WIDTH, 6 + columns * (0.6 + 0.07 * longest))

    canvas = view.canvas(figure, sum(heights) + 0.12 * len(heights) + 0.6, width)
    column = style.panels(canvas, len(heights), sharex=True, height_ratios=heights)
    if is_wetted:
        _rain_bars(column[0], view)
    explained: set[str] = set()
    for axes, group in zip(column[is_wetted:], groups, strict=True):
        entries, notes = _panel(axes, view, group, points)
        style.legend(axes, entries + [note for note in notes if note[1] not in explained])
        explained.update(name for _, name in notes)
    style.time_axis(column[-1], view.times, view.time)
    canvas.align_ylabels(column)
    return canvas


def grouped(view: View, names: Sequence[str] | None) -> list[list[str]]:
    known, kinds = view.layout["observations"], dict[str, list[str]]()
    for name in [names] if isinstance(names, str) else names or known:
        if name not in known:
            raise InputError(
                f'holds "{name}", which was not observed. {choices(name, known)}', "names"
            )
        kinds.setdefault(view.kind(name), []).append(name)
    if not kinds:
        raise InputError(
            "The case observes nothing. Add an [observe.NAME] section and run it again."
        )
    few = [kind for kind in LEVELS if 0 < len(kinds.get(kind, ())) <= _MOST_PANELS]
    alone = [name for kind in few for name in kinds.pop(kind)]
    return [[name] for name in alone] + list(kinds.values())


def _rain_bars(axes: Axes, view: View) -> None:
    """Hanging from the top, as hydrologists draw them."""
    entries, base = [], np.zeros(len(view.times) - 1)
    labels = {"rain": "rain and snow"} if "snow" in view.result.balance else {}
    for name, colour in (("rain", style.BLUE), ("irrigation", style.ORANGE)):
        if (rate := view.rate(name)).any():
            bars = style.bars(axes, view.times, base + rate, base, color=colour)
            entries.append((bars, labels.get(name, name)))
            base = base + rate
    axes.set(ylim=(1.05 * base.max(), 0), ylabel="Rate\n(mm/d)")
    style.legend(axes, entries)


def _panel(
    axes: Axes, view: View, names: list[str], points: dict[str, tuple[Any, Floats]]
) -> tuple[list[tuple[Any, str]], list[tuple[Any, str]]]:
    """Draws them, and returns two lists for legends: their own entries, and notes on other marks."""
    place, entries, notes = view.layout["observations"][names[0]], [], []
    for index, name in enumerate(names):
        look, (values, _) = style.line(index), view.observed(name)
        label = f"{name} (dry)" if np.isnan(values).all() else name
        entries.append((axes.plot(view.times, values, gid=name, **look)[0], label))
        if name in points:
            colour = style.measured_colour(
                look["color"] if len(names) > 1 else None, points[name][1]
            )
            dots: dict[str, Any] = {"ms": 3.2, "mfc": "none", "mew": 0.8, "color": colour}
            axes.plot(*points[name], style.marker(index), gid="measured", zorder=1.9, **dots)
    if points.keys() & names:
        notes.append((Line2D([], [], ls="", marker="o", ms=4, mfc="none", c=style.INK), "measured"))
    (low, high), kind = axes.get_ylim(), view.kind(names[0])
    # The ground would flatten the line of a water table that stays far below it.
    ground = view.mesh.surface(place["x"][0]).item()
    if kind in LEVELS and len(names) == 1 and ground - high < high - low:
        notes.append((axes.axhline(ground, color=style.GREY, ls="--", lw=1), "ground"))
    axes.set_ylabel(view.observed_label(kind).replace(" (", "\n("), size=9.5)
    axes.ticklabel_format(axis="y", useOffset=False)
    return entries, notes

"""Fields along one vertical: as profiles, and as depth against time."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D

from femrwu.errors import InputError
from femrwu.mesh.verticals import Verticals, checked_x
from femrwu.plot import style
from femrwu.plot.fields import covers
from femrwu.plot.fields.bands import Bands
from femrwu.plot.fields.frames import Range, overlap
from femrwu.plot.fields.levels import Levels
from femrwu.plot.fields.surface import Surface
from femrwu.plot.style import WATER_TABLE
from femrwu.plot.view import Drawable, View
from femrwu.tools.arrays import Floats

_HEIGHT = 3.8  # inches, of a profile


def depth_time(
    source: Drawable,
    field: str = "theta",
    x: float | None = None,
    *,
    depth: float | None = None,
    figure: FigureBase | None = None,
) -> Figure:
    """Draw a field by depth and time, with the water table.

    Parameters
    ----------
    source : Result, Model or path
        A result, or the folder of a run or a fit. A model is drawn at its start.
    field : str, default "theta"
        "theta", "head", "total_head", "uptake", "conductivity", "flux_x" or "flux_z".
    x : float, optional
        The distance of the profile, in the case's unit. By default, it is the middle of the section.
    depth : float, optional
        The greatest depth to show.
    figure : Figure or SubFigure, optional
        The figure to draw on. By default, a new one is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    view = View(source)
    view.require_history(of_fields=True)
    x = checked_x(view.mesh, sum(view.mesh.extent) / 2 if x is None else x)
    if depth is not None and not depth > 0:
        raise InputError(f"is {depth:g}, but must be above 0.", "depth")
    z, values, heads = _vertical(view, field, x)
    depths = z[0] - z
    shown = slice(None if depth is None else np.searchsorted(depths, depth) + 1)
    depths, values, heads = depths[shown], values[:, shown].T, heads[:, shown].T

    canvas = view.canvas(figure, 3.9)
    axes, bands = style.panels(canvas)[0], Bands.of(field, values)
    filled = axes.contourf(
        view.times, depths, bands.clipped(values), bands.levels, colors=bands.colours
    )
    bands.key(axes, filled, view.label(field), (7, 3))
    if heads.min() < view.wet < heads.max():
        look = {"colors": WATER_TABLE["color"], "linewidths": 1.4, "linestyles": "solid"}
        axes.contour(view.times, depths, heads, [view.wet], **look).set_gid("water-table")
        entry = (Line2D([], [], **WATER_TABLE), "water table")
        style.legend(axes, [entry], loc="lower right", bbox_to_anchor=(1, 1))
    place = "" if view.mesh.is_column else f"At x = {x:g} {view.length}"
    axes.set_title(place, loc="left", size=10)
    axes.set(ylim=(min(depth or np.inf, depths[-1]), 0), ylabel=f"Depth ({view.length})")
    axes.grid(False)
    style.time_axis(axes, view.times, view.time)
    return canvas


def draw_profiles(
    axes: Axes,
    view: View,
    field: str,
    rows: list[int],
    z_range: Range | None,
    by_depth: bool,
    scaled_to: list[int] | None = None,
    measured: Levels | None = None,
) -> None:
    """A column's profiles at `rows`, on axes wide enough for those at `scaled_to`."""
    z, values, heads = _vertical(view, field, view.mesh.extent[0])
    z = z[0] - z if by_depth else z
    colours = colormaps["viridis"](np.linspace(0.1, 0.85, len(rows))[::-1])
    entries, levels = [], []
    for row, colour in zip(rows, colours if len(rows) > 1 else [style.BLUE], strict=True):
        entries.append((axes.plot(values[row], z, color=colour, lw=1.7)[0], view.when(row)))
        for k in np.flatnonzero((heads[row, :-1] <= view.wet) & (heads[row, 1:] > view.wet)):
            level, value = (
                np.interp(0, heads[row, k : k + 2], y[k : k + 2]) for y in (z, values[row])
            )
            levels += axes.plot(value, level, "v", color=colour, mec=style.INK, gid="water-table")
    if levels or (heads[scaled_to or []] > view.wet).any():
        entries.append((Line2D([], [], ls="", marker="v", mfc="w", mec=style.INK), "water table"))

    axes.ticklabel_format(useOffset=False)  # elevations may be large beside their range
    axes.locator_params(axis="x", nbins=5)
    extremes = values[scaled_to or rows]
    if not (bands := Bands.of(field, extremes)).is_even:
        if field == "conductivity":
            axes.set_xscale("log")
        else:
            least = np.abs(bands.levels[bands.levels != 0]).min()
            axes.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(least)), linscale=0.6)
    axes.update_datalim([(extremes.min(), z[0]), (extremes.max(), z[0])])
    axes.autoscale_view()
    up = "Depth" if by_depth else "z along the column" if view.mesh.inclination else "Elevation"
    axes.set(xlabel=view.label(field), ylabel=f"{up} ({view.length})")

    surface, held, sign = Surface(view), scaled_to or rows, -1 if by_depth else 1
    deepest = surface.depths[held].max(initial=0)
    whole = z[-1], z[0] + sign * deepest
    overlap("z", z_range, whole[::sign])
    foot, top = z_range[::sign] if z_range else whole
    inch = (top - foot) / _HEIGHT
    covers.draw_on_column(axes, surface, rows, z[0], inch)
    axes.set_ylim(foot, top if z_range else top + inch * covers.headroom(surface, held))
    if surface.snow[held].any():
        note = surface.snow_note(rows) or "no snow"
        axes.set_title(note.capitalize() + ", at most" * (len(rows) > 1), loc="left", size=10)
    entries += covers.entries(surface, held, deepest * view.mm)
    if measured:
        entries += _level_lines(axes, view, measured, by_depth, may_widen=not z_range)
    style.legend(axes, entries)


def _level_lines(
    axes: Axes, view: View, levels: Levels, by_depth: bool, may_widen: bool
) -> list[tuple[Any, str]]:
    """Across a profile, at the place along the column that has each level's elevation."""
    top, cosine = view.mesh.z.max(), view.mesh.cosine
    if cosine <= 0:
        raise InputError(
            "cannot be drawn on a column that does not lead down. Leave it out.", "measured"
        )
    entries, ends = [], list(axes.get_ylim())
    for level, label, look in levels.lines():
        depth = (top - level) / cosine
        ends.append(depth if by_depth else top - depth)
        entries.append((axes.axhline(ends[-1], **look), label))
    if may_widen and np.ptp(ends) > np.ptp(ends[:2]):
        margin = 0.02 * np.ptp(ends)
        axes.set_ylim(*sorted([min(ends) - margin, max(ends) + margin], reverse=by_depth))
    return entries or [(Line2D([], [], ls=""), levels.label)]


def _vertical(view: View, field: str, x: float) -> tuple[Floats, Floats, Floats]:
    """Falling elevations; and the field and the head, by time and elevation."""
    line = Verticals.through(view.mesh, x)
    nodes = view.mesh.cells[np.append(line.cell, line.cell[-1])]
    weights = np.vstack([line.upper, line.lower[-1]])
    values, heads = ((view.field(name)[:, nodes] * weights).sum(axis=2) for name in (field, "head"))
    return np.append(line.top, line.bottom[-1]), values, heads

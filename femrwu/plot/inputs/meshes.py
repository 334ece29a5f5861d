"""The mesh, with its soils, zones, boundaries and observations."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from femrwu.mesh.walls import walls_of
from femrwu.observe.observations import LEVELS
from femrwu.plot import style
from femrwu.plot.fields.depths import ToDepth
from femrwu.plot.fields.frames import (
    Frame,
    Range,
    edges,
    name_places,
    overlap,
    warn_of_column,
    water_table,
    wells,
)
from femrwu.plot.view import Drawable, View

Entries = list[tuple[Any, str]]

# Paul Tol's light scheme, paler still, so that lines stand out on it.
_SOILS = ("#F3E6B3", "#BBD4EE", "#F0B79F", "#A9DCCB", "#FFD9E0", "#D5DD8C", "#DDDDDD", "#C9B79C")
_BOUNDARIES = (style.SKY, style.VERMILION, style.BLUE, style.PINK, style.ORANGE, style.INK)
_ROOTS = (("#00563F", "//"), ("#009E73", "\\\\"), ("#6B7A00", "xx"), ("#00563F", ".."))
_SENSORS = {
    "head": ("o", "head sensor"),
    "theta": ("s", "water content sensor"),
    "water-depth": ("v", "water depth gauge"),
    "discharge": ("D", "discharge gauge"),
    "flow": ("1", "downward flow"),
    "lateral-flow": ("4", "lateral flow"),
}
_COLUMN = 0.2  # its half-width, as a share of its depth


def mesh(
    source: Drawable,
    *,
    exaggeration: float | None = None,
    x: Range | None = None,
    z: Range | None = None,
    by_depth: bool = False,
    figure: FigureBase | None = None,
) -> Figure:
    """Draw the mesh with its soils, boundaries and sensors, and with the roots at their deepest.

    Parameters
    ----------
    source : Result, Model or path
        A result, or the folder of a run or a fit. A model is drawn at its start.
    exaggeration : float, optional
        The vertical exaggeration. By default, it is a round number that fills the page.
    x : pair of float, optional
        The distances to show, in the case's unit.
    z : pair of float, optional
        The elevations to show, or with `by_depth` the depths.
    by_depth : bool, default False
        Whether the vertical axis is the depth below the surface.
    figure : Figure or SubFigure, optional
        The figure to draw on. By default, a new one is made.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    view = View(source)
    warn_of_column(view.mesh, x, exaggeration)
    return draw_mesh(view, mesh_frame(view, x, z, exaggeration, by_depth), figure)


def draw_mesh(
    view: View, frame: Frame, figure: FigureBase | None, has_water: bool = False
) -> Figure:
    """`has_water` adds a section's initial water table."""
    canvas = view.canvas(figure, *mesh_size(view, frame))
    axes, size = style.panels(canvas)[0], view.mesh.size
    entries = _soils(axes, view, frame) + _zones(axes, view, frame) + _boundaries(axes, view, frame)
    entries += wells(axes, view, frame) + _sensors(axes, view, frame)
    if has_water and not view.mesh.is_column and water_table(axes, view, frame, 0):
        entries.append((Line2D([], [], **style.WATER_TABLE), "initial water table"))
    frame.set_axes(axes, view, 0.2 / frame.inches[1])
    axes.set_title(f"{size:,} nodes, {len(view.mesh.cells):,} cells", loc="left", size=10)
    if view.mesh.is_column:
        axes.set(xticks=[], xlabel="")
    if frame.inches[0] > 5:
        style.legend_below(canvas, entries, columns=3)
    else:
        style.legend(axes, entries, bbox_to_anchor=(1.06, 1))
    return canvas


def mesh_frame(
    view: View, x: Range | None, z: Range | None, exaggeration: float | None, by_depth: bool = False
) -> Frame:
    mesh = view.mesh
    if not mesh.is_column:
        return Frame.around(mesh, x, z, exaggeration, by_depth)
    heights = mesh.depth if by_depth else mesh.z
    whole = heights.min(), heights.max()
    overlap("z", z, whole)
    low, high = z or whole
    middle, half = mesh.extent[0], _COLUMN * (high - low)
    to_depth = ToDepth(mesh) if by_depth else None
    return Frame((middle - half, middle + half), (low, high), 1, z is not None, to_depth)


def mesh_size(view: View, frame: Frame) -> Range:
    """The figure's height and width, with room for its legend."""
    width, height = frame.inches
    count = 2 + sum(len(view.layout[part]) for part in ("soils", "zones", "boundaries"))
    return (
        (1.2 * height + 1.3 + 0.08 * count, style.WIDTH) if width > 5 else (height + 1, width + 4)
    )


def _soils(axes: Axes, view: View, frame: Frame) -> Entries:
    cells, soil = view.mesh.cells, view.result.fields["soil"].to_numpy()
    x, z = view.mesh.x[cells], view.mesh.z[cells]
    if view.mesh.is_column:
        x, z = np.tile([*frame.x, *frame.x[::-1]], (len(z), 1)), z.repeat(2, axis=1)
    seen = frame.sees(x, z)
    entries = []
    for index, name in enumerate(view.layout["soils"]):
        colour = _SOILS[index % len(_SOILS)]
        shapes = PolyCollection(
            np.stack([x, z], axis=2)[seen & (soil == index)],
            facecolors=colour,
            edgecolors="#777777",
            linewidths=np.clip(14 / np.sqrt(1 + seen.sum()), 0.02, 0.4),
            rasterized=seen.sum() > 20_000,
            transform=frame.transform(axes),
        )
        axes.add_collection(shapes, autolim=False)
        entries.append((Patch(facecolor=colour, edgecolor=style.GREY), name))
    return entries


def _zones(axes: Axes, view: View, frame: Frame) -> Entries:
    entries = []
    for index, (name, zone) in enumerate(view.layout["zones"].items()):
        x, (colour, hatch) = np.array(zone["x"]), _ROOTS[index % len(_ROOTS)]
        if not view.mesh.is_column:
            feet = [wall.x + wall.facing * 3 * view.mesh.tolerance for wall in walls_of(view.mesh)]
            x = np.union1d(x, np.append(view.mesh.x[view.mesh.outline], feet).clip(x[0], x[-1]))
        depth = np.interp(x, zone["x"], zone["rooting_depth"])
        top = view.mesh.surface(x)
        tips = np.maximum(top - depth, view.mesh.base(x))
        if view.mesh.is_column:
            x = np.linspace(*frame.x, len(x))
        look: dict[str, Any] = {"facecolor": "none", "edgecolor": colour, "hatch": hatch, "lw": 1.0}
        look["transform"] = frame.transform(axes)
        entries.append((axes.fill_between(x, tips, top, **look), f"roots of {name}"))
    return entries


def _boundaries(axes: Axes, view: View, frame: Frame) -> Entries:
    mesh, entries = view.mesh, []
    for index, (name, part) in enumerate(view.layout["boundaries"].items()):
        colour, nodes = _BOUNDARIES[index % len(_BOUNDARIES)], part.get("nodes", [])
        # A short boundary often lies on a long one, and must stay in sight.
        order: dict[str, Any] = {"zorder": 4 + 1 / (1 + len(nodes)), "clip_on": frame.is_zoomed}
        if nodes and mesh.is_column:
            drawn: Any = axes.hlines(
                frame.ordinate(mesh.x, mesh.z)[nodes], *frame.x, colour, lw=3.5, **order
            )
        elif nodes and (own := np.isin(mesh.outline, nodes).all(axis=1)).any():
            look = {"colors": colour, "linewidths": 3.5, "capstyle": "round"}
            drawn = edges(axes, frame, mesh, mesh.outline[own], **look, **order)
        else:
            x, z = (mesh.x[nodes], mesh.z[nodes]) if nodes else (part["x"][0], part["z"][0])
            drawn = axes.plot(
                x, frame.ordinate(x, z), "D", color=colour, mec=style.INK, ms=7, **order
            )[0]
        entries.append((drawn, name if name == part["kind"] else f"{name}: {part['kind']}"))
    return entries


def _sensors(axes: Axes, view: View, frame: Frame) -> Entries:
    entries, places = {}, {}
    for name, sensor in view.layout["observations"].items():
        if sensor["kind"] in LEVELS:
            continue
        marker, label = _SENSORS.get(sensor["kind"], ("^", sensor["kind"]))
        x, z = np.array(sensor["x"]), np.array(sensor["z"])
        box = x[[0, 1, 1, 0, 0]], frame.ordinate(x.mean(), z)[[0, 0, 1, 1, 0]]
        axes.plot(*box, color=style.INK, lw=0.9, ls=":", zorder=6)
        places[name] = np.array([x.mean(), z.mean()])
        look: dict[str, Any] = {"mfc": "white", "mec": style.INK, "ms": 5, "zorder": 7}
        look |= {"clip_on": frame.is_zoomed, "transform": frame.transform(axes)}
        entries[label] = axes.plot(*places[name], marker, **look)[0]
    name_places(axes, frame, places, above=False)
    return [(artist, label) for label, artist in entries.items()]

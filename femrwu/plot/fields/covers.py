"""Drawing the water and the snow that cover a section or a column."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from femrwu.plot import style
from femrwu.plot.fields.frames import Frame
from femrwu.plot.fields.surface import Surface
from femrwu.tools.arrays import Floats
from femrwu.units.display import rounded

_SHEET = 0.05  # inches: water that is thinner is drawn so thick
_SNOW = 0.08, 0.16  # inches: a trace, and the deepest pack of the run
_SNOW_RIM = "#6F84A3"


def headroom(surface: Surface, rows: list[int]) -> float:
    """The inches that the snow and a thin sheet take up, above the water's true level."""
    return max(_snow_inches(surface, rows), 1.5 * _SHEET * bool(surface.depths[rows].any()))


def entries(surface: Surface, rows: list[int], deepest: float) -> list[tuple[Any, str]]:
    """For a legend. The `deepest` water is in mm."""
    water = Patch(color=style.WATER), f"surface water (up to {rounded(deepest)} mm)"
    snow = Patch(facecolor=style.SNOW, edgecolor=_SNOW_RIM), "snow (not to scale)"
    return [water] * bool(deepest) + [snow] * bool(surface.snow[rows].any())


def draw_on_section(axes: Axes, surface: Surface, row: int, frame: Frame) -> list[Any]:
    """All of it lies behind the soil, which hides the inner half of a thick line."""
    x, ground, depth = surface.water(surface.depths[row])
    level, is_wet = ground + depth, depth[:, :2] + depth[:, 1:] > 0
    inch, drawn = (frame.z[1] - frame.z[0]) / frame.inches[1], list[Any]()
    if thickness := inch * _snow_inches(surface, [row]):
        shapes = _between(x, level, level + thickness)[surface.is_open].reshape(-1, 4, 2)
        drawn.append(PolyCollection(list(shapes), color=style.SNOW, lw=0.4, gid="snow"))
        drawn.append(LineCollection(list(shapes[:, 2:]), color=_SNOW_RIM, lw=0.8))
    if is_wet.any():
        shapes, look = _between(x, ground, level), dict[str, Any](color=style.WATER)
        drawn.append(PolyCollection(list(shapes[is_wet]), lw=0.4, gid="surface-water", **look))
        is_thin = np.maximum(depth[:, :2], depth[:, 1:]) < _SHEET * inch
        is_shore = (depth[:, 2] == 0) & np.isin(surface.edges[:, 0], surface.edges[~is_thin[:, 0]])
        is_hidden = (is_thin & ~is_shore[:, None]) | (x[:, :1] == x[:, 2:])
        lines = list(shapes[is_wet & is_hidden, :2])
        # A stream at the section's end lies just outside the axes.
        look |= {"lw": 2 * 72 * _SHEET, "clip_on": frame.is_zoomed}
        drawn.append(LineCollection(lines, gid="sheet", **look))
    for artist in drawn:
        artist.set(transform=frame.transform(axes), zorder=0.8, in_layout=False)
        axes.add_collection(artist, autolim=False)
    return drawn


def draw_on_column(axes: Axes, surface: Surface, rows: list[int], top: float, inch: float) -> None:
    """The deepest water and snow of these rows. `inch` is the rise of the axis in an inch."""
    depth = surface.depths[rows].max(initial=0)
    level = top + np.sign(inch) * max(depth, _SHEET * abs(inch) * bool(depth))
    if depth:
        axes.axhspan(top, level, color=style.WATER, lw=0, gid="surface-water")
    if thickness := inch * _snow_inches(surface, rows):
        axes.axhspan(level, level + thickness, fc=style.SNOW, ec=_SNOW_RIM, gid="snow")


def _snow_inches(surface: Surface, rows: list[int]) -> float:
    pack = surface.snow[rows].max()
    return float(np.interp(pack, [0, surface.snow.max()], _SNOW)) if pack > 0 else 0.0


def _between(x: Floats, lower: Floats, upper: Floats) -> Floats:
    """From three points of each edge, two shapes of four corners, the lower ones first."""
    low, high = (np.stack([x, z], axis=2) for z in (lower, upper))
    return np.stack([low[:, :2], low[:, 1:], high[:, 1:], high[:, :2]], axis=2)

"""The axes of a section: their extent, their exaggeration, and the marks that stand on them."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Transform
from matplotlib.tri import Triangulation

from femrwu.errors import InputError, warn
from femrwu.mesh import Mesh
from femrwu.observe.observations import LEVELS
from femrwu.plot import style
from femrwu.plot.fields.depths import ToDepth
from femrwu.plot.view import View
from femrwu.tools.arrays import Bools, Floats, Ints

Range = tuple[float, float]
HALO = [withStroke(linewidth=2.5, foreground="white")]
_RIM = [withStroke(linewidth=2.0, foreground="white", alpha=0.6)]

_WIDTH, _TALLEST = 7.0, 4.5  # inches
_ROUND = np.outer(10.0 ** np.arange(6), [1, 2, 3, 5]).ravel()


@dataclass(frozen=True)
class Frame:
    """With `to_depth`, the vertical axis and its range `z` are depths. Methods take elevations."""

    x: Range
    z: Range
    exaggeration: float
    is_zoomed: bool = False
    to_depth: ToDepth | None = None

    @classmethod
    def around(
        cls,
        mesh: Mesh,
        x: Range | None,
        z: Range | None,
        exaggeration: float | None,
        by_depth: bool = False,
        water: tuple[Floats, Floats] | None = None,
    ) -> Self:
        """A very flat or narrow section is stretched by a round factor, unless `exaggeration` is given.

        `water` is the distances and elevations of more points that it must hold.
        """
        x, to_depth = overlap("x", x, mesh.extent), ToDepth(mesh) if by_depth else None
        stations = np.append(np.linspace(*x, 50), mesh.x[(x[0] <= mesh.x) & (mesh.x <= x[1])])
        places, heights = (
            np.tile(stations, 2),
            np.append(mesh.base(stations), mesh.surface(stations)),
        )
        if water is not None:
            seen = (water[0].max(axis=1) >= x[0]) & (water[0].min(axis=1) <= x[1])
            places = np.append(places, _inward(water[0][seen]))
            heights = np.append(heights, water[1][seen])
        heights = to_depth.ground(places) - heights if to_depth else heights
        heights = heights[np.isfinite(heights)]
        whole = heights.min(), heights.max()
        z = overlap("z", z, whole)
        if exaggeration is None:
            slenderness = (x[1] - x[0]) / (z[1] - z[0])
            exaggeration = _ROUND[max(0.5 * slenderness, 1) >= _ROUND][-1]
            if slenderness < 0.2:
                exaggeration = 1 / _ROUND[0.5 / slenderness >= _ROUND][-1]
        if not 0 < exaggeration < np.inf:
            raise InputError(f"is {exaggeration:g}, but must be above 0.", "exaggeration")
        return cls(x, z, float(exaggeration), x != mesh.extent or z != whole, to_depth)

    @property
    def inches(self) -> Range:
        """The width and height at which it is drawn."""
        ratio = self.exaggeration * (self.z[1] - self.z[0]) / (self.x[1] - self.x[0])
        return min(_WIDTH, _TALLEST / ratio), min(_WIDTH * ratio, _TALLEST)

    def ordinate(self, x: Any, z: Any) -> Any:
        """Where an elevation lies on the vertical axis, and the other way round."""
        return self.to_depth.ground(x) - z if self.to_depth else z

    def transform(self, axes: Axes) -> Transform:
        """For what is drawn from elevations."""
        return self.to_depth + axes.transData if self.to_depth else axes.transData

    def sees(self, x: Floats, z: Floats) -> Bools:
        """Which cells reach into it, given their corners."""
        z = self.ordinate(_inward(x), z)
        across = (x.max(1) >= self.x[0]) & (x.min(1) <= self.x[1])
        return across & (z.max(1) >= self.z[0]) & (z.min(1) <= self.z[1])

    def set_axes(self, axes: Axes, view: View, headroom: float = 0.02) -> None:
        across = "Radius" if view.mesh.axisymmetric else "Distance"
        foot, top = self.z[::-1] if self.to_depth else self.z
        up = "Depth" if self.to_depth else "Elevation"
        axes.set(xlim=self.x, ylim=(foot, top + headroom * (top - foot)))
        axes.set(xlabel=f"{across} ({view.length})", ylabel=f"{up} ({view.length})")
        axes.set_aspect(self.exaggeration)
        axes.grid(False)
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(axis="x", nbins=max(int(self.inches[0] * 1.2), 1))
        if self.inches[1] < 0.8:
            axes.locator_params(axis="y", nbins=2)
        if self.exaggeration != 1:
            axes.set_xlabel(f"{axes.get_xlabel()}; vertical exaggeration {self.exaggeration:.3g}×")


def _inward(x: Floats) -> Floats:
    """Each row's distances, moved a little toward their middle, and so to their own side of a wall."""
    return x + 1e-3 * (x.mean(axis=1, keepdims=True) - x)


def overlap(key: str, given: Range | None, whole: Range) -> Range:
    """A range that has none with the `whole` is refused."""
    low, high = (max(given[0], whole[0]), min(given[1], whole[1])) if given else whole
    if not low < high:
        raise InputError(f"must be a rising range within {whole[0]:g} to {whole[1]:g}.", key)
    return low, high


def warn_of_column(mesh: Mesh, x: Range | None, exaggeration: float | None) -> None:
    if mesh.is_column and (x is not None or exaggeration is not None):
        warn("A column has no width, so a range of x and an exaggeration have no effect.")


def edges(axes: Axes, frame: Frame, mesh: Mesh, pairs: Ints, **look: Any) -> LineCollection:
    lines = LineCollection(list(np.column_stack([mesh.x, mesh.z])[pairs]), **look)
    lines.set_transform(frame.transform(axes))
    axes.add_collection(lines, autolim=False)
    return lines


def name_places(axes: Axes, frame: Frame, places: dict[str, Floats], above: bool) -> None:
    """Write each name by its point, but for those that would cover an earlier one.

    Those `above` a well stay in sight when its top is not.
    """
    inch = frame.inches[0] / (frame.x[1] - frame.x[0])
    taken: list[tuple[float, float, float]] = []
    for name, (x, elevation) in places.items():
        z = frame.ordinate(x, elevation)
        z = np.clip(z, *frame.z) if above else z
        if not (frame.x[0] <= x <= frame.x[1] and frame.z[0] <= z <= frame.z[1]):
            continue
        text = style.literal(name, 16)
        width, across, up = 0.064 * len(text), x * inch, z * inch * frame.exaggeration
        side = -1 if (frame.x[1] - x) * inch < width / (1 + above) + 0.1 else int(not above)
        side = 1 if (x - frame.x[0]) * inch < width / 2 else side
        across += side * width / 2
        if any(abs(across - a) < (width + w) / 2 and abs(up - u) < 0.13 for a, u, w in taken):
            continue
        taken.append((across, up, width))
        axes.annotate(
            text,
            (x, z),
            (0, 9) if above else (6 * side, 0),
            textcoords="offset points",
            ha=("center", "left", "right")[side],
            va="center",
            size=8.5,
            path_effects=HALO,
            zorder=9,
        )


def wells(axes: Axes, view: View, frame: Frame) -> list[tuple[Any, str]]:
    """Draws them and the piezometers, whose screens are thick, and returns entries for a legend."""
    entries, tops = {}, {}
    for name, place in view.layout["observations"].items():
        if place["kind"] not in LEVELS:
            continue
        x, z = place["x"], place["z"]
        ground = view.mesh.surface(x[0]).item()
        look: dict[str, Any] = {"color": style.INK, "transform": frame.transform(axes)}
        [drawn] = axes.plot(x, [ground, z[1]], lw=1.1, zorder=5, path_effects=_RIM, **look)
        if place["kind"] == "piezometer":
            [drawn] = axes.plot(x, z, "s-", lw=3.5, ms=3.5, zorder=6, gid=name, **look)
        entries[place["kind"]], tops[name] = drawn, np.array([x[0], ground])
    name_places(axes, frame, tops, above=True)
    return [(drawn, kind) for kind, drawn in entries.items()]


def water_table(axes: Axes, view: View, frame: Frame, row: int) -> list[Any]:
    """Where the head is zero, and the surface wherever that is saturated."""
    mesh, line = view.mesh, style.WATER_TABLE
    head, top = view.field("head")[row], mesh.boundaries.get("top", mesh.outline[:0])
    look: dict[str, Any] = {"colors": line["color"], "linewidths": line["lw"]}
    drawn: list[Any] = []
    if top.shape[1] == 2 and len(flooded := top[(head[top] > view.wet).all(axis=1)]):
        drawn.append(edges(axes, frame, mesh, flooded, **look))
    if head.min() < view.wet < head.max():
        triangles = Triangulation(mesh.x, mesh.z, mesh.cells)
        drawn.append(axes.tricontour(triangles, head, [view.wet], linestyles="solid", **look))
    for artist in drawn:
        artist.set(zorder=4, gid="water-table", transform=frame.transform(axes))
    return drawn

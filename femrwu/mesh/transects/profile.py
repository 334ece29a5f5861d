"""Meshing the soil between a surface and a base, with nodes on every contact between soils."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from femrwu.mesh.geometry.grading import Grading
from femrwu.mesh.geometry.polyline import (
    Polyline,
    distances_of,
    heights,
    walls_in,
    without_end_walls,
)
from femrwu.mesh.transects.triangulation import triangulate
from femrwu.mesh.transects.welding import welded_edges, welded_nodes
from femrwu.tools.arrays import Floats, Ints, distinct

Point = tuple[float, float, float]
"""x, depth, and the size of the elements there."""

TOUCHING = 1e-7
"""A base this near the surface, as a share of the section's length, meets it."""

_BATCH = 50_000  # nodes that Gmsh joins at once, since it takes 5 kB for each


class Profile:
    """The surface, and the depths below it of the contacts and the base, all linear between `kinks`.

    Where any of them steps, the distance is listed twice: for a column on each side of the wall.
    """

    def __init__(
        self,
        surface: Polyline,
        base: Polyline,
        contacts: Sequence[Polyline],
        stations: Sequence[float],
    ) -> None:
        self.surface, (self.start, self.end) = surface, surface[0][[0, -1]]
        self.base, *self.contacts = (
            without_end_walls(line, self.start, self.end) for line in (base, *contacts)
        )
        lines = [surface, self.base, *self.contacts]
        x = distances_of(lines, self.start, self.end)
        self.walls = x[walls_in(x)]
        crossings = [_crossings(x, a, b) for a, b in combinations(lines, 2)]
        kinks = np.clip(np.concatenate([x, stations, *crossings]), self.start, self.end)
        near = 1e-6 * (self.end - self.start)
        kinks = distinct(kinks, near)
        kinks[-1] = self.end
        is_clear = np.abs(kinks[:, None] - self.walls).min(axis=1, initial=np.inf) > near
        self.kinks = self.with_walls(np.append(kinks[is_clear], kinks[[0, -1]]))
        self.thickness = float(self.depths(self.kinks).max())

    def with_walls(self, x: Floats) -> Floats:
        """In order, with the distance of each wall twice."""
        return np.sort(np.append(np.union1d(x, self.walls), self.walls))

    def columns(self, along: Grading) -> Floats:
        return self.with_walls(along.nodes(np.unique(self.kinks)))

    def elevation(self, x: Floats) -> Floats:
        return heights(self.surface, x)

    def depths(self, x: Floats) -> Floats:
        """(x, lines): the surface, the contacts in order of depth, and the base.

        Where a layer has pinched out, its two lines are equal.
        """
        top = self.elevation(x)
        bottom = top - heights(self.base, x)
        bottom[bottom <= TOUCHING * (self.end - self.start)] = 0
        lines = [np.clip(top - heights(line, x), 0, bottom) for line in self.contacts]
        depths = np.sort(np.column_stack([0 * x, *lines, bottom]), axis=1)
        sliver = 1e-5 * bottom
        for k in range(1, depths.shape[1] - 1):
            depths[:, k] = np.where(
                depths[:, k] - depths[:, k - 1] < sliver, depths[:, k - 1], depths[:, k]
            )
            depths[:, k] = np.where(bottom - depths[:, k] < sliver, bottom, depths[:, k])
        return depths


def layered(
    profile: Profile, x: Floats, rows: Grading, at_contacts: Grading | None
) -> tuple[Floats, Floats, Ints]:
    """Nodes in a column under each x, at the depths of `rows`, so that layers follow the surface.

    Thinner layers follow each contact, at the distances of `at_contacts` from it.
    """
    top, lines = profile.elevation(x), profile.depths(x)
    if at_contacts:
        lines = _with_parallels(lines, rows, at_contacts)
    lines, columns = _columns(x, top, lines, rows)
    firsts = np.cumsum([0, *map(len, columns)])
    cuts = distinct(np.append(firsts.searchsorted(np.arange(0, firsts[-2], _BATCH)), len(x) - 1), 0)
    cells = [
        firsts[a] + _joined(top[a : b + 1], lines[a : b + 1], columns[a : b + 1], rows)
        for a, b in pairwise(cuts)
    ]
    column = np.arange(len(x)).repeat(np.diff(firsts))
    z, triangles = top[column] - np.concatenate(columns), np.vstack(cells)
    kept, numbers = welded_nodes(x, column, z)
    has_width = np.ptp(x[column[triangles]], axis=1) > 0  # those inside a wall have none
    return x[column[kept]], z[kept], numbers[triangles[has_width]]


def _columns(
    x: Floats, top: Floats, lines: Floats, rows: Grading | None
) -> tuple[Floats, list[Floats]]:
    """The depths of each column's nodes: its `lines`, and the `rows` that keep clear of them.

    The two columns at a wall share their nodes as far as both reach, and their lines move onto those.
    """
    lines, columns = lines.copy(), [_with_rows(depths, rows) for depths in lines]
    for wall in walls_in(x):
        pair, sliver = slice(wall, wall + 2), 1e-5 * lines[wall : wall + 2, -1].max()
        z = distinct((top[pair, None] - lines[pair]).ravel(), sliver)
        sides = wall + top[pair].argsort()  # the lower first, since its rows are the finer there
        for k in sides:
            lines[k] = top[k] - z[np.abs((top[k] - lines[k])[:, None] - z).argmin(axis=1)]
        for k in sides:
            taken = _within(top[k] - z, lines[k])
            z = np.append(z, top[k] - np.setdiff1d(_with_rows(taken, rows), taken))
        for k in sides:
            columns[k] = _within(top[k] - z, lines[k])
    return lines, columns


def _within(depths: Floats, lines: Floats) -> Floats:
    return np.sort(depths[(lines[0] <= depths) & (depths <= lines[-1])])


def _with_rows(depths: Floats, rows: Grading | None) -> Floats:
    if rows is None:
        return np.unique(depths)
    levels = np.arange(1.0, rows.counts[-1])
    clear = np.abs(levels[:, None] - rows.count(depths)).min(axis=1, initial=1) > 0.4
    between = rows.place(levels[clear])
    return np.unique(np.append(depths, between[between < depths[-1]]))


def _with_parallels(lines: Floats, rows: Grading, grading: Grading) -> Floats:
    """With lines on both sides of each contact, out to where the rows are as fine as they are.

    In a thin layer they close up, so that they never cross.
    """
    distances = grading.place(np.arange(1.0, grading.counts[-1]))
    parallels = [lines]
    for k in range(1, lines.shape[1] - 1):
        depth = lines[:, k : k + 1]
        for side in (-1, 1):
            room = np.abs(lines[:, k + side, None] - depth)
            counts = rows.count(depth + side * np.minimum(np.append(0, distances), room))
            is_finer = ((np.abs(np.diff(counts)) < 0.8) & (distances < room / 2)).any(axis=0)
            used = distances[: np.append(is_finer, False).argmin()]
            shares = np.arange(1, len(used) + 1) / (2 * len(used) + 1)
            parallels.append(depth + side * np.minimum(used, shares * room))
    return np.sort(np.hstack(parallels), axis=1)


def _joined(surface: Floats, lines: Floats, columns: list[Floats], rows: Grading) -> Ints:
    """The triangles between columns of nodes, which are given by their depths."""
    column, depth, outline, inner = _skeleton(lines, columns)

    # Gmsh joins the nodes in a plane where rows are level and columns lie far apart, so each
    # triangle stays between two columns. A slight tilt there picks the shorter diagonals.
    tilt = np.append(0, np.cumsum(np.where(np.diff(surface) > 0, 0.02, -0.02)))
    rise = np.abs(np.diff(rows.count(lines), axis=0)).max(axis=1)
    along = np.append(0, np.cumsum(3 + rise))
    flat = np.column_stack([along[column], tilt[column] - rows.count(depth)]).round(8)
    return triangulate(flat, outline, np.vstack([inner, _uprights(column)]))[1]


def unstructured(
    profile: Profile, at_surface: float, largest: float, spots: Sequence[Point], rate: float
) -> tuple[Floats, Floats, Ints]:
    """Triangles of no preferred direction, whose size gains `rate` for each unit of distance."""
    x = profile.kinks
    top = profile.elevation(x)
    column, depth, outline, inner = _skeleton(*_columns(x, top, profile.depths(x), None))
    kept, numbers = welded_nodes(x, column, z := top[column] - depth)
    if profile.walls.size:
        outline, inner = welded_edges(x, column, numbers, outline, inner)
    origin = np.array([x[0], profile.surface[1][0]])

    def local(x: Floats, z: Floats) -> Floats:
        """Rounded, so that a survey gives the same mesh wherever its origin lies."""
        digits = 7 - int(np.log10(profile.end - profile.start))
        return np.round(np.column_stack([x, z]) - origin, digits)

    spot_x, spot_depth, spot_size = np.reshape(spots, (-1, 3)).T
    spot_z = np.interp(spot_x, *profile.surface) - spot_depth
    points, cells = triangulate(
        local(x[column[kept]], z[kept]),
        outline,
        inner,
        surface=local(*profile.surface).T,
        spots=np.column_stack([local(spot_x, spot_z), spot_size]),
        at_surface=at_surface,
        largest=largest,
        rate=rate,
    )
    rounded = local(profile.walls, profile.walls)[:, 0]
    node, wall = np.nonzero(np.abs(points[:, :1] - rounded) < 1e-10 * (x[-1] - x[0]))
    points += origin
    points[node, 0] = profile.walls[wall]  # exactly, so that a well there is on the wall
    return np.clip(points[:, 0], x[0], x[-1]), points[:, 1], cells


def _skeleton(lines: Floats, columns: list[Floats]) -> tuple[Ints, Floats, Ints, Ints]:
    """Each node's column and depth; the outline's edges in a loop; the contacts' edges."""
    sizes = [len(depths) for depths in columns]
    firsts = np.cumsum([0, *sizes])
    on_line = np.array(
        [firsts[k] + np.searchsorted(depths, lines[k]) for k, depths in enumerate(columns)]
    )
    loop = np.concatenate(
        [
            np.arange(sizes[0] - 1),
            on_line[:-1, -1],
            np.arange(firsts[-1] - 1, firsts[-2], -1),
            on_line[:0:-1, 0],
        ]
    )
    edges = np.stack([on_line[:-1], on_line[1:]], axis=2)
    is_inner = (edges != edges[:, :1]).any(axis=2) & (edges != edges[:, -1:]).any(axis=2)
    return (
        np.repeat(np.arange(len(columns)), sizes),
        np.concatenate(columns),
        np.column_stack([loop, np.roll(loop, -1)]),
        np.unique(edges[is_inner], axis=0),
    )


def _uprights(column: Ints) -> Ints:
    """The vertical edges of the inner columns."""
    upper = np.flatnonzero((np.diff(column) == 0) & (column[1:] > 0) & (column[1:] < column[-1]))
    return np.column_stack([upper, upper + 1])


def _crossings(x: Floats, first: Polyline, second: Polyline) -> Floats:
    gap = heights(first, x) - heights(second, x)
    k = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    return x[k] + (x[k + 1] - x[k]) * gap[k] / (gap[k] - gap[k + 1])

"""Where vertical lines cross a mesh. Roots, wells and sensors all see the mesh this way."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from femrwu._core.elements import crossings
from femrwu.errors import InputError
from femrwu.mesh.mesh import Mesh
from femrwu.mesh.walls import walls_of
from femrwu.tools.arrays import Floats, Ints, distinct, expand_ranges, gauss_points
from femrwu.tools.cache import cached

_SHARES, _WEIGHTS = gauss_points(3)
_BATCH = 50_000  # cells swept at once, which bounds the memory for a large mesh


@dataclass(frozen=True, eq=False)
class Verticals:
    """One row for each cell that a line crosses, ordered by line and then downward.

    `upper` and `lower` weigh the cell's corners at the crossing's two ends.
    """

    line: Ints
    cell: Ints
    top: Floats
    bottom: Floats
    upper: Floats
    lower: Floats

    @classmethod
    def through(cls, mesh: Mesh, x: ArrayLike) -> Self:
        """Lines at the rising distances `x`."""
        if mesh.is_column:
            cell: Ints = np.argsort(-mesh.z[mesh.cells[:, 0]])
            top, bottom = mesh.z[mesh.cells[cell]].T
            upper, lower = np.tile(np.eye(2)[:, None], (1, len(cell), 1))
            return cls(np.zeros_like(cell), cell, top, bottom, upper, lower)

        # Slightly off the ends and off vertical edges, each depth lies in exactly one cell.
        shift = 3 * mesh.tolerance
        places = np.minimum(np.atleast_1d(x) + shift, mesh.extent[1] - shift)
        left, right = mesh.cell_extents
        near = np.flatnonzero((left <= places[-1]) & (right > places[0]))
        cell, line = expand_ranges(
            places.searchsorted(left[near]), places.searchsorted(right[near])
        )
        cell = near[cell]
        z, ends = crossings(mesh.x, mesh.z, mesh.cells.take(cell, 0), places[line])
        kept = np.flatnonzero(z[0] - z[1] > 1e-5 * mesh.tolerance)
        kept = kept[(-z[0] - z[1])[kept].argsort()]
        # Short integers are sorted by radix, which makes this several times as fast as lexsort.
        kept = kept[line[kept].astype(np.min_scalar_type(len(places))).argsort(kind="stable")]
        return cls(line[kept], cell[kept], *z.take(kept, 1), *ends.take(kept, 1))

    def weights_at(self, z: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """The corners' weights at one elevation in each of these crossings."""
        share = ((self.top[rows] - z) / (self.top - self.bottom)[rows])[:, None]
        return (1 - share) * self.upper[rows] + share * self.lower[rows]


def checked_x(mesh: Mesh, x: float | None) -> float:
    """The distance of a well, sensor or source, which must lie on the mesh. At a wall, it is in the bank."""
    left, right = mesh.extent
    if mesh.is_column:
        return left
    if x is None:
        raise InputError(f"is missing. Give a distance from {left:g} to {right:g}.", "x")
    if not left - mesh.tolerance <= x <= right + mesh.tolerance:
        raise InputError(
            f"is {x:g}, outside the mesh, which reaches from {left:g} to {right:g}.", "x"
        )
    for wall in walls_of(mesh):
        if wall.facing > 0 and abs(x - wall.x) <= 3 * mesh.tolerance:
            return wall.x - 6 * mesh.tolerance  # since `Verticals` passes slightly to the right
    return max(x, left)


@cached(32)
def vertical_at(mesh: Mesh, x: float | None) -> Verticals:
    return Verticals.through(mesh, checked_x(mesh, x))


@cached(256)
def locate(mesh: Mesh, x: float | None, depth: float) -> tuple[int, Floats]:
    """The cell that holds a point, and its corners' weights. On a contact, the upper cell."""
    vertical = vertical_at(mesh, x)
    z, slack = vertical.top[0] - depth, 100 * mesh.tolerance
    inside = np.flatnonzero((vertical.bottom - slack <= z) & (z <= vertical.top + slack))
    if not inside.size:
        thickness = vertical.top[0] - vertical.bottom[-1]
        raise InputError(
            f"is {depth:g}, outside the soil, which there reaches from depth 0 to {thickness:g}. "
            "Depths are positive downward.",
            "depth",
        )
    weights = vertical.weights_at(np.clip(z, vertical.bottom, vertical.top))
    return int(vertical.cell[inside[0]]), weights[inside[0]]


@dataclass(frozen=True, eq=False)
class Sweep:
    """A quadrature over part of a mesh: vertical lines at `x`, each standing for a plan area.

    The other arrays have a row for each half of each crossing: its line, its cell, the depths of
    its ends, and the shares of it that the cell's corners store, as in the lumped mass matrix.
    """

    x: Floats
    areas: Floats
    line: Ints
    cell: Ints
    top: Floats
    bottom: Floats
    shares: Floats

    @classmethod
    def over(cls, mesh: Mesh, span: tuple[float, float], deepest: float) -> Self:
        """The cells between two distances that begin above a depth; at least the top one."""
        x, areas = np.array(span[:1]), np.ones(1)
        if span[0] < span[1]:
            stations = _stations(mesh, span, deepest)
            widths = np.diff(stations)[:, None]
            x = (stations[:-1, None] + widths * _SHARES).ravel()
            areas = (widths * _WEIGHTS).ravel() * mesh.width(x)
        batches = np.array_split(np.arange(len(x)), min(len(mesh.cells) // _BATCH + 1, len(x)))
        parts = [_halves(mesh, x[batch], batch[0], deepest) for batch in batches]
        return cls(x, areas, *map(np.concatenate, zip(*parts, strict=True)))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        firsts = accumulate((len(part.x) for part in parts), initial=0)
        moved = [
            replace(part, line=part.line + first)
            for part, first in zip(parts, firsts, strict=False)
        ]
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in moved), strict=True)))


def _halves(mesh: Mesh, x: Floats, first_line: int, deepest: float) -> list[Any]:
    lines = Verticals.through(mesh, x)
    surface = lines.top[lines.line.searchsorted(lines.line)]
    top, bottom = surface - lines.top, surface - lines.bottom
    middle = (top + bottom) / 2
    upper, lower = np.flatnonzero((top < deepest) | (top == 0)), np.flatnonzero(middle < deepest)
    both = np.append(upper, lower)
    return [
        (lines.line[both] + first_line).astype(np.intc),
        lines.cell[both].astype(np.intc),
        np.append(top[upper], middle[lower]),
        np.append(middle[upper], bottom[lower]),
        np.concatenate([lines.upper.take(upper, 0), lines.lower.take(lower, 0)]),
    ]


def _stations(mesh: Mesh, span: tuple[float, float], deepest: float) -> Floats:
    """The surface's nodes, and more between them wherever the cells below are narrower."""
    stations = mesh.x[mesh.depth <= mesh.tolerance]
    stations = distinct(np.append(span, stations[(span[0] < stations) & (stations < span[1])]), 0)
    middles, (left, right) = mesh.centres[0], mesh.cell_extents
    inside = (mesh.depth[mesh.cells.T].min(axis=0) < deepest) & (span[0] < middles)
    inside &= middles < span[1]
    middles, widths = middles[inside], (right - left)[inside]
    while True:
        k = np.searchsorted(stations, middles)
        k = k[stations[k] - stations[k - 1] > 1.2 * widths]
        if not k.size:
            return stations
        stations = distinct(np.append(stations, (stations[k] + stations[k - 1]) / 2), 0)

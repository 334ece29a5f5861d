"""Leaving out the points of a dense line that say little, since each costs a column of nodes."""

from typing import NamedTuple

import numpy as np

from femrwu.mesh.geometry.polyline import Polyline, heights, walls_in
from femrwu.tools.arrays import Floats, Ints
from femrwu.units import Scale

_BY_HAND = 100  # points; unless a tolerance is given, a line of no more keeps them all
_FEWEST = 50  # points that a default tolerance may always keep
_DEFAULTS = (500, 300, 250, 200, 150, 100, 70, 50, 30, 20, 10, 5, 2, 1)  # mm


class Thinned(NamedTuple):
    """A line as it was `given`, with a `total` of points in the section, and the part that is `kept`."""

    name: str
    given: Polyline
    kept: Polyline
    total: int
    shift: float

    def describe(self, unit: str) -> str:
        return (
            f"{self.name} keeps {len(self.kept[0]):,} of its {self.total:,} points, and moves by up "
            f"to {self.shift:.3g} {unit}"
        )


def thinned(name: str, line: Polyline, span: Floats, tolerance: float) -> Thinned:
    """No point between the distances `span` moves up or down by more than `tolerance`."""
    x, z = _cropped(line, span)
    kept = _kept(x, z, tolerance) if tolerance else np.arange(len(x))
    shift = np.abs(heights((x[kept], z[kept]), x) - z).max()
    return Thinned(name, line, (x[kept], z[kept]), len(x), float(shift))


def is_dense(line: Polyline, span: Floats, columns: float) -> bool:
    return len(_cropped(line, span)[0]) > max(_BY_HAND, columns)


def default_tolerance(
    line: Polyline, span: Floats, columns: float, is_routed: bool, scale: Scale
) -> float:
    """The least round one that leaves no more points than the mesh would have `columns` anyway.

    Where water flows over the line into hollows, twice as many may stay, since chords shrink a pond.
    """
    if not is_dense(line, span, columns):
        return 0.0
    x, z = _cropped(line, span)
    tolerance, *finer = (scale.of(f"{size} mm") for size in _DEFAULTS)
    for size in finer:
        has_ponds = is_routed and _turns(z, 10 * size).size > 0
        if len(_kept(x, z, size)) > max(_FEWEST, columns) * (1 + has_ponds):
            break
        tolerance = size
    return tolerance


def _cropped(line: Polyline, span: Floats) -> Polyline:
    """With the nearest point beyond each end."""
    x, z = line
    first, last = max(x.searchsorted(span[0]) - 1, 0), x.searchsorted(span[1], "right") + 1
    return x[first:last], z[first:last]


def _kept(x: Floats, z: Floats, tolerance: float) -> Ints:
    """Douglas and Peucker's method with heights for distances, from the ends, walls and hollows."""
    walls = walls_in(x)
    kept = np.unique(np.concatenate([[0, len(x) - 1], walls, walls + 1, _turns(z, tolerance)]))
    while True:
        misses = np.abs(heights((x[kept], z[kept]), x) - z)
        worst = np.maximum.reduceat(misses, kept).repeat(np.diff(kept, append=len(x)))
        found = np.flatnonzero((misses == worst) & (misses > tolerance))
        if not found.size:
            return kept
        kept = np.union1d(kept, found[np.unique(kept.searchsorted(found), return_index=True)[1]])


def _turns(z: Floats, depth: float) -> Ints:
    """The bottom of each hollow that is deeper than `depth`, and the highest point on each side."""
    levels, turns, rim, bottom = z.tolist(), [], 0, None
    for k, level in enumerate(levels):
        if bottom is None:
            if level > levels[rim]:
                rim = k
            elif level < levels[rim] - depth:
                bottom = k
        elif level < levels[bottom]:
            bottom = k
        elif level > levels[bottom] + depth:
            turns += [rim, bottom]
            rim, bottom = k, None
    return np.array([*turns, rim] if turns else [], int)

"""Straight pieces between points along a section. Two points at one distance are a wall."""

import numpy as np

from femrwu.tools.arrays import Floats, Ints

Polyline = tuple[Floats, Floats]
"""Distances in order, and the value at each."""


def walls_in(x: Floats) -> Ints:
    """The place of the first of each two equal distances."""
    return np.flatnonzero(np.diff(x) == 0)


def heights(line: Polyline, x: Floats) -> Floats:
    """At distances in order. One that is given twice means a wall's left side, and then its right."""
    z, left = np.interp(x, *line), walls_in(x)
    for wall in walls_in(line[0]):
        z[left[x[left] == line[0][wall]]] = line[1][wall]
    return z


def distances_of(lines: list[Polyline], start: float, end: float) -> Floats:
    """Those of all their points from `start` to `end`, in order, and those of their walls twice."""
    x = np.unique(np.clip(np.concatenate([line[0] for line in lines]), start, end))
    walls = np.concatenate([line[0][walls_in(line[0])] for line in lines])
    return x.repeat(1 + np.isin(x, walls))


def without_end_walls(line: Polyline, start: float, end: float) -> Polyline:
    """A wall at `start` or at `end` keeps only the point on its inner side."""
    x, z = line
    walls = walls_in(x)
    first, last = walls[x[walls] == start], walls[x[walls] == end]
    outer = np.append(first, last + 1)
    return np.delete(x, outer), np.delete(z, outer)

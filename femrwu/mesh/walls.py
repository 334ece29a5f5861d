"""Vertical banks and ditch walls in a finished mesh."""

from typing import NamedTuple

import numpy as np

from femrwu.mesh.geometry.polyline import Polyline, walls_in
from femrwu.mesh.mesh import Mesh
from femrwu.tools.arrays import Ints
from femrwu.tools.cache import cached, frozen


class Wall(NamedTuple):
    """A step in the surface. It is `facing` the right (1) or the left (−1), where the ground is lower."""

    x: float
    foot: float
    facing: int


@cached(8)
def walls_of(mesh: Mesh) -> tuple[Wall, ...]:
    """Those between the mesh's ends."""
    if mesh.is_column:
        return ()
    ends, shift = mesh.x[mesh.outline], 3 * mesh.tolerance
    x = np.unique(ends[ends[:, 0] == ends[:, 1], 0])
    left, right = mesh.surface(x - shift), mesh.surface(x + shift)
    return tuple(
        Wall(place, min(a, b), 1 if a > b else -1)
        for place, a, b in zip(x.tolist(), left.tolist(), right.tolist(), strict=True)
        if 100 * shift < abs(a - b) < np.inf
    )


def along_surface(mesh: Mesh) -> Ints:
    """The nodes of the surface from left to right, up and down its walls."""
    is_on, descent = mesh.depth <= mesh.tolerance, np.zeros(mesh.size)
    for wall in walls_of(mesh):
        face = (mesh.x == wall.x) & (mesh.z >= wall.foot - 100 * mesh.tolerance)
        is_on[face], descent[face] = True, -wall.facing * mesh.z[face]
    nodes = np.flatnonzero(is_on)
    return nodes[np.lexsort((descent[nodes], mesh.x[nodes]))]


def sides_with_walls(mesh: Mesh, surface: Polyline) -> dict[str, Ints]:
    """The mesh's sides, where the walls of `surface` belong to top, and steps in the base to bottom."""
    x, z = mesh.x[mesh.outline], mesh.z[mesh.outline].mean(axis=1)
    is_upright, is_wall = x[:, 0] == x[:, 1], np.zeros(len(x), bool)
    for k in walls_in(surface[0]):
        is_wall |= is_upright & (x[:, 0] == surface[0][k]) & (z > surface[1][k : k + 2].min())
    others = is_upright & ~is_wall
    is_left, is_right = (others & (x[:, 0] == end) for end in mesh.extent)
    # The soil lies to the left of each edge, so the surface runs toward the start.
    sides = {
        "top": (x[:, 0] > x[:, 1]) | is_wall,
        "bottom": (x[:, 0] < x[:, 1]) | (others & ~is_left & ~is_right),
        "left": is_left,
        "right": is_right,
    }
    return {name: frozen(mesh.outline[edges]) for name, edges in sides.items() if edges.any()}

"""Whether a surface and a base enclose one body of soil."""

import numpy as np

from femrwu.errors import InputError, warn
from femrwu.mesh.geometry.polyline import (
    Polyline,
    distances_of,
    heights,
    walls_in,
    without_end_walls,
)
from femrwu.mesh.transects.profile import TOUCHING


def with_soil_behind(surface: Polyline) -> Polyline:
    """Without a wall at either end that rises away from the section."""
    x, z = surface
    if x[0] == x[-1]:
        raise InputError(
            "needs at least two points, each a distance and an elevation, at different distances."
        )
    bare = [end for end, inner in ((0, 1), (-1, -2)) if x[end] == x[inner] and z[end] > z[inner]]
    for end in bare:
        warn(
            f"mesh.survey ends in a wall at distance {x[end]:g} that has no soil behind it, so the "
            "wall is left out. Add a point beyond its top, or remove that top."
        )
    return np.delete(x, bare), np.delete(z, bare)


def parallel_to(surface: Polyline, depth: float) -> Polyline:
    """It steps at each wall between the ends."""
    x, z = without_end_walls(surface, *surface[0][[0, -1]])
    return x, z - depth


def require_one_body(surface: Polyline, base: Polyline, is_parallel: bool) -> None:
    """The base may meet the surface at the section's ends, and nowhere else."""
    start, end = surface[0][[0, -1]]
    base = without_end_walls(base, start, end)
    x = distances_of([surface, base], start, end)
    top, bottom, near = heights(surface, x), heights(base, x), TOUCHING * (end - start)
    for wall in walls_in(x):  # what joins the soil on its two sides
        pair = slice(wall, wall + 2)
        if start < x[wall] < end or top[pair].min() < bottom[wall]:
            top[pair], bottom[pair] = top[pair].min(), bottom[pair].max()
    thickness = top - bottom
    is_bad = np.where((start < x) & (x < end), thickness <= near, thickness < -near)
    if not is_bad.any() and thickness.max() > near:
        return
    k = np.where(is_bad, thickness, np.inf).argmin()
    if is_parallel:
        raise InputError(
            f"does not reach below the foot of the wall at distance {x[k]:g}. Make it greater than "
            "the wall's height, or give a `base`."
        )
    problem = f"is {bottom[k]:g} at distance {x[k]:g}, where the surface is at {top[k]:g}."
    rule = "It is an elevation, and may meet the surface only at the section's ends."
    soil = np.flatnonzero(thickness > near)
    if not soil.size:
        raise InputError(f"{problem} {rule} Lower it.")
    if (np.diff(soil) > 1).any():
        raise InputError(
            f"{problem} {rule} Here it cuts the soil in two. Lower it and fill in with a tight soil, "
            "or make each part a case of its own."
        )

    def edge(inside: int, outside: int) -> float:
        if not 0 <= outside < len(x):
            return x[inside]
        return float(np.interp(0, thickness[[outside, inside]], x[[outside, inside]]))

    raise InputError(
        f"{problem} {rule} Lower it, or keep the survey from {edge(soil[0], soil[0] - 1):.10g} to "
        f"{edge(soil[-1], soil[-1] + 1):.10g}, where there is soil."
    )

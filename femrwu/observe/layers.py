"""Layers and blocks of the soil, as weights on the mesh."""

import numpy as np

from femrwu.errors import InputError
from femrwu.mesh import Mesh
from femrwu.mesh.verticals import Sweep, checked_x
from femrwu.tools.arrays import Floats, Ints

Place = float | tuple[float, float] | None


def block(mesh: Mesh, x: Place, depths: tuple[float, float]) -> tuple[Ints, Floats, float]:
    """The cells in a block, the volume of it that each of their corners stores, and its plan area.

    `x` is a range, a single vertical line, or None for the whole width.
    """
    left, right = x if isinstance(x, tuple) else mesh.extent if x is None else (x, x)
    sweep = Sweep.over(mesh, (checked_x(mesh, left), checked_x(mesh, right)), depths[1])
    lengths = np.minimum(sweep.bottom, depths[1]) - np.maximum(sweep.top, depths[0])
    if depths[0] < 0 or not (lengths > 0).any():
        raise InputError(
            f"is [{depths[0]:g}, {depths[1]:g}], outside the soil. Depths are positive downward.",
            "depth",
        )
    inside = lengths > 0
    volumes = sweep.shares[inside] * (lengths * sweep.areas[sweep.line])[inside, None]
    return sweep.cell[inside], volumes, float(sweep.areas.sum())

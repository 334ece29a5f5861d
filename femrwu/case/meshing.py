"""What a transect's rows are graded for, where the case does not say: its water table and its roots."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from femrwu.boundaries import Boundary, Drain
from femrwu.case.initial import Initial
from femrwu.clock import Clock
from femrwu.errors import located
from femrwu.mesh import Transect
from femrwu.plants import Vegetation
from femrwu.tables import Series

_SWING = "1 m"  # how far a water table is expected to move from where it starts


def graded_depths(
    plan: Transect,
    initial: Initial,
    zones: Iterable[Vegetation],
    boundaries: Iterable[Boundary],
    clock: Clock,
) -> dict[str, Any]:
    """Values for the keys `water_table_depths` and `root_depths`, where they are left out."""
    reaches = [zone.roots.depth for zone in zones]
    feet = {reach.value for reach in reaches if isinstance(reach, Series) and not reach.unit}
    keys = {
        "water_table_depths": _water_table_depths(plan, initial, boundaries, clock),
        "root_depths": tuple(sorted(float(depth) for depth in feet if depth)),
    }
    return {key: value for key, value in keys.items() if getattr(plan, key) is None}


def _water_table_depths(
    plan: Transect, initial: Initial, boundaries: Iterable[Boundary], clock: Clock
) -> tuple[float, float]:
    """Any depth, unless the run starts from a known water table."""
    scale = clock.scale
    if initial.result is not None and (earlier := initial.result.water_table_depths):
        top, bottom = np.array(earlier) * (initial.result.metres / scale.metres)
        return float(top), float(bottom)  # so that a continued run has the same mesh
    if initial.steady or (initial.water_table is None and initial.water_table_depth is None):
        return 0.0, np.inf
    depths = [boundary.depth for boundary in boundaries if isinstance(boundary, Drain)]
    if initial.water_table is not None:
        with located("initial", "water_table"):
            table = initial.water_table.points(scale)
        with located("mesh", "survey"):
            surface = plan.survey.points(scale)
        x = np.clip(np.union1d(surface[0], table[0]), *surface[0][[0, -1]])
        depths += (np.interp(x, *surface) - np.interp(x, *table)).tolist()
    elif initial.water_table_depth is not None:
        depths.append(initial.water_table_depth)
    swing = scale.of(_SWING)
    return max(float(min(depths)) - swing, 0.0), max(float(max(depths)), 0.0) + swing

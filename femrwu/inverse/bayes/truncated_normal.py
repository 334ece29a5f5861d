"""Draws from a normal distribution that is cut at the faces of the unit cube."""

import numpy as np
from scipy import stats

from femrwu.tools.arrays import Floats

_SWEEPS = 30
_EDGE = 1e-12


def within_cube(center: Floats, axes: Floats, count: int, rng: np.random.Generator) -> Floats:
    """center + axes z for standard normal z, by Gibbs sampling of one z at a time.

    Rejection would never end for a center far outside, or for many parameters that are hardly fixed.
    """
    points = np.tile(center.clip(_EDGE, 1 - _EDGE), (count, 1))
    scores = np.linalg.solve(axes, (points - center).T)
    for _ in range(_SWEEPS):
        for axis, score in zip(axes.T, scores, strict=True):
            moves = axis != 0
            ends = np.array([-points[:, moves], 1 - points[:, moves]]) / axis[moves]
            low, high = ends.min(axis=0).max(axis=1), ends.max(axis=0).min(axis=1)
            new = stats.truncnorm.ppf(rng.random(count), score + low, score + high)
            step = np.nan_to_num(new - score).clip(low, high)
            score += step
            points = (points + step[:, None] * axis).clip(_EDGE, 1 - _EDGE)
    return points

"""Soil curves as tables of monotone quintics in the unknown, the same for every soil model."""

from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np

from femrwu._core.records import PIECE
from femrwu.arrays import Floats, Records, expand_ranges
from femrwu.errors import InputError
from femrwu.soil.base import Soil, Unknown

ACCURACY = 2e-7
"""Relative, of head, of water above the residual content, and of conductivity."""

DRIEST = 1e10  # alpha times suction at a table's end

# Each quintic passes through six points of its interval, Chebyshev's, and is checked at three more.
_POINTS = np.append((1 - np.cos(np.arange(6) * np.pi / 5)) / 2, [0.21, 0.5, 0.79])
_BERNSTEIN = np.array(
    [[(-1) ** (i + k) * comb(5, i) * comb(i, k) for k in range(6)] for i in range(6)], float
)
_AT_POINTS = np.vander(_POINTS, 6, increasing=True) @ _BERNSTEIN
_TO_CONTROLS = np.linalg.inv(_AT_POINTS[:6])


@dataclass(frozen=True, eq=False)
class SoilTable:
    pieces: Records
    log_steepness: Floats  # rising: ln((dK/dh)/K) ...
    conductivity: Floats  # ... and K there
    peclet: float  # the highest (dK/dh)·|Δz|/K at which two conductivities are averaged

    def cap(self, drop: Floats) -> Floats:
        """For edges that fall by `drop`, the K above which the upstream value must be used."""
        limit = np.log(self.peclet / np.maximum(np.abs(drop), 1e-300))
        return np.interp(limit, self.log_steepness, self.conductivity, left=0, right=np.inf)


@lru_cache(maxsize=64)
def tabulate(soil: Soil, unknown: Unknown) -> SoilTable:
    """Intervals are split until each meets `ACCURACY`."""
    floor = np.array([1e-6 / unknown.alpha, 0, 1e-20 * soil.ks])[:, None, None]
    knots = _first_knots(soil, unknown)
    low, high = knots[:-1], knots[1:]
    finished = []
    for splits_left in reversed(range(20)):
        values = _curves(soil, unknown, low[:, None] * (1 - _POINTS) + high[:, None] * _POINTS)
        controls = _monotone_controls(values[..., :6])
        error = np.abs(controls @ _AT_POINTS[6:].T - values[..., 6:]) / (
            np.abs(values[..., 6:]) + floor
        )
        error = error.max(axis=(0, 2)) / ACCURACY
        good = (error <= 1) | (high - low < 1e-10) | (splits_left == 0)
        finished.append((low[good], high[good], controls[:, good]))
        if good.all():
            break
        if len(low) > 100_000:
            raise InputError(
                "has curves that are not smooth enough to tabulate. Remove their noise."
            )
        counts = np.clip(np.ceil(1.15 * error[~good] ** (1 / 6)), 2, 16).astype(int)
        parent, k = expand_ranges(0 * counts, counts)
        shares = np.array([k, k + 1]) / counts[parent]
        low, high = low[~good][parent] * (1 - shares) + high[~good][parent] * shares

    lows, highs, all_controls = zip(*finished, strict=True)
    order = np.argsort(np.concatenate(lows))
    controls = np.concatenate(all_controls, axis=1)[:, order]
    pieces = _pieces(np.concatenate(lows)[order], np.concatenate(highs)[order], controls, unknown)
    # The mean is monotone up to 2. Newton can bear more where K is less sharp, and gains accuracy.
    return SoilTable(pieces, *_steepness(pieces), 2 / max(1 - unknown.p, 0.25))


def _first_knots(soil: Soil, unknown: Unknown) -> Floats:
    kinks = np.append(soil.kinks(), soil.entry_head())
    kinks = unknown.of(kinks[kinks < unknown.entry])
    dry = -1 - unknown.p * np.linspace(0, np.log(DRIEST), 93)
    wet = -np.concatenate([np.linspace(0, 1, 17), 2.0 ** -np.arange(2.5, 20.1, 0.5)])
    return np.unique(np.concatenate([dry, wet, kinks[kinks > dry[-1]]])) + 0.0


def _curves(soil: Soil, unknown: Unknown, u: Floats) -> Floats:
    head = unknown.head(u)
    # The tail, below 1e-12, keeps the capacity from underflowing to nothing.
    water = (soil.theta_s - soil.driest) * soil.effective_saturation(head) + 1e-12 / (1 - u)
    values = np.array([head, water, soil.conductivity(head)])
    falls = values[1:, :, 0] - values[1:, :, 5] > 1e-9 * values[1:, :, 5] + 1e-200
    faulty = ~(values[1:] >= 0).all(axis=2) | falls
    if faulty.any():
        curve, interval = np.argwhere(faulty)[-1]
        raise InputError(
            f"has a {('water content', 'conductivity')[curve]} that is negative, undefined or falls "
            f"with wetting near a head of {head[interval, 0]:.3g}. Both curves must rise with head."
        )
    return values


def _monotone_controls(values: Floats) -> Floats:
    """Bézier control points. Where these rise, so does the polynomial."""
    first, last = values[..., :1], values[..., 5:]
    controls = first + (values - first) @ _TO_CONTROLS.T
    controls[..., :1], controls[..., 5:] = first, np.inf
    return np.minimum(np.maximum.accumulate(controls, axis=-1), last)


def _pieces(low: Floats, high: Floats, controls: Floats, unknown: Unknown) -> Records:
    pieces = np.zeros(len(low) + 1, PIECE)
    pieces["origin"] = np.append(low, 0)
    pieces["low"] = np.append(-np.inf, pieces["origin"][1:])
    pieces["high"] = np.append(pieces["origin"][1:], np.inf)
    powers = (controls - controls[..., :1]) @ _BERNSTEIN.T / (high - low)[:, None] ** np.arange(6)
    powers[..., 0] = controls[..., 0]
    pieces["powers"][:-1, :, :3] = powers.transpose(1, 2, 0)
    pieces["powers"][-1, 0, :3] = controls[:, -1, 5]
    pieces["powers"][-1, 1, 0] = 1 / unknown.alpha
    return pieces


def _steepness(pieces: Records) -> tuple[Floats, Floats]:
    """From the dry end, the least (dK/dh)/K between each piece and the steepest wet one."""
    head, conductivity = pieces["powers"][:, 0, 0], np.maximum(pieces["powers"][:, 0, 2], 1e-300)
    slopes = np.diff(np.log(conductivity)) / np.maximum(np.diff(head), 1e-250)
    middles = np.sqrt(conductivity[:-1]) * np.sqrt(conductivity[1:])
    steepest = int(np.argmax(slopes * (conductivity[1:] >= 0.9 * conductivity[-1])))
    least = np.minimum.accumulate(slopes[steepest::-1])[::-1]
    return np.log(np.maximum(least, 1e-300)), middles[: steepest + 1]

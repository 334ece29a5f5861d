"""Where the mean of two conductivities must give way to the upstream one."""

from dataclasses import dataclass

import numpy as np

from femrwu.soil.base import Soil
from femrwu.tools.arrays import Floats
from femrwu.tools.cache import cached

_SUCTIONS = np.geomspace(1e8, 1e-8, 161)  # times the soil's alpha, from dry to wet
_WET = 0.9  # K / Ks
_TILT = 0.5  # in ln(steepness), from K = 0 to Ks


@dataclass(frozen=True, eq=False)
class Caps:
    """For edges of each height, the K above which the upstream value must be used."""

    log_drops: Floats
    conductivity: Floats

    def at(self, drop: Floats) -> Floats:
        heights = np.log(np.maximum(np.abs(drop), 1e-300))
        return np.interp(heights, self.log_drops, self.conductivity, left=np.inf, right=0)


@cached(64)
def upstream_caps(soil: Soil) -> Caps:
    """The mean is monotone while the steepness (dK/dh)/K, times the edge's height, is below 2.
    Newton can bear more where K is less sharp, and gains accuracy.

    The caps follow from the curve of K alone, and are continuous in it: not from the unknown, which
    may be that of another soil.
    """
    fitted = Soil.unknown(soil)
    heads = fitted.entry - _SUCTIONS / fitted.alpha
    logs = np.log(np.maximum(soil.conductivity(heads) / soil.ks, 1e-300))
    slopes = np.log(np.maximum(np.diff(logs) / np.maximum(np.diff(heads), 1e-300), 1e-300))
    shares = np.maximum.accumulate(np.exp((logs[:-1] + logs[1:]) / 2))

    # A cap is one value of K, so the steepness is made to rise with K on both sides of wet soil.
    wet, at_wet = shares.searchsorted(_WET), np.interp(_WET, shares, slopes)
    drier = np.minimum.accumulate(np.append(at_wet, slopes[:wet][::-1]))[::-1]
    wetter = np.maximum.accumulate(np.maximum(slopes[wet:], at_wet))
    steepness = np.concatenate([drier[:1], drier, wetter])
    shares = np.concatenate([[0], shares[:wet], [np.clip(_WET, *shares[[0, -1]])], shares[wet:]])
    # Where it is level, as in Gardner's soil, the cap would jump from Ks to 0 without a tilt.
    steepness += _TILT * (shares - 0.5)
    steepness, shares = np.append(steepness, steepness[-1] + 1), np.append(shares, 1)
    peclet = 2 / max(1 - fitted.p, 0.25)
    return Caps(np.log(peclet) - steepness[::-1], soil.ks * shares[::-1])

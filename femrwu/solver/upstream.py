"""Where the mean of two conductivities must give way to the upstream one."""

from dataclasses import dataclass

import numpy as np

from femrwu.soil.base import Soil, sharpness
from femrwu.tools.arrays import Floats
from femrwu.tools.cache import cached

_SEARCH = np.linspace(-24, 6, 121)  # ln(alpha · suction), for where K has fallen by nine tenths
_SUCTIONS = np.geomspace(1e8, 1e-8, 161)  # times that suction, from dry to wet
_NEAR, _NEARER = 140, 160  # the places of 1e-6 and 1e-8 among them
_WET = 0.9  # K / Ks
_TILT = 0.5  # in ln(steepness), from K = 0 to Ks


@dataclass(frozen=True, eq=False)
class Caps:
    """For edges of each height, the K above which the upstream value must be used."""

    log_drops: Floats
    conductivity: Floats

    def at(self, log_heights: Floats) -> Floats:
        return np.interp(log_heights, self.log_drops, self.conductivity, left=np.inf, right=0)


@cached(64)
def upstream_caps(soil: Soil) -> Caps:
    """The mean is monotone while the steepness (dK/dh)/K, times the edge's height, is below 2.
    Newton can bear more where K is less sharp, and gains accuracy.

    The caps follow from the curve of K alone, and are continuous in it: not from its tables, which
    may be in the unknown of another soil.
    """
    entry, length = soil.entry_head(), 1 / soil.unknown().alpha
    falls = 1 - soil.conductivity(entry - length * np.exp(_SEARCH)) / soil.ks
    length *= np.exp(np.interp(0.9, np.maximum.accumulate(falls), _SEARCH))
    heads = entry - length * _SUCTIONS
    relative = soil.conductivity(heads) / soil.ks
    logs = np.log(np.maximum(relative, 1e-300))
    slopes = np.log(
        np.maximum((logs[1:] - logs[:-1]) / np.maximum(heads[1:] - heads[:-1], 1e-300), 1e-300)
    )
    shares = np.maximum.accumulate(np.exp((logs[:-1] + logs[1:]) / 2))

    # A cap is one value of K, so the steepness is made to rise with K on both sides of wet soil.
    wet, at_wet = shares.searchsorted(_WET), np.interp(_WET, shares, slopes)
    steepness = np.concatenate([[0], slopes[:wet], [at_wet], slopes[wet:], [0]])
    np.minimum.accumulate(steepness[wet + 1 : 0 : -1], out=steepness[wet + 1 : 0 : -1])
    np.maximum.accumulate(steepness[wet + 1 : -1], out=steepness[wet + 1 : -1])
    steepness[0] = steepness[1]
    at_wet = min(max(_WET, shares[0]), shares[-1])
    shares = np.concatenate([[0], shares[:wet], [at_wet], shares[wet:], [1]])
    # Where it is level, as in Gardner's soil, the cap would jump from Ks to 0 without a tilt.
    steepness += _TILT * (shares - 0.5)
    steepness[-1] = steepness[-2] + 1
    peclet = 2 / max(1 - sharpness(1 - relative[_NEAR], 1 - relative[_NEARER]), 0.25)
    return Caps(np.log(peclet) - steepness[::-1], soil.ks * shares[::-1])

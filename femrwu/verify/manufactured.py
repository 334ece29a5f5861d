"""A head field chosen at will, and the sink that makes it a steady solution in any soil."""

import numpy as np
from numpy.typing import ArrayLike

from femrwu.soil import Soil
from femrwu.tools.arrays import Floats
from femrwu.verify.validity import require_positive


def manufactured_head(x: ArrayLike, z: ArrayLike, *, slope: float, length: float) -> Floats:
    """Under the surface z = slope · x, with ℓ the `length`:

        h = ℓ (exp(w) (2 + sin(x / 2ℓ)) / 2 − 2)        w = (z − slope · x) / ℓ

    It lies from −2ℓ to −ℓ/2, and is shaped so that the sink is positive: roots can supply it.
    """
    return _derivatives(x, z, slope, length)[0]


def manufactured_sink(
    x: ArrayLike, z: ArrayLike, soil: Soil, *, slope: float, length: float
) -> Floats:
    """The uptake per volume that keeps `manufactured_head` steady in an isotropic soil:

        S = K ∇²h + dK/dh (|∇h|² + ∂h/∂z)

    Derived here. dK/dh is a central difference, good to about 1e-9.
    """
    head, along, up, laplacian = _derivatives(x, z, slope, length)
    step = 1e-5 * length
    steepness = (soil.conductivity(head + step) - soil.conductivity(head - step)) / (2 * step)
    return soil.conductivity(head) * laplacian + steepness * (along**2 + up**2 + up)


def _derivatives(x: ArrayLike, z: ArrayLike, slope: float, length: float) -> tuple[Floats, ...]:
    """h, ∂h/∂x, ∂h/∂z and ∇²h."""
    require_positive(length=length)
    x, z = np.asarray(x, float) / length, np.asarray(z, float) / length
    fading, sin, cos = np.exp(z - slope * x) / 2, np.sin(x / 2), np.cos(x / 2)
    up = fading * (2 + sin)
    laplacian = ((1 + slope**2) * up - fading * (slope * cos + sin / 4)) / length
    return length * (up - 2), fading * cos / 2 - slope * up, up, laplacian

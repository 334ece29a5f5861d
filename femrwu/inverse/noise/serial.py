"""The correlation matrix of errors in time, in a time and a memory linear in their number."""

import numpy as np
from scipy.linalg import lapack

from femrwu.tools.arrays import Floats


class Correlation:
    """R = w I + (1 − w) exp(−|tᵢ − tⱼ| / τ): a share w is independent, and the rest is a first-order
    autoregression in continuous time.

    `gaps` is the time since the error before, and is infinite where a series begins. The step
    B: eᵢ − exp(−gap / τ) eᵢ₋₁ makes R tridiagonal, so B R Bᵀ = L D Lᵀ and R = F Fᵀ with
    F = B⁻¹ L √D. The methods take and give columns.
    """

    def __init__(self, gaps: Floats, times: Floats, independent: Floats) -> None:
        decays = np.exp(-gaps / times)
        diagonal = 1 + (2 * independent - 1) * decays**2
        variances, below, _ = lapack.dpttrf(diagonal, -(independent * decays)[1:])
        self._step, self._lower = _bands(-decays[1:]), _bands(below)
        self.deviations: Floats = np.sqrt(variances)  # their product is √det R

    def whiten(self, errors: Floats) -> Floats:
        """F⁻¹ e, which is independent with a variance of 1."""
        steps = errors.copy()
        steps[1:] += self._step[1, :-1, None] * errors[:-1]
        return lapack.dtbtrs(self._lower, steps, "L", "N", "U")[0] / self.deviations[:, None]

    def loadings(self, weights: Floats) -> Floats:
        """Fᵀ a: how much each whitened error adds to the sum aᵀ e."""
        sums = lapack.dtbtrs(self._step, weights, "L", "T", "U")[0]
        sums[:-1] += self._lower[1, :-1, None] * sums[1:]
        return sums * self.deviations[:, None]


def _bands(below: Floats) -> Floats:
    """A matrix with ones on its diagonal, as LAPACK stores it."""
    return np.asfortranarray([np.ones(len(below) + 1), np.append(below, 0)])

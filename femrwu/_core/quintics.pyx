"""Fitting the pieces of a soil table, so that each rises as its curve does."""

from math import comb

import numpy as np

from libc.math cimport fabs

from femrwu._core.records cimport HEAD, Piece

from femrwu._core.records import PIECE

POINTS = np.append((1 - np.cos(np.arange(6) * np.pi / 5)) / 2, [0.21, 0.5, 0.79])
"""A quintic passes through six points of its interval, Chebyshev's, and is checked at three more."""

_TO_POWERS = np.array([[(-1.0) ** (i + k) * comb(5, i) * comb(i, k) for k in range(6)] for i in range(6)])
_TO_VALUES = np.vander(POINTS, 6, increasing=True) @ _TO_POWERS
cdef const double[:, ::1] to_powers = _TO_POWERS, to_values = _TO_VALUES
cdef const double[:, ::1] to_controls = np.linalg.inv(_TO_VALUES[:6])


def fit(
    const double[::1] low, const double[::1] high, const double[:, :, ::1] values, const double[::1] floors
):
    """From `values` by curve, interval and point: the pieces, and each one's worst relative error.

    Below a curve's floor, the error is relative to the floor. Last comes the curve and the wettest
    interval at which water or conductivity is negative, undefined or falling; or None.
    """
    pieces_array, errors_array, fault = np.zeros(low.shape[0], PIECE), np.zeros(low.shape[0]), None
    cdef Piece[::1] pieces = pieces_array
    cdef double[::1] errors = errors_array
    cdef const double* known
    cdef double controls[6]
    cdef double miss, scale
    cdef Py_ssize_t curve, i, k
    for curve in range(3):
        for i in range(low.shape[0]):
            known = &values[curve, i, 0]
            if curve != HEAD and not is_sound(known):
                fault = curve, i
            find_controls(known, controls)
            for k in range(6, 9):
                miss = fabs(known[0] + mix(&to_values[k, 0], controls) - known[k])
                errors[i] = max(errors[i], miss / (fabs(known[k]) + floors[curve]))
            pieces[i].low = pieces[i].origin = low[i]
            pieces[i].high, pieces[i].powers[0][curve], scale = high[i], known[0], 1
            for k in range(1, 6):
                scale /= high[i] - low[i]
                pieces[i].powers[k][curve] = mix(&to_powers[k, 0], controls) * scale
    return pieces_array, errors_array, fault


cdef inline bint is_sound(const double* known) noexcept:
    cdef int k
    for k in range(9):
        if not known[k] >= 0:
            return False
    return known[0] - known[5] <= 1e-9 * known[5] + 1e-200


cdef inline void find_controls(const double* known, double* controls) noexcept:
    """Bézier control points, less the first. Where these rise, so does the polynomial."""
    cdef double rises[6]
    cdef int k
    for k in range(6):
        rises[k] = known[k] - known[0]
    controls[0], controls[5] = 0, rises[5]
    for k in range(1, 5):
        controls[k] = min(max(mix(&to_controls[k, 0], rises), controls[k - 1]), rises[5])


cdef inline double mix(const double* weights, const double* x) noexcept:
    cdef double total = 0
    cdef int j
    for j in range(6):
        total += weights[j] * x[j]
    return total

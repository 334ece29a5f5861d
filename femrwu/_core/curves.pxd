# Reading soil tables and polylines. Each search starts where the last one ended.

from femrwu._core.lanes cimport Quad, quad_horner
from femrwu._core.records cimport Curve, Piece


cdef inline int find_piece(const Piece* pieces, int index, double u) noexcept nogil:
    while u < pieces[index].low:
        index -= 1
    while u >= pieces[index].high:
        index += 1
    return index


cdef inline void read_piece(const Piece* piece, double t, Quad* values, Quad* slopes) noexcept nogil:
    """All curves at once, at `t` from the origin, by Horner's rule."""
    cdef const Quad* powers = <const Quad*>piece.powers
    cdef int k
    values[0] = slopes[0] = powers[5]
    for k in reversed(range(1, 5)):
        quad_horner(values, t, powers + k)
        quad_horner(slopes, t, values)
    quad_horner(values, t, powers)


cdef inline Py_ssize_t find_segment(const double* points, Curve* curve, double x) noexcept nogil:
    """`points` alternates x and y. The end segments are extended."""
    cdef Py_ssize_t k = curve.segment
    if points[2 * k] <= x < points[2 * k + 2]:
        return k
    while k > curve.first and x < points[2 * k]:
        k -= 1
    while k < curve.last - 1 and x >= points[2 * k + 2]:
        k += 1
    curve.segment = <int>k
    return k


cdef inline double read_segment(const double* points, int segment, double x, double* slope) noexcept nogil:
    points += 2 * segment
    slope[0] = (points[3] - points[1]) / (points[2] - points[0])
    return points[1] + slope[0] * (x - points[0])

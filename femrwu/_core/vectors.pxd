# Loops over arrays. A sum is kept in eight parts, since a compiler may not reorder a single one.

from libc.math cimport fabs

cdef enum Term:
    PLAIN, SIZE, PRODUCT, DISTANCE


cdef inline double term(Term kind, const double* a, const double* b, Py_ssize_t i) noexcept nogil:
    if kind == PLAIN:
        return a[i]
    if kind == SIZE:
        return fabs(a[i])
    return a[i] * b[i] if kind == PRODUCT else fabs(a[i] - b[i])


cdef inline double summed(Term kind, const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef double parts[8]
    cdef Py_ssize_t i, k
    for k in range(8):
        parts[k] = 0
    for i in range(size // 8):
        for k in range(8):
            parts[k] += term(kind, a, b, 8 * i + k)
    cdef double result = 0
    for k in range(4):
        result += parts[k] + parts[k + 4]
    for i in range(size - size % 8, size):
        result += term(kind, a, b, i)
    return result


cdef inline double total(const double* a, Py_ssize_t size) noexcept nogil:
    return summed(PLAIN, a, a, size)


cdef inline double total_size(const double* a, Py_ssize_t size) noexcept nogil:
    return summed(SIZE, a, a, size)


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    return summed(PRODUCT, a, b, size)


cdef inline double distance(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    return summed(DISTANCE, a, b, size)


cdef inline void add(double* result, double factor, const double* x, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        result[i] += factor * x[i]


cdef inline void scale(double* result, double factor, const double* x, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        result[i] = factor * x[i]


cdef inline void subtract(double* result, const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        result[i] = a[i] - b[i]

"""The matrix of a linear system: its diagonal, and then the rest in compressed rows."""

import numpy as np

from femrwu._core.lanes cimport kernel


cdef class Matrix:
    """Its owner keeps rewriting the `values`. A subclass may add terms that lie outside their pattern."""

    def __init__(self, starts, columns, values):
        self.size, self.starts, self.columns, self.values = len(starts) - 1, starts, columns, values

    def times(self, const double[::1] x):
        result = np.empty(self.size)
        cdef double[::1] product = result
        self.multiply(&x[0], &product[0])
        return result

    cdef void multiply_sparse(self, const double* x, double* product) noexcept nogil:
        multiply_rows(self.size, &self.starts[0], &self.columns[0], &self.values[0], x, product)

    cdef void multiply(self, const double* x, double* product) noexcept nogil:
        self.multiply_sparse(x, product)

    cdef bint is_sparse(self) noexcept nogil:
        """Whether the `values` are all there is to it at present."""
        return True

    cdef void clear_fixed(self, double* x) noexcept nogil:
        """Zero the unknowns that are not to change, which old factors do not know."""


cdef kernel multiply_rows(
    int size, const int* starts, const int* columns, const double* matrix, const double* x, double* product
) noexcept nogil:
    cdef Py_ssize_t i, entry = size
    cdef double total
    for i in range(size):
        total = matrix[i] * x[i]
        while entry + 1 < starts[i + 1]:
            total += matrix[entry] * x[columns[entry]] + matrix[entry + 1] * x[columns[entry + 1]]
            entry += 2
        if entry < starts[i + 1]:
            total += matrix[entry] * x[columns[entry]]
            entry += 1
        product[i] = total

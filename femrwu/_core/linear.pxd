from femrwu._core.factors cimport Factors
from femrwu._core.lines cimport Lines
from femrwu._core.matrix cimport Matrix
from femrwu._core.rules cimport Tally

cdef enum:
    BASIS = 20  # the most Krylov vectors


cdef class LinearSolver:
    cdef Matrix matrix
    cdef Tally[::1] rules
    cdef int size
    cdef public Factors factors
    cdef Lines lines
    cdef bint has_fresh_lines   # which then go before the old factors
    cdef object pivoted, error
    cdef bint always_pivoted, has_converged, has_error
    cdef public bint is_pivoted
    cdef double reduction
    cdef double price           # of a factorisation, in Krylov iterations
    cdef public double spent    # the same, on the present factors ...
    cdef public Py_ssize_t uses  # ... for this many systems
    cdef int patience           # the most Krylov iterations on old factors
    cdef public bint is_worn    # whether new factors would pay
    cdef double[::1] right, vector, remainder, correction, weights
    cdef double[:, ::1] basis, directions
    cdef public Py_ssize_t factorisations, pivoted_factorisations, solves

    cdef bint solve(
        self, const double* residual, const double* allowed, double reduction, double* solution
    ) noexcept nogil
    cdef bint factorise(self) noexcept nogil
    cdef bint solve_anew(self, const double* residual, const double* allowed, double* solution) noexcept nogil
    cdef bint solve_many(
        self, double[:, ::1] residuals, const double* allowed, double* solutions
    ) noexcept nogil
    cdef bint pivot(self) noexcept nogil
    cdef void precondition(self, const double* right, double* solution) noexcept nogil
    cdef bint call_pivoted(self, double* solution) noexcept with gil
    cdef check(self)
    cdef void apply_inverse(self, const double* right, double* solution) noexcept nogil

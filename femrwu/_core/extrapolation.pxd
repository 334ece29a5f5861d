from femrwu._core.domain cimport Domain
from femrwu._core.equations cimport Equations


cdef struct Draw:       # what a node loses while its flows are extrapolated
    double sunk         # to roots and boundaries ...
    double refunded     # ... and the part of that which it is given back
    double reserve   # the least water that these may leave it
    double cut          # the share of its flows to neighbours that it is given back


cdef class Extrapolation:
    cdef Equations equations
    cdef Domain domain
    cdef double duration
    cdef Draw[::1] draws
    cdef double[::1] outflows

    cdef void begin_last_stage(self, double duration) noexcept nogil
    cdef bint may_run_short(self) noexcept nogil
    cdef bint find_draws(self) noexcept nogil
    cdef void limit(self) noexcept nogil
    cdef bint cut_outflows(self, int node) noexcept nogil
    cdef void book_refunds(self) noexcept nogil

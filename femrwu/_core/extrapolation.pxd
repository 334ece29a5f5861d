from femrwu._core.domain cimport Domain
from femrwu._core.equations cimport Equations
from femrwu._core.step_flows cimport StepFlows


cdef struct Draw:       # what a node loses while its flows are extrapolated
    double sunk         # to roots and boundaries ...
    double refunded     # ... and the part of that which it is given back
    double reserve      # the least water that these may leave it


cdef class Extrapolation:
    cdef Equations equations
    cdef Domain domain
    cdef StepFlows flows        # None, unless they are asked for
    cdef double duration
    cdef Draw[::1] draws
    cdef double[::1] cuts       # by node: the share of its flows to neighbours that it is given back
    cdef double[::1] edge_flows
    cdef double[::1] outflows   # from each node to each neighbour, in the Jacobian's places

    cdef void begin_last_stage(self, double duration) noexcept nogil
    cdef bint may_run_short(self) noexcept nogil
    cdef bint find_draws(self) noexcept nogil
    cdef void limit(self) noexcept nogil
    cdef bint cut_outflows(self, int node) noexcept nogil
    cdef void find_outflows(self) noexcept nogil
    cdef void book_refunds(self) noexcept nogil

from femrwu._core.domain cimport Domain
from femrwu._core.equations cimport Equations


cdef class Mover:
    cdef Equations equations
    cdef Domain domain
    cdef double[::1] previous
    cdef bint is_damped, any_overfull
    cdef double[::1] reach, last_move   # when damped: how far each node may go, and last went
    cdef int backups            # iterations of this strategy in which any node was overfull

    cdef void predict(self, const double* change) noexcept nogil
    cdef void correct(self, const double* change) noexcept nogil
    cdef void set_damped(self, bint is_damped) noexcept nogil
    cdef void level(self, double* change, double surplus) noexcept nogil
    cdef bint flood(self) noexcept nogil
    cdef double driest_credible(self, int i, double change) noexcept nogil
    cdef double leaving_saturation(self, int i, double change) noexcept nogil
    cdef double driest_in_time(self, int i, double change) noexcept nogil
    cdef double refilled(self, int i, double change) noexcept nogil
    cdef double damped(self, int i, double new) noexcept nogil
    cdef void back_up(self, int node, double surplus) noexcept nogil

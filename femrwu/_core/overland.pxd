from femrwu._core.conditions cimport Conditions
from femrwu._core.domain cimport Domain
from femrwu._core.manning cimport Sheet
from femrwu._core.records cimport Reach


cdef struct Ground:     # the state of one node of the surface
    double area         # in plan
    double u_zero       # the unknown at which water begins to stand
    double pond, pond_before
    double by_level     # the sum of `by_fall` of its two reaches
    double rise         # of its head, in the linear system that was last solved
    int is_draining     # whether it was stopped at `u_zero` on its way down
    int holder          # the account of the boundary that holds its head, or -1 ...
    int early_holder    # ... and the same in the step's first stage
    int is_irrigated    # whether that is irrigation, which an outlet drains, unlike a stream


cdef class Overland:
    cdef Domain domain
    cdef Conditions conditions
    cdef const Reach[::1] reaches
    cdef const int[::1] nodes
    cdef public Sheet[::1] sheets
    cdef public Ground[::1] ground  # by node of the mesh
    cdef const Ground[::1] guides       # these two choose where water stands ...
    cdef const double[::1] guiding_u    # ... and in a twin, they are the run's
    cdef public double throughput  # all that leaves the surface or comes onto it from open water
    cdef double area
    cdef public bint is_flowing

    cdef void prepare(self) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef void confine(self, const double* previous) noexcept nogil
    cdef void limit_guess(self, double* guess) noexcept nogil
    cdef void add_ponds(self) noexcept nogil
    cdef void add_flow(self) noexcept nogil
    cdef void anticipate_run_on(self) noexcept nogil
    cdef void correct_depths(self, double* change, double per_time) noexcept nogil
    cdef double room(self, const double* change) noexcept nogil
    cdef double take_error(self, double* misplaced, double horizon, double film) noexcept nogil
    cdef void hold_flows(self, double duration) noexcept nogil
    cdef void cut_outflows(self, double* due, double duration) noexcept nogil
    cdef void book(self, double stage) noexcept nogil
    cdef Py_ssize_t downhill(self, Py_ssize_t k, Py_ssize_t* giver, Py_ssize_t* taker) noexcept nogil
    cdef bint is_free(self, int node) noexcept nogil

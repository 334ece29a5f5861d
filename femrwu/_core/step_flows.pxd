from femrwu._core.equations cimport Equations


cdef class StepFlows:
    cdef Equations equations
    cdef readonly double[::1] volumes       # the next six, one after another
    cdef readonly double[::1] edges         # from a to b
    cdef readonly double[::1] entered       # by condition: into its node, apart from the demand
    cdef readonly double[::1] taken         # by condition: by the demand
    cdef readonly double[::1] uptake        # by root
    cdef readonly double[::1] reaches       # by reach: what its node a gained, and then its node b
    cdef readonly double[::1] ponded        # by node: the part of its gain that lies on the surface
    cdef readonly double[::1] water_before, water_after     # by node, with ponds and less the defect
    cdef public double[::1] readings        # cumulated, by meter

    cdef double[::1] rates, early_edges     # by edge: now; the volume before the step's last stage
    cdef double[::1] shared                 # by node: the water that it got as the defect was shared
    cdef const int[::1] tree_nodes, tree_edges
    cdef const int[::1] meters, places
    cdef const double[::1] weights

    cdef void hold_edges(self, double whole, double duration, const double* cuts) noexcept nogil
    cdef void open(self, double stage) noexcept nogil
    cdef void close(self) noexcept nogil


cdef inline void accept_step(Equations equations, StepFlows flows, double step) noexcept nogil:
    """Accept a step, and keep the record of its `flows` if there is one."""
    cdef bint is_recorded = flows is not None and step > 0
    if is_recorded:
        flows.open(1 / equations.per_time)
    equations.accept(step)
    if is_recorded:
        flows.close()

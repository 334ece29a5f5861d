from femrwu._core.darcy cimport Potential, State
from femrwu._core.hysteresis cimport Hysteresis
from femrwu._core.records cimport Edge, Node, Parcel, Piece, Skew, Transfer
from femrwu._core.rules cimport Tally
from femrwu._core.team cimport Team

cdef enum:
    MOST_SKEWS = 2      # of an edge: one from each of its triangles

cpdef enum Law:         # of a transfer between two pore domains
    BY_HEAD, BY_SATURATION
    MOUTH               # of the macropores, at the land surface

cdef struct Flows:      # along all the edges of a node
    double outflow, slope
    double conductance  # outflow per unit of head, with K frozen
    double passing      # in and out


cdef class Domain:
    cdef readonly int size
    cdef readonly Team team
    cdef const Piece[::1] pieces
    cdef const Node[::1] nodes
    cdef public Parcel[::1] parcels
    cdef const int[::1] more_parcels        # where each node's further parcels begin
    cdef public Edge[::1] edges
    cdef Py_ssize_t darcy_edges             # the rest each have one of the `transfers`
    # The first edge and skew term of each group. Each part of the nodes has one, and the last joins parts.
    cdef const int[:, ::1] groups
    cdef public Transfer[::1] transfers
    cdef const int[::1] mouths              # by node: its transfer of that kind, or -1; empty without any
    cdef const Skew[::1] skews
    cdef double[::1] volumes
    cdef double volume
    cdef public double[::1] full            # the water that each node can hold, beside any trapped air
    cdef bint is_elastic
    cdef public double[::1] u
    cdef public Tally[:, ::1] tallies       # of the solver's rules, by part
    cdef Tally* rules                       # the first part's, for whatever is not done by parts

    cdef public Hysteresis hysteresis       # None if no soil has any
    cdef double[:, ::1] caps                # of each edge's two ends, without trapped air
    cdef public double[::1] blocking        # the share of Ks that trapped air leaves each parcel

    # What follows from u and the soil alone, and so outlasts a change of forcing or of step.
    cdef public double[::1] u_read
    cdef public State[::1] states
    cdef public Flows[::1] flows
    cdef public Potential[::1] potentials   # empty, unless K is integrated
    cdef public double[::1] head
    cdef public double[::1] conductivities    # of each edge, and then of each skew term
    cdef public double[::1] directions      # of each edge: negative if it flows from b to a
    cdef double[::1] guiding_directions     # those that choose K; in a twin, the run's
    cdef public double[::1] soil_water
    cdef public double[::1] soil_water_slope

    cdef public double[::1] water           # with ponds
    cdef public double[::1] water_slope
    cdef public double[::1] residual        # net loss of water at each node
    cdef const double* due                  # the water with which the stage began ...
    cdef double per_time                    # ... and 1 / its length
    cdef public unsigned char[::1] held     # nodes that a boundary holds at a head

    # The Jacobian: its diagonal, and then the rest in compressed rows.
    cdef const int[::1] starts, columns
    cdef const int[::1] mirror              # the place of each entry's transpose
    cdef public double[::1] jacobian
    cdef double[::1] flow_slopes            # the flows' part off its diagonal; empty, unless twins need it
    cdef public bint has_flows              # whether they belong to the state that was last read

    cdef void update(self) noexcept nogil
    cdef void read_state(self) noexcept nogil
    cdef void find_flows(self, bint with_slopes) noexcept nogil
    cdef void restore_flow_slopes(self) noexcept nogil
    cdef void keep_history(self) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef void add_storage(self, const double* due, double per_time) noexcept nogil
    cdef void hold(self, int node) noexcept nogil
    cdef void isolate(self, int node) noexcept nogil
    cdef double unknown_at(self, int node, double head) noexcept nogil
    cdef double water_at(self, int node, double u) noexcept nogil
    cdef void find_edge_flows(self, double* flows) noexcept nogil

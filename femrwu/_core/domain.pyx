"""The soil itself: its state, the water it stores, and Darcy flow along the mesh's edges."""

import numpy as np

cimport cython
from libc.math cimport NAN, fabs
from libc.string cimport memcmp, memcpy, memset

from femrwu._core.curves cimport find_piece
from femrwu._core.edges cimport clear_flows, list_flows, sum_flows
from femrwu._core.lanes cimport kernel
from femrwu._core.states cimport parcel_water, potentials_of, read_curves, unknown_for
from femrwu._core.team cimport Part, Task
from femrwu._core.transfers cimport sum_transfers

from femrwu._core.rules import new_tallies

cdef State state
cdef Flows flows
cdef Potential potential
STATE = np.asarray(<State[:1]>&state).dtype
FLOWS = np.asarray(<Flows[:1]>&flows).dtype
POTENTIALS = np.asarray(<Potential[:1]>&potential).dtype


@cython.final
cdef class Domain:
    """Nodes, parcels and edges, with the residual and the Jacobian that all terms add to."""

    def __init__(
        self, pieces, nodes, parcels, edges, transfers, skews, starts, columns, mirror, parts, groups,
        is_integrated, hysteresis,
    ):
        self.size, self.team, self.groups = len(nodes), Team(parts), groups
        self.pieces, self.nodes, self.parcels = pieces, nodes, parcels
        further = parcels["node"][self.size:]
        self.more_parcels = (self.size + further.searchsorted(np.arange(self.size + 1))).astype(np.intc)
        self.edges, self.skews, self.conductivities = edges, skews, np.zeros(len(edges) + len(skews))
        self.transfers, self.darcy_edges = transfers, len(edges) - len(transfers)
        own = np.flatnonzero(transfers["law"] == MOUTH)
        mouths = np.full(self.size * bool(len(own)), -1, np.intc)
        mouths[edges["node_a"][self.darcy_edges + own]] = own
        self.mouths = mouths
        self.starts, self.columns, self.mirror = starts, columns, mirror
        self.volumes, self.volume = nodes["volume"].copy(), nodes["volume"].sum()
        self.is_elastic = nodes["elastic"].any()
        self.u, self.u_read, self.head, self.residual = np.zeros((4, self.size))
        self.soil_water, self.soil_water_slope, self.water, self.water_slope = np.zeros((4, self.size))
        self.states, self.flows = np.zeros(len(parcels), STATE), np.zeros(self.size, FLOWS)
        self.full, self.hysteresis = nodes["full"].copy(), hysteresis
        self.blocking = np.ones(0 if hysteresis is None else len(parcels))
        if hysteresis is not None:
            self.caps = np.column_stack([edges["cap_a"], edges["cap_b"]])
        self.potentials = np.zeros(len(parcels) * is_integrated, POTENTIALS)
        self.guiding_directions = self.directions = np.zeros(len(edges))
        self.held = np.zeros(self.size, np.uint8)
        self.jacobian, self.flow_slopes = np.zeros(len(columns)), np.zeros(0)
        self.tallies = new_tallies(self.team.count)
        self.rules = &self.tallies[0, 0]
        self.forget()

    def set_heads(self, const double[::1] heads):
        cdef int i
        for i in range(self.size):
            self.u[i] = self.unknown_at(i, heads[i])
            self.parcels[i].piece = find_piece(&self.pieces[0], self.parcels[i].piece, self.u[i])
        self.update()

    def unknowns(self, const int[::1] nodes, const double[::1] heads):
        return np.array([self.unknown_at(nodes[k], heads[k]) for k in range(nodes.shape[0])])

    def begin_history(self):
        """From the present state on, soil that turns from drying to wetting or back remembers it."""
        self.forget()
        self.update()
        self.keep_history()

    cdef void keep_history(self) noexcept nogil:
        """Trapped air lowers what a node can hold, and the K next to saturation that the caps are for."""
        cdef double water
        cdef Py_ssize_t p, e
        self.hysteresis.remember()
        if not self.hysteresis.traps_air:
            return
        for p in range(self.size):
            self.full[p] = self.nodes[p].full
        for p in range(self.parcels.shape[0]):
            if self.hysteresis.memories[p].branches.pores > 0:
                self.hysteresis.find_fullest(p, &water, &self.blocking[p])
                water -= self.hysteresis.memories[p].branches.pores
                self.full[self.parcels[p].node] += self.parcels[p].volume * water
        for e in range(self.edges.shape[0]):
            self.edges[e].cap_a = self.caps[e, 0] * (self.blocking[self.edges[e].parcel_a] + 1e-300)
            self.edges[e].cap_b = self.caps[e, 1] * (self.blocking[self.edges[e].parcel_b] + 1e-300)

    cdef void update(self) noexcept nogil:
        """Bring the state and the flows up to date with u."""
        cdef size_t length = self.size * sizeof(double)
        if memcmp(&self.u[0], &self.u_read[0], length):
            self.read_state()
            self.find_flows(True)
            if self.flow_slopes.shape[0]:
                memcpy(&self.flow_slopes[0], &self.jacobian[0], self.jacobian.shape[0] * sizeof(double))
        memcpy(&self.water[0], &self.soil_water[0], length)
        memcpy(&self.water_slope[0], &self.soil_water_slope[0], length)

    cdef void read_state(self) noexcept nogil:
        """Heads, water and conductivities from u. An update that follows leaves the flows as they are."""
        self.has_flows = False
        if self.hysteresis is None:
            self.team.share(<Task>read_plain_curves, <void*>self)
        else:
            self.team.share(<Task>read_scanning_curves, <void*>self)

    cdef void find_flows(self, bint with_slopes) noexcept nogil:
        """Of the state last read."""
        self.team.share(<Task>find_sloped_flows if with_slopes else <Task>find_bare_flows, <void*>self)
        if self.team.count > 1:
            if with_slopes:
                sum_sloped_flows(self, self.team.count)
            else:
                sum_bare_flows(self, self.team.count)
        if self.transfers.shape[0]:
            add_transfers(self, with_slopes)
        self.has_flows = True

    cdef void restore_flow_slopes(self) noexcept nogil:
        """Undo what was done to the Jacobian since the last update, at less cost than another."""
        cdef size_t length = (self.jacobian.shape[0] - self.size) * sizeof(double)
        if self.u_read[0] != self.u[0]:
            memcpy(&self.jacobian[self.size], &self.flow_slopes[self.size], length)
            self.u_read[0] = self.u[0]

    cdef void forget(self) noexcept nogil:
        """For whoever changes the Jacobian off its diagonal."""
        self.u_read[0] = NAN

    cdef void add_storage(self, const double* due, double per_time) noexcept nogil:
        """Start the residual and the diagonal afresh, with the flows and the change in stored water."""
        memset(&self.held[0], 0, self.size)
        self.due, self.per_time = due, per_time
        self.team.share(<Task>start_residual, <void*>self)

    cdef void hold(self, int node) noexcept nogil:
        """A boundary has taken over the node's residual."""
        self.jacobian[node], self.residual[node], self.held[node] = fabs(self.jacobian[node]), 0, True

    cdef void isolate(self, int node) noexcept nogil:
        """Take a held node out of the linear system."""
        cdef int entry
        for entry in range(self.starts[node], self.starts[node + 1]):
            self.jacobian[entry] = self.jacobian[self.mirror[entry]] = 0
        self.forget()

    cdef double unknown_at(self, int node, double head) noexcept nogil:
        """The inverse of the node's table of heads."""
        return unknown_for(&self.pieces[self.parcels[node].piece], head / self.parcels[node].head_scale)

    cdef double water_at(self, int node, double u) noexcept nogil:
        """What the node's soil would hold."""
        cdef double water = parcel_water(&self.pieces[0], &self.parcels[node], u)
        cdef int p
        for p in range(self.more_parcels[node], self.more_parcels[node + 1]):
            water += parcel_water(&self.pieces[0], &self.parcels[p], u)
        return water

    cdef void find_edge_flows(self, double* flows) noexcept nogil:
        """Along each edge, from its node a to its node b."""
        if not self.has_flows:  # in a twin
            self.read_state()
            self.find_flows(False)
        list_flows(self, flows)


# The hot loops, each compiled for the processor at hand.

cdef kernel read_plain_curves(Domain self, Part* part) noexcept nogil:
    if self.potentials.shape[0]:  # each case is compiled apart
        read_curves(self, part, &self.potentials[0], NULL)
    else:
        read_curves(self, part, NULL, NULL)


cdef kernel read_scanning_curves(Domain self, Part* part) noexcept nogil:
    self.hysteresis.read(&self.parcels[0], &self.u[0], part.first, part.last)
    self.hysteresis.read(
        &self.parcels[0], &self.u[0], self.more_parcels[part.first], self.more_parcels[part.last]
    )
    read_curves(self, part, potentials_of(self), &self.hysteresis.memories[0])


cdef void find_sloped_flows(Domain self, Part* part) noexcept nogil:
    clear_flows(self, part, True)
    sum_sloped_flows(self, part.index)


cdef void find_bare_flows(Domain self, Part* part) noexcept nogil:
    clear_flows(self, part, False)
    sum_bare_flows(self, part.index)


cdef kernel sum_sloped_flows(Domain self, Py_ssize_t group) noexcept nogil:
    sum_flows(self, group, True)


cdef kernel sum_bare_flows(Domain self, Py_ssize_t group) noexcept nogil:
    sum_flows(self, group, False)


cdef kernel add_transfers(Domain self, bint with_slopes) noexcept nogil:
    sum_transfers(self, with_slopes)


cdef kernel start_residual(Domain self, Part* part) noexcept nogil:
    cdef const Flows* flows = &self.flows[0]
    cdef const double* water = &self.water[0]
    cdef const double* water_slope = &self.water_slope[0]
    cdef const double* due = self.due
    cdef double* residual = &self.residual[0]
    cdef double* diagonal = &self.jacobian[0]
    cdef double per_time = self.per_time
    cdef Py_ssize_t i
    for i in range(part.first, part.last):
        residual[i] = flows[i].outflow + (water[i] - due[i]) * per_time
        diagonal[i] = flows[i].slope + water_slope[i] * per_time

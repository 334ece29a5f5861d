"""Root uptake: S = demand · weight · stress(h) / max(ω, ωc), after Jarvis (1989).

ω is the weighted mean stress factor of a pool, and ωc the plant's critical index. The uptake of a
hydraulic plant is in `xylem.pxd`.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, fabs
from libc.string cimport memset

from femrwu._core.curves cimport find_segment, read_segment
from femrwu._core.darcy cimport State
from femrwu._core.lanes cimport kernel
from femrwu._core.rules cimport Rule, Tally, applies, at_least
from femrwu._core.team cimport Part, Task
from femrwu._core.xylem cimport conduct

cdef double JUST_WET = 1e-12        # in u, above wilting
cdef double NEAR_WILTING = 0.05     # in the logarithm of head ...
cdef double STRICTER = 5            # ... where the residual must be this many times smaller

cdef Interface any_interface
cdef Stem any_stem
cdef Span any_span
SPAN = np.asarray(<Span[:1]>&any_span).dtype
INTERFACE = np.asarray(<Interface[:1]>&any_interface).dtype
STEM = np.asarray(<Stem[:1]>&any_stem).dtype


@cython.final
cdef class Sinks:
    """Applies `plants`, `roots`, `rings` and the stress `points`, which Python may rewrite between calls."""

    def __init__(self, Domain domain, plants, pools, roots, points, rings, salts):
        self.salts, self.unsalted = salts, np.zeros((len(salts), 2))
        self.domain, self.points, self.slopes = domain, points, np.zeros(len(points))
        self.guiding_heads, self.guiding_points = domain.head, points
        self.plants, self.pools, self.roots = plants, pools, roots
        self.cumulative, self.released, self.collars = np.zeros((3, len(plants)))
        self.wilting_heads = np.full(len(plants), np.nan)
        self.wilting, self.wilting_water, self.early_uptake, self.index_slope = np.zeros((4, len(roots)))
        self.coupling, self.extracted = np.zeros(len(pools)), np.zeros(len(roots))
        self.spans, self.shares = _spans(domain, pools, roots)
        self.pool_sums = np.zeros((len(pools), 3))
        self.rings, self.has_stems = rings, len(rings) > 0
        self.interfaces, self.stems = np.zeros(len(rings), INTERFACE), np.zeros(len(pools), STEM)
        for r in range(len(rings)):
            self.interfaces[r].piece = domain.parcels[self.roots[r].node].piece
            self.interfaces[r].head = INFINITY

    cdef void prepare(self) noexcept nogil:
        """Find the curves' slopes; and the unknown just on the wet side of wilting, if that has changed."""
        cdef const Pool* pool
        cdef Py_ssize_t p
        for p in range(self.points.shape[0] - 1):
            self.slopes[p] = (self.points[p + 1, 1] - self.points[p, 1]) / (
                self.points[p + 1, 0] - self.points[p, 0]
            )
        for p in range(self.pools.shape[0]):
            pool = &self.pools[p]
            if self.plants[pool.plant].wilting != self.wilting_heads[pool.plant]:
                self.find_wilting(pool)
        for p in range(self.plants.shape[0]):
            self.wilting_heads[p] = self.plants[p].wilting

    cdef void find_wilting(self, const Pool* pool) noexcept nogil:
        """In salty soil, roots wilt at a higher pressure head."""
        cdef double fresh = self.plants[pool.plant].wilting, head = fresh
        cdef Py_ssize_t r
        for r in range(pool.first, pool.last):
            if self.salts.shape[0]:
                head = max(min(fresh - self.salts[r].head, self.salts[r].wettest, 0), fresh)
            self.wilting[r] = self.domain.unknown_at(self.roots[r].node, head) + JUST_WET
            self.wilting_water[r] = self.domain.water_at(self.roots[r].node, self.wilting[r])

    cdef void confine(self, const double* previous) noexcept nogil:
        """Stop a drying node at wilting once: beyond it, Newton cannot see the roots."""
        self.previous = previous
        self.domain.team.share(<Task>pause_at_wilting, <void*>self)

    cdef void add_flow(self, bint monotone) noexcept nogil:
        """With `monotone`, leave out of the Jacobian whatever lets wetter soil give less."""
        cdef Py_ssize_t r
        self.is_monotone = monotone and applies(self.domain.rules, Rule.MONOTONE_UPTAKE)
        self.throughput, self.coupled = 0, False
        if not self.roots.shape[0]:
            return
        self.domain.team.share(<Task>find_stress, <void*>self)
        find_rates(self)
        self.domain.team.share(<Task>take_up, <void*>self)
        if self.has_stems:
            for r in range(self.salts.shape[0]):  # to a hydraulic root, salty soil might as well lie lower
                self.unsalted[r, 0], self.unsalted[r, 1] = self.roots[r].weight, self.rings[r].height
                self.roots[r].weight *= self.salts[r].factor
                self.rings[r].height += self.salts[r].head
            draw_up(self)
            for r in range(self.salts.shape[0]):
                self.roots[r].weight, self.rings[r].height = self.unsalted[r, 0], self.unsalted[r, 1]
            self.find_collars()

    cdef void find_collars(self) noexcept nogil:
        cdef double area, weighted
        cdef Py_ssize_t k, p
        for k in range(self.plants.shape[0]):
            area = weighted = 0
            for p in range(self.pools.shape[0]):
                if self.pools[p].plant == k and self.stems[p].area > 0:
                    area += self.stems[p].area
                    weighted += self.stems[p].area * self.stems[p].collar
            self.collars[k] = weighted / area if area > 0 else NAN

    cdef bint is_safe_at_wilting(self, const double* allowed) noexcept nogil:
        """Next to wilting the residual must be smaller, lest the head end up beyond it."""
        cdef double p
        cdef Py_ssize_t r, i
        for r in range(self.roots.shape[0]):
            i = self.roots[r].node
            if fabs(self.domain.u[i] - self.wilting[r]) < NEAR_WILTING:
                p = self.domain.nodes[i].sharpness
                if fabs(self.domain.u[i] - self.wilting[r]) < NEAR_WILTING * p and (
                    STRICTER * fabs(self.domain.residual[i]) > p * allowed[i]
                ):
                    return not applies(self.domain.rules, Rule.STRICT_AT_WILTING)
        return True

    cdef void multiply(self, const double* x, double* product) noexcept nogil:
        """Add the part of the Jacobian that lies outside the sparse pattern."""
        cdef double change, share
        cdef bint is_hydraulic
        cdef Py_ssize_t p, r
        for p in range(self.pools.shape[0]):
            if self.coupling[p] == 0:
                continue
            change, is_hydraulic = 0, self.plants[self.pools[p].plant].is_hydraulic
            for r in range(self.pools[p].first, self.pools[p].last):
                change += self.index_slope[r] * x[self.roots[r].node]
            change *= self.coupling[p]
            for r in range(self.pools[p].first, self.pools[p].last):
                if not self.domain.held[self.roots[r].node]:
                    share = self.interfaces[r].by_xylem if is_hydraulic else self.roots[r].uptake
                    product[self.roots[r].node] -= share * change

    cdef void hold_flows(self, double duration) noexcept nogil:
        """Note the present uptake as lasting so long, to be booked with the step's last stage."""
        cdef Py_ssize_t r
        for r in range(self.roots.shape[0]):
            self.early_uptake[r] = self.roots[r].uptake * duration

    cdef void book(self, double stage) noexcept nogil:
        cdef double uptake, total
        cdef Py_ssize_t p, r
        for p in range(self.pools.shape[0] if stage > 0 else 0):
            total = 0
            for r in range(self.pools[p].first, self.pools[p].last):
                uptake = self.early_uptake[r] + self.roots[r].uptake * stage
                self.extracted[r] += uptake
                total += uptake
            self.cumulative[self.pools[p].plant] += total
            if self.plants[self.pools[p].plant].releases:
                for r in range(self.pools[p].first, self.pools[p].last):
                    uptake = self.early_uptake[r] + self.roots[r].uptake * stage
                    self.released[self.pools[p].plant] -= min(uptake, 0)


cdef inline double read_salty(
    const double* points, Root* root, const Salt* salt, double head, double* slope
) noexcept nogil:
    """The root's weight times its stress factor, and the `slope` of that."""
    cdef double felt = min(head + salt.head, salt.wettest), factor, wet, wet_slope
    find_segment(points, &root.stress, felt)
    factor = read_segment(points, root.stress.segment, felt, slope)
    if head > salt.wettest:
        find_segment(points, &root.stress, head)
        wet = read_segment(points, root.stress.segment, head, &wet_slope)
        if wet <= factor:
            factor, slope[0] = wet, wet_slope
    slope[0] *= root.weight * salt.factor
    return root.weight * salt.factor * factor


def _spans(Domain domain, pools, roots):
    """In the order of the parts, with where those of each begin."""
    cdef int k
    firsts = [domain.team.parts[k].first for k in range(domain.team.count)]
    parts = np.searchsorted(firsts, roots["node"], "right") - 1
    owners = np.repeat(np.arange(len(pools)), pools["last"] - pools["first"])
    begins = np.ones(len(roots) + 1, bool)
    begins[1:len(roots)] = np.diff(owners * len(firsts) + parts)
    ends = np.flatnonzero(begins)
    order = parts[ends[:len(ends) - 1]].argsort(kind="stable")
    spans = np.zeros(len(order), SPAN)
    spans["first"], spans["last"], spans["pool"] = ends[order], ends[order + 1], owners[ends[order]]
    return spans, parts[ends[order]].searchsorted(np.arange(len(firsts) + 1)).astype(np.intc)


cdef kernel pause_at_wilting(Sinks self, Part* part) noexcept nogil:
    cdef const double* previous = self.previous
    cdef double* u = &self.domain.u[0]
    cdef Tally* rules = &self.domain.tallies[part.index, 0]
    cdef Py_ssize_t s, r, i
    for s in range(self.shares[part.index], self.shares[part.index + 1]):
        for r in range(self.spans[s].first, self.spans[s].last):
            i = self.roots[r].node
            if u[i] < self.wilting[r] < previous[i]:
                u[i] = at_least(rules, Rule.PAUSE_AT_WILTING, u[i], self.wilting[r])


cdef kernel find_stress(Sinks self, Part* part) noexcept nogil:
    """Each root's `uptake` becomes its weight times its stress factor."""
    cdef Span* span
    cdef Py_ssize_t s
    for s in range(self.shares[part.index], self.shares[part.index + 1]):
        span = &self.spans[s]
        if self.plants[self.pools[span.pool].plant].is_hydraulic:
            continue
        if self.salts.shape[0]:  # each case is compiled apart
            stress_span(self, span, &self.salts[0])
        else:
            stress_span(self, span, NULL)


cdef inline void stress_span(Sinks self, Span* span, const Salt* salts) noexcept nogil:
    cdef const State* states = &self.domain.states[0]
    cdef const double* points = &self.points[0, 0]
    cdef const double* slopes = &self.slopes[0]
    cdef const double* point
    cdef const double* guiding_points = &self.guiding_points[0, 0]
    cdef const double* guiding_heads = &self.guiding_heads[0]
    cdef double* index_slope = &self.index_slope[0]
    cdef Root* roots = &self.roots[0]
    cdef double area = 0, supplied = 0, least_slope = 0 if self.is_monotone else -INFINITY
    cdef double weight, uptake, slope   # not read back from the record, which would stall
    cdef Py_ssize_t r, i, segment
    for r in range(span.first, span.last):
        i, weight = roots[r].node, roots[r].weight
        if salts:
            uptake = read_salty(points, roots + r, salts + r, states[i].head, &slope)
            index_slope[r] = max(slope, least_slope) * states[i].head_slope
        else:
            segment = find_segment(guiding_points, &roots[r].stress, guiding_heads[i])
            point, slope = points + 2 * segment, slopes[segment]
            uptake = weight * (point[1] + slope * (states[i].head - point[0]))
            index_slope[r] = weight * max(slope, least_slope) * states[i].head_slope
        roots[r].uptake, area, supplied = uptake, area + weight, supplied + uptake
    span.area, span.supplied = area, supplied


cdef void find_rates(Sinks self) noexcept nogil:
    cdef const Plant* plant
    cdef double area, supplied, rate
    cdef Py_ssize_t s, p
    memset(&self.pool_sums[0, 0], 0, 3 * self.pools.shape[0] * sizeof(double))
    for s in range(self.spans.shape[0]):
        self.pool_sums[self.spans[s].pool, 0] += self.spans[s].area
        self.pool_sums[self.spans[s].pool, 1] += self.spans[s].supplied
    for p in range(self.pools.shape[0]):
        plant, area, supplied = &self.plants[self.pools[p].plant], self.pool_sums[p, 0], self.pool_sums[p, 1]
        rate, self.coupling[p] = plant.demand / plant.critical, 0
        if plant.critical < 1 and supplied > plant.critical * area:
            rate, self.coupling[p] = plant.demand * area / supplied, 1 / supplied
            self.coupled = True
        self.pool_sums[p, 2] = rate
        self.throughput += rate * supplied + 1e-6 * plant.demand * area


cdef kernel take_up(Sinks self, Part* part) noexcept nogil:
    cdef const double* index_slope = &self.index_slope[0]
    cdef double* residual = &self.domain.residual[0]
    cdef double* diagonal = &self.domain.jacobian[0]
    cdef Root* roots = &self.roots[0]
    cdef const Span* span
    cdef double rate
    cdef Py_ssize_t s, r
    for s in range(self.shares[part.index], self.shares[part.index + 1]):
        span = &self.spans[s]
        if self.plants[self.pools[span.pool].plant].is_hydraulic:
            continue
        rate = self.pool_sums[span.pool, 2]
        for r in range(span.first, span.last):
            roots[r].uptake *= rate
            residual[roots[r].node] += roots[r].uptake
            diagonal[roots[r].node] += rate * index_slope[r]


cdef kernel draw_up(Sinks self) noexcept nogil:
    cdef const Pool* pool
    cdef const Plant* plant
    cdef Py_ssize_t p, r, i, count
    for p in range(self.pools.shape[0]):
        pool = &self.pools[p]
        plant, r = &self.plants[pool.plant], pool.first
        if not plant.is_hydraulic:
            continue
        count = pool.last - r
        if not self.keeps_stems:
            conduct(
                self.domain, plant, &self.stems[p], &self.roots[r], &self.rings[r], &self.interfaces[r], count
            )
        self.coupling[p] = self.stems[p].coupling
        self.coupled |= self.coupling[p] != 0
        for r in range(pool.first, pool.last):
            i = self.roots[r].node
            self.index_slope[r] = self.interfaces[r].by_head * self.domain.states[i].head_slope
            self.domain.residual[i] += self.roots[r].uptake
            self.domain.jacobian[i] += self.index_slope[r]
            self.throughput += fabs(self.roots[r].uptake)
        self.throughput += 1e-6 * plant.demand * self.stems[p].area

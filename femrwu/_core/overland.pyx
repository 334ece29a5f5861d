"""Water on the land surface, and its flow by the diffusive wave with Manning's friction.

Pressure is continuous: the water on a node is as deep as its head is positive. So run-on and return
flow need no unknown of their own, and no switch.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, copysign, fabs, pow

from femrwu._core.conditions cimport ENTERED, POND, SHED
from femrwu._core.manning cimport depth_for, find_flow
from femrwu._core.records cimport Condition
from femrwu._core.rules cimport Rule, applies

cdef double KEPT = 0.25     # the share of its flowing depth that a node keeps between two stages
cdef double MOST_FALL = 0.7, MOST_RISE = 0.5    # of a depth, in a guess

cdef Sheet any_sheet
cdef Ground any_ground
SHEET = np.asarray(<Sheet[:1]>&any_sheet).dtype
GROUND = np.asarray(<Ground[:1]>&any_ground).dtype


@cython.final
cdef class Overland:
    """`reaches` are in order from left to right, and `areas` are the plan areas of the mesh's nodes.

    A node whose head is held is under open water. It stores nothing, and what flows to it is runoff.
    """

    def __init__(self, Conditions conditions, reaches, areas):
        self.conditions, self.domain, self.reaches = conditions, conditions.domain, reaches
        nodes = np.union1d(reaches["node_a"], reaches["node_b"])
        self.nodes, self.area = nodes[nodes >= 0], areas.sum()
        ground = np.zeros(self.domain.size, GROUND)
        ground["area"] = areas
        self.ground, self.sheets = ground, np.zeros(len(reaches), SHEET)
        self.guides, self.guiding_u = ground, self.domain.u
        cdef Py_ssize_t k
        for k in range(self.nodes.shape[0]):
            self.ground[self.nodes[k]].u_zero = self.domain.unknown_at(self.nodes[k], 0)

    cdef void prepare(self) noexcept nogil:
        """Find the nodes that are under open water."""
        cdef const Condition* condition
        cdef Py_ssize_t k
        for k in range(self.nodes.shape[0]):
            self.ground[self.nodes[k]].holder = -1
        for k in reversed(range(self.conditions.conditions.shape[0])):
            condition = &self.conditions.conditions[k]
            if condition.low == condition.high:
                self.ground[condition.node].holder = condition.account
                self.ground[condition.node].is_irrigated = condition.is_surface

    cdef void forget(self) noexcept nogil:
        """Begin a new attempt at a stage, whose first Jacobian is the exact one."""
        cdef Py_ssize_t r
        for r in range(self.reaches.shape[0]):
            self.sheets[r].gradient = NAN
        for r in range(self.nodes.shape[0]):
            self.ground[self.nodes[r]].is_draining = False

    cdef void limit_guess(self, double* guess) noexcept nogil:
        """A node that has just been flooded rose fast, but will not go on so."""
        cdef double above, limited
        cdef Py_ssize_t k, i
        for k in range(self.nodes.shape[0]):
            i = self.nodes[k]
            above = self.domain.u[i] - self.ground[i].u_zero
            limited = min(max(guess[i], -MOST_FALL * above), MOST_RISE * above)
            if above >= 0 and limited != guess[i] and applies(self.domain.rules, Rule.LIMITED_POND_GUESS):
                guess[i] = limited

    cdef void confine(self, const double* previous) noexcept nogil:
        """Stop a node once where water begins to stand, since its storage leaps there.

        The next iteration sees the storage of the side that the node was heading for.
        """
        cdef double* u = &self.domain.u[0]
        cdef Ground* ground
        cdef Py_ssize_t k, i
        for k in range(self.nodes.shape[0]):
            i = self.nodes[k]
            ground = &self.ground[i]
            if ground.is_draining:
                ground.is_draining, u[i] = False, min(u[i], ground.u_zero)
            elif previous[i] > ground.u_zero >= u[i] or previous[i] < ground.u_zero < u[i]:
                if applies(self.domain.rules, Rule.PAUSE_AT_PONDING):
                    ground.is_draining, u[i] = previous[i] > u[i], ground.u_zero

    cdef void add_ponds(self) noexcept nogil:
        cdef Ground* ground
        cdef Py_ssize_t k, i
        for k in range(self.nodes.shape[0]):
            i = self.nodes[k]
            ground = &self.ground[i]
            ground.pond = 0
            if ground.holder < 0 and self.guiding_u[i] >= self.guides[i].u_zero and not ground.is_draining:
                ground.pond = ground.area * self.domain.head[i]
                self.domain.water[i] += ground.pond
                self.domain.water_slope[i] += ground.area * self.domain.states[i].head_slope

    cdef void add_flow(self) noexcept nogil:
        cdef double* residual = &self.domain.residual[0]
        cdef double* jacobian = &self.domain.jacobian[0]
        cdef const Reach* reach
        cdef Sheet* sheet
        cdef double by_a = 0, by_b = 0
        cdef bint a_is_free, b_is_free
        cdef Py_ssize_t k, r, a, b
        self.throughput, self.is_flowing = 0, False
        for k in range(self.nodes.shape[0]):
            self.ground[self.nodes[k]].by_level = 0
        for r in range(self.reaches.shape[0]):
            reach, sheet = &self.reaches[r], &self.sheets[r]
            a, b = reach.node_a, reach.node_b
            a_is_free, b_is_free = self.is_free(a), self.is_free(b)
            sheet.flow = sheet.factor = 0
            if not (a_is_free or b_is_free or (min(a, b) < 0 and self.ground[max(a, b)].is_irrigated)):
                continue
            find_flow(reach, &self.domain.head[0], sheet, self.domain.rules)
            if sheet.depth <= 0:
                continue
            self.is_flowing |= sheet.flow != 0
            if a_is_free:
                by_a = sheet.by_a * self.domain.states[a].head_slope
                residual[a] += sheet.flow
                jacobian[a] += by_a
                self.ground[a].by_level += sheet.by_fall
            if b_is_free:
                by_b = sheet.by_b * self.domain.states[b].head_slope
                residual[b] -= sheet.flow
                jacobian[b] -= by_b
                self.ground[b].by_level += sheet.by_fall
            if a_is_free and b_is_free:
                jacobian[reach.entry_ab] += by_b
                jacobian[reach.entry_ba] -= by_a
                self.domain.forget()
            else:
                self.throughput += fabs(sheet.flow)

    cdef void anticipate_run_on(self) noexcept nogil:
        """Let the linear system pass on what runs onto a node that has just been flooded.

        Otherwise the next one would learn of it an iteration later.
        """
        cdef double* residual = &self.domain.residual[0]
        cdef const Reach* reach
        cdef Sheet* sheet
        cdef double inflow = 0, slope
        cdef Py_ssize_t k, r, giver, taker, last_taker = -1
        for k in range(2 * self.reaches.shape[0]):
            r = self.downhill(k, &giver, &taker)
            if r < 0:
                continue
            reach, sheet = &self.reaches[r], &self.sheets[r]
            sheet.onset_slope = 0
            if (
                giver == last_taker and inflow > 0 and sheet.depth <= 0 and self.is_free(taker)
                and self.domain.u[giver] == self.ground[giver].u_zero and not self.ground[giver].is_draining
                and applies(self.domain.rules, Rule.ANTICIPATED_RUN_ON)
            ):
                sheet.onset_slope = inflow / pow(inflow / fabs(sheet.factor), 1 / reach.power)
                slope = sheet.onset_slope * self.domain.states[giver].head_slope
                self.domain.jacobian[giver] += slope
                self.domain.jacobian[reach.entry_ba if giver == reach.node_a else reach.entry_ab] -= slope
                residual[giver] += sheet.onset_slope * sheet.depth
                residual[taker] -= sheet.onset_slope * sheet.depth
                self.domain.forget()
            inflow, last_taker = fabs(sheet.flow), taker

    cdef void correct_depths(self, double* change, double per_time) noexcept nogil:
        """Correct Newton's `change` for the curve of the flow in the depth, from node to node downhill.

        That curve starts level, so Newton alone would pile water up on a dry slope, and drain a wet
        one by a little in each iteration.
        """
        cdef const Reach* reach
        cdef const Sheet* sheet
        cdef Ground* ground
        cdef double storing, linear, depth, extra = 0
        cdef Py_ssize_t k, r, giver, taker, last_taker = -1, count = self.reaches.shape[0]
        for k in range(self.nodes.shape[0]):
            giver = self.nodes[k]
            self.ground[giver].rise = change[giver] * self.domain.states[giver].head_slope
        for k in range(2 * count):
            r = self.downhill(k, &giver, &taker)
            if r < 0 or self.domain.held[giver]:
                continue
            reach, sheet = &self.reaches[r], &self.sheets[r]
            ground = &self.ground[giver]
            if self.domain.u[giver] < ground.u_zero or ground.is_draining:
                continue
            if not applies(self.domain.rules, Rule.OVERLAND_DEPTH_CORRECTION):
                return
            storing = ground.area * per_time + ground.by_level
            depth = sheet.depth + ground.rise
            linear = sheet.onset_slope * depth     # the flow that the linear system expects
            if sheet.depth > 0:
                linear = fabs(sheet.flow) * (1 + reach.power * ground.rise / sheet.depth)
            extra = extra if giver == last_taker else 0
            depth = depth_for(storing * depth + linear + extra, storing, fabs(sheet.factor), reach.power)
            change[giver] = (depth - sheet.depth) / self.domain.states[giver].head_slope
            extra = fabs(sheet.factor) * pow(max(depth, 0), reach.power) - linear
            last_taker = taker

    cdef double room(self, const double* change) noexcept nogil:
        """How far all heads can rise, after `change`, before water stands anywhere."""
        cdef double least = INFINITY
        cdef Py_ssize_t k, i
        for k in range(self.nodes.shape[0]):
            i = self.nodes[k]
            least = min(least, -self.domain.head[i] - change[i] * self.domain.states[i].head_slope)
        return least

    cdef double take_error(self, double* misplaced, double horizon, double film) noexcept nogil:
        """Take what a step misplaces at flooded nodes out of `misplaced`, and give it as a share of
        the water on the surface, counted with a `film` over all.

        It counts for less the more often that water is renewed before the `horizon`, when it is seen.
        """
        cdef const Ground* ground
        cdef double wrong = 0, standing = film * self.area, flow = 0
        cdef Py_ssize_t k, i
        for k in range(self.nodes.shape[0]):
            i = self.nodes[k]
            ground = &self.ground[i]
            if ground.pond > 0 or ground.pond_before > 0:
                wrong += fabs(misplaced[i])
                standing += max(ground.pond, ground.pond_before)
                misplaced[i] = 0
        for k in range(self.reaches.shape[0]):
            flow = max(flow, fabs(self.sheets[k].flow), fabs(self.sheets[k].flow_before))
        return wrong * standing / (standing + flow * horizon) ** 2

    cdef void hold_flows(self, double duration) noexcept nogil:
        """Note the present flows as lasting so long, to be booked with the step's last stage."""
        cdef Py_ssize_t r
        for r in range(self.reaches.shape[0]):
            self.sheets[r].early = self.sheets[r].flow * duration
        for r in range(self.nodes.shape[0]):
            self.ground[self.nodes[r]].early_holder = self.ground[self.nodes[r]].holder

    cdef void cut_outflows(self, double* due, double duration) noexcept nogil:
        """Cut the flows that in this `duration` would draw a node's water `due` below what it keeps.

        That is a share of its depth above the highest ground that it flows over, since what has spilt
        from a pond cannot come back.
        """
        cdef Sheet* sheet
        cdef double least, cut, above = 0
        cdef Py_ssize_t k, r, giver, taker, last_giver = -1, count = self.reaches.shape[0]
        for k in reversed(range(2 * count)):
            r = self.downhill(k, &giver, &taker)
            if r >= 0 and self.sheets[r].depth > 0:
                sheet = &self.sheets[r]
                above += fabs(sheet.gradient) * self.reaches[r].length
                sheet.spilling = above = min(sheet.depth, above) if taker == last_giver >= 0 else sheet.depth
                last_giver = giver
        for k in range(2 * count):
            r = self.downhill(k, &giver, &taker)
            if r < 0 or self.sheets[r].depth <= 0:
                continue
            sheet = &self.sheets[r]
            least = self.domain.water[giver] - (1 - KEPT) * self.ground[giver].area * sheet.spilling
            cut = min(max(least - due[giver], 0), fabs(sheet.flow) * duration)
            if cut == 0 or not applies(self.domain.rules, Rule.CUT_OF_OVERLAND_FLOWS):
                continue
            due[giver] += cut
            sheet.early -= copysign(cut, sheet.flow)
            if self.is_free(taker):
                due[taker] -= cut

    cdef void book(self, double stage) noexcept nogil:
        """Call it before the conditions book theirs, which sum what passed through the surface."""
        cdef double* through = &self.conditions.through_surface[0]
        cdef Sheet* sheet
        cdef Ground* ground
        cdef Py_ssize_t k, r
        for r in range(self.reaches.shape[0] if stage > 0 else 0):
            sheet = &self.sheets[r]
            sheet.flow_before = sheet.flow
            book_volume(self, &self.reaches[r], sheet.early, True)
            book_volume(self, &self.reaches[r], sheet.flow * stage, False)
        for k in range(self.nodes.shape[0]):
            ground = &self.ground[self.nodes[k]]
            through[self.nodes[k]] -= ground.pond - ground.pond_before if stage > 0 else 0
            ground.pond_before = ground.pond
            self.conditions.surface[<int>POND] += ground.pond

    cdef Py_ssize_t downhill(self, Py_ssize_t k, Py_ssize_t* giver, Py_ssize_t* taker) noexcept nogil:
        """The k-th reach on the way to the right and back, if it leads that way from a free node; or -1.

        In this order, each flow comes after those that feed it.
        """
        cdef Py_ssize_t count = self.reaches.shape[0], r = k if k < count else 2 * count - 1 - k
        giver[0], taker[0] = self.reaches[r].node_a, self.reaches[r].node_b
        if k >= count:
            giver[0], taker[0] = taker[0], giver[0]
        cdef bint leads = self.sheets[r].factor > 0 if k < count else self.sheets[r].factor < 0
        return r if leads and self.is_free(giver[0]) else -1

    cdef bint is_free(self, int node) noexcept nogil:
        """Neither beyond an outlet nor under open water."""
        return node >= 0 and self.ground[node].holder < 0


cdef inline void book_volume(Overland self, const Reach* reach, double volume, bint is_early) noexcept nogil:
    """A ramped stage can flood a node between the stages, so each is booked by its own open water."""
    cdef int giver = reach.node_a, taker = reach.node_b, holder
    if volume == 0:
        return
    if volume < 0:
        giver, taker, volume = taker, giver, -volume
    holder = self.ground[giver].early_holder if is_early else self.ground[giver].holder
    if holder < 0:
        self.conditions.through_surface[giver] -= volume
    else:
        self.conditions.cumulative[holder, <int>ENTERED] += volume
    if taker >= 0 and (self.ground[taker].early_holder if is_early else self.ground[taker].holder) < 0:
        self.conditions.through_surface[taker] += volume
    else:
        self.conditions.cumulative[reach.account, <int>SHED] += volume

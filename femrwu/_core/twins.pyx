"""Derivatives, carried forward with a run.

A twin is the run's equations with one parameter changed by a hair. It takes the run's steps and holds
the nodes that the run holds. At each stage, one solve with the run's Jacobian moves it to where its
residual equals the run's. So no tolerance and no decision comes between the two, and their difference
is the derivative of the discrete equations, whatever the parameter means.
"""

import numpy as np

cimport cython
from libc.math cimport fabs
from libc.string cimport memcpy, memset

from femrwu._core.domain cimport Flows
from femrwu._core.lanes cimport kernel
from femrwu._core.states cimport shift_curves
from femrwu._core.step_flows cimport accept_step
from femrwu._core.vectors cimport add, scale, subtract

cdef double LARGEST_GUESS = 1e-5    # of an offset in u
cdef double FARTHEST = 1e-3         # in u: beyond it, a twin's difference is no derivative
cdef double MAGNIFIED = 1e20    # a misfit, so that GMRES does not take it for small enough already
cdef double REDUCTION = 1e-6    # of a misfit, by GMRES; the next stage makes up for the rest
cdef double LONG_STEP = 1e5     # to a steady state, over the time scale of the run
cdef enum:
    TOGETHER = 4


@cython.final
cdef class Twin:
    """Its `equations` must have the run's nodes, edges, conditions and roots, and have been started."""

    def __init__(self, Equations equations, StepFlows flows, bint has_same_flows, bint has_same_soils):
        self.equations, self.domain = equations, equations.domain
        self.has_same_flows, self.has_same_soils = has_same_flows, has_same_soils
        self.extrapolation, self.flows = Extrapolation(equations, flows), flows
        self.offset = np.zeros(self.domain.size)

    cdef attach(self, Equations run):
        subtract(&self.offset[0], &self.domain.u[0], &run.domain.u[0], self.domain.size)
        sinks, conditions, surface = self.equations.sinks, self.equations.conditions, self.equations.surface
        self.domain.guiding_directions = run.domain.directions
        sinks.guiding_heads = conditions.guiding_heads = run.domain.head
        sinks.guiding_points, conditions.guiding_points = run.sinks.points, run.conditions.points
        conditions.guides = run.conditions.conditions
        surface.guides, surface.guiding_u = run.surface.ponds, run.domain.u

    cdef void set_out(self, Twins twins, Stage stage) noexcept nogil:
        """To near its end, so that hysteretic soil is on the right curve and little is left to solve."""
        if not self.is_lost:
            self.equations.prepare()
            if stage.length > 0:
                self.equations.begin(stage.step or stage.length, stage.length)
            keep_offset(self, twins.domain)
            self.is_lost = not self.equations.conditions.place_like(twins.equations.conditions)
            subtract(&twins.changes[self.row, 0], &self.domain.u[0], &twins.domain.u[0], self.domain.size)
        if self.next is not None:
            self.next.set_out(twins, stage)

    cdef void find_misfit(self, Twins twins) noexcept nogil:
        cdef double* misfit = &twins.misfits[self.row, 0]
        if self.is_lost:
            memset(misfit, 0, self.domain.size * sizeof(double))
        else:
            if self.has_same_soils:
                borrow_state(self.domain, twins.domain, &twins.changes[self.row, 0])
            else:
                self.domain.read_state()
            if self.has_same_flows:
                move_flows(self.domain, twins.domain, misfit)
            else:
                self.domain.find_flows(False)
            self.assemble(twins)
            compare(self.domain, twins.domain, misfit)
        if self.next is not None:
            self.next.find_misfit(twins)

    cdef void correct(self, Twins twins, Stage stage) noexcept nogil:
        """What the solve leaves of the misfit joins the defect, so a twin loses no water either."""
        self.is_lost |= not twins.is_solved
        if not self.is_lost:
            move(self, twins.domain, &twins.changes[self.row, 0])
        if not self.is_lost:
            move_flows(self.domain, self.domain, &twins.misfits[self.row, 0])
            self.assemble(twins)
            if not stage.is_last:
                self.extrapolation.begin_last_stage(stage.step - 2 * stage.length)
            else:
                if self.domain.hysteresis is not None:
                    self.domain.read_state()
                accept_step(self.equations, self.flows, stage.step)
        if self.next is not None:
            self.next.correct(twins, stage)

    cdef void assemble(self, Twins twins) noexcept nogil:
        self.equations.add_terms(False)
        self.equations.conditions.switch_like(twins.equations.conditions)


cdef kernel keep_offset(Twin twin, Domain run) noexcept nogil:
    """The last one, unless it is large or would take a node across saturation. Nor on the land, where
    the last may be large beside a thin sheet of water.
    """
    cdef const double* offset = &twin.offset[0]
    cdef const double* own = &run.u[0]
    cdef double* u = &twin.domain.u[0]
    cdef double largest = LARGEST_GUESS
    cdef Py_ssize_t i, k
    for i in range(run.size):
        u[i] = own[i] + (offset[i] if fabs(offset[i]) < min(fabs(own[i]), largest) else 0)
    for k in range(twin.equations.surface.ground.shape[0]):
        i = twin.equations.surface.ground[k].node
        u[i] = own[i]


cdef kernel borrow_state(Domain domain, Domain run, const double* offset) noexcept nogil:
    memcpy(&domain.soil_water_slope[0], &run.soil_water_slope[0], run.size * sizeof(double))
    shift_curves(domain, run, offset)


cdef kernel compare(Domain domain, Domain run, double* misfit) noexcept nogil:
    subtract(misfit, &domain.residual[0], &run.residual[0], run.size)
    scale(misfit, MAGNIFIED, misfit, run.size)


cdef kernel move(Twin twin, Domain run, const double* change) noexcept nogil:
    """Along its slopes, so that a kink in the curves is not felt."""
    cdef const double* u = &run.u[0]
    cdef double* offset = &twin.offset[0]
    cdef double farthest = FARTHEST
    cdef Py_ssize_t i, strays = 0
    add(&twin.domain.u[0], 1, change, run.size)
    shift_curves(twin.domain, twin.domain, change)
    subtract(offset, &twin.domain.u[0], u, run.size)
    for i in range(run.size):  # the head of dry soil may move far for no water at all
        strays += 0 if fabs(offset[i]) < (farthest if u[i] > -1 else 1) else 1
    twin.is_lost = strays > 0


cdef kernel move_flows(Domain domain, Domain start, const double* more) noexcept nogil:
    cdef const Flows* before = &start.flows[0]
    cdef Flows* flows = &domain.flows[0]
    cdef Py_ssize_t i
    for i in range(domain.size):
        flows[i].outflow = before[i].outflow + more[i]


cdef kernel multiply_flows(Domain run, const double* changes, double* products, int count) noexcept nogil:
    """The changes in Darcy's flows, for several twins in each pass over their slopes."""
    cdef const double* slopes = &run.flow_slopes[0]
    cdef const int* columns = &run.columns[0]
    cdef const int* starts = &run.starts[0]
    cdef Py_ssize_t rows[TOGETHER]
    cdef double totals[TOGETHER]
    cdef Py_ssize_t group, i, k, entry, size = run.size
    for group in range((count + TOGETHER - 1) // TOGETHER):
        for k in range(TOGETHER):
            rows[k] = min(group * TOGETHER + k, count - 1) * size
        for i in range(size):
            for k in range(TOGETHER):
                totals[k] = run.flows[i].slope * changes[rows[k] + i]
            for entry in range(starts[i], starts[i + 1]):
                for k in range(TOGETHER):
                    totals[k] += slopes[entry] * changes[rows[k] + columns[entry]]
            for k in range(TOGETHER):
                products[rows[k] + i] = totals[k]


@cython.final
cdef class Twins:
    """All those of one run. `linear` is their own, so that the run is what it would be without them."""

    def __init__(self, Newton newton, LinearSolver linear, twins):
        self.newton, self.linear = newton, linear
        self.equations, self.domain = newton.equations, newton.domain
        self.misfits, self.changes = np.zeros((2, len(twins), self.domain.size))
        self.domain.flow_slopes = np.zeros(self.domain.jacobian.shape[0])
        self.domain.forget()
        linear.reduction = REDUCTION
        cdef Twin twin
        alike = [twin for twin in twins if twin.has_same_flows]
        self.alike = len(alike)
        for row, twin in enumerate(alike + [twin for twin in twins if not twin.has_same_flows]):
            twin.attach(self.equations)
            twin.row, twin.next, self.first = row, self.first, twin

    cdef void take_first_stage(self, double step, double stage) noexcept nogil:
        """Of two. Call it once the run has converged, before it extrapolates."""
        self.follow(Stage(step, stage, False))

    cdef void finish_step(self, double step, double stage) noexcept nogil:
        """Call it before the run accepts the step. `stage` is its length if it is the only one, or else 0."""
        self.follow(Stage(step, stage, True))

    cdef void settle(self, double time_scale) noexcept nogil:
        """A run may be steady from the start, while its twins still have far to go."""
        cdef int _
        for _ in range(3):
            self.equations.begin(LONG_STEP * time_scale, LONG_STEP * time_scale)
            self.reassemble()
            self.finish_step(0, LONG_STEP * time_scale)

    cdef void reassemble(self) noexcept nogil:
        """The run's equations. A further iteration on its hydraulic roots would change its results."""
        self.equations.sinks.keeps_stems = True
        self.equations.assemble(False)
        self.equations.sinks.keeps_stems = False

    cdef void follow(self, Stage stage) noexcept nogil:
        cdef double* changes = &self.changes[0, 0]
        cdef int count = self.changes.shape[0]
        # Newton's last Jacobian may have been bent to help it converge.
        self.equations.surface.forget()
        self.domain.restore_flow_slopes()
        self.reassemble()
        self.newton.complete_jacobian()
        self.first.set_out(self, stage)
        multiply_flows(self.domain, changes, &self.misfits[0, 0], self.alike)
        self.first.find_misfit(self)
        self.is_solved = not self.linear.has_error and self.linear.factorise()
        self.is_solved = self.is_solved and self.linear.solve_many(
            self.misfits, &self.newton.allowed[0], changes
        )
        scale(changes, 1 / MAGNIFIED, changes, <Py_ssize_t>count * self.domain.size)
        multiply_flows(self.domain, changes, &self.misfits[0, 0], count)
        self.first.correct(self, stage)
        self.domain.restore_flow_slopes()

"""Time steps chosen from their local error, through an interval of constant forcing."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, ceil, fabs, sqrt

from femrwu._core.domain cimport Domain
from femrwu._core.equations cimport Equations
from femrwu._core.newton cimport Newton
from femrwu._core.vectors cimport add, scale, subtract, total_size

cpdef enum Outcome:
    ARRIVED
    PAUSED      # to let Python show progress and see Ctrl-C; call again
    DIVERGED
    BLOCKED     # the strict condition `blocked` cannot be met

cdef double WORK_BETWEEN_PAUSES = 3e5   # nodes times iterations
cdef double SHORTEST = 1e-12            # step, as a share of the time at which its interval ends
cdef double NO_CLOSURE = 1
cdef int MOST_FAILURES = 200            # with no headway through the interval between them


@cython.final
cdef class Stepper:
    """`strip_volumes` turn the water misplaced in each vertical strip into a water content."""

    cdef Equations equations
    cdef Domain domain
    cdef Newton newton
    cdef const int[::1] strips              # of each node
    cdef const int[::1] runs                # the nodes at which the strip changes, and their number
    cdef const double[::1] strip_volumes
    cdef double[::1] strip_errors
    cdef double[::1] water_rate, u_rate     # over the last step
    cdef double[::1] work
    cdef double tolerance, longest, proposal
    cdef double overall                     # error allowed per mean rate of storage change
    cdef double stored                      # all changes in storage so far, whatever their sign
    cdef bint is_smooth                     # whether the last step is a guide to the next
    cdef int failures, recent_failures      # in a row; since `failure_time`
    cdef int insisting                      # steps for which to try every strategy before a cut
    cdef double failure_time
    cdef const double[::1] plan             # if not empty, the times at which steps are to end
    cdef Py_ssize_t next_planned
    cdef readonly double[::1] ends          # of the steps that the last call took ...
    cdef readonly int taken                 # ... which are this many
    cdef readonly double time
    cdef readonly long steps, rejected_steps, failed_steps
    cdef readonly int blocked

    def __init__(
        self, Newton newton, strips, strip_volumes, double tolerance, double overall, double longest, plan
    ):
        self.newton, self.equations, self.domain = newton, newton.equations, newton.domain
        self.strips = strips
        self.runs = np.flatnonzero(np.diff(np.concatenate([[-1], strips, [-1]]))).astype(np.intc)
        self.strip_volumes, self.strip_errors = strip_volumes, np.zeros(len(strip_volumes))
        self.water_rate, self.u_rate, self.work = np.zeros((3, self.domain.size))
        self.tolerance, self.longest, self.proposal = tolerance, longest, INFINITY
        self.overall = overall
        self.plan, self.ends = plan, np.zeros(1024)

    def advance(self, double end, bint forcing_changed, double seen, double closure, bint one_step):
        """Go on to `end`. At the time `seen`, the balance must close to within `closure`."""
        cdef Outcome outcome
        with nogil:
            if forcing_changed:
                self.equations.prepare()
                self.is_smooth = False
                if not self.plan.shape[0]:
                    self.meet_change(end - self.time)
            outcome = self.run(end, seen, closure, one_step)
        self.newton.linear.check()
        return outcome

    def settle(self, double time_scale):
        """Find the steady state by ever longer steps, and book none of them. False if none is."""
        cdef double step = 1e-4 * time_scale
        cdef bint converged
        self.equations.prepare()
        for _ in range(300):
            self.newton.linear.check()
            with nogil:
                self.equations.begin(step)
                converged = self.newton.solve(NULL, 1e-10, self.failures >= 2)
                if not converged or self.equations.conditions.find_blocked() >= 0:
                    self.equations.retreat()
                    step /= 4
                    self.failures += 1
                    continue
                self.equations.accept(0)
                step, self.failures = min(step * (1.5 if self.failures else 5), 1e30), 0
                self.equations.begin(INFINITY)
                self.equations.assemble(False)
                converged = self.newton.has_converged()
            if converged:
                return True
        return False

    cdef void meet_change(self, double horizon) noexcept nogil:
        """Shorten the next step to suit the jump in the rates of storage."""
        cdef double step = min(self.proposal, horizon), error
        self.equations.begin(step)
        self.equations.assemble(False)
        self.find_gains()
        add(&self.work[0], -step, &self.domain.residual[0], self.domain.size)
        error = self.error(step, horizon)
        if error > 1:
            self.proposal = step / min(error, 1e6)

    cdef Outcome run(self, double end, double seen, double closure, bint one_step) noexcept nogil:
        cdef long pause = self.newton.iterations + <long>(WORK_BETWEEN_PAUSES / self.domain.size)
        cdef double remaining = end - self.time, step, error
        cdef bint converged, is_seen
        cdef long iterations
        self.taken = 0
        while remaining > 0:
            if self.newton.iterations > pause or self.taken == self.ends.shape[0]:
                return PAUSED
            step = self.next_step(remaining, 10 * SHORTEST * end)
            scale(&self.work[0], step, &self.u_rate[0], self.domain.size)
            # A step's debt is repaid over as long again, so only the last steps must close.
            is_seen = one_step or self.time + max((2 - 1e-9) * step, self.equations.debt_time) > seen
            iterations = self.newton.iterations
            self.equations.begin(step)
            converged = self.newton.solve(
                &self.work[0] if self.is_smooth else NULL,
                closure if is_seen else NO_CLOSURE,
                self.insisting > 0,
            )
            if self.newton.linear.has_error:
                self.equations.retreat()
                return PAUSED
            self.blocked = self.equations.conditions.find_blocked() if converged else -1
            if not converged or self.blocked >= 0:
                if self.gives_up(step, end) or (converged and step < 1e-6 * end):
                    self.equations.assemble(False)  # so that the fluxes shown are the state's own
                    return BLOCKED if converged else DIVERGED
                continue

            self.find_gains()
            error = 0 if self.plan.shape[0] else self.error(step, remaining)
            if error > 3 and step > 100 * SHORTEST * end:
                self.equations.retreat()
                self.rejected_steps += 1
                self.proposal = step * max(1 / error, 0.01)
                continue
            self.accept(step, error, self.newton.iterations - iterations)
            remaining = 0 if step == remaining else remaining - step
            self.time = self.ends[self.taken] = end - remaining
            self.taken += 1
            if one_step and remaining > 0:
                return PAUSED
        return ARRIVED

    cdef double next_step(self, double remaining, double slack) noexcept nogil:
        """An even share of what remains, or what the plan says."""
        cdef double step = min(self.proposal, remaining), planned
        while self.next_planned < self.plan.shape[0]:
            planned = self.plan[self.next_planned] - self.time
            if planned > slack:
                step = min(planned, step) if self.failures else planned
                return step if step < remaining - slack else remaining
            self.next_planned += 1
        return remaining / max(ceil(remaining / step - 0.05), ceil(remaining / self.longest - 1e-9))

    cdef void accept(self, double step, double error, long iterations) noexcept nogil:
        cdef double growth = 1 if (iterations > 20 or self.failures) and not self.insisting else 3
        cdef Py_ssize_t size = self.domain.size
        self.stored += total_size(&self.work[0], size)
        scale(&self.water_rate[0], 1 / step, &self.work[0], size)
        subtract(&self.u_rate[0], &self.domain.u[0], &self.equations.u_before[0], size)
        scale(&self.u_rate[0], 1 / step, &self.u_rate[0], size)
        self.equations.accept(step)
        self.proposal = min(0.9 * step / sqrt(error + 1e-12), max(growth * step, self.proposal))
        self.is_smooth = iterations <= 8 and self.steps > 0 and self.newton.has_anchor
        self.failures, self.insisting = 0, max(self.insisting - 1, 0)
        self.steps += 1

    cdef bint gives_up(self, double step, double end) noexcept nogil:
        """Go back after a failed step, to try a shorter one unless that is hopeless."""
        self.equations.retreat()
        self.failed_steps += 1
        self.failures += 1
        if self.failures >= 2:
            self.insisting = 10
        self.is_smooth, self.proposal = False, step / 4
        if self.time - self.failure_time > 1e-4 * (end - self.time):
            self.failure_time, self.recent_failures = self.time, 0
        self.recent_failures += 1
        return step < SHORTEST * end or self.recent_failures >= MOST_FAILURES

    cdef void find_gains(self) noexcept nogil:
        subtract(&self.work[0], &self.domain.water[0], &self.equations.water_due[0], self.domain.size)

    cdef double error(self, double step, double horizon) noexcept nogil:
        """The water that a step misplaces, over what the tolerance allows. `work` holds its gains.

        The error is judged as a water content, in the strips where it arises; and against the water
        that moves by the `horizon` and in the whole run, which is what counts where little does.
        """
        cdef const unsigned char* held = &self.domain.held[0]
        cdef const double* gains = &self.work[0]
        cdef const double* rates = &self.water_rate[0]
        cdef double total = 0, weighted = 0, moving = 0, volume = 0, miss
        cdef Py_ssize_t i, run
        self.strip_errors[:] = 0
        for run in range(self.runs.shape[0] - 1):
            miss = 0
            for i in range(self.runs[run], self.runs[run + 1]):
                if not held[i]:
                    miss += fabs(gains[i] - rates[i] * step)
                    moving += fabs(gains[i])
            self.strip_errors[self.strips[self.runs[run]]] += miss / 2
        for i in range(self.strip_errors.shape[0]):
            total += self.strip_errors[i]
            weighted += self.strip_errors[i] * self.strip_errors[i] / self.strip_volumes[i]
            volume += self.strip_volumes[i]
        if total == 0:
            return 0
        moving = self.stored + moving * horizon / step + 1e-9 * volume
        moving += 0.01 * self.equations.traffic() * horizon  # in a steady state, gains are noise
        return max(
            max(weighted / total, 0.1 * total / moving) / self.tolerance,
            total * (self.time + horizon) / (self.overall * moving),
        )

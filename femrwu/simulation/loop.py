"""The run loop: a case, turned into arrays and stepped through time."""

from array import array
from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from femrwu._core.stepper import Outcome
from femrwu.case import Case
from femrwu.case.initial import FinalState
from femrwu.case.inputs import Inputs, resolve
from femrwu.errors import InputError, SolverError, located, noting_warnings
from femrwu.forcing import Schedule
from femrwu.mesh import Mesh
from femrwu.results import Result
from femrwu.results.stored import RESULT_FORMAT
from femrwu.schema import reading
from femrwu.schema.values import moment
from femrwu.simulation.system import System
from femrwu.solver import Engine
from femrwu.tools.arrays import Floats
from femrwu.tools.stopwatch import seconds

if TYPE_CHECKING:
    from scipy import sparse

_ARRIVED, _PAUSED = Outcome.ARRIVED, Outcome.PAUSED  # looking up an enum's member is slow
_CLOSURE, _FINAL_CLOSURE = 2e-7, 2e-10  # of the water that has moved: at an output, and at the end


class Simulation:
    """A run that is taken one piece at a time, with `step`, `advance` and `run`.

    Parameters
    ----------
    model : Model
        The case to run.
    replay : array, optional
        The `step_times` of another run. This run then takes those same steps. Two replays differ
        smoothly with their parameters, which adaptive steps would hide in noise.
    scratch : path, optional
        A folder in which fields are kept as the run goes, in a nameless file that lasts as long as the
        result. By default they go to the system's temporary folder, once they are large.
    """

    def __init__(
        self, model: Case, replay: ArrayLike = (), *, scratch: str | PathLike[str] | None = None
    ) -> None:
        self.model, self._clock = model, model.clock
        with noting_warnings():
            started = seconds()
            inputs = resolve(model)
            with located(file=model.source.name):
                self._build(
                    inputs, np.array(replay, float), None if scratch is None else Path(scratch)
                )
        self._interval, self._is_entered, self._is_new = 0, True, True
        self._failure = ""
        self._step_times = array("d")
        self._seconds = seconds() - started

    def _build(self, inputs: Inputs, plan: Floats, scratch: Path | None) -> None:
        self._system = system = System(self.model, inputs, scratch)
        self._grid, self._domain, self._schedule = inputs.grid, system.domain, system.schedule
        reaches = inputs.surface.reaches if inputs.surface else None
        self._engine = Engine(
            inputs.grid,
            system.equations,
            system.domain,
            self.model.solver,
            self._clock,
            plan,
            reaches,
        )
        stepper, self._end = self._engine.stepper, float(inputs.outputs[-1])
        self._last_ends = np.asarray(stepper.ends).data
        self._twins = self._start_twins()
        ramping = [own.schedule for own in (system, *self._twins) if own.schedule.has_ramps]
        if ramping:
            stepper.follow(partial(_follow_ramps, ramping))
        with located("initial"):
            if self.model.initial.steady and not stepper.settle(self._clock.duration):
                raise InputError(
                    "is true, but no steady state was found under the forcing at the start. "
                    "Let what comes in leave again, through a boundary or roots. "
                    "If it can already, start nearer to the steady state, or run towards it in time.",
                    "steady",
                )
        for own in (system, *self._twins):
            own.begin()

    def _start_twins(self) -> list[System]:
        """Those that take this run's steps with it, for the sake of derivatives."""
        return []

    @cached_property
    def mesh(self) -> Mesh:
        """The mesh on which the run takes place."""
        return self._grid.mesh.copy()

    @property
    def time(self) -> float | datetime:
        """The time that the run has reached: a date, or a number in the case's unit."""
        return self._clock.moment(self._elapsed)

    @property
    def progress(self) -> float:
        """From 0 at the start to 1 at the end."""
        return self._elapsed / self._end

    @property
    def finished(self) -> bool:
        """Whether the run has reached its end."""
        return self._elapsed >= self._end

    @property
    def step_times(self) -> Floats:
        """When each step so far ended, in the case's unit of time, counted from the start."""
        return np.array(self._step_times)

    @property
    def steps(self) -> int:
        return self._engine.stepper.steps

    @property
    def tolerance(self) -> float:
        """`solver.tolerance`, or its default for this mesh."""
        return self._engine.tolerance

    @property
    def head(self) -> Floats:
        """The pressure head at each node of `mesh`, in the case's unit of length."""
        return np.array(self._domain.head)

    @property
    def theta(self) -> Floats:
        """The water content at each node of `mesh`, as a fraction of the soil's volume."""
        return self._system.recorder.theta()

    def final_state(self) -> FinalState:
        """For another run to start from."""
        return self._system.final_state(self._elapsed)

    def stiffness(self, saturated: bool = False) -> "sparse.csr_array":
        """Assemble ∫ K ∇φi · A ∇φj. Times the total heads, it gives each node's net outflow.

        Parameters
        ----------
        saturated : bool, default False
            Whether K is the saturated conductivity. If not, it is the present one.

        Returns
        -------
        scipy.sparse.csr_array
            A row and a column for each node, in the case's units.
        """
        edges, ks = self._grid.site.edges, self._grid.of_parcels("ks")
        if saturated:
            return edges.stiffness(ks[np.append(edges.records["parcel_a"], edges.skews["parcel"])])
        return edges.stiffness(np.asarray(self._domain.conductivities))

    def mass(self) -> "sparse.csr_array":
        """Assemble the lumped mass matrix.

        Returns
        -------
        scipy.sparse.csr_array
            Each node's volume, on the diagonal. In a plane section that is an area, and in a column a
            length.
        """
        from scipy import sparse

        return sparse.diags_array(self._grid.site.volumes, format="csr")

    def step(self) -> None:
        """Take one time step, of the solver's own choosing."""
        steps = self._engine.stepper.steps
        while self._engine.stepper.steps == steps and not self.finished:
            self._go(np.inf, one_step=True)

    def advance(self, until: float | str | date) -> None:
        """Go on to a given time, but not past the end of the run.

        Parameters
        ----------
        until : number, str or date
            A time in the case's unit, one with its own unit such as "6 h", or a date.
        """
        with reading(self._clock.scale, self.model.source.folder), located("until"):
            target = min(self._clock.elapsed(moment(until)), self._end)
            if target < self._elapsed - self._schedule.slack:
                raise InputError(
                    f"is in the past: the run has reached {self._clock.show(self._elapsed)}."
                )
        while self._elapsed < target - self._schedule.slack:
            self._go(target)

    def run(self, watch: Callable[["Simulation"], Any] | None = None) -> Result:
        """Go on to the end of the run.

        Parameters
        ----------
        watch : function, optional
            It is called with this simulation now and then.

        Returns
        -------
        Result
            The whole run.

        Raises
        ------
        SolverError
            If the run cannot go on. The error's `result` holds what was computed up to then.
        """
        return self.run_through((), watch)

    def run_through(
        self, stops: Iterable[float], watch: Callable[["Simulation"], Any] | None
    ) -> Result:
        """As `run`, with steps that also end at these rising times, counted from the start."""
        stepper, slack = self._engine.stepper, self._schedule.slack
        for stop in (*stops, np.inf):
            while stepper.time < min(stop - slack, self._end):
                self._go(stop, is_seen=False)
                if watch:
                    watch(self)
        return self.result()

    def result(self) -> Result:
        """Give all that has been computed so far.

        Returns
        -------
        Result
            Before the end of the run, its status is "interrupted".
        """
        started, engine = seconds(), self._engine
        status = "finished" if self.finished else "failed" if self._failure else "interrupted"
        summary = {
            "format": 1 if self.model.time.output_fields else RESULT_FORMAT,
            "title": self.model.title,
            "status": status,
            "message": self._failure
            or f"{status.capitalize()} at {self._clock.show(self._elapsed)}.",
            "units": self.model.units.given(),
            "nodes": self._grid.mesh.size,
            "steps": engine.stepper.steps,
            "iterations": engine.newton.iterations,
        }
        if depths := self._system.inputs.water_table_depths:
            summary["water_table_depths"] = list(depths)
        if (pack := self._system.snowpack(self._elapsed)) is not None:
            summary["snowpack"] = pack
        result = self._system.recorder.result(self._elapsed, summary)
        result.summary["solve_seconds"] = self._seconds + seconds() - started
        return result

    @property
    def _elapsed(self) -> float:
        return self._engine.stepper.time

    def _go(self, target: float, one_step: bool = False, is_seen: bool = True) -> None:
        """One call of the core, to `target` or the end of the interval, or less.

        The balance is closed at each output, and at a target that `is_seen`.
        """
        started, schedule, stepper = seconds(), self._schedule, self._engine.stepper
        interval, changed = self._interval, False
        if not self._is_entered:
            changed, self._is_entered = schedule.enter(interval), True
            for twin in self._twins:
                twin.schedule.enter(interval)
        end, output = schedule.ends[interval], schedule.next_outputs[interval]
        stop = target if target < end - schedule.slack else end
        seen = target if is_seen and target < output else output
        closure = _FINAL_CLOSURE if seen == self._end else _CLOSURE
        outcome = stepper.advance(stop, changed or self._is_new, seen, closure, one_step)
        self._is_new = False
        self._step_times.extend(self._last_ends[: stepper.taken])
        if outcome == _ARRIVED and stop == end:
            self._interval, self._is_entered = interval + 1, False
            if output == end:
                self._system.recorder.record(end)
                for twin in self._twins:
                    twin.recorder.record(end)
        self._seconds += seconds() - started
        if outcome != _ARRIVED and outcome != _PAUSED:
            self._fail(outcome)

    def _fail(self, outcome: Outcome) -> None:
        when = self._clock.show(self._elapsed)
        if outcome == Outcome.BLOCKED:
            condition = self._system.boundaries.records[self._engine.stepper.blocked]
            path = self._system.boundaries.paths[condition["account"]]
            what, key = ("give", "min_head") if condition["demand"] > 0 else ("take", "max_head")
            self._failure = (
                f"At {when}, the soil can no longer {what} the flux of {path}, at "
                f"{self._place(condition['node'])}. Lessen the flux, or let it fall short by setting "
                f"its {key}."
            )
        else:
            self._failure = (
                f"At {when}, the solver did not converge, at {self._place(self._engine.newton.worst_node)}. "
                "Check the soil and the boundaries there, or raise solver.max_iterations."
            )
        error = SolverError(self._failure)
        error.result = self.result()
        raise error

    def _place(self, node: int) -> str:
        return f"x = {self.mesh.x[node]:.6g}, z = {self.mesh.z[node]:.6g} {self.model.units.length}"


def _follow_ramps(schedules: list[Schedule], time: float, time_of_rates: float) -> None:
    for schedule in schedules:
        schedule.follow_ramps(time, time_of_rates)

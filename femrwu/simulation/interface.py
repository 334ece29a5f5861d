"""`Simulation`: a run as its user sees it."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from femrwu._core.stepper import Outcome
from femrwu.case import Case
from femrwu.case.inputs import Inputs, resolve
from femrwu.errors import InputError, SolverError, located, noting_warnings
from femrwu.mesh import Mesh
from femrwu.results import Result
from femrwu.results.final_state import FinalState
from femrwu.schema import reading
from femrwu.schema.values import moment
from femrwu.simulation.fields import water_contents
from femrwu.simulation.loop import Loop
from femrwu.simulation.spool import Spool
from femrwu.simulation.system import System
from femrwu.simulation.wording import failure_of, summary_of
from femrwu.solver import Engine
from femrwu.solver.shelf import Shelf
from femrwu.tools.arrays import Floats
from femrwu.tools.stopwatch import seconds

if TYPE_CHECKING:
    from scipy import sparse

_GOES_ON = Outcome.ARRIVED, Outcome.PAUSED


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
        self._build(
            model, np.array(replay, float), Spool(None if scratch is None else Path(scratch))
        )

    def _build(self, model: Case, plan: Floats, spool: Spool) -> None:
        self.model, self._clock, self._failure, started = model, model.clock, "", seconds()
        with noting_warnings(), located(file=model.source.name):
            inputs = self._resolve(model)
            self._system = system = System(model, inputs, spool, Shelf())
            self._grid, self._domain, water = inputs.grid, system.water.domain, system.water
            self._engine = Engine(
                inputs.grid,
                water.equations,
                water.domain,
                model.solver,
                self._clock,
                plan,
                inputs.surface.reaches if inputs.surface else None,
                water.flows,
            )
            if system.carrying:
                fineness = (
                    min(self._engine.tolerance / inputs.grid.site.fitting_tolerance, 1) ** 0.5
                )
                self._engine.stepper.transport = system.carrying.core(fineness, len(plan) > 0)
            self._loop = Loop(system, self._engine, self._start_twins())
        self._end, self._slack = self._loop.end, system.schedule.slack
        self._seconds = seconds() - started

    def _resolve(self, model: Case) -> Inputs:
        return resolve(model)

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
        return np.array(self._loop.step_times)

    @property
    def steps(self) -> int:
        return self._engine.stepper.steps

    @property
    def tolerance(self) -> float:
        """`solver.tolerance`, or its default for this mesh."""
        return self._engine.tolerance

    @property
    def head(self) -> Floats:
        """The pressure head at each node of `mesh`, in the case's unit of length. It is the matrix's."""
        return np.array(self._domain.head)[: self._grid.mesh.size]

    @property
    def theta(self) -> Floats:
        """The water content at each node of `mesh`, as a fraction of the soil's volume."""
        return water_contents(self._grid, self._system.recorder.present())[0]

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
            A row and a column for each node, in the case's units. Those of a second pore domain come
            last.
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
            if target < self._elapsed - self._slack:
                raise InputError(
                    f"is in the past: the run has reached {self._clock.show(self._elapsed)}."
                )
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
        for stop in (*stops, np.inf):
            self._go(stop, watch, is_seen=False)
        return self.result()

    def result(self) -> Result:
        """Give all that has been computed so far.

        Returns
        -------
        Result
            Before the end of the run, its status is "interrupted".
        """
        return self._result(all_fields=True)

    def _result(self, all_fields: bool) -> Result:
        started = seconds()
        status = "finished" if self.finished else "failed" if self._failure else "interrupted"
        summary = summary_of(self._system, self._engine, status, all_fields)
        summary["message"] = self._failure or summary["message"]
        result = self._system.result(self._elapsed, summary, all_fields)
        result.summary["solve_seconds"] = self._seconds + seconds() - started
        return result

    @property
    def _elapsed(self) -> float:
        return self._engine.stepper.time

    def _go(
        self,
        target: float,
        watch: Callable[["Simulation"], Any] | None = None,
        one_step: bool = False,
        is_seen: bool = True,
    ) -> None:
        stepper, end = self._engine.stepper, min(target - self._slack, self._end)
        last_step = stepper.steps + 1 if one_step else np.inf
        try:
            while stepper.time < end and stepper.steps < last_step:
                self._call_core(target, one_step, is_seen)
                if watch:
                    watch(self)
        finally:
            self._engine.threads.dismiss()

    def _call_core(self, target: float, one_step: bool, is_seen: bool) -> None:
        started = seconds()
        self._engine.threads.review()
        outcome = self._loop.go(target, one_step, is_seen)
        self._seconds += seconds() - started
        if outcome not in _GOES_ON:
            self._failure = failure_of(self._system, self._engine, outcome)
            error = SolverError(self._failure)
            error.result = self.result()
            raise error

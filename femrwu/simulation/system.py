"""A case as the core's equations, with the schedule that drives them and the recorder that reads them."""

from pathlib import Path

import numpy as np

from femrwu._core.equations import Equations
from femrwu.boundaries.applied import AppliedBoundaries
from femrwu.case import Case
from femrwu.case.initial import FinalState
from femrwu.case.inputs import Inputs
from femrwu.forcing import Schedule
from femrwu.plants.uptake import Uptake
from femrwu.simulation.recorder import Recorder
from femrwu.solver.history import History


class System:
    """It stands at the case's initial heads, under the first forcing. It takes no steps of its own."""

    def __init__(self, model: Case, inputs: Inputs, scratch: Path | None = None) -> None:
        self.inputs, grid, clock, land = inputs, inputs.grid, inputs.clock, inputs.land
        needs_potential = any(stress.soil_resistance for stress in land.hydraulic.values())
        self.domain = domain = grid.domain(
            inputs.integrates_conductivity, needs_potential, model.solver.order
        )
        if history := model.initial.history(clock.scale):
            history.restore(grid, domain)

        def read(name: str) -> float:
            probe = inputs.probes[name]
            assert callable(probe)
            return probe(np.asarray(domain.head)[None])[0]

        self.boundaries = boundaries = AppliedBoundaries(
            inputs.boundaries, inputs.surface, grid, clock, land, domain, read
        )
        self.uptake = uptake = Uptake(land, grid.site, clock, domain)
        self.equations = Equations(domain, boundaries.conditions, uptake.sinks, boundaries.overland)
        self.recorder = Recorder(model, inputs, domain, boundaries, uptake, scratch)
        domain.set_heads(inputs.heads)  # for sensors that the first forcing depends on
        drivers = boundaries.drivers + uptake.drivers + land.drivers()
        self.schedule = Schedule(drivers, inputs.outputs)
        self.schedule.enter(0)
        if model.initial.result is not None and not model.initial.steady:
            boundaries.warn_of_lost_ponds(inputs.heads, clock.scale.of("1 mm"))
        self.equations.start(boundaries.permitted(inputs.heads))

    def begin(self) -> None:
        """Take the present state as the run's first."""
        if self.domain.hysteresis:
            self.domain.begin_history()
        self.equations.evaluate(np.inf)
        self.recorder.record(0.0)

    def snowpack(self, time: float) -> float | None:
        pack = self.inputs.land.pack
        return pack.at(np.array([time])).item() if pack else None

    def final_state(self, time: float) -> FinalState:
        """For another run to start from."""
        grid, depths = self.inputs.grid, self.inputs.water_table_depths
        heads, metres = np.array(self.domain.head), self.inputs.clock.scale.metres
        history = History.of(grid, self.domain)
        return FinalState(
            grid.mesh.x, grid.mesh.z, heads, metres, depths, self.snowpack(time), history
        )

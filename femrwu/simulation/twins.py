"""A run that carries its derivatives with it, as twins: cases that each differ from it by a hair."""

from collections.abc import Callable, Sequence
from operator import is_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from femrwu._core.twins import Twin
from femrwu.case import Case
from femrwu.case.inputs import resolve
from femrwu.errors import InputError
from femrwu.results import Result
from femrwu.results.final_state import FinalState
from femrwu.simulation.interface import Simulation
from femrwu.simulation.spool import Spool
from femrwu.simulation.system import RecordedSeries, System


class TwinSimulation(Simulation):
    """A twin is left behind if it has other nodes or other times of forcing, if a process does not support
    twins, or if it strays.
    """

    def __init__(self, model: Case, twins: Sequence[Case | None], replay: ArrayLike = ()) -> None:
        self._cases = twins
        self._followers: dict[int, tuple[System, Twin]] = {}
        super().__init__(model, replay)

    def finish(self, watch: Callable[[Simulation], Any]) -> None:
        """As `run`, but it makes no result."""
        self._go(np.inf, watch, is_seen=False)

    def twin_results(self) -> list[Result | None]:
        return [own.result(self._elapsed, {}) if own else None for own in self._kept()]

    def all_series(self, with_balance: bool) -> list[RecordedSeries | None]:
        """The run's own, and then each twin's."""
        systems = self._system, *self._kept()
        return [own.series(self._elapsed, with_balance) if own else None for own in systems]

    def twin_states(self) -> list[FinalState | None]:
        return [own.final_state(self._elapsed) if own else None for own in self._kept()]

    def _kept(self) -> list[System | None]:
        kept = {k: system for k, (system, twin) in self._followers.items() if not twin.is_lost}
        return [kept.get(k) for k in range(len(self._cases))]

    def _start_twins(self) -> list[System]:
        is_supported = all(process.supports_twins for process in self._system.processes)
        for k, case in enumerate(self._cases if is_supported else ()):
            try:
                system = case and System(case, resolve(case), Spool(), self._system.shelf)
            except InputError:
                continue
            if system and _is_alike(system, self._system):
                water, has_same_flows = system.water, _has_same_flows(system, self._system)
                has_same_soils = has_same_flows and _has_same_soils(system, self._system)
                twin = Twin(water.equations, water.flows, has_same_flows, has_same_soils)
                self._followers[k] = system, twin
        if self._followers:
            self._engine.carry([twin for _, twin in self._followers.values()])
        return [system for system, _ in self._followers.values()]


def _is_alike(twin: System, run: System) -> bool:
    def structure(system: System) -> list[ArrayLike]:
        kinds = [type(process).__name__ + process.name for process in system.processes]
        return [kinds, *(part for process in system.processes for part in process.structure())]

    own, mesh = twin.inputs.grid.mesh, run.inputs.grid.mesh
    # A section's cells may turn or flip as its nodes move. A column's only stretch.
    if not (mesh.is_column or own is mesh or np.array_equal([own.x, own.z], [mesh.x, mesh.z])):
        return False
    is_same = all(map(np.array_equal, structure(twin), structure(run)))
    return is_same and twin.schedule.keeps_time_with(run.schedule)


def _has_same_flows(twin: System, run: System) -> bool:
    """As where only the water content, the roots or a boundary differs."""
    grid = run.inputs.grid
    if run.water.domain.hysteresis or grid.domains or twin.inputs.grid.site is not grid.site:
        return False
    for own, other in zip(twin.water.tables, run.water.tables, strict=True):
        if own is not other:
            but_water = [np.delete(table.pieces["powers"], 1, axis=2) for table in (own, other)]
            if not np.array_equal(but_water[0], but_water[1]):
                return False
    edges = twin.water.domain.edges.base, run.water.domain.edges.base
    return all(np.array_equal(edges[0][key], edges[1][key]) for key in ("cap_a", "cap_b"))


def _has_same_soils(twin: System, run: System) -> bool:
    return all(map(is_, twin.water.tables, run.water.tables))

"""A run that carries its derivatives with it, as twins: cases that each differ from it by a hair."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from femrwu._core.twins import Twin
from femrwu.case import Case
from femrwu.case.initial import FinalState
from femrwu.case.inputs import resolve
from femrwu.errors import InputError
from femrwu.results import Result
from femrwu.simulation.loop import Simulation
from femrwu.simulation.system import System


class TwinSimulation(Simulation):
    """A twin is left behind if it has other nodes or other times of forcing, or if it strays."""

    def __init__(self, model: Case, twins: Sequence[Case | None], replay: ArrayLike = ()) -> None:
        self._cases = twins
        self._followers: dict[int, tuple[System, Twin]] = {}
        super().__init__(model, replay)

    def twin_results(self) -> list[Result | None]:
        return [own.recorder.result(self._elapsed, {}) if own else None for own in self._kept()]

    def twin_states(self) -> list[FinalState | None]:
        return [own.final_state(self._elapsed) if own else None for own in self._kept()]

    def _kept(self) -> list[System | None]:
        kept = {k: system for k, (system, twin) in self._followers.items() if not twin.is_lost}
        return [kept.get(k) for k in range(len(self._cases))]

    def _start_twins(self) -> list[System]:
        for k, case in enumerate(self._cases):
            try:
                system = case and System(case, resolve(case))
            except InputError:
                continue
            if system and _is_alike(system, self._system):
                twin = Twin(system.equations, None, _has_same_flows(system, self._system))
                self._followers[k] = system, twin
        if self._followers:
            self._engine.carry([twin for _, twin in self._followers.values()])
        return [system for system, _ in self._followers.values()]


def _is_alike(twin: System, run: System) -> bool:
    def structure(system: System) -> list[ArrayLike]:
        site, conditions = system.inputs.grid.site, system.boundaries.records
        return [
            site.parcel_soils,
            site.pattern.columns,
            len(system.domain.pieces.base),  # other knots would differ by more than a hair
            len(site.edges.records),
            len(system.uptake.points),
            conditions["curve"]["last"],
            conditions["node"],
            conditions["spill"],
            system.boundaries.overland is None,
            system.domain.hysteresis is None,
        ]

    own, mesh = twin.inputs.grid.mesh, run.inputs.grid.mesh
    # A section's cells may turn or flip as its nodes move. A column's only stretch.
    if not (mesh.is_column or own is mesh or np.array_equal([own.x, own.z], [mesh.x, mesh.z])):
        return False
    is_same = all(map(np.array_equal, structure(twin), structure(run)))
    return is_same and twin.schedule.keeps_time_with(run.schedule)


def _has_same_flows(twin: System, run: System) -> bool:
    """As where only the water content, the roots or a boundary differs."""
    if run.domain.hysteresis or twin.inputs.grid.site is not run.inputs.grid.site:
        return False
    domains = twin.domain, run.domain
    but_water = [np.delete(own.pieces.base["powers"], 1, axis=2) for own in domains]
    caps = [(own.edges.base["cap_a"], own.edges.base["cap_b"]) for own in domains]
    return np.array_equal(but_water[0], but_water[1]) and np.array_equal(caps[0], caps[1])

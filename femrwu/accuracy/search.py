"""Finding the settings that meet a given error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from femrwu.accuracy.errors import Error, NumericalErrors, rms
from femrwu.accuracy.reruns import Progress, has_given_nodes, refinable
from femrwu.case import Case
from femrwu.errors import InputError, SolverError
from femrwu.observe.observations import LEVELS

_MOST_ROUNDS = 5
_MOST_NODES = 100_000  # the check of such a mesh takes four times as many, and hours
_AIM = 0.75  # of the error asked for, since a forecast is not exact
_MOST_FINER, _MOST_TIGHTER = 4, 100  # in one round
_LEAST_TOLERANCE = 1e-7  # its check takes a hundred times the steps of the default


@dataclass(frozen=True, eq=False)
class Search:
    """The last case that was checked, and its errors. `obstacle` says why it is not good enough."""

    model: Case
    errors: NumericalErrors
    settings: dict[str, float]
    obstacle: str = ""


def levels_among(kinds: Mapping[str, str]) -> list[str]:
    """The wells and piezometers; without any, the sensors of head; or else the gauges of depth."""
    for wanted in (LEVELS, ("head",), ("water-depth",)):
        if names := [name for name, kind in kinds.items() if kind in wanted]:
            return names
    return []


def settings_for(
    model: Case, errors: NumericalErrors, judged: Sequence[Error], goal: float, grain: float
) -> dict[str, float]:
    """The changes that should bring each of the `judged` errors down to the `goal`.

    Shorter steps cost less than a finer mesh, so they are left the smaller part of it. The mesh is
    refined by a multiple of `grain`; only a whole one keeps the nodes that it has.
    """
    fineness, tightening = 1.0, 1.0
    for error in judged:
        if not error.rms > goal > 0:
            continue
        mesh, steps = rms(error.mesh), rms(error.steps)
        for_mesh, for_steps = goal - min(steps, goal / 3), goal - min(mesh, 2 * goal / 3)
        fineness = max(fineness, (mesh / for_mesh) ** (-1 / math.log2(error.ratio)))
        tightening = max(tightening, (steps / for_steps) ** 1.5)

    settings: dict[str, float] = {}
    if fineness > 1:
        fineness = math.ceil(min(fineness, _MOST_FINER) / grain) * grain
        if has_given_nodes(model):
            fineness = 2 ** math.ceil(math.log2(fineness))
        settings["mesh.fineness"] = round(fineness * model.mesh.fineness, 6)
    if tightening > 1 and model.solver.order == 1:
        settings["solver.order"] = 2
    elif tightening > 1:
        tolerance = errors.own.tolerance / min(max(tightening, 2), _MOST_TIGHTER)
        tolerance = max(float(f"{tolerance:.0e}"), _LEAST_TOLERANCE)
        if tolerance < errors.own.tolerance:
            settings["solver.tolerance"] = tolerance
    return settings


def search(model: Case, errors: NumericalErrors, within: float, progress: Progress) -> Search:
    """Refine, and check each refined case as the first one was, until its levels are within the error."""
    settings: dict[str, float] = {}
    for number in range(1, _MOST_ROUNDS + 2):
        judged = [errors.observations[name] for name in levels_among(errors.own.kinds)]
        if all(error.is_known and error.rms <= within for error in judged):
            return Search(model, errors, settings)
        if number > _MOST_ROUNDS:
            break
        coarse = refinable(model)
        changes = settings_for(coarse, errors, judged, _AIM * within, grain=0.25)
        if not changes:  # as for a well that is wet on some meshes only
            changes = {"mesh.fineness": 2 * coarse.mesh.fineness}
        refinement = changes.get("mesh.fineness", coarse.mesh.fineness) / coarse.mesh.fineness
        growth = math.log2(errors.finer[1].nodes / errors.own.nodes)
        if refinement > 1 and (nodes := errors.own.nodes * refinement**growth) > _MOST_NODES:
            obstacle = f"The next mesh would have about {nodes:,.0f} nodes, too many to check."
            return Search(model, errors, settings, obstacle)
        refined = coarse.replace(changes)
        try:
            errors = NumericalErrors.of(refined, _in_round(number, progress))
        except (InputError, SolverError) as error:
            return Search(model, errors, settings, str(error))
        model, settings = refined, settings | changes
    return Search(model, errors, settings, f"{_MOST_ROUNDS} rounds of refinement were not enough.")


def _in_round(number: int, progress: Progress) -> Progress:
    return lambda share, label: progress(share, f"refinement {number}: {label}")

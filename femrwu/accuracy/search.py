"""Finding the settings that meet a given error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from femrwu.accuracy.errors import Error, Errors, rms
from femrwu.accuracy.reruns import Progress, has_given_nodes, refinable, rerun
from femrwu.errors import InputError, SolverError
from femrwu.model import Model
from femrwu.solver.engine import LEAST_TOLERANCE

_MOST_ROUNDS = 5
_MOST_NODES = 100_000  # the check of such a mesh takes four times as many, and hours
_AIM = 0.75  # of the error asked for, since a forecast is not exact
_BOLDEST = 4  # the most by which one round refines the mesh


@dataclass(frozen=True, eq=False)
class Search:
    """The last case that was checked, and its errors. `obstacle` says why it is not good enough."""

    model: Model
    errors: Errors
    settings: dict[str, float]
    obstacle: str = ""


def settings_for(
    model: Model, errors: Errors, judged: Sequence[Error], goal: float
) -> dict[str, float]:
    """The changes that should bring each of the `judged` errors down to the `goal`.

    Shorter steps cost less than a finer mesh, so they are left the smaller part of it.
    """
    fineness, tightening = 1.0, 1.0
    for error in judged:
        if error.rms <= goal:
            continue
        mesh, steps = rms(error.mesh), rms(error.steps)
        for_steps = max(goal / 3, goal - mesh)
        for_mesh = goal - min(steps, for_steps)
        fineness = max(fineness, (mesh / for_mesh) ** (-1 / math.log2(error.ratio)))
        tightening = max(tightening, (steps / for_steps) ** 1.5)

    settings: dict[str, float] = {}
    if fineness > 1:
        fineness = min(fineness, _BOLDEST) * model.mesh.fineness
        is_halved = has_given_nodes(model)
        rounded = 2 ** math.ceil(math.log2(fineness)) if is_halved else math.ceil(4 * fineness) / 4
        settings["mesh.fineness"] = float(rounded)
    if tightening > 1 and model.solver.order == 1:
        settings["solver.order"] = 2
    elif tightening > 1:
        tolerance = errors.runs.own.tolerance / max(tightening, 2)
        settings["solver.tolerance"] = max(float(f"{tolerance:.0e}"), LEAST_TOLERANCE)
    return settings


def search(
    model: Model, errors: Errors, names: Sequence[str], within: float, progress: Progress
) -> Search:
    """Refine, and check each refined case as the first one was, until `names` are within the error."""
    settings: dict[str, float] = {}
    for number in range(1, _MOST_ROUNDS + 2):
        judged = [errors.observations[name] for name in names]
        if all(error.is_known and error.rms <= within for error in judged):
            return Search(model, errors, settings)
        if number > _MOST_ROUNDS:
            break
        coarse = refinable(model)
        changes = settings_for(coarse, errors, judged, _AIM * within)
        changes = changes or {
            "mesh.fineness": 2 * coarse.mesh.fineness
        }  # a well is wet in some runs
        refinement = changes.get("mesh.fineness", coarse.mesh.fineness) / coarse.mesh.fineness
        growth = math.log2(errors.runs.finer[1].nodes / errors.runs.own.nodes)
        if refinement > 1 and (nodes := errors.runs.own.nodes * refinement**growth) > _MOST_NODES:
            obstacle = f"The next mesh would have about {nodes:,.0f} nodes, too many to check."
            return Search(model, errors, settings, obstacle)
        refined = coarse.replace(changes)
        try:
            runs = rerun(refined, _in_round(number, progress))
        except (InputError, SolverError) as error:
            return Search(model, errors, settings, str(error))
        model, errors, settings = refined, Errors.of(runs), settings | changes
    return Search(model, errors, settings, f"{_MOST_ROUNDS} rounds of refinement were not enough.")


def _in_round(number: int, progress: Progress) -> Progress:
    return lambda share, label: progress(share, f"refinement {number}: {label}")

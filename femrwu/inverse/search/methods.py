"""The searches. Each moves through the unit cube, and its objective keeps the best that it met."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize as scipy_optimize

from femrwu.case.calibration import Calibration
from femrwu.inverse.objective import Objective, Spent
from femrwu.inverse.search import mcs
from femrwu.inverse.search.gauss_newton import least_squares
from femrwu.tools.arrays import Floats, Ints

_CROSSOVER, _MUTATION = 0.85, 0.15  # Vrugt et al. (2001)
# The last move of a search, as a share of the bounds: on a coarse mesh, at first, and in the end.
COARSE, _ROUGH, _FINE = 2e-2, 1e-3, 2e-5
_MOST_RENEWALS = 4
_EXACT = 1e-6  # of the objective at which the last search began
FIRST_SHARE = 0.7  # of `max_runs`; the rest is for the refinement

optimize: Any = scipy_optimize  # whose stubs know no vectorised objective
Search = Callable[[Objective], object]


def first_searches(objective: Objective, settings: Calibration) -> list[Search]:
    """The method's rough ones, from the case's own start and from others."""
    rough = COARSE if objective.fixed else _ROUGH
    size, rng = len(objective.problem.space), np.random.default_rng(settings.seed)
    if settings.method in ("least-squares", "simplex"):
        local = least_squares if settings.method == "least-squares" else simplex
        starts = _spread(objective, _starts(settings), rng)
        return [partial(local, start=start, tolerance=rough) for start in starts]
    if settings.method in ("direct", "mcs"):
        return [direct if settings.method == "direct" else multilevel]
    evolve = genetic if settings.method == "genetic" else differential_evolution
    population = _spread(objective, _population(settings, size), rng)
    return [partial(evolve, population=population, generations=settings.generations, rng=rng)]


def last_search(objective: Objective, settings: Calibration, start: Floats) -> Objective:
    """The method's fine one. It goes on fixed steps, unless exact derivatives make that needless."""
    if settings.method in ("least-squares", "differential-evolution"):
        if least_squares(objective, start, _FINE, patience=2) or objective.least == np.inf:
            return objective
        fine: Search = partial(least_squares, start=objective.best, tolerance=_FINE)
        return finished(fine, objective.smooth_at(objective.best))
    free = None
    if settings.method == "genetic":
        free = _most_sensitive(objective, start, settings.most_sensitive)
    fine = partial(_renewed_simplex, start=start, free=free)
    return finished(fine, objective.smooth_at(start))


def finished(search: Search, objective: Objective) -> Objective:
    try:
        search(objective)
    except Spent:
        objective.is_converged = False
    return objective


def least_runs(settings: Calibration, size: int) -> int:
    """Enough for each search to make its first move."""
    first = _starts(settings) * (size + 3)
    if settings.method in ("genetic", "differential-evolution"):
        first = _population(settings, size)
    elif settings.method == "mcs":
        first = 2 * size + 2
    return int(np.ceil(first / FIRST_SHARE))


def expected_runs(settings: Calibration, size: int) -> int:
    """A guess, for the progress bar and the limit on runs."""
    if settings.method == "least-squares":
        return (10 * _starts(settings) + 4) * (size + 2)
    if settings.method == "mcs":
        return 15 * size**2 + 150 * size
    if settings.method in ("simplex", "direct"):
        return (_starts(settings) + 2) * 20 * size * (size + 1) // 2 + 50 * size
    # Differential evolution ends once it has converged, however many generations it may take.
    most = settings.generations if settings.method == "genetic" else min(settings.generations, 100)
    return _population(settings, size) * (most + 1) + 60 * size


def simplex(
    objective: Objective,
    start: Floats,
    tolerance: float,
    free: Ints | None = None,
    size: float = 0.1,
) -> None:
    """Nelder and Mead's, in the `free` parameters. The cube is mirrored at its faces, because a
    simplex that is clipped to one can never leave it.
    """
    moving = np.arange(len(start)) if free is None else free

    def cost(x: Floats) -> float:
        point = start.copy()
        point[moving] = np.where((x >= 0) & (x <= 1), x, 1 - np.abs(x % 2 - 1))
        return min(objective.cost(point), 1e300)

    corners = start[moving] + np.vstack(
        [0 * moving, np.diag(np.where(start[moving] > 0.5, -size, size))]
    )
    found = optimize.minimize(
        cost,
        corners[0],
        method="Nelder-Mead",
        options={
            "initial_simplex": corners,
            "xatol": 10 * tolerance,
            "fatol": np.inf,
            "maxfev": 300 * len(moving),
        },
    )
    objective.is_converged = bool(found.success)


def _renewed_simplex(objective: Objective, start: Floats, free: Ints | None) -> None:
    """A simplex can collapse in a narrow valley, far from the minimum. So it restarts while that helps."""
    simplex(objective, start, _FINE, free)
    for _ in range(_MOST_RENEWALS):
        least = objective.least
        simplex(objective, objective.best, _FINE, free, size=0.01)
        if not objective.least < 0.9 * least or objective.least < _EXACT * objective.cost(start):
            return
    objective.is_converged = False


def genetic(
    objective: Objective, population: Floats, generations: int, rng: np.random.Generator
) -> None:
    """Parents win a tournament of two. A pair's children blend their genes, and the best lives on."""
    count, size = population.shape
    costs = objective.costs(population)
    for _ in range(generations):
        rivals = rng.integers(count, size=(2, 2, count - 1))
        mothers, fathers = population[np.where(costs[rivals[0]] <= costs[rivals[1]], *rivals)]
        blend = rng.uniform(-0.5, 1.5, (count - 1, size))
        blend *= rng.random((count - 1, 1)) < _CROSSOVER
        children = np.clip(mothers + blend * (fathers - mothers), 0, 1)
        is_mutant = rng.random(count - 1) < _MUTATION
        children[is_mutant, rng.integers(size, size=is_mutant.sum())] = rng.random(is_mutant.sum())
        population = np.vstack([population[costs.argmin()], children])
        costs = objective.costs(population)


def differential_evolution(
    objective: Objective, population: Floats, generations: int, rng: np.random.Generator
) -> None:
    optimize.differential_evolution(
        lambda points: np.minimum(objective.costs(points.T), 1e100),
        [(0, 1)] * population.shape[1],
        maxiter=generations,
        init=population,
        seed=rng,
        polish=False,
        updating="deferred",
        vectorized=True,
    )


def direct(objective: Objective) -> None:
    """Jones's dividing rectangles, one run at a time."""
    size, stops = len(objective.problem.space), list[BaseException]()

    def cost(point: Floats) -> float:
        try:
            return 1e100 if stops else min(objective.cost(point), 1e100)
        except BaseException as error:  # which older SciPy cannot pass through its C code
            stops.append(error)
            return 1e100

    optimize.direct(cost, [(0, 1)] * size, maxfun=50 * size, len_tol=1e-3)
    if stops:
        raise stops[0]


def multilevel(objective: Objective) -> None:
    """Huyer and Neumaier's multilevel coordinate search."""
    space = objective.problem.space
    mcs.minimise(objective.costs, len(space), space.start)


def _starts(settings: Calibration) -> int:
    return settings.starts or (3 if settings.method == "least-squares" else 1)


def _population(settings: Calibration, size: int) -> int:
    return settings.population or max(8 * size, 12)


def _spread(objective: Objective, count: int, rng: np.random.Generator) -> Floats:
    """The case's own start, and a Latin hypercube."""
    space = objective.problem.space
    return np.vstack([space.start, space.sample(count - 1, rng)])


def _most_sensitive(objective: Objective, point: Floats, count: int) -> Ints:
    """Those that move the residuals most when they change by a tenth, as Vrugt et al. chose them."""
    if count >= len(point):
        return np.arange(len(point))
    space = objective.problem.space
    steps = np.diag(
        np.abs(0.1 * np.array(list(space.values(point).values())) / space.slopes(point))
    )
    rows = objective.residuals([point, *(point + steps), *(point - steps)])
    effects = np.nansum((rows[1:] - rows[0]) ** 2, axis=1).reshape(2, -1).sum(axis=0)
    return np.sort(np.argsort(-effects, kind="stable")[:count])

"""The local stage: steps to the minimum of a quadratic model, within a region where it is trusted."""

from itertools import combinations

import numpy as np

from femrwu.inverse.search.mcs.function import Function, moved
from femrwu.inverse.search.mcs.lines import search_axis, search_step
from femrwu.inverse.search.mcs.quadratic import Quadratic
from femrwu.tools.arrays import Floats

_FIRST_STEP, _FIRST_RADIUS = 0.1, 0.25
# The paper's differences, of 6e-6, would measure only the noise of adaptive time steps. These are
# a share of the last move, or of the last differences, so they narrow only as the search settles.
_DIFFERENCE_SHARE, _LEAST_DIFFERENCE = 0.1, 1e-4
_ROUNDS = 50


def descend(function: Function, point: Floats) -> Floats:
    """From a point that runs to a local minimum, where even a full model moves it very little."""
    point, model = _search_axes(function, point)
    radius, difference, is_full = _FIRST_RADIUS, _FIRST_STEP, False
    for _ in range(_ROUNDS):
        step = model.best_step(np.maximum(-radius, -point), np.minimum(radius, 1 - point))
        end = _follow(function, point, step, model)
        move = float(np.abs(end - point).max())
        is_settled = move < _LEAST_DIFFERENCE
        if is_settled and is_full and difference == _LEAST_DIFFERENCE:
            return end
        expected = model.change(step)
        success = (function(end) - function(point)) / expected if expected < 0 else 0.0
        radius *= 0.5 if success < 0.25 else 2 if success > 0.75 else 1
        is_full = is_settled or abs(success - 1) > 0.25
        difference = max(_DIFFERENCE_SHARE * max(move, difference), _LEAST_DIFFERENCE)
        point, model = _best_of(function, end, _nearby(end, difference, is_full), model.hessian)
    return point


def _search_axes(function: Function, point: Floats) -> tuple[Floats, Quadratic]:
    """Along each coordinate in turn. The points that this tries also give the first model."""
    points, seconds = [], []
    for axis in range(function.size):
        best, second, third = _best_three(function, point, axis)
        points += [best, second, third]
        seconds.append(float(second[axis]))
        point = best
    flat = np.zeros((function.size, function.size))
    return _best_of(function, point, points + _pairs(point, seconds), flat)


def _best_three(function: Function, point: Floats, axis: int) -> list[Floats]:
    places = [float(point[axis]), *_beside(float(point[axis]), _FIRST_STEP)]
    function.along(point, axis, places)  # in one batch
    places = search_axis(lambda place: function(moved(point, axis, place)), places)
    return sorted((moved(point, axis, place) for place in places), key=function)


def _follow(function: Function, point: Floats, step: Floats, model: Quadratic) -> Floats:
    """The best point in the direction of the step. The way bends along any bound that it meets."""
    length = float(np.abs(step).max())
    direction = step / (length or 1)
    slope = float(model.gradient @ direction)
    distance = search_step(lambda way: function(point + way * direction), length, slope)
    return (point + distance * direction).clip(0, 1)


def _best_of(
    function: Function, centre: Floats, others: list[Floats], hessian: Floats
) -> tuple[Floats, Quadratic]:
    """The best of these points, and around it, the model that meets them all."""
    model = Quadratic.through(function, centre, others, hessian)
    best = min([centre, *others], key=function)
    return best, model.after(best - centre)


def _nearby(point: Floats, distance: float, is_full: bool) -> list[Floats]:
    """For the gradient and the Hessian's diagonal, and for a full model, its mixed terms too."""
    places = [_beside(place, distance) for place in point.tolist()]
    points = [moved(point, axis, place) for axis, two in enumerate(places) for place in two]
    return points + (_pairs(point, [first for first, _ in places]) if is_full else [])


def _beside(place: float, distance: float) -> tuple[float, float]:
    """A place on either side, or two on one side if a bound is in the way."""
    return (
        place + distance if place + distance <= 1 else place - 2 * distance,
        place - distance if place - distance >= 0 else place + 2 * distance,
    )


def _pairs(point: Floats, places: list[float]) -> list[Floats]:
    """The point with each pair of its coordinates moved to their `places`."""
    pairs = combinations(enumerate(places), 2)
    return [moved(moved(point, *one), *other) for one, other in pairs]

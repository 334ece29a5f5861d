"""The local stage: steps to the minimum of a quadratic model, within a region where it is trusted."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import minimize

from femrwu.inverse.search.mcs.function import Function, Parabola, moved
from femrwu.tools.arrays import Floats

_FIRST_STEP, _FIRST_RADIUS = 0.1, 0.25
# The paper's differences, of 6e-6, would measure only the noise of adaptive time steps. These are
# a share of the last move, or of the last differences, so they narrow only as the search settles.
_DIFFERENCE_SHARE, _LEAST_DIFFERENCE = 0.1, 1e-4
_ROUNDS = 50

Line = Callable[[float], float]  # the cost at each place along a line

_SHORTEST = 1e-5  # places that lie closer than this tell nothing new
_WORTH = 0.1  # another point must promise this share of what the search has gained
_AXIS_POINTS, _STEP_POINTS = 6, 15  # the paper's limits


class Basket:
    """The minima found so far. They spare a local search from a point in a valley that is known."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._minima: list[Floats] = []
        self._seen: set[bytes] = set()

    def consider(self, points: list[Floats]) -> None:
        """Searches locally from each that seems to lie in a new valley, the best first."""
        for point in sorted(points, key=self._function):
            if point.tobytes() in self._seen or self._function(point) == np.inf:
                continue
            self._seen.add(point.tobytes())
            if (start := self._in_new_valley(point)) is None:
                continue
            if (end := self._in_new_valley(descend(self._function, start))) is not None:
                self._minima.append(end)

    def _in_new_valley(self, point: Floats) -> Floats | None:
        """This point or a better one. None if the cost falls steadily from it to a known minimum."""
        cost = self._function
        for minimum in sorted(self._minima, key=lambda other: np.linalg.norm(other - point)):
            if cost(minimum) > cost(point):
                continue
            near, far = point + (minimum - point) / 3, point + 2 * (minimum - point) / 3
            if cost(near) > cost(point):
                continue
            if cost(far) > max(cost(near), cost(minimum)):
                point = min(point, near, key=cost)
            elif min(cost(near), cost(far)) < cost(minimum):
                point = min(near, far, key=cost)
            else:
                return None
        return point


class Quadratic(NamedTuple):
    """A step s changes the cost by gradient · s + s · hessian · s / 2."""

    gradient: Floats
    hessian: Floats

    @classmethod
    def through(
        cls, function: Function, centre: Floats, points: list[Floats], hessian: Floats
    ) -> Self:
        """It meets the cost at each point that runs, with the least change to this `hessian`."""
        rises = np.array(function.at_each(points)) - function(centre)
        steps, rises = (np.array(points) - centre)[rises < np.inf], rises[rises < np.inf]
        size = len(centre)
        rows, columns = np.triu_indices(size)
        terms = np.hstack([steps, steps[:, rows] * steps[:, columns]])
        unexplained = rises - (steps @ hessian * steps).sum(axis=1) / 2
        factors = np.linalg.lstsq(terms, unexplained)[0]
        upper = np.zeros((size, size))
        upper[rows, columns] = factors[size:]
        return cls(factors[:size], hessian + upper + upper.T)

    def after(self, step: Floats) -> Self:
        """The same model, around the end of this step."""
        return self._replace(gradient=self.gradient + self.hessian @ step)

    def change(self, step: Floats) -> float:
        return float(step @ (self.gradient + self.hessian @ step / 2))

    def best_step(self, low: Floats, high: Floats) -> Floats:
        """To a minimum within these bounds. The Hessian may be indefinite."""
        scale = np.abs(self.gradient).max() or 1.0  # so that the tolerances have no unit

        def scaled(step: Floats) -> tuple[float, Floats]:
            return self.change(step) / scale, self.after(step).gradient / scale

        bounds = list(zip(low.tolist(), high.tolist(), strict=True))
        return minimize(scaled, 0 * low, method="L-BFGS-B", jac=True, bounds=bounds, tol=1e-12).x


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


def search_axis(cost: Line, places: list[float]) -> list[float]:
    """From three places, of which the first is the start, to the best and its two neighbours."""
    return _refined(cost, {place: cost(place) for place in places}, _AXIS_POINTS)


def search_step(cost: Line, length: float, slope: float) -> float:
    """How far to go from 0, where the cost has this `slope`, if a model proposes `length`."""
    line = {0.0: cost(0.0)}
    while length >= _SHORTEST and len(line) < _STEP_POINTS:
        line[length] = cost(length)
        bend = (line[length] - line[0] - slope * length) / length**2
        aim = -slope / (2 * bend) if bend > 0 else 3 * length
        if line[length] >= line[0]:
            length = min(max(aim, length / 10), length / 2)
        elif abs(aim - length) < length / 4:
            return length
        else:
            if len(line) == 2:
                aim = min(max(aim, length / 2), 3 * length, 1.0)
                line[aim] = cost(aim)
            return _refined(cost, line, _STEP_POINTS)[0]
    return 0.0


def _refined(cost: Line, line: dict[float, float], most: int) -> list[float]:
    """`line` holds the costs that are known between 0 and 1, with the start's first."""
    while len(line) < most and (place := _next_place(line)) is not None:
        if min(abs(place - known) for known in line) < _SHORTEST:
            break
        line[place] = cost(place)
    return _around_best(line)


def _around_best(line: dict[float, float]) -> list[float]:
    """The best place, and then the one on either side, or the next two if it is at an end."""
    places, best = sorted(line), min(line, key=line.__getitem__)
    first = max(min(places.index(best) - 1, len(places) - 3), 0)
    return sorted(places[first : first + 3], key=lambda place: abs(place - best))


def _next_place(line: dict[float, float]) -> float | None:
    """The minimum of a parabola around the best place. Beside a failure, a step without one."""
    best, *others = three = _around_best(line)
    parabola = Parabola.through((t, line[t]) for t in three) if len(three) == 3 else None
    if min(three) < best < max(three):
        if parabola is None:
            return (best + max(others, key=line.__getitem__)) / 2
        place = parabola.lowest(*others)
    else:
        beyond = min(max(best + 2 * (best - others[0]), 0.0), 1.0)
        if parabola is None:
            return beyond if beyond != best else (best + others[0]) / 2
        place = parabola.lowest(others[0], beyond)
    gained = next(iter(line.values())) - line[best]
    return place if line[best] - parabola(place) > _WORTH * gained else None

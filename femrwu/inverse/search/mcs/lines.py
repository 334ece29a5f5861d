"""Searches along one line, each of which gives the cost at a place."""

from collections.abc import Callable

from femrwu.inverse.search.mcs.parabola import Parabola

Line = Callable[[float], float]

_SHORTEST = 1e-5  # places that lie closer than this tell nothing new
_WORTH = 0.1  # another point must promise this share of what the search has gained
_AXIS_POINTS, _STEP_POINTS = 6, 15  # the paper's limits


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

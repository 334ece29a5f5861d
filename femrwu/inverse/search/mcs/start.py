"""The first boxes: each coordinate in turn is split by its list, at the best point so far."""

from typing import NamedTuple

import numpy as np

from femrwu.inverse.search.mcs.boxes import LIST, Box, Side
from femrwu.inverse.search.mcs.function import Function
from femrwu.inverse.search.mcs.parabola import Parabola


class Start(NamedTuple):
    """By coordinate, `changes` is the least change of cost on its list, and `spreads` its range."""

    boxes: list[Box]
    changes: list[float]
    spreads: list[float]


def first_boxes(function: Function) -> Start:
    middle = np.full(function.size, 0.5)
    best = Box(middle, function(middle), level=1, sides=(Side(),) * function.size)
    start = Start([], [], [])
    for axis in range(function.size):
        costs = function.along(best.base, axis, LIST)
        parabola = Parabola.through(zip(LIST, costs, strict=True))
        start.changes.append(min(costs) - best.cost if best.cost < np.inf else 0.0)
        start.spreads.append(parabola.spread(0, 1) if parabola else np.inf)
        pieces = best.split_by_list(function, axis)
        best = _most_promising(pieces, axis, parabola.lowest(0, 1) if parabola else 0.5)
        start.boxes.extend(piece for piece in pieces if piece is not best)
    start.boxes.append(best)
    return start


def _most_promising(pieces: list[Box], axis: int, aim: float) -> Box:
    """The one with the best point, and of several, the one nearest to the place `aim`."""

    def distance(piece: Box) -> float:
        low, high = sorted([piece.base[axis], piece.sides[axis].far])
        return max(low - aim, aim - high)

    return min(pieces, key=lambda piece: (piece.cost, distance(piece)))

"""The global stage: the cube is cut into boxes, and each sweep splits the best box of every level."""

from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import count, pairwise
from typing import NamedTuple, Self

import numpy as np

from femrwu.inverse.search.mcs.function import Function, Parabola, moved
from femrwu.tools.arrays import Floats

# The places at which a coordinate is first split. They leave out the bounds, where runs fail most.
LIST = (1 / 6, 1 / 2, 5 / 6)
_GOLDEN = (5**0.5 - 1) / 2
_NEAREST = 0.1  # a split keeps this share of its side away from the base point


class Side(NamedTuple):
    """A box along one coordinate. Once split, it reaches from the base point to `far`.

    `rises` holds two places that were tried there, each with its cost less the base point's.
    """

    splits: int = 0
    far: float = np.nan
    rises: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Box:
    """The `cost` is that of its `base` point. The higher its `level`, the more it was searched."""

    base: Floats
    cost: float
    level: int
    sides: tuple[Side, ...]
    may_gain: bool = True

    def raised(self) -> Self:
        """One level up, because no split of it promises a gain."""
        return replace(self, level=self.level + 1, may_gain=False)

    def forecast(self, axis: int) -> tuple[float, float]:
        """The least change of cost that a parabola expects on a side that was split, and where."""
        near, side = float(self.base[axis]), self.sides[axis]
        parabola = Parabola.through([(near, 0.0), *side.rises])
        if parabola is None:
            return np.inf, near
        place = parabola.lowest(near + _NEAREST * (side.far - near), side.far)
        return parabola(place), place

    def split_by_list(self, function: Function, axis: int) -> list[Self]:
        """At each place of the list, and between them."""
        line = dict(zip(LIST, function.along(self.base, axis, LIST), strict=True))
        pieces = [piece for ends in pairwise(LIST) for piece in self._golden(axis, line, *ends)]
        outer = (LIST[0], 0.0), (LIST[-1], 1.0)
        return pieces + [self._piece(axis, line, near, far, levels=1) for near, far in outer]

    def split_at(self, function: Function, axis: int, place: float, by_rank: bool) -> list[Self]:
        """At `place`, and between it and the base point."""
        near, side = float(self.base[axis]), self.sides[axis]
        line = {near: self.cost, place: function(moved(self.base, axis, place))}
        line |= {at: self.cost + rise for at, rise in side.rises if at not in line}
        pieces = self._golden(axis, line, near, place)
        if place != side.far:
            is_large = by_rank or abs(side.far - place) > (1 - _GOLDEN) * abs(place - near)
            pieces.append(self._piece(axis, line, place, side.far, 1 if is_large else 2))
        return pieces

    def _golden(self, axis: int, line: dict[float, float], *ends: float) -> list[Self]:
        """The better end gets the larger piece, and the lower level."""
        better, worse = sorted(ends, key=line.__getitem__)
        cut = better + _GOLDEN * (worse - better)
        return [self._piece(axis, line, better, cut, 1), self._piece(axis, line, worse, cut, 2)]

    def _piece(
        self, axis: int, line: dict[float, float], near: float, far: float, levels: int
    ) -> Self:
        """`line` holds the costs along the axis by place, the latest first."""
        rises = [(place, cost - line[near]) for place, cost in line.items() if place != near]
        sides = list(self.sides)
        sides[axis] = Side(sides[axis].splits + 1, far, tuple(rises[:2]))
        base = moved(self.base, axis, near)
        return type(self)(base, line[near], self.level + levels, tuple(sides))


class Start(NamedTuple):
    """By coordinate, `changes` is the least change of cost on its list, and `spreads` its range."""

    boxes: list[Box]
    changes: list[float]
    spreads: list[float]


def first_boxes(function: Function) -> Start:
    """Each coordinate in turn is split by its list, at the best point so far."""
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


class Levels:
    """The boxes that are not split yet. One that reaches the last level is never split."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._start = first_boxes(function)
        self._last = 5 * function.size + 10
        self._queues: list[list[tuple[float, int, Box]]] = [[] for _ in range(self._last + 1)]
        self._ages = count()  # of boxes with equal costs, the oldest goes first
        self._add(self._start.boxes)

    def __bool__(self) -> bool:
        return any(self._queues)

    def sweep(self) -> list[Floats]:
        """Gives the base points of the boxes that reached the last level."""
        for queue in self._queues[:-1]:
            if queue:
                self._add(self._successors(heappop(queue)[-1]))
        finished, self._queues[-1] = self._queues[-1], []
        return [box.base for *_, box in finished]

    def _add(self, boxes: list[Box]) -> None:
        for box in boxes:
            heappush(self._queues[min(box.level, self._last)], (box.cost, next(self._ages), box))

    def _successors(self, box: Box) -> list[Box]:
        fewest = min(side.splits for side in box.sides)
        if box.level > 2 * len(box.sides) * (fewest + 1):
            return self._split_by_rank(box)
        return (box.may_gain and self._split_by_gain(box)) or [box.raised()]

    def _split_by_rank(self, box: Box) -> list[Box]:
        """Along the least split coordinate, so that no part of the cube is left out for ever."""
        spreads = self._start.spreads
        axis = min(range(len(spreads)), key=lambda k: (box.sides[k].splits, -spreads[k]))
        if not box.sides[axis].splits:
            return box.split_by_list(self._function, axis)
        place = (float(box.base[axis]) + 2 * box.sides[axis].far) / 3
        return box.split_at(self._function, axis, place, by_rank=True)

    def _split_by_gain(self, box: Box) -> list[Box]:
        """Where the cost is expected to fall most, if it may fall below the best so far."""
        forecasts = [
            box.forecast(axis) if side.splits else (self._start.changes[axis], 0.5)
            for axis, side in enumerate(box.sides)
        ]
        change, place = min(forecasts)
        axis = forecasts.index((change, place))
        if not box.cost + change < self._function.least:
            return []
        if not box.sides[axis].splits:
            return box.split_by_list(self._function, axis)
        return box.split_at(self._function, axis, place, by_rank=False)

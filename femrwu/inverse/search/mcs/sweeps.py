"""The global stage: each sweep takes the best box of every level, from the largest to the smallest."""

from heapq import heappop, heappush
from itertools import count

from femrwu.inverse.search.mcs.boxes import Box
from femrwu.inverse.search.mcs.function import Function
from femrwu.inverse.search.mcs.start import first_boxes
from femrwu.tools.arrays import Floats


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

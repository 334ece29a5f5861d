"""The minima found so far. They spare a local search from a point in a valley that is known."""

import numpy as np

from femrwu.inverse.search.mcs.function import Function
from femrwu.inverse.search.mcs.local import descend
from femrwu.tools.arrays import Floats


class Basket:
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

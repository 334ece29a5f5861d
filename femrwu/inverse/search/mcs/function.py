"""The function to minimise, with a memory, and the parabola through three of its values."""

from collections.abc import Callable, Iterable
from math import isfinite
from typing import NamedTuple, Self

import numpy as np

from femrwu.tools.arrays import Floats

Costs = Callable[[Floats], Floats]


class Function:
    """Asks `costs` once for each point, and keeps the best. A point that fails costs infinity."""

    def __init__(self, costs: Costs, size: int) -> None:
        self.size = size
        self.best: Floats | None = None
        self.least = np.inf
        self._costs = costs
        self._known: dict[tuple[float, ...], float] = {}

    @property
    def used(self) -> int:
        return len(self._known)

    def __call__(self, point: Floats) -> float:
        return self.at_each([point])[0]

    def at_each(self, points: Iterable[Floats]) -> list[float]:
        """The new ones go in one batch, so that they can run side by side."""
        rows = np.clip(list(points), 0, 1)
        # Rounded, so that two ways to the same point do not cost two runs.
        keys = [tuple(row) for row in rows.round(14).tolist()]
        if new := {key: row for key, row in zip(keys, rows, strict=True) if key not in self._known}:
            for key, cost in zip(new, self._costs(np.array(list(new.values()))), strict=True):
                self._known[key] = float(cost) if np.isfinite(cost) else np.inf
                if self._known[key] < self.least:
                    self.best, self.least = new[key], float(cost)
        return [self._known[key] for key in keys]

    def along(self, point: Floats, axis: int, places: Iterable[float]) -> list[float]:
        return self.at_each(moved(point, axis, place) for place in places)


def moved(point: Floats, axis: int, place: float) -> Floats:
    """A copy, with one coordinate changed."""
    point = point.copy()
    point[axis] = place
    return point


class Parabola(NamedTuple):
    """height + slope (t − origin) + bend (t − origin)²"""

    origin: float
    height: float
    slope: float
    bend: float

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]]) -> Self | None:
        """Three pairs of a place and a cost. There is no parabola if one of them failed."""
        (a, at_a), (b, at_b), (c, at_c) = points
        to_b, to_c = (at_b - at_a) / (b - a), (at_c - at_a) / (c - a)
        bend = (to_c - to_b) / (c - b)
        return cls(a, at_a, to_b - bend * (b - a), bend) if isfinite(bend) else None

    def __call__(self, place: float) -> float:
        offset = place - self.origin
        return self.height + offset * (self.slope + self.bend * offset)

    def lowest(self, *ends: float) -> float:
        """The place of its least value between two ends."""
        return min(self._extremes(ends), key=self.__call__)

    def spread(self, *ends: float) -> float:
        """Its greatest value between two ends, less its least."""
        heights = [self(place) for place in self._extremes(ends)]
        return max(heights) - min(heights)

    def _extremes(self, ends: tuple[float, ...]) -> tuple[float, ...]:
        vertex = self.origin - self.slope / (2 * self.bend) if self.bend else ends[0]
        return (*ends, vertex) if min(ends) < vertex < max(ends) else ends

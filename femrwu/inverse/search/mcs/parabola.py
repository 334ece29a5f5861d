"""The parabola through three points of a line."""

from collections.abc import Iterable
from math import isfinite
from typing import NamedTuple, Self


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

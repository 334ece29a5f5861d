"""Spacing nodes along a line so that elements grow steadily away from where they are small."""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from femrwu.tools.arrays import Floats


class Spot(NamedTuple):
    """Elements of `size` from `place` over a `length`, which grow by the factor `growth` beyond."""

    place: float
    size: float
    growth: float
    length: float = 0.0

    def sizes(self, places: Floats) -> Floats:
        distances = np.maximum(
            np.maximum(self.place - places, places - self.place - self.length), 0
        )
        return np.log(self.growth) * (self.size / (self.growth - 1) + distances)

    def coarser(self, factor: float) -> "Spot":
        """With `factor` times its sizes everywhere."""
        growth = self.growth**factor
        return self._replace(size=self.size * (growth - 1) / (self.growth - 1), growth=growth)


class Grading:
    """Counts elements along [start, end]. Their size is the least that `largest` and the `spots`
    allow, divided by `fineness`.
    """

    def __init__(
        self, start: float, end: float, largest: float, spots: Sequence[Spot], fineness: float
    ) -> None:
        self._fineness = fineness
        spots = [spot for spot in spots if spot.size < largest]
        samples = [np.linspace(start, end, 101)]
        for spot in spots:
            reach = np.append(0, np.geomspace(spot.size / 8, spot.size + end - start, 120))
            samples += [spot.place - reach, spot.place + spot.length + reach]
        self.places = np.unique(np.clip(np.concatenate(samples), start, end))
        middles = (self.places[1:] + self.places[:-1]) / 2
        sizes = np.full(len(middles), largest)
        for spot in spots:
            sizes = np.minimum(sizes, spot.sizes(middles))
        self.counts = np.append(0, np.cumsum(np.diff(self.places) / sizes)) * fineness

    def count(self, places: Floats) -> Floats:
        """The number of elements, not rounded, from the start to each place."""
        return np.interp(places, self.places, self.counts)

    def place(self, counts: Floats) -> Floats:
        return np.interp(counts, self.counts, self.places)

    def with_middles_at(self, places: Sequence[float]) -> "Grading":
        """Stretched a little, so that each of `places` is halfway between two whole counts."""
        old, new = [0.0], [0.0]
        for count in self.count(np.sort(places)).tolist():
            middle = np.floor(new[-1] + count - old[-1]) + 0.5
            if middle > new[-1] and count - old[-1] > 0.5:
                old, new = [*old, count], [*new, middle]
        stretched = copy(self)
        stretched.counts = self.counts + np.interp(self.counts, old, np.subtract(new, old))
        return stretched

    def nodes(self, fixed: Floats) -> Floats:
        """Nodes that include the rising places `fixed`, from the first of them to the last."""
        nodes = [fixed[:1]]
        for end, (low, high) in zip(fixed[1:], pairwise(self.count(fixed)), strict=True):
            # Rounded before it is multiplied, so that twice the fineness halves every element.
            pieces = _whole(_whole((high - low) / self._fineness) * self._fineness)
            nodes += [self.place(np.linspace(low, high, pieces + 1)[1:-1]), np.array([end])]
        return np.concatenate(nodes)


def _whole(count: float) -> int:
    return max(int(np.ceil(count - 0.123)), 1)  # no round size falls on this threshold

"""The boxes into which the cube is cut, and the two ways to split one."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from femrwu.inverse.search.mcs.function import Function, moved
from femrwu.inverse.search.mcs.parabola import Parabola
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

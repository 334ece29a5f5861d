"""Values that are constant between given times."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from femrwu.arrays import Floats, distinct


@dataclass(frozen=True, eq=False)
class Steps:
    """`values[k]` holds from `starts[k]` until the next start; the first start is 0.

    A value is a number, or a row of them. Steps are shared between runs: never write to their arrays.
    """

    starts: Floats
    values: Floats

    @classmethod
    def constant(cls, value: ArrayLike) -> Self:
        return cls(np.zeros(1), np.array([value], dtype=float))

    @classmethod
    def clipped(cls, starts: Floats, values: Floats, duration: float) -> Self:
        """The part from 0 to `duration`. The first value also holds before its start."""
        slack = 1e-12 * duration
        first = max(int(starts.searchsorted(slack, "right")) - 1, 0)
        last = max(int(starts.searchsorted(duration - slack)), first + 1)
        return cls(np.concatenate([[0.0], starts[first + 1 : last]]), values[first:last])

    @classmethod
    def combine(cls, function: Callable[..., ArrayLike], *inputs: "Steps") -> Self:
        """`function` of the inputs' values, on all their times."""
        changing = [steps for steps in inputs if len(steps.starts) > 1]
        starts = (changing or inputs)[0].starts
        if not changing:
            rows = [steps.values for steps in inputs]
        elif all(s.starts is starts or np.array_equal(s.starts, starts) for s in changing):
            rows = [s.values if s in changing else s.values.repeat(len(starts), 0) for s in inputs]
        else:
            starts = distinct(np.concatenate([steps.starts for steps in changing]), 0)
            rows = [steps.at(starts) for steps in inputs]
        return cls(starts, np.asarray(function(*rows), float))

    def __add__(self, other: "Steps") -> "Steps":
        return self.combine(np.add, self, other)

    def __sub__(self, other: "Steps") -> "Steps":
        return self.combine(np.subtract, self, other)

    def __mul__(self, other: "Steps") -> "Steps":
        return self.combine(np.multiply, self, other)

    def at(self, times: Floats) -> Floats:
        return self.values[self.starts.searchsorted(times, "right") - 1]

    def integral(self, times: Floats) -> Floats:
        """Of single values, from 0 to each time."""
        starts, values = self.starts, self.values
        if len(starts) == 1:
            return values[0] * times
        index, before = starts.searchsorted(times, "right") - 1, np.zeros(len(starts))
        (values[:-1] * (starts[1:] - starts[:-1])).cumsum(out=before[1:])
        return before[index] + values[index] * (times - starts[index])

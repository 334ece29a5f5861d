"""The intervals of constant forcing, and who must rewrite the core's arrays as each begins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from femrwu.arrays import Floats, distinct
from femrwu.tables import Steps


@dataclass(frozen=True)
class Driver:
    """`write` is called with the value of each of `inputs`, whenever one of them changes."""

    write: Callable[..., None]
    inputs: Sequence[Steps]

    @classmethod
    def filling(cls, array: Floats, steps: Steps) -> "Driver":
        return cls(partial(array.__setitem__, Ellipsis), [steps])


class Schedule:
    """Interval k ends at `ends[k]`. Each output time is the end of one.

    A driver whose inputs never change writes at once, and is not kept: it may hold a large root zone.
    """

    def __init__(self, drivers: Sequence[Driver], outputs: Floats) -> None:
        self.slack = 1e-11 * outputs[-1]
        inputs = [[_changes(steps) for steps in driver.inputs] for driver in drivers]
        changes = [steps.starts for own in inputs for steps in own if len(steps.starts) > 1]
        edges = outputs
        if changes:
            edges = distinct(np.concatenate([*changes, outputs]), self.slack)
            edges[edges.searchsorted(outputs, "right") - 1] = outputs
        # Views give Python's numbers as quickly as lists, in a quarter of the memory.
        self.ends: Sequence[float] = edges[1:].data
        self.next_outputs: Sequence[float] = outputs[outputs.searchsorted(edges[1:])].data

        middles = (edges[:-1] + edges[1:]) / 2
        self._tasks: list[tuple[Callable[..., None], list[Any], Any]] = []
        for driver, own in zip(drivers, inputs, strict=True):
            if all(len(steps.starts) == 1 for steps in own):
                driver.write(*(steps.values[0] for steps in own))
            else:
                rows = np.array([steps.starts.searchsorted(middles) - 1 for steps in own])
                changed = np.append(True, (rows[:, 1:] > rows[:, :-1]).any(axis=0))
                values = [(steps.values, row.data) for steps, row in zip(own, rows, strict=True)]
                self._tasks.append((driver.write, values, changed.data))

    def enter(self, interval: int) -> bool:
        """Write the forcing of an interval, given that of the one before. True if any changed."""
        any_changed = False
        for write, inputs, changed in self._tasks:
            if changed[interval]:
                write(*[values[rows[interval]] for values, rows in inputs])
                any_changed = True
        return any_changed


def _changes(steps: Steps) -> Steps:
    """Without the rows that repeat the one before."""
    if len(steps.starts) == 1:
        return steps
    values = steps.values.reshape(len(steps.starts), -1)
    is_new = np.append(True, (values[1:] != values[:-1]).any(axis=1))
    return Steps(steps.starts[is_new], steps.values[is_new])

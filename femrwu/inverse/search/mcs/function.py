"""The function to minimise, with a memory."""

from collections.abc import Callable, Iterable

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

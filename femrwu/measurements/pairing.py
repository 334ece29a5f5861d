"""Which of a run's values goes with each measurement."""

from collections.abc import Sequence

import numpy as np

from femrwu.measurements.readings import Measurements
from femrwu.tools.arrays import Bools, Floats

_ROUNDING = 1e-12


class Pairing:
    """For values by `times` and `names`. Between those times, they are taken to be linear."""

    def __init__(self, times: Floats, names: Sequence[str], data: Measurements) -> None:
        places = np.interp(data.times, times, np.arange(len(times)))
        places = np.where(np.abs(places - places.round()) < 1e-6, places.round(), places)
        rows = np.array([np.floor(places), np.ceil(places)], int)
        self._cells = rows * len(names) + [names.index(name) for name in data.names]
        self._shares = places % 1
        self.gaps: Floats = times[rows[1]] - times[rows[0]]
        """The time between the outputs around each measurement; 0 for one at an output."""

    def __call__(self, values: Floats) -> Floats:
        before, after = values.take(self._cells)
        return before + self._shares * (after - before)

    def is_dry(self, values: Floats, bottoms: Floats) -> Bools:
        """`bottoms` go with the names: the elevation of a well's bottom, and -inf for all else."""
        is_below = values < bottoms - _ROUNDING * (1 + np.abs(bottoms))
        return np.asarray(is_below.take(self._cells).any(axis=0))

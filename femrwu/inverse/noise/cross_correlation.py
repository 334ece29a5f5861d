"""The correlation between the errors of different sensors."""

import numpy as np

from femrwu.measurements.readings import Measurements
from femrwu.tools.arrays import Floats


class SameTimes:
    """Pairs the measurements that different sensors made at one time."""

    def __init__(self, data: Measurements) -> None:
        times, sensors = (np.unique(x, return_inverse=True)[1] for x in (data.times, data.names))
        firsts = np.unique(times * (sensors.max() + 1) + sensors, return_index=True)[1]
        self._paired = firsts[np.bincount(times[firsts])[times[firsts]] > 1]
        shared, rows = np.unique(times[self._paired], return_inverse=True)
        self._cells, self._shape = (rows, sensors[self._paired]), (len(shared), sensors.max() + 1)

    def correlations(self, whitened: Floats) -> Floats:
        """Between sensors, with 0 on the diagonal. All shrink by the share that chance explains."""
        table = self._table(whitened)
        table /= np.maximum(np.linalg.norm(table, axis=0), 1e-100)
        links, chance = table.T @ table, (table**2).T @ table**2
        np.fill_diagonal(links, 0)
        np.fill_diagonal(chance, 0)
        return links * max(1 - chance.sum() / ((links**2).sum() or 1), 0)

    def linked(self, links: Floats, values: Floats) -> Floats:
        """For each measurement, the sum of the other sensors' values at its time, times `links`."""
        sums = np.zeros(len(values))
        sums[self._paired] = (self._table(values) @ links)[self._cells]
        return sums

    def _table(self, values: Floats) -> Floats:
        table = np.zeros(self._shape)
        table[self._cells] = values[self._paired]
        return table

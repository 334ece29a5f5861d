"""The model of the errors, which the intervals of a fit and the likelihood of a posterior share.

The weighted errors of a sensor are normal, with the covariance σ² R of `serial.Correlation`. Neither
is known. σ has Jeffreys's prior, 1 / σ, and is integrated out by formula. R is one of a grid of
candidates, and is summed out. All sensors have the same R, or each has its own, at even odds.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from femrwu.inverse.noise.serial import Correlation
from femrwu.measurements.readings import Measurements
from femrwu.tools.arrays import Floats, Ints

_FEWEST = 8  # measurements, from which to tell their errors' size or correlation
TIME_RATIO = 2**0.5  # between candidates
_SHORTEST = 0.5  # correlation time, in gaps between measurements
# The prior of each independent share. The first is not 0, so that two measurements may share a time.
_SHARES = {1e-6: 0.4, 0.02: 0.15, 0.1: 0.15, 0.3: 0.15, 0.6: 0.15}
_NO_CORRELATION = 0.3  # its prior
_BLOCK, _MOST_KEPT = 2**16, 2**22  # measurements times candidates: at once, and in memory
_TINY = 1e-100  # a sum of squares, in place of an exact 0


class Noise(NamedTuple):
    """The place of R among the candidates, and σ². The last axis is the group."""

    candidates: Ints
    variances: Floats


class ErrorModel:
    """Of the `data` to which `size` parameters are fitted. Arrays follow the order of the data.

    Each sensor is a group with its own σ. Those with too few measurements for that form one group.
    """

    def __init__(self, data: Measurements, size: int) -> None:
        self.sensors: Ints = np.unique(data.names, return_inverse=True)[1]
        self.groups = _grouped(self.sensors, max(_FEWEST, size + 3))
        self.counts = np.bincount(self.groups)
        self._order = np.lexsort((data.times, self.sensors, self.groups))
        self._edges = np.append(0, self.counts.cumsum())
        owners, times = self.sensors[self._order], data.times[self._order]
        self._gaps = np.where(np.diff(owners, prepend=-1), np.inf, np.diff(times, prepend=0))
        self.times, self.independent, self.priors = _candidates(data, self.sensors)

    def log_likelihood(self, residuals: Floats) -> float:
        """Of weighted residuals, less a constant."""
        shared, own = self._evidence(self.squares(residuals))
        return float(np.logaddexp(_log_sum(shared), _log_sum(own).sum()))

    def squares(self, residuals: Floats) -> Floats:
        """eᵀ R⁻¹ e, by group and candidate."""
        return self.products(Correlation.whiten, residuals[:, None])[..., 0, 0]

    def draw(self, squares: Floats, rng: np.random.Generator) -> Noise:
        """From their posterior, once for each row of `squares`."""
        shared, own = self._evidence(squares)
        is_shared = rng.logistic(size=len(squares)) < _log_sum(shared) - _log_sum(own).sum(axis=-1)
        chosen = np.where(is_shared[:, None], _choice(shared, rng)[:, None], _choice(own, rng))
        sums = np.take_along_axis(squares, chosen[..., None], -1)[..., 0]
        return Noise(chosen, np.maximum(sums, _TINY) / rng.chisquare(self.counts, chosen.shape))

    def products(self, change: Callable[[Correlation, Floats], Floats], columns: Floats) -> Floats:
        """Of each changed column with each other, by group and candidate."""
        columns, found = columns[self._order], []
        for block in self._blocks():
            count = len(block.deviations) // len(columns)
            changed = change(block, np.tile(columns, (count, 1))).reshape(count, *columns.shape)
            parts = [changed[:, first:last] for first, last in pairwise(self._edges)]
            found.append([part.mT @ part for part in parts])
        return np.concatenate(found, axis=1)

    def whiten(self, errors: Noise, columns: Floats) -> Floats:
        """Residuals that have these `errors` become independent, with a variance of 1."""
        sizes = np.sqrt(errors.variances)[self.groups, None]
        return self._changed(Correlation.whiten, errors, columns) / sizes

    def loadings(self, errors: Noise, columns: Floats) -> Floats:
        """How much each whitened residual adds to the product of the residuals with a column."""
        sizes = np.sqrt(errors.variances)[self.groups, None]
        return self._changed(Correlation.loadings, errors, columns) * sizes

    def _changed(
        self, change: Callable[[Correlation, Floats], Floats], errors: Noise, columns: Floats
    ) -> Floats:
        correlation = self._correlation(errors.candidates.repeat(self.counts))
        return change(correlation, columns[self._order])[self._order.argsort()]

    def _evidence(self, squares: Floats) -> tuple[Floats, Floats]:
        """The log of prior times likelihood: by candidate that all share, and by group and its own."""
        logs = -self._log_deviations - self.counts[:, None] / 2 * np.log(np.maximum(squares, _TINY))
        return logs.sum(axis=-2) + np.log(self.priors), logs + np.log(self.priors)

    @cached_property
    def _log_deviations(self) -> Floats:
        rows = (np.log(block.deviations).reshape(-1, len(self._gaps)) for block in self._blocks())
        return np.vstack([np.add.reduceat(row, self._edges[:-1], axis=1) for row in rows]).T

    def _blocks(self) -> Iterable[Correlation]:
        """Candidates go end to end in blocks, which saves calls of LAPACK."""
        return self._kept if len(self.times) * len(self._gaps) <= _MOST_KEPT else self._made()

    @cached_property
    def _kept(self) -> list[Correlation]:
        return list(self._made())

    def _made(self) -> Iterator[Correlation]:
        places, step = np.arange(len(self.times)), max(_BLOCK // len(self._gaps), 1)
        for first in places[::step]:
            yield self._correlation(places[first : first + step].repeat(len(self._gaps)))

    def _correlation(self, candidates: Ints) -> Correlation:
        gaps = np.tile(self._gaps, len(candidates) // len(self._gaps))
        return Correlation(gaps, self.times[candidates], self.independent[candidates])


def _grouped(sensors: Ints, fewest: int) -> Ints:
    """If the short series are too few even together, they join the next shortest."""
    counts = np.bincount(sensors)
    is_short = counts < fewest
    if 0 < counts[is_short].sum() < fewest:
        is_short[np.where(is_short, np.inf, counts).argmin()] = True
    return np.unique(np.where(is_short[sensors], -1, sensors), return_inverse=True)[1]


def _candidates(data: Measurements, sensors: Ints) -> tuple[Floats, Floats, Floats]:
    """Correlation times, independent shares and priors. The first has no correlation.

    The times are even in their logarithm, up to the length of the longest series. Their prior
    falls as 1 / √τ, as Jeffreys's prior of an autoregression, 1 / √(1 − ρ²), does.
    """
    series = [np.diff(np.unique(data.times[sensors == k])) for k in range(sensors.max() + 1)]
    series = [gaps for gaps in series if len(gaps)]
    if len(data) < _FEWEST or not series:
        return np.ones(1), np.ones(1), np.ones(1)
    shortest = _SHORTEST * min(np.median(gaps) for gaps in series)
    longest = max(gaps.sum() for gaps in series)
    count = 1 + round(np.log(longest / shortest) / np.log(TIME_RATIO))
    times = np.geomspace(shortest, longest, count).repeat(len(_SHARES))
    shares, priors = np.tile(np.array(list(_SHARES.items())).T, count)
    priors /= np.sqrt(times)
    priors *= (1 - _NO_CORRELATION) / priors.sum()
    return np.append(shortest, times), np.append(1.0, shares), np.append(_NO_CORRELATION, priors)


def _log_sum(logs: Floats) -> Floats:
    """Along the last axis. SciPy's takes longer than a small likelihood."""
    most = logs.max(axis=-1)
    return most + np.log(np.exp(logs - most[..., None]).sum(axis=-1))


def _choice(logs: Floats, rng: np.random.Generator) -> Ints:
    """A place along the last axis, with odds that have these logarithms."""
    sums = np.exp(logs - logs.max(axis=-1, keepdims=True)).cumsum(axis=-1)
    return (sums < rng.random((*logs.shape[:-1], 1)) * sums[..., -1:]).sum(axis=-1)

"""A benchmark, and how its runs are judged."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from femrwu.errors import SolverError
from femrwu.tools.arrays import Floats

ORDER_MARGIN = 0.1
"""The share by which an observed order may differ from that of the scheme."""


@dataclass(frozen=True)
class Solutions:
    """A run's values beside the formula's. `places` holds their coordinates or times, by name."""

    computed: Floats
    exact: Floats
    places: dict[str, Floats]
    nodes: int

    @property
    def errors(self) -> Floats:
        """As a share of the exact values' range, or of the value if there is only one."""
        scale = np.ptp(self.exact) if np.size(self.exact) > 1 else self.exact
        return np.abs((self.computed - self.exact) / scale)

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))


@dataclass(frozen=True)
class Benchmark:
    """`compare` runs the problem at a fineness of 1, 2 or 4; the finest must be within `limit`.

    With an `order`, all three are run, and the error must fall at that order. Without, one is.
    """

    title: str
    compare: Callable[[int], Solutions]
    order: int | None = 2
    limit: float = 0.01

    @property
    def order_bounds(self) -> tuple[float, float]:
        order = self.order or np.nan
        return order * (1 - ORDER_MARGIN), order * (1 + ORDER_MARGIN)

    def run(self) -> "Verdict":
        try:
            return Verdict(self, tuple(map(self.compare, (1, 2, 4) if self.order else (1,))))
        except SolverError as error:
            return Verdict(self, (), str(error))


@dataclass(frozen=True)
class Verdict:
    """A benchmark's comparisons from coarse to fine, or why its run did not finish."""

    benchmark: Benchmark
    comparisons: tuple[Solutions, ...]
    failure: str = ""

    @property
    def error(self) -> float:
        """The largest, in the finest run."""
        return float(np.max(self.comparisons[-1].errors)) if self.comparisons else np.nan

    @property
    def order(self) -> float:
        """Of the root mean square error, between the two finest runs; NaN without two."""
        if len(self.comparisons) < 2:
            return np.nan
        return float(np.log2(self.comparisons[-2].rms_error / self.comparisons[-1].rms_error))

    @property
    def passed(self) -> bool:
        low, high = self.benchmark.order_bounds
        converges = self.benchmark.order is None or low <= self.order <= high
        return converges and self.error <= self.benchmark.limit

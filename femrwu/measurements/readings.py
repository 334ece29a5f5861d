"""Measurements of several sensors, as flat arrays in the case's units."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from femrwu.tools.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Measurements:
    """One entry for each measurement. Times count from the start, and rise within each sensor.

    `sigmas` is NaN where not given.
    """

    names: NDArray[np.str_]
    times: Floats
    values: Floats
    sigmas: Floats
    weights: Floats
    is_fitted: Bools

    @classmethod
    def of(cls, name: str, times: Floats, values: Floats) -> Self:
        """Of one sensor, all alike."""
        ones = np.ones(len(times))
        return cls(np.full(len(times), name), times, values, np.nan * ones, ones, ones > 0)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.times)

    def where(self, chosen: Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def sensors(self) -> dict[str, Bools]:
        """The entries of each, by name."""
        return {name: self.names == name for name in dict.fromkeys(self.names.tolist())}

    def split_names(self) -> NDArray[np.str_]:
        return np.where(self.is_fitted, "calibration", "validation")

    def splits(self) -> dict[str, Bools]:
        """Those that hold any."""
        splits = {"calibration": self.is_fitted, "validation": ~self.is_fitted}
        return {split: chosen for split, chosen in splits.items() if chosen.any()}

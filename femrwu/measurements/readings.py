"""Measurements of several sensors, as flat arrays in the case's units."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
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

    def weighted(self, kinds: Mapping[str, str]) -> Self:
        """With each weight over the square of its sigma, as a fit takes it.

        Without a sigma: 1 if all are alike, else the spread of their kind, which cancels its unit.
        """
        own_kinds = np.array([kinds[name] for name in self.names.tolist()])
        is_open, fitted_kinds = np.isnan(self.sigmas), set(own_kinds[self.is_fitted])
        errors = np.where(is_open, 1.0, self.sigmas)
        if len(fitted_kinds) > 1 or not is_open.all():
            for kind in fitted_kinds:
                values = self.values[(own_kinds == kind) & self.is_fitted]
                errors[(own_kinds == kind) & is_open] = values.std() or np.abs(values).max() or 1
        return replace(self, weights=self.weights / errors**2)

    def split_names(self) -> NDArray[np.str_]:
        return np.where(self.is_fitted, "calibration", "validation")

    def splits(self) -> dict[str, Bools]:
        """Those that hold any."""
        splits = {"calibration": self.is_fitted, "validation": ~self.is_fitted}
        return {split: chosen for split, chosen in splits.items() if chosen.any()}

"""From reruns to errors, by Richardson's extrapolation."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from femrwu.accuracy.reruns import Progress, Run, rerun
from femrwu.case import Case
from femrwu.tools.arrays import Floats

# The share of its error that a mesh keeps when its elements are halved. It is a quarter where the
# solution is smooth, and a half at fronts and corners.
USUAL_RATIO, _RATIOS = 0.35, (0.25, 0.7)
_NOISE = 1e-9  # of a budget's largest total: below it, an error is the rounding of the balance


def error_left(ratio: float = USUAL_RATIO) -> float:
    """The error of a refined run, over the change that the refinement made.

    Each further refinement would change it by `ratio` times the one before, and this is their sum.
    """
    return ratio / (1 - ratio)


@dataclass(frozen=True, eq=False)
class Error:
    """By how much the `values` of one output are too high, through the steps and through the mesh.

    Both are NaN where a well is dry in any run.
    """

    values: Floats
    steps: Floats
    mesh: Floats
    ratio: float
    """The share of `mesh` that is left on a mesh twice as fine."""
    unsettled: int
    """At how many times a well is dry in either the first or the finest run, but not in both."""

    @classmethod
    def of(cls, own: Floats, finer: Sequence[Floats]) -> Self:
        last, ratio = finer[-2] - finer[-1], USUAL_RATIO
        if len(finer) > 2 and (before := rms(finer[-3] - finer[-2])) > 0:
            ratio = float(np.clip(rms(last) / before, *_RATIOS))
        limit = finer[-1] - last * error_left(ratio)
        unsettled = int((np.isnan(own) != np.isnan(finer[-1])).sum())
        unknown = 0 * (own - finer[0] - limit)
        return cls(own, own - finer[0] + unknown, finer[0] - limit + unknown, ratio, unsettled)

    @property
    def whole(self) -> Floats:
        return self.steps + self.mesh

    @property
    def is_known(self) -> bool:
        """Not for a well that is never wet in all runs at once, though it is in some."""
        return not (self.unsettled and np.isnan(self.whole).all())

    @property
    def rms(self) -> float:
        return rms(self.whole)

    @property
    def largest(self) -> float:
        return float(np.fmax.reduce(np.abs(self.whole), initial=0))


@dataclass(frozen=True, eq=False)
class NumericalErrors:
    own: Run
    finer: Sequence[Run]
    observations: dict[str, Error]
    totals: dict[str, Error]

    @classmethod
    def of(cls, model: Case, progress: Progress) -> Self:
        own, finer = rerun(model, progress)
        observations = {
            name: Error.of(values, [run.observations[name] for run in finer])
            for name, values in own.observations.items()
        }
        totals = {
            name: Error.of(np.array([value]), [np.array([run.totals[name]]) for run in finer])
            for name, value in own.totals.items()
        }
        return cls(own, finer, observations, totals)

    def inexact_totals(self) -> list[str]:
        """Those with an error beyond rounding. Each budget has its own unit, and so its own scale."""
        outputs, largest = self.own.outputs.balance, defaultdict[str, float](float)
        for name, value in self.own.totals.items():
            largest[outputs[name].budget] = max(largest[outputs[name].budget], abs(value))
        return [
            name
            for name, error in self.totals.items()
            if max(rms(error.mesh), rms(error.steps)) > _NOISE * largest[outputs[name].budget]
        ]


def rms(values: Floats) -> float:
    """The root mean square of those that are numbers; 0 if none is."""
    known = values[~np.isnan(values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else 0.0


def mesh_share(errors: Sequence[Error]) -> float:
    """The mesh's part of the errors, from 0 to 1. The steps have the rest."""
    mesh = sum(rms(error.mesh) for error in errors)
    return mesh / (mesh + sum(rms(error.steps) for error in errors) or 1)

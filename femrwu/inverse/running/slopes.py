"""The derivatives of a trial's values: carried with its run where they can be, or else from replays."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from femrwu.inverse.running.experiment import Outcome, Trial
from femrwu.tools.arrays import Floats

Run = Callable[[list[Trial]], list[Outcome]]

_TWIN_STEP = (
    1e-5  # of a replay's step: a twin's is about 1e-8 of its value, the root of the rounding
)
_SHORT_THEN_LONG = 1e-3, 1.0  # of that step: to pass few kinks, and in case that shows nothing


@dataclass(frozen=True, eq=False)
class Slopes:
    """`values` are by parameter, time and name. They are NaN where no run gives them."""

    base: Outcome
    values: Floats
    is_replayed: list[bool]


def with_twins(trial: Trial, steps: Mapping[str, float]) -> Trial:
    """`steps` are the changes that replays would make, each to a number among the trial's changes."""
    nudged = {path: trial.changes[path] + _TWIN_STEP * step for path, step in steps.items()}
    return replace(trial, twins=nudged)


def slopes_of(run: Run, trial: Trial, steps: Mapping[str, float]) -> Slopes:
    """Twins are as exact as their run has converged, which is enough to steer a fit.

    The `trial` must have a plan, or keep its own.
    """
    base, values = _carried(run, trial, steps)
    is_left = [not base.error and bool(np.isnan(own).all()) for own in values]
    if left := dict(compress(steps.items(), is_left)):
        values[is_left] = _replayed(run, trial, base, left)
    return Slopes(base, values, is_left)


def exact_slopes_of(
    run: Run, trial: Trial, steps: Mapping[str, float], two_sided: Collection[str]
) -> Slopes:
    """Twins go with a replay, which converges far more tightly. Further replays also check each
    parameter that seems to have no effect, to both sides of one that is `two_sided`.
    """
    if not (own := run([trial])[0]).error:
        trial = replace(trial, plan=own.plan, keeps_plan=False)
    base, values = _carried(run, trial, steps)
    is_replayed = [not (base.error or np.nan_to_num(own).any()) for own in values]
    for k, (path, step) in compress(enumerate(steps.items()), is_replayed):
        for share in _SHORT_THEN_LONG:
            sides = (share, -share) if path in two_sided else (share,)
            found = [_replayed(run, trial, base, {path: side * step})[0] for side in sides]
            values[k] = np.mean(found, axis=0)
            if np.nan_to_num(values[k]).any():
                break
    return Slopes(base, values, is_replayed)


def differences_of(run: Run, trial: Trial, steps: Mapping[str, float]) -> Slopes:
    """Over the whole of each step, by replays alone."""
    [base] = run([trial])
    values = np.empty(0) if base.error else _replayed(run, trial, base, steps)
    return Slopes(base, values, [True] * len(steps))


def _carried(run: Run, trial: Trial, steps: Mapping[str, float]) -> tuple[Outcome, Floats]:
    [base] = run([carrying := with_twins(trial, steps)])
    if base.error:
        return base, np.empty((len(steps), 0, 0))
    nudges = np.array([carrying.twins[path] - trial.changes[path] for path in steps])
    return base, (base.twins - base.values) / nudges[:, None, None]


def _replayed(run: Run, trial: Trial, base: Outcome, steps: Mapping[str, float]) -> Floats:
    """Replays against a replay. One that fails is tried on the other side."""

    def replays(moves: list[dict[str, float]]) -> Floats:
        sets = [
            {**trial.changes} | {path: trial.changes[path] + own[path] for path in own}
            for own in moves
        ]
        plan, failed = trial.plan or base.plan, np.full(base.values.shape, np.nan)
        outcomes = run([replace(trial, changes=own, plan=plan, keeps_plan=False) for own in sets])
        return np.array([failed if own.error else own.values for own in outcomes])

    ahead = [{path: step} for path, step in steps.items()]
    middle, *others = [base.values, *replays(ahead)] if trial.plan else replays([{}, *ahead])
    values = np.array(others) - middle
    if any(again := [bool(np.isnan(own).all()) for own in others]):
        behind = [{path: -step} for path, step in compress(steps.items(), again)]
        values[again] = middle - replays(behind)
    return values / np.array(list(steps.values()))[:, None, None]

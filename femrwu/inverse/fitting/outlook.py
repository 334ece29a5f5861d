"""What a fit predicts: its bands, and its totals with their intervals. One more run gives them all."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas

from femrwu.inverse.answers.bands import Bands, Coverage, band_warnings, coverage_of, coverage_table
from femrwu.inverse.answers.linear import Linear
from femrwu.inverse.answers.root_shapes import ends_with_free_shapes, with_free_shapes
from femrwu.inverse.answers.totals import WHOLE, Totals
from femrwu.inverse.noise.jackknife import Jackknife
from femrwu.inverse.numbers import numbers_of
from femrwu.inverse.objective import Spent, fitted_until
from femrwu.inverse.problem import Problem
from femrwu.inverse.running.account import Account
from femrwu.inverse.running.experiment import Outcome, Trial
from femrwu.inverse.running.slopes import Run
from femrwu.tools.arrays import Floats

_ASSUMPTIONS = (
    "The bands and intervals assume that the weather, the boundaries and the values that were not fitted "
    "are right, but for the shape of the roots, and that the model errs later as it did in the fit."
)
_RAIN, _RAIN_CHANGES = "weather.rain.factor", {"less_rain": -0.1, "more_rain": 0.1}
_OPEN_SHARE = 0.7  # the width of its interval
_SLOW = 1.0  # seconds of a run, from which more workers are worth their start


@dataclass(frozen=True, eq=False)
class Outlook:
    tables: dict[str, pandas.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    coverage: Coverage = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def outlook_of(
    problem: Problem, point: Floats, rivals: list[Floats], account: Account, seconds: float
) -> Outlook:
    """`problem` has the fitted values, those of `point`. Intervals also hold what `rivals` give."""
    totals, space = Totals(problem, problem.data), problem.space
    left = (problem.settings.max_runs or np.inf) - account.summary()["runs"]
    with account.trials(totals.experiment, len(space) + 2 if seconds > _SLOW else 1) as trials:

        def run(wanted: list[Trial]) -> list[Outcome]:
            if trials.tally()["runs"] + len(wanted) > left:
                raise Spent
            return trials.run(wanted)

        try:
            wider = _whole_or_fitted(*with_free_shapes(problem, point), run)
        except Spent:
            return _missing("calibrate.max_runs leaves no runs for them. Raise it.")
        if wider.outcome.error:
            return _missing(f"their run failed: {wider.outcome.error}")
        linear = wider.within(problem)
        held, notes = ends_with_free_shapes(wider, len(space), totals, run)
        with suppress(Spent):
            others = run([problem.trial(space.values(own)) for own in rivals])
            held += [totals(own.shown) for own in others if not own.error]

    jackknife, bands = linear.jackknife(totals.experiment), Bands(problem, totals.experiment)
    median = bands.read(linear.outcome.shown)
    own = jackknife.reach(bands.read.slopes(linear.outcome.values, linear.slopes))
    whole = bands.reach(jackknife, median)
    own = np.where(
        whole < own, whole, own
    )  # left-out data have the parameters' errors among theirs
    table = bands.table(median, median - own, median + own, median - whole, median + whole)
    coverage = coverage_of(table)
    answers = _answers(totals, linear, jackknife, held)
    return Outlook(
        {"bands": table, "coverage": coverage_table(coverage), "totals": answers},
        {"assumptions": _ASSUMPTIONS, "band_kinds": bands.kinds, **totals.summary(answers)},
        coverage,
        notes + band_warnings(table, coverage) + _of_short_record(problem) + _of_depths(answers),
    )


def _missing(reason: str) -> Outlook:
    return Outlook(notes=[f"There are no bands, and no intervals of the totals, since {reason}"])


def _whole_or_fitted(problem: Problem, point: Floats, run: Run) -> Linear:
    """With the derivatives by the rain, unless its factor is fitted too."""
    model, paths = problem.model, problem.space.paths
    is_fitted = any(own.path == _RAIN for path in paths for own in numbers_of(model, path))
    rain = model.weather.rain
    others = {} if is_fitted or rain is None or not rain.factor else {_RAIN: rain.factor}
    linear = Linear.at(problem, point, run, others)
    until = fitted_until(problem.fitted, model.clock.duration)
    if linear.outcome.error and until is not None:
        return Linear.at(problem, point, run, others, until=until)
    return linear


def _answers(
    totals: Totals, linear: Linear, jackknife: Jackknife, held: list[Floats]
) -> pandas.DataFrame:
    """With other rain, the parameters move to make up for it."""
    values, run = totals(linear.outcome.shown), linear.outcome.values
    gradients, fitted = totals.slopes(run, linear.slopes), jackknife.data
    reach = jackknife.reach(gradients)
    low, high = np.min([values - reach, *held], 0), np.max([values + reach, *held], 0)
    columns = {"value": values, **totals.interval(values, low, high)}
    for label, change in _RAIN_CHANGES.items() if len(linear.others) else ():
        by_rain = totals.experiment.pairing(fitted).slopes(run, linear.others)[:, 0]
        step = jackknife.step(change * np.nan_to_num(by_rain) * np.sqrt(fitted.weights))
        moved = values + gradients @ (step - jackknife.step())
        moved += change * totals.slopes(run, linear.others)[:, 0]
        columns[label] = totals.interval(values, moved, moved)["ci_low"]
    return totals.table(**columns).dropna(subset="value")


def _of_short_record(problem: Problem) -> list[str]:
    times, clock = problem.fitted.times, problem.model.clock
    span, month = np.ptp(times), clock.scale.of("30 d")
    if span > 12 * month or clock.duration - span < month:
        return []
    return [
        "The fitted data cover less than a year, and the run is longer. The bands and intervals know "
        "nothing of how the model errs in other seasons, so they may be too narrow there."
    ]


def _of_depths(answers: pandas.DataFrame) -> list[str]:
    index = answers.index.to_frame()
    shares = answers[(index["period"] == WHOLE) & (index["quantity"] == "share")]
    if not (shares["ci_high"] - shares["ci_low"] > _OPEN_SHARE).any():
        return []
    return [
        "The data say little of the depth from which the roots took their water, so some layers' "
        "intervals are very wide. `femrwu data-worth` shows which further sensors would narrow them."
    ]

"""What runs of a posterior's samples predict, alone and with the errors."""

from typing import Any

import numpy as np
import pandas
from scipy import special

from femrwu.inverse.noise.error_model import ErrorModel
from femrwu.inverse.problem import Problem
from femrwu.inverse.running.experiment import Experiment, Outcome
from femrwu.measurements.scores import Scorecard, score
from femrwu.measurements.wells import dry_notes
from femrwu.tools.arrays import Floats

LEVELS = (0.025, 0.5, 0.975)
_HALVINGS = 14  # of the range in which the end of a band is sought


class Prediction:
    """From the `outcomes` of the `experiment`, one for each sample."""

    def __init__(
        self, problem: Problem, experiment: Experiment, outcomes: list[Outcome], model: ErrorModel
    ) -> None:
        self._problem, self._experiment = problem, experiment
        self._values, self._model = np.array([own.shown for own in outcomes]), model
        data, fitted, read = problem.data, problem.fitted, experiment.pairing(problem.data)
        self._simulated = np.array([read(own) for own in self._values])
        self._is_dry = np.mean([read.is_dry(own.values, own.bottoms) for own in outcomes], 0) > 0.5

        def residuals(simulated: Floats) -> Floats:
            return (simulated[data.is_fitted] - fitted.values) * np.sqrt(fitted.weights)

        # The likelihood is the sampler's own, which follows a dry well below its bottom.
        logs = [model.log_likelihood(residuals(read(own.values))) for own in outcomes]
        self.log_likelihoods = np.array(logs)
        squares = np.array([model.squares(residuals(own)) for own in self._simulated])
        self._errors = model.draw(squares, np.random.default_rng(problem.settings.seed))

    def scores(self) -> Scorecard:
        """Of the median, as far as it reaches. The only warnings are those of dry wells."""
        problem, median = self._problem, np.median(self._simulated, axis=0)
        data = problem.data.where(is_known := ~np.isnan(median))
        card = score(data, median[is_known], problem.kinds(data.sensors()), problem.model.clock)
        return card._replace(warnings=dry_notes(problem.data, self._is_dry))

    def errors(self) -> dict[str, dict[str, float]]:
        """The median and the middle 95 % of each fitted sensor's sigma and correlation time."""
        found, fitted, model = {}, self._problem.fitted, self._model
        for name, is_own in fitted.sensors().items():
            chosen = self._errors.candidates[:, model.groups[is_own][0]]
            draws = {
                "sigma": self._sigmas(name) / np.sqrt(np.median(fitted.weights[is_own])),
                "correlation_time": np.where(chosen, model.times[chosen], 0),
                "independent_share": model.independent[chosen].round(3),
            }
            found[name] = {
                key + end: np.quantile(draws[key], level)
                for key in draws
                for end, level in (("", 0.5), ("_low", 0.025), ("_high", 0.975))
            }
        return found

    def bands(self) -> pandas.DataFrame:
        """A row for each measurement, and for each output time that has none."""
        return pandas.concat([self._band(name) for name in self._experiment.names])

    def _band(self, name: str) -> pandas.DataFrame:
        data, experiment, clock = self._problem.data, self._experiment, self._problem.model.clock
        own = data.where(is_own := data.names == name)
        is_extra = ~np.isin(clock.moments(experiment.times), clock.moments(own.times))
        extra = self._values[:, is_extra, experiment.names.index(name)]
        simulated, none = np.hstack([self._simulated[:, is_own], extra]), np.zeros(is_extra.sum())
        weights = np.append(own.weights, none + (np.median(own.weights) if len(own) else np.nan))
        sigmas = self._sigmas(name)[:, None] / np.sqrt(weights)
        splits = own.split_names()
        columns: dict[str, Any] = {
            "name": name,
            "split": [*splits, *[""] * len(none)],
            "measured": np.append(own.values, none * np.nan),
            **dict(zip(("low", "median", "high"), np.quantile(simulated, LEVELS, 0), strict=True)),
            "prediction_low": _quantile(simulated, sigmas, LEVELS[0]),
            "prediction_high": _quantile(simulated, sigmas, LEVELS[-1]),
        }
        times = clock.moments(np.append(own.times, experiment.times[is_extra]))
        return pandas.DataFrame(columns, pandas.Index(times, name="time")).sort_index(kind="stable")

    def _sigmas(self, name: str) -> Floats:
        """Weighted, by sample. A sensor that was not fitted takes those of its kind in turn."""
        names = self._problem.fitted.names
        sensors = [name] if name in names else _of_kind(self._problem, name)
        samples = np.arange(len(self._values))
        if not sensors:
            return np.full(len(samples), np.nan)
        groups = [self._model.groups[names == sensor][0] for sensor in sensors]
        return np.sqrt(self._errors.variances[samples, np.resize(groups, len(samples))])


def _of_kind(problem: Problem, name: str) -> list[str]:
    kinds = problem.kinds(np.unique(problem.fitted.names))
    return [own for own, kind in kinds.items() if kind == problem.outputs[name].kind]


def _quantile(means: Floats, sigmas: Floats, level: float) -> Floats:
    """Of the mixture of the normal distributions in each column, by bisection."""
    ends = means + special.ndtri(level) * sigmas
    low, high = ends.min(axis=0), ends.max(axis=0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_below = special.ndtr((middle - means) / sigmas).mean(axis=0) < level
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return (low + high) / 2


def shares_inside(bands: pandas.DataFrame) -> dict[str, dict[str, float]]:
    """Of the measurements, by split: within the band with the errors, and within that without."""
    rows = bands[bands["measured"].notna() & bands["median"].notna()]
    found = {}
    for split, part in rows.groupby("split"):
        known = part[part["prediction_low"].notna()]
        inside = known["measured"].between(known["prediction_low"], known["prediction_high"])
        found[str(split)] = {
            "count": len(part),
            "inside": inside.mean(),
            "inside_parameters": part["measured"].between(part["low"], part["high"]).mean(),
        }
    return found

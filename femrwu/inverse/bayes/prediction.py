"""What runs of a posterior's samples predict, alone and with the errors."""

from typing import Any

import numpy as np
import pandas
from scipy import special

from femrwu.inverse.noise.error_model import ErrorModel
from femrwu.inverse.objective import Reader
from femrwu.inverse.problem import Problem
from femrwu.inverse.running.experiment import Experiment
from femrwu.measurements.weights import kind_of
from femrwu.tools.arrays import Floats

LEVELS = (0.025, 0.5, 0.975)
_HALVINGS = 14  # of the range in which the end of a band is sought


class Prediction:
    """`values` are those of the `experiment`, by sample, time and name."""

    def __init__(
        self, problem: Problem, experiment: Experiment, values: Floats, model: ErrorModel
    ) -> None:
        self._problem, self._experiment = problem, experiment
        self._values, self._model = values, model
        data, read = problem.data, Reader(experiment, problem.data)
        self._simulated = np.array([read(own) for own in values])
        residuals = ((self._simulated - data.values) * np.sqrt(data.weights))[:, data.is_fitted]
        self.log_likelihoods = np.array([model.log_likelihood(row) for row in residuals])
        squares = np.array([model.squares(row) for row in residuals])
        self._errors = model.draw(squares, np.random.default_rng(problem.settings.seed))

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
    kind = kind_of(problem.model, name)
    return [own for own in np.unique(problem.fitted.names) if kind_of(problem.model, own) == kind]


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

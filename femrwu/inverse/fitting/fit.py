"""Calibration: the search for the values that fit best."""

from typing import Any

import numpy as np

from femrwu.errors import InputError
from femrwu.inverse.fitting.fitted import Fit
from femrwu.inverse.fitting.interruption import BestSoFar
from femrwu.inverse.fitting.report import finished_fit
from femrwu.inverse.objective import Objective
from femrwu.inverse.problem import Problem
from femrwu.inverse.running.trials import ALL_CORES, Runner, Trials
from femrwu.inverse.search.methods import expected_runs, least_runs
from femrwu.inverse.search.stages import minimise
from femrwu.measurements.readings import Measurements
from femrwu.model import Model
from femrwu.tools.limits import require_runs


def calibrate(model: Model, *, runner: Runner = ALL_CORES, **keys: Any) -> Fit:
    """Fit parameters of a model to measurements.

    After Ctrl-C, the best values so far are the KeyboardInterrupt's `fit`, and are saved in the
    runner's `folder`.

    Parameters
    ----------
    model : Model
        The case.
    runner : Runner, optional
        Where the runs take place. By default, they use all local cores.
    **keys
        Keys of `[calibrate]`, such as `data` and `parameters`. They replace the case's own.

    Returns
    -------
    Fit
        The fitted values and model, with their intervals, scores and warnings.
    """
    problem = Problem(model, keys)
    fitted = enough_to_fit(problem.data, len(problem.space))
    budget, expected = _runs(problem)
    experiment = problem.experiment(data=problem.data)
    read = experiment.pairing(fitted)
    so_far = BestSoFar(problem, read)
    trials = Trials(experiment, runner, expected, so_far.see)
    with so_far.kept_if_interrupted(trials, runner.folder), trials:
        objective = Objective(problem, trials, fitted, read, budget=budget)
        best, ends = minimise(objective, problem.settings)
        trials.account()  # which ends a fit whose every run failed
        return finished_fit(experiment, best, ends)


def enough_to_fit(data: Measurements, size: int) -> Measurements:
    """Those to fit, which must outnumber the parameters."""
    fitted = data.where(data.is_fitted)
    if len(fitted) <= size:
        raise InputError(
            f"has {len(fitted)} measurement(s) to fit, too few for {size} parameter(s). Add data, or "
            "fit fewer parameters.",
            "calibrate",
        )
    return fitted


def _runs(problem: Problem) -> tuple[float, int]:
    """The most that the search may take, and a guess at those of the whole fit."""
    settings, size = problem.settings, len(problem.space)
    closing = size + 3  # runs for the report
    budget = (settings.max_runs or np.inf) - closing
    expected = int(min(expected_runs(settings, size), budget)) + closing
    largest = max(("starts", "population", "generations"), key=lambda k: getattr(settings, k) or 0)
    require_runs(expected, f"calibrate.{largest}")
    least = least_runs(settings, size) + closing
    if settings.max_runs and settings.max_runs < least:
        raise InputError(
            f"is {settings.max_runs}, too few for the search to begin. Make it {least} or more, or "
            "lower `starts` or `population`.",
            "calibrate.max_runs",
        )
    return budget, expected

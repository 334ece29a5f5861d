"""Sensitivity at the case's own values, by the coefficients of Hupet et al. (2003)."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas

from femrwu.errors import InputError, SolverError
from femrwu.inverse.measurements import kind_of
from femrwu.inverse.parameters import changed, find_number
from femrwu.inverse.problem import Problem
from femrwu.inverse.study import Study
from femrwu.inverse.trials import ALL_CORES, Runner, Trials
from femrwu.model import Model


def sensitivity(
    model: Model,
    parameters: Iterable[str] | None = None,
    *,
    outputs: Iterable[str] | None = None,
    step: float = 0.01,
    runner: Runner = ALL_CORES,
    **keys: Any,
) -> Study:
    """Ω = b ∂y/∂b for each parameter b, output y and output time, by a difference of `step` · b.

    Parameters are ranked by the mean of |Ω|. They are paths, by default those of `[calibrate]`.
    """
    if not 0 < abs(step) < 1:
        raise InputError(
            f"is {step:g}, but must be a small share of a value, such as 0.01.", "step"
        )
    problem = Problem(
        model, keys | ({"parameters": parameters} if isinstance(parameters, Mapping) else {})
    )
    paths = (
        [parameters] if isinstance(parameters, str) else parameters or problem.settings.parameters
    )
    if not paths:
        raise InputError("There are no parameters. Name some, or add [calibrate.parameters].")
    moves = {path: _move(problem, path, step) for path in paths}
    names = problem.chosen(outputs)
    experiment = problem.experiment(names)
    with Trials(experiment, runner, len(moves) + 2) as trials:
        [base] = trials.run([problem.trial({}, keeps_plan=True)])
        sets = [{}, *({path: value} for path, (value, _) in moves.items())]
        if not base.error:
            base, *moved = trials.run(problem.trial(values, plan=base.plan) for values in sets)
        if base.error:
            raise SolverError(base.error)
        account = trials.account()

    columns = {
        path: np.nan if outcome.error else ((outcome.values - base.values) / share)[1:].ravel()
        for (path, (_, share)), outcome in zip(moves.items(), moved, strict=True)
    }
    times = model.clock.moments(experiment.times[1:])
    depths = [np.mean(getattr(model.observe.get(name), "depth", None) or np.nan) for name in names]
    index = pandas.MultiIndex.from_arrays(
        [times.repeat(len(names)), names * len(times), depths * len(times)],
        names=["time", "name", "depth"],
    )
    coefficients = pandas.DataFrame(columns, index)
    sizes = coefficients.abs()
    ranking = sizes.mean().sort_values(ascending=False, kind="stable").to_frame("mean")
    ranking = ranking.rename_axis("parameter").assign(rank=range(1, len(ranking) + 1))
    notes = []
    if len({kind_of(model, name) for name in names}) > 1:
        notes.append("The ranking mixes outputs of different kinds. Choose outputs of one kind.")
    summary = problem.summary(
        "sensitivity",
        account,
        notes,
        method="local",
        step=step,
        parameters=ranking.to_dict("index"),
    )
    by_output = sizes.groupby("name", sort=False).mean()
    tables = {"ranking": ranking, "by_output": by_output, "coefficients": coefficients}
    return Study(summary, tables, _inputs=problem.files)


def _move(problem: Problem, path: str, step: float) -> tuple[float, float]:
    """The changed value, and the share by which it changed: backward if forward is not allowed."""
    value, parameter = find_number(problem.model, path)[1], problem.settings.parameters.get(path)
    if value is None:
        raise InputError("has no value in the case. Give it one.", path)
    size = value or (float(np.ptp(parameter.bounds)) if parameter else 0)
    if not size:
        raise InputError(
            "is 0, so a share of it is no change. Give it bounds, whose range is then used.", path
        )
    try:
        changed(problem.model, {path: value + step * size})
    except InputError:
        step = -step
        changed(problem.model, {path: value + step * size})
    return value + step * size, step

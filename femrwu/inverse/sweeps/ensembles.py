"""Ensembles: one run for each row of a table, or for each point of a sample."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from femrwu.inverse.problem import Problem
from femrwu.inverse.running.experiment import Outcome
from femrwu.inverse.running.trials import ALL_CORES, Runner, Trials, require_count
from femrwu.inverse.study import Study, table_of
from femrwu.inverse.sweeps.members import listed_members
from femrwu.measurements.readings import Measurements
from femrwu.measurements.scores import agreement, pooled
from femrwu.model import Model
from femrwu.tools.arrays import Floats

_QUANTILES = {"low": 0.025, "median": 0.5, "high": 0.975}


def ensemble(model: Model, members: Any, *, runner: Runner = ALL_CORES, **keys: Any) -> Study:
    """Run many variants of a model.

    Parameters
    ----------
    model : Model
        The case.
    members : int, list of dict, path or DataFrame
        A count gives a Latin hypercube within the bounds. A list holds changes, as for `Model.replace`.
        A table has a row for each member, and a dotted path heads each column but "name".
    runner : Runner, optional
        Where the runs take place. By default, they use all local cores.
    **keys
        Keys of `[calibrate]`, such as `data` and `parameters`. They replace the case's own.

    Returns
    -------
    Study
        Each member's totals and series, and their quantiles, in the case's units.
    """
    problem = Problem(model, keys, keeps_rows=isinstance(members, int | np.integer))
    sets: Mapping[str, Mapping[str, Any]]
    if isinstance(members, int | np.integer):
        require_count(int(members), 1, "samples")
        points = problem.space.sample(int(members), problem.settings.seed)
        sets = {str(k): problem.space.values(point) for k, point in enumerate(points, 1)}
        wanted = {name: problem.trial(values) for name, values in sets.items()}
    else:
        wanted = listed_members(problem.model, members)
        sets = {name: trial.changes for name, trial in wanted.items()}
    data = problem.data if problem.settings.has_data else None
    experiment = problem.experiment(problem.outputs, data)
    with Trials(experiment, runner, len(wanted)) as trials:
        outcomes = dict(zip(wanted, trials.run(wanted.values()), strict=True))
        account = trials.account()

    finished = [name for name, outcome in outcomes.items() if not outcome.error]
    values, names = np.array([outcomes[name].shown for name in finished]), list(experiment.names)
    outputs = model.clock.output_times()
    kept = np.searchsorted(experiment.times, outputs - 1e-9 * model.clock.duration)
    index = pandas.MultiIndex.from_product(
        [finished, model.clock.moments(outputs)], names=["member", "time"]
    )
    series = pandas.DataFrame(values[:, kept].reshape(len(index), -1), index, names)
    bands = {label: series.groupby("time").quantile(share) for label, share in _QUANTILES.items()}

    last = [names.index(name) for name in problem.totals.values()]
    ends = pandas.DataFrame(values[:, -1, last], finished, list(problem.totals))
    if data is not None:
        read, kinds = experiment.pairing(data), problem.kinds(data.sensors())
        scores = _scores(data, np.array([read(member) for member in values]), kinds)
        ends = ends.join(pandas.DataFrame(scores, finished))
    states = {
        name: {**sets[name], "status": "failed" if outcome.error else "finished"}
        for name, outcome in outcomes.items()
    }
    table = table_of(states, "member").join(ends, lsuffix=" (set)")  # "irrigation" may be both
    tables = {
        "members": table.assign(message=[outcome.error for outcome in outcomes.values()]),
        "series": series,
        "quantiles": pandas.concat(bands, names=["quantile"]),
    }
    summary = problem.summary(
        "ensemble",
        account,
        _own_warnings(outcomes, problem.warnings),
        members=len(sets),
        kinds=problem.kinds(problem.outputs),
        totals={
            total: {label: band[name].iloc[-1] for label, band in bands.items()}
            for total, name in problem.totals.items()
        },
        renamed_totals={total: name for total, name in problem.totals.items() if name != total},
    )
    listing = [Path(members).resolve()] if isinstance(members, str | PathLike) else []
    return Study(summary, tables, _inputs=problem.files + listing)


def _own_warnings(outcomes: Mapping[str, Outcome], known: list[str]) -> list[str]:
    """Those that members have and the case has not, such as of a unit in a member's own file."""
    names: dict[str, list[str]] = {}
    for name, outcome in outcomes.items():
        for message in outcome.warnings:
            names.setdefault(message, []).append(name)
    return [
        f"Member {own[0]}{f' and {len(own) - 1} more' * (len(own) > 1)}: {message}"
        for message, own in names.items()
        if message not in known
    ]


def _scores(
    data: Measurements, members: Floats, kinds: Mapping[str, str]
) -> dict[str, list[float]]:
    """Each member's, by split: of all sensors pooled, and then of each."""
    found = {}
    for split, chosen in data.splits().items():
        part = data.where(chosen)
        found[split] = [pooled(part, member[chosen], kinds) for member in members]
    for name, own in data.sensors().items():
        for split, chosen in data.splits().items():
            if (rows := own & chosen).any():
                found[f"{split}_{name}"] = [agreement(data.values[rows], m[rows]) for m in members]
    return {
        f"{key}_{label}": [scores[key] for scores in by_member]
        for label, by_member in found.items()
        for key in ("rmse", "nse", "kge")
    }

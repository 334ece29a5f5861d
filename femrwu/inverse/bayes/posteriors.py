"""The Bayesian posterior of a fit's parameters, and the report on it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas

from femrwu.errors import InputError, SolverError, choices, located
from femrwu.inverse.bayes import chains, smoother
from femrwu.inverse.bayes.assumptions import doubts
from femrwu.inverse.bayes.initial_fit import Start
from femrwu.inverse.bayes.likelihood import Likelihood
from femrwu.inverse.bayes.mixing import mixing, mixing_warnings
from femrwu.inverse.bayes.prediction import LEVELS, Prediction, shares_inside
from femrwu.inverse.extras import library
from femrwu.inverse.fitting.fit import enough_to_fit
from femrwu.inverse.fitting.fitted import Fit
from femrwu.inverse.objective import Objective, fitted_until
from femrwu.inverse.parameters import Space
from femrwu.inverse.problem import Problem
from femrwu.inverse.running.experiment import Experiment, Outcome
from femrwu.inverse.running.trials import ALL_CORES, FAILURES_SHOWN, Runner, Trials, require_count
from femrwu.inverse.search.methods import expected_runs
from femrwu.inverse.study import Study, table_of
from femrwu.measurements.scores import POOLED
from femrwu.model import Model
from femrwu.tools.arrays import Floats
from femrwu.tools.limits import require_within

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LIBRARIES = {"mcmc": ("emcee", "arviz_stats.base"), "smoother": ("pyesmda", "covmats")}
_SEARCH_KEYS = {"method", "starts", "population", "generations", "most_sensitive", "max_runs"}
_CHAIN_RUNS, _MEMBERS = 10_000, 100  # by default: for each parameter, and of the smoother
_BAND_RUNS = 200
_MOST_SAMPLES = 10_000  # in the table; the statistics use all


def posterior(
    model: Model | Fit,
    *,
    sampler: str = "mcmc",
    runs: int | None = None,
    runner: Runner = ALL_CORES,
    **keys: Any,
) -> Study:
    """Sample the parameters, given the measurements and uniform priors within the bounds.

    Sampling begins at the best values. The case is fitted first, unless it holds them.

    Parameters
    ----------
    model : Model or Fit
        The case, or a fit of it.
    sampler : str, default "mcmc"
        "mcmc" for Markov chains, or "smoother" for a costly model.
    runs : int, optional
        The most runs of the sampler alone.
    runner : Runner, optional
        Where the runs take place. By default, they use all local cores.
    **keys
        Keys of `[calibrate]`, such as `data` and `parameters`. They replace the case's own.

    Returns
    -------
    Study
        The samples, their intervals, and bands of prediction.
    """
    if sampler not in _LIBRARIES:
        raise InputError(f'is "{sampler}". {choices(sampler, _LIBRARIES)}', "sampler")
    problem = Problem(model.model if isinstance(model, Fit) else model, keys)
    space, seed = problem.space, problem.settings.seed
    fitted, runs = enough_to_fit(problem.data, len(space)), _runs(sampler, runs, len(space))
    for name in _LIBRARIES[sampler]:
        library(name, "posterior")
    experiment = problem.experiment(data=problem.data)
    whole = problem.experiment([*problem.data.names.tolist(), *problem.observations], problem.data)
    with located("The study"):
        kept = _BAND_RUNS * len(whole.times) * len(whole.names)
        require_within("field_values", kept, "Ask for fewer output times.")

    stages, is_mcmc = _Stages(runner), sampler == "mcmc"
    expected = expected_runs(problem.settings, len(space)) + runs * (not is_mcmc)
    with stages.trials(experiment, expected) as trials:
        objective = Objective(problem, trials, fitted, experiment.pairing(fitted))
        start = Start.of(objective, must_search=bool(_SEARCH_KEYS & keys.keys()))
        if not is_mcmc:
            residuals = start.objective.residuals
            points = smoother.smooth(residuals, start.estimate, start.jacobian, runs, seed)
            points = smoother.widened(points, start.estimate.freedom, seed)
            entries: dict[str, Any] = {
                "members": runs // smoother.ROUNDS,
                "rounds": smoother.ROUNDS,
            }
    if is_mcmc:
        with stages.trials(Likelihood.of(experiment, start.objective), runs) as trials:
            found = _chains(problem, trials, start, runs)
        points = found.points
        entries = {"chains": chains.CHAINS, "walkers": points.shape[2], "steps": points.shape[1]}
        entries |= {"burn_in": found.burn_in, "acceptance": found.acceptance}

    flat = points.reshape(-1, len(space))
    samples = pandas.DataFrame(map(space.values, flat)).rename_axis("sample")
    parameters = _marginals(space, samples, start.estimate.point)
    notes = []
    if is_mcmc:
        for place, entry in enumerate(parameters.values()):
            entry |= mixing(points[..., place])
        notes += mixing_warnings(parameters, runs)
    order = np.random.default_rng(seed).permutation(len(flat))
    outcomes = _whole_runs(problem, stages, whole, flat[order[:_BAND_RUNS]], notes)
    prediction = Prediction(problem, whole, outcomes, start.estimate.sandwich.model)
    bands, errors = prediction.bands(), prediction.errors()
    statistics = shares_inside(bands)
    sensors = {name: shares_inside(bands[bands["name"] == name]) for name in whole.names}
    card = prediction.scores()
    summary = problem.summary(
        "posterior",
        stages.account(),
        notes + card.warnings + doubts(start, flat, prediction, bands, is_mcmc),
        sampler=sampler,
        seed=seed,
        fitted_first=start.was_searched,
        samples=len(flat),
        **entries,
        parameters=parameters,
        correlations=pandas.DataFrame(flat, columns=list(space.paths)).corr().to_dict(),
        errors=errors,
        statistics={split: own | statistics[split] for split, own in card.pooled.items()},
        sensors={
            name: {split: own | sensors[name][split] for split, own in splits.items()}
            for name, splits in card.sensors.items()
        },
        kinds=problem.kinds(whole.names),
    )
    shares = {
        (name, split): entry
        for name, splits in [(POOLED, statistics), *sensors.items()]
        for split, entry in splits.items()
    }
    tables = {
        "marginals": table_of(parameters, "parameter"),
        "samples": samples.iloc[np.sort(order[:_MOST_SAMPLES])],
        "errors": table_of(errors, "name"),
        "bands": bands,
        "coverage": pandas.DataFrame.from_dict(shares, "index").rename_axis(["name", "split"]),
    }
    return _Posterior(summary, tables, _inputs=problem.files)


class _Posterior(Study):
    def figures(self) -> dict[str, "Figure"]:
        from femrwu.plot.studies.posterior import posterior_figures

        return posterior_figures(self.summary, self.tables)


class _Stages:
    """The fit, the chains and the bands read different things from a run, but share one account."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self._accounts = runner, list[Mapping[str, Any]]()

    @contextmanager
    def trials(self, experiment: Experiment, expected: int) -> Iterator[Trials]:
        with Trials(experiment, self._runner, expected) as trials:
            yield trials
            self._accounts.append(trials.account())

    def account(self) -> dict[str, Any]:
        first, *others = self._accounts
        total = {key: sum((own[key] for own in others), first[key]) for key in first}
        return total | {"failures": total["failures"][:FAILURES_SHOWN]}


def _runs(sampler: str, runs: int | None, size: int) -> int:
    if sampler == "mcmc":
        least = chains.least_runs(size)
        usual = max(_CHAIN_RUNS * size, least)
    else:
        least = smoother.least_runs(size)
        usual = max(_MEMBERS * smoother.ROUNDS, 2 * least)
    runs = usual if runs is None else runs
    if not float(runs).is_integer():
        raise InputError(f"is {runs}, but must be a whole number.", "runs")
    require_count(int(runs), least, "runs")
    return int(runs)


def _chains(problem: Problem, trials: Trials, start: Start, runs: int) -> chains.Chains:
    def log_density(points: Floats) -> Floats:
        outcomes = trials.run(problem.trial(problem.space.values(point)) for point in points)
        logs = np.array([np.nan if own.error else own.values.item() for own in outcomes])
        return np.where(np.isfinite(logs), logs, -np.inf)

    seed = problem.settings.seed
    return chains.sample(log_density, start.estimate, runs, seed, trials.side_by_side)


def _marginals(space: Space, samples: pandas.DataFrame, best: Floats) -> dict[str, dict[str, Any]]:
    found = {}
    for place, (path, fitted) in enumerate(space.values(best).items()):
        # Weibull's positions enclose 95 % on average, however few the samples are.
        low, median, high = np.quantile(samples[path], LEVELS, method="weibull")
        found[path] = {
            "median": median,
            "ci_low": low,
            "ci_high": high,
            "mean": samples[path].mean(),
            "std": samples[path].std(),
            "fitted": fitted,
            **space.bounds(place),
        }
    return found


def _whole_runs(
    problem: Problem, stages: _Stages, experiment: Experiment, points: Floats, notes: list[str]
) -> list[Outcome]:
    """Those that finish, on their own steps. If most fail, they end with the fitted data."""
    sets = [problem.space.values(point) for point in points]
    until = fitted_until(problem.fitted, problem.model.clock.duration)
    with stages.trials(experiment, len(sets)) as trials:
        outcomes = trials.run(problem.trial(values) for values in sets)
        if failed := [own.error for own in outcomes if own.error]:
            is_cut = until is not None and 2 * len(failed) > len(sets)
            notes.append(
                f"{len(failed)} of the {len(sets)} runs for the bands failed, so the bands "
                + ("end with the data that were fitted." if is_cut else "may be too narrow.")
                + f" One error: {failed[0]}"
            )
            if is_cut:
                outcomes = trials.run(problem.trial(values, until=until) for values in sets)
    good = [own for own in outcomes if not own.error]
    if len(good) < 2:
        raise SolverError(f"Too few of the samples could be run for the bands. {notes[-1]}")
    return good

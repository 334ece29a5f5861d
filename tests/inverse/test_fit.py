"""Methods, derivatives and statistics. All data are synthetic."""

import numpy as np
import pandas
import pytest
from scipy import stats

import femrwu
from femrwu import inverse
from femrwu.inverse.objective import Objective
from femrwu.inverse.problem import Problem
from femrwu.inverse.running.trials import Trials
from femrwu.inverse.search.methods import genetic
from femrwu.measurements.scores import agreement

DEPTH, KC = "vegetation.grass.roots.depth", "vegetation.grass.crop_coefficient"
KS, N = "soils.soil.ks", "soils.soil.n"
TWO = {DEPTH: {"bounds": [20, 95], "start": 80}, N: {"bounds": [1.2, 2.2], "start": 1.9}}
TIMES = np.array([0.4, 1.1, 2.0, 3.7, 4.2, 6.5, 7.3])
TOTALS = 0.3 * 0.9 * TIMES + np.random.default_rng(2).normal(0, 0.02, len(TIMES))
LINEAR = {"time": TIMES, "transpiration": TOTALS}


@pytest.mark.slow
@pytest.mark.parametrize(
    "method", ["least-squares", "simplex", "genetic", "differential-evolution", "direct", "mcs"]
)
def test_each_method_finds_the_truth(calibrate, model, clean, method):
    fit = calibrate(model, data=clean, parameters=TWO, method=method, population=10, generations=3)
    assert fit.values == pytest.approx({DEPTH: 52, N: model.soils["soil"].n}, rel=3e-3)
    assert fit.summary["converged"]
    assert fit.model.soils["soil"].n == fit.values[N]


@pytest.mark.slow
def test_the_seed_decides_the_search(calibrate, model, noisy):
    keys = {"data": noisy, "parameters": TWO, "method": "genetic", "population": 6, "max_runs": 22}
    first, again, other = (calibrate(model, seed=seed, **keys).summary for seed in (1, 1, 2))
    assert first["starts"] == again["starts"] != other["starts"]
    assert first["parameters"] == again["parameters"]
    assert first["runs"] <= 22
    assert not first["converged"]
    assert any("max_runs" in warning for warning in first["warnings"])


def test_the_genetic_algorithm_keeps_its_best_and_leaves_local_minima():
    class Rastrigin:
        def __init__(self):
            self.leasts = []

        def costs(self, points):
            x = 10 * (points - 0.3)
            costs = (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)
            self.leasts.append(costs.min())
            return costs

    rng, objective = np.random.default_rng(0), Rastrigin()
    genetic(objective, rng.random((150, 3)), 100, rng)
    assert (np.diff(objective.leasts) <= 0).all()
    assert objective.leasts[-1] < 0.1  # the next minimum is 0.995


def test_the_simplex_after_it_moves_only_the_most_sensitive(calibrate, model, noisy):
    parameters = {
        "soils.soil.l": [0.1, 1],
        "soils.soil.theta_s": {"bounds": [0.3, 0.5], "start": 0.35},
    }
    keys = {"method": "genetic", "population": 5, "generations": 1, "most_sensitive": 1}
    fit = calibrate(model, data=noisy, parameters=parameters, **keys)
    evolved = fit.summary["starts"][0]["values"]
    assert fit.values["soils.soil.l"] == evolved["soils.soil.l"]
    assert fit.values["soils.soil.theta_s"] != evolved["soils.soil.theta_s"]


def test_other_starts_leave_a_plateau(calibrate, model):
    """A limit that the surface never reaches has no slope, so one start stays there."""
    bare = model.replace({"vegetation": None, "boundaries.top.min_head": -90, "weather.et0": 0.15})
    data = bare.run().balance[["evaporation"]]
    parameters = {"boundaries.top.min_head": {"bounds": [-2000, -50], "log": True, "start": -1900}}
    one, several = (calibrate(bare, data=data, parameters=parameters, starts=n) for n in (1, 5))
    assert one.values["boundaries.top.min_head"] == pytest.approx(-1900)
    assert several.values["boundaries.top.min_head"] == pytest.approx(-90, rel=0.01)


def test_replayed_slopes_agree_with_a_converged_difference(model, here):
    """Against central differences of independent runs whose steps are hundreds of times shorter."""
    wet = model.replace({"weather.rain": {"times": [0, 2, 2.5], "values": [0, 4, 0]}})
    parameters = {KS: {"bounds": [5, 100], "log": True}, N: [1.2, 2.2], DEPTH: [20, 95]}
    problem = Problem(wet, {"data": wet.run().observations, "parameters": parameters})
    data, space = problem.data, problem.space
    experiment = problem.experiment(data=data)
    with Trials(experiment, here, 5) as trials:
        slopes = Objective(problem, trials, data, experiment.pairing(data)).jacobian(space.start)
    for place, (path, value) in enumerate(space.values(space.start).items()):
        above, below = (
            wet.replace({path: value * factor, "solver.tolerance": 1e-8}).run().observations
            for factor in (1.01, 0.99)
        )
        expected = ((above - below) / (0.02 * value)).to_numpy().T.ravel()
        found = slopes[:, place] / space.slopes(space.start)[place]
        assert np.linalg.norm(found - expected) < 0.05 * np.linalg.norm(expected)


def test_replays_differ_smoothly(model, here):
    wet = model.replace({"weather.rain": {"times": [0, 2, 2.5], "values": [0, 4, 0]}})
    coarse, fine = (
        inverse.sensitivity(wet, [KS, N], step=step, runner=here).tables["coefficients"]
        for step in (1e-3, 1e-4)
    )
    assert ((coarse - fine).abs().max() < 0.005 * fine.abs().max()).all()


@pytest.mark.parametrize("log", [False, True])
def test_a_linear_fit_is_the_textbook_regression(calibrate, model, log):
    """Weighted regression through the origin, at irregular times."""
    x, weights = 0.3 * TIMES, np.arange(1.0, 8)
    slope = (weights * x) @ TOTALS / (weights @ x**2)
    error = np.sqrt(weights @ (TOTALS - slope * x) ** 2 / 6 / (weights @ x**2))
    reach = stats.t.ppf(0.975, 6) * error * np.array([-1, 1])
    fit = calibrate(
        model,
        data=LINEAR | {"w": weights},
        series={"transpiration": {"weight": "w"}},
        parameters={KC: {"bounds": [0.5, 1.5], "log": log}},
    )
    found = fit.summary["parameters"][KC]
    assert found["value"] == pytest.approx(slope, rel=1e-5)
    assert found["std_error"] == pytest.approx(error, rel=1e-3)
    assert found["cv"] == pytest.approx(100 * error / slope, rel=1e-3)
    expected = slope * np.exp(reach / slope) if log else slope + reach
    assert [found["ci_low"], found["ci_high"]] == pytest.approx(expected, rel=1e-4)
    assert fit.summary["rmse"] == pytest.approx(
        np.sqrt(np.mean((TOTALS - slope * x) ** 2)), rel=1e-4
    )
    assert fit.summary["warnings"] == []


def test_scores_by_hand():
    scores = agreement(np.array([1.0, 2, 3, 6]), np.array([2.0, 2, 5, 5]))
    rmse = 1.5**0.5
    expected = {
        "count": 4,
        "nse": 1 - 6 / 14,
        "kge": 1 - np.linalg.norm([9 / 126**0.5 - 1, (9 / 14) ** 0.5 - 1, 0.5 / 3.5**0.5]),
        "bias": 0.5,
        "rmse": rmse,
        "r2": 81 / 126,
        "cod": 1 - 6 / 14,
        "cov": rmse / 3,
        "are": 1 / 6,
    }
    assert scores == pytest.approx(expected)


@pytest.mark.parametrize(
    ("parameters", "said"),
    [
        ({KC: [0.95, 1.5]}, f"{KC} is at its lower bound"),
        ({KC: [0.5, 1.5], KS: [5, 100]}, f"{KS} is insensitive"),
        ({KC: [0.5, 1.5], "weather.et0": [0.1, 0.5]}, "are correlated (r = -1.000)"),
    ],
)
def test_warnings(calibrate, model, parameters, said):
    summary = calibrate(model, data=LINEAR, parameters=parameters).summary
    assert any(said in warning for warning in summary["warnings"])
    for entry in summary["parameters"].values():
        assert (
            entry["low"] <= entry["ci_low"] <= entry["value"] <= entry["ci_high"] <= entry["high"]
        )


def test_a_wrong_model_is_noticed(calibrate, model):
    times = np.linspace(0.2, 8, 40)
    data = {"time": times, "transpiration": 0.04 * times**2}
    fit = calibrate(model, data=data, parameters={KC: [0.5, 1.5]})
    assert any("intervals are too narrow" in warning for warning in fit.summary["warnings"])


def test_validation_data_do_not_move_the_fit(calibrate, model, clean):
    spoilt = clean.copy()
    spoilt["upper"] += 0.05
    spoilt.loc[6:, "lower"] += 0.02
    parameters = {DEPTH: {"bounds": [20, 70], "start": 42}}
    fit = calibrate(
        model,
        data=spoilt,
        parameters=parameters,
        period=[0, 5],
        validation=["upper"],
    )
    sensors = fit.summary["sensors"]
    assert fit.values[DEPTH] == pytest.approx(52, rel=3e-3)
    assert list(sensors["upper"]) == ["validation"]
    assert sensors["upper"]["validation"]["rmse"] == pytest.approx(0.05, abs=2e-4)
    assert sensors["lower"]["validation"]["rmse"] == pytest.approx(0.02, abs=2e-4)
    assert [split["count"] for split in fit.summary["statistics"].values()] == [5, 11]


@pytest.fixture
def pumped(model):
    """Beyond about 0.3 cm/d, the soil cannot supply the flux and the run fails."""
    top = {"kind": "flux", "value": -0.05}
    return model.replace({"weather": None, "vegetation": None, "boundaries.top": top})


def test_a_fit_goes_on_past_failed_trials_and_reports_them(calibrate, pumped):
    parameters = {"boundaries.top.value": {"bounds": [-6, 0], "start": -0.01}}
    fit = calibrate(pumped, data=pumped.run().observations, parameters=parameters, starts=3)
    assert fit.values["boundaries.top.value"] == pytest.approx(-0.05, rel=0.01)
    assert 0 < fit.summary["failed_runs"] < fit.summary["runs"]
    assert "can no longer give" in fit.summary["failures"][0]["message"]
    assert any("runs failed" in warning for warning in fit.summary["warnings"])


def test_a_fit_in_which_nothing_runs_fails(calibrate, model, clean):
    with pytest.raises(femrwu.SolverError, match=r"Every run failed.*max_steps"):
        calibrate(model, data=clean, parameters=TWO, max_steps=2)


@pytest.mark.slow
def test_a_case_that_fails_after_the_fitted_period_keeps_its_fit(calibrate, pumped, tmp_path):
    late = pumped.replace({"boundaries.top.value": {"times": [0, 6], "values": [-0.05, -20]}})
    parameters = {N: TWO[N]}
    fit = calibrate(late, data=pumped.run().observations, parameters=parameters, period=[0, 5])
    assert fit.values[N] == pytest.approx(pumped.soils["soil"].n, rel=3e-3)
    assert any("fails after the data" in warning for warning in fit.summary["warnings"])
    fit.save(tmp_path)
    assert femrwu.open_result(tmp_path / "run").summary["status"] == "failed"


@pytest.mark.slow
def test_each_trial_is_spun_up_with_its_own_parameters(calibrate, model, tmp_path):
    wet = model.replace({"initial.head": -1})
    drained = wet.replace({"weather": None, "time.end": 3}).run()
    data = wet.replace({"initial": {"result": drained}}).run().observations
    parameters = {KS: {"bounds": [2, 200], "log": True, "start": 5}}
    spin_up = {"duration": 1.5, "cycles": 2, "forcing": False}
    fit = calibrate(wet, data=data, parameters=parameters, spin_up=spin_up)
    assert fit.values[KS] == pytest.approx(model.soils["soil"].ks, rel=0.02)
    fit.save(tmp_path)
    saved = femrwu.load(tmp_path / "fitted.toml")
    pandas.testing.assert_frame_equal(saved.run().observations, data, atol=5e-4)
    assert calibrate(saved).values == pytest.approx(fit.values, rel=0.005)

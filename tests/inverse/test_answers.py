"""Bands, intervals of totals, scenarios and the worth of sensors. All data are synthetic."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
import pandas
import pytest
from cases import column
from scipy import stats
from uptake_twins import hits

import femrwu
from femrwu import InputError, inverse

CROP, DEPTH = "vegetation.grass.crop_coefficient", "vegetation.grass.roots.depth"
WHOLE = "(all)"


@pytest.fixture(scope="module")
def lysimeter(model):
    """Daily amounts, of which each fifth of the fitted record has its own bias."""
    rng, days = np.random.default_rng(3), np.arange(120)
    values = 0.3 + rng.normal(0, 0.01, 120) + np.repeat([0.03, -0.02, 0.01, -0.04, 0.02, 0], 20)
    series = {"file": {"time": days, "transpiration": values}, "amounts": "per-interval"}
    keys = {"series": {"transpiration": series}, "parameters": {CROP: [0, 40]}, "period": [0, 100]}
    changes = {"time.end": 120, "weather.rain": 0.8, "calibrate": keys | {"starts": 1}}
    return model.replace(changes | {"periods.early": [0, 30]}), values


@pytest.fixture(scope="module")
def fit(lysimeter, here):
    return inverse.calibrate(lysimeter[0], runner=here)


def half_of_the_mean(values):
    """For a mean, the jackknife gives Student's interval of the blocks' own means."""
    return stats.t.ppf(0.975, 4) * stats.sem(values[:100].reshape(5, 20).mean(axis=1))


def test_every_total_period_and_layer_has_the_interval_of_the_blocks(lysimeter, fit):
    table, mean, half = (
        fit.tables["totals"],
        lysimeter[1][:100].mean(),
        half_of_the_mean(lysimeter[1]),
    )
    for row, factor in {
        (WHOLE, "transpiration", "amount"): 120,
        ("early", "evapotranspiration", "rate"): 1,
    }.items():
        found = table.loc[row, ["ci_low", "value", "ci_high"]]
        np.testing.assert_allclose(found, factor * (mean + half * np.array([-1, 0, 1])), 1e-4)
    layer = table.loc[("early", "uptake_10-20cm", "amount")]
    assert layer["value"] == pytest.approx(mean * 30 * 10 / 52, 1e-4)
    # A lysimeter says nothing of the roots' shape, so their two numbers spread evenly over -1 to 1.
    share, u = table.loc[(WHOLE, "uptake_0-10cm", "share")], np.array([-1, 20 / 52 - 1])
    slopes = np.diff([u**2 / 4, (u**3 - u) / 4])
    assert share["value"] == pytest.approx(10 / 52, 1e-4)
    assert share["ci_high"] - 10 / 52 == pytest.approx(1.96 * np.linalg.norm(slopes) / 3**0.5, 0.01)
    assert table.loc[(WHOLE, "rain", "amount")].tolist() == pytest.approx([96, 96, 96, 86.4, 105.6])
    assert set(table.index.unique("name")) > set(fit.model.run().columns())
    assert "assume" in fit.summary["assumptions"]


def test_a_layer_gives_no_more_than_all_roots_and_many_periods_are_drawn(model, calibrate):
    days = np.arange(40)
    values = 0.3 + np.random.default_rng(1).normal(0, 0.01, 40)
    series = {"file": {"time": days, "transpiration": values}, "amounts": "per-interval"}
    changes = {
        "time.end": 40,
        "weather.rain": 0.8,
        "periods": {f"p{k}": [k, k + 5] for k in days[::5]},
    }
    own = model.replace(changes | {"observe.top": {"kind": "uptake", "depth": [0, 45]}})
    fit = calibrate(
        own, parameters={CROP: [0, 40], DEPTH: [20, 95]}, series={"transpiration": series}
    )
    table = fit.tables["totals"].xs("amount", level="quantity")["ci_high"].unstack("name")
    assert (table["top"] <= table["transpiration"]).all()
    assert (table["top"] == table["transpiration"]).any()
    labels = [text.get_text() for text in fit.figures()["uptake"].axes[1].get_xticklabels()]
    assert labels == list(changes["periods"])


def test_the_band_is_as_wide_as_the_errors_of_blocks_that_are_left_out(lysimeter, fit):
    values, bands = lysimeter[1], fit.tables["bands"].query("name == 'transpiration'")
    blocks = values[:100].reshape(5, 20)
    errors = (blocks - (blocks.sum() - blocks.sum(axis=1, keepdims=True)) / 80).ravel()
    alike = (errors[1:] @ errors[:-1] / (errors @ errors)) ** 2
    half = stats.t.ppf(0.975, 100 * (1 - alike) / (1 + alike)) * np.sqrt(np.mean(errors**2))
    np.testing.assert_allclose(bands["median"], values[:100].mean(), 1e-5)
    # All simulated values are equal but for rounding, which alone sorts them into levels.
    assert (bands["prediction_high"] - bands["median"]).mean() == pytest.approx(half, 0.25)
    inside = (bands["measured"] - bands["median"]).abs() <= bands["prediction_high"] - bands[
        "median"
    ]
    assert fit.summary["statistics"]["validation"]["inside"] == inside.iloc[100:].mean()
    assert fit.tables["coverage"].loc[(WHOLE, "calibration"), "inside"] == inside.iloc[:100].mean()


def test_the_band_follows_errors_that_change_with_the_season(model, calibrate):
    days = np.arange(1460)
    sizes, demand = (
        np.where(days % 365 < 150, 0.002, 0.03),
        np.random.default_rng(1).uniform(0.2, 0.4, 1460),
    )
    values = demand + sizes * np.random.default_rng(0).normal(size=1460)
    changes = {"time.end": 1460, "weather": {"rain": 1, "et0": {"times": days, "values": demand}}}
    series = {"transpiration": {"file": {"time": days, "transpiration": values}, "amounts": "rate"}}
    fit = calibrate(
        model.replace(changes), series=series, parameters={CROP: [0.5, 2]}, period=[0, 1095]
    )
    bands = fit.tables["bands"].query("name == 'transpiration'")
    halves, pooled = (bands["prediction_high"] - bands["median"]).to_numpy(), np.mean(sizes**2)
    for day in (1095 + 75, 1095 + 260):
        assert halves[day] == pytest.approx(1.96 * np.sqrt((sizes[day] ** 2 + pooled) / 2), 0.15)
    assert 0.9 < fit.summary["statistics"]["validation"]["inside"] < 0.99
    assert "less than a year" not in str(fit.summary["warnings"])


def test_the_median_is_the_fitted_run_and_all_is_saved(fit, tmp_path):
    fit.save(tmp_path)
    bands = pandas.read_csv(tmp_path / "bands.csv")
    expected = "time name split measured low median high prediction_low prediction_high"
    assert list(bands) == expected.split()
    run = femrwu.open_result(tmp_path / "run")
    np.testing.assert_allclose(
        bands.query("name == 'upper'")["median"], run.observations["upper"], 1e-9
    )
    assert {"bands.png", "uptake.png", "totals.csv", "coverage.csv"} < {
        p.name for p in tmp_path.iterdir()
    }
    assert list(run.periods.index) == ["early"]


def test_more_rain_moves_the_totals_as_a_new_fit_does(model, calibrate):
    model = model.replace({"weather.rain": {"times": [0, 2, 3], "values": [0, 2, 0]}})
    clean = model.run().observations.iloc[1:]
    keys = {"data": clean + np.random.default_rng(0).normal(0, 1e-3, clean.shape)}
    keys["parameters"] = {CROP: [0.5, 2], DEPTH: [30, 90]}
    row = WHOLE, "transpiration", "amount"
    first = calibrate(model, **keys).tables["totals"].loc[row]
    for column_name, factor in (("less_rain", 0.9), ("more_rain", 1.1)):
        again = (
            calibrate(model.replace({"weather.rain.factor": factor}), **keys)
            .tables["totals"]
            .loc[row]
        )
        moved = again["value"] - first["value"]
        assert abs(moved) > 0.03 * first["value"]
        assert first[column_name] - first["value"] == pytest.approx(moved, 0.15)


@pytest.mark.slow
def test_intervals_of_uptake_hold_the_truth_of_a_wrong_model():
    assert np.mean([hits("root shape", seed)[:4] for seed in range(3)]) > 80


def trailing_means():
    """A well whose levels lag the model's, so that no values fit both its slow and its quick changes."""
    rng, days = np.random.default_rng(4), np.arange(400)
    model = column(
        time={"end": 400, "output_every": 1},
        mesh={"kind": "column", "depth": 200, "size": 10, "surface_size": 5},
        soils={"soil": {"theta_r": 0, "theta_s": 0.1, "alpha": 0.03, "n": 2, "ks": 1000}},
        weather={
            "rain": {"times": days, "values": (rng.random(400) < 0.4) * rng.exponential(0.5, 400)}
        },
        boundaries={
            "top": {"kind": "atmosphere"},
            "bottom": {"kind": "leaky", "total_head": -150, "resistance": 250},
        },
        initial={"water_table": -100},
        observe={"well": {"kind": "well"}},
    )
    parameters = {"soils.soil.theta_s": {"bounds": [0.02, 0.5], "log": True}}
    data = model.run().observations.rolling(5, min_periods=1).mean()
    return model.replace({"calibrate": {"data": data, "parameters": parameters, "starts": 1}})


@pytest.mark.slow
def test_the_posterior_stays_with_the_fit_of_an_imperfect_model_unless_it_is_serial(here):
    fit = inverse.calibrate(trailing_means(), runner=here)
    keys = {"sampler": "smoother", "runs": 120, "runner": here}
    [fitted], study = fit.values.values(), inverse.posterior(fit, **keys)
    [own] = study.summary["parameters"].values()
    assert own["ci_low"] < fitted < own["ci_high"] < 0.2
    assert own["median"] == pytest.approx(fitted, 0.05)
    assert study.summary["statistics"]["calibration"]["rmse"] < 1.05 * fit.summary["rmse"]
    [serial] = inverse.posterior(fit, likelihood="serial", **keys).summary["parameters"].values()
    assert serial["ci_low"] > 1.3 * fitted


@pytest.fixture
def case(model, noisy, tmp_path):
    keys = {"data": noisy, "parameters": {CROP: [0.5, 2]}, "starts": 1}
    femrwu.io.save_case(model.replace({"calibrate": keys}), tmp_path / "case.toml")
    return tmp_path / "case.toml"


@pytest.mark.slow
def test_a_posterior_prints_its_scores_and_its_samples_are_an_ensemble(cli, case, tmp_path):
    status, printed = cli(
        "posterior", case, "--sampler", "smoother", "--runs", 80, "-j", 1, "-o", tmp_path
    )
    summary = json.loads((tmp_path / "posterior.json").read_text())
    assert status == 0
    assert f"{summary['sensors']['upper']['calibration']['nse']:.3f}" in printed
    status, _ = cli(
        "ensemble", case, "--table", tmp_path / "samples.csv", "-j", 1, "-o", tmp_path / "e"
    )
    members = pandas.read_csv(tmp_path / "e/members.csv")
    assert status == 0
    np.testing.assert_allclose(
        members["transpiration"], 2.4 * pandas.read_csv(tmp_path / "samples.csv")[CROP]
    )


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_ends_a_posterior_with_one_line(case, tmp_path):
    command = [sys.executable, "-m", "femrwu", "posterior", case, "-j", "1", "-o", tmp_path]
    process = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    log = tmp_path / "trials.jsonl"
    while process.poll() is None and not (log.exists() and log.read_bytes().count(b"\n") > 150):
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    [line] = process.communicate()[1].splitlines()
    assert line.startswith("Interrupted")
    assert process.returncode == 130


class TestScenarios:
    def test_each_stands_by_name_beside_the_base(self, model, here):
        scenarios = {
            "forest": {CROP: 1.2, DEPTH: 90},
            "bare": {"remove": ["vegetation.grass"], "weather": {"et0": {"factor": 0}}},
            "drained": {"boundaries": {"pipe": {"kind": "source", "depth": 80, "rate": -0.01}}},
        }
        study = inverse.compare(model.replace({"periods.late": [6, 8]}), scenarios, runner=here)
        table = study.tables["comparison"].sort_index()
        for row, expected in {
            ("forest", WHOLE, "transpiration", "amount"): [2.4, 2.88, 0.48],
            ("forest", "late", "uptake_below_80cm", "rate"): [0, 0.04, 0.04],
            ("bare", WHOLE, "transpiration_grass", "amount"): [2.4, 0, -2.4],
            ("drained", "late", "outflow_pipe", "amount"): [0, 0.02, 0.02],
        }.items():
            np.testing.assert_allclose(table.loc[row], expected, atol=1e-6)
        assert table.loc[("bare", "late", "upper", "mean"), "difference"] > 0.02
        lines = study.figures()["comparison"].axes[0].lines
        assert [line.get_gid() for line in lines] == ["(base)", *scenarios]

    def test_after_a_fit_each_difference_has_its_interval(self, lysimeter, fit, here):
        scenarios = {"warmer": {"weather.et0.factor": 1.1}, "mown": {CROP: 0.5}}
        table = inverse.compare(fit, scenarios, runner=here).tables["comparison"]
        rows = table.xs((WHOLE, "transpiration", "rate"), level=[1, 2, 3])
        mean, half = lysimeter[1][:100].mean(), half_of_the_mean(lysimeter[1])
        np.testing.assert_allclose(rows["difference"], [0.1 * mean, 0.15 - mean], 1e-4)
        np.testing.assert_allclose(rows["ci_high"] - rows["difference"], [0.1 * half, half], 1e-3)

    @pytest.mark.slow
    def test_the_command_finds_a_scenario_s_files_from_the_folder_of_a_fit(
        self, cli, case, tmp_path
    ):
        (tmp_path / "wet.csv").write_text("time,rain (mm)\n0,8\n4,4\n")
        case.write_text(case.read_text() + '\n[scenarios.wet]\nweather.rain = "wet.csv"\n')
        assert "wet" in cli("check", case)[1]
        fit = tmp_path / "fit"
        assert cli("calibrate", case, "-j", 1, "-o", fit)[0] == 0
        for arguments, has_interval in (
            ([case], False),
            ([fit], True),
            ([case, "--fit", fit], True),
        ):
            status, printed = cli("compare", *arguments, "-j", 1, "-o", tmp_path / "out")
            table = pandas.read_csv(tmp_path / "out/comparison.csv").set_index(["name", "quantity"])
            assert status == 0, printed
            assert table["difference"]["rain", "amount"] == pytest.approx(1.2)
            assert ("ci_low" in table) == ("95 %" in printed) == has_interval

    @pytest.mark.parametrize(
        "changes", [{"soils.soil.n": 0.5}, {"time.end": 20}, {}, {"soil.ks": 3}]
    )
    def test_one_that_cannot_run_is_named(self, model, here, changes):
        with pytest.raises(InputError) as caught:
            inverse.compare(model, {"odd": changes}, runner=here)
        assert caught.value.key == "scenarios.odd"

    def test_named_members_of_an_ensemble_are_shown_so_too(self, model, here):
        members = [{"name": "forest", CROP: 1.2}, {"name": "cleared", CROP: 0.3}]
        study = inverse.ensemble(model, members, runner=here)
        row = study.tables["comparison"].loc["transpiration"]
        assert row.to_dict() == pytest.approx({"(base)": 2.4, "forest": 2.88, "cleared": 0.72})
        assert [line.get_gid() for line in study.figures()["ensemble"].axes[0].lines] == list(
            row.index
        )
        assert list(study.tables["members"].index) == ["forest", "cleared"]


class TestDataWorth:
    @pytest.fixture
    def worth(self, model, here):
        return lambda *sensors, **keys: inverse.data_worth(
            model, sensors, runner=here, **{"parameters": {CROP: [0, 50]}} | keys
        )

    def test_eight_readings_of_a_rate_fix_it_as_their_mean_does(self, worth):
        """Each gives the crop coefficient to 0.1."""
        study = worth("transpiration", noise=0.03)
        assert study.summary["parameters"][CROP]["ci_high"] - 1 == pytest.approx(
            0.196 / 8**0.5, 1e-3
        )
        row = study.tables["totals"].loc[(WHOLE, "transpiration", "amount")]
        assert row["ci_high"] - row["value"] == pytest.approx(2.4 * 0.196 / 8**0.5, 1e-3)
        # The evapotranspiration is the same here, so it doubles the readings.
        assert study.tables["worth"].loc["evapotranspiration", "change"] == pytest.approx(
            100 * (0.5**0.5 - 1), 1e-3
        )
        assert study.summary["runs"] == 1

    def test_errors_that_stay_alike_count_for_less(self, worth):
        alike = np.exp(-np.abs(np.subtract.outer(np.arange(8), np.arange(8))) / 3)
        entry = worth("transpiration", noise=0.03, correlation_time="3 d").summary["parameters"][
            CROP
        ]
        assert entry["ci_high"] - 1 == pytest.approx(
            0.196 / np.linalg.inv(alike).sum() ** 0.5, 1e-3
        )

    def test_a_fit_makes_up_for_an_error_in_a_fixed_number(self, worth):
        study = worth("transpiration", noise=1e-5, vary={"weather.et0": 0.05})
        assert study.summary["parameters"][CROP]["ci_high"] - 1 == pytest.approx(1.96 * 0.05, 1e-3)
        row = study.tables["totals"].loc[(WHOLE, "transpiration", "amount")]
        assert row["ci_high"] - row["value"] < 1e-3

    @pytest.mark.slow
    def test_it_agrees_with_refits_and_with_the_sensor_that_it_proposes(self, model, worth, here):
        keys = {"parameters": {CROP: [0.5, 2], DEPTH: [30, 90]}, "noise": 0.002}
        study = worth(targets=[DEPTH], **keys)
        spread = inverse.refit(model, 100, runner=here, **keys).summary["parameters"]
        for path, own in study.summary["parameters"].items():
            assert own["ci_high"] - own["value"] == pytest.approx(1.96 * spread[path]["std"], 0.25)
        name = "theta at 45 cm"
        added = model.replace({"observe.new": {"kind": "theta", "depth": 45}})
        entry = inverse.data_worth(added, runner=here, **keys).summary["parameters"][DEPTH]
        assert study.tables["worth"].loc[name, DEPTH] == pytest.approx(entry["ci_high"] - 52, 1e-3)

    @pytest.mark.slow
    def test_the_command_ranks_the_candidates(self, cli, case, tmp_path):
        options = "--sensor", "lower", "--noise", "theta=0.005", "--of", "outflow", "-o", tmp_path
        status, printed = cli("data-worth", case, *options)
        summary = json.loads((tmp_path / "data-worth.json").read_text())
        table = pandas.read_csv(tmp_path / "worth.csv", index_col=0).query("role == 'candidate'")
        assert status == 0
        assert "upper" in table.index
        assert summary["best_candidate"] == table["outflow"].idxmin()
        assert summary["best_candidate"] in printed

    @pytest.mark.parametrize("noise", [0.01, {"uper": 0.01}, {"upper": 0}])
    def test_a_noise_that_suits_no_sensor_is_refused(self, worth, noise):
        with pytest.raises(InputError) as caught:
            worth("upper", "outflow", noise=noise)
        assert caught.value.key == "noise"

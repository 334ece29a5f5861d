"""What a fit says of its scores, of measurements that it leaves out, and after Ctrl-C."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas
import pytest

import femrwu
from femrwu import inverse
from femrwu.inverse.problem import Problem
from femrwu.inverse.running.experiment import Experiment, Trial
from femrwu.inverse.running.trials import Trials
from femrwu.io import save_case
from femrwu.plot.studies.study import study_figures
from femrwu.plot.style import png

DEPTH, ET0 = "vegetation.grass.roots.depth", "weather.et0"


def nse(rows):
    return 1 - (rows["residual"] ** 2).mean() / rows["measured"].var(ddof=0)


@pytest.fixture(scope="module")
def case(model, noisy):
    parameters = {DEPTH: {"bounds": [20, 95], "start": 80}, ET0: [0.1, 0.5]}
    keys = {"data": noisy, "parameters": parameters, "starts": 1, "period": [0, 5]}
    return model.replace({"calibrate": keys})


@pytest.mark.slow
@pytest.mark.filterwarnings("error:constrained_layout")
def test_the_command_and_its_files_lead_with_each_sensor(cli, case, noisy, tmp_path):
    save_case(case, tmp_path / "case.toml")
    status, printed = cli("calibrate", tmp_path / "case.toml", "-o", tmp_path, "-j", 1)
    rows = pandas.read_csv(tmp_path / "residuals.csv").query("name == 'upper' and time > 5")
    held = np.sqrt(((noisy.loc[6:, "upper"] - noisy.loc[5, "upper"]) ** 2).mean())
    line = printed.splitlines()[3].split()
    assert status == 0 and printed.index("NSE") < printed.index(DEPTH)
    assert line[:4] + line[7:] == [
        "upper",
        "validation",
        "3",
        f"{nse(rows):.3f}",
        f"{held:.3g}",
        "-",
        "-",
    ]
    stored = pandas.read_csv(tmp_path / "statistics.csv")
    assert stored["name"].tolist() == 2 * ["upper"] + 2 * ["lower"] + 2 * ["(all)"]
    assert stored.loc[1, ["nse", "no_change_rmse"]].tolist() == pytest.approx([nse(rows), held])


def test_members_are_scored_by_sensor(model, clean, here):
    spoilt = clean + np.array([0, 0.01])
    members = inverse.ensemble(model, [{}], data=spoilt, runner=here).tables["members"].iloc[0]
    spreads = clean.var(ddof=0)
    assert members["nse_calibration_upper"] == pytest.approx(1)
    assert members["nse_calibration_lower"] == pytest.approx(1 - 1e-4 / spreads["lower"])
    assert members["nse_calibration"] == pytest.approx(1 - 1e-4 / spreads.sum())


def test_every_measured_time_is_an_output(model):
    times = np.linspace(0.001, 8, 2500)
    problem = Problem(model, {"data": {"time": times, "transpiration": 0.3 * times}})
    assert problem.experiment(data=problem.data).times[1:] == pytest.approx(times)
    assert not problem.notes


def test_a_thinned_fit_warns_and_is_still_read_at_every_measurement(calibrate, model):
    """The rain of one day is a ramp in its total, which a line between two outputs would miss."""
    wet = model.replace({"weather.rain": {"times": [0, 3, 4], "values": [0, 1, 0]}})
    times = np.arange(1, 33) / 4
    data = {"time": times, "rain": np.clip(times - 3, 0, 1), "transpiration": 0.25 * times}
    fit = calibrate(wet, data=data, parameters={ET0: [0.1, 0.5]}, max_outputs=2)
    assert fit.summary["sensors"]["rain"]["calibration"]["rmse"] < 1e-9
    assert any("only 2 of the 32 measured times" in note for note in fit.summary["warnings"])
    line = np.interp(times, times[[0, -1]], [0, 1])
    missed = np.sqrt(np.mean((line - data["rain"]) ** 2))
    assert any(f"{missed:.2g} at rain" in note for note in fit.summary["warnings"])
    assert fit.summary["numerical_errors"]["rain"] < 1e-9


def test_rows_that_are_dropped_or_merged_are_counted(model):
    data = {"time": [1, 2, 2, 3, 4, 20], "upper": [0.2] * 6, "w": [1, 1, 1, 0, 0, 0]}
    problem = Problem(
        model, {"data": data, "repeats": "first", "series": {"upper": {"weight": "w"}}}
    )
    assert problem.data.times.tolist() == [1, 2]
    assert [note[:33] for note in problem.notes] == [
        "upper: 2 measurement(s) with a we",
        "upper: 1 row(s) repeat the time o",
    ]


def test_a_dry_well_is_counted(calibrate, model):
    wells = {"short": {"kind": "well", "depth": 55}}
    changes = {"boundaries.bottom": None, "initial": {"water_table_depth": 40}, "observe": wells}
    drying = model.replace(changes)
    data = {"time": np.arange(1.0, 9), "short": np.full(8, -45.0)}
    fit = calibrate(drying, data=data, parameters={ET0: {"bounds": [0.5, 0.6], "start": 0.55}})
    dry = fit.model.run().observations["short"].isna().sum()
    assert 0 < dry < 8
    assert any(f"dry in the model at {dry} of its 8" in note for note in fit.summary["warnings"])


def test_the_simulated_line_ends_at_a_gap(calibrate, model):
    times = np.array([0.2, 0.4, 0.6, 0.8, 4, 7.6, 7.8, 8])
    data = {"time": times, "transpiration": 0.25 * times}
    [axes] = calibrate(model, data=data, parameters={ET0: [0.1, 0.5]}).figures()["fit"].axes
    _, line, alone = axes.lines
    assert np.flatnonzero(np.isnan(line.get_ydata())).tolist() == [4, 6]
    assert alone.get_xdata().tolist() == [4]
    assert "no change" in axes.texts[0].get_text()


@pytest.mark.slow
def test_a_stored_fit_is_still_drawn():
    folder = Path(__file__).parent / "stored/format-1/fit"
    summary = json.loads((folder / "fit.json").read_text("utf-8"))
    residuals = pandas.read_csv(folder / "residuals.csv", index_col="time")
    residuals["name"] = residuals["name"].str.removeprefix("'")
    figures = study_figures(summary, {"residuals": residuals})
    assert all(png(figure) for figure in figures.values())
    cod = summary["statistics"]["calibration"]["cod"]
    assert f"{cod:.3f}" in figures["fit"].axes[0].texts[0].get_text()


@pytest.fixture
def interrupt_after(monkeypatch):
    """Ctrl-C, once, when a search asks for trials after so many requests."""

    def arrange(count):
        run, left = Trials.run, iter(range(count, -10_000, -1))

        def interrupted(self, trials):
            if next(left) == 0:
                raise KeyboardInterrupt
            return run(self, trials)

        monkeypatch.setattr(Trials, "run", interrupted)

    return arrange


@pytest.mark.slow
def test_an_interrupted_fit_keeps_its_best_trial(case, noisy, tmp_path, interrupt_after):
    interrupt_after(8)
    with pytest.raises(KeyboardInterrupt) as stop:
        inverse.calibrate(case, runner=inverse.Runner(1, folder=tmp_path))
    fit, fitted = stop.value.fit, femrwu.load(tmp_path / "fitted.toml")

    def cost(model):
        return ((model.run().observations - noisy).loc[1:5] ** 2).to_numpy().sum()

    assert fitted.vegetation["grass"].roots.depth.value == fit.values[DEPTH]
    assert fit.summary["objective"] == pytest.approx(cost(fitted), rel=0.02)
    assert cost(fitted) < 0.5 * cost(case.replace({DEPTH: 80}))
    summary = json.loads((tmp_path / "fit.json").read_text(), parse_constant=pytest.fail)
    assert summary["interrupted"] and not summary["converged"]
    assert summary["parameters"][DEPTH]["ci_low"] is None
    assert summary["runs"] == len((tmp_path / "trials.jsonl").read_text().splitlines())
    assert not (tmp_path / "run").exists()


def test_an_interrupt_before_any_trial_saves_nothing(case, tmp_path, interrupt_after):
    interrupt_after(0)
    with pytest.raises(KeyboardInterrupt):
        inverse.calibrate(case, runner=inverse.Runner(1, folder=tmp_path))
    assert [path.name for path in tmp_path.iterdir()] == ["trials.jsonl"]


@pytest.mark.slow
def test_the_command_prints_the_best_and_resumes(cli, case, here, tmp_path, interrupt_after):
    whole, out = inverse.calibrate(case, runner=here), tmp_path / "fit"
    case.run().save(out / "run")  # as an earlier fit would leave it
    save_case(case, tmp_path / "case.toml")
    command = "calibrate", tmp_path / "case.toml", "-o", out, "-j", 1
    interrupt_after(5)
    status, printed = cli(*command)
    first = json.loads((out / "fit.json").read_text())
    assert status == 130 and "The fit was interrupted" in printed
    assert f"{first['parameters'][DEPTH]['value']:.5g}" in printed
    assert cli("report", out)[0] == 0
    assert "The run with these values" not in (out / "report.html").read_text("utf-8")
    assert "was interrupted" in cli("plot", out)[1]

    assert cli(*command)[0] == 0
    second = json.loads((out / "fit.json").read_text())
    assert second["resumed_runs"] == first["runs"] and not second["interrupted"]
    assert {path: own["value"] for path, own in second["parameters"].items()} == whole.values


def test_a_study_that_is_stopped_does_not_wait_for_the_end_of_a_run_in_its_own_process(model):
    started, steps = threading.Event(), []

    class Watched(Experiment):
        def _watch(self, stop, simulation):
            steps.append(simulation.steps)
            started.set()
            stop.wait(5)
            super()._watch(stop, simulation)

    experiment = Watched.reading(model, ("upper",), np.arange(9.0))
    with ThreadPoolExecutor(1) as asking, Trials(experiment, inverse.Runner(1), 1) as trials:
        asking.submit(trials.run, [Trial({})])
        assert started.wait(30)
    assert len(steps) == 1

"""A plain run beside measurements: its scores, and levels on its sections."""

import numpy as np
import pandas
import pytest
from cases import column

import femrwu
from femrwu import plot
from femrwu.io import save_case
from femrwu.plot import style
from femrwu.plot.comparison import Comparison
from femrwu.plot.pages import report_page as page
from femrwu.plot.pages.gallery import gallery
from femrwu.plot.view import View


def marks(figure, gid="measured"):
    return [line for line in figure.axes[0].lines if line.get_gid() == gid]


def labels(figure):
    legends = [*figure.legends, figure.axes[0].get_legend()]
    return [text.get_text() for legend in legends if legend for text in legend.get_texts()]


def summary_of(result, measured):
    return Comparison.of(View(result), measured).summary()


@pytest.fixture
def logged(slope, result, tmp_path):
    """A case that reads a logger's depths in metres, which lie 2 cm below the run's levels."""
    depths = (2 - result.observations["=W1"]) / 100
    depths.rename("Depth to water").to_csv(tmp_path / "logger.csv")
    series = {
        "file": tmp_path / "logger.csv",
        "column": "Depth to water",
        "unit": "m",
        "level": "depth",
    }
    return slope.replace({"calibrate": {"series": {"=W1": series}, "period": [0, 2]}})


@pytest.mark.slow
def test_the_report_scores_a_run_against_the_measurements_of_a_case(
    cli, folder, result, logged, tmp_path, monkeypatch
):
    monkeypatch.setattr(style, "png", lambda _: b"")
    save_case(logged, tmp_path / "case.toml")
    out = tmp_path / "run.html"
    status, printed = cli("report", folder, "--measured", tmp_path / "case.toml", "-o", out)
    nse = 1 - 4 / result.observations["=W1"].iloc[:3].var(ddof=0)
    line = printed.splitlines()[2].split()
    assert status == 0 and line[:4] + line[5:6] == ["=W1", "calibration", "3", f"{nse:.3g}", "2"]
    text = out.read_text("utf-8")
    assert f"<td>{nse:.5g}</td>" in text and "Measured water levels" in text


def test_what_cannot_serve_is_refused(slope, result, logged, tmp_path):
    for measured, said in [
        (tmp_path / "logger.csv", r"no column named after an observation.*calibrate\.series"),
        (tmp_path / "case.toml", r"femrwu\.load"),
        (slope, "calibrate names no measurements"),
        (logged.replace({"units.length": "mm"}), "units are not those of the run"),
        (result.observations[["_h"]], "no level of a well"),
    ]:
        with pytest.raises(femrwu.InputError, match=said):
            plot.section(result, measured=measured)


def test_nothing_is_smoothed_or_skipped_in_silence(drained):
    levels = drained.observations["well"]
    halfway = (levels[6] + levels[7]) / 2
    table = {"time": [5, 6.5, 8, 30], "well": [levels[5], halfway, np.nan, 0], "wel": [1] * 4}
    summary = summary_of(drained, pandas.DataFrame(table))
    scores = summary["sensors"]["well"]["whole run"]
    assert (scores["count"], scores["rmse"]) == pytest.approx((2, 0))
    for said in ("1 measurement(s) outside", 'not used: "wel"', "1 of 2 measurements lie between"):
        assert any(said in note for note in summary["warnings"])


def test_a_dry_well_is_scored_at_its_bottom():
    result = column(
        time={"end": 2, "output_every": 1},
        initial={"head": -50},
        observe={"well": {"kind": "well", "depth": 60}},
    ).run()
    summary = summary_of(result, pandas.DataFrame({"time": [1, 2], "well": [-57, -56]}))
    assert summary["sensors"]["well"]["whole run"]["bias"] == pytest.approx(-3.5)
    assert any("dry in the model at 2 of its 2" in note for note in summary["warnings"])


def test_a_section_shows_the_levels_of_its_own_time(result):
    times = pandas.to_datetime(["2020-06-02 00:00", "2020-06-03 06:00"])
    measured = pandas.DataFrame({"=W1": [-71, 15]}, times)
    latest = plot.section(result, measured=measured)
    assert marks(latest)[0].get_xydata().tolist() == [[1000, 15]]
    assert latest.axes[0].get_title("left") == "2020-06-03" and latest.axes[0].get_ylim()[1] > 15
    assert "measured level (within 0.25 d)" in labels(latest)
    by_depth = plot.section(result, time="2020-06-02", by_depth=True, measured=measured)
    assert marks(by_depth)[0].get_xydata().tolist() == [[1000, 71]]
    later = plot.section(result, time="2020-06-04", measured=measured)
    assert not marks(later) and "no level was measured near this time" in labels(later)


def test_a_column_shows_them_as_lines(drained):
    measured = pandas.DataFrame({"time": [6, 7], "well": [-50, -55]})
    for by_depth, place in (False, -55), (True, 55):
        [line] = marks(plot.section(drained, by_depth=by_depth, measured=measured))
        assert line.get_ydata()[0] == place


@pytest.mark.slow
def test_the_report_of_a_fit_shows_its_own_measurements(logged, result, tmp_path, monkeypatch):
    monkeypatch.setattr(style, "png", lambda _: b"")
    keys = {"parameters": {"weather.transpiration": [0.2, 0.6]}, "starts": 1, "max_runs": 10}
    femrwu.inverse.calibrate(logged, runner=femrwu.inverse.Runner(1), **keys).save(tmp_path / "fit")
    (tmp_path / "logger.csv").unlink()
    figures = {}

    def remembered(*arguments):
        for name, caption, figure in gallery(*arguments):
            figures[name] = figure
            yield name, caption, figure

    monkeypatch.setattr(page, "gallery", remembered)
    plot.report(tmp_path / "fit", tmp_path / "fit.html")
    [level] = marks(figures["section-measured"])[0].get_ydata()
    assert level == pytest.approx(result.observations["=W1"].iloc[-1] - 2)

"""Gauges of water depth and discharge, in figures, files, fits and estimates of error."""

import json

import numpy as np
import pandas
import pytest
from cases import column

import femrwu
from femrwu import inverse, plot
from femrwu.cli.display import describe_run
from femrwu.plot.studies.study import study_figures
from femrwu.plot.view import View

MANNING = "boundaries.top.manning"
LITRES = 1000 * 0.01**2 / 60  # L/s/m in a cm²/min


@pytest.fixture(scope="module")
def plane():
    """A synthetic shower on 20 m of tight soil."""
    return femrwu.Model(
        units={"length": "cm", "time": "min"},
        time={"end": 30, "output_every": 1},
        mesh={"kind": "transect", "survey": [[0, 40], [2000, 0]], "thickness": 20, "spacing": 200},
        soils={"soil": {"texture": "loam", "ks": "1 mm/h"}},
        weather={"rain": {"times": [0, 15], "values": [60, 0], "unit": "mm/h"}},
        boundaries={"top": {"kind": "atmosphere", "manning": 0.08, "outlets": {"right": "normal"}}},
        initial={"head": -30},
        observe={
            "flume": {"kind": "discharge", "x": 2000},
            "stick": {"kind": "water-depth", "x": 1000},
        },
    )


@pytest.fixture(scope="module")
def shower(plane):
    return plane.run()


def measured(shower):
    table = shower.observations * [LITRES, 10]
    return table.set_axis(["flume (L/s/m)", "stick (mm)"], axis=1)


@pytest.mark.slow
def test_hydrographs_convert_measurements_and_name_their_units(shower, tmp_path):
    measured(shower).to_csv(tmp_path / "m.csv")
    _, flume, stick = plot.hydrographs(shower, tmp_path / "m.csv").axes
    assert (flume.get_ylabel(), stick.get_ylabel()) == ("Discharge\n(cm²/min)", "Water depth\n(mm)")
    for axes in (flume, stick):
        line, dots = (own.get_ydata() for own in axes.lines)
        assert line.max() > 0.1 and dots == pytest.approx(line)


def test_gauges_stand_on_the_ground_and_files_give_their_units(shower, tmp_path):
    shower.save(tmp_path)
    notes = {note.get_text(): note.xy for note in plot.mesh(tmp_path).axes[0].texts}
    assert notes == {"flume": pytest.approx((2000, 0)), "stick": pytest.approx((1000, 20))}
    stored = json.loads(femrwu.open_result(tmp_path).fields["layout"].attrs["observations"])
    assert [gauge["units"] for gauge in stored.values()] == ["cm2 min-1", "cm"]


def test_the_balance_shows_a_pond_only_where_there_is_one(shower, result):
    (pond,) = plot.balance(shower).axes[0].collections
    assert pond.get_paths()[0].vertices[:, 1].max() == 10 * shower.balance["pond"].max() > 0
    assert not plot.balance(result).axes[0].collections


@pytest.mark.slow
def test_a_fit_recovers_mannings_n_from_a_hydrograph(plane, shower, tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.003, len(shower.observations))
    (measured(shower)["flume (L/s/m)"] + noise).to_csv(tmp_path / "m.csv")
    fit = inverse.calibrate(
        plane.replace({MANNING: 0.02}),
        data=tmp_path / "m.csv",
        parameters={MANNING: [0.01, 0.3]},
        starts=1,
    )
    assert fit.values[MANNING] == pytest.approx(0.08, rel=0.03)
    figure = study_figures(fit.summary, fit.tables)["fit"]
    assert figure.axes[0].get_ylabel() == "Discharge (cm²/min)"


def test_a_mark_for_a_gap_is_no_discharge(plane):
    data = pandas.DataFrame({"time": [1, 2, 3], "flume": [-0.1, 20, -77]})
    with pytest.raises(femrwu.InputError, match=r"is -77.*reads 0 or more.*`missing`"):
        inverse.calibrate(plane, data=data, parameters={MANNING: [0.01, 0.3]})


@pytest.mark.slow
def test_errors_are_stated_in_litres_and_millimetres(plane):
    accuracy = plane.accuracy(within="1 cm")
    errors, text = accuracy.summary["observations"], str(accuracy)
    rows = {words[0]: words[1:3] for words in map(str.split, text.splitlines()) if words}
    for name, factor, unit in (("flume", LITRES, "L/s/m"), ("stick", 10, "mm")):
        assert float(rows[name][0]) == pytest.approx(factor * errors[name]["rms"], rel=0.05)
        assert rows[name][1] == unit
    assert "at the gauges" in text and accuracy.summary["judged"] == ["stick"]
    labels = {axes.get_ylabel() for axes in accuracy.figure().axes}
    assert {"Error in discharge (L/s/m)", "Error in water depth (mm)"} < labels


def test_a_sensor_with_the_name_of_a_total_is_not_taken_for_it():
    sensor = {"kind": "head", "depth": 10}
    named = column(
        time={"end": 1, "output_every": 1}, observe={"pond": sensor, "rain": sensor}
    ).run()
    assert "pond" not in describe_run(named) and View(named).rate("rain").tolist() == [0]

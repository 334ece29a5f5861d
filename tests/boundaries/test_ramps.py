"""Boundary series with `interpolation = "linear"`."""

import numpy as np
import pandas as pd
import pytest
from cases import GRASS, LOAM, column, totals

import femrwu
from femrwu.forcing import Schedule
from femrwu.io import save_case

BOX = {"kind": "rectangle", "width": 100, "depth": 100, "spacing": 20, "size": 5}
AT_THE_BASE = {"base": {"kind": "head", "depth": 100}}


def ramp(times, values):
    return {"times": times, "values": values, "interpolation": "linear"}


def under(value, **sections):
    """A column whose base is held at `value`, and a sensor there."""
    bottom = {"bottom": {"kind": "head", "value": value}}
    return column(boundaries=bottom, observe=AT_THE_BASE, **{"time": {"end": 4}} | sections)


def held_heads(model):
    return model.run().observations["base"]


@pytest.mark.parametrize("order", [1, 2])
def test_a_held_head_follows_the_line_and_then_stays(order):
    times, values = [-1, 1, 2.5, 3], [0, 40, -20, 10]
    heads = held_heads(under(ramp(times, values), solver={"order": order})).iloc[1:]
    assert heads.to_numpy() == pytest.approx(np.interp(heads.index, times, values))


@pytest.mark.parametrize("order", [1, 2])
def test_a_flux_that_changes_its_sign_gives_its_integral(order):
    top = {"top": {"kind": "flux", "value": ramp([0, 4, 10], [0.3, -0.1, 0.2])}}
    assert totals(column(boundaries=top, solver={"order": order}))["outflow_top"] == pytest.approx(
        -0.7
    )


@pytest.mark.parametrize("order", [1, 2])
def test_an_emitters_water_is_counted_as_it_ramps(order):
    drip = {"drip": {"kind": "drip", "x": 0, "rate": ramp([0, 1, 2], [0, 100, 20])}}
    model = column(time={"end": 2}, mesh=BOX, boundaries=drip, solver={"order": order})
    assert totals(model)["irrigation"] == pytest.approx(1.1)


def test_a_tide_is_the_limit_of_ever_shorter_steps_in_its_stage():
    times, stages = np.arange(9) / 4, [-50, -20, -50, -80] * 2 + [-50]
    model = column(
        time={"end": 2, "output_every": 0.125},
        mesh=BOX,
        soils={"soil": LOAM | {"ks": 200}},
        boundaries={"left": {"kind": "stream", "stage": ramp(times.tolist(), stages)}},
        initial={"water_table": -50},
        observe={"well": {"kind": "well", "x": 60}},
    )
    levels, misses = model.run().observations["well"], []
    for count in (32, 256):
        starts = np.arange(count) * 2 / count
        stairs = {
            "times": starts.tolist(),
            "values": list(np.interp(starts + 1 / count, times, stages)),
        }
        stepped = model.replace({"boundaries.left.stage": stairs}).run().observations["well"]
        misses.append((stepped - levels).abs().max())
    assert np.ptp(levels) > 15
    assert misses[1] < min(misses[0] / 4, 0.3)


def test_ramps_and_steps_mix_along_a_side():
    values = [ramp([0, 2], [0, 20]), {"times": [0, 1], "values": [4, 8]}]
    model = column(
        time={"end": 2, "output_every": 0.5},
        mesh=BOX,
        boundaries={"bottom": {"kind": "head", "value": {"x": [0, 100], "values": values}}},
        observe={"middle": {"kind": "head", "x": 50, "depth": 100}},
    )
    assert model.run().observations["middle"].to_numpy()[1:] == pytest.approx([4.5, 7, 11.5, 14])


@pytest.fixture
def gauge(tmp_path):
    """A case on dates, whose base follows a table of daily rows from 1 May."""

    def case(levels, header="level (m)", **keys):
        days = pd.date_range("2020-05-01", periods=len(levels), name="date")
        pd.DataFrame({header: levels}, days).to_csv(tmp_path / "gauge.csv")
        time = {"start": "2020-05-01T12:00", "end": "2020-05-03T12:00", "output_every": 0.5}
        return under({"file": tmp_path / "gauge.csv", "interpolation": "linear"} | keys, time=time)

    return case


def test_a_table_ramps_from_the_row_before_the_run_to_the_row_after_it(gauge, tmp_path):
    save_case(gauge([0, 0.2, 0.1, 0.5]), tmp_path / "case.toml")
    assert held_heads(femrwu.load(tmp_path)).to_numpy()[1:] == pytest.approx([20, 15, 10, 30])


def test_a_gap_is_refused_unless_the_case_says_how_to_fill_it(gauge):
    with pytest.raises(femrwu.InputError, match=r"missing.*line 3"):
        gauge([0, None, 0.1, 0.5]).run()
    heads = held_heads(gauge([0, None, 0.1, 0.5], gaps="interpolate"))
    assert heads.to_numpy()[1:] == pytest.approx([5, 7.5, 10, 30])


def test_a_table_that_ends_early_is_refused(gauge):
    with pytest.raises(femrwu.InputError, match="Extend the table"):
        gauge([0, 0.2]).run()


def test_amounts_for_each_row_cannot_ramp(gauge):
    model = gauge([1, 2, 3, 4], "water (mm)")
    flux = {"kind": "flux", "value": model.boundaries["bottom"].value}
    with pytest.raises(femrwu.InputError, match=r"an amount for each row.*as a rate"):
        model.replace({"boundaries.bottom": flux}).run()


LINE = ramp([0, 10], [0.1, 0.3])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weather.rain": LINE}, r"weather\.rain\.interpolation .*only the series of a boundary"),
        ({"irrigation.tap": {"rate": LINE}}, r"irrigation\.tap\.rate\.interpolation"),
        ({"boundaries.top": {"kind": "flux", "value": LINE | {"stamp": "end"}}}, r"value\.stamp"),
        (
            {"boundaries.top": {"kind": "flux", "value": ramp([1, 2], [0, 1])}},
            "begins after the run",
        ),
        (
            {"vegetation.grass": GRASS | {"roots": {"depth": LINE | {"interpolation": "steps"}}}},
            "always changes linearly",
        ),
    ],
)
def test_what_cannot_ramp_is_refused(changes, message):
    with pytest.raises(femrwu.InputError, match=message):
        column().replace(changes).run()


def test_ctrl_c_while_a_ramp_is_written_stops_a_run_that_can_then_go_on(monkeypatch):
    model, follow, calls = under(ramp([0, 4], [0, 40])), Schedule.follow_ramps, []
    expected = totals(model)

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 30:
            raise KeyboardInterrupt
        follow(*arguments)

    monkeypatch.setattr(Schedule, "follow_ramps", interrupted)
    simulation = femrwu.Simulation(model)
    with pytest.raises(KeyboardInterrupt):
        simulation.run()
    assert simulation.run().summary["totals"] == pytest.approx(expected, rel=1e-4)

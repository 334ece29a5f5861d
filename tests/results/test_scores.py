"""Scores and baselines, against sums that can be done by hand."""

from dataclasses import replace

import numpy as np
import pandas
import pytest

from femrwu.clock import Clock, Time, Units
from femrwu.measurements.baselines import day_of_year, no_change
from femrwu.measurements.readings import Measurements
from femrwu.measurements.scores import agreement, pooled, score, shown_rows

UNITS = Units(length="m", time="d")
DATED = Clock(Time(start="2019-01-01", end="2023-01-01"), UNITS)
UNDATED = Clock(Time(end=1461), UNITS)
DAYS = pandas.date_range("2019-01-01", "2022-12-31")
WAVE = np.array([1.0, -1, 1, -1])
WELLS = {"a": "well", "b": "well"}


def sensor(values, fitted=True, times=None, name="a"):
    times = np.arange(len(values)) if times is None else times
    made = Measurements.of(name, np.array(times, float), np.array(values, float))
    return replace(made, is_fitted=np.broadcast_to(fitted, len(made)).astype(bool))


def two(first, second):
    return Measurements.joined([sensor(first), sensor(second, name="b")])


@pytest.mark.parametrize("datum", [0, 2780])
def test_the_datum_hides_no_bias(datum):
    scores = agreement(WAVE + datum, WAVE + datum + 2)
    assert [scores[key] for key in ("nse", "kge", "rmse", "r2")] == pytest.approx([-3, -1, 2, 1])


def test_constants_and_missing_values():
    flat = agreement(WAVE, 0 * WAVE)
    assert (flat["nse"], flat["kge"]) == pytest.approx((0, 1 - 2**0.5))
    for scores in agreement(0 * WAVE + 0.1, WAVE), agreement(WAVE, WAVE * [1, 1, 1, np.nan]):
        assert np.isnan([scores[key] for key in ("nse", "kge", "r2")]).all()


def test_levels_far_apart_do_not_pass_for_skill():
    data = two(2780 + WAVE, 2750 + WAVE)
    simulated = np.append(2780 + 0 * WAVE, 2750 - WAVE)  # an NSE of 0, and one of -3
    assert agreement(data.values, simulated)["nse"] > 0.98
    scores = pooled(data, simulated, WELLS)
    assert [scores[key] for key in ("nse", "cod", "r2")] == pytest.approx([-1.5, -1.5, 0.5])


def test_opposite_biases_do_not_cancel():
    bias = 0.75**0.5  # so that the pooled spread is just the measured one, and r is 0.5
    simulated = np.append(WAVE / 2 + bias, WAVE / 2 - bias)
    assert pooled(two(WAVE, WAVE), simulated, WELLS)["kge"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("kinds", [{"a": "head", "b": "theta"}, {"a": "total", "b": "total"}])
def test_a_kind_with_large_numbers_hides_no_other(kinds):
    data = two(500 * WAVE, 0.3 + 0.01 * WAVE)
    simulated = np.append(500 * WAVE, 0.3 - 0.01 * WAVE)  # an NSE of 1, and one of -3
    assert pooled(data, simulated, kinds)["nse"] == pytest.approx(-1)
    assert np.isnan(pooled(two(WAVE, 0 * WAVE + 0.1), simulated, kinds)["nse"])


def test_no_change_holds_only_fitted_measurements():
    assert no_change(sensor([9, 1, 2, 3, 8, 7], [0, 1, 1, 1, 0, 0])).tolist() == [1, 1, 1, 1, 3, 3]
    assert np.isnan(no_change(sensor([1, 2], False))).all()
    assert np.isnan(no_change(sensor([1]))).all()


def test_the_day_of_the_year_leaves_out_its_own_year_and_all_validation():
    """After February of a leap year, counting days from New Year would be one day off."""
    season = (DAYS.month * 100 + DAYS.day).to_numpy().copy()
    season[season == 229] = 228
    offsets = DAYS.year.map({2019: 1, 2020: 2, 2021: 6, 2022: 1000}).to_numpy()
    guess = day_of_year(sensor(season + offsets, DAYS.year < 2022), DATED)
    expected = DAYS.year.map({2019: 4, 2020: 3.5, 2021: 1.5, 2022: 3}).to_numpy()
    assert guess == pytest.approx(season + expected)


def test_the_day_of_the_year_bridges_a_month_but_no_longer():
    times = np.array([0, 30, 130, 365 + 10, 365 + 80])
    guess = day_of_year(sensor([0, 3, 9, 50, 50], times < 365, times), DATED)
    assert guess == pytest.approx([np.nan, np.nan, np.nan, 1, np.nan], nan_ok=True)


@pytest.mark.parametrize(("clock", "fitted"), [(UNDATED, 731), (DATED, 200)])
def test_no_day_of_the_year_without_dates_or_from_a_short_record(clock, fitted):
    data = sensor(np.sin(np.arange(1461) / 58), np.arange(1461) < fitted)
    for scores in score(data, data.values, WELLS, clock).sensors["a"].values():
        assert np.isnan(scores["day_of_year_nse"]) and scores["day_of_year_count"] == 0
        assert scores["no_change_count"] == scores["count"]


def test_a_model_that_loses_to_a_baseline_is_named():
    data = sensor(np.resize(DAYS.month, 1461), DAYS.year < 2021)
    card = score(data, data.values + 0.5, WELLS, DATED)
    found, rmse = (
        card.sensors["a"]["validation"],
        np.sqrt(np.mean((DAYS.month[731:] - 12.0).values ** 2)),
    )
    assert (found["day_of_year_nse"], found["no_change_rmse"]) == pytest.approx((1, rmse))
    assert card.warnings == [
        "In the validation, the model does worse than the mean for the day of the year at "
        "a (RMSE 0.5 against 0)."
    ]
    assert not score(data, data.values, WELLS, DATED).warnings


def test_a_sensor_that_only_validates_has_no_baseline():
    data = Measurements.joined([sensor(WAVE), sensor(WAVE, False, name="b")])
    card = score(data, np.append(WAVE, -WAVE), WELLS, DATED)
    assert np.isnan(card.sensors["b"]["validation"]["no_change_rmse"])
    assert card.warnings == [
        "In the validation, the model does worse than the sensor's own mean at b (NSE -3)."
    ]


def test_a_missing_simulated_value_is_not_skipped():
    card = score(sensor(WAVE), WAVE * [1, np.nan, 1, 1], WELLS, UNDATED)
    assert np.isnan(card.pooled["calibration"]["nse"])
    assert "no value for 1 measurement" in card.warnings[0]


def test_the_pooled_score_of_an_earlier_release_is_not_shown():
    old = {"calibration": {"count": 4, "rmse": 1.0, "cod": 0.04}}
    summary = {"sensors": {"a": old, "b": old}, "statistics": {"calibration": {"cod": 0.9965}}}
    assert [row[:5] for row in shown_rows(summary)] == [
        [name, "calibration", 4, 0.04, None] for name in "ab"
    ]

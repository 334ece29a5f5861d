"""From rows to rates: totals are kept, and gaps are never filled unasked."""

import pickle
import subprocess
import sys
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from cases import column

import femrwu
from femrwu import InputError, InputWarning
from femrwu.io import save_case
from femrwu.tables import Series, Table, table
from femrwu.units import LENGTH, RATE, Scale
from femrwu.units.dimensions import HUMIDITY

START = datetime(2002, 3, 12)


def text(hours, values, name="rain"):
    rows = (f"{START + timedelta(hours=h)},{v}\n" for h, v in zip(hours, values, strict=True))
    return f"time,{name}\n" + "".join(rows)


def daily(*values):
    """None leaves a day's row out."""
    days = [day for day, value in enumerate(values) if value is not None]
    return text([24 * day for day in days], [values[day] for day in days])


@pytest.fixture
def by_day(saved, clock):
    """The amounts that fall on each day of a run."""

    def amounts(content, days, **keys):
        series = Series(**{"file": saved(content), "column": 2, "unit": "mm"} | keys)
        steps = series.steps(clock(days), RATE, signed=False, path="weather.rain")
        return pytest.approx(np.diff(steps.integral(np.arange(days + 1.0))).tolist())

    return amounts


def run(every, **weather):
    time = {"start": START.date(), "end": date(2002, 3, 15), "output_every": every}
    return column(time=time, weather=weather, mesh={"kind": "column", "depth": 30}).run().balance


@pytest.mark.parametrize("every", ["1 h", "7 h", "1 d", "3 d"])
@pytest.mark.parametrize("stamps", ["with the hour", "by day"])
def test_rain_for_the_24_hours_to_eight_falls_before_eight(every, stamps, saved):
    hour, keys = (8, {}) if stamps == "with the hour" else (0, {"time_offset": "8 h"})
    path = saved(text(range(hour, 96, 24), [0, 24, 0, 6]))
    balance = run(every, file=path, stamp="end", rain={"column": "rain", "unit": "mm"}, **keys)
    hours = (balance.index - START) / pd.Timedelta("1h")
    expected = np.interp(hours, [8, 32, 56, 80], [0, 2.4, 2.4, 3])
    assert balance["rain"].to_numpy() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("every", ["5 h", "1 d"])
def test_quarter_hourly_rain_with_daily_evaporation(every, saved):
    rain = np.zeros(288)
    rain[[95, 96, 200]] = 1, 2, 4
    balance = run(
        every,
        file=saved(text(np.arange(288) / 4, rain)),
        time_column="time",
        rain={"column": "rain", "unit": "mm"},
        evaporation={
            "file": saved("day;et\n12.3.2002;3\n13.3.2002;1\n14.3.2002;2", "et.csv"),
            "unit": "mm",
        },
    )
    hours = (balance.index - START) / pd.Timedelta("1h")
    fallen = np.interp(hours, np.arange(289) / 4, np.append(0, rain.cumsum())) / 10
    assert balance["rain"].to_numpy() == pytest.approx(fallen, abs=1e-9)
    demand = np.interp(hours, [0, 24, 48, 72], [0, 0.3, 0.4, 0.6])
    assert balance["potential_evaporation"].to_numpy() == pytest.approx(demand, abs=1e-9)


@pytest.mark.parametrize("every", ["5 h", "1 d"])
def test_uneven_rows_keep_their_totals(every, saved):
    hours, amounts = [0, 5, 6, 24, 31.5, 60], [1, 3, 0, 5, 2, 0]
    balance = run(every, rain={"file": saved(text(hours, amounts)), "unit": "mm"})
    expected = np.interp((balance.index - START) / pd.Timedelta("1h"), hours, [0, 1, 4, 4, 9, 11])
    assert balance["rain"].to_numpy() == pytest.approx(expected / 10, abs=1e-9)


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ([*range(48), 48, 72, 96, 120], [24, 24, 1, 1, 1, 1]),
        ([0, 24, 48, 72, 86, 87, 88, 89, 90, 96, 120], [1, 1, 1, 6, 1, 1]),
        (
            [0, 24.05, 48, 71.9, 96, 120],
            [24 / 24.05, 2 - 24 / 24.05, 1 + 0.1 / 24.1, 24 / 24.1, 1, 1],
        ),
    ],
    ids=["a new logging rate", "a storm in detail", "late readings"],
)
def test_these_are_not_gaps(hours, expected, by_day):
    assert by_day(text(hours, [1] * len(hours)), 6) == expected


def test_months_are_regular_and_a_missing_one_is_a_gap(saved, clock):
    months = [f"2002-{month:02}-01,{month}" for month in range(1, 9)]
    year = clock(date(2002, 8, 1), date(2002, 1, 1))
    steps = Series(file=saved("\n".join(months)), unit="mm").steps(year, RATE)
    assert steps.integral(np.array([31.0, 59, 212])) == pytest.approx([1, 3, 28])
    with pytest.raises(InputError, match="before line 4"):
        Series(file=saved("\n".join(months[:3] + months[4:])), unit="mm").steps(year, RATE)


@pytest.mark.parametrize(
    ("cell", "place"),
    [("", "on"), ("NaN", "on"), (-99, "on"), (-9999, "on"), (9999, "on"), (None, "before")],
)
def test_a_gap_is_refused_with_line_and_date_unless_the_case_fills_it(cell, place, by_day):
    content = daily(1, 2, cell, 6, 7, 8)
    with pytest.raises(InputError, match=rf"{place} line 4 \(2002-03-14\).*weather.rain.gaps"):
        by_day(content, 6)
    for gaps, fill in (("zero", 0), ("hold", 2), ("interpolate", 4)):
        assert by_day(content, 6, gaps=gaps) == [1, 2, fill, 6, 7, 8]


def test_an_odd_extra_row_does_not_hide_a_gap(by_day):
    hours = [0, 24, 48, 72, 77, 96, 120, 144, 192, 216, 240]
    with pytest.raises(InputError, match=r"before line 10 \(2002-03-19\)"):
        by_day(text(hours, [1] * 11), 11)


def test_gaps_on_alternate_days_are_no_new_rate(by_day):
    with pytest.raises(InputError, match="missing 3 times"):
        by_day(daily(1, 1, 1, 1, None, 1, None, 1, None, 1, 1, 1), 12)


def test_a_list_of_wet_days_is_not_spread_silently(by_day):
    with pytest.warns(InputWarning, match='skips days.*gaps = "zero"'):
        assert by_day(daily(4, None, 3, 6, None, None, 3), 6) == [2, 2, 3, 2, 2, 2]


def test_a_humidity_stays_in_per_cent(saved, clock):
    series = Series(file=saved(text([0, 24], [80, 60], "RH (%)")))
    assert series.steps(clock(2), HUMIDITY).values.tolist() == [80, 60]


def test_a_gap_among_numbered_days_is_found(by_day):
    with pytest.raises(InputError, match="before line 9"):
        by_day("day,rain\n" + "".join(f"{day},1\n" for day in range(20) if day != 7), 20)
    assert by_day("day,rain\n0,1\n1,1\n2,1\n3,2\n5,1", 6, unit="mm/d") == [1, 1, 1, 2, 2, 1]


def test_rows_may_be_left_out_on_purpose(by_day):
    assert by_day(daily(1, 2, None, 6, 7, 8), 6, gaps="uneven") == [1, 1, 1, 6, 7, 8]


def test_with_closing_times_the_gap_comes_before_the_row(by_day):
    content = daily(9, 1, 2, None, None, 6, 7)
    assert by_day(content, 6, stamp="end", gaps="zero") == [1, 2, 0, 0, 6, 7]


def test_faults_outside_the_run_do_not_matter(by_day):
    assert by_day(daily(1, 2, 3, 4, 5, 6, "", -5, None, 7, 8) + "2002-03-22,9", 2) == [1, 2]


def test_a_list_of_events(by_day):
    events = daily(None, 30, None, None, 20, None)
    assert by_day(events, 6, interval=1, gaps="zero") == [0, 30, 0, 0, 20, 0]
    assert by_day(daily(5, None, 3, None, None, 2), 6, unit="mm/d", gaps="zero") == [
        5,
        0,
        3,
        0,
        0,
        2,
    ]


@pytest.mark.parametrize(("repeats", "kept"), [("first", 2), ("last", 4), ("mean", 3), ("sum", 6)])
def test_a_repeated_date_is_refused_unless_the_case_says_which(repeats, kept, by_day):
    content = text([0, 24, 24, 48], [1, 2, 4, 5])
    with pytest.raises(InputError, match=r"repeats the time 2002-03-13 on line 4.*repeats ="):
        by_day(content, 3)
    assert by_day(content, 3, repeats=repeats) == [1, kept, 5]


def test_a_date_out_of_order_is_refused(by_day):
    with pytest.raises(InputError, match="goes back to the time 2002-03-13 on line 4"):
        by_day(text([0, 48, 24, 72], [1, 2, 4, 5]), 3)


def test_weather_that_ends_early_is_refused_unless_the_case_fills_it(by_day):
    with pytest.raises(
        InputError, match=r"to 2002-03-14 \(line 3\), but the run goes .* 2002-03-16"
    ):
        by_day(daily(1, 2), 4)
    for gaps, fill in (("zero", 0), ("hold", 2)):
        with pytest.warns(InputWarning, match="The rest is filled"):
            assert by_day(daily(1, 2), 4, gaps=gaps) == [1, 2, fill, fill]


def test_weather_of_another_year_is_never_filled(by_day):
    with pytest.raises(InputError, match="covers 2003"):
        by_day(daily(1, 2).replace("2002", "2003"), 4, gaps="zero")


def test_negative_rain_is_refused(by_day):
    with pytest.raises(InputError, match=r"negative once, on line 3 \(2002-03-13\).*sign"):
        by_day(daily(1, -2, 3), 3)
    assert by_day(daily(1, -2, 3), 3, missing=[-2], gaps="zero") == [1, 0, 3]
    assert by_day(daily(1, -2, 3), 3, negative="zero") == [1, 0, 3]


def test_codes_in_a_signed_column(saved, clock):
    def heads(*values, **keys):
        return Series(file=saved(daily(*values)), **keys).steps(clock(3), LENGTH).values.tolist()

    with pytest.raises(InputError, match=r"line 3.*If -9999 is a value, set missing = \[\]"):
        heads(-300, -9999, -500)
    assert heads(-300, -9999, -500, missing=[]) == [-300, -9999, -500]
    assert heads(-300, -9999, -500, gaps="interpolate") == [-300, -400, -500]
    assert heads(-80, -99, -120) == [-80, -99, -120]


def test_a_gap_between_points_matters_only_near_the_run(saved, clock):
    path = saved(daily(1, 2, "", 6))
    assert Series(file=path).points(clock(1), LENGTH)[1].tolist() == [1, 2, 6]
    with pytest.raises(InputError, match=r"line 4 \(2002-03-14\)"):
        Series(file=path).points(clock(1.5), LENGTH)
    assert Series(file=path, gaps="hold").points(clock(3), LENGTH)[1].tolist() == [1, 2, 2, 6]


def test_the_files_own_unit_serves_unless_the_case_gives_one(by_day):
    content = text([0, 12, 24, 36], [1, 1, 2, 0], "Rain [in]")
    assert by_day(content, 2, unit=None) == [50.8, 50.8]
    with pytest.warns(InputWarning, match="in in, but the case says mm"):
        assert by_day(content, 2) == [2, 2]


def test_feet_and_inches(saved, clock):
    assert Scale().of("5 ft 6 in") == Scale().of("5' 6\"") == Scale().of("66 in") == 1.6764
    series = Series(file=saved(daily("5' 6\"", "6 ft", "-1'-1 1/2\"")))
    assert series.points(clock(3), LENGTH)[1] == pytest.approx([1676.4, 1828.8, -342.9])


@pytest.mark.parametrize(
    "rain",
    [pd.Series([1.0, 2, 0], pd.date_range(START, periods=3)), np.array([[0, 1], [1, 2], [2, 0]])],
    ids=["series", "array"],
)
def test_a_series_from_python_survives_saving(rain, tmp_path):
    model = column(time={"start": START, "end": 3}, weather={"rain": rain})
    save_case(model, tmp_path / "case.toml")
    for case in (model, femrwu.load(tmp_path)):
        assert case.weather.rates(case.clock).rain.values.tolist() == [1, 2, 0]


def test_reading_keys_survive_saving_and_pickling(saved, tmp_path):
    path = saved("site~day~rain\nA~01/02/2002~1,500\nB~01/02/2002~7\nA~02/02/2002~M")
    keys = {"separator": "~", "decimal": ",", "missing": ["M"], "date_format": "day-first"}
    keys |= {"where": {"site": ["A", "C"]}, "gaps": "zero", "rain": {"column": "rain"}}
    model = column(time={"start": date(2002, 2, 1), "end": 2}, weather={"file": path, **keys})
    save_case(model, tmp_path / "copy" / "case.toml")
    for case in (model, femrwu.load(tmp_path / "copy"), pickle.loads(pickle.dumps(model))):
        assert case.weather == model.weather
        assert case.weather.rates(case.clock).rain.values.tolist() == [1.5, 0]


def test_trials_read_nothing_again(saved, monkeypatch):
    keys = {"file": saved(daily(1, 2, 3)), "to_row": 3, "decimal": ".", "rain": {"column": "rain"}}
    model = column(time={"start": START, "end": 2}, weather=keys)
    model.weather.rates(model.clock)
    for name in ("read_bytes", "read_sheet", "read_numbers", "read_times"):
        monkeypatch.setattr(table, name, lambda *_: pytest.fail("read again"))
    monkeypatch.delattr(Table, "only")
    trial = model.replace({"soils.soil.ks": 3, "weather.rain.unit": "mm"})
    assert trial.weather.rates(trial.clock).rain.values == pytest.approx([0.1, 0.2])


def test_a_changed_file_key_or_clock_gives_new_rates(saved):
    def rain(model):
        return model.weather.rates(model.clock).rain.values.tolist()

    sections = {"time": {"start": START, "end": 3}, "weather": {"rain": saved(daily(1, 2, 3))}}
    model = column(**sections)
    assert rain(model) == [1, 2, 3]
    assert rain(model.replace({"time.end": 2})) == [1, 2]
    assert rain(model.replace({"weather.rain.unit": "m"})) == [100, 200, 300]
    saved(daily(4, 5, 6))
    assert rain(column(**sections)) == [4, 5, 6]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("keys", [{}, {"date_format": "%Y-%m-%d %H:%M:%S%z"}])
def test_files_on_different_clocks_are_moved_to_the_cases(saved, keys):
    days = pd.Series([1.0, 2, 3], pd.date_range(START, periods=3, tz="Etc/GMT-1"), name="x")
    weather = {
        name: {"file": saved(days.tz_convert(zone).to_csv(), f"{name}.csv"), **keys}
        for name, zone in (("rain", "UTC"), ("et0", "Etc/GMT+5"))
    }
    model = column(time={"start": START, "end": 3}, weather=weather | {"to_utc_offset": "1 h"})
    rates = model.weather.rates(model.clock)
    assert rates.rain.starts.tolist() == rates.et0.starts.tolist() == [0, 1, 2]
    with pytest.raises(InputError, match="to_utc_offset is 24 h, but no clock"):
        model.replace({"weather.to_utc_offset": 1}).run()


def test_a_long_table_with_short_rows_and_a_repeated_header(saved):
    rows = [f"{k},{k % 7},1" if k < 1500 else f"{k},{k % 7}" for k in range(5000)]
    found = Table.parse(saved("\n".join(["t,a,b", *rows[:3000], "t,a,b", *rows[3000:]])))
    assert found.numbers(1).tolist() == [k % 7 for k in range(5000)]
    assert np.flatnonzero(found.numbers(2) == 1).tolist() == list(range(1500))


@pytest.mark.slow
def test_a_plain_table_needs_neither_pandas_nor_openpyxl(saved):
    script = (
        "import sys; from femrwu.tables import Table; Table.parse(sys.argv[1]).stamps((0,));"
        "sys.exit('pandas' in sys.modules or 'openpyxl' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, saved(daily(1, 2))], check=True)


def test_a_listed_series_keeps_its_last_value_when_negative_ones_become_zero():
    rain = {"times": [0, 1], "values": [-1, 0.2], "negative": "zero"}
    assert column(weather={"rain": rain}).run().summary["totals"]["rain"] == pytest.approx(9 * 0.2)


def test_one_reading_is_left_out_though_its_date_and_time_stand_apart(saved):
    file = saved("Date,Time,Head\n14.03.2002,09:00,1\n14.03.2002,10:00,77\n14.03.2002,11:00,3\n")
    table = Series(file=file, without={"Date": datetime(2002, 3, 14, 10)}).table()
    assert table.numbers(2).tolist() == [1, 3]

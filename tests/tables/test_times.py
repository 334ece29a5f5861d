"""Time zones, and dates that do not exist."""

from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from femrwu import InputError, InputWarning
from femrwu.clock import Time
from femrwu.tables import Reading, Series, Table, TimedTable
from femrwu.units import RATE

ZONES = ["America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"]
ZONES += ["America/Anchorage", "America/Adak", "America/Halifax", "America/St_Johns"]
ZONES += ["Europe/Berlin", "Europe/London", "Europe/Lisbon", "Australia/Adelaide"]
LAYOUTS = {
    "rdb": ("agency_cd\tsite_no\tdatetime\ttz_cd\tx", "USGS\t1\t%Y-%m-%d %H:%M\t%Z\t1", None),
    "wells": (
        "agency_cd,site_no,lev_dt,lev_tm,lev_tz_cd,x",
        "USGS,1,%m/%d/%Y,%H:%M,%Z,1",
        "lev_dt",
    ),
    "in the cell": ("time,x", "%Y-%m-%d %I:%M %p %Z,1", None),
    "by a key": ("day,clock,zone,x", "%d.%m.%Y,%H:%M,%z,1", ["day", "clock", "zone"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_row_is_on_the_clock_that_it_states(zone, layout, saved, clock):
    header, row, columns = LAYOUTS[layout]
    hours = np.arange(0, 365 * 24, 7)
    moments = [datetime(2020, 1, 1, tzinfo=UTC) + timedelta(hours=int(hour)) for hour in hours]
    lines = [moment.astimezone(ZoneInfo(zone)).strftime(row) for moment in moments]
    source = TimedTable(
        file=saved("\n".join([header, *lines])), time_column=columns, to_utc_offset=0
    )
    assert source.records(clock(365, date(2020, 1, 1)), "x")[0] * 24 == pytest.approx(hours)


def rdb(*zones):
    rows = (f"USGS\t1\t2002-03-12 01:{10 * k:02}\t{zone}\t1\n" for k, zone in enumerate(zones))
    return "agency_cd\tsite_no\tdatetime\ttz_cd\tx\n" + "".join(rows)


def test_an_unknown_zone_is_never_passed_over_in_silence(saved, clock):
    with pytest.raises(InputError, match=r'"XYZ" under "tz_cd" on line 3.*Write its offset'):
        TimedTable(file=saved(rdb("EST", "XYZ"))).records(clock(1), "x")
    with pytest.warns(InputWarning, match=r'"XYZ".*as they stand'):
        times = TimedTable(file=saved(rdb("XYZ", "XYZ"))).records(clock(1), "x")[0]
    assert times * 1440 == pytest.approx([60, 70])


@pytest.mark.parametrize(("zone", "hours"), [("ZP-11", 12), ("ZP4", -3), ("UTC+5:30", -4.5)])
def test_a_zone_may_be_a_number(zone, hours, saved, clock):
    source = TimedTable(file=saved(rdb(zone)), to_utc_offset=0)
    assert source.records(clock(1), "x")[0] * 24 == pytest.approx([hours])


@pytest.mark.parametrize(
    "start",
    ["2002-03-12T08:00-05:00", datetime(2002, 3, 12, 8, tzinfo=timezone(-timedelta(hours=5)))],
)
def test_an_offset_on_the_start_is_not_dropped_in_silence(start):
    with pytest.warns(InputWarning, match=r'time\.start.*to_utc_offset = "-5 h"'):
        assert Time(start=start, end=1).start == datetime(2002, 3, 12, 8)


def february(pattern):
    """From 26 February 2023, in a program that gives every month 30 days."""
    days = [(2, 26), (2, 27), (2, 28), (2, 29), (2, 30), (3, 1), (3, 2), (3, 3)]
    return "date,rain\n" + "".join(f"{pattern.format(m=m, d=d)},{d}\n" for m, d in days)


PATTERNS = [
    "2023-{m:02}-{d:02}",
    "{d}/{m}/2023",
    "{m}/{d}/23",
    "{d:02}.{m:02}.23",
    "2023{m:02}{d:02}",
]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_dates_that_do_not_exist_matter_only_in_the_run(pattern, saved, clock):
    rain = Series(file=saved(february(pattern)), unit="mm")
    with pytest.warns(InputWarning, match=r"line 5\. That is no date.*2 in all"):
        assert rain.steps(clock(3, date(2023, 2, 26)), RATE).values.tolist() == [26, 27, 28]
        assert rain.steps(clock(3, date(2023, 3, 1)), RATE).values.tolist() == [1, 2, 3]
    with pytest.raises(InputError, match=r"line 5\. That is no date.*Correct it"):
        rain.steps(clock(2, date(2023, 2, 28)), RATE)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(("stamp", "first"), [("start", 29), ("end", 28)])
def test_a_day_366_just_after_the_run(direction, stamp, first, saved, clock):
    rows = [f"2023 {day} 1" for day in range(363, 367)][::direction]
    rain = Series(file=saved("\n".join(["year doy rain", *rows])), unit="mm", stamp=stamp)
    with pytest.warns(InputWarning, match='"2023 366"'):
        assert rain.steps(clock(3, date(2023, 12, first)), RATE).values.sum() == 3
    with pytest.raises(InputError, match='"2023 366"'):
        rain.steps(clock(4, date(2023, 12, first)), RATE)


def test_a_range_of_dates_leaves_out_no_slip_within_it(saved):
    path = saved(february(PATTERNS[0]))
    with pytest.warns(InputWarning, match="2023-02-29"):
        assert len(Reading(file=path, between={"date": ["2023-03-01", "2023-03-09"]}).table()) == 3
    with pytest.raises(InputError, match="2023-02-29"):
        Reading(file=path, between={"date": ["2023-02-27", "2023-03-02"]}).table()


def test_months_with_the_year_first_are_not_days_with_slips(saved):
    rows = [f"{year % 100:02}/{month:02}/01,1" for year in range(1998, 2011) for month in (1, 7)]
    times = Table.parse(saved("\n".join(["date,x", *rows]))).stamps((0,)).values
    assert times[[0, -1]].tolist() == [datetime(1998, 1, 1), datetime(2010, 7, 1)]


@pytest.mark.parametrize("year", [1500, 1677, 2262, 2500])
@pytest.mark.parametrize("pattern", ["{}-06-{}", "{}06{}", "{}06{}0000", "{1}/06/{0}"])
def test_dates_of_any_century(year, pattern, saved, clock):
    text = "date,x\n" + "".join(f"{pattern.format(year, day)},1\n" for day in (14, 15))
    assert TimedTable(file=saved(text)).records(clock(2, date(year, 6, 14)), "x")[0].tolist() == [
        0,
        1,
    ]


def test_a_time_without_separators_may_state_utc(saved, clock):
    source = TimedTable(
        file=saved("time,x\n20020312T0600Z,1\n20020312T0700Z,2"), to_utc_offset=-5 / 24
    )
    assert source.records(clock(1), "x")[0] * 24 == pytest.approx([1, 2])

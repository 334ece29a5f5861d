"""KNMI, DSSAT, TOA5 and RDB: small files in each format, then real ones."""

import warnings
from datetime import date, datetime

import numpy as np
import pytest

from femrwu import InputError, InputWarning
from femrwu.mesh import Line
from femrwu.tables import Reading, Series, TimedTable
from femrwu.units import LENGTH, RATE, Scale
from femrwu.units.dimensions import TEMPERATURE

KNMI = """\
# TG = mean temperature (in 0.1 degrees)
# RH = rain (in 0.1 mm)
# STN,YYYYMMDD,   TG,   RH, EV24
#
  999,20020312,   -1,   42,
  999,20020313,   85,   -1,    9
"""
DSSAT = """\
*WEATHER : Nowhere
@ INSI      LAT     LONG
  NOWH   10.000  -20.000
@DATE  SRAD  TMAX  TMIN  RAIN
99364  11.0 -10.5-100.5   1.5
! the sensor was away
99365        20.0  10.0   2.5E
*WEATHER : Nowhere
@ INSI      LAT     LONG
  NOWH   10.000  -20.000
@DATE  SRAD  TMAX  TMIN  RAIN
00001  12.0  21.0 -99.0   4.0
"""
TOA5 = """\
"TOA5","Hill","CR300","1","Std.1","CPU:hill.CR300","2","Daily"
"TIMESTAMP","RECORD","Rain_Tot","Probe(1,2)"
"TS","RN","mm",""
"","","Tot","Smp"
"2002-03-12 12:00:00",0,3,"NAN"
"2002-03-13 00:00:00",1,5,0.25
"""
RDB = """\
# Two made-up wells
agency_cd\tsite_no\tlev_dt\tlev_tm\tlev_va
5s\t15s\t10d\t5d\t12s
USGS\t000000000000001\t2002-03-12\t06:00\t10
USGS\t000000000000002\t2002-03-12\t09:00\t3
USGS\t000000000000001\t2002-03-14\t\t11
"""


def total(series, clock):
    return series.steps(clock, RATE, signed=False).integral(np.array([clock.duration]))[0]


@pytest.mark.parametrize(
    "text",
    [
        KNMI,
        KNMI.replace("# ", "").replace("#", ""),
        KNMI.replace(",", ";").lower(),
        KNMI.replace(",", " ,").replace("-1 ,    9", "-1.0 ,    9"),
    ],
    ids=["as issued", "no comments", "through a spreadsheet", "padded"],
)
def test_knmi_is_in_tenths_and_its_traces_are_dry(text, saved, clock):
    path = saved(text, "etmgeg.txt")
    assert Series(file=path, column="RH").steps(clock(2), RATE).values == pytest.approx([4.2, 0])
    assert Series(file=path, column="TG").steps(clock(2), TEMPERATURE).values == pytest.approx(
        [-0.1, 8.5]
    )
    with pytest.raises(InputError, match=r"missing once, on line 5 \(2002-03-12\)"):
        total(Series(file=path, column="EV24"), clock(2))


@pytest.mark.parametrize("unit", ["mm", "mm/d"])
def test_a_unit_that_contradicts_the_format_is_refused(unit, saved, clock):
    with pytest.raises(InputError, match=r"KNMI.*0\.1 mm"):
        total(Series(file=saved(KNMI), column="RH", unit=unit), clock(2))


def test_knmi_hours_run_from_1_to_24(saved, clock):
    rows = "".join(f"999,20020312,{hour},{hour}\n" for hour in range(1, 25))
    path = saved("# STN,YYYYMMDD,HH,RH\n" + rows)
    assert total(Series(file=path, column="RH", stamp="end"), clock(1)) == pytest.approx(30)


def test_knmi_rain_gauges_are_read_at_eight(saved, clock):
    path = saved(
        "STN,YYYYMMDD,   RD,   SX,\n"
        + "".join(f"9,200203{d},  {d},    0,\n" for d in (11, 12, 13, 14))
    )
    with pytest.warns(InputWarning, match='Set stamp = "end" and time_offset = "8 h"'):
        total(Series(file=path, column="RD"), clock(1))
    with pytest.warns(InputWarning, match='Set time_offset = "8 h"'):
        total(Series(file=path, column="RD", stamp="end"), clock(1))
    with warnings.catch_warnings(action="error"):
        rain = Series(file=path, column="RD", stamp="end", time_offset=8 / 24)
        assert total(rain, clock(1)) == pytest.approx(1.2 / 3 + 1.3 * 2 / 3)


def test_dssat_across_the_century_with_flags_blanks_and_touching_values(saved, clock):
    source, days = TimedTable(file=saved(DSSAT, "NOWH9901.WTH")), clock(3, date(1999, 12, 30))
    assert source.records(days, "RAIN")[0].tolist() == [0, 1, 2]
    np.testing.assert_equal(
        [source.records(days, name)[1] for name in ("SRAD", "TMIN", "RAIN")],
        [[11, np.nan, 12], [-100.5, 10, np.nan], [1.5, 2.5, 4]],
    )


def test_toa5(saved, clock):
    path = saved(TOA5, "hill.dat")
    assert total(Series(file=path, column="Rain_Tot", stamp="end"), clock(1)) == pytest.approx(8)
    np.testing.assert_equal(
        TimedTable(file=path).records(clock(1), "Probe(1,2)")[1], [np.nan, 0.25]
    )
    with pytest.warns(InputWarning, match='Set stamp = "end"'):
        total(Series(file=path, column="Rain_Tot"), clock(1, datetime(2002, 3, 12, 12)))


@pytest.mark.parametrize("site", ["000000000000001", 1])
@pytest.mark.parametrize(
    "text", [RDB, RDB.replace("\t", ",").replace("\n", " \n")], ids=["rdb", "csv"]
)
def test_rdb_gives_one_well_in_feet(site, text, saved, clock):
    series = Series(file=saved(text), column="lev_va", where={"site_no": site})
    np.testing.assert_allclose(series.points(clock(3), LENGTH), [[0.25, 2], [3048, 3352.8]])


@pytest.fixture
def real(reference_data):
    return reference_data / "real-files"


def test_real_knmi(real, clock):
    path, year = real / "weather/KNMI_Bilt.txt", clock(365, date(1998, 1, 1))
    rows = [line.split(",") for line in path.read_text().splitlines() if ",1998" in line]
    rain = Series(file=path, column="RH")
    assert total(rain, year) == pytest.approx(sum(max(int(row[2]), 0) for row in rows) / 10)
    with pytest.raises(InputError, match=r"EV24.*missing.*1957-01-01"):
        total(Series(file=rain.file, column="EV24"), clock(365, date(1957, 1, 1)))


def test_real_dssat(real, clock):
    rain = Series(file=real / "weather/UFON9911.WTH", column="RAIN")
    assert total(rain, clock(date(2002, 6, 28), date(2001, 10, 1))) == pytest.approx(678, abs=1)
    assert total(rain, clock(1, date(2002, 2, 22))) == pytest.approx(104, abs=0.5)


def test_real_table_with_row_numbers_and_gaps(real, clock):
    keys = {"file": real / "weather/atmosphere.csv", "column": "rRoot", "stamp": "end"}
    with pytest.raises(InputError, match=r"missing 3 times, first on line 21 \(20 d\)"):
        total(Series(**keys), clock(731, 0))
    with pytest.raises(InputError, match="negative once, on line 710"):
        total(Series(**keys, gaps="zero"), clock(731, 0))
    given = np.genfromtxt(keys["file"], delimiter=",", skip_header=1)[:, 4]
    series = Series(**keys, gaps="zero", negative="zero")
    assert total(series, clock(731, 0)) == pytest.approx(given[given > 0].sum())


def test_real_toa5(real, clock):
    source = TimedTable(file=real / "logger/PNNL_11_Terosdata.dat")
    times, values, _ = source.records(clock(1, date(2022, 7, 12)), "Teros(1,1)")
    assert times * 96 == pytest.approx(range(1, 9))
    assert np.isfinite(values).all()
    assert np.isnan(source.table().numbers(source.table().find("Teros(12,1)"))).all()


@pytest.mark.filterwarnings("ignore:.* gives its times in UTC-4")
def test_real_rdb(real, clock):
    table = TimedTable(file=real / "wells/pr_gwlevels.rdb").table()
    sites = set(table.cells(table.find("site_no")))
    wells = [Series(file=table, column="lev_va", where={"site_no": site}) for site in sites]
    assert len(wells) == 57
    assert sum(len(well.points(clock(9000), LENGTH)[0]) for well in wells) == len(table) == 923


def test_real_survey(real):
    table, refused = Reading(file=real / "survey/file_2010.csv").table(), 0
    for number in range(1, 16):
        rows = {"from_row": {"Comment": f"XS-{number}"}, "to_row": {"Code": "*JEND*"}}
        x, _ = Line(file=table, **rows, double_back="drop").points(Scale())
        assert len(x) > 20
        try:
            Line(file=table, **rows).points(Scale())
        except InputError as error:
            refused += "doubles back" in str(error)
    assert refused == 3


def test_real_maricopa(real, clock):
    folder, season = real / "maricopa-cotton-2022", clock(194, date(2022, 4, 21))

    def summed(name, skip, column):
        return np.loadtxt(folder / name, skiprows=skip, usecols=column).sum()

    et0 = Series(file=folder / "cotton2022.wth", column="ETref", unit="mm")
    assert total(et0, season) == pytest.approx(summed("cotton2022.wth", 14, 10))
    events = {"column": "Depth", "unit": "mm", "interval": 1, "gaps": "zero"}
    water = Series(file=folder / "cotton2022p10-2.irr", **events)
    assert total(water, season) == pytest.approx(summed("cotton2022p10-2.irr", 8, 1))
    assert np.count_nonzero(water.steps(season, RATE).values) == 41
    times, theta, _ = TimedTable(file=folder / "cotton2022p10-2.sws").records(season, "SWC10")
    assert (len(times), times[0], times[-1]) == (25, 0, 193)
    assert theta.sum() == pytest.approx(summed("cotton2022p10-2.sws", 8, 21))
    assert Reading(file=folder / "cotton2022p10-2.sol").table().numbers(0)[-1] == 200
    keys = {"widths": [9, 80], "header_line": 0, "where": {"2": "Kcbmid,*"}}
    assert Reading(file=folder / "cotton2022p10-2.par", **keys).table().numbers(0) == [1.225]

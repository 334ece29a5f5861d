"""One small table, saved in each of the ways in which people save it."""

import re
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from femrwu import InputError, InputWarning
from femrwu.tables import Series, Table, TimedTable
from femrwu.units import NUMBER

CLEAN = "date,rain,level\n2002-03-12,0.5,-1.25\n2002-03-13,12,1023.5\n2002-03-14,0,3\n"
HEADER, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def with_notes(note):
    return f"{HEADER},note\n" + "".join(f"{row},{note}\n" for row in ROWS)


def with_dates(pattern):
    return re.sub(r"2002-03-\d\d", lambda day: f"{date.fromisoformat(day[0]):{pattern}}", CLEAN)


def each_line(change):
    return "".join(change(line.split(",")) + "\n" for line in CLEAN.splitlines())


ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
DATES = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%d-%b-%y", '"%B %d, %Y"']
DATES += ["%Y%m%d", "%Y-%j", "%Y%j", "%d/%m/%y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p"]
DATES += ["%Y%m%d%H%M", "%a %d %b %Y", "%Y-%m-%d 00:00+05:30", "%d Mär %Y", "%Y年3月%d日"]
SPELLINGS = {
    "clean": CLEAN,
    **{name: with_notes("café").encode(name) for name in ENCODINGS},
    "gbk": with_notes("雨量").encode("gbk"),
    "stray byte": with_notes("café").encode().replace("é".encode(), b"\xe9", 1),
    **{f"dates as {pattern}": with_dates(pattern) for pattern in DATES},
    "serial dates": re.sub(r"2002-03-(\d\d)", lambda day: str(37315 + int(day[1])), CLEAN),
    "windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "mixed line ends, and none at the end": CLEAN.replace("\n", "\r\n", 2).rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that line up": CLEAN.replace(",", "\t").replace("12\t1", "12\t\t1"),
    "excel's unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": each_line(lambda cells: f"| {' | '.join(cells)} |").replace(
        "|\n", "|\n|--|--|--|\n", 1
    ),
    "blanks": CLEAN.replace(",", " "),
    "blanks, with units in the names": CLEAN.replace(",", " ").replace("rain", "rain (mm)"),
    "blanks, with times of day": with_dates("%Y-%m-%d 00:00").replace(",", " "),
    "blanks, with month names": with_dates("%d %b %Y").replace(",", " "),
    "blanks after commas": CLEAN.replace(",", " , "),
    "fixed width": each_line(lambda cells: "".join(f"{cell:>12}" for cell in cells)),
    "decimal commas": EUROPEAN,
    "decimal commas between blanks": EUROPEAN.replace(";", "  "),
    "decimal commas in quotes": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "thousands commas": CLEAN.replace("1023.5", '"1,023.5"'),
    "thousands points": EUROPEAN.replace("1023", "1.023"),
    "thousands spaces": EUROPEAN.replace("1023", "1\u202f023"),
    "exponents": CLEAN.replace("0.5", "5E-01").replace("1023.5", "1.0235D+03"),
    "typeset minus": CLEAN.replace("-1.25", "−1.25"),
    "negatives in brackets": CLEAN.replace("-1.25", "(1.25)"),
    "trailing minus": CLEAN.replace("-1.25", "1.25-"),
    "full-width digits": CLEAN.replace(",12,", ",１２,"),
    "all in quotes": each_line(lambda cells: ",".join(f'"{cell}"' for cell in cells)),
    "names in capitals": CLEAN.upper(),
    "columns reversed": each_line(lambda cells: ",".join(cells[::-1])),
    "newest first": "\n".join([HEADER, *ROWS[::-1]]),
    "pandas' row numbers": f",{HEADER}\n" + "".join(f"{k},{r}\n" for k, r in enumerate(ROWS)),
    "date and time apart": "date,time,rain,level\n" + re.sub(r"(-\d\d),", r"\1,00:00,", BODY),
    "year, month and day": "Year,Month,Day,rain,level\n" + BODY.replace("2002-03-", "2002,3,"),
    "year and its day": with_dates("%Y,%j").replace("date", "year,doy"),
    "another time of day": "date,sunrise,rain,level\n" + re.sub(r"(-\d\d),", r"\1,06:10,", BODY),
    "a station first, and compact dates": re.sub(
        r"(?m)^(?=2)", "44,", with_dates("%Y%m%d")
    ).replace("date", "ID,MESS_DATUM"),
    "year and day": with_dates("%Y,%j").replace("date", "year,day"),
    "a column called #": f"#,{HEADER}\n" + "".join(f"{k},{r}\n" for k, r in enumerate(ROWS)),
    "R's row numbers": (
        f"{HEADER}\n" + "".join(f'"{k}",{r}\n' for k, r in enumerate(ROWS, 1))
    ).replace(",", " "),
    "blanks, with remarks": with_notes("read at noon").replace(",", " "),
    "a last separator": CLEAN.replace("\n", ",\n"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n  \n"),
    "comments": "# gauge 4, north\n" + CLEAN.replace(",3\n", ",3  # checked\n// the end\n"),
    "a header in a comment": "# " + CLEAN,
    "excel's separator line": "sep=;\n" + EUROPEAN,
    "a code fence": f"```csv\n{CLEAN}```\n",
    "a title": "Rain at the farm, 2002\n\n" + CLEAN,
    "details of the export": "Exported,2024-01-31\nLatitude,52.1\nRows,3\n" + CLEAN,
    "group names": "When,Measured,Measured\n" + CLEAN,
    "a row of units": f"{HEADER}\nyyyy-mm-dd,mm,m\n{BODY}",
    "a row of descriptions": f"{HEADER}\nday of reading,caught,in the well\n{BODY}",
    "a total and a footnote": CLEAN + "Total,12.5,\nSource: the farm's log of 2002\n",
    "the header again": CLEAN.replace("2002-03-14", f"{HEADER}\n2002-03-14"),
    "a line break in a note": with_notes('"read,\nthen emptied"'),
    "tabs and NULs in a note": with_notes("a\tb\0"),
}


def read(source, clock):
    times, rain, _ = source.records(clock(3), "rain")
    return times.tolist(), rain.tolist(), source.records(clock(3), "level")[1].tolist()


EXPECTED = [0, 1, 2], [0.5, 12, 0], [-1.25, 1023.5, 3]


@pytest.mark.filterwarnings("ignore:.* gives its times in UTC")
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_records(spelling, saved, clock):
    assert read(TimedTable(file=saved(SPELLINGS[spelling])), clock) == EXPECTED


def workbook(path, *titles):
    book = openpyxl.Workbook()
    book.active.append(["Read the next sheet"])
    for shift, title in enumerate(titles):
        sheet = book.create_sheet(title)
        for row in (["Farm"], [], ["date", "rain", "level"], [None, "mm", "m"]):
            sheet.append([None, *row])
        for day, rain, level in zip(*EXPECTED, strict=True):
            sheet.append([None, datetime(2002, 3, 12 + day), rain + shift, str(level)])
    book.save(path)
    return path


def test_a_workbook_with_notes_a_margin_and_numbers_as_text(tmp_path, clock):
    assert read(TimedTable(file=workbook(tmp_path / "farm.XLSX", "Data")), clock) == EXPECTED


def test_the_choice_among_sheets_is_not_silent(tmp_path, clock):
    path = workbook(tmp_path / "farm.xlsx", "North", "South")
    with pytest.warns(InputWarning, match="North, South.*Set sheet"):
        assert read(TimedTable(file=path), clock) == EXPECTED
    assert read(TimedTable(file=path, sheet="south"), clock)[1] == [1.5, 13, 1]
    with pytest.raises(InputError, match='Did you mean "South"'):
        read(TimedTable(file=path, sheet="Suoth"), clock)


def test_a_key_for_another_kind_of_file_is_not_ignored_in_silence(saved, tmp_path, clock):
    book = workbook(tmp_path / "farm.xlsx", "Data")
    for file, key in ((saved(CLEAN), "sheet"), (book, "separator"), (frame(), "separator")):
        with pytest.warns(InputWarning, match=f"so {key} has no effect"):
            assert read(TimedTable(file=file, **{key: ";"}), clock) == EXPECTED


def frame():
    days = pd.date_range("2002-03-12", periods=3)
    return pd.DataFrame({"date": days, "rain": EXPECTED[1], "level": EXPECTED[2]})


@pytest.mark.parametrize(
    "table",
    [
        frame(),
        frame().set_index("date"),
        frame().set_index("date").rename_axis(None).tz_localize("Europe/Amsterdam"),
        frame().set_axis([7, 3, 9]),
        frame().to_records(index=False),
        {name: column.to_numpy() for name, column in frame().items()},
        [line.split(",") for line in CLEAN.splitlines()],
    ],
    ids=["frame", "index", "time zone", "filtered", "records", "mapping", "rows"],
)
@pytest.mark.filterwarnings("ignore:.* gives its times in UTC")
def test_tables_in_memory_serve_as_files_do(table, clock):
    assert read(TimedTable(file=table), clock) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message", "keys", "expected"),
    [
        ("d,x\n03/04/2002,1\n03/05/2002,2", "3 April 2002 or 4 March 2002.*date_format",
         {"date_format": "day-first"}, ([22, 52], [1, 2])),
        ("d,x\n03/04/2002,1\n03/05/2002,2", "line 2",
         {"date_format": "month-first"}, ([-8, -7], [1, 2])),
        ("d,x\n12h 12_03_02,1\n18h 12_03_02,2", "line 2.*date_format",
         {"date_format": "%Hh %d_%m_%y"}, ([0.5, 0.75], [1, 2])),
        ('d,x\n0,"1,234"\n1,5', "1.234 or 1234.*decimal", {"decimal": "."}, ([0, 1], [1234, 5])),
        ("d;x\n0,5;1.234\n1;5", "1.234 or 1234.*decimal", {"decimal": ","}, ([0.5, 1], [1234, 5])),
        ("d,x\n0,M\n1,5", '"M".*line 2.*missing', {"missing": "M"}, ([0, 1], [np.nan, 5])),
        ("d~x\n0~1\n1~5", "no rows|does not have", {"separator": "~"}, ([0, 1], [1, 5])),
        (" d   x\n 0-1.5\n1012.5", "line|does not have", {"widths": [2, 4]}, ([0, 10], [-1.5, 12.5])),
        ("d,x\n0,1\n1,2\nchecked,2", "line 4", {"to_row": 3}, ([0, 1], [1, 2])),
        ("5,6\nd,x\n0,1\n1,2", "line 2|does not have", {"header_line": 2}, ([0, 1], [1, 2])),
    ],
)  # fmt: skip
def test_a_doubt_is_refused_and_a_key_settles_it(text, message, keys, expected, saved, clock):
    with pytest.raises(InputError, match=message):
        TimedTable(file=saved(text)).records(clock(3), "x")
    np.testing.assert_equal(
        TimedTable(file=saved(text), **keys).records(clock(3), "x")[:2], expected
    )


def test_a_code_page_is_named_when_a_column_is_not_found(saved, clock):
    path = saved("день,дождь\n0,1\n1,2".encode("cp1251"))
    with pytest.raises(InputError, match="set encoding"):
        TimedTable(file=path).records(clock(3), "дождь")
    assert TimedTable(file=path, encoding="cp1251").records(clock(3), "Дождь")[1].tolist() == [1, 2]


@pytest.mark.parametrize("slip", ["inf", "about 2", "#DIV/0!", "1_0", "2 mm", "1.2.3", "?"])
@pytest.mark.parametrize("line", [2, 3, 4])
@pytest.mark.parametrize("column", [0, 1])
def test_a_slip_is_refused_by_its_line_wherever_it_is(slip, line, column, saved):
    rows = [["x", "z"], ["0", "5"], ["1", "6"], ["2", "7"]]
    rows[line - 1][column] = slip
    with pytest.raises(InputError, match=f"line {line}"):
        Table.parse(saved("\n".join(map(",".join, rows)))).numbers(column)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows of data"),
        (CLEAN.replace("0.5", "0,5"), "4 cells on line 2.*decimal comma"),
        ("x,rain\n0,5,1,5\n1,5,2,5", "4 cells on line 2.*decimal comma"),
        (CLEAN.replace(",0.5", ',"0.5'), "quotation mark on line 2"),
        (CLEAN.replace(",", " ").replace(" 12 ", " "), "2 cells on line 3"),
        (CLEAN.replace("03-13", "02-30"), "2002-02-30.*line 3"),
        (CLEAN.replace("2002-03-12", "0000-03-12"), "0000-03-12.*line 2"),
        ("day,rain\n0,1\n1e300,2", "line 3, which is far from the run"),
        (CLEAN.replace("2002-03-13", ""), "nothing.*line 3"),
        (CLEAN.replace("level", "rain"), '2 columns called "rain"'),
        pytest.param("a,b\n" + "1," * 600_000, "characters on line 2", id="one endless line"),
        (bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 and no more", "not an xlsx workbook"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
    ],
)
def test_a_broken_file_is_refused_by_name(content, message, saved, clock):
    with pytest.raises(InputError, match=f"^table.csv: .*{message}"):
        read(TimedTable(file=saved(content)), clock)


def test_an_empty_cell_keeps_its_place_in_fixed_width(saved):
    table = Table.parse(saved("day  rain   et0\n  1   0.5   3.0\n  2         3.5\n  3  12.0\n"))
    np.testing.assert_equal(
        [table.numbers(1), table.numbers(2)], [[0.5, np.nan, 12], [3, 3.5, np.nan]]
    )


FLAGGED = "2002/03/12 00:00 0.21 G M\n2002/03/12 06:00 0.225 G\n2002/03/12 12:00 0.23 D01 M\n"


@pytest.mark.parametrize(
    ("first", "keys"),
    [
        ("NET NET Site 43.1 2.9 112.0 0.05 0.05 Probe", {"column": 3}),
        (
            "NET NET Site 43.1 2.9 112.0 0.05 0.05 Probe",
            {"column": 3, "header_line": 0, "from_row": 2},
        ),
        ("2002/03/01 00:00 43.1 2.9 112.0 0.05 0.05", {"column": 3, "from_row": 2}),
        ("date time theta flag source", {"column": "theta"}),
    ],
)
@pytest.mark.parametrize("separator", [" ", "   ", ",", "\t"])
def test_a_line_about_the_station_and_a_row_without_its_last_flag(
    first, keys, separator, saved, clock
):
    series = Series(file=saved(f"{first}\n{FLAGGED}".replace(" ", separator)), **keys)
    assert [part.tolist() for part in series.points(clock(0.5), NUMBER)] == [
        [0, 0.25, 0.5],
        [0.21, 0.225, 0.23],
    ]


def test_a_row_without_a_number_is_not_taken_to_lack_a_flag(saved):
    with pytest.raises(InputError, match="3 cells on line 3"):
        len(Table.parse(saved("day  rain  et  flag\n1  0.5  3  G\n2  12.25  G\n3  0  4  G\n")))


@pytest.mark.parametrize("separator", [" ", ","])
def test_lines_outside_from_row_and_to_row_may_hold_anything(separator, saved):
    text = "x z\n7 7 7 7\n0 5\n1 6\n" + "9;9;9 9 9\n" * 6
    table = TimedTable(file=saved(text.replace(" ", separator)), from_row=3, to_row=4).table()
    assert (table.header, table.rows) == (["x", "z"], [("0", "5"), ("1", "6")])


def test_a_first_dated_row_with_a_slip_is_no_title(saved):
    with pytest.raises(InputError, match=r'"M" .* line 1'):
        Table.parse(saved("2002-03-12,M\n2002-03-13,1\n2002-03-14,2\n")).numbers(1)


def test_sensors_may_be_named_by_their_depths(saved):
    table = Table.parse(
        saved("Plot,theta,theta\ndate,10,20\n2002-03-12,0.3,0.2\n2002-03-13,0.1,0.4")
    )
    assert table.numbers(table.find("20")).tolist() == [0.2, 0.4]


def test_empty_cells_between_tabs_keep_their_places(saved):
    table = Table.parse(saved("day\train\tet0\n1\t\t2\n2\t3\n3\t\t2\n4\t3\n"))
    np.testing.assert_equal(table.numbers(1), [np.nan, 3, np.nan, 3])


def test_a_last_point_is_not_taken_for_a_total(saved):
    assert len(Table.parse(saved("name,x,z\nbank,0,5\ntoe,2,4\nmean low water,3,3"))) == 3


@pytest.mark.parametrize("title", ["North bank", "The north bank in May"])
def test_a_table_needs_no_header(title, saved):
    assert Table.parse(saved(f"{title}\n0 22.5\n4 23\n")).rows == [("0", "22.5"), ("4", "23")]


def test_a_change_to_summer_time_keeps_the_intervals(saved, clock):
    text = "t,x\n2002-03-12T00:00+01:00,1\n2002-03-12T13:00+02:00,2\n2002-03-12T23:00Z,3"
    with pytest.warns(InputWarning, match=r"in UTC\+1 and UTC\+2 and UTC\. .* be in UTC\+1 "):
        assert TimedTable(file=saved(text)).records(clock(3), "x")[0].tolist() == [0, 0.5, 1]


def test_a_row_without_an_offset_has_that_of_the_row_before(saved, clock):
    text = "t,x\n2002-03-12,1\n2002-03-12T12:00-05:00,2\n2002-03-13,3"
    source = TimedTable(file=saved(text), to_utc_offset=-5 / 24)
    assert source.records(clock(3), "x")[0].tolist() == [0, 0.5, 1]


def test_a_loggers_day_and_hhmm_reach_midnight(saved, clock):
    text = "year,doy,hhmm,x\n2002,71,30,1\n2002,71,1200,2\n2002,71,2400,3"
    assert TimedTable(file=saved(text)).records(clock(3), "x")[0].tolist() == [1 / 48, 0.5, 1]


@pytest.mark.slow
@settings(max_examples=100)
@given(
    st.sampled_from([text for text in SPELLINGS.values() if isinstance(text, str)]),
    st.lists(
        st.tuples(st.integers(0, 90), st.integers(0, 9), st.text('09-:,;."\n #/e²', max_size=4))
    ),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(text, edits):
    for place, length, insert in edits:
        text = text[:place] + insert + text[place + length :]
    source = TimedTable(file=Table(text.encode()))
    try:
        times = source.table().stamps(source.time_columns()).values
        assert len(times) == len(source.table().numbers(source.table().find(2)))
    except InputError:
        pass

"""What only workbooks hold: times as fractions of a day, formulas, and rows packed tightly."""

import re
from datetime import date, datetime, timedelta
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from femrwu import InputError
from femrwu.tables import Table, TimedTable

DAY = date(2002, 3, 12)


@pytest.fixture
def workbook(tmp_path):
    """Saves rows. Each of `edits` is a pattern and its replacement in the XML."""

    def save(rows, *edits, formats=None, epoch=WINDOWS_EPOCH):
        book, path = openpyxl.Workbook(), tmp_path / "farm.xlsx"
        book.epoch = epoch
        for row in rows:
            book.active.append(row)
        for column, code in (formats or {}).items():
            for cell in book.active[column]:
                cell.number_format = code
        book.save(path)
        with ZipFile(path) as archive:
            members = {name: archive.read(name).decode() for name in archive.namelist()}
        with ZipFile(path, "w", ZIP_DEFLATED) as archive:
            for name, text in members.items():
                for pattern, replacement in edits:
                    text = re.sub(pattern, replacement, text)
                archive.writestr(name, text)
        return path

    return save


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("code", ["[h]:mm", "h:mm", "hh:mm:ss", "[$-409]h:mm AM/PM"])
@pytest.mark.parametrize("midnight", [1, 1 - 1e-7])
def test_24_hours_is_the_midnight_that_ends_a_day(code, epoch, midnight, workbook, clock):
    rows = [["date", "time", "rain"], [DAY, 0.25, 1], [DAY, 0.5, 2], [DAY, midnight, 3]]
    path = workbook(rows, formats={"B": code}, epoch=epoch)
    assert TimedTable(file=path).records(clock(1), "rain")[0].tolist() == [0.25, 0.5, 1]


def test_the_first_day_of_1900_is_no_time_of_day(workbook):
    path = workbook([["date", "rain"], [datetime(1900, 1, 1), 1], [datetime(1900, 1, 2), 2]])
    assert Table.parse(path).stamps((0,)).values[0] == np.datetime64("1900-01-01")


FORMULAS = [
    ["date", "inch", "rain"],
    *([DAY + timedelta(k), 1, f"=B{k + 2}*25.4"] for k in range(3)),
]
NO_VALUE, COMPUTED = "<v ?/>|<v></v>", ('fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    "edits", [[], [COMPUTED], [(NO_VALUE, "<v>0</v>")]], ids=["openpyxl", "no value", "XlsxWriter"]
)
def test_a_formula_without_a_value_is_refused_where_it_is_used(edits, workbook, clock):
    source = TimedTable(file=workbook(FORMULAS, *edits), gaps="zero")
    assert source.records(clock(3), "inch")[1].tolist() == [1, 1, 1]
    with pytest.raises(InputError, match=r'^farm.xlsx: .*"=B2\*25.4".*line 2.*Open .* and save'):
        source.records(clock(3), "rain")


def test_last_rows_of_nothing_but_formulas_are_no_footnotes(workbook, clock):
    rows = [["date", "rain"], [DAY, 1], [DAY + timedelta(1), 2], ["=A3+1", "=B3"]]
    with pytest.raises(InputError, match=r"line 4.*Open .* and save"):
        TimedTable(file=workbook(rows)).records(clock(3), "rain")


def test_stored_values_of_formulas_are_read(workbook, clock):
    blank = '<c r="C2"><f>(.*?)</f>(?:<v ?/>|<v></v>)', r'<c r="C2" t="str"><f>\1</f><v></v>'
    zero = rf"(B3\*25.4</f>)(?:{NO_VALUE})", r"\1<v>0</v>"
    path = workbook(FORMULAS, COMPUTED, blank, zero, ("<v ?/>", "<v>25.4</v>"))
    np.testing.assert_equal(TimedTable(file=path).records(clock(3), "rain")[1], [np.nan, 0, 25.4])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filling", "count", "message"),
    [
        ("<row/>", 11_000_000, "rows, above the limit.*FEMRWU_MAX_ROWS"),
        ("<row/>", 1_100_000, r"1\.1e\+06 rows on one sheet.*as CSV"),
        (" ", 20_000_000, "unpacks to 20 MB.*as CSV"),
        ('<row><c r="XFD9"><v>1</v></c></row>', 20_000, "rows, above the limit"),
    ],
)
def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(filling, count, message, workbook):
    path = workbook(FORMULAS, ("</sheetData>", filling * count + "</sheetData>"))
    with pytest.raises(InputError, match=f"^farm.xlsx: .*{message}"):
        len(Table.parse(path))

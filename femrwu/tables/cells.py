"""What a cell holds, and the ways in which people write numbers."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Literal

import numpy as np

from femrwu.tables.dates import CLOCK, DATE
from femrwu.tools.arrays import Bools, Floats
from femrwu.units.parsing import feet

Kind = Literal["empty", "number", "date", "text"]

_EMPTY = {"", "na", "n/a", "n.a.", "nan", "nat", "none", "null", "<na>", "#n/a", "-", "--", "---"}
_LOW_CODES = [-99999, -9999.9, -9999, -7999, -6999, -999.99, -999.9, -999, -99.99, -99.9, -99]
_CODES = np.array([*_LOW_CODES, 999.9, 9999, 9999.9, 99999])  # rising
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d?\d?(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[ed][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_MOMENT = re.compile(rf"(?:{DATE})(?:[t ,_]*{CLOCK})?|{CLOCK}")


def folded(text: str) -> str:
    """Without the differences of letter case, width and spacing that people do not mean."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=1024)  # the search for a table's layout asks about the same cells many times
def kind(cell: str) -> Kind:
    if cell.replace(".", "", 1).isdecimal():
        return "number"
    text = _signed(cell)
    if text in _EMPTY:
        return "empty"
    if _marks(text) or feet(text) is not None or is_formula(text):
        return "number"
    return "date" if _MOMENT.fullmatch(folded(cell)) else "text"


def is_value(cell: str) -> bool:
    return kind(cell) in ("number", "date")


def is_formula(cell: str) -> bool:
    """A spreadsheet's, in place of its value."""
    return cell[:1] == "=" and cell[1:2] not in "= "


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell shows beyond doubt: "1,5" does, but "1,500" does not."""
    return {marks for cell in set(cells) if len(marks := _marks(_signed(cell))) == 1}


def plain_numbers(cells: Sequence[str]) -> Floats | None:
    """The quick way, for a column with nothing but numbers, decimal points and blanks."""
    if "_" not in "".join(cells):
        filled = cells if all(cells) else (cell or "nan" for cell in cells)
        with suppress(ValueError):
            values = np.fromiter(map(float, filled), float, len(cells))
            return None if np.isinf(values).any() else values
    return None


def readings(cell: str, marks: str) -> set[float]:
    """What a cell can mean with any of these decimal marks: NaN if it is empty, nothing if text."""
    text = _signed(cell)
    if text in _EMPTY:
        return {np.nan}
    if (length := feet(text)) is not None:
        return {length}
    digits = [re.sub(rf"[^-+\ded{mark}]", "", text) for mark in _marks(text) if mark in marks]
    values = {float(number.replace(",", ".").replace("d", "e")) for number in digits}
    return {value for value in values if np.isfinite(value)}


def are_codes(values: Floats) -> Bools:
    """Where -99, -9999 or the like marks a gap. Beside a number nearly as large, it is a value."""
    is_code = _CODES[np.searchsorted(_CODES[:-1], values)] == values
    if is_code.any() and (ordinary := np.flatnonzero(~is_code & ~np.isnan(values))).size:
        rows = np.flatnonzero(is_code)
        after = np.searchsorted(ordinary, rows)
        neighbours = values[ordinary[np.clip([after - 1, after], 0, ordinary.size - 1)]]
        is_code[rows] = (neighbours / values[rows]).max(axis=0) < 2 / 3
    return is_code


def _marks(text: str) -> str:
    """The decimal marks with which this is a number."""
    return "".join(mark for mark, number in _NUMBERS.items() if number.fullmatch(text))


def _signed(cell: str) -> str:
    """With a plain minus in front, for a typesetter's −5, an accountant's (5) and a ledger's 5-."""
    text = folded(cell).replace("−", "-").replace("–", "-")
    if text[:1] == "(" and text[-1:] == ")":
        return "-" + text[1:-1]
    return "-" + text[:-1] if text[-1:] == "-" else text

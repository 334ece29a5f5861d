"""Which columns hold a table's times, and what times they hold."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from femrwu.errors import warn
from femrwu.tables import dates, names
from femrwu.tables.cells import folded, kind, plain_numbers
from femrwu.tables.dates import COUNTS, BadDateError, Stamps, counted_dates, is_clock, read_dates
from femrwu.tables.numbers import Notation, Place, bad_cell, read_numbers
from femrwu.tables.sheet import Sheet
from femrwu.tools.arrays import Bools, Floats

_CLOCK_NAMES = (
    r"(\w+[ _])?(time|hour|(uhr)?zeit|tijd|heure|hora|ora|\d*)([ _]?(\(.*|utc|gmt|local))?"
)
# A year and its day, or a date with any of hours, minutes and seconds; but no Unix time before 2027.
_COMPACT_DATE = r"[12]\d{6,7}|(1[89]|2\d)\d{8}|[12]\d{11}(\d\d)?"


def first_column(sheet: Sheet) -> int:
    """The first, or the second after the nameless row numbers that pandas and R write."""
    if len(sheet.header) > 2 and not sheet.header[0]:
        numbers = plain_numbers(sheet.cells(0))
        if numbers is not None and (numbers % 1 == 0).all() and (np.diff(numbers) > 0).all():
            return 1
    return 0


def find_time_columns(sheet: Sheet) -> tuple[int, ...]:
    """The first column, unless that plainly holds something else."""
    if sheet.time_columns:
        return sheet.time_columns
    first = first_column(sheet)
    if first and not _could_be_times(sheet.cells(first)) and not sheet.named(names.is_time):
        first = 0
    if sheet.named(names.is_year):
        day = sheet.named(names.is_day_of_year)
        if sheet.named(names.is_month) and sheet.named(names.is_day):
            day = sheet.named(names.is_month) + sheet.named(names.is_day)
        day = day or sheet.named(names.is_day) or sheet.named(names.is_month)
        if day and not _holds_dates(sheet, first):
            hour = sheet.named(names.is_hour)
            return sheet.named(names.is_year) + day + hour + (hour and sheet.named(names.is_minute))
    if not _holds_dates(sheet, first) and first not in sheet.named(names.is_time):
        dated = [k for k in range(len(sheet.header)) if _holds_dates(sheet, k)]
        first = [*dated, *sheet.named(names.is_time), first][0]
    return with_clock(sheet, first)


def with_clock(sheet: Sheet, column: int) -> tuple[int, ...]:
    """A column of days, with the column beside it if that holds their times of day."""
    if sheet.time_columns[:1] == (column,):
        return sheet.time_columns
    is_days = _holds_dates(sheet, column) or column in sheet.named(names.is_date)
    text = sheet.columns[column]
    if is_days and not (":" in text and re.search(r"(?<!00):|:(?!00)", text)):
        for other in {column + 1, column - 1} & set(range(len(sheet.header))):
            # A column such as "sunrise" holds times of day too, but not the rows' own.
            name, cell = folded(sheet.header[other]), folded(sheet.first(other))
            is_own_clock = is_clock(cell) and re.fullmatch(_CLOCK_NAMES, name)
            if is_own_clock or other in sheet.named(names.is_surely_hour):
                return column, other
    return (column,)


def read_times(
    sheet: Sheet,
    columns: tuple[int, ...],
    form: str | None,
    dates_above: float,
    notation: Notation,
    place: Place,
) -> Stamps:
    """Numbers such as 20011001 or 37165 are dates if all are `dates_above`, or the header says so."""
    zone = sheet.zone_columns.get(columns[0])
    if len(columns) > 1 and (columns[-1] == zone or _holds_zones(sheet, columns[-1])):
        columns, zone = columns[:-1], columns[-1]
    cells = sheet.cells(columns[0]) if len(columns) == 1 else _joined(sheet, columns)
    try:
        if len(columns) > 1 or (form and form not in COUNTS) or kind(cells[0]) != "number":
            zones = np.nan if zone is None else _utc_offsets(sheet, zone, place)
            return read_dates(cells, None if form in COUNTS else form, zones)
        numbers = read_numbers(sheet, columns[0], Notation(notation.decimal, ()), place)
        if np.isnan(numbers).any():
            raise BadDateError(int(np.isnan(numbers).argmax()))
        if form:
            return counted_dates(numbers, form)
        if numbers.min() > dates_above or columns[0] in sheet.named(names.is_date):
            if 1e4 < numbers.min() <= numbers.max() < 8e4:
                return counted_dates(numbers, "spreadsheet")
            if re.fullmatch(_COMPACT_DATE, f"{numbers[0]:.15g}"):
                return read_dates([f"{number:.15g}" for number in numbers.tolist()])
            with suppress(BadDateError):
                if numbers.min() > 1e8:
                    return counted_dates(numbers / (1e3 if numbers.max() > 1e11 else 1), "unix")
        return Stamps(numbers)
    except BadDateError as error:
        repair = (
            f"That could be {' or '.join(error.meanings)}, and no other row tells: "
            'set date_format = "day-first", "month-first" or "year-first".'
            if error.meanings
            else f"Put a time there, written {f'as {form}' if form else 'like the others'}; "
            "or set time_column or date_format."
        )
        raise bad_cell(sheet, columns[0], cells[error.row], place(error.row), repair) from None


def may_lie_within(times: Floats, length: float, closing: bool) -> Bools:
    """Whether a row whose time is NaN may hold between 0 and `length`, to judge by its neighbours.

    A row holds from its time on, or if `closing` until its time.
    """
    known = np.flatnonzero(~np.isnan(times))
    changes = np.diff(times[known])
    step = np.abs(changes[changes != 0]).min() if changes.any() else 0
    beyond = np.inf if np.sign(changes).sum() >= 0 else -np.inf
    starts = np.concatenate([[-beyond], times[known] - step * closing, [beyond]])
    after = np.searchsorted(known, np.arange(len(times))) + 1
    earlier, later = np.sort([starts[after - 1], starts[after]], axis=0)
    slack = 1e-6 * step
    return np.isnan(times) & (earlier + step + slack < length) & (later - slack > 0)


def shown(stamp: Any) -> str:
    if isinstance(stamp, np.datetime64):
        return str(stamp.astype("datetime64[m]")).replace("T", " ").removesuffix(" 00:00")
    return f"{stamp:.10g}"


def _holds_zones(sheet: Sheet, column: int) -> bool:
    return not np.isnan(dates.utc_offset(folded(sheet.first(column))))


def _utc_offsets(sheet: Sheet, column: int, place: Place) -> Floats:
    """NaN where a cell is empty. One zone throughout keeps the intervals true, even if unknown."""
    cells = sheet.cells(column)
    stated = [cell for cell in dict.fromkeys(cells) if kind(cell) != "empty"]
    known = {cell: dates.utc_offset(folded(cell)) for cell in stated}
    if unknown := [cell for cell, offset in known.items() if np.isnan(offset)]:
        repair = "That is no known time zone. Write its offset from UTC, such as -05:00."
        error = bad_cell(sheet, column, unknown[0], place(cells.index(unknown[0])), repair)
        if len(known) > 1:
            raise error
        warn(f"A table {error} Its times are read as they stand.")
    return np.array([known.get(cell, np.nan) for cell in cells])


def _holds_dates(sheet: Sheet, column: int) -> bool:
    cell = sheet.first(column)
    return kind(cell) == "date" and not is_clock(folded(cell))


def _could_be_times(cells: list[str]) -> bool:
    if (numbers := plain_numbers(cells)) is None:
        return kind(cells[0]) != "text"
    return bool((np.diff(numbers) > 0).all())


def _joined(sheet: Sheet, columns: Sequence[int]) -> list[str]:
    """From a date, a year and its day, or a year, month and day; then a clock, or hours and minutes."""
    parts = [[cell.removesuffix(".0") for cell in sheet.cells(k)] for k in columns]
    days = [cell.removesuffix(" 00:00:00") for cell in parts.pop(0)]
    if all(len(cell) <= 4 for cell in days):
        by_day = sheet.named(names.is_day_of_year) + sheet.named(names.is_day)
        is_counted = len(parts) == 1 or columns[1] in by_day
        if is_counted and columns[1] not in sheet.named(names.is_month):
            parts[0] = [cell.zfill(3) for cell in parts[0]]
        fields = [parts.pop(0) for _ in range(1 if is_counted else 2)]
        days = list(map("-".join, zip(days, *fields, strict=True)))
    if not parts:
        return days
    clocks = list(
        map(":".join, zip(parts[0], *([c.zfill(2) for c in p] for p in parts[1:]), strict=True))
    )
    if all(clock.isdecimal() for clock in clocks if clock):
        hhmm = "{:04}" if max(map(len, clocks)) > 2 else "{:02}00"
        clocks = [clock and re.sub("(?=..$)", ":", hhmm.format(int(clock))) for clock in clocks]
    return [f"{day} {clock}".rstrip() for day, clock in zip(days, clocks, strict=True)]

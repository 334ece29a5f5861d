"""The keys that say how to read a table, which every section with a `file` shares."""

import codecs
from numbers import Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import PlainValidator

from femrwu.errors import InputError, choices, located
from femrwu.schema import Part, Section
from femrwu.tables.dates import COUNTS, ORDERS
from femrwu.tables.numbers import Notation
from femrwu.tables.selection import Match
from femrwu.tables.sheet import Layout
from femrwu.tables.table import Table
from femrwu.tools.cache import cached


def _name_or_number(value: Any) -> str | int:
    if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
        raise InputError(f"is {value!r}, but must be a name in quotes, or a number from 1.")
    return value if isinstance(value, str) else int(value)


def _codes(value: Any) -> tuple[float | str, ...]:
    codes = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not all(isinstance(code, str | Real) for code in codes):
        raise InputError(f'is {value!r}, but must list numbers or texts, such as [-1, "M"].')
    return codes


def _encoding(value: Any) -> str:
    try:
        codecs.lookup(value)
    except (LookupError, TypeError, ValueError):
        raise InputError(f'is {value!r}, but must be an encoding, such as "cp1250".') from None
    return str(value)


def _separator(value: Any) -> str:
    if not isinstance(value, str) or len(value) != 1 or value in '"\n\r':
        raise InputError(f'is {value!r}, but must be one character, such as ";", "\\t" or " ".')
    return value


def _widths(value: Any) -> tuple[int, ...]:
    if not isinstance(value, list | tuple) or not all(type(w) is int and w > 0 for w in value):
        raise InputError(f"is {value!r}, but must list each column's characters, such as [10, 6].")
    return tuple(value)


def _date_format(value: Any) -> str:
    if not isinstance(value, str) or not ("%" in value or value in (*ORDERS, *COUNTS)):
        names = choices(value, [*ORDERS, *COUNTS])
        raise InputError(
            f'is {value!r}, which is not known. {names} Or give a pattern: "%d/%m/%Y".'
        )
    return value


NameOrNumber = Annotated[str | int, PlainValidator(_name_or_number)]
_Row = Annotated[
    int | Match, PlainValidator(lambda value: value if type(value) is int else Match.parse(value))
]
ROW_KEYS = ("from_row", "to_row", "where", "without", "between")


class Reading(Section):
    """A `file`, what cannot be told from the file itself, and which of its rows to take."""

    file: Part[Table] | None = None
    sheet: NameOrNumber | None = None
    encoding: Annotated[str, PlainValidator(_encoding)] | None = None
    separator: Annotated[str, PlainValidator(_separator)] | None = None
    widths: Annotated[tuple[int, ...], PlainValidator(_widths)] | None = None
    header_line: int | None = None
    decimal: Literal[".", ","] | None = None
    missing: Annotated[tuple[float | str, ...], PlainValidator(_codes)] | None = None
    date_format: Annotated[str, PlainValidator(_date_format)] | None = None
    from_row: _Row | None = None
    to_row: _Row | None = None
    where: Part[Match] | None = None
    without: Part[Match] | None = None
    between: Part[Match] | None = None

    @cached(32)
    def table(self) -> Table:
        """The `file` as these keys describe it."""
        if self.file is None:
            raise InputError("names a column, but no `file`. Add the file's name.")
        first, last = (
            row if isinstance(row, int) else None for row in (self.from_row, self.to_row)
        )
        layout = Layout(
            self.sheet, self.encoding, self.separator, self.widths, self.header_line, first, last
        )
        table = self.file.read_as(layout, Notation(self.decimal, self.missing))
        is_whole = all(getattr(self, key) is None for key in ROW_KEYS)
        return table if is_whole else self._chosen(table)

    def _chosen(self, table: Table) -> Table:
        lines, chosen = table.sheet.lines, np.ones(len(table), bool)
        with located("from_row"):
            if isinstance(self.from_row, Match):
                chosen &= np.maximum.accumulate(self.from_row.equal(table))
            elif self.from_row is not None:
                chosen &= lines >= self.from_row
        with located("to_row"):
            if isinstance(self.to_row, Match):
                if not (ends := lines[chosen & self.to_row.equal(table)]).size:
                    raise InputError("matches no row after from_row. Check the two.")
                chosen &= lines <= ends[0]
            elif self.to_row is not None:
                chosen &= lines <= self.to_row
        with located("where"):
            chosen &= self.where.equal(table) if self.where else True
        with located("without"):
            chosen &= ~self.without.equal(table, required=False) if self.without else True
        with located("between"):
            chosen &= self.between.between(table, self.date_format) if self.between else True
        if not chosen.any():
            keys = " and ".join(key for key in ROW_KEYS if getattr(self, key) is not None)
            raise table.fault(f"has no row that suits {keys}. Widen the choice.")
        return table.only(np.flatnonzero(chosen))

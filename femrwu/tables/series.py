"""A quantity through time: a constant, a short list, or a column of a table."""

from collections.abc import Container, Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np

from femrwu.clock import Clock
from femrwu.errors import InputError, located
from femrwu.forcing.steps import Ramps, Steps
from femrwu.schema import AnyQuantity, Moment, Number
from femrwu.schema.values import parsed_by
from femrwu.tables.column import ValueColumn
from femrwu.tables.reading import NameOrNumber
from femrwu.tables.source import TimedTable
from femrwu.tables.table import Table
from femrwu.tools.arrays import Floats
from femrwu.tools.cache import cached
from femrwu.units import Conversion, Dimension, Quantity, Scale, in_units
from femrwu.units.parsing import is_amount_of, parse_unit
from femrwu.units.quantities import as_difference

_FOR_EVERY_FILE = ("stamp", "time_offset", "to_utc_offset", "gaps", "negative", "repeats")
_FOR_ROWS = {"stamp", "time_offset", "interval", "gaps", "negative", "repeats"}
_FOR_CONSTANTS = {"value", "unit", "factor", "offset"}


def _as_series(value: Any) -> "Series":
    return Series.parse(value)


class Series(TimedTable):
    """A value through time: a number, listed changes, or a column of a table.

    Each value holds until the next time. A listed series keeps its last value to the end of the run,
    while a table's last row lasts as long as the row before it.
    """

    value: AnyQuantity | None = None
    """One value for all times."""
    times: tuple[Moment, ...] | None = None
    """The times at which the value changes."""
    values: tuple[AnyQuantity, ...] | None = None
    """The value from each of `times` on."""
    column: NameOrNumber | None = None
    """The column of the table, by name or by number from 1. It is not needed if there is only one
    beside the times.
    """
    unit: str | None = None
    """The unit of the bare numbers. For a rate, a length such as "mm" or "0.1 mm" is the amount in each
    row, and "mm/d" is a rate.
    """
    interpolation: Literal["steps", "linear"] | None = None
    """With "steps", each value holds until the next. With "linear", it changes linearly from each time
    to the next, which you can choose only at a boundary.
    """
    factor: Number = 1.0
    """Multiplies every value, such as 1.1 for a rain gauge that catches too little. It can be fitted."""
    offset: AnyQuantity = 0.0
    """Is added to every value after the `factor`, such as the datum of a stage. A bare number is in the
    case's units, whatever the `unit`. It can be fitted.
    """

    fill_from: Annotated[TimedTable, parsed_by(_as_series)] | None = None
    """A second series, such as another station's, that fills the gaps of this table and goes on beyond its
    ends. It has the same `file` and `unit`, unless it has its own.
    """

    @classmethod
    def implied(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if "datum" in keys:
            raise InputError("is called `offset` here. Rename it.", "datum")
        return {}

    @classmethod
    def expand(cls, value: Any) -> Mapping[str, Any]:
        is_name = isinstance(value, str) and Path(value).suffix[1:].isalpha()
        is_rows = hasattr(value, "__len__") and not isinstance(value, str)
        if is_name or is_rows or isinstance(value, Path):
            return {"file": value}
        return {"value": value}

    def check(self) -> None:
        self.require_one("value", "values", "column", or_none=self.file is not None)
        if self.values is not None and not len(self.values) == len(self.times or ()) > 0:
            raise InputError("needs `times`, with one time for each of its `values`.")
        if isinstance(self.fill_from, Series) and not (self.is_tabled and self.fill_from.is_tabled):
            raise InputError("needs a table on both sides. Name their columns.", "fill_from")
        if self.unit is not None:
            with located("unit"):
                parse_unit(self.unit)
        if self.interpolation == "linear" and (self.stamp == "end" or self.interval is not None):
            raise InputError(
                'describes rows that last a while, but with interpolation = "linear" each row is one '
                "moment. Remove it; time_offset can move the rows.",
                "interval" if self.interval is not None else "stamp",
            )

    def idle_keys(self) -> Iterator[tuple[str, ...]]:
        if self.value is not None:
            yield "the value is a constant", *sorted(self.model_fields_set - _FOR_CONSTANTS)
        elif self.values is not None:
            keys = TimedTable.model_fields.keys() - _FOR_ROWS
            yield "the values are listed", *sorted(keys)
        else:
            yield "the values come from a table", "times"
            yield from super().idle_keys()

    @property
    def is_tabled(self) -> bool:
        return self.value is None and self.values is None

    def listed(self, dimension: Dimension, scale: Scale) -> Floats:
        """Its `value` or its `values`, in the case's units."""
        given = self.values or (0.0 if self.value is None else self.value,)
        values = np.array([in_units(value, dimension, scale, self.unit) for value in given])
        return self._correction(dimension, scale)(values)

    def _correction(self, dimension: Dimension, scale: Scale) -> Conversion:
        with located("offset"):
            return Conversion(self.factor, as_difference(self.offset, dimension, scale))

    def has_unit(self, dimension: Dimension) -> bool:
        is_stated = self.is_tabled and self.table().stated_unit(self._column(), dimension).unit
        return bool(self.unit or is_stated)

    def reading_from(self, source: TimedTable) -> Self:
        """With the keys of `source` for those that are not given here."""
        return self.model_copy(update=self._shared(source))

    def keys_used_of(self, source: TimedTable) -> set[str]:
        idle = {key for _, *keys in self.reading_from(source).idle_keys() for key in keys}
        return self._shared(source).keys() - idle

    def _shared(self, source: TimedTable) -> dict[str, Any]:
        """The keys that describe its file do not carry over to another."""
        keys: Container[str] = TimedTable.model_fields
        if source.file is not None and not self.is_tabled:
            keys = ("stamp",)
        elif self.file is not None and source.file not in (None, self.file):
            keys = _FOR_EVERY_FILE
        own = self.model_fields_set
        return {key: item for key, item in source.given().items() if key in keys and key not in own}

    @cached(32)
    def steps(
        self,
        clock: Clock,
        dimension: Dimension,
        *,
        signed: bool = True,
        path: str = "",
        is_log: bool = False,
        is_diurnal: bool = False,
    ) -> Steps:
        """In the case's units. Where a rate is wanted, a `unit` without time means amounts.

        Messages name the keys that would repair a table by this series' dotted `path`. The rows of
        a log, such as one of waterings, may be single events. What `is_diurnal` follows the sun.
        """
        if self.interpolation == "linear":
            raise InputError(
                'is "linear", but only the series of a boundary can ramp. Here each value holds until '
                "the next. Remove it, or give more rows.",
                "interpolation",
            )
        if column := self._as_column(clock, dimension):
            rows = column.intervals(signed, f"{path}.".lstrip("."), is_log, is_diurnal)
        else:
            rows = self._covering(clock, dimension, signed)
        return Steps.clipped(*rows, clock.end, clock.begin)

    @cached(32)
    def steps_or_ramps(self, clock: Clock, dimension: Dimension, *, signed: bool = True) -> Steps:
        """As `interpolation` says."""
        if self.interpolation != "linear":
            return self.steps(clock, dimension, signed=signed)
        at_starts = self.model_copy(update={"stamp": "start"})  # whatever the format's custom
        if column := at_starts._as_column(clock, dimension):  # noqa: SLF001
            times, values = column.moments(signed)
        else:
            times, values = self._covering(clock, dimension, signed)
        return Ramps.through(times, values, clock.duration, dimension.time == -1)

    @cached(32)
    def points(self, clock: Clock, dimension: Dimension) -> tuple[Floats, Floats]:
        """Times and values, for a quantity that changes linearly between them."""
        if self.interpolation == "steps":
            raise InputError(
                'is "steps", but this always changes linearly between its times. Remove it.',
                "interpolation",
            )
        if self.fill_from:
            raise InputError('has no gaps to fill here. Use gaps = "interpolate".', "fill_from")
        column = self._as_column(clock, dimension)
        return column.points() if column else self._listed(clock, dimension)

    def _as_column(self, clock: Clock, dimension: Dimension) -> ValueColumn | None:
        """Listed values that are amounts, or that have keys about rows, are read as a table's."""
        wanted = clock, dimension, self._correction(dimension, clock.scale)
        if self.is_tabled:
            return ValueColumn(
                self, self._column(), self.unit, *wanted, self._spare(clock, dimension)
            )
        is_amount = self.unit and is_amount_of(self.unit, dimension)
        has_keys = self.interval or {self.gaps, self.repeats} != {"refuse"}
        if self.values is None or not (is_amount or has_keys):
            return None
        times: Any = self.times or ()
        if not all(isinstance(time, datetime) for time in times):
            times = [clock.elapsed(time) - clock.elapsed(0.0) for time in times]
        values, unit = list(self.values), self.unit
        if any(isinstance(value, Quantity) for value in values):
            values, unit = [in_units(v, dimension, clock.scale, unit) for v in values], None
        keys = {key: getattr(self, key) for key in _FOR_ROWS}
        keys |= {"file": Table.parse({"time": times, "values": values}), "missing": ()}
        return ValueColumn(TimedTable().model_copy(update=keys), 1, unit, *wanted)

    def _spare(self, clock: Clock, dimension: Dimension) -> ValueColumn | None:
        if not isinstance(self.fill_from, Series):
            return None
        with located("fill_from"):
            spare = self.fill_from.reading_from(self)
            if not spare.has_unit(dimension):
                unit = self.unit or self.table().stated_unit(self._column(), dimension).unit
                spare = spare.model_copy(update={"unit": unit or None})
            return spare._as_column(clock, dimension)  # noqa: SLF001

    def _covering(self, clock: Clock, dimension: Dimension, signed: bool) -> tuple[Floats, Floats]:
        """The listed values, and when each begins."""
        starts, values = self._listed(clock, dimension)
        if self.stamp == "end":
            starts = np.append(0.0, starts[:-1])
        elif starts[0] > 0:
            raise InputError(f"begins after the run does. Add a value for {clock.show(0)}.")
        if not signed and self.negative == "zero":
            return starts, np.maximum(values, 0)
        if not signed and values.min() < 0:
            raise InputError(
                f"is {values.min():g}, but cannot be negative. Give it without a sign."
            )
        return starts, values

    def _listed(self, clock: Clock, dimension: Dimension) -> tuple[Floats, Floats]:
        values = self.listed(dimension, clock.scale)
        if self.values is None:
            return np.zeros(1), values
        times = np.array([clock.elapsed(time) for time in self.times or ()])
        if (np.diff(times) <= 0).any():
            raise InputError("must rise from each to the next.", "times")
        return times + (self.time_offset or 0), values

    def _column(self) -> int:
        table = self.table()
        with located("column"):
            if self.column is not None:
                return table.find(self.column)
            others = [k for k in range(len(table.header)) if k not in self.time_columns()]
            if len(others) != 1:
                names = ", ".join(table.header[k] for k in others) or "only times"
                raise InputError(f"is missing, and the table holds {names}. Name one to read.")
            return others[0]

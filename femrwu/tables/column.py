"""A table's column through one run: in the case's units, with its gaps filled or refused."""

import numpy as np

from femrwu.clock import Clock
from femrwu.forcing import Steps
from femrwu.tables.intervals import filled, filled_by_hour, patched, regular_lengths, with_gaps
from femrwu.tables.source import TimedTable
from femrwu.tools.arrays import Bools, Floats, Ints
from femrwu.units import Conversion, Dimension
from femrwu.units.parsing import is_amount_of


class ValueColumn:
    """The column at `place`, counted from 0, of the table that `keys` describe.

    Its values get the `correction` once they are in the case's units. A `spare` column fills its gaps.
    """

    def __init__(
        self,
        keys: TimedTable,
        place: int,
        unit: str | None,
        clock: Clock,
        dimension: Dimension,
        correction: Conversion,
        spare: "ValueColumn | None" = None,
    ) -> None:
        self._correction, self._spare = correction, spare
        self._keys, self._table, self._place = keys, keys.table(), place
        self._unit, self._clock, self._dimension = unit, clock, dimension

    def points(self) -> tuple[Floats, Floats]:
        """Times and values, for a quantity that changes linearly between them."""
        table, column, clock = self._table, self._place, self._clock
        times, values, rows = self._keys.records(clock, column + 1)
        known = ~np.isnan(values)
        first, last = np.searchsorted(times, [np.nextafter(0, 1), clock.duration])
        near = np.arange(len(times))[max(first - 1, 0) : last + 1]
        if not known.any() or (self._keys.gaps in ("refuse", "uneven") and not known[near].all()):
            gap = near[known[near].argmin()]
            raise table.fault(
                f'"{table.header[column]}" is missing on {table.place(rows[gap])} '
                f'({clock.show(times[gap])}). Fill it in, or set gaps = "interpolate" beside it.'
            )
        values = self._conversion()(values)
        if self._keys.gaps == "interpolate":
            return times[known], values[known]
        values = filled(times, values, self._keys.gaps)
        return times[~np.isnan(values)], values[~np.isnan(values)]

    def rows(self, is_log: bool) -> tuple[Floats, Floats, Ints]:
        """The edges and the values of all its intervals, with NaN in gaps; and the place of each record."""
        times, given, _ = self._keys.records(self._clock, self._place + 1)
        edges, places = self._edges(times, is_log)
        values = np.full(len(edges) - 1, np.nan)
        values[places] = self._conversion(np.diff(edges)[places])(given)
        if not self._spare:
            return edges, values, places
        joined = patched(edges, values, *self._spare.rows(is_log)[:2])
        return *joined, joined[0].searchsorted(edges[places])

    def intervals(
        self, signed: bool, path: str, is_log: bool = False, is_diurnal: bool = False
    ) -> tuple[Floats, Floats]:
        """The start and the value of each interval in the run. Messages put `path` before keys."""
        table, column, clock = self._table, self._place, self._clock
        _, given, rows = self._keys.records(clock, column + 1)
        edges, values, places = self.rows(is_log)
        edges, values, places = self._covering(edges, values, places, rows, path)
        slack = 1e-9 * clock.duration
        used = (edges[1:] > slack) & (edges[:-1] < clock.duration - slack)

        def refuse(faulty: Bools, what: str, repair: str) -> None:
            if (found := np.flatnonzero(faulty & used)).size:
                record = min(int(np.searchsorted(places, found[0])), len(rows) - 1)
                count = "once," if found.size == 1 else f"{found.size} times, first"
                has_row = places[record] == found[0]
                if not has_row:
                    repair += f' If rows are left out on purpose, set {path}gaps = "uneven".'
                offset = self._keys.time_offset or 0
                stamp = edges[found[0] + (self._keys.stamp == "end")] - offset
                raise table.fault(
                    f'"{table.header[column]}" is {what} {count} {"on" if has_row else "before"} '
                    f"{table.place(rows[record])} ({clock.show(stamp)}). {repair}"
                )

        if self._keys.gaps in ("refuse", "uneven"):
            zero = '"zero", ' * (not self._dimension.bare)
            repair = f'Fill it in, name {path}fill_from, or set {path}gaps = {zero}"hold" or "interpolate".'
            if (codes := np.isnan(given) & used[places]).any():
                cell = table.cells(column)[rows[codes.argmax()]]
                repair += f" If {cell} is a value, set {path}missing = []." * cell[-1:].isdigit()
            refuse(np.isnan(values), "missing", repair)
        if not signed:
            if self._keys.negative == "zero":
                values = np.maximum(values, 0)
            repair = (
                f'Give it without a sign; or set {path}negative = "zero", as for dew; or if it marks '
                f"a gap, list it in {path}missing."
            )
            refuse(values < 0, "negative", repair)
            values[values < 0] = np.nan  # outside the run, and nothing to fill from
        if is_diurnal:
            values = filled_by_hour(edges, values, self._keys.gaps, clock.scale.of("1 h"))
        values = filled((edges[1:] + edges[:-1]) / 2, values, self._keys.gaps)
        refuse(np.isnan(values), "missing, with no value to fill it from,", "Fill it in.")
        if clock.has_whole_days:
            return _through_whole_days(edges, values, used, clock)
        return edges[:-1][used], values[used]

    def moments(self, signed: bool) -> tuple[Floats, Floats]:
        """The rows of `intervals`, and the next one, toward which the last of them ramps."""
        if unit := self._unit_of_amounts():
            raise self._table.fault(
                f'"{self._table.header[self._place]}" is in {unit}, an amount for each row, which '
                "cannot ramp. Give it as a rate, or remove interpolation."
            )
        starts, values = self.intervals(signed, "")
        times, given, _ = self._keys.records(self._clock, self._place + 1)
        later = np.flatnonzero((times >= self._clock.duration * (1 - 1e-9)) & ~np.isnan(given))[:1]
        following = self._conversion()(given[later])
        following = following if signed else np.maximum(following, 0)
        return np.append(starts, times[later]), np.append(values, following)

    def spans(self, times: Floats) -> tuple[Floats, Floats]:
        """When each of the rows at these `times` begins and ends."""
        edges, places = self._edges(times, is_log=False)
        return edges[places], edges[places + 1]

    def _unit_of_amounts(self) -> str | None:
        """The column's unit, if a rate is wanted and it gives an amount for each row."""
        unit = self._unit or self._table.stated_unit(self._place, self._dimension).unit
        return unit if unit and is_amount_of(unit, self._dimension) else None

    def _conversion(self, lengths: Floats | None = None) -> Conversion:
        wanted = self._unit, self._dimension, self._clock.scale
        own = self._table.conversion(self._place, *wanted, lengths)
        return Conversion(own.factor * self._correction.factor, self._correction(own.zero))

    def _edges(self, times: Floats, is_log: bool) -> tuple[Floats, Ints]:
        """The times at which values change, and the place of each row between them.

        In a log of waterings, even regular rows are more likely single days than totals.
        """
        clock, is_rate = self._clock, self._dimension.time == -1
        self._keys.require_positive("interval")
        stamps, spans, day = self._keys.stamps(clock), np.diff(times), clock.scale.of("1 d")
        is_dated, closing = stamps.dtype.kind == "M", self._keys.stamp == "end"
        if advice := self._table.sheet.advice(self._keys.model_fields_set, closing):
            self._table.warn(advice)

        interval = self._keys.interval
        lengths = (
            None if interval or self._keys.gaps == "uneven" else regular_lengths(spans, is_dated)
        )
        if lengths is None:
            is_by_day = is_dated and (stamps == stamps.astype("datetime64[D]")).all()
            is_in_doubt = self._keys.gaps == "refuse" and not interval
            if self._keys.gaps == "zero" and is_by_day:
                interval = interval or day  # a list of the days on which something fell
            elif (
                is_in_doubt
                and is_rate
                and (spans > 1.5 * day).any()
                and (self._unit_of_amounts() or (is_by_day and (spans < 1.5 * day).any()))
            ):
                self._warn_of_spreading()
            lengths = np.minimum(spans, interval or np.inf)
        elif is_log and lengths.min() > 1.5 * day and self._unit_of_amounts():
            self._warn_of_spreading()
        if interval or not len(spans):
            outer = interval or (day if is_dated else max(clock.duration - times[0], day))
        else:
            outer = lengths[0 if closing else -1]
        if not closing:
            edges = np.append(times, times[-1] + outer)
            return with_gaps(edges, np.append(lengths, outer), closing, clock.duration)
        if times[0] > 0 and not (is_dated or interval):
            outer = times[0]
        edges = np.append(times[0] - outer, times)
        return with_gaps(edges, np.append(outer, lengths), closing, clock.duration)

    def _warn_of_spreading(self) -> None:
        self._table.warn(
            'skips days, so each row is spread until the next. Set gaps = "uneven" if that is meant, '
            'or gaps = "zero" and interval = "1 d" if nothing fell on the other days.'
        )

    def _covering(
        self, edges: Floats, values: Floats, places: Ints, rows: Ints, path: str
    ) -> tuple[Floats, Floats, Ints]:
        """With gaps out to the ends of the run, if the case says how to fill those."""
        table, clock = self._table, self._clock
        slack = 1e-9 * clock.duration
        is_late, is_short = bool(edges[0] > slack), bool(edges[-1] < clock.duration - slack)
        if not (is_late or is_short):
            return edges, values, places
        problem = (
            f"covers {clock.show(edges[0])} ({table.place(rows[0])}) to {clock.show(edges[-1])} "
            f"({table.place(rows[-1])}), but the run goes from {clock.show(0)} to "
            f"{clock.show(clock.duration)}."
        )
        is_apart = edges[0] >= clock.duration or edges[-1] <= 0
        if (
            self._keys.gaps not in ("zero", "hold")
            or (is_late and self._keys.gaps == "hold")
            or is_apart
        ):
            if is_late and self._keys.stamp == "start" and edges[0] <= edges[1] - edges[0] + slack:
                problem += f' If its times close their intervals, set {path}stamp = "end".'
            repair = self._repair_of_ends(is_late, path) * (not is_apart)
            raise table.fault(f"{problem} Extend the table or shorten the run.{repair}")
        if self._keys.interval is None:
            table.warn(f'{problem} The rest is filled, as {path}gaps = "{self._keys.gaps}" says.')
        more = (int(is_late), int(is_short))
        edges = np.pad(edges, more, constant_values=(0, clock.duration))
        return edges, np.pad(values, more, constant_values=np.nan), places + is_late

    def _repair_of_ends(self, is_late: bool, path: str) -> str:
        """Where there is no row, a rate may well be 0. A level or a concentration is not."""
        beside = f' beside the column "{self._table.header[self._place]}"' * (not path)
        if self._dimension.time == -1:
            return f' Or set {path}gaps = "zero"{beside}.'
        first = f"add a row for {self._clock.show(0)}, and " * is_late
        return f' If each value holds until the next, {first}set {path}gaps = "hold"{beside}.'


def _through_whole_days(
    edges: Floats, values: Floats, used: Bools, clock: Clock
) -> tuple[Floats, Floats]:
    """Outside the run, what the table lacks is the mean of the part of that day that is in the run."""
    day, own = clock.scale.of("1 d"), Steps(edges[:-1][used], values[used])
    first, last = min(clock.begin + day, clock.duration), max(clock.end - day, 0)
    parts = np.array([[0, first], [last, clock.duration]])
    means = np.diff(Steps.clipped(own.starts, own.values, clock.duration).integral(parts))
    before, after = (means / np.diff(parts)).ravel()
    starts, rows = np.append(-np.inf, edges), np.pad(values, 1, constant_values=np.nan)
    return starts, np.where(np.isnan(rows), np.where(starts < own.starts[0], before, after), rows)

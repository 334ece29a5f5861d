"""Reading measurements: those that `[calibrate]` names, a plain table, or those that a fit stored."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from femrwu.case.calibration import Absent, Calibration, Measured
from femrwu.clock import Clock
from femrwu.errors import InputError, choices, located
from femrwu.measurements.readings import Measurements
from femrwu.mesh import Mesh
from femrwu.mesh.verticals import checked_x
from femrwu.outputs import Output
from femrwu.results.spreadsheet import guarded, unguarded
from femrwu.tables import Table, TimedTable
from femrwu.tables.cells import kind
from femrwu.tools.arrays import Bools, Floats, Ints
from femrwu.units import HEAD

_ARTESIAN = "10 m"  # how far from a thin soil the head of confined water may well lie
_LONG_RECORD = 200  # readings, from which to tell what is usual
_GAP = "If this marks a gap, list it under `missing`."


@dataclass(eq=False)
class Reader:
    """Reads what was measured of any of the `outputs`, within the run and in its units.

    `distances` are those of the observations. `notes` gathers all that is left out or merged.
    """

    outputs: Mapping[str, Output]
    clock: Clock
    mesh: Mesh
    distances: Mapping[str, Any]
    notes: list[str] = field(default_factory=list)

    def of_case(self, settings: Calibration) -> Measurements:
        parts, clock = [], self.clock
        for name, series in self._all_series(settings).items():
            with located("series", name):
                parts.append(self._series(name, series, is_strict=True))
        data = Measurements.joined(parts)
        if not len(data):
            raise InputError(
                f"has no measurement within the run, from {clock.show(0)} to "
                f"{clock.show(clock.duration)}. Check its times.",
                "data",
            )
        is_fitted = ~np.isin(data.names, settings.validation)
        if settings.period:
            with located("period"):
                is_fitted &= self._between(data.times, *map(clock.elapsed, settings.period))
        return replace(data, is_fitted=is_fitted)

    def of_table(self, source: Any) -> Measurements:
        """Nothing is fitted to these, so what a fit would refuse is only noted."""
        series = Measured(file=Table.parse(source))
        if (series.stamps(self.clock).dtype.kind == "M") != self.clock.is_dated:
            raise InputError("must have dates in its first column, as the run's times are.")
        names, strays = self._columns(series.table(), series.time_columns())
        if not names:
            raise InputError(
                f"has no column named after an observation. {choices('', self.outputs)} To read a "
                "column of another name, describe it under [calibrate.series.NAME] in the case file, "
                "and give that case as the measurements."
            )
        data = Measurements.joined([self._series(name, series, is_strict=False) for name in names])
        if unused := ", ".join(f'"{name}"' for name in strays):
            self.notes.append(f"These columns name no observation, and are not used: {unused}.")
        return data

    def of_fit(self, residuals: Path) -> Measurements:
        """From the table that a fit has stored, so that their own files are not needed."""
        import pandas

        table, parts = pandas.read_csv(residuals, converters={"name": unguarded}), []
        for name, rows in table.groupby("name", sort=False):
            moments = rows["time"].to_numpy().astype("M8[us]" if self.clock.is_dated else float)
            times, values = self.clock.elapsed_all(moments), rows["measured"].to_numpy(float)
            parts.append(self._within_run(str(name), Measurements.of(str(name), times, values)))
        return Measurements.joined(parts)

    def _all_series(self, settings: Calibration) -> dict[str, Measured]:
        """Those listed, and the columns of `data` that are named after an output."""
        for name in settings.series:
            if name not in self.outputs:
                raise InputError(
                    f"is no observation and no total of the balance. {choices(name, self.outputs)}",
                    f"series.{name}",
                )
        shared = {k: item for k, item in settings.given().items() if k in TimedTable.model_fields}
        in_data = Measured().model_copy(update=shared | {"file": settings.data})
        found = {
            name: series if series.file else in_data.model_copy(update=series.given())
            for name, series in settings.series.items()
        }
        if settings.data is None:
            return found
        table, listed = _table(in_data, "data"), [s for s in settings.series.values() if not s.file]
        keys = [key for series in listed for key in (series.column, series.sigma, series.weight)]
        claimed = [table.named(key) for key in keys if isinstance(key, str)]
        claimed += [series.column - 1 for series in listed if isinstance(series.column, int)]
        names, strays = self._columns(table, [*claimed, *in_data.time_columns()])
        if strays and not settings.where and not any(series.column for series in listed):
            raise table.fault(
                f'has the column "{strays[0]}", which is no observation and no total of the balance. '
                "Rename it, or name the columns to use under [calibrate.series]. "
                + choices(strays[0], self.outputs)
            )
        if not (found := dict.fromkeys(names, in_data) | found):
            raise InputError("needs a column named after an observation, beside the times.", "data")
        return {name: found[name] for name in self.outputs if name in found}

    def _columns(self, table: Table, claimed: Iterable[int | None]) -> tuple[list[str], list[str]]:
        """Of those not `claimed`: the outputs that they name, and the headings of other numbers."""
        owners = dict.fromkeys(claimed, "") | {None: ""}
        # A name that is spelt exactly has the first claim on a column.
        for name in sorted(self.outputs, key=lambda name: name not in table.header):
            owners.setdefault(table.named(name, guarded(name)), name)
        strays = [
            name
            for place, name in enumerate(table.header)
            if name and place not in owners and kind(table.sheet.first(place)) == "number"
        ]
        return [name for name in self.outputs if name in owners.values()], strays

    def _series(self, name: str, series: Measured, is_strict: bool) -> Measurements:
        table, output, clock = _table(series, "file"), self.outputs[name], self.clock
        is_level = output.kind in ("well", "piezometer")
        # A logger may give the water above it as a pressure.
        dimension = HEAD if is_level and series.datum is not None else output.dimension
        heading = series.column or (name if table.named(guarded(name)) is None else guarded(name))
        times, values, rows = series.records(clock, heading)
        convert = table.conversion(
            column := table.find(heading), series.unit, dimension, clock.scale
        )
        values = convert(values)
        weights, sigmas = (_per_row(table, series, key)[rows] for key in ("weight", "sigma"))
        is_used = ~np.isnan(values) & (weights != 0)
        is_inside = self._between(times, 0, clock.duration)
        is_checked = is_used & is_inside

        def refuse(faulty: Bools, problem: str) -> None:
            if (found := rows[faulty & is_checked]).size:
                fault = table.fault(
                    f'"{table.header[column]}" is {table.cells(column)[found[0]]} on '
                    f"{table.place(found[0])}, {problem}"
                )
                if is_strict:
                    raise fault
                self.notes.append(str(fault))

        refuse(~(weights > 0), "but its weight is missing or negative. Give 0 to leave it out.")
        if series.sigma is not None:
            refuse(~(sigmas > 0), "but its sigma is missing or not above 0. Fill it in.")
        if output.kind == "theta":
            refuse(values < 0, f"but a water content is not negative. {_GAP}")
            refuse(
                values > 1,
                f'but a water content is at most 1. For per cent, set unit = "%". {_GAP}',
            )
        if output.kind in ("water-depth", "discharge"):
            # A dry gauge may read a little below zero.
            refuse(
                values < -values[is_checked].max(initial=0),
                f"but a gauge reads 0 or more, whichever way the water runs. Correct its sign. {_GAP}",
            )
        if is_level:
            values, is_far, problem = self._elevations(name, series, values)
            refuse(is_far, problem)
            if (dips := _dips(values[is_checked])).size:
                self.notes.append(
                    f"{name}: {dips.size} reading(s) lie far below their neighbours, first on "
                    f"{table.place(rows[is_checked][dips[0]])}. If the logger was out of the water "
                    "then, leave them out with `between` or `without`."
                )
        elif series.level == "depth" or series.datum is not None:
            key = "level" if series.level == "depth" else "datum"
            raise InputError("is for wells only, or piezometers. Remove it.", key)

        if idle := (is_inside & ~np.isnan(values) & ~is_used).sum():
            self.notes.append(
                f"{name}: {idle} measurement(s) with a weight of 0 are not fitted or scored."
            )
        listed = clock.elapsed_all(series.stamps(clock)) + (series.time_offset or 0)
        if repeated := self._between(listed, 0, clock.duration).sum() - is_inside.sum():
            self.notes.append(
                f"{name}: {repeated} row(s) repeat the time of another. Each time counts once, by "
                f'repeats = "{series.repeats}".'
            )
        names, sigmas = np.full(len(times), name), sigmas * abs(convert.factor)
        sensor = Measurements(names, times, values, sigmas, weights, is_used)
        return self._within_run(name, sensor.where(is_used))

    def _elevations(self, name: str, series: Measured, levels: Floats) -> tuple[Floats, Bools, str]:
        """Also which of them cannot be meant, and what to say of those."""
        x = checked_x(self.mesh, self.distances[name])
        top, base = self.mesh.surface(x).item(), self.mesh.base(x).item()
        is_depth = series.level == "depth"
        datum = top * is_depth if series.datum is None else series.datum
        elevations = datum - levels if is_depth else datum + levels
        confined = self.clock.scale.of(_ARTESIAN) * (self.outputs[name].kind == "piezometer")
        meaning = "a depth" if is_depth else "an elevation"
        if series.datum is not None:
            meaning = f"a {'depth below' if is_depth else 'height above'} the elevation {datum:g}"
        problem = (
            f"which as {meaning} is far outside the soil (elevations {base:g} to {top:g} "
            f"{self.clock.units.length}). Check `level`, `datum` and `unit` under "
            f"[calibrate.series.{name}]. {_GAP}"
        )
        is_far = np.abs(elevations - (top + base) / 2) > max(top - base, confined)
        return elevations, is_far, problem

    def _within_run(self, name: str, sensor: Measurements) -> Measurements:
        inside = sensor.where(self._between(sensor.times, 0, self.clock.duration))
        if not len(sensor):
            self.notes.append(f"{name} has no measurements.")
        if lost := len(sensor) - len(inside):
            self.notes.append(f"{name}: {lost} measurement(s) outside the run are not used.")
        return replace(inside, times=np.clip(inside.times, 0, self.clock.duration))

    def _between(self, times: Floats, first: float, last: float) -> Bools:
        slack = 1e-9 * self.clock.duration
        return (times >= first - slack) & (times <= last + slack)


def _table(series: Measured, key: str) -> Table:
    if series.file is None:
        raise InputError("is missing, and so is calibrate.data. Name a file in one of them.", key)
    if isinstance(series.file, Absent):
        raise InputError(f'names "{series.file.path}", which does not exist. Check the path.', key)
    return series.table()


def _dips(levels: Floats) -> Ints:
    """The places of up to four readings in a row that fall out of a long record."""
    if len(levels) < _LONG_RECORD:
        return np.empty(0, int)
    medians = np.median(np.lib.stride_tricks.sliding_window_view(levels, 9), axis=1)
    falls = np.pad(medians, 4, "edge") - levels
    return np.flatnonzero(falls > max(medians.std(), 20 * np.quantile(np.abs(falls), 0.95)))


def _per_row(table: Table, series: Measured, key: str) -> Floats:
    value: Any = getattr(series, key)
    if not isinstance(value, str):
        return np.full(len(table), np.nan if value is None else value)
    with located(key):
        return table.numbers(table.find(value))

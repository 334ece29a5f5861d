"""Reading the measurements that `[calibrate]` names, for a study or for the report of a run."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from femrwu.case.calibration import Absent, Calibration, Measured
from femrwu.clock import Clock
from femrwu.errors import InputError, choices, located
from femrwu.measurements.readings import Measurements
from femrwu.mesh import Mesh
from femrwu.mesh.verticals import checked_x
from femrwu.results import DepthGauge, DischargeGauge, Observation, Piezometer, ThetaSensor, Well
from femrwu.results.spreadsheet import guarded
from femrwu.tables import Table, TimedTable
from femrwu.tables.cells import kind
from femrwu.tools.arrays import Bools, Floats, Ints
from femrwu.units import HEAD, LENGTH

_ARTESIAN = "10 m"  # how far from a thin soil the head of confined water may well lie
_LONG_RECORD = 200  # readings, from which to tell what is usual


def read_measurements(
    settings: Calibration,
    observe: Mapping[str, Observation],
    outputs: Collection[str],
    clock: Clock,
    mesh: Callable[[], Mesh],
) -> tuple[Measurements, list[str]]:
    """Those within the run, of any of the `outputs`; and notes on all that are left out or merged."""
    parts, notes = [], []
    for name, series in _all_series(settings, outputs).items():
        with located("series", name):
            part, own_notes = _read_series(name, series, observe.get(name), clock, mesh)
        part, lost = within_run(name, part, clock)
        parts.append(part)
        notes += own_notes + lost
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
            first, last = map(clock.elapsed, settings.period)
        is_fitted &= _between(data.times, first, last, clock)
    return replace(data, is_fitted=is_fitted), notes


def within_run(name: str, sensor: Measurements, clock: Clock) -> tuple[Measurements, list[str]]:
    """Also a note if that is not all of them."""
    inside = sensor.where(_between(sensor.times, 0, clock.duration, clock))
    notes = [] if len(sensor) else [f"{name} has no measurements."]
    if lost := len(sensor) - len(inside):
        notes.append(f"{name}: {lost} measurement(s) outside the run are not used.")
    return replace(inside, times=np.clip(inside.times, 0, clock.duration)), notes


def _between(times: Floats, first: float, last: float, clock: Clock) -> Bools:
    slack = 1e-9 * clock.duration
    return (times >= first - slack) & (times <= last + slack)


def _all_series(settings: Calibration, outputs: Collection[str]) -> dict[str, Measured]:
    """Those listed, and the columns of `data` that are named after an output."""
    for name in settings.series:
        if name not in outputs:
            raise InputError(
                f"is no observation and no total of the balance. {choices(name, outputs)}",
                f"series.{name}",
            )
    shared = {key: item for key, item in settings.given().items() if key in TimedTable.model_fields}
    in_data = Measured().model_copy(update=shared | {"file": settings.data})
    found = {
        name: series if series.file else in_data.model_copy(update=series.given())
        for name, series in settings.series.items()
    }
    if settings.data is None:
        return found
    table, listed = _table(in_data, "data"), [s for s in settings.series.values() if not s.file]
    keys = [key for series in listed for key in (series.column, series.sigma, series.weight)]
    claimed = {table.named(key) for key in keys if isinstance(key, str)}
    claimed |= {
        *in_data.time_columns(),
        *(s.column - 1 for s in listed if isinstance(s.column, int)),
    }
    # A name that is spelt exactly has the first claim on a column.
    for name in sorted(outputs, key=lambda name: name not in table.header):
        if (place := table.named(name, guarded(name))) is not None and place not in claimed:
            claimed.add(place)
            found.setdefault(name, in_data)
    strays = [
        name
        for place, name in enumerate(table.header)
        if name and place not in claimed and kind(table.sheet.first(place)) == "number"
    ]
    if strays and not settings.where and not any(series.column for series in listed):
        raise table.fault(
            f'has the column "{strays[0]}", which is no observation and no total of the balance. '
            "Rename it, or name the columns to use under [calibrate.series]. "
            + choices(strays[0], outputs)
        )
    if not found:
        raise InputError("needs a column named after an observation, beside the times.", "data")
    return {name: found[name] for name in outputs if name in found}


def _table(series: Measured, key: str) -> Table:
    if series.file is None:
        raise InputError("is missing, and so is calibrate.data. Name a file in one of them.", key)
    if isinstance(series.file, Absent):
        raise InputError(f'names "{series.file.path}", which does not exist. Check the path.', key)
    return series.table()


def _read_series(
    name: str, series: Measured, probe: Observation | None, clock: Clock, mesh: Callable[[], Mesh]
) -> tuple[Measurements, list[str]]:
    table = _table(series, "file")
    gap = "If this marks a gap, list it under `missing`."
    dimension = probe.dimension if probe else HEAD if name.startswith("collar_head_") else LENGTH
    if series.datum is not None and isinstance(probe, Well | Piezometer):
        dimension = HEAD  # a logger may give the water above it as a pressure
    times, values, rows, column, factor = series.read(name, dimension, clock)
    weights, sigmas = (_per_row(table, series, key)[rows] for key in ("weight", "sigma"))
    is_used = ~np.isnan(values) & (weights != 0)
    is_inside = _between(times, 0, clock.duration, clock)
    is_checked = is_used & is_inside

    def refuse(faulty: Bools, problem: str) -> None:
        if (found := rows[faulty & is_checked]).size:
            raise table.fault(
                f'"{table.header[column]}" is {table.cells(column)[found[0]]} on '
                f"{table.place(found[0])}, {problem}"
            )

    refuse(~(weights > 0), "but its weight is missing or negative. Give 0 to leave it out.")
    if series.sigma is not None:
        refuse(~(sigmas > 0), "but its sigma is missing or not above 0. Fill it in.")
    if isinstance(probe, ThetaSensor):
        refuse(values < 0, f"but a water content is not negative. {gap}")
        refuse(values > 1, f'but a water content is at most 1. For per cent, set unit = "%". {gap}')
    if isinstance(probe, DepthGauge | DischargeGauge):
        # A dry gauge may read a little below zero.
        refuse(
            values < -values[is_checked].max(initial=0),
            f"but a gauge reads 0 or more, whichever way the water runs. Correct its sign. {gap}",
        )
    if isinstance(probe, Well | Piezometer):
        x = checked_x(soil := mesh(), probe.x)
        top, base = soil.surface(x).item(), soil.base(x).item()
        is_depth = series.level == "depth"
        datum = top * is_depth if series.datum is None else series.datum
        values = datum - values if is_depth else datum + values
        confined = clock.scale.of(_ARTESIAN) if isinstance(probe, Piezometer) else 0
        meaning = "a depth" if is_depth else "an elevation"
        if series.datum is not None:
            meaning = f"a {'depth below' if is_depth else 'height above'} the elevation {datum:g}"
        refuse(
            np.abs(values - (top + base) / 2) > max(top - base, confined),
            f"which as {meaning} is far outside the soil (elevations {base:g} to {top:g} "
            f"{clock.units.length}). Check `level`, `datum` and `unit` under "
            f"[calibrate.series.{name}]. {gap}",
        )
    elif series.level == "depth" or series.datum is not None:
        key = "level" if series.level == "depth" else "datum"
        raise InputError("is for wells only, or piezometers. Remove it.", key)

    notes = []
    if isinstance(probe, Well | Piezometer) and (dips := _dips(values[is_checked])).size:
        notes.append(
            f"{name}: {dips.size} reading(s) lie far below their neighbours, first on "
            f"{table.place(rows[is_checked][dips[0]])}. If the logger was out of the water then, leave "
            "them out with `between` or `without`."
        )
    if idle := (is_inside & ~np.isnan(values) & ~is_used).sum():
        notes.append(f"{name}: {idle} measurement(s) with a weight of 0 are not fitted or scored.")
    listed = clock.elapsed_all(series.stamps(clock)) + (series.time_offset or 0)
    if repeated := _between(listed, 0, clock.duration, clock).sum() - is_inside.sum():
        notes.append(
            f"{name}: {repeated} row(s) repeat the time of another. Each time counts once, by "
            f'repeats = "{series.repeats}".'
        )
    names, sigmas = np.full(len(times), name), sigmas * abs(factor)
    return Measurements(names, times, values, sigmas, weights, is_used).where(is_used), notes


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

"""A run beside what was measured: the measurements on its own clock, and its scores."""

from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from femrwu.case import Case
from femrwu.case.calibration import Measured
from femrwu.errors import InputError, choices, located, warn
from femrwu.measurements.reader import read_measurements, within_run
from femrwu.measurements.readings import Measurements
from femrwu.measurements.scores import score
from femrwu.plot.view import View
from femrwu.results import Observation, Well
from femrwu.results.spreadsheet import guarded, unguarded
from femrwu.tables import Table
from femrwu.tables.cells import kind
from femrwu.tools.arrays import Floats


@dataclass(frozen=True, eq=False)
class Comparison:
    """`notes` say what was left out. Data that are not split have one name, `only_split`."""

    view: View
    data: Measurements
    notes: list[str]
    only_split: str | None = None

    @classmethod
    def of(cls, view: View, measured: Any) -> "Comparison":
        """`measured` is a table, or a case whose `[calibrate]` names the measurements."""
        if isinstance(measured, Comparison):
            return measured
        view.require_history()
        if isinstance(measured, Case):
            return cls(view, *_from_case(view, measured))
        with located("measured"):
            return cls(view, *_from_table(view, measured), "whole run")

    @classmethod
    def for_figure(cls, view: View, measured: Any) -> "Comparison":
        """A figure has no room for the `notes`, so they are given as warnings when the data are read."""
        comparison = cls.of(view, measured)
        for note in comparison.notes if comparison is not measured else ():
            warn(note)
        return comparison

    @classmethod
    def chosen(cls, view: View, measured: Any, fit: Path | None = None) -> "Comparison | None":
        """With `measured`, or else with those of the `fit`. A run that ended at its start has none."""
        if len(view.times) > 1 and measured is not None:
            return cls.of(view, measured)
        if len(view.times) > 1 and fit:
            with suppress(OSError, ValueError, KeyError):  # a page does without their dots
                return cls.of_fit(view, fit / "residuals.csv")
        return None

    @classmethod
    def of_fit(cls, view: View, residuals: Path) -> Self:
        """With the measurements that a fit has stored, so that their own files are not needed."""
        import pandas

        table = pandas.read_csv(residuals, converters={"name": unguarded})
        parts, clock = [], view.clock()
        for name, rows in table.groupby("name", sort=False):
            moments = rows["time"].to_numpy().astype("M8[us]" if view.is_dated else float)
            sensor = Measurements.of(
                str(name), clock.elapsed_all(moments), rows["measured"].to_numpy(float)
            )
            parts.append(within_run(str(name), sensor, clock)[0])
        return cls(view, Measurements.joined(parts), [])

    def points(self) -> dict[str, tuple[Any, Floats]]:
        """Each sensor's times and measurements, in the unit that is shown."""
        data, clock = self.data, self.view.clock()
        return {
            name: (clock.moments(data.times[own]), data.values[own] * self.view.observed(name)[1])
            for name, own in data.sensors().items()
        }

    def summary(self) -> dict[str, Any]:
        """The scores, under the keys that a fit's summary has for them."""
        view, data, notes = self.view, self.data, list(self.notes)
        if not len(data):
            return {"warnings": notes}
        places, clock = view.layout["observations"], view.clock()
        kinds = {name: view.kind(name) for name in data.sensors()}
        times, simulated = view.elapsed, np.empty(len(data))
        later = np.searchsorted(times, data.times - (slack := 1e-9 * clock.duration))
        is_between = times[later] > data.times + slack
        if is_between.any():
            longest = (times[later] - times[later - 1])[is_between].max()
            notes.append(
                f"{is_between.sum():,} of {len(data):,} measurements lie between outputs that are up "
                f"to {longest:.3g} {view.time} apart, and are compared with a straight line between "
                "those. If that misses quick changes, run the case with a shorter time.output_every."
            )
        for name, own in data.sensors().items():
            values = view.result.columns()[name]
            if kinds[name] == Well.tag:
                is_dry = np.isnan(values)
                foot = view.mesh.height_at(np.array(places[name]["z"][1]))
                values = np.where(is_dry, foot, values)
                if dry := (is_dry[later[own]] | is_dry[(later - is_between)[own]]).sum():
                    notes.append(
                        f"{name} is dry in the model at {dry:,} of its {own.sum():,} measurements. "
                        "They are compared with the elevation of its bottom, though the model's "
                        "water lies lower still."
                    )
            between = np.interp(data.times[own], times, values)
            simulated[own] = np.where(is_between[own], between, values[later[own]])
        card = score(data, simulated, kinds, clock, self.only_split)
        return {
            "sensors": card.sensors,
            "statistics": card.pooled,
            "kinds": kinds,
            "units": view.result.summary["units"],
            "warnings": card.warnings + notes,
        }


def _from_case(view: View, case: Case) -> tuple[Measurements, list[str]]:
    """As a fit of it would read them, but over the run's own span."""
    settings, clock, places = case.calibrate, view.clock(), view.layout["observations"]
    with located(file=case.source.name):
        if settings is None or not settings.has_data:
            raise InputError(
                "names no measurements. Give it `data`, or add [calibrate.series.NAME].",
                "calibrate",
            )
        if (case.units.length, case.units.time) != (view.length, view.time):
            raise InputError(
                f"are not those of the run, {view.length} and {view.time}. Name the run's own case.",
                "units",
            )
        observe = {
            name: probe
            for name, probe in case.observe.items()
            if name in places and places[name]["kind"] == probe.tag
        }
        with located("calibrate"):
            if settings.period:  # whose plain numbers count from the case's own start
                period = tuple(case.clock.moment(case.clock.elapsed(t)) for t in settings.period)
                settings = settings.model_copy(update={"period": period})
            outputs = [*observe, *(str(name) for name in view.result.balance if name not in places)]
            return read_measurements(settings, observe, outputs, clock, lambda: view.mesh)


def _from_table(view: View, measured: Any) -> tuple[Measurements, list[str]]:
    """Its columns that are named after an observation."""
    if isinstance(measured, str | PathLike) and Path(measured).suffix.lower() == ".toml":
        raise InputError(f'names a case file. Give femrwu.load("{measured}") in its place.')
    known, clock = view.layout["observations"], view.clock()
    series = Measured(file=Table.parse(measured))
    table = series.table()
    if (series.stamps(clock).dtype.kind == "M") != view.is_dated:
        raise InputError("must have dates in its first column, as the run's times are.")
    parts, notes, used = [], [], set(series.time_columns())
    for name, place in known.items():
        if table.named(name, guarded(name)) not in (None, *series.time_columns()):
            dimension = Observation.family.get(place["kind"], Observation).dimension
            times, values, _, column, _ = series.read(name, dimension, clock)
            sensor = Measurements.of(name, times, values).where(~np.isnan(values))
            sensor, lost = within_run(name, sensor, clock)
            parts.append(sensor)
            notes += lost
            used.add(column)
    if not parts:
        raise InputError(
            f"has no column named after an observation. {choices('', known)} To read a column of "
            "another name, describe it under [calibrate.series.NAME] in the case file, and give that "
            "case as the measurements."
        )
    unused = [
        f'"{name}"'
        for column, name in enumerate(table.header)
        if name and column not in used and kind(table.sheet.first(column)) == "number"
    ]
    if unused:
        notes.append(f"These columns name no observation, and are not used: {', '.join(unused)}.")
    return Measurements.joined(parts), notes

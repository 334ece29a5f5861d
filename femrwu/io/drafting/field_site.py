"""What a user's files say of a site: its ground, its weather, its wells and their levels."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from femrwu.errors import InputError, muted, warn
from femrwu.io.drafting.draft import METRES_AND_DAYS
from femrwu.io.drafting.weather import WeatherFile
from femrwu.io.drafting.wells import (
    Levels,
    bottom_column,
    casings_in,
    holds_places,
    levels_in,
    marks_of_wells,
)
from femrwu.mesh import Line
from femrwu.mesh.surveys.wells import SurveyedWells
from femrwu.schema import reading
from femrwu.tables import Table

_SLOPE = [[0, 9.2], [1, 9.2], [3, 10.0], [25, 10.5], [50, 10.8]]
_TALLEST_CASING = 3  # m
_SPIN_UP, _USUAL_RUN = 180, 3 * 365


class FieldSite:
    """`kind` is "column", "transect" or "tree". Lengths that state no unit are in `unit`, or else metres.

    `survey` and `wells` are the keys of those sections. The ground is at `x` and `z`, in metres.
    """

    def __init__(self, kind: str, unit: str | None) -> None:
        self.kind, self._unit = kind, unit
        self.weather: WeatherFile | None = None
        self.survey: dict[str, Any] = {}
        self.wells: dict[str, Any] = {}
        self.places, self.levels = dict[str, float](), list[Levels]()
        self._casings, self.deepest_well = dict[str, float](), 0.0
        self.x, self.z = np.array(_SLOPE if kind == "transect" else [[0.0, 0.0]]).T

    def take_weather(self, path: Path, latitude: float | None) -> None:
        self.weather = WeatherFile(path, latitude)

    def take_ground(self, survey: Path | None, wells: Sequence[Path], keys: dict[str, Any]) -> None:
        """The `keys` say how to read the survey and the wells' places, by their paths in a case."""
        given = _by_section(keys)
        lists = [path for path in wells if holds_places(path)]
        records = [path for path in wells if path not in lists]
        if len(lists) > bool(survey):
            repair = "Put all wells into one file." if survey else "Give the --survey too."
            raise InputError(f"lists places of wells. {repair}", file=lists[-1].name)
        if survey:
            try:
                with reading(METRES_AND_DAYS, Path.cwd()), muted():
                    self._take_survey(survey, lists, records, given)
            except InputError as error:
                how = "Give a key as in --set mesh.survey.elevation=5, or --set wells.name=1."
                raise InputError(
                    f"{error.problem} {how}", error.key, error.file or survey.name
                ) from None
        elif keys:
            raise InputError("--set says how to read a survey, so give the --survey too.")
        self.levels = [own for path in records for own in levels_in(path, self.places, self._unit)]
        if not survey and self.levels:
            self.x, self.z = self._ground_of_wells()
        if self.places:
            self._keep_levels([own.name in self.places for own in self.levels], "has no place")
        names = [own.name for own in self.levels]
        self._keep_levels([names.index(name) == k for k, name in enumerate(names)], "comes twice")
        if self.kind != "transect":
            self._keep_levels([k == 0 for k in range(len(self.levels))], "needs a --survey")

    def _take_survey(
        self, path: Path, lists: list[Path], records: list[Path], given: dict[str, dict[str, Any]]
    ) -> None:
        unit = {"unit": self._unit} if self._unit else {}
        self.survey = {"file": path} | unit | given["mesh.survey."]
        self.wells = ({"file": lists[0]} | unit if lists else {}) | given["wells."]
        if path.suffix.lower() not in (".tif", ".tiff") and "without" not in self.survey:
            names = [own.name for file in records for own in levels_in(file, (), self._unit)]
            if marks := marks_of_wells(Table.parse(path), names):
                self.survey["without"] = marks
                self.wells = ({} if lists else {"where": marks}) | self.wells
        line = Line(**self.survey)
        self.x, self.z = line.points(METRES_AND_DAYS)
        if lists:
            wells = SurveyedWells(**self.wells)
            self._casings = casings_in(wells)
            if "depth" not in self.wells and (column := bottom_column(wells.table())):
                self.wells["depth"] = column
        if self.wells:
            found = SurveyedWells(**self.wells).observations(line, METRES_AND_DAYS)
            self.places = {name: keys["x"] for name, keys in found.items()}
            self.deepest_well = max((keys.get("depth", 0) for keys in found.values()), default=0)

    def _ground_of_wells(self) -> tuple[Any, Any]:
        """Without a survey, the ground lies a little above the highest level that is an elevation."""
        highest = [own.values.max() for own in self.levels if not own.says_depth]
        return self.x, self.z - self.z.min() + (round(max(highest) + 0.2, 1) if highest else 0)

    def _keep_levels(self, is_kept: Sequence[bool], reason: str) -> None:
        if left := [own for own, kept in zip(self.levels, is_kept, strict=True) if not kept]:
            names = ", ".join(f"{own.name} of {own.records.name}" for own in left[:5])
            warn(
                f"These levels are left out, since each {reason}: {names}{' and more' * (len(left) > 5)}."
            )
        self.levels = [own for own, kept in zip(self.levels, is_kept, strict=True) if kept]

    def span(self) -> tuple[float, float]:
        """The measurements with a spin-up before them, or else the last years of the weather."""
        first, last = self.weather.span if self.weather else (-np.inf, np.inf)
        sources = [own.records for own in (*self.levels, self.weather) if own]
        if len({own.is_dated for own in sources}) > 1:
            raise InputError(
                "Some of these files have dates and others have numbers for times. Date all."
            )
        self.moment = sources[0].moment if sources else None
        is_within = [any((own.times >= first) & (own.times <= last)) for own in self.levels]
        self._keep_levels(is_within, "lies outside the weather's time")
        if self.levels:
            first = max(first, math.floor(min(own.times[0] for own in self.levels)) - _SPIN_UP)
            return first, min(last, math.floor(max(own.times[-1] for own in self.levels)) + 1)
        return (max(first, last - _USUAL_RUN), last) if self.weather else (0, 365)

    def ground(self, levels: Levels) -> float:
        return float(np.interp(self.places[levels.name], self.x, self.z))

    def meaning(self, levels: Levels) -> dict[str, Any]:
        """Numbers that cannot be elevations near this ground count from it."""
        middle = float(np.median(levels.values))
        if not levels.says_depth and (-1 < self.ground(levels) - middle < 10 or abs(middle) > 10):
            return {}
        keys: dict[str, Any] = {"level": "depth"} | ({"factor": -1} if middle < 0 else {})
        if levels.is_from_casing:
            keys["datum"] = self._top_of_casing(levels)
        return keys

    def _top_of_casing(self, levels: Levels) -> float:
        """A small number is its height above the ground."""
        top, ground = self._casings.get(levels.name, np.nan), self.ground(levels)
        if abs(top - ground) < _TALLEST_CASING:
            return top
        if abs(top) < _TALLEST_CASING:
            return round(ground + top, 3)
        warn(
            f"The levels of {levels.name} count from the top of its casing, but no file says how high "
            f"that is. Its `datum` is now the ground. Correct calibrate.series.{levels.name}.datum."
        )
        return round(ground, 3)

    def depths(self, levels: Levels) -> Any:
        keys = self.meaning(levels)
        ground = self.ground(levels)
        below = levels.values * keys.get("factor", 1) - (keys.get("datum", ground) - ground)
        depths = below if keys else ground - levels.values
        if not -1 < np.median(depths) < 100:
            raise InputError(
                f"has levels of {levels.name} near {np.median(levels.values):.5g} m, but the ground there "
                f"is at {self.ground(levels):.5g} m. State their unit in the heading, as in (cm), and "
                "give them on the survey's datum.",
                file=levels.records.name,
            )
        return depths


def _by_section(keys: dict[str, Any]) -> dict[str, dict[str, Any]]:
    sections: dict[str, dict[str, Any]] = {"mesh.survey.": {}, "wells.": {}}
    for path, value in keys.items():
        if not (section := next(filter(path.startswith, sections), None)):
            raise InputError(
                "is no key of mesh.survey or of wells. Write it into the new case.", path
            )
        key, _, column = path.removeprefix(section).partition(".")
        own = sections[section]
        own[key] = own.get(key, {}) | {column: value} if column else value
    return sections

"""The `[wells]` section: wells whose places come from a survey."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from femrwu.errors import InputError, located
from femrwu.mesh.surveys.line import POINT_NAMES, Line, Points
from femrwu.mesh.surveys.projection import projected
from femrwu.mesh.surveys.raster import Raster
from femrwu.schema import Length
from femrwu.tables.cells import is_value
from femrwu.tables.reading import ROW_KEYS, NameOrNumber
from femrwu.tables.selection import Match
from femrwu.tables.times import first_column
from femrwu.tools.arrays import Bools
from femrwu.units import Scale


class SurveyedWells(Points):
    """Wells that are read from a table, one from each row. Without a `file`, it is the survey's."""

    name: NameOrNumber | None = None
    """The column of the wells' names, by name or by number from 1. A dot in a name becomes an
    underscore.
    """
    depth: NameOrNumber | None = None
    """The column with the depth of each well's bottom."""
    within: Length | None = None
    """Wells that are farther than this from the section, or beyond its ends, are left out. By default,
    such far wells are refused.
    """

    @classmethod
    def expand(cls, value: Any) -> Mapping[str, Any]:
        return {"file": value}

    def check(self) -> None:
        super().check()
        self.require_positive("within")
        if self.file is None and all(getattr(self, key) is None for key in ROW_KEYS):
            raise InputError('needs a `file`, or rows of the survey: where = { code = "WELL" }.')

    def observations(self, survey: Line | None, scale: Scale) -> dict[str, dict[str, float]]:
        """The keys of each well's observation, by name."""
        wells = self._reading_from(survey)
        table, places = wells.table(), wells.places(scale)
        wells._require_no_well_among_headings()  # noqa: SLF001
        x, off = places[:, 0], np.zeros(len(table))
        if places.shape[1] == 2:
            if survey is None or (ends := survey.map_ends(scale)) is None:
                raise InputError(
                    "has eastings and northings, but the mesh has no map coordinates. Name a "
                    "column of `distance`."
                )
            x, off = projected(places, ends)
        low, high = (-np.inf, np.inf) if survey is None else survey.points(scale)[0][[0, -1]]
        is_near = (low <= x) & (x <= high) & (off <= (self.within or (high - low) / 5))
        is_meant = wells._chosen_like(survey if self.file is None else None)  # noqa: SLF001
        is_near &= is_meant
        if not (is_near.any() if self.within else is_near[is_meant].all()):
            row = int((is_meant & ~is_near).argmax())
            aside = f", {off[row]:.4g} to one side" if off[row] else ""
            raise table.fault(
                f'has the well "{table.cells(wells.name_column())[row]}" on {table.place(row)} at '
                f"distance {x[row]:.6g}{aside}, but the section runs from {low:.6g} to {high:.6g}. "
                "Leave it out, or set wells.within to how far from the section a well may lie."
            )

        rows, cells = np.flatnonzero(is_near).tolist(), table.cells(wells.name_column())
        names = [cells[row].replace(".", "_") for row in rows]
        counts = Counter([*names, "", "time"])
        for name, row in zip(names, rows, strict=True):
            if counts[name] > 1:
                raise table.fault(
                    f'calls the well on {table.place(row)} "{name}", but each needs a name of its '
                    "own. Rename it, or set wells.name to another column."
                )
        keys = {"x": x}
        if self.depth is not None:
            keys["depth"] = wells.lengths(wells.column_of("depth"), scale)
        return {
            name: {key: float(values[row]) for key, values in keys.items()}
            for name, row in zip(names, rows, strict=True)
        }

    def _require_no_well_among_headings(self) -> None:
        """A first row without any number passes for a heading. Its name, numbered like the others, tells."""
        table, column = self.table(), self.name_column()
        forms = {re.sub(r"\d+", "0", name) for name in table.cells(column)}
        for row in (table.header, *table.sheet.headings):
            name = row[column].strip() if column < len(row) and not any(map(is_value, row)) else ""
            if re.search(r"\d", name) and re.sub(r"\d+", "0", name) in forms:
                raise table.fault(
                    f'gives no place for the well "{name}". Give one, or remove its row.'
                )

    def _reading_from(self, survey: Line | None) -> "SurveyedWells":
        if self.file is not None:
            return self
        if survey is None or survey.file is None or isinstance(survey.file, Raster):
            raise InputError(
                "is missing, and the mesh has no table of survey points to take wells from.", "file"
            )
        keys = Points.model_fields.keys() - ROW_KEYS
        return self.model_copy(update={key: getattr(survey, key) for key in keys} | self.given())

    def _chosen_like(self, survey: Line | None) -> Bools:
        """Its rows that the survey's own choice takes too, such as those of one line among several.

        The columns by which the wells are chosen or named do not count: they tell wells from ground.
        """
        table = self.table()
        own = {
            table.find(name) for key in ("where", "without") for name in getattr(self, key) or ()
        }
        is_chosen = np.ones(len(table), bool)
        for key in ("where", "without") if survey else ():
            given = getattr(survey, key) or {}
            shared = {
                k: v for k, v in given.items() if table.find(k) not in {*own, self.name_column()}
            }
            parts = (
                [{k: v} for k, v in shared.items()] if key == "where" else [given] * bool(shared)
            )
            for part in parts:
                is_left = Match(dict(part)).equal(table, self.date_format, False) == (
                    key == "where"
                )
                if (is_chosen & is_left).any():
                    is_chosen &= is_left
                else:
                    table.warn(
                        f"has no well that suits the survey's {key} = {part}, so that is not applied to "
                        "them. If they are this section's, name that column in wells.where."
                    )
        return is_chosen

    def name_column(self) -> int:
        if self.name is not None:
            return self.column_of("name")
        table = self.table()
        with located("name"):
            named = table.named(*POINT_NAMES)
            if named is None and first_column(table.sheet) in self._place_columns():
                raise InputError("is missing. Give the column of the wells' names.")
        return first_column(table.sheet) if named is None else named

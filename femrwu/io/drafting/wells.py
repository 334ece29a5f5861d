"""The wells of a first case: where they stand, and the levels that were measured in them."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from femrwu.errors import InputError
from femrwu.io.drafting.draft import METRES_AND_DAYS
from femrwu.io.drafting.records import Records, has_words
from femrwu.mesh.surveys.wells import SurveyedWells
from femrwu.tables import Table
from femrwu.tables.cells import folded, is_value
from femrwu.tables.names import is_time, stem
from femrwu.tools.arrays import Floats
from femrwu.units import HEAD

_LEVEL = r"\w*level\w*|head|depth|dtw|gwl|wl|wt|stand|niveau|nivel|elev\w*|lev_va"
_DEPTH = r"depth|dtw|below|btoc|bgl|bgs|bls|tiefe|profondeur|profundidad|lev_va"
_CASING = r"casing|b?toc|top of (?:the )?(?:pipe|tube|well)|measuring point|rok|pok|bovenkant"
_WIDTH = r"diam\w*|dia|radius"
_BOTTOM = r"(?:well|total|bore\w*) depth|depth of (?:the )?well"
_NAME = r"well|piezometer|name|id|site\w*|station|location"
_MARK = r"wells?|piezo\w*|pz|mw"


class Levels(NamedTuple):
    """One well's record, in metres. Its `keys` are those of a measured series."""

    name: str
    records: Records
    keys: dict[str, Any]
    times: Floats
    values: Floats
    says_depth: bool
    is_from_casing: bool


def holds_places(path: Path) -> bool:
    """As against levels through time."""
    table = Table.parse(path)
    has_time = any(is_time(stem(heading)) for heading in table.header)
    return (
        not has_time
        and table.named("distance", "dist", "chainage", "x", "easting", "east") is not None
    )


def bottom_column(wells: Table) -> str | None:
    """The one with their depths, if it has that of each."""
    column = _numbers_like(wells, _BOTTOM)
    return None if column is None or not (wells.numbers(column) > 0).all() else wells.header[column]


def casings_in(wells: SurveyedWells) -> dict[str, float]:
    """The top of each one's pipe, in metres, if its table has those."""
    table = wells.table()
    if (column := _numbers_like(table, _CASING)) is None:
        return {}
    unit = None if table.stated_unit(column, HEAD).unit else wells.unit or "m"
    tops = table.conversion(column, unit, HEAD, METRES_AND_DAYS)(table.numbers(column))
    names = (cell.replace(".", "_") for cell in table.cells(wells.name_column()))
    return dict(zip(names, tops.round(6).tolist(), strict=True))


def _numbers_like(table: Table, words: str) -> int | None:
    for column, heading in enumerate(table.header):
        is_like = has_words(heading, words) and not has_words(heading, _WIDTH)
        if is_like and all(map(is_value, filter(None, table.cells(column)))):
            return column
    return None


def marks_of_wells(survey: Table, names: Collection[str]) -> dict[str, list[str]]:
    """The column and the cells that tell wells from ground: a code, or else the names of measured wells."""
    for by_code in (True, False):
        for column, heading in enumerate(survey.header):
            cells = survey.cells(column)
            marks = [
                cell for cell in cells if (has_words(cell, _MARK) if by_code else cell in names)
            ]
            if heading and 0 < len(marks) < len(survey) / 2:
                return {heading: sorted(set(marks))}
    return {}


def levels_in(path: Path, known: Collection[str], unit: str | None) -> list[Levels]:
    """A table may have a column for each well, a column of wells' names, or one well's record."""
    records, found = Records(path), []
    for name, column, rows, keys in _series(records, {folded(own): own for own in known}):
        keys = records.keys | {"column": records.named(column)} | keys
        if not records.states_unit(column, HEAD):
            keys["unit"] = unit or "m"
        to_metres = records.table.conversion(column, keys.get("unit"), HEAD, METRES_AND_DAYS)
        values = to_metres(records.table.numbers(column))
        rows = np.flatnonzero(rows & np.isfinite(values + records.times))
        rows = rows[records.times[rows].argsort(kind="stable")]
        if len(np.unique(records.times[rows])) < len(rows):
            keys["repeats"] = "mean"
        says = [has_words(records.table.header[column], words) for words in (_DEPTH, _CASING)]
        if len(rows):
            found.append(Levels(name, records, keys, records.times[rows], values[rows], *says))
    if not found:
        raise InputError(
            "holds neither places of wells nor their levels. Give a column of names with one of distances, "
            "or a column of dates with one of levels.",
            file=path.name,
        )
    return found


def _series(
    records: Records, known: dict[str, str]
) -> Iterator[tuple[str, int, Any, dict[str, Any]]]:
    """Each well's name, its column, which rows are its own, and the keys that choose those."""
    table, columns, level = records.table, records.value_columns(), records.column_like(_LEVEL)

    def well_in(text: str) -> str | None:
        words = (own for key, own in known.items() if has_words(text, re.escape(key)))
        return max(words, key=len, default=None)

    for column, heading in enumerate(table.header):
        names = np.array(table.cells(column))
        is_list = has_words(heading, _NAME) and len(set(names)) < len(names) / 2
        if (
            is_list
            and level not in (None, column)
            and not has_words(heading, _LEVEL)
            and not well_in(heading)
        ):
            for name in filter(None, dict.fromkeys(names.tolist())):
                yield (
                    well_in(name) or _plain(name),
                    level,
                    names == name,
                    {"where": {heading: name}},
                )
            return
    named = {own: k for k in reversed(columns) if (own := well_in(table.header[k]))}
    if named and (others := [table.header[k] for k in columns if k not in named.values()]):
        table.warn(
            f"has columns that name no well with a place, and are left out: {', '.join(others)}."
        )
    stem_name = well_in(Path(records.name).stem)
    if not named and columns and (stem_name or len(columns) == 1 or _is_one_well(records)):
        name = stem_name or _plain(
            Path(records.name).stem if level is not None else table.header[columns[0]]
        )
        named = {name: columns[0] if level is None else level}
    for name, column in sorted((named or {_plain(table.header[k]): k for k in columns}).items()):
        yield name, column, True, {}


def _is_one_well(records: Records) -> bool:
    """As a logger's file is, whose other columns are temperatures and the like."""
    headings = [records.table.header[k] for k in records.value_columns()]
    return 0 < sum(has_words(heading, _LEVEL) for heading in headings) < len(headings)


def _plain(heading: str) -> str:
    return heading.split("(")[0].split("[")[0].strip().replace(".", "_")

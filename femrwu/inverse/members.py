"""The members that a user lists for an ensemble, each checked before any is run."""

import csv
from collections.abc import Iterator, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import pandas

from femrwu.errors import InputError, located
from femrwu.inverse.experiment import Trial
from femrwu.model import Model
from femrwu.tables import read_text


def listed_members(model: Model, members: Any) -> dict[str, Trial]:
    """By name, from a CSV file, a DataFrame or a list of changes."""
    if isinstance(members, str | PathLike):
        with located("members"):
            rows, file = list(_rows(Path(members))), Path(members).name
    else:
        rows, file = [(f"member {k}", row) for k, row in enumerate(_records(members), 1)], ""
    if not rows:
        raise InputError("is empty. Add a member.", "members")
    trials = {}
    for number, (place, changes) in enumerate(rows, 1):
        name = str(changes.pop("name", number))
        try:
            if name in trials:
                raise InputError(f'is "{name}" again. Give each member its own.', "name")
            trials[name] = _trial(model, changes)
        except InputError as error:
            fault = InputError(
                error.problem, error.key, error.file * (error.file != model.source.name)
            )
            raise InputError(f"{place}: {fault}", file=file) from None
    return trials


def _trial(model: Model, changes: dict[str, Any]) -> Trial:
    member = model.replace(changes)
    # Other dates may be given, as for another year's weather.
    spans = {(own.elapsed(0.0), own.duration) for own in (member.clock, model.clock)}
    for path in changes:
        is_shift = path in ("time.start", "time.end") and len(spans) == 1
        if path.partition(".")[0] in ("time", "units", "calibrate") and not is_shift:
            raise InputError(
                "differs from the case's, but members share their units, length of run, output "
                "times and [calibrate]. Change it in the case.",
                path,
            )
    # Anything but a number may name a file, so its section travels as it has just been read.
    read = {path.partition(".")[0] for path, new in changes.items() if not isinstance(new, float)}
    given = member.given()
    return Trial(changes, sections={key: given.get(key) for key in sorted(read - {"time"})})


def _records(members: Any) -> list[dict[str, Any]]:
    if isinstance(members, pandas.DataFrame):
        rows = members.to_dict("records")
        return [
            {str(path): cell for path, cell in row.items() if pandas.notna(cell)} for row in rows
        ]
    if not isinstance(members, list | tuple) or not all(isinstance(m, Mapping) for m in members):
        raise InputError("must be a count, a CSV file, a DataFrame or a list of dicts.", "members")
    return [dict(member) for member in members]


def _rows(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """An empty cell leaves the case's own value. `Table` would pass over a row that is all text."""
    lines = [
        (number, line)
        for number, line in enumerate(read_text(path).splitlines(), 1)
        if line.strip() and not line.startswith("#")
    ]
    separator = next((mark for mark in "\t;" if lines and mark in lines[0][1]), ",")
    header: list[str] = []
    for number, line in lines:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
        if not header:
            header = cells
        elif any(cells[len(header) :]):
            raise InputError(
                f"has more cells on line {number} than columns. Look for a stray separator.",
                file=path.name,
            )
        else:
            row = {key: cell for key, cell in zip(header, cells, strict=False) if key and cell}
            changes = {key: cell if key == "name" else _value(cell) for key, cell in row.items()}
            yield f"line {number}", changes


def _value(cell: str) -> Any:
    with suppress(ValueError):
        return float(cell.replace(",", "."))
    return {"true": True, "false": False}.get(cell.lower(), cell)

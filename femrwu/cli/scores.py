"""What the commands that compare a run with measurements share."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import femrwu


def measurements_in(file: Path | None) -> Any:
    """A case file names its measurements under `[calibrate]`. Any other file is a table of them."""
    return femrwu.load(file) if file and file.suffix.lower() == ".toml" else file


def print_scores(summary: Mapping[str, Any]) -> None:
    from femrwu.measurements.scores import SHOWN, as_text, shown_rows

    rows = [[*row[:2], *map(as_text, SHOWN, row[2:])] for row in shown_rows(summary)]
    if not rows:
        return
    owners, headings = zip(*SHOWN.values(), strict=True)
    rows = [["Sensor", "Split", *headings], *rows]
    widths = [max(6, *map(len, column)) + 2 for column in zip(*rows, strict=True)]
    spans = dict.fromkeys(owners, 0)
    for owner, width in zip(owners, widths[2:], strict=True):
        spans[owner] += width
    above = "".join(
        f"  {owner:-^{span - 2}}" if owner else " " * span for owner, span in spans.items()
    )
    print(" " * sum(widths[:2]) + above)
    for row in rows:
        cells = zip(row, "<<" + ">" * len(SHOWN), widths, strict=True)
        print("".join(f"{cell:{side}{width}}" for cell, side, width in cells))
    print()


def print_warnings(summary: Mapping[str, Any]) -> None:
    for warning in summary["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)

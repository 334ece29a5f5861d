"""Rows of text in columns, for the terminal."""

from collections.abc import Sequence


def text_table(rows: Sequence[Sequence[str]], align: str = "<>", indent: str = "") -> str:
    """`align` has < or > for each column, and its last holds for the rest."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = align.ljust(len(widths), align[-1])
    lines = ("  ".join(map("{:{}{}}".format, row, sides, widths)) for row in rows)
    return "\n".join((indent + line).rstrip() for line in lines)

"""`femrwu example`"""

from pathlib import Path
from typing import Annotated

import typer

import femrwu
from femrwu.tools.text_table import text_table


def command(
    name: Annotated[str | None, typer.Argument(help="Leave out to list the examples.")] = None,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="By default, NAME.")
    ] = None,
) -> None:
    """List the examples, or copy one to a folder."""
    if name is None:
        print(text_table(list(femrwu.examples.titles().items()), "<"))
    else:
        case = femrwu.examples.copy(name, folder or name)
        print(f"Wrote {case}. Run it with: femrwu run {case} -o {case.parent / 'results'}")

"""`femrwu report`"""

from pathlib import Path
from typing import Annotated

import typer

from femrwu.cli.arguments import output_option


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run or a fit.")],
    output: Annotated[Path | None, output_option("By default, DIR/report.html.", "FILE")] = None,
    measured: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Measurements, to draw with a run.")
    ] = None,
) -> None:
    """Write a run or a fit as one HTML page."""
    from femrwu.plot import report

    output = output or folder / "report.html"
    report(folder, output, measured)
    print(f"Wrote {output}.")

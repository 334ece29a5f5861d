"""`femrwu export`"""

from pathlib import Path
from typing import Annotated

import femrwu
from femrwu.cli.arguments import RunFolder, output_option


def command(
    folder: RunFolder,
    output: Annotated[
        Path | None, output_option("By default, DIR/paraview/fields.pvd.", "FILE")
    ] = None,
) -> None:
    """Write a run's fields as a time series for ParaView."""
    output = output or folder / "paraview" / "fields.pvd"
    femrwu.open_result(folder).to_paraview(output)
    print(f"Wrote {output}. Open it in ParaView.")

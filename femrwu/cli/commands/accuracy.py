"""`femrwu accuracy`"""

from pathlib import Path
from typing import Annotated

import typer

from femrwu.cli import FAILED
from femrwu.cli.arguments import CaseName, OutputFolder, Settings, load_case, number_or_text
from femrwu.cli.display import progress_bar
from femrwu.tools.folders import require_writable


def command(
    case: CaseName,
    output: OutputFolder = Path("accuracy"),
    settings: Settings = None,
    within: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH",
            help='Also find settings that meet this error at the wells, such as "5 mm".',
        ),
    ] = None,
) -> None:
    """Estimate how wrong a case's answers are, from runs with finer steps and a finer mesh."""
    from femrwu.accuracy import assess

    model = load_case(case, settings)
    require_writable(output)
    with progress_bar() as show:
        accuracy = assess(model, None if within is None else number_or_text(within), show)
    print(accuracy)
    accuracy.save(output)
    print(f"\nThe errors and their figure are in {output}.")
    if accuracy.model:
        print(f"The case with those settings is {output / 'refined.toml'}.")
    elif within is not None:
        raise typer.Exit(FAILED)

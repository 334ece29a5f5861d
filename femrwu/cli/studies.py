"""What the commands that run a case many times share."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from femrwu.cli import INTERRUPTED
from femrwu.cli.arguments import given
from femrwu.cli.display import progress_bar
from femrwu.cli.scores import print_scores, print_warnings
from femrwu.errors import InputError

if TYPE_CHECKING:
    import pandas

    from femrwu.inverse import Runner, Study

Workers = Annotated[
    int | None, typer.Option("-j", "--workers", metavar="N", help="Cores to use; by default, all.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the cluster of this Dask scheduler.")
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="In place of calibrate.seed.")]

_HEADINGS = {"ci_low": "95 % from", "ci_high": "to", "std_error": "std. error", "cv": "CV (%)"}


def refuse_unused(purpose: str, **options: Any) -> None:
    if unused := list(given(**options)):
        raise InputError(f"--{unused[0]} has no use with {purpose}. Leave it out.")


@contextmanager
def running(output: Path, workers: int | None, scheduler: str | None) -> Iterator["Runner"]:
    from femrwu.inverse import Runner

    try:
        with ExitStack() as stack:
            # The bar has a thread, so it waits for the first trial: workers start faster without one.
            bar = cache(lambda: stack.enter_context(progress_bar()))
            yield Runner(
                workers, scheduler=scheduler, folder=output, progress=lambda *state: bar()(*state)
            )
    except KeyboardInterrupt as interrupt:
        if fit := getattr(interrupt, "fit", None):
            show(fit, fit.tables["parameters"][["value", "start"]])
        print(f"Interrupted. The same command goes on from {output}.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


def finish(study: "Study", output: Path, *shown: "pandas.DataFrame") -> None:
    """What was found is printed even if it cannot be saved."""
    try:
        try:
            study.save(output)
        finally:
            show(study, *shown)
    except KeyboardInterrupt:  # a fit runs its case once more as it is saved
        print("Interrupted before all was saved. The same command saves the rest.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    print(f"Results are in {output}.")


def show(study: "Study", *shown: "pandas.DataFrame") -> None:
    summary = study.summary
    if summary["title"]:
        print(summary["title"])
    print_scores(summary)
    for table in (table.rename(columns=_HEADINGS) for table in shown):
        print(
            table.to_string(float_format="{:.5g}".format, na_rep="-", index_names=False), end="\n\n"
        )
    units = summary["units"]
    print(f"The case's units are {units['length']} and {units['time']}.")
    print_warnings(summary)
    resumed = f", {summary['resumed_runs']:,} of them from the log" * bool(summary["resumed_runs"])
    print(f"{summary['runs']:,} runs{resumed}.")

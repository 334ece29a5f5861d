"""`femrwu verify`"""

from typing import TYPE_CHECKING, Annotated

import typer

from femrwu.cli import FAILED
from femrwu.errors import InputError, choices

if TYPE_CHECKING:
    from femrwu.verify.benchmarks import Verdict

_ROW = "{:<23}{:>7}{:>10}{:>8}{:>7}{:>10}  {}"  # fixed, since each is printed as its run ends


def command(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="By default, all of them.")
    ] = None,
) -> None:
    """Run the analytical benchmarks, and show each one's error and order of convergence."""
    from femrwu.verify.benchmarks import BENCHMARKS

    for name in names or ():
        if name not in BENCHMARKS:
            raise InputError(f'There is no benchmark "{name}". {choices(name, BENCHMARKS)}')
    names, failed = names or list(BENCHMARKS), []
    print(_ROW.format("benchmark", "nodes", "error", "limit", "order", "expected", "").rstrip())
    for name in names:
        verdict = BENCHMARKS[name].run()
        print(_row(name, verdict), flush=True)
        if not verdict.passed:
            failed.append(name)
    print("Errors are the largest in the finest run, as a share of the solution's range.")
    if failed:
        print(f"Out of bounds: {', '.join(failed)}.")
        raise typer.Exit(FAILED)
    print(f"Within bounds: {len(names)} of {len(names)}.")


def _row(name: str, verdict: "Verdict") -> str:
    if verdict.failure:
        return f"{name:<23}FAILED. {verdict.failure}"
    benchmark = verdict.benchmark
    orders = (
        (f"{verdict.order:.2f}", "{:g}-{:g}".format(*benchmark.order_bounds))
        if benchmark.order
        else ("-", "-")
    )
    return _ROW.format(
        name,
        f"{verdict.comparisons[-1].nodes:,}",
        f"{verdict.error:.3%}",
        f"{benchmark.limit:.1%}",
        *orders,
        "ok" if verdict.passed else "FAILED",
    )

"""The `femrwu` command. Each module in `commands` is one subcommand, with a function `command`.

They import the science inside that function, so that `femrwu --help` stays quick.
"""

import atexit
import gc
import io
import os
import pkgutil
import sys
import warnings
from functools import partial
from importlib import import_module
from typing import Annotated, Any

import typer

import femrwu
from femrwu.cli import commands

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page has no θ
        sys.stdout.reconfigure(errors="backslashreplace")
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    if arguments is None:
        # Searching the libraries' objects for garbage takes longer than a small run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        # Once so large a block has been freed, glibc keeps smaller ones for their next use.
        bytes(30_000_000)
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # it would search all packages
    names = [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)]
    first = (sys.argv[1:] if arguments is None else arguments)[:1]
    for name in first if first and first[0] in names else names:
        app.command(name)(import_module(f"{commands.__name__}.{name.replace('-', '_')}").command)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, set())
            app(arguments, prog_name="femrwu")
    except (femrwu.InputError, femrwu.SolverError) as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT if isinstance(error, femrwu.InputError) else FAILED)
    except MemoryError:
        print("The memory ran out. Ask for fewer nodes, outputs or runs.", file=sys.stderr)
        sys.exit(FAILED)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"femrwu {femrwu.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Soil water flow and root water uptake, by finite elements.

    Exit status: 0 finished, 1 the computation failed, 2 bad input.
    """


def _show_warning(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    """Each only once, though every trial of a study may give it."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"Warning: {message}", file=sys.stderr)

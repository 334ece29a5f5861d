"""`femrwu run`"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic

import typer

from femrwu.cli import FAILED, INTERRUPTED
from femrwu.cli.arguments import CaseName, OutputFolder, Settings, case_path, load_case
from femrwu.cli.display import describe_run, progress_bar


def command(
    case: CaseName, output: OutputFolder = Path("results"), settings: Settings = None
) -> None:
    """Run a case and write its results.

    A run that was stopped goes on from its last checkpoint, if the case and the folder are the same.
    """
    _start_gmsh_early(case_path(case))
    from femrwu.simulation.resumable import ResumableSimulation

    model = load_case(case, settings)
    simulation, clock = ResumableSimulation(model, output), model.clock

    def reached() -> str:
        return clock.show(simulation.progress * clock.duration)

    if simulation.resumed_at is not None:
        print(f"Going on from the checkpoint at {reached()}.", flush=True)
    with _stop_requests() as stop, progress_bar() as show:
        due = 0.0

        def watch(_: object) -> None:
            nonlocal due
            if stop.is_set():
                raise KeyboardInterrupt
            if (now := monotonic()) > due:  # a label costs more than an hour of weather does
                due = now + 0.1
                show(simulation.progress, reached())

        result, folder = simulation.run_and_save(watch)

    summary = result.summary
    if summary["status"] != "finished":
        more = " To go on from there, give the same command again." * simulation.can_resume
        with suppress(OSError):  # the terminal may have been closed
            print(
                f"{summary['message']}\nThe results up to then are in {folder}.{more}",
                file=sys.stderr,
            )
        raise typer.Exit(FAILED if summary["status"] == "failed" else INTERRUPTED)
    print(*filter(None, [model.title, describe_run(result), f"Results are in {output}."]), sep="\n")


def _start_gmsh_early(path: Path) -> None:
    """It then loads while the rest of femrwu does. A wrong guess costs only an idle process."""
    with suppress(OSError):
        file = path / "case.toml" if path.is_dir() else path
        if file.is_file() and b'"transect"' in file.read_bytes():
            from femrwu.tools.gmsh_process import start_early

            start_early()


@contextmanager
def _stop_requests() -> Iterator[threading.Event]:
    """Ctrl-C, SIGTERM and a closed terminal only ask, so that the run stops between steps and is saved."""
    stop, numbers = threading.Event(), [signal.SIGINT, signal.SIGTERM]
    closed = getattr(signal, "SIGBREAK" if sys.platform == "win32" else "SIGHUP")
    if signal.getsignal(closed) != signal.SIG_IGN:  # as under nohup
        numbers.append(closed)
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    handlers = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)

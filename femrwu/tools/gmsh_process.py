"""The process in which Gmsh runs. This module imports no library, so a command can start it first of all."""

import atexit
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO

_SCRIPT = Path(__file__).parents[1] / "mesh" / "transects" / "gmsh_worker.py"
_Worker = tuple["subprocess.Popen[str]", IO[bytes]]
_waiting: list[_Worker] = []


def run_gmsh(request: str) -> tuple[int, str]:
    """Its exit status, and the last line of its errors."""
    try:
        process, log = _waiting.pop()
    except IndexError:
        process, log = _worker()
    with process, log:
        try:
            process.communicate(request)
        finally:
            process.kill()
        return process.returncode, _last_line(log) if process.returncode else ""


def start_early() -> None:
    """Let Gmsh load now, for the next request."""
    if not _waiting:
        _waiting.append(_worker())


def _worker() -> _Worker:
    """Its errors go to a file. A program that Gmsh's libraries start could hold a pipe open for good."""
    log = tempfile.TemporaryFile()  # noqa: SIM115 (whoever takes the worker closes it)
    paths = os.pathsep.join(filter(None, sys.path))
    process = subprocess.Popen(
        [sys.executable, "-P", _SCRIPT],
        env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=log,
        text=True,
    )
    return process, log


def _last_line(log: IO[bytes]) -> str:
    log.seek(0)
    return (log.read().decode(errors="replace").strip().splitlines() or ["no message"])[-1]


@atexit.register
def _dismiss() -> None:
    while _waiting:
        process, log = _waiting.pop()
        with process, log:
            process.kill()


if sys.platform != "win32":  # a worker serves once, so no copy of this process may find one
    os.register_at_fork(before=_dismiss)

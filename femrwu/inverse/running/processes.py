"""Worker processes on this machine.

Not `multiprocessing`: a user's script needs no `__main__` guard, a crash is traced to its own trial,
and a worker ends with its pipe even if the study is killed outright.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, NoReturn

from femrwu.errors import SolverError
from femrwu.inverse.running.experiment import Experiment, Outcome, Trial

_FRESH_WORKER = """\
import os, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
replies = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:], payload = pickle.load(sys.stdin.buffer)
try:
    from femrwu.inverse.running.processes import serve
    experiment = pickle.loads(payload)
except Exception as error:  # which every other worker would meet too, so the study must end
    pickle.dump(error, replies)
    replies.flush()
    sys.stdin.buffer.read()
else:
    serve(experiment, sys.stdin.buffer, replies)
"""


def portable(item: object) -> bytes | None:
    """Its pickle; None for what only this process knows, such as a lambda or a script's class."""
    try:
        payload = pickle.dumps(item)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    return None if b"__main__" in payload else payload


@dataclass(eq=False)
class _Worker:
    """`preamble` is sent before its first trial."""

    pid: int
    requests: IO[bytes]
    replies: IO[bytes]
    kill: Callable[[], object]
    preamble: bytes = b""

    def ask(self, trials: bytes) -> list[Outcome] | Exception:
        message, self.preamble = self.preamble + trials, b""
        self.requests.write(message)
        self.requests.flush()
        return pickle.load(self.replies)

    def close_pipes(self) -> None:
        for pipe in (self.requests, self.replies):
            with suppress(OSError):
                pipe.close()

    def stop(self) -> None:
        self.kill()
        self.close_pipes()


class Processes:
    """Each calling thread has a worker of its own. One that dies is replaced."""

    def __init__(self, experiment: Experiment, slots: int) -> None:
        self._experiment, self.slots = experiment, slots
        self._payload = pickle.dumps(experiment)  # now, while no trial is filling its caches
        self._taken: dict[int, _Worker] = {}
        self._spare: list[_Worker] = []
        self._lock, self._is_closed = threading.Lock(), False
        # A fork may be refused the memory that a fresh worker does not need.
        with suppress(OSError):
            while _can_fork() and len(self._spare) < slots:
                self._spare.append(_forked(experiment, self._spare))

    def run(self, trials: list[Trial]) -> list[Outcome] | None:
        if (request := portable(trials)) is None:
            return list(map(self._experiment.run, trials))
        for _ in range(2):
            worker = self._own_worker()
            try:
                reply = worker.ask(request)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                with self._lock:
                    if self._taken.pop(threading.get_ident(), None):
                        worker.stop()
                continue
            if isinstance(reply, Exception):
                raise reply
            return reply
        return None

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in [*self._taken.values(), *self._spare]:
                worker.stop()
            self._taken, self._spare = {}, []

    def _own_worker(self) -> _Worker:
        thread = threading.get_ident()
        with self._lock:
            if self._is_closed:
                raise SolverError("The study was stopped.")
            if thread not in self._taken:
                self._taken[thread] = self._spare.pop() if self._spare else _fresh(self._payload)
            return self._taken[thread]


def _can_fork() -> bool:
    """A fork is ready at once, but would inherit for ever any lock that another thread holds."""
    return sys.platform == "linux" and threading.active_count() == 1


def _fork() -> int:
    """Python would warn of a library's own threads too, and of one that has only just ended."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return os.fork()


def _forked(experiment: Experiment, earlier: Iterable[_Worker]) -> _Worker:
    (its_requests, requests), (replies, its_replies) = _pipe(), _pipe()
    with its_requests, its_replies:
        if (pid := _fork()) == 0:
            try:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                gc.freeze()  # the parent's garbage, such as a temporary folder, is not ours to remove
                requests.close()
                replies.close()
                for worker in earlier:
                    worker.close_pipes()
                serve(experiment, its_requests, its_replies)
            finally:
                os._exit(1)

    def kill() -> None:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)

    return _Worker(pid, requests, replies, kill)


def _pipe() -> tuple[IO[bytes], IO[bytes]]:
    read, write = os.pipe()
    return os.fdopen(read, "rb"), os.fdopen(write, "wb")


def _fresh(payload: bytes) -> _Worker:
    """A new interpreter, which must first import femrwu."""
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _FRESH_WORKER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
    except OSError as error:
        raise SolverError(f"A worker could not be started ({error}). Use fewer.") from None
    assert process.stdin and process.stdout

    def kill() -> None:
        process.kill()
        process.wait()

    preamble = pickle.dumps((sys.path, payload))
    return _Worker(process.pid, process.stdin, process.stdout, kill, preamble)


def serve(experiment: Experiment, requests: IO[bytes], replies: IO[bytes]) -> NoReturn:
    """A worker's life: trials, until the pipe closes."""
    with suppress(EOFError, BrokenPipeError):
        while True:
            trials = pickle.load(requests)
            try:
                reply: list[Outcome] | Exception = list(map(experiment.run, trials))
            except Exception as error:
                reply = error
            replies.write(pickle.dumps(reply))
            replies.flush()
    os._exit(0)  # with no attempt to flush a pipe that nobody reads

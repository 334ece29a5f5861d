"""The trials of one study: run side by side, each only once, logged and counted."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeVar

from femrwu.errors import InputError, SolverError, located
from femrwu.inverse.experiment import Experiment, Outcome, Trial
from femrwu.inverse.log import Log
from femrwu.inverse.processes import LOST
from femrwu.inverse.workers import start_workers
from femrwu.limits import require_within

_T = TypeVar("_T")
_R = TypeVar("_R")
_FAILURES_SHOWN = 20


def require_count(count: int, least: int, key: str) -> None:
    if count < least:
        raise InputError(f"is {count}, but must be {least} or more.", key)
    with located(key):
        require_within("rows", count, "Ask for fewer.")


@dataclass(frozen=True)
class Runner:
    """Where a study runs: on `workers` local cores (all by default), or on a Dask `scheduler`.

    With a `folder`, each trial is logged there, and trials that are found there are not run again.
    `progress` is called with the share done and a label.
    """

    workers: int | None = None
    _: KW_ONLY
    scheduler: str | None = None
    folder: str | PathLike[str] | None = None
    progress: Callable[[float, str], Any] | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"is {self.workers}, but must be 1 or more.", "workers")
        if self.workers is not None and self.scheduler is not None:
            raise InputError(
                "Give workers or a scheduler, not both: a cluster has its own workers."
            )


ALL_CORES = Runner()


class Trials:
    """A context in which any thread may ask for trials. `expected` is a guess at their number."""

    def __init__(self, experiment: Experiment, runner: Runner, expected: int) -> None:
        self._runner, self._expected, self._fingerprint = runner, expected, experiment.fingerprint
        self._futures: dict[str, Future[Outcome]] = {}
        self._failures: dict[str, dict[str, Any]] = {}
        self._lock = threading.Lock()
        self._done, self._resumed, self._seconds = 0, 0, 0.0
        with ExitStack() as stack:
            self._log = None if runner.folder is None else Log(Path(runner.folder))
            if self._log:
                stack.callback(self._log.close)
            self._workers = start_workers(experiment, runner.workers, runner.scheduler, expected)
            self._pool = stack.enter_context(ThreadPoolExecutor(self._workers.slots))
            self._searches = stack.enter_context(ThreadPoolExecutor(self._workers.slots + 1))
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for pool in (self._searches, self._pool):
            pool.shutdown(wait=False, cancel_futures=True)
        with self._stack:
            self._workers.close()

    def run(self, trials: Iterable[Trial]) -> list[Outcome]:
        futures = []
        for trial in trials:
            key = trial.key(self._fingerprint)
            with self._lock:
                if key not in self._futures:
                    self._futures[key] = self._pool.submit(self._obtain, key, trial)
                futures.append(self._futures[key])
        return [future.result() for future in futures]

    def side_by_side(self, search: Callable[[_T], _R], items: Iterable[_T]) -> list[_R]:
        """Searches that each wait for their own trials, and together keep all workers busy."""
        return list(self._searches.map(search, items))

    def account(self) -> dict[str, Any]:
        """`run_seconds` is the processor time of all trials, resumed ones included."""
        failures = sorted(self._failures.values(), key=str)
        if len(failures) == len(self._futures):
            raise SolverError(f"Every run failed. One said: {failures[0]['message']}")
        return {
            "runs": len(self._futures),
            "resumed_runs": self._resumed,
            "failed_runs": len(self._failures),
            "failures": failures[:_FAILURES_SHOWN],
            "run_seconds": self._seconds,
        }

    def _obtain(self, key: str, trial: Trial) -> Outcome:
        known = self._log.find(key) if self._log else None
        outcome = known or self._workers.run(trial)
        # A lost worker may be the machine's fault, so a later attempt tries that trial again.
        if self._log and not known and outcome.error != LOST:
            self._log.add(key, trial.changes, outcome)
        with self._lock:
            self._done += 1
            self._resumed += known is not None
            self._seconds += outcome.seconds
            if outcome.error:
                self._failures[key] = {"changes": dict(trial.changes), "message": outcome.error}
            if self._runner.progress:
                failed = f", {len(self._failures)} failed" if self._failures else ""
                share = self._done / max(self._expected, len(self._futures))
                self._runner.progress(share, f"{self._done:,} runs{failed}")
        return outcome

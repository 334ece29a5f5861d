"""Where trials run: in this process, in worker processes, or on a Dask cluster.

Each kind has `slots`, the number of threads that should call its blocking `run` at once.
"""

import os
import pickle
import warnings
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from typing import Protocol

from femrwu import __version__
from femrwu.errors import InputError, InputWarning, SolverError, located
from femrwu.inverse.experiment import Experiment, Outcome, Trial
from femrwu.inverse.processes import Processes, portable
from femrwu.limits import require_runs, require_within


class Workers(Protocol):
    slots: int

    def run(self, trials: list[Trial]) -> list[Outcome] | None:
        """None if they killed more than one worker."""

    def close(self) -> None: ...


def start_workers(
    experiment: Experiment, count: int | None, scheduler: str | None, expected: int
) -> Workers:
    """For about as many trials as `expected`."""
    require_runs(expected, "The study")
    with located("The study"):
        kept = expected * len(experiment.times) * len(experiment.names)
        require_within("field_values", kept, "Ask for fewer runs, or for fewer output times.")
    if scheduler is not None:
        return Cluster(experiment, scheduler)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Far more workers than cores would only take the machine's memory.
    count = min(count or cores or 1, 4 * (cores or 1), expected)
    if count > 1 and portable(experiment):
        return Processes(experiment, count)
    return Threads(experiment, count)


class Threads:
    """The core runs without the GIL, so threads share all but the building of a model."""

    def __init__(self, experiment: Experiment, slots: int) -> None:
        self._experiment, self.slots = experiment, slots

    def run(self, trials: list[Trial]) -> list[Outcome]:
        return list(map(self._experiment.run, trials))

    def close(self) -> None:
        pass


@lru_cache(maxsize=1)
def _unpacked(payload: bytes) -> Experiment:
    return pickle.loads(payload)


def _task() -> Callable[[bytes, bytes], list[Outcome]]:
    """An inner function is sent as code, which Dask can unpack where femrwu is missing."""

    def run(payload: bytes, trials: bytes) -> "list[Outcome]":  # unquoted, it would be sent too
        try:
            if (found := import_module("femrwu").__version__) != __version__:
                raise ImportError(f"it has femrwu {found}")
            experiment, asked = import_module(__name__)._unpacked(payload), pickle.loads(trials)
        except ImportError as error:
            address = import_module("distributed").get_worker().address
            raise ImportError(f"The worker at {address} cannot run the study: {error}.") from None
        return list(map(experiment.run, asked))

    return run


class Cluster:
    """Dask gives a dead worker's trials to another. Workers need femrwu, but none of the files."""

    slots = 512

    def __init__(self, experiment: Experiment, scheduler: str) -> None:
        try:
            self._dask = import_module("distributed")
        except ImportError:
            raise InputError('A scheduler needs Dask: pip install "femrwu[cluster]".') from None
        self._pack = import_module("cloudpickle").dumps  # which Dask brings
        try:
            self._client = self._dask.Client(scheduler, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f'No Dask scheduler answers at "{scheduler}" ({error}). Give the address that '
                "`dask scheduler` prints."
            ) from None
        if not self._client.nthreads():
            warnings.warn("the scheduler has no workers yet. Waiting for one.", InputWarning, 2)
        # A task, unlike scattered data, is made again if the worker that holds it dies.
        self._payload = self._client.submit(bytes, self._pack(experiment), pure=False)

    def run(self, trials: list[Trial]) -> list[Outcome] | None:
        try:
            packed = self._pack(trials)
            return self._client.submit(_task(), self._payload, packed, pure=False).result()
        except self._dask.KilledWorker:
            return None
        except ImportError as error:
            raise InputError(
                f"{error} Install femrwu {__version__} on every worker, and all that the case imports."
            ) from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(
                error, self._dask.CancelledError
            ):
                raise
            raise SolverError(
                "The scheduler was lost. Start the study again to resume it."
            ) from None

    def close(self) -> None:
        self._client.close()

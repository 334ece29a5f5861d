"""The run of `femrwu run`: it keeps checkpoints in its folder, and goes on from the last one."""

import os
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from time import monotonic
from typing import Any
from zipfile import BadZipFile

import numpy as np

import femrwu
from femrwu.case import Case
from femrwu.errors import InputError, SolverError, muted, warn
from femrwu.results import Result
from femrwu.results.unfinished import folder_for, remove_unfinished
from femrwu.simulation.checkpoint import Checkpoint
from femrwu.simulation.interface import Simulation
from femrwu.simulation.spool import Spool
from femrwu.tools.cache import digest_of
from femrwu.tools.folders import Locked, Unwritable, require_writable

_FORMAT = 2  # a checkpoint of another format, or of another version of femrwu, is not used
_VARIABLE, _USUAL_SECONDS = "FEMRWU_CHECKPOINT_SECONDS", 60
_LEAST_WORK = 4  # between two checkpoints, over the time that one takes
_DAMAGED = OSError, ValueError, KeyError, EOFError, BadZipFile


class ResumableSimulation(Simulation):
    """`resumed_at` is the time from which it has gone on, or None."""

    def __init__(self, model: Case, folder: Path) -> None:
        self._folder, self._every = folder, _seconds_between_checkpoints()
        self.resumed_at: float | datetime | None = None
        self._build(model, np.zeros(0), spool := Spool(folder))
        require_writable(folder)
        mesh = self._grid.mesh
        digest = digest_of(_FORMAT, femrwu.__version__, model, mesh.x, mesh.z, mesh.cells)
        self._checkpoint = checkpoint = Checkpoint(folder, digest or os.urandom(8))
        self._spool, self._kept_bytes, self._due = spool, 0, monotonic() + self._every
        if not checkpoint.is_own:
            warn(
                f"Another run of this case is writing to {folder}, so this one keeps no checkpoints."
            )
            return
        spool.file = checkpoint.fields
        if checkpoint.exists:
            self._resume()
        elif checkpoint.has_others():
            warn(
                f"{folder} holds a checkpoint of another case, or of another version of femrwu. This run "
                "starts at the beginning, and removes that checkpoint when it finishes."
            )

    def run_and_save(self, watch: Callable[[Simulation], Any]) -> tuple[Result, Path]:
        """Also if it fails, or if `watch` raises KeyboardInterrupt. The result's folder is given too."""

        def watch_and_keep(_: Simulation) -> None:
            if monotonic() >= self._due:
                self._keep()
            watch(self)

        is_saved = False
        try:
            with suppress(SolverError, KeyboardInterrupt):
                self._go(np.inf, watch_and_keep, is_seen=False)
            if self._failure:  # it would only fail again
                self._checkpoint.discard()
            elif not self.finished or self._checkpoint.exists:  # saving a long run takes long too
                self._keep()
            result = self.result()
            result.save(folder := folder_for(result, self._folder))
            is_saved = True
        except Locked:
            is_saved = True
            raise
        except Unwritable as error:
            raise self._rescue(error) from None
        finally:
            self._checkpoint.close(clears_all=is_saved and self.finished)
        if self.finished:
            remove_unfinished(folder, self.model.files())
        return result, folder

    @property
    def can_resume(self) -> bool:
        return self._checkpoint.exists

    def _result(self, all_fields: bool) -> Result:
        result = super()._result(all_fields)
        if (moment := self.resumed_at) is not None:
            is_date = isinstance(moment, datetime)
            result.summary["resumed_at"] = str(moment).replace(" ", "T") if is_date else moment
        return result

    def _resume(self) -> None:
        try:
            memory = self._checkpoint.read()
            self._loop.put_back(memory)
            self._seconds += memory["seconds"].item()
        except _DAMAGED:
            warn(
                f"The checkpoint in {self._folder} is damaged, so this run starts at the beginning."
            )
            self._checkpoint.discard()
            self._spool = Spool(self._folder)
            self._spool.file = self._checkpoint.fields
            with muted():
                self._build(self.model, np.zeros(0), self._spool)
        else:
            self.resumed_at, self._kept_bytes = self.time, self._spool.end
        self._checkpoint.keep_fields(self._kept_bytes)

    def _keep(self) -> bool:
        """False if that failed. The run goes on, since there may be room again by its end."""
        started = monotonic()
        try:
            self._checkpoint.write(self._loop.memory() | {"seconds": np.array(self._seconds)})
        except Unwritable as error:
            warn(
                f"No checkpoint can be written to {self._folder} ({error.reason}). Make room there."
            )
            return False
        finally:
            self._due = (now := monotonic()) + max(self._every, _LEAST_WORK * (now - started))
        self._kept_bytes = self._spool.end
        return True

    def _rescue(self, error: Unwritable) -> InputError:
        """Keep what fits: a checkpoint, and then the tables with the first and the last fields."""
        self._checkpoint.keep_fields(self._spool.end)
        with muted():
            if self._failure or not self._keep():  # no checkpoint needs the later fields
                self._checkpoint.keep_fields(self._kept_bytes * self._checkpoint.exists)
        when, part = self._clock.show(self._elapsed), self._result(all_fields=False)
        if not self._failure:
            message = f"Interrupted at {when}, since the fields could not be written."
            part.summary |= {"status": "interrupted", "message": message}
        try:
            part.save(folder := folder_for(part, self._folder))
            kept = f"only the tables and the last state up to {when} are in {folder}"
        except InputError:
            kept = f"the results up to {when} are not saved"
        repair = "go on from its checkpoint" if self.can_resume else "start again"
        return InputError(
            f"cannot be written to ({error.reason}), so {kept}; make room there, and give the same "
            f"command to {repair}.",
            file=str(self._folder),
        )


def _seconds_between_checkpoints() -> float:
    with suppress(ValueError):
        if (seconds := float(os.environ.get(_VARIABLE) or _USUAL_SECONDS)) >= 0:
            return seconds
    raise InputError("must be a number of seconds, 0 or more, such as 60.", file=_VARIABLE)

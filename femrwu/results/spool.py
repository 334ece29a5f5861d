"""Blocks of fields, moved to disk as they come, so that a long run's memory stays flat."""

import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from femrwu.folders import writing_to
from femrwu.results.netcdf import Block

_IN_MEMORY = 64_000_000  # bytes


class Spool:
    """A file without a name, which no way of ending the process leaves behind.

    It lies in `folder`. Without one, it lies in memory, and once large in the temporary folder.
    """

    def __init__(self, folder: Path | None = None, blocks: Sequence[Block] = ()) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._offsets: list[int] = []
        for block in blocks:
            self.append(block)

    @cached_property
    def _file(self) -> IO[bytes]:
        if self._folder:
            self._folder.mkdir(parents=True, exist_ok=True)
        file = tempfile.SpooledTemporaryFile(  # noqa: SIM115 (lives as long as self)
            1 if self._folder else _IN_MEMORY, dir=self._folder
        )
        weakref.finalize(self, file.close)
        return file

    def append(self, block: Block) -> None:
        with self._lock, writing_to(self._folder or Path(tempfile.gettempdir())):
            offset = self._file.seek(0, os.SEEK_END)
            pickle.dump(block, self._file, pickle.HIGHEST_PROTOCOL)
            self._offsets.append(offset)

    def __len__(self) -> int:
        return len(self._offsets)

    def __iter__(self) -> Iterator[Block]:
        for offset in self._offsets:
            with self._lock:
                self._file.seek(offset)
                block = pickle.load(self._file)
            yield block

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (None, list(self))

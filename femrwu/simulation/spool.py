"""Blocks of fields, moved to disk as they come, so that a long run's memory stays flat."""

import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from femrwu.results.netcdf import Block
from femrwu.tools.folders import writing_to

_IN_MEMORY, _IN_MEMORY_WITH_FOLDER = 64_000_000, 2_000_000  # bytes


class Spool:
    """The first blocks stay in memory. The rest go to a file in `folder`, or else in the system's
    temporary folder. It has no name, so no way of ending the process leaves it behind.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._room = _IN_MEMORY_WITH_FOLDER if folder else _IN_MEMORY
        self._entries: list[Block | int] = []  # a block, or its offset in the file

    def append(self, block: Block) -> None:
        self._room -= sum(values.nbytes for values in block.values())
        self._entries.append(block if self._room >= 0 else self._write(block))

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Block]:
        return (self._read(entry) if isinstance(entry, int) else entry for entry in self._entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (), None, iter(self)  # pickle appends these to an empty one

    def _write(self, block: Block) -> int:
        folder = self._folder or Path(tempfile.gettempdir())
        with self._lock, writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)
            offset = self._file.seek(0, os.SEEK_END)
            pickle.dump(block, self._file, pickle.HIGHEST_PROTOCOL)
            self._file.flush()
        return offset

    def _read(self, offset: int) -> Block:
        with self._lock:
            self._file.seek(offset)
            return pickle.load(self._file)

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115 (lives as long as self)
        weakref.finalize(self, file.close)
        return file

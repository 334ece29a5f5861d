"""Blocks of fields, moved to disk as they come, so that a long run's memory stays flat."""

import io
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from femrwu.process import Block
from femrwu.tools.arrays import nested, unnested
from femrwu.tools.folders import writing_to

_IN_MEMORY, _IN_MEMORY_WITH_FOLDER = 64_000_000, 2_000_000  # bytes


class Spool:
    """The first blocks stay in memory. The rest go to the `file`, which lies in `folder`.

    Unless one is set, they go to a file in `folder` or else in the system's temporary folder. That has no
    name, so no way of ending the process leaves it behind.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self.file: IO[bytes] | None = None
        self._room = _IN_MEMORY_WITH_FOLDER if folder else _IN_MEMORY
        self._entries: list[Block | range] = []  # a block, or its bytes in the file
        self.end = 0
        """Of the last block in the file."""

    def append(self, block: Block) -> None:
        """One that cannot be written stays in memory, and the error is raised."""
        self._room -= sum(values.nbytes for values in block.values())
        self._entries.append(block)
        if self._room < 0:
            self._entries[-1] = self._write(block)

    def memory(self) -> dict[str, NDArray[Any]]:
        """For a checkpoint: all but what is in the file."""
        spans = [(e.start, e.stop) if isinstance(e, range) else (0, 0) for e in self._entries]
        blocks = {str(k): e for k, e in enumerate(self._entries) if not isinstance(e, range)}
        return {"spans": np.array(spans, np.int64).reshape(-1, 2), **nested(**blocks)}

    def put_back(self, memory: Mapping[str, NDArray[Any]]) -> None:
        """Raises an error if the file does not hold those blocks, whole."""
        spans = [range(*span) for span in memory["spans"].tolist()]
        self._entries = [span or unnested(memory, k) for k, span in enumerate(spans)]
        self.end = max((span.stop for span in spans), default=0)
        self._room -= sum(values.nbytes for block in self for values in block.values())

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Block]:
        return (self._read(entry) if isinstance(entry, range) else entry for entry in self._entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (), None, iter(self)  # pickle appends these to an empty one

    def _write(self, block: Block) -> range:
        """As an archive of NumPy's, which has checksums and can hold nothing but numbers."""
        folder, archive = self._folder or Path(tempfile.gettempdir()), io.BytesIO()
        np.savez(archive, **block)  # type: ignore[arg-type]
        with self._lock, writing_to(folder):
            if self.file is None:
                folder.mkdir(parents=True, exist_ok=True)
                self.file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
                weakref.finalize(self, self.file.close)
            start, rest = self.file.seek(self.end, os.SEEK_SET), archive.getbuffer()
            while (
                rest
            ):  # with no buffer, which a full disk would leave stuck, a write may be partial
                rest = rest[self.file.write(rest) :]
            self.end = self.file.tell()
        return range(start, self.end)

    def _read(self, span: range) -> Block:
        assert self.file is not None
        with self._lock:
            self.file.seek(span.start)
            archive = io.BytesIO(self.file.read(len(span)))
        return dict(np.load(archive))


@dataclass(frozen=True)
class Spooled:
    """The first `count` blocks of a spool that may go on growing, and then the `last`."""

    spool: Spool
    count: int
    last: Block

    def __iter__(self) -> Iterator[Block]:
        return chain(islice(self.spool, self.count), [self.last])

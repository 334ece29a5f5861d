"""Locks on files, which the system lets go of however a process ends."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

_TAKEN = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)


def lock(file: IO[bytes]) -> bool | None:
    """Until the file is closed. False if another has the lock, and None if this disk has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in _TAKEN else None
    return True


def is_abandoned(path: Path) -> bool:
    """Whether it is certain that no process holds the lock on this file."""
    try:
        with path.open("r+b") as file:
            return bool(lock(file))
    except OSError as error:
        return isinstance(error, FileNotFoundError)


@contextmanager
def taking_turns(folder: Path) -> Iterator[None]:
    """One process at a time is inside, where a folder can be locked. On Windows it cannot."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield

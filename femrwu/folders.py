"""Writing into a user's folder without ever leaving half a file, or touching another."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from femrwu.errors import InputError


@contextmanager
def replacing(folder: Path) -> Iterator[Callable[[str], Path]]:
    """Yields a function that says where to write the file of a given name.

    On a clean exit the files move into `folder`, in the order in which they were named: all of
    them, or none.
    """
    names: list[str] = []
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".femrwu-", dir=folder) as staging:

            def stage(name: str) -> Path:
                if name in ("", "..") or Path(name).name != name or "\0" in name:
                    raise InputError(f"{name!r} cannot be a file in {folder}. Give a plain name.")
                if (folder / name).is_dir():
                    raise IsADirectoryError(0, f"{name} is a folder")
                if name not in names:
                    names.append(name)
                return Path(staging, name)

            yield stage
            _move_all(names, Path(staging), folder)


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """A full disk or a lack of rights inside is reported as a fault of this folder."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot be written to ({error.strerror or error}). Name another folder.",
            file=str(folder),
        ) from None


def require_writable(folder: Path) -> None:
    """Fail now rather than after a long run."""
    with replacing(folder):
        pass


def require_unread(files: Iterable[Path], inputs: Sequence[Path], problem: str) -> None:
    """Refuse to write any of `files` that is one of the `inputs`."""
    for file in files:
        if file.exists() and any(path.exists() and path.samefile(file) for path in inputs):
            raise InputError(problem, file=str(file))


def _move_all(names: list[str], staging: Path, folder: Path) -> None:
    """A move can fail, as when a spreadsheet holds its file open. The earlier ones are then undone."""
    kept, moved = Path(tempfile.mkdtemp(dir=staging)), []
    try:
        for name in names:
            if os.path.lexists(folder / name):
                _keep(folder / name, kept / name)
            (staging / name).replace(folder / name)
            moved.append(name)
    except BaseException:
        for name in moved:
            if os.path.lexists(kept / name):
                (kept / name).replace(folder / name)
            else:
                (folder / name).unlink()
        raise


def _keep(file: Path, copy: Path) -> None:
    try:
        os.link(file, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):  # a file system without links
        shutil.copy2(file, copy, follow_symlinks=False)

"""Ready cases. Each is a folder here, with a case.toml and the tables that it names."""

import shutil
import tomllib
from os import PathLike
from pathlib import Path

from femrwu.errors import InputError, choices
from femrwu.tools.folders import replacing

_HOME = Path(__file__).parent


def titles() -> dict[str, str]:
    """Each example's name and title."""
    cases = sorted(_HOME.glob("*/case.toml"))
    return {case.parent.name: tomllib.loads(case.read_text("utf-8"))["title"] for case in cases}


def path(name: str) -> Path:
    """An example's case file, for `femrwu.load`."""
    if name not in titles():
        raise InputError(f'There is no example "{name}". {choices(name, titles())}')
    return _HOME / name / "case.toml"


def copy(name: str, folder: str | PathLike[str]) -> Path:
    """Copy an example into a folder, and return its case file. Edited files are never overwritten."""
    folder, files = Path(folder), sorted(path(name).parent.iterdir())
    for file in files:
        target = folder / file.name
        if target.is_file() and target.read_bytes() != file.read_bytes():
            raise InputError(
                "exists already. Name another folder, or remove the file.", file=str(target)
            )
    with replacing(folder) as stage:
        for file in files:
            shutil.copyfile(file, stage(file.name))
    return folder / "case.toml"

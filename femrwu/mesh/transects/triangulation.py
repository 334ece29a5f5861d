"""What Gmsh is asked to triangulate, and what it gives back."""

import json
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from femrwu.errors import InputError
from femrwu.mesh.transects import gmsh_worker
from femrwu.tools.arrays import Floats, Ints
from femrwu.tools.gmsh_process import run_gmsh

_BATCH = 1_000_000  # pairs of a point and a spot
TO_INSTALL = (
    "Install it with `pip install gmsh`, and on Debian or Ubuntu its libraries with `apt-get install "
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1`."
)


class NoGmsh(InputError):
    @classmethod
    def because(cls, reason: str) -> Self:
        return cls(f"needs Gmsh, which cannot be loaded: {reason}. {TO_INSTALL}")


class Sizing(NamedTuple):
    """Triangles are as small as their `spots` say, and gain `rate` for each unit of distance from those.

    Each spot is a row: the x and z of a segment's two ends, and the size along it.
    """

    spots: Floats
    largest: float
    rate: float

    def at(self, points: Floats) -> Floats:
        size = gmsh_worker.size_function(*self)
        batches = np.array_split(points @ [[1], [1j]], len(points) * len(self.spots) // _BATCH + 1)
        return np.concatenate([size(batch) for batch in batches])


class Task(NamedTuple):
    """To fill the loop of edges `outline`, keeping the `inner` edges. Only a `sizing` adds nodes."""

    points: Floats
    outline: Ints
    inner: Ints
    sizing: Sizing | None = None


def triangulate(tasks: Sequence[Task]) -> list[tuple[Floats, Ints]]:
    """The nodes and the triangles of each. Its own points come first."""
    if "gmsh" not in sys.modules and find_spec("gmsh") is None:
        raise NoGmsh.because("it is not installed")
    if sys.modules.get("gmsh", True) is None:
        raise NoGmsh.because("its import is blocked")
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.npz") for number in range(len(tasks))]
        for path, (points, outline, inner, sizing) in zip(paths, tasks, strict=True):
            sizes = sizing._asdict() if sizing else {}
            np.savez(path, points=points, outline=outline, inner=inner, **sizes)
        status, reason = run_gmsh(json.dumps(list(map(str, paths))))
        if status == gmsh_worker.NO_GMSH:
            raise NoGmsh.because(reason)
        if status:
            raise InputError(f"could not be meshed by Gmsh ({reason}). Try other element sizes.")
        return [_read(path) for path in paths]


def _read(path: Path) -> tuple[Floats, Ints]:
    with np.load(path) as arrays:
        return arrays["points"], arrays["cells"]

"""Runs Gmsh, in a process of its own."""

import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from femrwu.errors import InputError
from femrwu.mesh.transects import gmsh_worker
from femrwu.tools.arrays import Floats, Ints


def triangulate(points: Floats, outline: Ints, inner: Ints, **sizes: Any) -> tuple[Floats, Ints]:
    """Nodes and triangles inside the loop of edges `outline`, keeping the `inner` edges.

    Without `sizes` (see `gmsh_worker.size_function`), the nodes are exactly `points`.
    """
    if "gmsh" not in sys.modules and find_spec("gmsh") is None:
        raise _no_gmsh("it is not installed")
    if sys.modules.get("gmsh", True) is None:
        raise _no_gmsh("its import is blocked")
    with tempfile.TemporaryDirectory() as folder:
        task, result = Path(folder, "task.npz"), Path(folder, "result.npz")
        np.savez(task, points=points, outline=outline, inner=inner, **sizes)
        process = subprocess.run(
            [sys.executable, "-P", gmsh_worker.__file__, task, result],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            capture_output=True,
            text=True,
            check=False,
        )
        reason = (process.stderr.strip().splitlines() or ["no message"])[-1]
        if process.returncode == gmsh_worker.NO_GMSH:
            raise _no_gmsh(reason)
        if process.returncode:
            raise InputError(f"could not be meshed by Gmsh ({reason}). Try other element sizes.")
        with np.load(result) as arrays:
            return arrays["points"], arrays["cells"]


def _no_gmsh(reason: str) -> InputError:
    return InputError(
        f"needs Gmsh, which cannot be loaded: {reason}. Install it with `pip install gmsh`, and on "
        "Debian or Ubuntu its libraries with `apt-get install libglu1-mesa libgl1 libxrender1 "
        "libxcursor1 libxft2 libxinerama1 libgomp1`."
    )

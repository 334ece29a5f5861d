"""Setting up the benchmarks' runs."""

from typing import Any

import numpy as np

from femrwu.model import Model
from femrwu.simulation import Simulation
from femrwu.tools.arrays import Floats
from femrwu.verify.benchmarks.verdict import Solutions


def simulate(end: float = 1.0, steps: int = 0, length: str = "cm", **sections: Any) -> Simulation:
    """In days, at its start. It will take so many even `steps` to the `end`, or with 0, its own."""
    sections["units"] = {"length": length, "time": "d"}
    sections.setdefault("time", {"end": end, "output_every": end})
    return Simulation(Model(**sections), replay=end * (np.arange(1, steps + 1) / steps))


def steady(first_guess: dict[str, Any], **sections: Any) -> Simulation:
    """Converged so far that only the mesh's error is left. Running it is one step of a day."""
    return simulate(steps=1, initial=first_guess | {"steady": True}, **sections)


def held(head: Any) -> dict[str, Any]:
    return {"kind": "head", "value": head}


def heads_beside(run: Simulation, exact: Floats) -> Solutions:
    return Solutions(run.head, exact, {"x": run.mesh.x, "z": run.mesh.z}, run.mesh.size)

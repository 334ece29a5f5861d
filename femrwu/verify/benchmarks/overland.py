"""Water that flows and stands on the land, over saturated soil."""

from typing import Any, Literal

import numpy as np

from femrwu.simulation import Simulation
from femrwu.tools.arrays import Floats
from femrwu.verify.benchmarks.meshes import draped
from femrwu.verify.benchmarks.runs import simulate
from femrwu.verify.benchmarks.verdict import Solutions
from femrwu.verify.overland import kinematic_discharge, sheet_flow_depth

DAY = 86400.0
PLANE = {"rain": 5.5e-6, "length": 400.0, "manning": 0.01986}  # of Maxwell et al. (2014)
STEEP, GENTLE = 0.05, 0.0005
IMPERMEABLE = {"theta_r": 0.08, "theta_s": 0.4, "alpha": 1, "n": 2, "ks": 1e-9}
_DEPTHS = np.array([0, 0.1, 0.5])


def hydrograph(_: int) -> Solutions:
    """Upstream depths round the corners of the wave, so its columns are narrow."""
    duration, every = 1800.0, 60.0
    run = _plane(
        np.linspace(0, 400, 1601),
        STEEP,
        "normal",
        time={"end": 2 * duration / DAY, "output_every": every / DAY},
        weather={"rain": {"times": [0, duration / DAY], "values": [PLANE["rain"] * DAY, 0]}},
        observe={"outflow": {"kind": "discharge", "x": 400}},
    )
    outflow = run.run().observations["outflow"]
    seconds = outflow.index.to_numpy() * DAY
    exact = kinematic_discharge(seconds, duration=duration, slope=STEEP, **PLANE)
    return Solutions(outflow.to_numpy() / DAY, exact, {"t": seconds}, run.mesh.size)


def steady_depths(_: int, outlet: Literal["normal", "critical"]) -> Solutions:
    """The columns narrow toward both ends, where the depth changes fastest."""
    x = 200 * (1 - np.cos(np.linspace(0, np.pi, 101)))
    run = _plane(x, GENTLE, outlet, weather={"rain": PLANE["rain"] * DAY})
    run.run()
    exact = sheet_flow_depth(x, slope=GENTLE, outlet=outlet, **PLANE)
    return Solutions(run.head[:: len(_DEPTHS)], exact, {"x": x}, run.mesh.size)


def pond(_: int) -> Solutions:
    """Two hollows with an island between them and dry banks, over permeable soil, for a year."""
    x, level = np.linspace(0, 40, 41), 0.137
    run = simulate(
        365,
        length="m",
        mesh=draped(x, 0.3 * np.cos(x / 3) + 0.001 * (x - 17) ** 2, _DEPTHS),
        soils={"soil": IMPERMEABLE | {"ks": 1}},
        boundaries={"top": {"kind": "atmosphere", "manning": 0.03}},
        initial={"water_table": level},
    )
    run.run()
    return Solutions(run.head, level - run.mesh.z, {"x": run.mesh.x}, run.mesh.size)


def _plane(x: Floats, slope: float, outlet: str, **sections: Any) -> Simulation:
    top = {"kind": "atmosphere", "manning": PLANE["manning"], "outlets": {"right": outlet}}
    return simulate(
        length="m",
        mesh=draped(x, slope * (400 - x), _DEPTHS),
        soils={"soil": IMPERMEABLE},
        boundaries={"top": top},
        initial={"water_table_depth": 0},
        **sections,
    )

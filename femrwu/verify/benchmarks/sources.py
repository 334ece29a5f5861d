"""Axisymmetric benchmarks in unsaturated soil, in centimetres and days."""

from functools import partial

import numpy as np

from femrwu.soil import Gardner
from femrwu.verify.benchmarks.meshes import lattice
from femrwu.verify.benchmarks.runs import heads_beside, held, simulate, steady
from femrwu.verify.benchmarks.verdict import Solutions
from femrwu.verify.sources import warrick_head, wooding_discharge

SOIL = Gardner(theta_r=0.06, theta_s=0.40, alpha=0.05, ks=50)
RATE = 2400.0  # cm³/d, so little that the puddle is a point
POND_RADIUS = 20.0


def warrick(fineness: int) -> Solutions:
    """The soil around the axis from 20 cm below the emitter, where the solution is smooth."""
    exact = partial(warrick_head, t=np.inf, soil=SOIL, rate=RATE)
    places = np.linspace(0, 60, 12 * fineness + 1)
    run = steady(
        {"head": -100},
        mesh=lattice(places, -20 - places, axisymmetric=True),
        soils={"soil": SOIL},
        boundaries=dict.fromkeys(("top", "right", "bottom"), held(exact)),
    )
    return heads_beside(run, exact(run.mesh.x, run.mesh.z))


def warrick_emitter(_: int) -> Solutions:
    """The bulb after six hours, from 10 to 40 cm off the emitter."""
    background = {"kind": "flux", "value": float(SOIL.conductivity(-120))}
    run = simulate(
        0.25,
        mesh={"kind": "rectangle", "width": 100, "depth": 150, "axisymmetric": True},
        soils={"soil": SOIL},
        boundaries={
            "emitter": {"kind": "drip", "x": 0, "rate": RATE},
            "top": background,
            "bottom": {"kind": "free-drainage"},
        },
        initial={"head": -120},
    )
    run.run()
    bulb = np.abs(np.hypot(run.mesh.x, run.mesh.z) - 25) <= 15
    x, z = run.mesh.x[bulb], run.mesh.z[bulb]
    exact = warrick_head(x, z, 0.25, SOIL, rate=RATE, initial_head=-120)
    return Solutions(run.head[bulb], exact, {"x": x, "z": z}, run.mesh.size)


def wooding(_: int) -> Solutions:
    run = steady(
        {"head": -100},
        mesh={"kind": "rectangle", "width": 200, "depth": 200, "axisymmetric": True},
        soils={"soil": SOIL},
        boundaries={"top": held(0) | {"x": (0, POND_RADIUS)}, "bottom": {"kind": "free-drainage"}},
    )
    discharge = -run.run().summary["totals"]["outflow_top"] * run.mesh.plan_area
    return Solutions(np.array(discharge), wooding_discharge(POND_RADIUS, SOIL), {}, run.mesh.size)

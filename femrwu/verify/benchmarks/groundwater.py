"""Benchmarks with saturated flow, in metres and days."""

import numpy as np
from scipy.special import erfc

from femrwu.soil import Gardner
from femrwu.verify.benchmarks.meshes import even_column, lattice
from femrwu.verify.benchmarks.runs import held, simulate, steady
from femrwu.verify.benchmarks.verdict import Solutions
from femrwu.verify.groundwater import dupuit_height, kirkham_discharge, theis_drawdown

SAND = Gardner(theta_r=0.05, theta_s=0.35, alpha=10, ks=5)
SPAN, STAGE, RECHARGE = 200.0, 5.0, 0.005

DUPUIT_BAND = 1 / (SAND.alpha * STAGE) + (2 * STAGE / SPAN) ** 2 + RECHARGE / SAND.ks
"""What Dupuit leaves out: flow in the capillary fringe, curved flow lines, and vertical loss."""

DRAIN = {"spacing": 20.0, "radius": 0.05, "depth": 1.0, "depth_below": 2.0}
KIRKHAM_BAND = np.log(7 / 6) * kirkham_discharge(ks=1, **DRAIN) / (2 * np.pi * DRAIN["depth"])
"""The pipe is the nodes within its radius, so it may fall short by half an element: a seventh."""


def theis(fineness: int) -> Solutions:
    """A well so thin, in an aquifer so wide, that neither size is felt.

    Drawdown is the mean over the thickness, as a fully screened well reads it.
    """
    thickness, rate, storage, well, end = 10.0, 500.0, 1e-4, 0.05, 0.1
    radii = np.geomspace(well, 1000, 40 * fineness + 1)
    run = simulate(
        end,
        steps=20 * fineness,
        length="m",
        mesh=lattice(radii, np.linspace(0, -thickness, 2 * fineness + 1), axisymmetric=True),
        soils={"sand": SAND.model_copy(update={"specific_storage": storage})},
        boundaries={"left": {"kind": "flux", "value": -rate / (2 * np.pi * well * thickness)}},
        initial={"water_table": 30},
    )
    run.run()
    aquifer = {"transmissivity": SAND.ks * thickness, "storativity": storage * thickness}
    by_radius = (30 - run.head - run.mesh.z).reshape(len(radii), -1)
    drawdown = (by_radius[:, 1:] + by_radius[:, :-1]).mean(axis=1) / 2
    exact = theis_drawdown(radii, end, rate=rate, **aquifer)
    return Solutions(drawdown, exact, {"r": radii}, run.mesh.size)


def rising_stage(fineness: int) -> Solutions:
    """Open water rises at a steady rate r over a saturated, elastic clay. In a deep layer the head
    gains r t ((1 + 2v²) erfc v − 2v exp(−v²) / √π), with v = depth / √(4 K t / Ss), which is the
    integral over time of the erfc that follows a sudden rise.

    The mesh is so fine that only the steps' error is left.
    """
    rise, end, storage = 2.0, 0.5, 1e-3
    clay = SAND.model_copy(update={"ks": 1e-3, "specific_storage": storage})
    stage = {"times": [0, end], "values": [0, rise], "interpolation": "linear"}
    run = simulate(
        end,
        steps=4 * fineness,
        length="m",
        mesh=even_column(8, 0.002),
        soils={"clay": clay},
        boundaries={"top": {"kind": "total-head", "value": stage}},
        initial={"water_table": 0},
    )
    run.run()
    v = -run.mesh.z / np.sqrt(4 * clay.ks * end / storage)
    gain = rise * ((1 + 2 * v**2) * erfc(v) - 2 * v * np.exp(-(v**2)) / np.sqrt(np.pi))
    return Solutions(run.head + run.mesh.z, gain, {"z": run.mesh.z}, run.mesh.size)


def dupuit(_: int) -> Solutions:
    """From a ditch to the divide, over a base 7 m down."""
    wells = np.linspace(0, SPAN / 2, 11)
    run = steady(
        {"water_table": STAGE - 7},
        length="m",
        mesh={"kind": "rectangle", "width": SPAN / 2, "depth": 7},
        soils={"sand": SAND},
        weather={"rain": RECHARGE},
        boundaries={"top": {"kind": "atmosphere"}, "left": {"kind": "stream", "stage": STAGE - 7}},
        observe={f"well{k}": {"kind": "well", "x": x} for k, x in enumerate(wells)},
    )
    heights = run.result().observations.to_numpy()[0] + 7
    exact = dupuit_height(
        wells, recharge=RECHARGE, ks=SAND.ks, length=SPAN, left=STAGE, right=STAGE
    )
    return Solutions(heights, exact, {"x": wells}, run.mesh.size)


def kirkham(_: int) -> Solutions:
    """From a drain to midway, so half of the drain's water is in the mesh."""
    run = steady(
        {"water_table": 0},
        length="m",
        mesh={"kind": "rectangle", "width": 10, "depth": 3},
        soils={"sand": SAND},
        boundaries={"top": held(0), "drain": {"kind": "drain", "x": 0, "depth": 1, "radius": 0.05}},
    )
    discharge = 2 * run.run().summary["totals"]["outflow_drain"] * run.mesh.plan_area
    exact = kirkham_discharge(ks=SAND.ks, **DRAIN)
    return Solutions(np.array(discharge), np.array(exact), {}, run.mesh.size)

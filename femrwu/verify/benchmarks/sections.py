"""Benchmarks on a plane section of unsaturated soil."""

from functools import partial
from typing import Any, Literal

import numpy as np

from femrwu.mesh import Mesh
from femrwu.soil import Gardner
from femrwu.tools.arrays import Floats
from femrwu.verify.benchmarks.columns import LOAM
from femrwu.verify.benchmarks.meshes import lattice, scattered
from femrwu.verify.benchmarks.runs import heads_beside, held, simulate, steady
from femrwu.verify.benchmarks.verdict import Solutions
from femrwu.verify.columns import srivastava_yeh_head
from femrwu.verify.manufactured import manufactured_head, manufactured_sink
from femrwu.verify.tracy import tracy_head

SIDES = ("top", "bottom", "left", "right")
WIDTH, THICKNESS = 400.0, 100.0  # of the slopes, in cm
GENTLE, STEEP = (float(np.tan(np.radians(degrees))) for degrees in (20, 35))


def tracy(fineness: int, sides: Literal["dry", "closed"], end: float = np.inf) -> Solutions:
    """In metres."""
    soil, side = Gardner(theta_r=0.15, theta_s=0.45, alpha=0.164, ks=0.1), 15.24
    exact = partial(tracy_head, soil=soil, width=side, depth=side, dry_head=-side, sides=sides)
    places = np.linspace(0, side, 20 * fineness + 1)
    names = SIDES if sides == "dry" else SIDES[:2]
    sections: dict[str, Any] = {
        "length": "m",
        "mesh": lattice(places, -places),
        "soils": {"soil": soil},
        "boundaries": dict.fromkeys(names, held(partial(exact, t=np.inf))),
    }
    if end == np.inf:
        run = steady({"head": -side}, **sections)
    else:
        run = simulate(end, steps=20 * fineness, initial={"head": -side}, **sections)
        run.run()
    return heads_beside(run, exact(run.mesh.x, run.mesh.z, end))


def manufactured_unstructured(fineness: int) -> Solutions:
    return manufactured(scattered(WIDTH, THICKNESS, GENTLE, 16 * fineness), GENTLE)


def manufactured_layered(fineness: int) -> Solutions:
    """Thin rows that follow a steep surface, as a transect's do. Every triangle is obtuse."""
    shares = np.linspace(0, 1, 12 * fineness + 1)
    depths = THICKNESS * np.expm1(3 * shares) / np.expm1(3)
    return manufactured(lattice(np.linspace(0, WIDTH, 20 * fineness + 1), -depths, STEEP), STEEP)


def manufactured(mesh: Mesh, slope: float) -> Solutions:
    """On any mesh of the soil under z = slope · x, `WIDTH` wide and `THICKNESS` thick."""
    exact = partial(manufactured_head, slope=slope, length=THICKNESS)
    sink = partial(manufactured_sink, soil=LOAM, slope=slope, length=THICKNESS)
    # Roots share out a total, so it must be the sum over the nodes for each to get its own sink.
    (x1, x2), (z1, z2) = (np.diff(values[mesh.cells]).T for values in (mesh.x, mesh.z))
    uptake = (x1 * z2 - x2 * z1) / 2 @ sink(mesh.x, mesh.z)[mesh.cells].mean(axis=1)
    run = steady(
        {"head": -150},
        mesh=mesh,
        soils={"loam": LOAM},
        boundaries=dict.fromkeys(SIDES, held(exact)),
        weather={"transpiration": float(uptake) / WIDTH},
        vegetation={"sink": {"roots": {"depth": THICKNESS, "by_node": sink}}},
    )
    return heads_beside(run, exact(mesh.x, mesh.z))


def sloping_layers(fineness: int) -> Solutions:
    """Steady rain on two soils that follow a steep surface.

    Across a slope of angle β, head varies as in a column whose lengths are the depths times cos²β.
    """
    upper = Gardner(theta_r=0.06, theta_s=0.4, alpha=0.04, ks=10, depth=(0, THICKNESS / 2))
    lower = Gardner(theta_r=0.04, theta_s=0.35, alpha=0.04, ks=100)
    squeeze, rain = 1 / (1 + STEEP**2), 5.0
    layers = [(soil, squeeze * THICKNESS / 2) for soil in (upper, lower)]

    def exact(x: Floats, z: Floats) -> Floats:
        return srivastava_yeh_head(
            squeeze * (z - STEEP * x), 0, layers, initial_flux=rain, flux=rain
        )

    x, z = np.linspace(0, WIDTH, 10 * fineness + 1), np.linspace(0, -THICKNESS, 20 * fineness + 1)
    run = steady(
        {"head": -30},
        mesh=lattice(x, z, STEEP),
        soils={"upper": upper, "lower": lower},
        weather={"rain": rain},
        boundaries={"top": {"kind": "atmosphere"}} | dict.fromkeys(SIDES[1:], held(exact)),
    )
    return heads_beside(run, exact(run.mesh.x, run.mesh.z))

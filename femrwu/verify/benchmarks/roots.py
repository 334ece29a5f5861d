"""Hydraulic roots in a column a metre deep, in centimetres and days. Each solution is derived here."""

from typing import Any

import numpy as np

from femrwu.soil import CustomSoil
from femrwu.verify.benchmarks.columns import LOAM
from femrwu.verify.benchmarks.meshes import even_column
from femrwu.verify.benchmarks.runs import heads_beside, simulate, steady
from femrwu.verify.benchmarks.verdict import Solutions

DEPTH, LIMIT = 100.0, -15000.0


def at_rest(_: int) -> Solutions:
    """With no demand, roots that reach a water table leave a hydrostatic profile as it is."""
    stress = {"model": "hydraulic", "plant": "grass"}
    run = simulate(
        365,
        mesh={"kind": "column", "depth": DEPTH},
        soils={"soil": LOAM},
        vegetation={"grass": {"roots": {"depth": DEPTH, "shape": "linear"}, "stress": stress}},
        initial={"water_table_depth": 80},
    )
    run.run()
    return heads_beside(run, run.mesh.depth - 80)


def saturated(fineness: int) -> Solutions:
    """Between two held heads, Ks H'' = Kcomp (H − X) / L, where X makes the uptake meet the demand."""
    top, bottom, ks, compensation, demand = 200, 100, 0.01, 1e-3, 0.02
    run = steady(
        {"water_table": top},
        **_column(4 / fineness, conductance=1e-4, compensatory_conductance=compensation),
        soils={"soil": LOAM.given() | {"ks": ks}},
        weather={"transpiration": demand},
        boundaries={
            "top": {"kind": "total-head", "value": top},
            "bottom": {"kind": "total-head", "value": bottom},
        },
    )
    rate, depth = np.sqrt(compensation / (DEPTH * ks)), run.mesh.depth
    xylem = (top + bottom) / 2 - demand * rate * DEPTH / (
        2 * compensation * np.tanh(rate * DEPTH / 2)
    )
    ends = (top - xylem) * np.sinh(rate * (DEPTH - depth)) + (bottom - xylem) * np.sinh(
        rate * depth
    )
    return heads_beside(run, xylem + ends / np.sinh(rate * DEPTH) + depth)


def drying(_: int) -> Solutions:
    """Soil of constant capacity C, through which no water flows.

    The mean head falls steadily until the collar reaches its limit, and then nears that as
    exp(−Krs t / CL). Departures from the mean fade as exp(−Kcomp t / CL).
    """
    conductance, compensation, demand, capacity, start, end = 1e-4, 4e-5, 0.4, 1e-5, -3000, 30
    soil = CustomSoil(
        theta_r=0,
        theta_s=0.4,
        ks=1e-15,
        saturation_at=lambda head: np.where(
            head > -3e4, 1 + head / 4e4, -7500 / np.minimum(head, -3e4)
        ),
        relative_conductivity_at=lambda head: 1 / (1 - head / 100),
    )
    run = simulate(
        time={"end": end, "output_every": 1},
        **_column(5, conductance=conductance, compensatory_conductance=compensation),
        soils={"soil": soil},
        weather={"transpiration": demand},
        initial={"head": lambda x, z: start + 50 * (z + DEPTH / 2) - z},
    )
    run.run()
    storage, z = capacity * DEPTH, run.mesh.z
    onset = (start - LIMIT - demand / conductance) * storage / demand
    mean = LIMIT + demand / conductance * np.exp(-conductance * (end - onset) / storage)
    departures = 50 * (z + DEPTH / 2) * np.exp(-compensation * end / storage)
    return heads_beside(run, mean + departures - z)


def _column(size: float, **conductances: float) -> dict[str, Any]:
    stress = {"model": "hydraulic", "min_head": LIMIT, "soil_resistance": False} | conductances
    return {
        "mesh": even_column(DEPTH, size),
        "vegetation": {"crop": {"roots": {"depth": DEPTH}, "stress": stress}},
    }

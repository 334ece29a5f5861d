"""Sets the errors that `Model.accuracy` states beside the true ones, on 30 synthetic cases.

    python benchmarks/stated_errors.py [CASE ...]

The truth is a run with a mesh at least twice as fine as the finest that `accuracy` uses, and
tighter steps. A case passes if the root mean square error of every observation is stated within a
factor of two.
"""

import sys

import numpy as np
from random_cases import random_column
from well_transects import well_transect

import femrwu


def column(seed, **changes):
    model = random_column(seed, days=90)
    depth = model.mesh.depth
    sensors = {
        "head": {"kind": "head", "depth": 0.7 * depth},
        "theta": {"kind": "theta", "depth": [0, 0.2 * depth]},
    }
    return model.replace({"observe": sensors, "time.output_every": 1} | _paths(changes))


def water_table(name, **changes):
    """A column of a transect's soil, plants and weather, over a leaky base."""
    model = well_transect(name)
    keys = {
        "mesh": {"kind": "column", "depth": 3},
        "vegetation": {
            "plants": list(model.vegetation.values())[-1].model_copy(update={"x": None})
        },
        "boundaries": {
            "top": {"kind": "atmosphere"},
            "bottom": {"kind": "leaky", "total_head": -1.5, "resistance": 1000},
        },
        "initial": {"water_table_depth": 1.0},
        "observe": {"well": {"kind": "well"}},
    }
    return model.replace(keys | _paths(changes))


def transect(name, days, **changes):
    return well_transect(name).replace({"time.end": days} | _paths(changes))


def drained(mesh):
    return femrwu.Model(
        units={"length": "m", "time": "d"},
        time={"end": 10, "output_every": 0.5},
        mesh=mesh,
        soils={"soil": {"texture": "sandy loam"}},
        weather={"rain": {"times": [0, 2, 4], "values": [0, 0.02, 0]}},
        boundaries={"top": {"kind": "atmosphere"}, "right": {"kind": "stream", "stage": -1.0}},
        initial={"water_table": -0.7},
        observe={"far": {"kind": "well", "x": 0.5}, "near": {"kind": "well", "x": 2.5}},
    )


def _paths(changes):
    return {path.replace("__", "."): value for path, value in changes.items()}


COARSE_BOX = {"kind": "rectangle", "width": 3, "depth": 2, "size": 0.25, "spacing": 0.3}
CASES = {
    **{f"column-{seed}": lambda seed=seed: column(seed) for seed in range(5)},
    **{f"coarse-column-{s}": lambda s=s: column(s, mesh__fineness=0.15) for s in range(5, 9)},
    "loose-column": lambda: column(9, solver__tolerance=0.01),
    "first-order-column": lambda: column(10, solver__order=1),
    "sand-column": lambda: water_table("flatwoods"),
    "loam-column": lambda: water_table("loam-field"),
    "layered-column": lambda: water_table("sand-over-clay"),
    "coarse-peat-column": lambda: water_table("peat-between-ditches", mesh__fineness=0.1),
    "first-order-sand-column": lambda: water_table("flatwoods", solver__order=1),
    "coarse-box": lambda: drained(COARSE_BOX | {"surface_size": 0.25}),
    "axisymmetric-box": lambda: drained(COARSE_BOX | {"surface_size": 0.05, "axisymmetric": True}),
    "given-cells": lambda: drained(drained(COARSE_BOX | {"surface_size": 0.1}).build_mesh()),
    "unstructured": lambda: drained(
        {
            "kind": "transect",
            "survey": [[0, 0.3], [3, 0]],
            "base": -2,
            "layered": False,
            "size": 0.3,
        }
    ),
    "flatwoods": lambda: transect("flatwoods", 30),
    "steep-forest": lambda: transect("steep-forest", 30),
    "deep-terrace": lambda: transect("deep-terrace", 30),
    "coarse-meadow": lambda: transect("sandy-loam-meadow", 60, mesh__fineness=0.3),
    "coarse-dune": lambda: transect("dune", 45, mesh__fineness=0.25),
    "coarse-layers": lambda: transect("sand-over-clay", 60, mesh__fineness=0.3),
    "coarse-polder": lambda: transect("leaky-polder", 45, mesh__fineness=0.3),
    "coarse-alluvium": lambda: transect("pinching-alluvium", 45, mesh__fineness=0.3),
    "coarse-river-bank": lambda: transect("river-bank", 60, mesh__size=0.6, mesh__spacing=8),
    "first-order-peat": lambda: transect(
        "peat-between-ditches", 45, mesh__fineness=0.3, solver__order=1
    ),
}


def ratios(model):
    """Stated over true errors, of the observations and of the main totals that have any."""
    stated = model.accuracy().summary
    last = stated["runs"][-1]
    finer = {"mesh.fineness": last["fineness"] * (8 if model.build_mesh().is_column else 2)}
    steps = {"solver.order": 2, "solver.tolerance": last["tolerance"] / 3}
    own, true = model.run(), model.replace(finer | steps).run()
    errors = ((own.observations - true.observations) ** 2).mean() ** 0.5
    losses = [output.name for output in own.outputs.terms("loss", "change")]
    totals = {
        name: abs(own.summary["totals"][name] - true.summary["totals"][name]) for name in losses
    }
    noise = 1e-6 * max(abs(own.summary["totals"][name]) for name in losses)
    return (
        [stated["observations"][name]["rms"] / error for name, error in errors.items()],
        [stated["totals"][name] / error for name, error in totals.items() if error > noise],
    )


def main(names):
    passed, observations, totals = 0, [], []
    for name in names:
        of_observations, of_totals = ratios(CASES[name]())
        passed += within_two(of_observations).all()
        observations += of_observations
        totals += of_totals
        print(f"{name:<24}", np.round(of_observations, 2), np.round(of_totals, 2), flush=True)
    print(f"Cases: {passed} of {len(names)}.")
    for label, values in (("Observations", observations), ("Totals", totals)):
        print(
            f"{label}: {within_two(values).sum()} of {len(values)}; median {np.median(values):.2f}."
        )


def within_two(values):
    return np.abs(np.log2(values)) <= 1


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))

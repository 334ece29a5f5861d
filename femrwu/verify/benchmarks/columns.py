"""Benchmarks in a column, in centimetres and days."""

from typing import Any

import numpy as np

from femrwu.soil import Gardner, VanGenuchten
from femrwu.tools.arrays import gauss_points
from femrwu.verify.benchmarks.meshes import even_column
from femrwu.verify.benchmarks.runs import heads_beside, held, simulate, steady
from femrwu.verify.benchmarks.verdict import Solutions
from femrwu.verify.columns import Layers, gardner_head, srivastava_yeh_head
from femrwu.verify.philip import philip_head, philip_infiltration

SOIL = Gardner(theta_r=0.06, theta_s=0.40, alpha=0.03, ks=24)
FINE = Gardner(theta_r=0.06, theta_s=0.40, alpha=0.1, ks=24)
COARSE = Gardner(theta_r=0.06, theta_s=0.40, alpha=0.1, ks=240)
LOAM = VanGenuchten(theta_r=0.078, theta_s=0.43, alpha=0.036, n=1.56, ks=24.96)
_TINY = 0.02


def gardner(fineness: int, flux: float) -> Solutions:
    run = steady({}, **_over_water_table([(SOIL, 100)], 4 / fineness, flux))
    return heads_beside(run, gardner_head(run.mesh.z, SOIL, depth=100, flux=flux))


def gardner_roots(fineness: int, decay_depth: float = np.inf) -> Solutions:
    shape = {"shape": "exponential", "decay_depth": decay_depth} if decay_depth < np.inf else {}
    run = steady(
        {},
        **_over_water_table([(SOIL, 100)], 4 / fineness, 0.2),
        weather={"transpiration": 1.0},
        vegetation={"crop": {"roots": {"depth": 40} | shape}},
    )
    roots = {"transpiration": 1.0, "rooting_depth": 40, "decay_depth": decay_depth}
    return heads_beside(run, gardner_head(run.mesh.z, SOIL, depth=100, flux=0.2, **roots))


def srivastava_yeh(fineness: int, layers: Layers) -> Solutions:
    return _wetting(layers, 2 / fineness, 50 * fineness)


def srivastava_yeh_steps(fineness: int, order: int) -> Solutions:
    """On a mesh so fine that only the steps' error is left."""
    return _wetting([(FINE, 100)], _TINY, (40 if order == 1 else 10) * fineness, order)


def rising_flux(fineness: int) -> Solutions:
    """The equation is linear in K. So K under a flux that ramps is the mean, over the time of the
    ramp, of K after a sudden step (Duhamel's principle). Again only the steps' error is left.
    """
    layers, end, fluxes = [(FINE, 100)], 0.5, {"initial_flux": 2.4, "flux": 21.6}
    ramp = {"times": [0, end], "values": list(fluxes.values()), "interpolation": "linear"}
    run = simulate(
        end,
        steps=5 * fineness,
        **_over_water_table(layers, _TINY, ramp),
        initial={"head": lambda x, z: srivastava_yeh_head(z, 0, layers, **fluxes)},
    )
    run.run()
    roots, weights = gauss_points(24)  # in the root of time, in which the response is smooth
    z = run.mesh.z[::20]
    heads = srivastava_yeh_head(z, end * roots[:, None] ** 2, layers, **fluxes)
    exact = np.log(2 * roots * weights @ np.exp(FINE.alpha * heads)) / FINE.alpha
    return Solutions(run.head[::20], exact, {"z": z}, run.mesh.size)


def philip(fineness: int) -> Solutions:
    """Under suction, where K is smooth; and from a profile, as the jump at t = 0 is not."""
    ends = {"initial_head": -200, "surface_head": -10}
    run = simulate(
        0.15,
        steps=50 * fineness,
        mesh=even_column(25, 0.2 / fineness),
        soils={"loam": LOAM},
        boundaries={"top": held(-10), "bottom": {"kind": "free-drainage"}},
        initial={"head": lambda x, z: philip_head(z, 0.1, LOAM, **ends)},
    )
    run.run()
    return heads_beside(run, philip_head(run.mesh.z, 0.25, LOAM, **ends))


def philip_ponded(_: int) -> Solutions:
    """The water that enters, at ten times."""
    run = simulate(
        time={"end": 0.1, "output_every": 0.01},
        mesh={"kind": "column", "depth": 100},
        soils={"loam": LOAM},
        boundaries={"top": held(0), "bottom": {"kind": "free-drainage"}},
        initial={"head": -200},
    )
    entered = -run.run().balance["outflow_top"]
    times = entered.index.to_numpy()
    exact = philip_infiltration(times, LOAM, initial_head=-200)
    return Solutions(entered.to_numpy(), exact, {"t": times}, run.mesh.size)


def _wetting(layers: Layers, size: float, steps: int, order: int = 2) -> Solutions:
    fluxes = {"initial_flux": 2.4, "flux": 21.6}
    run = simulate(
        0.5,
        steps=steps,
        **_over_water_table(layers, size, fluxes["flux"]),
        solver={"order": order},
        initial={"head": lambda x, z: srivastava_yeh_head(z, 0, layers, **fluxes)},
    )
    run.run()
    return heads_beside(run, srivastava_yeh_head(run.mesh.z, 0.5, layers, **fluxes))


def _over_water_table(layers: Layers, size: float, flux: Any) -> dict[str, Any]:
    soils, top = {}, 0.0
    for index, (soil, thickness) in enumerate(layers):
        soils[f"layer{index}"] = soil.model_copy(update={"depth": (top, top + thickness)})
        top += thickness
    boundaries = {"top": {"kind": "flux", "value": flux}, "bottom": held(0)}
    return {"mesh": even_column(top, size), "soils": soils, "boundaries": boundaries}

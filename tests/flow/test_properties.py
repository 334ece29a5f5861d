"""What must hold in every case."""

import numpy as np
import pytest
from cases import CLAY, GRASS, LOAM, SAND, column, totals
from hypothesis import example, given, settings
from hypothesis import strategies as st
from random_cases import random_column, random_transect

import femrwu

SLOPE = {"kind": "transect", "survey": [[0, 0], [200, 20], [260, 110], [900, 300]], "base": -150}


@pytest.mark.slow
@pytest.mark.parametrize("layered", [False, True])
@pytest.mark.parametrize("axisymmetric", [False, True])
def test_hydrostatic_rest_is_kept_on_a_slope(layered, axisymmetric):
    fields = (
        column(
            time={"end": 1000, "output_every": 500},
            mesh=SLOPE
            | {"layered": layered, "axisymmetric": axisymmetric, "size": 30, "surface_size": 12},
            soils={
                "sand": SAND | {"base": 50, "anisotropy": 5, "angle": 25},
                "clay": CLAY | {"base": -60},
                "loam": LOAM,
            },
            boundaries={
                "top": {"kind": "atmosphere"},
                "left": {"kind": "total-head", "value": -20},
            },
            initial={"water_table": -20},
        )
        .run()
        .fields
    )
    assert abs(fields["head"] + fields.z + 20).max() < 1e-8


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_a_rectangle_gives_a_columns_totals(axisymmetric):
    model = column(
        time={"end": 12},
        weather={
            "rain": {"times": [0, 1, 1.2], "values": [0, 50, 0]},
            "evaporation": 0.4,
            "transpiration": 0.5,
        },
        vegetation={"grass": GRASS},
    )
    plan = {"kind": "rectangle", "width": 10, "depth": 100, "axisymmetric": axisymmetric}
    expected = totals(model)
    assert (
        min(expected[name] for name in ("runoff", "evaporation", "transpiration", "outflow")) > 0.3
    )
    assert totals(model.replace({"mesh": plan})) == pytest.approx(expected, rel=1e-3, abs=1e-6)


@pytest.mark.slow
@given(st.integers(10**6, 10**9))
@example(12668892)  # a long step just before an output, and then short ones
@settings(max_examples=12)
def test_the_balance_closes_at_every_output(seed):
    """With storage taken again from the heads, by the soils' own formulas."""
    model = random_column(seed, days=30)
    result = model.run()
    balance, z = result.balance, result.fields.z.to_numpy()
    losses = balance[["runoff", "evaporation", "transpiration", "outflow", "storage_change"]]
    moved = np.maximum((balance["rain"] + losses.abs().sum(axis=1)) / 2, 1e-3 * balance["storage"])
    assert (abs(balance["rain"] - losses.sum(axis=1)) < 1e-6 * moved).all()

    head, storage = result.fields["head"][-1].to_numpy(), 0
    for upper in range(len(z) - 1):
        depth = -(z[upper] + z[upper + 1]) / 2
        soil = next(
            soil for soil in model.soils.values() if soil.depth is None or depth < soil.depth[1]
        )
        storage += soil.theta(head[upper : upper + 2]).mean() * (z[upper] - z[upper + 1])
    assert balance["storage"].iloc[-1] == pytest.approx(storage, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_a_slice_of_the_sweep_of_columns(seed):
    totals(random_column(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_slice_of_the_sweep_of_transects_on_a_coarser_mesh(seed):
    totals(random_transect(seed).replace({"mesh.spacing": 600, "mesh.size": 40}))


@pytest.mark.parametrize("soil", [SAND, LOAM, CLAY], ids=["sand", "loam", "clay"])
@pytest.mark.parametrize("guess", [{}, {"head": -10000}, {"head": 0}], ids=["none", "dry", "wet"])
def test_the_steady_state_under_rain_has_k_equal_to_the_rain(soil, guess):
    model = column(soils={"soil": soil}, weather={"rain": 0.3}, initial=guess | {"steady": True})
    simulation = femrwu.Simulation(model)
    assert model.soils["soil"].conductivity(simulation.head) == pytest.approx(0.3, rel=1e-5)
    assert simulation.run().summary["totals"]["outflow"] == pytest.approx(3, rel=1e-8)


def test_a_case_with_no_steady_state_is_refused():
    with pytest.raises(femrwu.InputError, match=r"initial\.steady.*no steady state"):
        column(boundaries={"top": {"kind": "flux", "value": 1}}, initial={"steady": True}).run()

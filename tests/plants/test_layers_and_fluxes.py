"""Means over blocks and layers, depletion, and Darcy fluxes."""

from datetime import date

import numpy as np
import pytest
from cases import LOAM, SAND, column

import femrwu

PLANE = {
    "kind": "rectangle",
    "width": 200,
    "depth": 100,
    "spacing": 10,
    "surface_size": 2,
    "size": 4,
}
SLOPE = {
    "kind": "transect",
    "survey": [[0, 0], [200, 40]],
    "thickness": 100,
    "surface_size": 5,
    "size": 10,
}
MESHES = {
    "column": {"kind": "column", "depth": 100},
    "plane": PLANE,
    "axisymmetric": PLANE | {"axisymmetric": True},
    "layered": SLOPE | {"spacing": 10},
    "unstructured": SLOPE | {"layered": False},
}


def at_start(**sections):
    return femrwu.Simulation(column(boundaries={}, **sections)).result()


def drying(mesh, **sections):
    """Linear roots in soil that does not conduct, so each layer loses what its roots take."""
    return column(
        mesh=MESHES[mesh],
        soils={"soil": LOAM | {"ks": 1e-9}},
        boundaries={},
        weather={"transpiration": 0.2},
        vegetation={"crop": {"roots": {"shape": "linear", "depth": 80}}},
        **{"time": {"end": 10, "output_every": 5}} | sections,
    ).run()


@pytest.mark.slow
@pytest.mark.parametrize("mesh", [name for name in MESHES if name != "column"])
def test_a_block_mean_of_a_linear_field_is_its_value_at_the_centroid(mesh):
    observe = {
        "block": {"kind": "head", "x": [33, 147], "depth": [11, 58]},
        "layer": {"kind": "head", "depth": [11, 58]},
        "line": {"kind": "head", "x": 77, "depth": [11, 58]},
    }
    result = at_start(mesh=MESHES[mesh], observe=observe, initial={"head": lambda x, z: z - x - 50})
    slope = 0.2 if MESHES[mesh]["kind"] == "transect" else 0
    for name, (a, b) in {"block": (33, 147), "layer": (0, 200), "line": (77, 77)}.items():
        x = 2 / 3 * (a * a + a * b + b * b) / (a + b) if mesh == "axisymmetric" else (a + b) / 2
        assert result.observations[name].iloc[0] == pytest.approx((slope - 1) * x - 84.5, abs=0.2)


def test_a_layer_mean_weighs_each_soil_by_its_thickness():
    observe = {
        name: {"kind": "theta", "depth": d}
        for name, d in (("up", 10), ("down", 60), ("mean", [20, 60]))
    }
    soils = {"sand": SAND | {"depth": [0, 30]}, "loam": LOAM}
    theta = at_start(soils=soils, observe=observe).observations.iloc[0]
    assert theta["mean"] == pytest.approx((theta["up"] + 3 * theta["down"]) / 4)


@pytest.mark.parametrize("mesh", MESHES)
def test_depletion_by_quarters_is_prasads(mesh):
    result = drying(mesh)
    table = result.depletion([0, 20, 40, 60, 100])
    assert table["share"].to_numpy() == pytest.approx(np.array([7, 5, 3, 1]) / 16, abs=0.005)
    assert table["depletion"].sum() == pytest.approx(2, rel=1e-3)


def test_depletion_over_any_period_and_after_saving(tmp_path):
    drying("column", time={"start": date(2024, 6, 1), "end": 10, "output_every": 5}).save(tmp_path)
    dated = femrwu.open_result(tmp_path)
    assert dated.depletion([0, 100], date(2024, 6, 3), "2024-06-10")[
        "depletion"
    ].item() == pytest.approx(1.4)
    assert drying("plane").depletion([0, 100], 1.5, x=(20, 90))[
        "depletion"
    ].item() == pytest.approx(1.7)
    for arguments, message in (
        (([0, 100], 3), "not in the run"),
        (([0, 100], "2025-01-01"), "2024-06-01 to 2024-06-11"),
        (([0, 100], "2024-06-09", "2024-06-02"), "before"),
        (([50, 0],), "rising"),
        (([0, "50 cm"],), "in the case's unit"),
        (([0, 100], None, None, (60, 20)), "x must be two distances"),
        (([0, 100], None, None, 0), "x must be two distances"),
        (([100, 200],), "outside the soil"),
    ):
        with pytest.raises(femrwu.InputError, match=message):
            dated.depletion(*arguments)


@pytest.mark.parametrize("mesh", MESHES)
def test_soil_at_one_head_drains_at_its_conductivity(mesh):
    soil = {"theta_r": 0.1, "theta_s": 0.4, "alpha": 0.01, "n": 2, "ks": 10}
    fields = at_start(mesh=MESHES[mesh], soils={"soil": soil}).fields.isel(time=0)
    mualem = 10 * 0.5**0.25 * (1 - 0.5**0.5) ** 2  # at α|h| = 1
    assert fields["conductivity"].to_numpy() == pytest.approx(mualem, rel=1e-5)
    assert fields["flux_z"].to_numpy() == pytest.approx(-mualem, rel=1e-5)
    assert fields["flux_x"].to_numpy() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("mesh", ["plane", "unstructured"])
def test_darcys_law_in_tilted_bedding(mesh):
    soil = LOAM | {"ks": 2, "anisotropy": 5, "angle": 30}
    head = {"head": lambda x, z: 500 + 0.3 * x - 1.1 * z}
    fields = at_start(mesh=MESHES[mesh], soils={"soil": soil}, initial=head).fields.isel(time=0)
    along = np.array([np.cos(np.pi / 6), np.sin(np.pi / 6)])
    expected = -2 * (np.eye(2) + 4 * np.outer(along, along)) @ [0.3, -0.1]
    assert fields["flux_x"].to_numpy() == pytest.approx(expected[0])
    assert fields["flux_z"].to_numpy() == pytest.approx(expected[1])


def test_a_steady_flux_is_the_same_through_two_soils():
    model = column(
        soils={"loam": LOAM | {"depth": [0, 40]}, "sand": SAND},
        weather={"rain": 1},
        time={"end": 200},
    )
    assert model.run().fields["flux_z"][-1].to_numpy() == pytest.approx(-1, rel=0.01)

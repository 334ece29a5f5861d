"""Where unstressed uptake goes, for every root shape on every kind of mesh."""

from functools import cache

import numpy as np
import pytest
from cases import column, totals
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import femrwu
from femrwu.mesh import Mesh
from femrwu.plants import OjhaRaiRoots, VrugtRoots

DEMAND = 0.4
# Each shape's keys, and its density at the share s of a rooting depth of 60 cm, from its paper.
SHAPES = {
    "uniform": ({}, lambda s: 1 + 0 * s),
    "linear": ({"top": 1, "bottom": 0.5}, lambda s: 1 - s / 2),
    "exponential": ({"decay_depth": 20}, lambda s: np.exp(-3 * s)),
    "hoffman-van-genuchten": ({}, lambda s: np.where(s < 0.2, 5 / 3, 25 / 12 * (1 - s))),
    "ojha-rai": ({"beta": 2.37}, lambda s: 3.37 * (1 - s) ** 2.37),
    "vrugt": (
        {"z_star": 30, "p_z": 4},
        lambda s: (1 - s) * np.exp(-np.where(s <= 0.5, 4, 1) * abs(0.5 - s)),
    ),
    "table": (
        {"relative_depths": [0, 0.5, 1], "densities": [0, 2, 0]},
        lambda s: 1 - abs(1 - 2 * s),
    ),
    "function": ({"function": lambda d, reach: np.cos(d / reach)}, np.cos),
}
# Each stress model, and its factor at a head of -1000 cm.
STRESSES = {
    "feddes": ({"h1": -10, "h2": -25, "h3": -400, "h4": -8000}, 7000 / 7600),
    "s-shape": ({"h50": -800, "p": 3}, 1 / (1 + 1.25**3)),
    "table": ({"heads": [-100, -2100], "factors": [1, 0]}, 0.55),
    "function": ({"function": lambda h: np.exp(np.minimum(h, 0) / 2000)}, np.exp(-0.5)),
}
COARSE = {"surface_size": 5, "size": 20, "growth": 1.5}
SLOPE = {"kind": "transect", "survey": [[0, 100], [120, 130], [300, 140]], "thickness": 100}
MESHES = {
    "column": {"kind": "column", "depth": 100},
    "plane": {"kind": "rectangle", "width": 300, "depth": 100, "spacing": 50} | COARSE,
    "layered": SLOPE | COARSE | {"spacing": 50},
    "unstructured": SLOPE | {"layered": False, "surface_size": 15, "size": 25},
}
MESHES |= {
    f"axisymmetric {name}": MESHES[name] | {"axisymmetric": True}
    for name in ("plane", "unstructured")
}


def stand(mesh, head=-100, end=0.01, **zone):
    return column(
        mesh=mesh,
        time={"end": end, "output_every": end},
        boundaries={},
        weather={"transpiration": DEMAND},
        vegetation={"plants": zone},
        initial={"head": head},
    )


def first_uptake(model):
    """The mesh, each node's volume, and the uptake field at the start."""
    simulation = femrwu.Simulation(model)
    uptake = simulation.result().fields["uptake"].to_numpy()[0]
    return simulation.mesh, simulation.mass().diagonal(), uptake


@pytest.mark.parametrize("shape", SHAPES)
def test_uptake_follows_the_shapes_formula(shape):
    keys, density = SHAPES[shape]
    roots = {"shape": shape, "depth": 60} | keys
    mesh, _, uptake = first_uptake(stand(MESHES["column"], roots=roots))
    expected = DEMAND / 60 * density(np.minimum(mesh.depth / 60, 1)) / quad(density, 0, 1)[0]
    inner = mesh.depth < 59
    assert uptake[inner] == pytest.approx(expected[inner], abs=0.01 * expected.max())
    assert not uptake[mesh.depth > 61].any()


@pytest.mark.slow
@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("stress", STRESSES)
def test_any_shape_works_with_any_stress_on_any_mesh(stress, mesh):
    keys, factor = STRESSES[stress]
    for shape, (shape_keys, _) in SHAPES.items():
        roots = {"shape": shape, "depth": 60} | shape_keys
        model = stand(MESHES[mesh], -1000, 1e-5, roots=roots, stress={"model": stress} | keys)
        rate = totals(model)["transpiration"] / 1e-5
        assert rate == pytest.approx(factor * DEMAND, rel=2e-4), shape


@cache
def built_mesh(name, fineness):
    """Made without the plants, so that it has no nodes at their ends."""
    return column(mesh=MESHES[name] | {"surface_size": fineness, "size": 50}).build_mesh()


@pytest.mark.slow
@settings(max_examples=100)
@given(
    shape=st.sampled_from(list(SHAPES)),
    mesh=st.sampled_from(list(MESHES)),
    fineness=st.sampled_from([7, 19, 45]),
    depth=st.floats(1e-3, 250),
    left=st.floats(0, 200),
    width=st.floats(1, 100),
    kind=st.sampled_from(["local", "whole", "single"]),
    critical=st.sampled_from([0, 0.4, 1]),
)
def test_unstressed_uptake_equals_the_demand(
    shape, mesh, fineness, depth, left, width, kind, critical
):
    built = built_mesh(mesh, fineness)
    roots, right = {"shape": shape, "depth": depth} | SHAPES[shape][0], left + width
    zone = {"x": [left, right], "pooling": kind, "roots": roots}
    if kind == "single":
        zone = {"roots": roots | {"centre": left + width / 2, "radius": width / 2}}
    result = totals(stand(built, critical_stress_index=critical, **zone))
    power = 2 if built.axisymmetric else 1
    share = 1 if built.is_column else (right**power - left**power) / 300**power
    assert result["transpiration_plants"] == pytest.approx(DEMAND * 0.01, rel=1e-9)
    assert result["transpiration"] == pytest.approx(DEMAND * 0.01 * share, rel=1e-9)


REFINED = MESHES["unstructured"] | {"refine": [{"x": 150, "depth": 50, "size": 1.5}]}


@pytest.mark.slow
@pytest.mark.parametrize("mesh", [*MESHES.values(), REFINED], ids=[*MESHES, "refined at depth"])
def test_uniform_roots_give_a_uniform_field(mesh):
    """Also for 2 m of roots in 1 m of soil, which all draw on that metre."""
    _, _, uptake = first_uptake(stand(mesh, roots={"depth": 200}))
    assert uptake == pytest.approx(DEMAND / 100, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize(("depth", "share"), [(200, 1), (0.01, 1), (0, 0)])
def test_roots_too_deep_too_thin_or_absent(mesh, depth, share):
    roots = {"shape": "linear", "depth": depth}
    result = stand(MESHES[mesh], roots=roots, critical_stress_index=0.5).run()
    assert result.summary["totals"]["transpiration"] == pytest.approx(share * DEMAND * 0.01)
    assert np.isfinite(result.fields["uptake"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_a_millimetre_of_rooting_depth_changes_uptake_smoothly(shape):
    """Across the node at 50 cm and the border of its soil at 55 cm, on 10 cm elements."""
    mesh = {"kind": "column", "depths": list(range(0, 101, 10))}
    keys = {"shape": shape} | SHAPES[shape][0]
    for depths in (np.linspace(49.8, 50.2, 5), np.linspace(54.8, 55.2, 5)):
        fields = [first_uptake(stand(mesh, roots=keys | {"depth": d}))[2] for d in depths]
        changes = np.abs(np.diff(fields, axis=0)).max(axis=1) / np.max(fields)
        assert 0 < changes.min() <= changes.max() < 0.011  # 1 mm is 1 % of an element


def test_linear_roots_follow_a_slope_whose_nodes_are_shuffled():
    built = column(mesh=SLOPE | {"spacing": 20, "surface_size": 4, "size": 4}).build_mesh()
    order = np.random.default_rng(0).permutation(built.size)
    shuffled = Mesh(built.x[order], built.z[order], np.argsort(order)[built.cells])
    mesh, _, uptake = first_uptake(stand(shuffled, roots={"shape": "linear", "depth": 60}))
    depth = np.interp(mesh.x, *np.transpose(SLOPE["survey"])) - mesh.z
    prasad = 2 * DEMAND / 60 * np.maximum(1 - depth / 60, 0)
    assert uptake == pytest.approx(prasad, abs=0.03 * prasad.max())


def test_rooting_depth_varies_along_a_transect():
    fine = {"kind": "rectangle", "width": 300, "depth": 100, "spacing": 10}
    roots = {"depth": {"x": [0, 300], "values": [20, "0.8 m"]}}
    mesh, _, uptake = first_uptake(stand(fine, roots=roots))
    reach = 20 + mesh.x / 5
    rooted = mesh.depth < reach - 3
    assert uptake[rooted] == pytest.approx(DEMAND / reach[rooted], rel=0.05)
    assert not uptake[mesh.depth > reach + 3].any()


def test_a_single_tree_follows_vrugts_equations_6_and_7():
    orchard = {"kind": "rectangle", "width": 300, "depth": 100, "axisymmetric": True}
    keys, vertical = SHAPES["vrugt"]
    roots = {"shape": "vrugt", "depth": 60, "radius": 200, "r_star": 100, "p_r": 4} | keys
    mesh, _, uptake = first_uptake(stand(orchard | {"spacing": 5}, roots=roots))
    integral = 60 * quad(vertical, 0, 1)[0] * quad(lambda r: r * vertical(r / 200), 0, 200)[0]
    beta = vertical(np.minimum(mesh.depth / 60, 1)) * vertical(np.minimum(mesh.x / 200, 1))
    expected = np.pi * 200**2 * beta * DEMAND / (2 * np.pi * integral)
    assert uptake == pytest.approx(expected, abs=0.03 * expected.max())


def test_weights_by_node_multiply_the_shape():
    roots = {"depth": 100, "by_node": {"depth": [0, 100], "values": [3, 0]}}
    mesh, _, uptake = first_uptake(stand(MESHES["column"], roots=roots))
    assert uptake == pytest.approx(2 * DEMAND / 100 * (1 - mesh.depth / 100), rel=1e-3)


def test_vrugts_maxima_are_those_of_his_table_4():
    roots = VrugtRoots(depth=0.403, radius=4.144, z_star=0.33, r_star=2.075, p_z=3.214, p_r=2.918)
    assert (roots.z_max, roots.r_max) == pytest.approx((0.278, 2.075), abs=5e-4)


@pytest.mark.parametrize(("z_star", "p_z", "peak"), [(0.2, 10, 0.2), (1, 2, 0.5), (0.2, 1, 0)])
def test_vrugts_maximum_is_where_the_density_peaks(z_star, p_z, peak):
    roots, depths = VrugtRoots(depth=1, z_star=z_star, p_z=p_z), np.linspace(0, 1, 1001)
    assert roots.z_max == pytest.approx(peak)
    assert depths[roots.density(depths, np.ones(1)).argmax()] == pytest.approx(peak)


def test_shankars_estimate_gives_kumars_beta():
    peak = {"peak_transpiration": "1.66 mm/d", "peak_time": "57 d", "peak_depth": "0.65 m"}
    model = stand(MESHES["column"], roots=OjhaRaiRoots(depth=65, **peak))
    assert model.vegetation["plants"].roots.exponent == pytest.approx(2.37, abs=0.005)
    with pytest.raises(femrwu.InputError, match=r"Ts = 1\.46.*0\.07 to 0\.98"):
        model.replace({"vegetation.plants.roots.peak_transpiration": 1.66})


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        ({"roots": {"depth": -50}}, "roots.depth is negative"),
        ({"roots": {"depth": {"x": [5, 0], "values": [1, 2]}}}, "rising distances"),
        ({"roots": {"depth": {"initial": "1 d", "final": 9, "rate": 1}}}, "depth.initial"),
        ({"roots": {"depth": 50, "shape": "linear", "top": 0}}, "no density"),
        ({"roots": {"depth": 50, "shape": "ojha-rai"}}, "beta"),
        ({"roots": {"depth": 50}, "x": [400, 500]}, "off the mesh"),
        ({"roots": {"depth": 50, "radius": 9}, "pooling": "local"}, "one plant"),
        (
            {"roots": {"depth": 50, "shape": "function", "function": lambda d, reach: -d}},
            "vegetation.plants.roots.function",
        ),
    ],
)
def test_bad_roots_are_refused(zone, message):
    with pytest.raises(femrwu.InputError, match=message):
        stand(MESHES["plane"], **zone).run()

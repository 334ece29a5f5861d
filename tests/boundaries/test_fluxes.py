"""Boundaries that give a flux, or a flux that depends on head, against exact balances."""

import numpy as np
import pytest
from boundaries.sections import (
    ALPHA,
    DEPTH,
    GEOMETRIES,
    INNER,
    KS,
    WIDTH,
    block,
    final,
    grid,
    last_rate,
    run,
    share,
)
from cases import totals
from pytest import approx

import femrwu

DRAINING = {"kind": "free-drainage"}


def flux(value, **keys):
    return {"kind": "flux", "value": value, **keys}


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_a_changing_flux_on_part_of_a_side_is_stored(geometry):
    top = flux({"times": [0, 0.6], "values": [2, "-1 mm/d"]}, x=[33, 71])
    gained = totals(block(geometry, {"top": top}))["storage_change"]
    assert gained == approx((1.2 - 0.04) * share(geometry, 33, 71))


def test_a_flux_may_vary_along_the_side_and_in_time():
    value = {"x": [0, WIDTH], "values": [1, {"times": [0, 0.5], "values": [3, 0]}]}
    assert totals(block("plane", {"top": flux(value)}))["outflow"] == approx(-(2 + 0.5) / 2)


def test_a_flux_acts_on_true_length_and_rain_on_plan_width():
    mesh = grid(slope=0.75)
    assert totals(block(mesh, {"top": flux(1)}))["storage_change"] == approx(1.25)
    rained = block(mesh, {"top": {"kind": "atmosphere", "x": [5, 47]}}, weather={"rain": 1})
    assert totals(rained)["storage_change"] == approx(0.42)


@pytest.mark.parametrize("part", [{"depth": [12, 31]}, {"z": [-31, -12]}])
def test_a_flux_through_a_well_screen(part):
    mesh = grid("axisymmetric")
    gained = totals(block(mesh, {"screen": flux(2, side="left", **part)}))["storage_change"]
    assert gained * mesh.plan_area == approx(2 * 2 * np.pi * INNER * 19)


def test_a_flux_falls_short_at_its_limit_or_else_ends_the_run():
    full = {"water_table": 0}
    ends = {"top": flux(40, max_head=25), "bottom": {"kind": "head", "value": 0}}
    assert totals(block("column", ends, full))["outflow_top"] == approx(-1.5 * KS)
    with pytest.raises(femrwu.SolverError, match=r"boundaries\.top"):
        block("column", {"top": flux(40)}, full).run()


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_free_drainage_passes_a_uniform_profile_unchanged(geometry):
    conductivity = KS * np.exp(-30 * ALPHA)
    result = run(block(geometry, {"top": flux(conductivity), "bottom": DRAINING}, head=-30))
    assert result.summary["totals"]["outflow_bottom"] == approx(conductivity, 1e-5)
    assert final(result)[2] == approx(-30, 1e-5)


def test_free_drainage_under_a_slope_acts_on_plan_width():
    ends = {"top": {"kind": "atmosphere"}, "bottom": DRAINING}
    result = run(block(grid(slope=0.3), ends, head=-30, weather={"rain": KS * np.exp(-30 * ALPHA)}))
    assert final(result)[2] == approx(-30, 1e-5)


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("keys", [DRAINING, {"kind": "gradient", "value": 1}])
def test_part_of_the_base_drains_at_the_vertical_conductivity(geometry, keys):
    ends = {"top": {"kind": "head", "value": 100}, "bottom": keys | {"x": [33, 71]}}
    model = block(geometry, ends, head=100, soil={"anisotropy": 3, "angle": 30})
    model = model.replace({"scaling.conductivity": 2})
    assert totals(model)["outflow_bottom"] == approx(2 * 1.5 * KS * share(geometry, 33, 71))


@pytest.mark.parametrize("gradient", [0.2, -0.2])
def test_a_gradient_on_a_wall_uses_the_horizontal_conductivity(gradient):
    sides = {
        "left": {"kind": "total-head", "value": 200},
        "right": {"kind": "gradient", "value": {"times": [0, 0.5], "values": [0, gradient]}},
    }
    result = run(
        block("plane", sides, head=200, soil={"anisotropy": 3}, solver={"tolerance": 1e-8})
    )
    assert result.summary["totals"]["outflow_right"] == approx(1.5 * KS * gradient * DEPTH / WIDTH)
    x, z, head = final(result)
    assert head + z == approx(200 - gradient * x)


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("outside", [-20, 45])
def test_a_leaky_base_is_a_resistance_in_series(geometry, outside):
    ends = {
        "top": {"kind": "head", "value": 10},
        "bottom": {"kind": "leaky", "total_head": outside, "resistance": "72 h"},
    }
    leaked = totals(block(geometry, ends, head=10))["outflow_bottom"]
    assert leaked == approx((10 - outside) / (DEPTH / KS + 3))


def test_a_leaky_wall_follows_total_head_on_its_own_part():
    """The soil's resistance is negligible beside the wall's."""
    outside = {"times": [0, 0.5], "values": [40, 30]}
    sides = {
        "left": {"kind": "total-head", "value": 50},
        "right": {"kind": "leaky", "total_head": outside, "resistance": 1e6, "depth": [7, 33]},
    }
    leaked = totals(block("plane", sides, {"water_table": 50}))["outflow_right"]
    assert leaked == approx(15 / 1e6 * 26 / WIDTH, 1e-4)


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize(
    ("keys", "head"),
    [
        ({"rate": 2, "decay_depth": 20}, DEPTH - 20 * np.log(4)),
        ({"rate": 2, "decay_depth": 20, "reference_height": 40}, 40 - 20 * np.log(4)),
        ({"water_table_depths": [10, 30], "rates": [2, 0]}, DEPTH - 25),
    ],
)
def test_discharge_settles_where_it_equals_recharge(geometry, keys, head):
    ends = {"top": flux(0.5), "bottom": {"kind": "discharge", **keys}}
    model = block(grid(geometry, columns=3), ends, {"water_table": -30}, end=400)
    # Long steps at the loosest tolerance leave the most residual for later steps to make up.
    run(model.replace({"solver.tolerance": 0.01, "time.end": 40_000, "time.output_every": 40_000}))
    result = run(model)
    assert last_rate(result, "outflow_bottom") == approx(0.5, 1e-3)
    assert final(result)[2].max() == approx(head, abs=0.02)


@pytest.mark.parametrize(
    ("geometry", "rate", "volume"),
    [("column", "5 mm/d", 0.5), ("plane", "0.1 L/d/m", 1), ("axisymmetric", "2 L/d", 2000)],
)
def test_a_source_adds_its_volume(geometry, rate, volume):
    model = block(geometry, {"pump": {"kind": "source", "x": 43, "depth": 22, "rate": rate}})
    assert totals(model)["storage_change"] * model.build_mesh().plan_area == approx(volume)


def test_a_source_between_nodes_divides_its_flow_by_the_lever_rule():
    ends = {name: {"kind": "total-head", "value": 50} for name in ("top", "bottom")}
    ends["pump"] = {"kind": "source", "depth": 12, "rate": -1}
    flows = totals(block("column", ends, {"water_table": 50}))
    assert (flows["outflow_top"], flows["outflow_bottom"]) == approx((-38 / 50, -12 / 50))


def test_listed_nodes_have_their_own_widths_and_values():
    place = {"nodes": [33, 0, 60], "widths": [2, 5, 1]}
    assert totals(block("plane", {"a": flux({"by_node": [1, 3, 7]}, **place)}))[
        "outflow"
    ] == approx(-24 / WIDTH)
    holding = {"kind": "head", "nodes": [33, 0], "value": {"by_node": [-7, "-9 mm"]}}
    assert final(run(block("plane", {"a": holding})))[2][[33, 0]] == approx([-7, -0.9])


def test_listed_nodes_get_their_rain_once_under_several_zones():
    top = {"kind": "atmosphere", "nodes": [0, 55, 110], "widths": [10, 20, 40]}
    zones = {"grass": {"x": [0, 50], "roots": {"depth": 10}}}
    flows = totals(block("plane", {"a": top}, weather={"rain": 1}, vegetation=zones))
    assert flows["rain"] == approx(0.7)

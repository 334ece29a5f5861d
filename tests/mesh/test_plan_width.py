"""Hillslopes that converge or diverge."""

import numpy as np
import pytest
from cases import LOAM, column, totals

import femrwu
from femrwu import InputError, InputWarning
from femrwu.io import save_case
from femrwu.results import open_result
from femrwu.results.stored import mesh_of

HOLLOW = [[0, 2], [7.3, 4], [20, 30]]
AREA = 7.3 * (2 + 4) / 2 + 12.7 * (4 + 30) / 2


def hillslope(**keys):
    plan = {"kind": "transect", "survey": [[0, 2], [20, 4]], "thickness": 2, "size": 0.4}
    return column(
        units={"length": "m", "time": "d"},
        time={"end": 3, "output_every": 1},
        mesh=plan | {"surface_size": 0.1} | keys,
        weather={"rain": "20 mm/d", "transpiration": "4 mm/d"},
        vegetation={"grass": {"roots": {"depth": 0.5}, "x": [5, 16]}},
        boundaries={
            "top": {"kind": "atmosphere"},
            "right": {"kind": "stream", "stage": 2.93},
            "leak": {"kind": "source", "x": 12, "depth": 1, "rate": "5 L/d"},
        },
        initial={"water_table": 1.5},
        observe={"layer": {"kind": "theta", "x": [2, 18], "depth": [0, 1]}},
    )


@pytest.mark.slow
@pytest.mark.parametrize("layered", [True, False])
def test_a_width_in_proportion_to_distance_is_the_axisymmetric_run(layered):
    ring = hillslope(layered=layered, axisymmetric=True).run()
    # An eighth of the circle, with an eighth of the source.
    sector = hillslope(layered=layered, plan_width=[[0, 0], [20, 2 * np.pi * 20 / 8]])
    sector = sector.replace({"boundaries.leak.rate": "0.625 L/d"}).run()
    assert sector.summary["totals"] == pytest.approx(ring.summary["totals"], rel=1e-7)
    np.testing.assert_allclose(sector.fields["head"], ring.fields["head"], atol=1e-7)
    np.testing.assert_allclose(sector.observations, ring.observations, rtol=1e-7)


def test_confined_flow_meets_the_resistance_of_each_width():
    """Q = K b ΔH / ∫ dx / w, and over a linear piece that integral is Δx ln(w2 / w1) / Δw."""
    plan = {"survey": [[0, 0], [20, 0]], "thickness": 1, "spacing": 0.1, "surface_size": 0.5}
    model = column(
        units={"length": "m", "time": "d"},
        time={"end": 1},
        mesh={"kind": "transect", "plan_width": HOLLOW, "size": 0.5} | plan,
        soils={"soil": LOAM | {"ks": 3}},
        boundaries={
            "left": {"kind": "total-head", "value": 1},
            "right": {"kind": "total-head", "value": 2},
        },
        initial={"water_table": 1.5},
    )
    resistance = 7.3 * np.log(4 / 2) / 2 + 12.7 * np.log(30 / 4) / 26
    assert totals(model)["outflow_left"] * AREA == pytest.approx(3 / resistance, rel=1e-4)


def test_kinks_get_columns_so_that_volumes_are_exact():
    model = hillslope(plan_width=HOLLOW)
    mesh = model.build_mesh()
    assert (mesh.x == 7.3).sum() > 5
    assert mesh.plan_area == pytest.approx(AREA)
    found = totals(model)
    assert found["rain"] == pytest.approx(0.06)
    assert found["outflow_leak"] * AREA == pytest.approx(-0.015)
    at_5, at_16 = 2 + 2 * 5 / 7.3, 4 + 26 * 8.7 / 12.7
    planted = 2.3 * (at_5 + 4) / 2 + 8.7 * (4 + at_16) / 2
    assert found["potential_transpiration"] == pytest.approx(0.012 * planted / AREA)


def test_the_width_survives_splitting_and_counts_in_the_digest():
    model = hillslope(plan_width=HOLLOW)
    mesh = model.build_mesh()
    fine = model.replace({"mesh": mesh}).replace({"mesh.fineness": 2}).build_mesh()
    assert len(fine.cells) == 4 * len(mesh.cells)
    assert fine.plan_area == pytest.approx(AREA)
    wider = hillslope(plan_width=[[0, 3], *HOLLOW[1:]]).build_mesh()
    assert np.array_equal(wider.cells, mesh.cells)
    assert wider.digest != mesh.digest


def test_a_result_keeps_the_width_only_where_there_is_one(tmp_path):
    hillslope(plan_width=HOLLOW).run().save(tmp_path / "hollow")
    stored = mesh_of(open_result(tmp_path / "hollow").fields)
    assert stored.width([0, 7.3, 20]) == pytest.approx([2, 4, 30])
    assert stored.plan_area == pytest.approx(AREA)
    plane = hillslope().replace({"boundaries.leak": None}).run().fields
    assert "plan_width" not in plane
    assert mesh_of(plane).plan_area == 20


def test_a_case_file_keeps_the_width_and_a_mesh_file_says_that_it_cannot(tmp_path):
    model = hillslope(plan_width=HOLLOW)
    save_case(model, tmp_path / "case.toml")
    assert femrwu.load(tmp_path).build_mesh().plan_area == pytest.approx(AREA)
    with pytest.warns(InputWarning, match="cannot hold plan_width"):
        save_case(model.replace({"mesh": model.build_mesh()}), tmp_path / "meshed.toml")


def test_one_table_may_hold_elevations_and_widths():
    table = {"distance": [0, 20], "elevation": [2, 4], "width (ft)": [10, 30]}
    mesh = hillslope(survey={"file": table}, plan_width={"file": table}).build_mesh()
    assert mesh.width([0, 20]) == pytest.approx([3.048, 9.144])


@pytest.mark.slow
def test_a_constant_width_adds_no_column():
    survey = [[-9.1, 2], [20, 4]]
    plane, wide = (hillslope(survey=survey, plan_width=w).build_mesh() for w in (None, "3 m"))
    assert np.array_equal(wide.x, plane.x)
    assert wide.plan_area == pytest.approx(3 * 29.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"plan_width": 3, "axisymmetric": True}, "mesh gives axisymmetric and plan_width"),
        ({"plan_width": [[0, 2], [9, 0], [20, 2]]}, r"mesh\.plan_width is 0 at distance 9"),
        ({"plan_width": [[0, 2], [20, -1]]}, r"mesh\.plan_width is -1 at distance 20"),
        ({"plan_width": 0}, r"mesh\.plan_width is 0 at distance 0"),
        ({"plan_width": [[0, 2], [9, 2], [9, 5]]}, r"mesh\.plan_width .*no step forward"),
        (
            {"plan_width": {"file": {"easting": [0, 9], "northing": [0, 9], "width": [1, 2]}}},
            r"mesh\.plan_width\.ends is missing",
        ),
    ],
)
def test_an_impossible_width_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        hillslope(**keys).build_mesh()

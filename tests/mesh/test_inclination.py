"""Inclined and horizontal columns."""

import numpy as np
import pytest
from cases import column, totals

import femrwu
from femrwu.accuracy.reruns import refinable
from femrwu.measurements.wells import never_dry
from femrwu.mesh import Mesh
from femrwu.results.stored import mesh_of
from femrwu.verify import philip_coefficients

pytestmark = pytest.mark.filterwarnings("error::femrwu.InputWarning")


def inclined(degrees, **sections):
    return column(mesh={"kind": "column", "depth": 100, "inclination": degrees}, **sections)


def cosine(degrees):
    return np.cos(np.radians(degrees))


def test_horizontal_absorption_follows_philips_sorptivity():
    """I = S √t, at all times."""
    ends = {"top": {"kind": "head", "value": 0}}
    model = inclined(90, time={"end": 1, "output_every": 0.25}, boundaries=ends)
    model = model.replace({"mesh.fineness": 2})
    sorptivity = philip_coefficients(model.soils["soil"], initial_head=-100)[0]
    absorbed = -model.run().balance["outflow_top"].to_numpy()
    assert absorbed == pytest.approx(sorptivity * np.sqrt([0, 0.25, 0.5, 0.75, 1]), rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("degrees", [30, 60, 120, 180])
def test_a_column_at_rest_stays_there(degrees):
    observe = {"pipe": {"kind": "piezometer", "depth": 70}}
    observe["screen"] = {"kind": "piezometer", "depth": [10, 90]}
    model = inclined(degrees, boundaries={}, initial={"water_table_depth": 40}, observe=observe)
    result = model.replace({"mesh.elevation": 500}).run()
    fields, level = result.fields, 500 - 40 * cosine(degrees)
    depths = 500 - fields["z"].to_numpy()
    assert depths.max() == 100
    assert fields["head"].to_numpy()[-1] == pytest.approx((depths - 40) * cosine(degrees), abs=1e-6)
    assert (fields["head"] + fields["height"]).to_numpy() == pytest.approx(level)
    assert fields["flux_z"].to_numpy() == pytest.approx(0, abs=1e-6)
    assert result.observations.to_numpy() == pytest.approx(level)


@pytest.mark.parametrize("degrees", [60, 90, 150])
@pytest.mark.parametrize(
    "end",
    [
        {"kind": "total-head", "value": -120},
        {"kind": "leaky", "total_head": -120, "resistance": 3},
    ],
)
def test_a_level_outside_is_an_elevation(degrees, end):
    model = inclined(degrees, boundaries={"bottom": end}, initial={"water_table": -120})
    assert totals(model)["outflow"] == pytest.approx(0, abs=1e-8)


def test_a_stream_stands_over_the_foot_by_its_elevation():
    ends = {"bottom": {"kind": "stream", "stage": -20}}
    fields = inclined(60, boundaries=ends).run().fields
    assert fields["head"].to_numpy()[-1, -1] == pytest.approx(30)


def test_discharge_goes_by_the_vertical_depth_of_the_water_table():
    ends = {"bottom": {"kind": "discharge", "rate": 1e-4, "decay_depth": 20}}
    model = inclined(60, boundaries=ends, initial={"water_table": -20})
    assert totals(model)["outflow"] == pytest.approx(10 * 1e-4 / np.e, rel=1e-3)


@pytest.mark.parametrize("degrees", [45, 90, 135])
def test_saturated_flow_follows_darcy(degrees):
    ends = {"top": {"kind": "head", "value": 30}, "bottom": {"kind": "head", "value": 10}}
    model = inclined(degrees, boundaries=ends, initial={"steady": True})
    flux = model.soils["soil"].ks * (20 / 100 + cosine(degrees))
    assert totals(model)["outflow_bottom"] == pytest.approx(10 * flux)
    assert model.run().fields["flux_z"].to_numpy() == pytest.approx(-flux)


@pytest.mark.parametrize(
    ("degrees", "inlet", "outlet"), [(60, "top", "bottom"), (120, "bottom", "top")]
)
def test_gravity_alone_carries_k_times_the_cosine(degrees, inlet, outlet):
    flux = float(column().soils["soil"].conductivity(-30)) / 2
    ends = {inlet: {"kind": "flux", "value": flux}, outlet: {"kind": "free-drainage"}}
    model = inclined(degrees, boundaries=ends, initial={"head": -60, "steady": True})
    assert model.run().fields["head"].to_numpy() == pytest.approx(-30, abs=0.01)


def test_an_upturned_column_is_a_vertical_one_from_its_other_end():
    wet, mesh = {"kind": "head", "value": -5}, {"kind": "column", "depths": list(range(101))}
    upright = column(mesh=mesh, boundaries={"bottom": wet})
    upturned = column(mesh=mesh | {"inclination": 180}, boundaries={"top": wet})
    assert totals(upturned)["outflow"] == pytest.approx(totals(upright)["outflow"], rel=1e-4)


def test_hydraulic_roots_leave_a_column_at_rest():
    stress = {"model": "hydraulic", "conductance": 0.01, "min_head": -15000}
    plants = {"roots": {"depth": 80}, "stress": stress | {"soil_resistance": False}}
    model = inclined(60, boundaries={}, initial={"water_table": -90}, vegetation={"a": plants})
    fields = model.run().fields
    assert (fields["head"] + fields["height"]).to_numpy() == pytest.approx(-90)


def test_a_well_reads_an_elevation_also_when_a_study_finds_it_dry():
    observe = {"deep": {"kind": "well"}, "short": {"kind": "well", "depth": 20}}
    model = inclined(60, boundaries={}, initial={"water_table": -30}, observe=observe)
    assert model.run().observations["deep"].to_numpy() == pytest.approx(-30)
    levels = never_dry(model).run().observations["short"]
    assert levels.to_numpy() == pytest.approx(-30)


def test_the_inclination_survives_refining_saving_and_a_mesh_in_memory(tmp_path):
    model = inclined(60, soils={"soil": {"texture": "loam"}}, scaling={"head": 1.0})
    mesh = model.build_mesh()
    assert mesh.digest != column().build_mesh().digest
    by_node = model.replace({"soils.soil.nodes": list(range(mesh.size))})
    for other in (refinable(by_node), model.replace({"mesh": mesh})):
        assert np.ptp(other.replace({"mesh.fineness": 2}).build_mesh().height) == pytest.approx(50)
    model.run().save(tmp_path)
    assert mesh_of(femrwu.open_result(tmp_path).fields).height == pytest.approx(mesh.height)


def test_a_vertical_column_stores_nothing_of_it():
    fields = inclined(0).run().fields
    assert fields.identical(column().run().fields)
    assert "height" not in fields.coords
    assert "inclination" not in fields["mesh"].attrs


@pytest.mark.parametrize(
    ("degrees", "sections", "message"),
    [
        (-1, {}, "mesh.inclination is -1, but must lie from 0 to 180"),
        (181, {}, "mesh.inclination is 181"),
        (90, {"observe": {"w": {"kind": "well"}}}, "observe.w is a well"),
        (120, {"observe": {"w": {"kind": "well"}}}, "observe.w is a well"),
        (90, {"initial": {"water_table_depth": 5}}, "initial.water_table_depth has no meaning"),
        (120, {"boundaries": {"bottom": {"kind": "free-drainage"}}}, "bottom is not at the lower"),
    ],
)
def test_what_has_no_meaning_is_refused(degrees, sections, message):
    with pytest.raises(femrwu.InputError, match=message):
        inclined(degrees, **{"boundaries": {}} | sections).run()


def test_free_drainage_of_a_horizontal_column_draws_a_warning():
    with pytest.warns(femrwu.InputWarning, match="gravity drains nothing"):
        assert totals(inclined(90))["outflow"] == 0


def test_a_section_cannot_be_inclined():
    with pytest.raises(femrwu.InputError, match="for a column only"):
        Mesh([0, 0, 1], [0, -1, 0], [[0, 1, 2]], inclination=10)

"""Vertical banks and ditch walls, and a base that meets the surface."""

import numpy as np
import pytest
from cases import CLAY, LOAM, SAND, column, totals

import femrwu
from femrwu import InputError, InputWarning
from femrwu.mesh.walls import along_surface
from femrwu.soil.layout import soil_regions

pytestmark = pytest.mark.slow

BANK = [[0, 8], [3, 8], [3, 10], [30, 10]]
DITCH = [[0, 10], [9, 10], [9, 9], [11, 9], [11, 10.5], [20, 10.5]]
DAM = [[0, 0], [25, 10], [29, 10], [54, 0]]
COARSE = {"size": 0.5, "surface_size": 0.2}

both_meshes = pytest.mark.parametrize("layered", [True, False])


def section(survey, mesh, **sections):
    defaults = {
        "units": {"length": "m", "time": "d"},
        "time": {"end": 1, "output_every": 1},
        "mesh": {"kind": "transect", "survey": survey} | mesh,
        "boundaries": {},
        "initial": {"water_table": 8.5},
    }
    return column(**defaults | sections)


def ditch(layered=True, **sections):
    return section(DITCH, {"base": 7, "layered": layered} | COARSE, **sections)


def soil_areas(model):
    mesh = model.build_mesh()
    x, z = (values[mesh.cells[:, 1:]] - values[mesh.cells[:, :1]] for values in (mesh.x, mesh.z))
    areas = (x[:, 0] * z[:, 1] - x[:, 1] * z[:, 0]) / 2
    regions = soil_regions(model.soils, mesh, model.units.scale)
    return {name: areas[cells].sum() for name, cells in regions.items()}


def side_lengths(model):
    """A seam inside the mesh would be a part of its outline, and so of a side."""
    mesh = model.build_mesh()
    assert sum(map(len, mesh.boundaries.values())) == len(mesh.outline)
    return {
        name: np.hypot(np.diff(mesh.x[edges]), np.diff(mesh.z[edges])).sum()
        for name, edges in mesh.boundaries.items()
    }


def test_a_rising_stream_hardly_reaches_a_well_behind_a_vertical_bank():
    """With the bank as a ramp the well would be flooded. A bank 1 mm from upright is the reference."""
    stream = {"kind": "stream", "side": "top", "stage": {"times": [0, 1], "values": [8.5, 9.2]}}
    model = section(
        {"file": BANK, "double_back": "drop"},
        {"base": 6, "spacing": 1},
        time={"end": 2, "output_every": 1},
        boundaries={"creek": stream},
        observe={"w": {"kind": "well", "x": 15}},
    )
    steep = model.replace({"mesh.survey": [[0, 8], [2.999, 8], [3, 10], [30, 10]]})
    level, expected = (case.run().observations["w"].iloc[-1] for case in (model, steep))
    assert level == pytest.approx(8.51, abs=0.005)
    assert level == pytest.approx(expected, abs=0.002)


@both_meshes
class TestWalls:
    def test_they_belong_to_the_top(self, layered):
        expected = {"top": 20 + 1 + 1.5, "bottom": 20, "left": 3, "right": 3.5}
        assert side_lengths(ditch(layered)) == pytest.approx(expected)

    def test_a_range_of_z_picks_one_out(self, layered):
        leak = {"kind": "flux", "side": "top", "x": [10, 11], "z": [9.5, 10.25], "value": 0.001}
        found = totals(ditch(layered, boundaries={"leak": leak}))
        assert found["storage_change"] * 20 == pytest.approx(0.75 * 0.001)

    def test_soils_by_depth_step_with_the_surface_and_those_by_base_crop_out(self, layered):
        soils = {"top": LOAM | {"depth": [0, 0.3]}, "sand": SAND | {"base": 9.4}, "clay": CLAY}
        sand, whole = 9 * 0.3 + 9 * 0.8, 9 * 3 + 2 * 2 + 9 * 3.5
        expected = {"top": 6, "sand": sand, "clay": whole - 6 - sand}
        assert soil_areas(ditch(layered, soils=soils)) == pytest.approx(expected)

    def test_a_base_or_a_contact_may_step_too(self, layered):
        faulted = [[0, 8.5], [5, 8.5], [5, 8], [20, 8]]
        model = ditch(layered, soils={"sand": SAND | {"base": faulted}, "clay": CLAY})
        model = model.replace({"mesh.base": [[0, 7], [15, 7], [15, 6], [20, 6]]})
        assert soil_areas(model)["clay"] == pytest.approx(5 * 1.5 + 10 * 1 + 5 * 2)
        assert side_lengths(model)["bottom"] == pytest.approx(21)

    def test_a_parallel_base_steps_with_them(self, layered):
        model = section(DITCH, {"thickness": 2, "layered": layered} | COARSE)
        assert soil_areas(model) == pytest.approx({"soil": 40})
        expected = {"top": 22.5, "bottom": 22.5, "left": 2, "right": 2}
        assert side_lengths(model) == pytest.approx(expected)

    @pytest.mark.parametrize("below", [{"base": 7}, {"thickness": 3}], ids=str)
    def test_at_the_ends_they_are_the_upper_part_of_the_sides(self, layered, below):
        strip = [[0, 9], [0, 10], [20, 10], [20, 7]]
        model = section(strip, below | {"layered": layered} | COARSE)
        assert side_lengths(model) == pytest.approx({"top": 24, "bottom": 20, "left": 2})

    def test_depths_at_a_wall_count_from_its_top(self, layered):
        sensors = {str(x): {"kind": "head", "x": x, "depth": 0.4} for x in (9, 10, 11)}
        sensors["layer"] = {"kind": "head", "x": 9, "depth": [0, 0.8]}
        model = ditch(layered, observe=sensors | {"well": {"kind": "well", "x": 9, "depth": 1.7}})
        mesh = model.build_mesh()
        surface = np.select([mesh.x <= 9, mesh.x < 11], [10, 9], 10.5)
        assert mesh.depth == pytest.approx(surface - mesh.z, abs=1e-6)
        read = model.run().observations.iloc[-1].to_dict()
        assert read.pop("layer") == pytest.approx(8.5 - 9.6, abs=0.05)  # a lumped mean
        expected = {"9": 8.5 - 9.6, "10": 8.5 - 8.6, "11": 8.5 - 10.1, "well": 8.5}
        assert read == pytest.approx(expected)

    def test_weather_and_roots_act_on_the_plan_area(self, layered):
        model = ditch(
            layered,
            weather={"rain": 0.01, "evaporation": 0.001, "transpiration": 0.002},
            vegetation={"grass": {"roots": {"depth": 0.3}}},
            boundaries={"top": {"kind": "atmosphere", "max_ponding": 0.01}},
        )
        found = totals(model)
        expected = {"rain": 0.01, "evaporation": 0.001, "transpiration": 0.002, "runoff": 0}
        assert {key: found[key] for key in expected} == pytest.approx(expected)
        mesh, uptake = model.build_mesh(), model.run().fields["uptake"].to_numpy()[-1]
        assert (uptake[mesh.depth < 0.1] > 0).all()
        assert not uptake[(mesh.depth > 0.9) & ~np.isin(mesh.x, [9, 11])].any()

    @pytest.mark.parametrize(
        ("outlet", "level"),
        [({"kind": "stream", "stage": 1}, 1), ({"kind": "seepage"}, 0)],
        ids=["stream", "seepage"],
    )
    def test_flow_through_a_wall_is_charnys(self, layered, outlet, level):
        """Q = K (H² − h²) / 2L is exact for a rectangular dam. Capillary flow in sand adds 1 %."""
        model = section(
            [[0, 0], [0, 5], [10, 5]],
            {"base": 0, "layered": layered},
            soils={"sand": SAND | {"ks": 2}},
            boundaries={
                "wall": outlet | {"side": "top"},
                "right": {"kind": "stream", "stage": 4},
            },
            initial={"water_table": [[0, 1.5], [10, 4]], "steady": True},
        )
        charny = 2 * (4**2 - level**2) / (2 * 10)
        assert totals(model)["outflow_wall"] * 10 == pytest.approx(charny, rel=0.02)


def test_a_puddle_spills_down_a_wall():
    floor = {"kind": "head", "x": 9.01, "depth": 0}
    model = ditch(
        boundaries={"drip": {"kind": "drip", "x": 9, "rate": 1.5}}, observe={"floor": floor}
    )
    mesh = model.build_mesh()
    nodes = along_surface(mesh)
    assert np.hypot(np.diff(mesh.x[nodes]), np.diff(mesh.z[nodes])).sum() == pytest.approx(22.5)
    assert totals(model)["storage_change"] == pytest.approx(1.5 / 20)
    assert model.run().observations["floor"].iloc[-1] > 0


@pytest.mark.parametrize(("survey", "base"), [(DITCH, 7), (DAM, 0)], ids=["ditch", "dam"])
def test_a_run_continues_on_a_finer_mesh(survey, base):
    first = section(survey, {"base": base} | COARSE)
    changes = {"initial": {"result": first.run()}, "mesh.fineness": 2}
    second = femrwu.Simulation(first.replace(changes))
    errors = np.abs(second.head - (8.5 - second.mesh.z))
    assert errors[(second.mesh.x > 2) & (second.mesh.x < 52)].max() < 1e-6
    assert errors.max() < 0.25  # half an element, beside the dam's toes


def test_a_wall_with_nothing_behind_it_is_left_out_aloud():
    with pytest.warns(InputWarning, match="wall at distance 0 that has no soil behind it"):
        model = section([[0, 12], [0, 10], [5, 10]], {"base": 8} | COARSE)
        assert side_lengths(model) == pytest.approx({"top": 5, "bottom": 5, "left": 2, "right": 2})


@both_meshes
def test_a_dam_on_tight_ground_passes_what_its_core_does(layered):
    """The shells hardly resist, so Charny's K H² / 2L for the core is near, and a lower bound."""
    core = {"theta_r": 0.07, "theta_s": 0.4, "alpha": 2, "n": 1.4, "ks": 0.001, "x": [25, 29]}
    model = section(
        DAM,
        {"base": 0, "layered": layered},
        soils={"core": core, "shell": SAND | {"ks": 10}},
        boundaries={
            "res": {"kind": "stream", "side": "top", "x": [0, 25], "stage": 8},
            "toe": {"kind": "seepage", "side": "top", "x": [29, 54]},
        },
        initial={"water_table": [[25, 8], [29, 0.3]], "steady": True},
    )
    assert sum(soil_areas(model).values()) == pytest.approx(290)
    assert side_lengths(model) == pytest.approx({"top": 4 + 2 * np.hypot(25, 10), "bottom": 54})
    assert 1 < totals(model)["outflow_toe"] * 54 / (0.001 * 8**2 / 8) < 1.1


@both_meshes
def test_layers_roots_and_rain_reach_into_a_wedge(layered):
    model = section(
        [[0, 0.1 + 0.2], [20, 3]],
        {"base": 0.3, "layered": layered} | COARSE,
        soils={"top": LOAM | {"depth": [0, 0.54]}, "sand": SAND},
        weather={"rain": 0.01, "transpiration": 0.002},
        vegetation={"grass": {"roots": {"depth": 0.3}}},
        boundaries={"top": {"kind": "atmosphere"}},
        initial={"water_table": 0},
    )
    assert soil_areas(model) == pytest.approx({"top": 0.54 * 18, "sand": 16 * 2.16 / 2})
    assert totals(model)["rain"] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("survey", "below", "message"),
    [
        (DAM, {"base": 2}, r"base is 2 at distance 0, .*keep the survey from 5 to 49,"),
        ([[-9, 0], *DAM], {"base": 0}, r"base is 0 at distance 0, .*from 0 to 54,"),
        ([[0, 2], [5, 0], [9, 2]], {"base": 0}, r"base is 0 at distance 5, .*cuts the soil in two"),
        (DITCH, {"base": 9.5}, r"base is 9\.5 at distance 9, .*is at 9\. .*cuts the soil in two"),
        (DAM, {"base": 11}, r"base is 11 at distance 0, .*Lower it\.$"),
        ([[0, 1], [5, 1]], {"base": 1}, r"base is 1 at distance 0, .*Lower it\.$"),
        (DITCH, {"thickness": 1.2}, r"thickness does not reach below .* wall at distance 11"),
        ([[0, 5], [0, 9], [8, 9]], {"base": 6}, r"base is 6 at distance 0, .*is at 5"),
        ([[0, 5], [0, 9]], {"base": 0}, r"survey needs at least two points"),
    ],
)
def test_soil_that_is_not_one_body_is_refused_with_the_repair(survey, below, message):
    with pytest.raises(InputError, match=rf"mesh\.{message}"):
        section(survey, below).build_mesh()

"""Dense profiles, simplified to a vertical tolerance."""

import re
import warnings

import numpy as np
import pytest
from cases import CLAY, LOAM, SAND, column

from femrwu import InputError, InputWarning
from femrwu.io import save_case
from femrwu.mesh.formats.files import read_mesh
from femrwu.soil.layout import soil_regions

X = np.arange(1000) / 5
NOISE = np.random.default_rng(1).normal(0, 0.05, (2, len(X)))
LIDAR = np.column_stack([X, 235 + 0.04 * X + NOISE[0]])
COARSE = {"size": 2, "surface_size": 1}

pytestmark = pytest.mark.filterwarnings("ignore:In the mesh")


def slope(survey=LIDAR, soils=None, **keys):
    return column(
        units={"length": "m", "time": "d"},
        mesh={"kind": "transect", "survey": survey, "base": 230, "spacing": 5} | keys,
        soils=soils or {"soil": LOAM},
        boundaries={},
        initial={"water_table": 234},
    )


def shift(mesh, line=LIDAR):
    return np.abs(mesh.surface(line[:, 0]) - line[:, 1]).max()


@pytest.mark.slow
def test_spacing_governs_the_cost_of_a_dense_survey_and_the_shift_is_told():
    with pytest.warns(InputWarning, match=r"mesh\.survey keeps \d+ of its 1,000 points") as caught:
        mesh = slope().build_mesh()
    assert 1300 < mesh.size < 5000
    told = re.search(r"up to ([\d.]+) m. Set mesh.vertical_tolerance", str(caught[0].message))
    assert float(told[1]) == pytest.approx(shift(mesh), abs=0.001)
    assert shift(mesh) < 5 * 0.05  # the noise, and no more
    assert slope(spacing=1).build_mesh().size > 3 * mesh.size


@pytest.mark.slow
@pytest.mark.parametrize("layered", [True, False])
@pytest.mark.parametrize("tolerance", [0.1, 0.3])
def test_a_given_tolerance_is_kept_without_a_warning(tolerance, layered):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        mesh = slope(vertical_tolerance=tolerance, layered=layered, **COARSE).build_mesh()
    assert tolerance / 2 < shift(mesh) <= tolerance + 1e-4  # Gmsh is given rounded places


@pytest.mark.slow
def test_nothing_is_dropped_from_a_hand_survey_or_without_a_tolerance():
    for survey, keys in ((LIDAR[::10], {}), (LIDAR, {"vertical_tolerance": 0})):
        mesh = slope(survey, **COARSE, **keys).build_mesh()
        assert np.isin(survey[:, 0], mesh.x).all()
        assert not mesh.thinned


@pytest.mark.slow
def test_walls_rims_and_bottoms_stay():
    """Within 0.2 of the hollow's points lies a line that has no hollow at all."""
    corners = np.array([[0, 240], [50, 240.12], [60, 239.88], [70, 240.12], [120, 240], [200, 240]])
    survey = np.column_stack([X, np.interp(X, *corners.T) - 0.05 * (X >= 150)])
    survey = np.insert(survey, 750, [150, 240], axis=0)
    mesh = slope(survey, vertical_tolerance=0.2, **COARSE).build_mesh()
    assert mesh.surface([50, 60, 70]) == pytest.approx([240.12, 239.88, 240.12], abs=1e-9)
    assert mesh.surface([150 - 1e-4, 150 + 1e-4]) == pytest.approx([240, 239.95], abs=1e-5)
    assert np.ptp(slope(survey, vertical_tolerance=0.25, **COARSE).build_mesh().surface(X)) < 0.06


@pytest.mark.slow
def test_a_base_and_a_contact_are_thinned_and_the_soils_follow_the_mesh():
    base, contact = (np.column_stack([X, level + NOISE[1]]) for level in (230, 233))
    soils = {"sand": SAND | {"base": contact}, "clay": CLAY}
    model = slope([[0, 235], [199.8, 235]], soils, base=base, vertical_tolerance=0.4)
    mesh = model.build_mesh()
    assert len(np.unique(mesh.x)) == 41
    assert np.abs(mesh.base(X) - base[:, 1]).max() <= 0.4
    for built in (mesh, model.replace({"mesh": mesh}).replace({"mesh.fineness": 2}).build_mesh()):
        regions = soil_regions(model.soils, built, model.units.scale)
        between = np.intersect1d(*(built.cells[cells] for cells in regions.values()))
        assert built.z[between] == pytest.approx(np.interp(built.x[between], *contact[[0, -1]].T))


def test_thin_soil_is_not_cut_through():
    rock = np.column_stack([X, 234 + 0.8 * np.sin(np.pi * X / X[-1])])
    mesh = slope(
        rock + np.array([0, 0.3]), base=rock[[0, 500, -1]], vertical_tolerance=1
    ).build_mesh()
    assert (mesh.surface(X) > mesh.base(X)).all()
    assert len(np.unique(mesh.x)) < 60


def test_a_dense_width_is_thinned_to_a_hundredth():
    width = np.column_stack([X, 10 + X**2 / 400])
    with pytest.warns(InputWarning, match=r"mesh\.plan_width keeps"):
        mesh = slope([[0, 235], [199.8, 240]], plan_width=width, **COARSE).build_mesh()
    assert len(np.unique(mesh.x)) < 60
    assert mesh.width(X) == pytest.approx(width[:, 1], abs=0.01 * width[:, 1].max())


@pytest.mark.slow
def test_check_and_mesh_tell_how_far_the_surface_moved(cli, tmp_path):
    model = slope(vertical_tolerance="30 cm", **COARSE)
    save_case(model, tmp_path / "case.toml")
    told = f"of its 1,000 points, and moves by up to {shift(model.build_mesh()):.3g} m"
    assert told in cli("check", tmp_path)[1]
    assert told in cli("mesh", tmp_path, "-o", tmp_path / "slope.msh")[1]


@pytest.mark.slow
def test_columns_of_a_bare_file_can_be_named_on_the_command_line(cli, tmp_path):
    np.savetxt(
        path := tmp_path / "dem.txt", np.column_stack([X * 5, X, X + 3e5, X + 4e6, LIDAR[:, 1]])
    )
    columns = "--set", "mesh.survey.distance=2", "--set", "mesh.survey.elevation=5"
    status, printed = cli("mesh", path, "--base", 230, *columns, "-o", tmp_path / "slope.msh")
    assert status == 0, printed
    assert shift(read_mesh(tmp_path / "slope.msh")) < 5 * 0.05


def test_a_negative_tolerance_is_refused():
    with pytest.raises(InputError, match=r"mesh\.vertical_tolerance is -1"):
        slope(vertical_tolerance=-1)


@pytest.mark.slow
def test_a_real_profile_gives_an_affordable_mesh(reference_data):
    path = reference_data / "measured/east-river-plm/DEM_transect_regrid10_extended.txt"
    survey = {"file": path, "distance": 2, "elevation": 5}
    model = column(
        units={"length": "m", "time": "d"},
        mesh={"kind": "transect", "survey": survey, "thickness": 10},
        soils={
            "soil": LOAM | {"depth": [0, 1]},
            "gravel": SAND | {"depth": [1, 10], "x": [775, 844]},
            "weathered": LOAM | {"depth": [1, 5]},
            "shale": CLAY,
        },
        vegetation={"meadow": {"roots": {"depth": 1.6}}},
        boundaries={"top": {"kind": "atmosphere"}, "right": {"kind": "stream", "stage": 2755.5}},
        initial={"water_table_depth": 3.5},
    )
    mesh = model.build_mesh()
    assert mesh.size < 8000
    assert shift(mesh, np.loadtxt(path)[:, [1, 4]]) <= 0.5

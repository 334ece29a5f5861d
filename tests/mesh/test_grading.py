"""Where default meshes put their nodes, and `mesh.fineness`."""

import numpy as np
import pytest
from cases import CLAY, GRASS, LOAM, MESHES, SAND, column, totals
from projects import decks, variants

import femrwu
from femrwu.inverse.problem import Problem
from femrwu.soil.layout import soil_regions

SLOPE = {"kind": "transect", "survey": [[0, 0], [20000, 300]], "thickness": 1000}
PLANS = {
    "column": {"kind": "column", "depth": 100},
    "column with sizes": {"kind": "column", "depth": 100, "size": 5, "surface_size": 1},
    "column of given nodes": {
        "kind": "column",
        "depths": [*range(0, 40, 2), 40, 60, 80, 100],
    },
    "rectangle": {"kind": "rectangle", "width": 300, "depth": 100, "size": 10},
    "layered": SLOPE | {"size": 100, "refine": [{"x": 500, "depth": 300, "size": 10}]},
    "unstructured": SLOPE | {"layered": False, "size": 200, "surface_size": 100},
    "file": {"kind": "file", "path": MESHES / "orchard.msh"},
}


def sizes(mesh):
    """The length or the area of each cell."""
    x, z = (values[mesh.cells[:, 1:]] - values[mesh.cells[:, :1]] for values in (mesh.x, mesh.z))
    return -z[:, 0] if mesh.is_column else (x[:, 0] * z[:, 1] - x[:, 1] * z[:, 0]) / 2


@pytest.mark.slow
@pytest.mark.parametrize("name", PLANS)
def test_twice_the_fineness_halves_every_size(name):
    coarse, fine = (column(mesh=PLANS[name] | {"fineness": f}).build_mesh() for f in (1, 2))
    parts = 2 if coarse.is_column else 4
    assert sizes(fine).sum() == pytest.approx(sizes(coarse).sum())
    assert len(fine.cells) == pytest.approx(parts * len(coarse.cells), rel=0.1)
    assert parts * np.quantile(sizes(fine), [0.1, 0.9]) == pytest.approx(
        np.quantile(sizes(coarse), [0.1, 0.9]), rel=0.25
    )


@pytest.mark.parametrize(
    ("name", "fineness", "message"),
    [
        ("column", 0, "above 0"),
        ("file", 3, "1, 2, 4, 8"),
        ("column of given nodes", 0.5, "1, 2, 4, 8"),
        ("file", 2**20, "FEMRWU_MAX_NODES"),
        ("layered", 1e4, "FEMRWU_MAX_NODES"),
        ("column", 1e9, "FEMRWU_MAX_NODES"),
    ],
)
def test_a_fineness_that_cannot_be_is_refused(name, fineness, message):
    with pytest.raises(femrwu.InputError, match=f"mesh.*{message}"):
        column(mesh=PLANS[name] | {"fineness": fineness}).build_mesh()


def test_split_cells_keep_their_groups():
    plan = {"kind": "file", "path": MESHES / "lithia.msh"}
    coarse, fine = (column(mesh=plan | {"fineness": f}).build_mesh() for f in (1, 4))

    def extents(mesh):
        points = mesh.x + 1j * mesh.z
        lengths = {n: np.abs(np.diff(points[edges])).sum() for n, edges in mesh.boundaries.items()}
        return lengths | {
            f"region {n}": sizes(mesh)[cells].sum() for n, cells in mesh.regions.items()
        }

    assert coarse.regions
    assert extents(fine) == pytest.approx(extents(coarse))
    assert np.array_equal(fine.z[: coarse.size], coarse.z)


def test_what_a_case_says_by_node_is_carried_to_split_cells():
    mesh = femrwu.mesh.Mesh(
        [0, 30, 100] * 2, [0] * 3 + [-50] * 3, [[0, 3, 1], [1, 3, 4], [1, 4, 2], [2, 4, 5]]
    )
    feed = {
        "kind": "flux",
        "nodes": [0, 1, 2],
        "widths": [15, 50, 35],
        "value": {"by_node": [3, 1, 2]},
    }
    model = column(
        time={"end": 0.1},
        mesh=mesh,
        soils={"sand": SAND | {"nodes": [0, 1, 2]}, "loam": LOAM},
        boundaries={"feed": feed},
        initial={"head": [-100, -70, 0, -150, -120, -50]},
    )
    fine = femrwu.Simulation(model.replace({"mesh.fineness": 4}))
    assert fine.head == pytest.approx(fine.mesh.x + fine.mesh.z - 100)
    assert fine.run().summary["totals"]["outflow_feed"] == pytest.approx(
        -0.1 * (45 + 50 + 70) / 100
    )
    full = [
        femrwu.Simulation(
            model.replace({"mesh.fineness": f, "initial.head": 0, "soils.sand.theta_s": 0.2})
        )
        for f in (1, 4)
    ]
    assert [s.result().balance["storage"].iloc[0] for s in full] == pytest.approx([25 * 0.63] * 2)


@pytest.mark.slow
@pytest.mark.parametrize("name", variants.SWMS)
def test_the_decks_of_swms_run_on_split_cells(tmp_path, name):
    model = femrwu.load(decks.swms(tmp_path, **variants.SWMS[name]))
    coarse, fine = (totals(model.replace({"mesh.fineness": f})) for f in (1, 2))
    for total in ("rain", "potential_evaporation", "potential_transpiration"):
        assert fine[total] == pytest.approx(coarse[total])


def heights_near(mesh, x, depth):
    """Of the rows within 5 cm of a depth, in the column of nodes that is nearest to x."""
    depths = np.sort(mesh.depth[mesh.x == mesh.x[np.abs(mesh.x - x).argmin()]])
    return np.diff(depths)[(depths[1:] > depth - 5) & (depths[:-1] < depth + 5)]


@pytest.mark.slow
def test_rows_are_fine_around_a_deep_water_table():
    shallow, deep = (column(mesh=SLOPE, initial={"water_table_depth": d}) for d in (50, 700))
    assert heights_near(deep.build_mesh(), 1e4, 700).max() < 9
    assert heights_near(shallow.build_mesh(), 1e4, 700).min() > 25
    told = shallow.replace({"mesh.water_table_depths": [600, 800]})
    assert np.array_equal(told.build_mesh().z, deep.build_mesh().z)


@pytest.mark.slow
@pytest.mark.parametrize("depth", [47.0, 130.0])
def test_roots_end_halfway_between_two_close_rows(depth):
    mesh = column(
        mesh=SLOPE, vegetation={"grass": GRASS | {"roots": {"depth": depth}}}
    ).build_mesh()
    rows = np.sort(mesh.depth[mesh.x == 0])
    above, below = rows[rows.searchsorted(depth) + np.array([-1, 0])]
    assert below - above < 0.04 * depth
    assert (above + below) / 2 == pytest.approx(depth, abs=0.1 * (below - above))


@pytest.mark.slow
def test_thin_rows_follow_a_sloping_contact_until_it_pinches_out():
    soils = {"sand": SAND | {"base": [[0, -800], [16000, 400]]}, "clay": CLAY}
    model = column(mesh=SLOPE, soils=soils, initial={"water_table_depth": 0})
    mesh = model.build_mesh()
    for x in np.unique(mesh.x[mesh.x < 6000]):
        assert heights_near(mesh, x, 800 - 0.06 * x).min() < 6
    sand = soil_regions(model.soils, mesh, model.units.scale)["sand"]
    assert sizes(mesh)[sand].sum() == pytest.approx(800 * 800 / 0.06 / 2)


@pytest.mark.slow
def test_columns_are_narrower_where_a_contact_dips_across_the_rows():
    level, dipping = (
        np.unique(column(mesh=SLOPE, soils={"sand": SAND | place, "clay": CLAY}).build_mesh().x)
        for place in ({"depth": [0, 400]}, {"base": [[0, -800], [16000, 400]]})
    )
    assert (
        np.diff(dipping[(dipping > 11000) & (dipping < 13000)]).max() < 0.6 * np.diff(level).max()
    )


@pytest.mark.slow
def test_columns_are_narrow_at_an_exit_and_far_apart_on_the_slope():
    sides = {"left": {"kind": "seepage"}}
    widths = np.diff(np.unique(column(mesh=SLOPE, boundaries=sides).build_mesh().x))
    assert widths[0] < 60
    assert np.median(widths) > 500


@pytest.mark.slow
def test_a_continued_run_has_the_mesh_of_the_first(tmp_path):
    model = column(time={"end": 0.1}, mesh=SLOPE, initial={"water_table_depth": 400})
    first = model.run()
    first.save(tmp_path)
    second = femrwu.Simulation(model.replace({"initial": {"result": tmp_path}}))
    assert second.head == pytest.approx(first.fields["head"][-1].to_numpy())


@pytest.mark.slow
def test_the_trials_of_a_fit_share_one_mesh():
    model = column(mesh=SLOPE, vegetation={"grass": GRASS}, initial={"water_table_depth": 400})
    changes = {"vegetation.grass.roots.depth": 80, "initial.water_table_depth": 300}
    assert Problem(model, {}).model.replace(changes).build_mesh().z is model.build_mesh().z
    assert model.replace(changes).build_mesh().z is not model.build_mesh().z


@pytest.mark.slow
def test_a_result_starts_a_run_on_another_mesh_with_its_thin_rows_intact():
    """As a result does that was stored before the default mesh changed."""

    def head(x, z):
        depth = 0.015 * x - z
        return depth - 400 - 1000 * np.exp(-depth / 5)

    plan = {"kind": "transect", "survey": SLOPE["survey"], "base": -800}
    first = column(mesh=plan | {"size": 50, "spacing": 130}, initial={"head": head}, boundaries={})
    start = femrwu.Simulation(first).result()
    second = femrwu.Simulation(first.replace({"mesh": plan, "initial": {"result": start}}))
    assert second.head == pytest.approx(head(second.mesh.x, second.mesh.z), abs=8)


@pytest.mark.parametrize(("key", "place", "end"), [("depth", -30, 100), ("x", 500, 300)])
def test_a_refinement_outside_the_mesh_is_reported(key, place, end):
    mesh = PLANS["rectangle"] | {"refine": [{key: place, "size": 1}]}
    with pytest.warns(femrwu.InputWarning, match=f"refine.0.{key} is {place}, .* 0 to {end}"):
        column(mesh=mesh).build_mesh()


@pytest.mark.parametrize(("size", "top"), [(None, 0.4), (1.5, 1.5)])
def test_a_surface_size_that_cannot_be_had_is_reported(size, top):
    mesh = {"kind": "column", "depth": 100, "surface_size": 2, "size": size}
    with pytest.warns(femrwu.InputWarning, match=f"surface_size is 2, .* at most {top} high"):
        z = column(mesh=mesh).build_mesh().z
    assert z[0] - z[1] == pytest.approx(top, rel=0.02)


@pytest.mark.parametrize(("key", "places"), [("boundaries", [[-1]]), ("regions", [0, 2])])
def test_groups_beyond_a_mesh_are_refused(key, places):
    with pytest.raises(femrwu.InputError, match=f"{key}.mine must hold only numbers from 0"):
        femrwu.mesh.Mesh([0, 0, 0], [0, -1, -2], [[0, 1], [1, 2]], **{key: {"mine": places}})


def test_a_function_that_gives_too_few_values_is_refused():
    with pytest.raises(femrwu.InputError, match=r"initial\.head must give one finite number"):
        column(initial={"head": lambda x, z: z[:3]}).run()

"""Surveys by distance or on a map, their wells, and fields from tables."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from cases import column

import femrwu
from femrwu import InputError, InputWarning
from femrwu.io import save_case
from femrwu.mesh import Line
from femrwu.mesh.surveys.wells import SurveyedWells
from femrwu.tables.reading import Reading
from femrwu.units import Scale

X, Z = [0, 5, 15, 40], [20, 21, 21.5, 23]
CLEAN = pd.DataFrame({"distance": X, "elevation": Z})


def on_map(x, off=0.0):
    """Easting and northing, on a line that runs 4 east for every 3 north."""
    return 441_871 + 0.8 * x - 0.6 * off, 6_329_700 + 0.6 * x + 0.8 * off


def station_file():
    shots = [
        ("BM1", 90, 50, 30, "BM", ""),
        (1, 0, 0, 20, "GND start", "A"),
        (2, 5, 0.4, 21, "GND", ""),
    ]
    shots += [
        ("P.1", 10, 2, 22, "WELL", ""),
        (3, 15, -0.3, 21.5, "GND", ""),
        ("P2", 30, -6, 23, "WELL", ""),
    ]
    shots += [
        (4, 40, 0, 23, "GND end", ""),
        (5, 0, 70, 9, "GND start", "B"),
        (6, 9, 70, 8, "GND end", ""),
    ]
    rows = [(name, *on_map(x, off)[::-1], *rest) for name, x, off, *rest in shots]
    names = ["Point", "Northing", "Easting", "Elevation", "Code", "Section"]
    return pd.DataFrame(rows, columns=names).to_csv(index=False)


def points(survey):
    return np.array(Line.parse(survey).points(Scale()))


MAP = pd.DataFrame([(*on_map(x), z) for x, z in zip(X, Z, strict=True)])
FORMS = {
    "clean": CLEAN.to_csv(index=False),
    "no header": CLEAN.to_csv(index=False, header=False, sep=" "),
    "other names": CLEAN.set_axis(["x", "y"], axis=1).to_csv(index=False),
    "row numbers": CLEAN.set_axis(["s", "h"], axis=1).to_csv(),
    "columns reversed": CLEAN.iloc[:, ::-1].to_csv(index=False),
    "point numbers": CLEAN.rename_axis("point").to_csv(),
    "walked backwards": CLEAN[::-1].to_csv(index=False),
    "a point twice": CLEAN.iloc[[0, 1, 1, 2, 3]].to_csv(index=False),
    "feet": (CLEAN / 0.3048).add_suffix(" (ft)").to_csv(index=False),
    "names with units": CLEAN.add_suffix("_m").rename_axis("point").to_csv(),
    "on a map": MAP.set_axis(["Easting", "Northing", "Elev"], axis=1).to_csv(index=False),
    "on a map, backwards": MAP[::-1].set_axis(["X", "Y", "Z"], axis=1).to_csv(index=False),
    "on a map, with heights": MAP.set_axis(["E", "N", "H"], axis=1).to_csv(index=False),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(form, saved):
    np.testing.assert_allclose(points(saved(FORMS[form])), [X, Z])


@pytest.mark.parametrize("survey", [CLEAN, CLEAN.to_numpy(), CLEAN.set_axis([4, 8, 9, 11])])
def test_frames_and_arrays_serve(survey):
    np.testing.assert_allclose(points(survey), [X, Z])


def test_map_coordinates_without_names_do_not_pass_for_a_section(saved):
    path = saved(MAP.to_csv(index=False, header=False))
    with pytest.raises(InputError, match="easting"):
        points(path)
    with pytest.raises(InputError, match="easting"):
        points([[1, 500, 200, 10], [2, 503, 204, 11]])
    np.testing.assert_allclose(points({"file": path, "easting": 1, "northing": 2}), [X, Z])


@pytest.mark.parametrize(
    "rows",
    [
        {"where": {"point": [1, 2, 3, 4]}},
        {"between": {"Point": [1, 4]}},
        {"from_row": 3, "to_row": 8, "where": {"Code": "gnd*"}},
        {"from_row": {"Section": "A"}, "to_row": {"Code": "*end"}, "without": {"Code": "WELL"}},
    ],
    ids=["values", "range", "lines", "markers"],
)
def test_one_section_is_chosen_from_a_days_work(rows, saved):
    np.testing.assert_allclose(points({"file": saved(station_file()), **rows}), [X, Z])


def test_a_choice_that_matches_nothing_offers_the_values(saved):
    with pytest.raises(InputError, match=r'where\.Code .*Did you mean "WELL"'):
        points({"file": saved(station_file()), "where": {"Code": "WEL"}})


def test_ends_set_the_origin_and_the_direction(saved):
    keys = {"file": saved(FORMS["on a map"]), "ends": [on_map(50), on_map(0)]}
    np.testing.assert_allclose(points(keys), [[10, 35, 45, 50], Z[::-1]])


def test_a_point_far_off_the_line_is_reported():
    rows = [(*on_map(x, off), 1) for x, off in ((0, 0), (5, 30), (40, 0))]
    with pytest.warns(InputWarning, match="30 off the section's line, on row 2"):
        points({"file": rows, "easting": 1, "northing": 2})


def test_points_that_double_back_are_reported_dropped_or_sorted(saved):
    path = saved("x,z\n0,1\n35,2\n10,3\n20,4\n30,5\n40,6")
    with pytest.raises(InputError, match=r"1 point\(s\): line 3 \(distance 35\).*double_back"):
        points(path)
    assert points({"file": path, "double_back": "drop"})[1].tolist() == [1, 3, 4, 5, 6]
    assert points({"file": path, "double_back": "sort"})[1].tolist() == [1, 3, 4, 5, 2, 6]


BANK = [[0, 5], [2, 5], [2, 3], [4, 3]]


@pytest.mark.parametrize("double_back", ["refuse", "drop", "sort"])
@pytest.mark.parametrize(
    "rows",
    [BANK, BANK[::-1], [*BANK[:2], [2, 4.2], [2, 4.2], [2 + 1e-9, 3], BANK[3]]],
    ids=["as it is", "walked backwards", "with shots on its face"],
)
def test_points_at_one_distance_are_a_wall(rows, double_back):
    np.testing.assert_allclose(points({"file": rows, "double_back": double_back}).T, BANK)


@pytest.mark.parametrize(
    ("rows", "stray", "rest"),
    [
        (
            [[0, 5], [2, 5], [1.8, 4], [2.5, 3], [4, 3]],
            "row 2",
            [[0, 5], [1.8, 4], [2.5, 3], [4, 3]],
        ),
        ([*BANK[:2], [2, 1], *BANK[2:]], "row 3", BANK),
    ],
    ids=["an overhang", "down a wall and up again"],
)
def test_what_is_no_wall_still_doubles_back(rows, stray, rest):
    with pytest.raises(InputError, match=rf"doubles back at 1 point\(s\): {stray} .*as a wall"):
        points(rows)
    assert points({"file": rows, "double_back": "drop"}).T.tolist() == rest


def test_sorting_makes_no_wall_of_points_that_were_shot_apart():
    with pytest.raises(InputError, match="doubles back"):
        points({"file": [[0, 5], [2, 3], [4, 3], [2, 5], [6, 3]], "double_back": "sort"})


@pytest.fixture
def transect(saved):
    survey = {"file": saved(station_file()), "between": {"Point": [1, 4]}}
    return column(
        units={"length": "m", "time": "d"},
        time={"end": 0.01},
        mesh={"kind": "transect", "survey": survey, "base": 17, "spacing": 5, "surface_size": 0.2},
        boundaries={},
        initial={"water_table": 19},
    )


def places(model):
    return {name: well.x for name, well in model.observe.items()}


def test_surveyed_wells_become_observations(transect, tmp_path):
    model = transect.replace({"wells.where": {"Code": "WELL"}})
    assert places(model) == {"P_1": 10, "P2": 30}
    assert model.run().observations.iloc[-1].to_dict() == pytest.approx({"P_1": 19, "P2": 19})
    save_case(model, tmp_path / "case.toml")
    assert places(femrwu.load(tmp_path, {"wells.within": 3})) == {"P_1": 10}
    assert places(model.replace({"observe.P2": {"kind": "well", "x": 7}})) == {"P_1": 10, "P2": 7}


@pytest.mark.parametrize(
    "choice",
    [
        {"where": {"line": "A"}},
        {"where": {"line": "A", "code": "TOPO"}},
        {"without": {"line": "B"}},
        {"where": {"line": "A"}, "without": {"name": "W1"}},
    ],
    ids=str,
)
def test_wells_keep_to_the_surveys_own_line(choice, transect):
    rows = {
        "name": ["a1", "W1", "a2", "b1", "W2", "b2"],
        "line": list("AAABBB"),
        "code": ["TOPO", "WELL", "TOPO"] * 2,
        "distance": [0, 10, 30, 0, 20, 40],
        "elevation": [20, 20.5, 21, 30, 31, 32],
    }
    changes = {"mesh.survey": {"file": rows} | choice, "wells.where": {"code": "WELL"}}
    assert places(transect.replace(changes)) == {"W1": 10}
    assert places(transect.replace(changes | {"wells.where.line": "B"})) == {"W2": 20}


def test_wells_by_distance_in_a_table_of_their_own(transect):
    wells = pd.DataFrame({"well": ["A", "B"], "distance": [8, 12], "screen (cm)": [250, 300]})
    observe = transect.replace({"wells": {"file": wells, "depth": "screen"}}).observe
    assert [(well.x, well.depth) for well in observe.values()] == [(8, 2.5), (12, 3)]


@pytest.mark.parametrize(
    ("wells", "message"),
    [
        ({"where": {"Code": ["WELL", "BM"]}}, "line 2 at distance 90.*wells.within"),
        ({"where": {"Code": "WELL"}, "name": "Code"}, '"WELL", but each needs a name'),
        ({"within": 3}, "needs a `file`"),
    ],
)
def test_doubtful_wells_are_refused(wells, message, transect):
    with pytest.raises(InputError, match=message):
        transect.replace({"wells": wells})


def test_a_base_on_the_map_must_share_the_surveys_line(transect):
    base = {"file": [(*on_map(10), 15), (*on_map(30), 17)], "easting": 1, "northing": 2}
    with pytest.raises(InputError, match=r"mesh\.base\.ends .*\[\[441871\.0, 6329700\.0\]"):
        transect.replace({"mesh.base": base})
    mesh = transect.replace({"mesh.base": base | {"ends": [on_map(0), on_map(40)]}}).build_mesh()
    assert mesh.base(np.array([10.0, 20, 30])) == pytest.approx([15, 16, 17])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("0 -50\n100 -10", {}),
        ("head (m);depth (mm)\n-0,5;0\n-0,1;1000", {}),
        ("z,clay,h\n0,9,-50\n1,12,-10", {"columns": ["z", "h"], "length_unit": "m"}),
    ],
)
def test_a_profile_from_a_table(text, keys, saved):
    simulation = femrwu.Simulation(column(initial={"head": {"file": saved(text), **keys}}))
    assert simulation.head == pytest.approx(-50 + 0.4 * simulation.mesh.depth)


@pytest.mark.parametrize("decimal", [None, ","])
@pytest.mark.parametrize(
    "rows", [{"between": {"x": [0, 20]}}, {"where": {"x": [0, 5.25]}}, {"without": {"x": 30.5}}]
)
def test_rows_are_chosen_by_numbers_with_decimal_commas(rows, decimal, saved):
    file = saved("x;z\n0,000;10,5\n5,250;10,2\n30,500;9,1\n")
    found = points({"file": file, "decimal": decimal, **rows})
    np.testing.assert_allclose(found, [[0, 5.25], [10.5, 10.2]])


def test_a_wrong_unit_of_depths_is_named_by_its_key():
    with pytest.raises(InputError, match=r'initial\.head\.length_unit is "kg"'):
        column(initial={"head": {"depth": [0], "values": [-1], "length_unit": "kg"}}).run()


LOGGED = "time;z\n13.11.2013 23:00;1\n14.11.2013 00:00;2\n14.11.2013 10:00;3\n15.11.2013 00:00;4\n"


@pytest.mark.parametrize(
    ("key", "time", "kept"),
    [
        ("without", datetime(2013, 11, 14, 10), "124"),
        ("without", "2013-11-14 10:00", "124"),
        ("without", date(2013, 11, 14), "14"),
        ("where", "2013-11-14", "23"),
        ("from_row", datetime(2013, 11, 14, 10), "34"),
        ("to_row", date(2013, 11, 14), "12"),
    ],
)
def test_rows_are_chosen_by_their_time_however_it_is_written(key, time, kept, saved):
    table = Reading(file=saved(LOGGED), **{key: {"time": time}}).table()
    assert table.cells(1) == list(kept)


def test_leaving_out_no_row_is_reported(saved):
    with pytest.warns(femrwu.InputWarning, match="no row that matches `without`"):
        Reading(file=saved(LOGGED), without={"time": "nonsense"}).table()


def test_a_column_that_is_guessed_among_others_is_warned_of():
    book = pd.DataFrame({"Chainage (m)": X, "Staff reading (m)": [4, 3, 2.5, 1]})
    with pytest.warns(InputWarning, match='takes "Staff reading .m." as the elevation'):
        Line(file=book.assign(RL=Z)).points(Scale())
    assert Line(file=book.assign(**{"Reduced level (m)": Z})).points(Scale())[1].tolist() == Z


@pytest.mark.parametrize("row", [0, 11])
def test_a_benchmark_at_an_end_does_not_turn_the_section_in_silence(row):
    x = np.arange(12) * 15.0
    east, north = on_map(x, 25.0 * (np.arange(12) == row))
    survey = pd.DataFrame({"easting": east, "northing": north, "elevation": 20 + x / 50})
    with pytest.warns(InputWarning, match=f"far off the line of the others, on row {row + 1},"):
        Line(file=survey).points(Scale())


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ({"z": [100, 0], "head": [-100, 0]}, "read as depth and value"),
        ({"x": [0, 0], "depth": [0, 100], "head": [-100, 0]}, "read as x, z and value"),
    ],
)
def test_depths_and_elevations_of_a_field_are_not_swapped_in_silence(field, message):
    with pytest.warns(InputWarning, match=message):
        femrwu.Simulation(column(initial={"head": pd.DataFrame(field)}))


@pytest.mark.parametrize("first", ["P1,", "P1,n/a", "P1,lost"])
def test_a_first_well_without_a_place_does_not_pass_for_a_heading(first, tmp_path):
    (tmp_path / "wells.csv").write_text(f"name,distance\n{first}\nP2,30\nP3,40\nP14,50\n")
    with pytest.raises(InputError, match='"P1"'):
        SurveyedWells(file=tmp_path / "wells.csv").observations(None, Scale())

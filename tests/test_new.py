"""`femrwu new`: from files as users have them to a case that runs. All data are synthetic."""

import numpy as np
import pandas
import pytest

import femrwu
from femrwu.inverse.problem import Problem

DAYS = pandas.date_range("2022-03-01", periods=40)
SURVEY = "distance,elevation\n0,49.2\n4,49.3\n12,50\n40,50.6\n"
PLACES = "name,distance\nP1,10\nP2,30\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rain = np.resize([0, 0, 6.5, 0, 1.2], len(DAYS))
    table("weather.csv", {"Rain (mm)": rain, "ET0 (mm)": 2.5})
    (tmp_path / "survey.csv").write_text(SURVEY)
    (tmp_path / "places.csv").write_text(PLACES)
    return tmp_path


def table(name, columns, days=DAYS, **options):
    pandas.DataFrame(columns, days.rename("date")).to_csv(name, **options)


def new(cli, *arguments):
    status, printed = cli("new", *arguments)
    assert status == 0, printed
    return femrwu.load("case.toml"), printed


def transect(cli, *wells, survey="survey.csv"):
    options = [word for file in wells for word in ("--wells", file)]
    return new(cli, "--survey", survey, "--weather", "weather.csv", *options)


def measured(model):
    """The mean of each well's levels, as elevations."""
    data = Problem(model, {}).data
    return {name: data.values[data.names == name].mean() for name in set(data.names.tolist())}


@pytest.mark.filterwarnings("error::femrwu.InputWarning")
@pytest.mark.parametrize("kind", ["column", "transect", "tree"])
def test_a_template_runs_without_a_warning(kind, cli):
    model, printed = new(cli, kind)
    summary = model.replace({"time.end": 3, "periods": None}).run().summary
    assert summary["status"] == "finished" and summary["totals"]["transpiration"] > 0
    assert "Warning" not in printed
    assert model.build_mesh().axisymmetric == (kind == "tree")


def test_each_assumption_is_printed_and_marked_in_the_case(cli, folder):
    printed = transect(cli, "places.csv")[1]
    marked = [
        line.partition("# ASSUMED: ")[2] for line in (folder / "case.toml").read_text().splitlines()
    ]
    listed = printed.partition("Assumed:\n")[2].partition("Wrote")[0].splitlines()
    assert [line.strip() for line in listed] == list(filter(None, marked)) != []
    assert '"Rain (mm)" as rain, "ET0 (mm)" as et0' in printed


def test_the_weather_is_read_in_its_units_and_over_its_time(cli):
    totals = new(cli, "--weather", "weather.csv")[0].run().summary["totals"]
    assert totals["rain"] == pytest.approx(8 * 7.7e-3)
    assert totals["potential_transpiration"] + totals["potential_evaporation"] == pytest.approx(0.1)


def test_gaps_and_missing_units_and_demand_are_assumed_aloud(cli):
    rain = np.where(np.arange(40) == 7, np.nan, 2)
    table("w.csv", {"Tmin": 5, "Tmax": 18, "precip": rain}, sep=";", date_format="%d.%m.%Y")
    model, printed = new(cli, "--weather", "w.csv", "--latitude", 52)
    assert (model.weather.et0.method, model.weather.et0.latitude) == ("hargreaves", 52)
    assert model.run().summary["totals"]["rain"] == pytest.approx(39 * 2e-3)
    assert "rain is in mm for each row and 1 missing rows of rain are dry" in printed


def wide():
    table("levels.csv", {"P1": 49.5, "p2 (m)": 49.9, "battery": 12.1})
    return "places.csv", "levels.csv"


def long():
    columns = {"well": ["P1"] * 40 + ["P2"] * 40, "water level": [49.5] * 40 + [49.9] * 40}
    table("levels.csv", columns, DAYS.append(DAYS))
    return "levels.csv", "places.csv"


def loggers():
    """The ground is at 49.825 and 50.386 m."""
    table("P1_2022.csv", {"Temperature": 9.0, "Depth to water (cm)": 32.5})
    table("logger P2.csv", {"Depth (cm)": 48.57, "Temperature": 9.0})
    return "places.csv", "P1_2022.csv", "logger P2.csv"


@pytest.mark.slow
@pytest.mark.parametrize("files", [wide, long, loggers])
def test_levels_find_their_wells(files, cli):
    model = transect(cli, *files())[0]
    assert {name: well.x for name, well in model.observe.items()} == {"P1": 10, "P2": 30}
    assert measured(model) == pytest.approx({"P1": 49.5, "P2": 49.9}, abs=1e-3)


@pytest.mark.slow
def test_a_survey_and_wells_become_a_fit_with_uptake_by_season(cli, folder):
    transect(cli, *wide())
    assert cli("calibrate", "case.toml", "--set", "mesh.fineness=0.2", "-j", 1, "-o", "fit")[0] == 0
    assert "2022 MAM" in (folder / "fit/totals.csv").read_text()


def test_wells_in_the_survey_are_no_ground(cli, folder):
    rows = ["point,chainage,elevation,code", "1,0,49.2,GND", "2,4,49.3,GND", "3,12,50,GND"]
    rows += ["4,40,50.6,GND", "5,45,50.7,GND", "P1,10,50.4,WELL", "P2,30,51.1,WELL"]
    (folder / "mixed.csv").write_text("\n".join(rows))
    model = transect(cli, wide()[1], survey="mixed.csv")[0]
    assert {name: well.x for name, well in model.observe.items()} == {"P1": 10, "P2": 30}
    assert model.build_mesh().z.max() == 50.7


def test_levels_of_a_well_without_a_place_are_left_out_aloud(cli):
    table("P1.csv", {"level": 49.5})
    table("P9.csv", {"level": 49.5})
    table("more.csv", {"P2": 49.9, "P8": 49.9})
    model, printed = transect(cli, "places.csv", "P1.csv", "P9.csv", "more.csv")
    assert list(model.calibrate.series) == ["P1", "P2"]
    assert "P9 of P9.csv" in printed and "left out: P8" in printed


def test_a_survey_in_feet_or_without_headings_takes_its_keys(cli, folder):
    (folder / "bare.txt").write_text("1 0 330511 100\n2 50 330513 101\n3 100 330514 104\n")
    status, printed = cli("new", "--survey", "bare.txt")
    assert status == 2 and "--set mesh.survey." in printed and not (folder / "case.toml").exists()
    keys = "--set", "mesh.survey.distance=2", "--set", "mesh.survey.elevation=4"
    mesh = new(cli, "--survey", "bare.txt", "--unit", "ft", *keys)[0].build_mesh()
    assert (mesh.x.max(), mesh.z.max()) == pytest.approx((30.48, 31.6992))


def test_the_case_finds_its_files_from_another_folder(cli):
    assert cli("new", "--weather", "weather.csv", "-o", "étude")[0] == 0
    assert femrwu.load("étude").weather.file.name == "weather.csv"


@pytest.mark.parametrize(
    "arguments",
    [
        ["column", "--survey", "survey.csv"],
        ["--weather", "survey.csv"],
        ["--wells", "places.csv"],
        ["--set", "soils.soil.ks=1"],
        ["-o", "survey.csv"],
    ],
)
def test_what_makes_no_case_is_refused_and_nothing_is_written(arguments, cli, folder):
    assert cli("new", *arguments)[0] == 2
    assert not (folder / "case.toml").exists() and (folder / "survey.csv").read_text() == SURVEY


@pytest.mark.parametrize(
    ("heading", "tops"),
    [
        ("Top of casing (m)", "50.25, 50.9"),
        ("Casing height (cm)", "42.5, 51.4"),
        ("Casing", "steel, PVC"),
        ("Casing diameter (cm)", "5, 5"),
    ],
)
def test_depths_below_a_casing_count_from_its_top(heading, tops, cli, folder):
    """The ground is at 49.825 and 50.386 m."""
    first, second = tops.split(", ")
    rows = f"name,distance,{heading},Well depth (m)\nP1,10,{first},2\nP2,30,{second},4.5\n"
    (folder / "places.csv").write_text(rows)
    table("levels.csv", {"P1 below top of casing (cm)": 100.0, "P2 depth (cm)": 100.0})
    model, printed = transect(cli, "places.csv", "levels.csv")
    is_known = heading.startswith(("Top", "Casing height"))
    expected = {"P1": 49.25 if is_known else 48.825, "P2": 49.386}
    assert measured(model) == pytest.approx(expected, abs=1e-3)
    assert ("calibrate.series.P1.datum" in printed) != is_known
    assert model.observe["P2"].depth == 4.5 <= model.mesh.thickness

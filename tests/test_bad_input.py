"""Bad input, as the command line meets it: one message with place and repair, and exit status 2."""

import re

import pytest

import femrwu

CASE = """\
format = 1
title = "Café"
units = { length = "cm", time = "d" }

[time]
start = 2002-03-12
end = 2002-03-17

[mesh]
kind = "column"
depth = 100

[soils.sand]
model = "van-genuchten"
theta_r = 0.045
theta_s = 0.43
alpha = 0.145
n = 2.68
ks = 712.8

[weather]
file = "weather.csv"
rain = { column = "rain", unit = "mm" }
et0 = "3 mm/d"

[vegetation.grass]
roots = { shape = "uniform", depth = 30 }
stress = { model = "feddes", h1 = -10, h2 = -25, h3_high = -200, h3_low = -800, h4 = -8000 }

[boundaries.top]
kind = "atmosphere"

[initial]
head = -100
"""
WEATHER = "date,rain\n" + "".join(f"2002-03-{day},{day}.5\n" for day in range(12, 17))
TRANSECT = 'mesh={kind="transect", survey="survey.csv", base=0}'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "case.toml").write_text(CASE, "utf-8")
    (tmp_path / "weather.csv").write_text(WEATHER)
    (tmp_path / "survey.csv").write_text("distance,elevation\n0,100\n500,120\n")
    return tmp_path


@pytest.fixture
def refused(cli, folder):
    def check(message, *settings):
        options = [part for setting in settings for part in ("--set", setting)]
        status, printed = cli("run", folder / "case.toml", "-o", folder / "out", *options)
        assert status == 2, printed
        assert re.search(message, printed, re.DOTALL), printed
        assert "Traceback" not in printed
        assert len(printed.splitlines()) <= 2
        assert not (folder / "out").exists()

    return check


def test_the_case_itself_is_good(cli, folder):
    assert cli("run", folder, "-o", folder / "out")[0] == 0


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("soils.sand.alpha=-1.44", r"soils\.sand\.alpha is -1\.44.*log10"),
        ("soils.sand.n=0.19", r"soils\.sand\.n is 0\.19.*log10.*1\.55"),
        ("soils.sand.theta_s=43", r"soils\.sand\.theta_s is 43.*per cent"),
        ("vegetation.grass.stress.h2=-900", r"vegetation\.grass\.stress.*h2"),
        ("vegetation.grass.stress.h4=8000", r"vegetation\.grass\.stress.*(sign|negative)"),
        ("weather={rain=-2, et0=0.3}", r"weather\.rain is -2.*sign"),
        ("soils.sand.alpah=1", r'soils\.sand\.alpah is not a known key.*mean "alpha"'),
        ("wether.rain=1", r'wether is not a known key.*mean "weather"'),
        ("mesh.kind=colum", r'mesh\.kind.*mean "column"'),
        ("soils.sand.ks=3 cm", r"soils\.sand\.ks .*must be a rate"),
        ("soils.sand.ks=3 splashes/d", r"soils\.sand\.ks .*known unit"),
        ("soils.sand.ks=nan", r"soils\.sand\.ks .*finite"),
        ("mesh.depth=[1, 2]", r"mesh\.depth .*must be a number"),
        ("time.end=2002-03-01", r"time\.end is not after"),
        ("units.length=yard", r"units\.length .*choices"),
        ("format=2", "format is 2.*newer femrwu"),
        ("boundaries.lid.kind=seepage", r"boundaries\.lid.*top"),
        ('observe.deep={kind="head", depth=500}', r"observe\.deep.*500"),
        ("weather.file=wether.csv", r"weather\.file names .*wether\.csv.*does not exist"),
        ("weather.file=.", r"weather\.file names .*not a file"),
        ("weather.file=3", r"weather\.file must be a file name"),
        ("weather.rain.column=rian", r'weather\.rain\.column .*weather\.csv.*mean "rain"'),
        ("weather.rain.column=1.5", r"weather\.rain\.column .*name in quotes"),
        ("weather.rain.unit=h", r"weather\.rain\.unit .*rate"),
        ("weather.rain.unit=0 mm", r"weather\.rain\.unit"),
        ("weather.rain.gaps=fill", r'weather\.rain\.gaps .*"zero"'),
        ("weather.time_column=when", r"time_column .*date, rain"),
        ("weather.time_column=[]", r"weather\.time_column .*a list such as"),
        ("weather.interval=0", r"interval is 0"),
        ("weather.encoding=windoze", r"weather\.encoding .*cp1250"),
        ("weather.separator=tab", r"weather\.separator .*one character"),
        ("weather.widths=[0]", r"weather\.widths .*such as"),
        ("weather.date_format=dayfirst", r'weather\.date_format .*mean "day-first"'),
        ("weather.where=north", r"weather\.where .*must name columns"),
        ("weather.where.site=3", r"where\.site .*weather\.csv does not have"),
        ("weather.between.rain=3", r"between\.rain must be a range"),
        ("weather.evaporation=1", "weather gives et0 as well"),
    ],
)
def test_a_bad_value(setting, message, refused):
    refused(rf"^case\.toml: .*{message}", setting)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("14.5", "", r"missing once, on line 4 \(2002-03-14\).*weather\.rain\.gaps"),
        ("14.5", "-99", r"missing once, on line 4 \(2002-03-14\)"),
        ("14.5", "-9999", r"missing once, on line 4 \(2002-03-14\)"),
        ("14.5", "-3", r"negative once, on line 4 \(2002-03-14\).*sign"),
        ("14.5", "trace", r'"trace" under "rain" on line 4.*Put a number'),
        ("14.5", "14,5", "3 cells on line 4.*decimal comma"),
        ("2002-03-14,14.5\n", "", r"missing once, before line 4 \(2002-03-14\)"),
        ("03-14", "03-13", "repeats the time 2002-03-13 on line 4"),
        ("03-14", "03-34", '"2002-03-34" under "date" on line 4'),
        ("2002-03-16,16.5\n", "", r"to 2002-03-16 \(line 5\).*Extend the table"),
        (WEATHER, "date,rain\n03/04/2002,1\n03/05/2002,2", "line 2.*date_format"),
        (WEATHER, "", "is empty"),
    ],
)
def test_bad_weather(old, new, message, folder, refused):
    (folder / "weather.csv").write_text(WEATHER.replace(old, new))
    refused(rf"^weather\.csv: .*{message}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,100\n300,110\n200,115\n500,120", "^survey.csv: doubles back.*line [23]"),
        ("0,100\n300,\n500,120", "^survey.csv: has nothing .* line 2"),
        ("0,100\n300,-9999\n500,120", "^survey.csv: .*-9999.* line 2"),
        ("0,100", r"^case.toml: mesh\.survey needs at least two points"),
        ("0,100\n500,-20", r"^case.toml: mesh\.base .*distance 500"),
    ],
)
def test_a_bad_survey(text, message, folder, refused):
    (folder / "survey.csv").write_text(text)
    refused(message, TRANSECT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("n = 2.68", "n = 2,68", "line 18.*decimal point"),
        ("n = 2.68", "n = 2.68\nn = 2", "line 19.*may appear once"),
        ("0.43", ".43", "line 16.*Put a 0"),
        ('"3 mm/d"', "3 mm/d", "line 24.*in quotes"),
        ("2002-03-12", "12/03/2002", "line 6.*2001-10-01"),
        ("weather.csv", r"C:\Users\me\weather.csv", "line 22.*backslash"),
        ("head = -100", "head = " + "[" * 5000, "list"),
        ("format = 1", "", "format is missing"),
        ("[initial]\nhead = -100", "", "initial is missing"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_case_file(old, new, message, folder, refused):
    (folder / "case.toml").write_text(CASE.replace(old, new), "utf-8")
    refused(rf"^case\.toml: .*{message}")


@pytest.mark.parametrize(
    "content",
    [
        CASE.encode("utf-8-sig"),
        CASE.encode("utf-16"),
        CASE.encode("utf-16-le"),
        CASE.replace("\n", "\r\n").encode(),
        CASE.replace("\n", "\r").encode(),
        f"```toml\n{CASE}```".encode(),
        CASE.replace(" = ", "\xa0= ").replace("-100", "−100").encode(),
        re.sub(r'"(.*?)"', r"“\1”", CASE).encode(),
    ],
    ids=["mark", "utf-16", "unmarked", "windows", "old mac", "fence", "web page", "curly quotes"],
)
def test_a_case_file_may_be_saved_in_any_way(content, folder):
    (folder / "other.toml").write_bytes(content)
    assert femrwu.load(folder / "other.toml").given() == femrwu.load(folder).given()


def test_a_code_page_is_read_but_not_silently(folder):
    (folder / "case.toml").write_text(CASE, "cp1252")
    with pytest.warns(femrwu.InputWarning, match="Windows-1252"):
        assert femrwu.load(folder).title == "Café"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["mesh.size=1e-7"], "mesh would need .* nodes.*FEMRWU_MAX_NODES"),
        (['mesh={kind="rectangle", width=1e4, depth=100, spacing=1e-3}'], "FEMRWU_MAX_NODES"),
        ([TRANSECT, "mesh.spacing=1e-6"], "FEMRWU_MAX_NODES"),
        ([TRANSECT, "mesh.layered=false", "mesh.size=1e-3"], "FEMRWU_MAX_NODES"),
        (["time.end=1 y", "time.output_every=1 s"], r"time\.output_every .*FEMRWU_MAX_OUTPUTS"),
        (["time.output_every=1 s", "mesh.size=0.01"], "FEMRWU_MAX_FIELD_VALUES"),
        (["weather.interval=0.001 s", "weather.gaps=zero"], r"weather\.rain .*FEMRWU_MAX_ROWS"),
    ],
)
def test_a_case_beyond_the_limits(settings, message, refused):
    refused(message, *settings)


def test_the_limit_on_rows_can_be_moved(folder, refused, monkeypatch, cli):
    (folder / "weather.csv").write_text(WEATHER + "\n" * 100)
    monkeypatch.setenv("FEMRWU_MAX_ROWS", "100")
    refused(r"^weather\.csv: .*rows, above the limit.*FEMRWU_MAX_ROWS")
    monkeypatch.setenv("FEMRWU_MAX_ROWS", "200")
    assert cli("check", folder)[0] == 0


def test_a_case_that_is_not_there(cli, folder):
    status, printed = cli("run", folder / "csae.toml", "-o", folder / "out")
    assert (status, "csae.toml" in printed) == (2, True)

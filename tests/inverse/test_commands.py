"""The three commands, and the files that they write."""

import csv
import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

import femrwu
from femrwu.inverse.running.log import Log
from femrwu.io import save_case

ODD = "=SUM($A$1) $x^$"  # a formula to a spreadsheet, and a broken one to matplotlib
DEPTH = "vegetation.grass.roots.depth"
STORED = Path(__file__).parent / "stored" / "format-1"
"""What these tests' commands wrote in the first release, less figures and all but the first rows."""


@pytest.fixture
def case(model, noisy, tmp_path):
    named = model.replace({"observe": {ODD: model.observe["upper"]}, DEPTH: 70})
    noisy[["upper"]].rename(columns={"upper": ODD}).to_csv(tmp_path / "measured.csv")
    path = tmp_path / "case.toml"
    save_case(named, path)
    path.write_text(
        path.read_text()
        + f"""
[calibrate]
data = "measured.csv"
[calibrate.parameters]
"{DEPTH}" = [20, 95]
"soils.soil.ks" = {{ bounds = [5, 100], log = true }}
"""
    )
    return path


def assert_no_formulas(folder):
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]


def layout(folder):
    """The paths of all keys in a study's summary, and the columns of its tables."""

    def paths(tree, path):
        items = tree.items() if isinstance(tree, dict) else ()
        return {path}.union(*(paths(item, (*path, key)) for key, item in items))

    [summary] = folder.glob("*.json")
    found = paths(json.loads(summary.read_text("utf-8")), (summary.name,))
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8") as file:
            found |= {(path.name, column) for column in next(csv.reader(file))}
    return found


@pytest.mark.slow
def test_calibrate(cli, case, tmp_path):
    out = tmp_path / "out"
    status, printed = cli("calibrate", case, "-o", out, "-j", 1, "--set", "calibrate.starts=1")
    assert status == 0
    assert DEPTH in printed
    fit = json.loads((out / "fit.json").read_text(), parse_constant=pytest.fail)
    found = fit["parameters"][DEPTH]
    assert fit["format"] == 1
    assert fit["runs"] == len((out / "trials.jsonl").read_text().splitlines())
    assert found["ci_low"] < found["value"] < found["ci_high"]
    assert found["value"] == pytest.approx(52, abs=4 * found["std_error"])
    assert fit["rmse"] < 0.0015
    fitted = femrwu.load(out / "fitted.toml")
    assert fitted.vegetation["grass"].roots.depth.value == found["value"]
    assert fitted.run().summary["totals"] == femrwu.open_result(out / "run").summary["totals"]
    assert all((out / name).read_bytes()[1:4] == b"PNG" for name in ("fit.png", "residuals.png"))
    assert_no_formulas(out)
    assert not layout(STORED / "fit") - layout(out)


def test_a_stored_fit_is_still_reported(cli, tmp_path):
    assert cli("report", STORED / "fit", "-o", tmp_path / "fit.html")[0] == 0
    page, fit = (
        (tmp_path / "fit.html").read_text("utf-8"),
        json.loads((STORED / "fit/fit.json").read_text()),
    )
    for number in (fit["parameters"][DEPTH]["ci_low"], fit["statistics"]["calibration"]["cod"]):
        assert f"<td>{number:.5g}</td>" in page


def test_a_stored_log_is_still_read_and_a_later_format_passed_over(model, tmp_path):
    file = Path(shutil.copy(STORED / "fit/trials.jsonl", tmp_path))
    entry = json.loads(file.read_text().splitlines()[0])
    file.write_text(file.read_text() + json.dumps(entry | {"format": 99, "key": "later"}) + "\n")
    with closing(Log(tmp_path)) as log:
        outcome = log.find(entry["key"])
        assert log.find("later") is None
    assert outcome.values.shape == (9, 1)
    assert outcome.values[0, 0] == pytest.approx(model.soils["soil"].theta(-60))
    assert outcome.plan[0][-1] == 8


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stored", "arguments", "figures"),
    [
        ("local", "sensitivity -p soils.soil.n", "ranking coefficients"),
        ("surface", "sensitivity --method surface --samples 2", "surface"),
        ("morris", "sensitivity --method morris --samples 2", "indices"),
        ("sobol", "sensitivity --method sobol --samples 2 --of outflow", "indices"),
        ("ensemble", "ensemble --samples 3 --seed 4", "ensemble"),
        ("refits", "ensemble --refits 2 --noise 0.001 --vary soils.soil.n=0.001", "refits"),
    ],
)
def test_other_studies(cli, case, tmp_path, stored, arguments, figures):
    if stored in ("morris", "sobol"):
        pytest.importorskip("SALib")
    out = tmp_path / "out"
    status, printed = cli(*arguments.split(), case, "-o", out, "-j", 1)
    assert status == 0, printed
    assert {path.stem for path in out.glob("*.png")} == set(figures.split())
    assert not layout(STORED / stored) - layout(out)
    assert_no_formulas(out)


@pytest.mark.parametrize(
    ("arguments", "expected", "said"),
    [
        ("calibrate --set calibrate.parameters.soils.soil.n=[0.9,2]", 2, "has the bound 0.9"),
        ("calibrate --set calibrate.max_steps=1", 1, "Every run failed"),
        ("calibrate --scheduler somewhere", 2, "not both"),
        ("sensitivity --method sobel", 2, 'Did you mean "sobol"'),
        ("sensitivity --method sobol --samples 100", 2, "power of 2"),
        ("sensitivity --samples 8", 2, "--samples has no use"),
        ("sensitivity --of transpiraton", 2, 'Did you mean "transpiration"'),
        ("ensemble", 2, "Give one of"),
        ("ensemble --samples 0", 2, "must be 1 or more"),
        ("ensemble --table nowhere.csv", 2, "does not exist"),
        ("ensemble --refits 5 --vary soils.soil.n", 2, "PATH=SHARE"),
    ],
)
def test_exit_status(cli, case, tmp_path, arguments, expected, said):
    status, printed = cli(*arguments.split(), case, "-o", tmp_path / "out", "-j", 1)
    assert (status, said in printed) == (expected, True), printed

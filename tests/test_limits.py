"""Counts and depths beyond all use are refused in a few lines, before they take the memory."""

import re
import subprocess
import sys

import pytest
from cases import GRASS, column

import femrwu
from femrwu import inverse
from femrwu.io import save_case

CAPPED = """\
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from femrwu.cli import main
main()
"""
DEEP = ".".join(["a"] * 1500)


@pytest.fixture(scope="module")
def model():
    calibrate = {
        "data": {"time": [1, 2, 3, 4], "sensor": [0.24, 0.23, 0.22, 0.21]},
        "parameters": {"soils.soil.n": [1.2, 2.2], "soils.soil.ks": [5, 50]},
    }
    return column(observe={"sensor": {"kind": "theta", "depth": 15}}, calibrate=calibrate)


@pytest.fixture
def refused(model, tmp_path):
    """Runs the command on case.toml, in a process with 2 GB."""
    if sys.platform != "linux":
        pytest.skip("only Linux caps a process's memory")
    save_case(model, tmp_path / "case.toml")

    def check(message, command, *options):
        line = [sys.executable, "-c", CAPPED, command, "case.toml", *options]
        ended = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert ended.returncode == 2, ended.stderr
        assert re.search(message, ended.stderr), ended.stderr
        assert len(ended.stderr) < 400

    return check


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "line"),
    [
        ("samples", "sensitivity --method surface --samples 10000"),
        ("samples", "sensitivity --method morris --samples 5000000"),
        ("samples", f"sensitivity --method sobol --samples {2**23}"),
        ("samples", "ensemble --samples 9000000"),
        ("refits", "ensemble --refits 9000000 --noise 0.01"),
        ("calibrate.starts", "calibrate --set calibrate.starts=1e9"),
        ("calibrate.starts", f"calibrate --method simplex --set calibrate.starts={10**400}"),
        ("calibrate.population", "calibrate --method genetic --set calibrate.population=1e9"),
        ("calibrate.generations", "calibrate --method genetic --set calibrate.generations=1e9"),
        (
            "calibrate.population",
            "calibrate --method differential-evolution --set calibrate.population=1e9",
        ),
        ("calibrate.spin_up.cycles", "calibrate --set calibrate.spin_up.cycles=1e9"),
    ],
    ids=lambda text: text[:70],
)
def test_too_many_runs(refused, key, line):
    refused(f"({key}) would need about .* runs.*fewer.*FEMRWU_MAX_RUNS", *line.split())


@pytest.mark.slow
def test_too_many_values_to_keep(refused):
    options = ["--samples", "100000", "--set", "time.output_every=0.001"]
    refused("fewer output times.*FEMRWU_MAX_FIELD_VALUES", "ensemble", *options)


GROWTH = {"initial": 0.1, "final": 3, "rate": 0.1}
BY_THE_DAY = {
    "time.end": {"weather.daily_cycle": True},
    "weather.snow": {"weather.snow": {"tmean": -1}},
    "vegetation.grass.leaf_area_index": {"vegetation.grass.leaf_area_index": GROWTH},
    "vegetation.grass.roots.depth": {"vegetation.grass.roots.depth": GROWTH},
    "vegetation.grass": {
        "vegetation.grass.cover": 0.5,
        "vegetation.grass.ritchie": {"first_stage": 1, "second_stage": 0.4},
    },
}


def meadow(end, changes):
    weather = {"rain": 0.2, "et0": 0.3}
    return column(time={"end": end}, weather=weather, vegetation={"grass": GRASS}).replace(changes)


def refused_key(model):
    with pytest.raises(femrwu.InputError, match="FEMRWU_MAX_") as caught:
        femrwu.Simulation(model)
    assert "time.end" in str(caught.value)
    return caught.value.key


@pytest.mark.parametrize("key", BY_THE_DAY)
def test_too_many_days(key):
    """No machine could hold them, so a missing limit fails at once."""
    assert refused_key(meadow(1e15, BY_THE_DAY[key])) == key


@pytest.mark.slow
def test_a_year_in_seconds_with_a_daily_cycle(refused):
    changes = "time.end=31536000", "weather.evaporation=0.3", "weather.daily_cycle=true"
    refused("time.end would need .*FEMRWU_MAX_HOURS", "run", *(f"--set={own}" for own in changes))


def test_the_limit_on_days_holds_for_a_computed_et0(monkeypatch):
    changes = {
        "time": {"start": "2020-06-01", "end": "2020-06-11"},
        "weather.et0": {"method": "makkink", "tmean": 17, "radiation": 22},
    }
    monkeypatch.setenv("FEMRWU_MAX_DAYS", "9")
    assert refused_key(meadow(1, changes)) == "weather.et0"
    monkeypatch.setenv("FEMRWU_MAX_DAYS", "10")
    femrwu.Simulation(meadow(1, changes))


def test_ten_thousand_years_of_days_pass_and_any_length_that_needs_no_days():
    assert len(meadow("10000 y", {}).clock.day_starts()) == 3_650_000
    femrwu.Simulation(meadow(1e12, {}))


def test_too_many_steps():
    assert refused_key(meadow(1, {"solver.max_step": 1e-9})) == "solver.max_step"
    femrwu.Simulation(meadow("10 y", {"solver.max_step": "1 s"}))


def test_the_limit_on_runs_can_be_raised(model, monkeypatch):
    monkeypatch.setenv("FEMRWU_MAX_RUNS", "8")
    with pytest.raises(femrwu.InputError, match="about 9 runs"):
        inverse.objective_surface(model, 3, runner=inverse.Runner(1))
    monkeypatch.setenv("FEMRWU_MAX_RUNS", "9")
    assert inverse.objective_surface(model, 3, runner=inverse.Runner(1)).summary["runs"] == 9


def test_any_number_of_generations_may_be_cut_short_by_max_runs(model):
    keys = {"method": "genetic", "generations": 10**9, "max_runs": 40}
    assert inverse.calibrate(model, runner=inverse.Runner(1), **keys).summary["runs"] <= 40


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"[calibrate.parameters]\n{DEEP} = [1, 2]", "deep on line 3"),
        (f"[{DEEP}]", "deep on line 2"),
        (" . ".join(["a", "'b'", '"c\\""'] * 30_000) + " = 1", "deep on line 2"),
        (f"title = {{ {DEEP} = 1 }}", "deep on line 2"),
        ("title = " + f"{{ {DEEP[:39]} = " * 100 + "1" + " }" * 100, "title has .* deep"),
        ("title = " + "[" * 300 + "]" * 300, "title has .* deep"),
        ("title = " + "[" * 5000 + "]" * 5000, "list .* too large"),
        ("title = “a”\nmesh = " + "[" * 5000 + "]" * 5000, "list .* too large"),
    ],
    ids=["key", "section", "quoted", "inline", "tables", "lists", "more lists", "typeset"],
)
def test_a_case_file_too_deep(refused, tmp_path, text, message):
    (tmp_path / "case.toml").write_text(f"format = 1\n{text}\n", "utf-8")
    refused(f"^case.toml: .*{message}.* Remove", "run")


@pytest.mark.slow
@pytest.mark.parametrize(
    "setting",
    [f"{DEEP}=1", f"title={{{DEEP}=1}}", "title=" + "[" * 5000, "time.end=" + "9" * 5000],
    ids=["path", "key", "lists", "digits"],
)
def test_a_setting_too_deep_or_too_long(refused, setting):
    refused(f"^--set {setting[:3]}.* Remove", "run", "--set", setting)


def test_a_lack_of_memory_is_no_traceback(cli, monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(femrwu, "load", exhaust)
    status, printed = cli("run", "maize-dry-spell")
    assert status == 1
    assert printed.startswith("The memory ran out.")

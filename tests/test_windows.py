"""What Windows does differently, simulated so that it is tested on any system."""

import _thread
import json
import os
import signal
import subprocess
import sys
import threading
import time
import tomllib
from pathlib import Path

import netCDF4
import pytest
from cases import column

import femrwu
from femrwu.inverse.running.workers import Threads
from femrwu.io import save_case
from femrwu.tools.folders import replacing


@pytest.fixture
def case(tmp_path):
    """A case file that can be run and fitted, with its measurements in a file beside it."""
    calibrate = {
        "data": {"time": [1, 2, 3, 4], "sensor": [0.24, 0.23, 0.22, 0.21]},
        "parameters": {"soils.soil.n": [1.2, 2.2]},
        "starts": 1,
    }
    model = column(
        title="θ in Plön", observe={"sensor": {"kind": "theta", "depth": 15}}, calibrate=calibrate
    )
    save_case(model, tmp_path / "case.toml")
    return tmp_path / "case.toml"


@pytest.fixture
def lock(monkeypatch):
    """Holds a file open as Excel does: it can be read, but not moved, replaced or removed."""

    def hold(file):
        def guarded(function):
            def call(*paths, **options):
                if file in map(Path, paths):
                    raise PermissionError(13, "The file is being used by another process")
                return function(*paths, **options)

            return call

        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text("old")
        for name in ("rename", "replace", "unlink"):
            monkeypatch.setattr(os, name, guarded(getattr(os, name)))

    return hold


@pytest.mark.slow
@pytest.mark.parametrize("name", ["balance.csv", "observations.csv", "fields.nc", "summary.json"])
def test_a_run_is_kept_though_a_file_is_locked(cli, case, lock, name):
    out = case.parent / "out"
    lock(out / name)
    for end, spare in [(3, out / "new-1"), (4, out / "new-2")]:
        status, printed = cli("run", case, "-o", out, "--set", f"time.end={end}")
        assert status == 2
        assert printed.startswith(f"{out / name}: is in use")
        assert str(spare) in printed
        assert femrwu.open_result(spare).balance.index[-1] == end
    assert {path.name for path in out.iterdir()} == {name, "new-1", "new-2"}
    assert (out / name).read_text() == "old"


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["parameters.csv", "run/balance.csv", "spin-up/fields.nc", "fitted.toml"]
)
def test_a_fit_is_kept_whole_though_a_file_is_locked(cli, case, lock, name):
    out = case.parent / "fit"
    lock(out / name)
    spin_up = "calibrate.spin_up.duration=1"
    status, printed = cli("calibrate", case, "-o", out, "-j", 1, "--set", spin_up)
    [spare] = out.rglob("new-*")
    assert (status, spare) == (2, out / "new-1")
    assert str(out / name) in printed and str(spare) in printed
    fitted = femrwu.load(spare / "fitted.toml")
    found = json.loads((spare / "fit.json").read_text("utf-8"))["parameters"]["soils.soil.n"]
    assert fitted.soils["soil"].n == found["value"]
    saved = femrwu.open_result(spare / "run")
    assert fitted.run().summary["totals"] == pytest.approx(saved.summary["totals"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "name", "summary"),
    [
        ("ensemble --samples 3 -j 1", "members.csv", "ensemble.json"),
        ("sensitivity -j 1", "ranking.csv", "sensitivity.json"),
        ("accuracy", "accuracy.csv", "accuracy.json"),
    ],
)
def test_a_study_is_kept_though_a_file_is_locked(cli, case, lock, line, name, summary):
    out = case.parent / "out"
    lock(out / name)
    status, printed = cli(*line.split(), case, "-o", out)
    assert status == 2
    assert str(out / "new-1") in printed
    assert {name, summary} <= {path.name for path in (out / "new-1").iterdir()}


def test_a_case_kept_beside_a_locked_one_finds_its_files(case, lock):
    lock(case.with_name("copy.toml"))
    with pytest.raises(femrwu.InputError, match="new-1"):
        save_case(femrwu.load(case), case.with_name("copy.toml"))
    kept = femrwu.load(case.parent / "new-1" / "copy.toml")
    assert kept.calibrate.data.path == femrwu.load(case).calibrate.data.path


@pytest.mark.slow
def test_a_fit_saved_on_another_drive_names_its_files_in_full(cli, case, monkeypatch):
    drive, relpath = case.parent / "D", os.path.relpath

    def within_a_drive(path, start):
        if Path(path).is_relative_to(drive) != Path(start).is_relative_to(drive):
            raise ValueError("path is on mount 'C:', start on mount 'D:'")
        return relpath(path, start)

    monkeypatch.setattr(os.path, "relpath", within_a_drive)
    assert cli("calibrate", case, "-o", drive, "-j", 1)[0] == 0
    data = Path(tomllib.loads((drive / "fitted.toml").read_text("utf-8"))["calibrate"]["data"])
    assert data.is_absolute() and data.is_file()
    assert cli("check", drive / "fitted.toml")[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize("line", ["run", "check", "calibrate -j 1"])
def test_output_in_a_code_page_that_lacks_a_letter(case, line):
    ended = subprocess.run(
        [sys.executable, "-m", "femrwu", *line.split(), case],
        cwd=case.parent,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert ended.returncode == 0, ended.stderr
    assert r"\u03b8 in Plön" in ended.stdout.decode("cp1252")


def test_netcdf_under_a_folder_with_an_accent(tmp_path, monkeypatch):
    dataset = netCDF4.Dataset

    class Narrow(type):
        """xarray asks whether a file is a Dataset, so a plain function cannot stand in."""

        def __call__(cls, path, *rest, **options):
            if not str(Path(path).parent).isascii():
                raise PermissionError(13, "Permission denied")
            return dataset(path, *rest, **options)

        def __instancecheck__(cls, item):
            return isinstance(item, dataset)

    monkeypatch.setattr(netCDF4, "Dataset", Narrow("Dataset", (), {}))
    result, folder, here = column().run(), tmp_path / "José" / "结果", Path.cwd()
    result.save(folder)
    assert femrwu.open_result(folder).fields["head"].equals(result.fields["head"])
    assert Path.cwd() == here


@pytest.mark.skipif(sys.platform == "win32", reason="its rights are no part of a file's mode")
def test_files_are_made_in_folders_with_the_usual_rights(tmp_path):
    """On Windows a file takes the rights of the folder that it is made in, and keeps them."""
    mask = os.umask(0o022)
    try:
        with replacing(tmp_path) as stage:
            stage("file").touch()
            folders = stage("file").relative_to(tmp_path).parents[:-1]
            assert {(tmp_path / folder).stat().st_mode & 0o777 for folder in folders} == {0o755}
    finally:
        os.umask(mask)


@pytest.mark.slow
@pytest.mark.parametrize("line", ["calibrate", "ensemble --samples 2"])
def test_ctrl_c_is_seen_while_a_trial_runs(cli, case, monkeypatch, line):
    """As on Windows, `interrupt_main` wakes no thread that waits for a lock."""
    closed, waits, run = threading.Event(), [], Threads.run

    def endless(workers, trials):
        if not waits:
            time.sleep(0.3)  # until the main thread waits
            _thread.interrupt_main()
            waits.append(closed.wait(30))
        return run(workers, trials)

    monkeypatch.setattr(Threads, "run", endless)
    monkeypatch.setattr(Threads, "close", lambda _: closed.set())
    inherited = signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # a background job has none
    try:
        assert cli(*line.split(), case, "-o", case.parent / "out", "-j", 1)[0] == 130
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert waits == [True]


def test_a_log_that_cannot_be_opened_is_no_traceback(cli, case):
    (case.parent / "out" / "trials.jsonl").mkdir(parents=True)
    status, printed = cli("calibrate", case, "-o", case.parent / "out")
    assert status == 2
    assert "trials.jsonl: cannot be written to" in printed

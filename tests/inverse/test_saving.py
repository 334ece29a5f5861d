"""What a study's folder holds when its save is stopped, or the disk is full."""

import json
import os
import subprocess
import sys

import pandas
import pytest

import femrwu
from femrwu.io import save_case
from femrwu.plot import style
from femrwu.plot.view import result_of

KC = "vegetation.grass.crop_coefficient"


def measured(model, coefficient, **keys):
    data = {"time": [2, 4, 6], "transpiration": [0.3 * coefficient * day for day in (2, 4, 6)]}
    keys |= {"data": data, "parameters": {KC: [0.5, 1.5]}, "starts": 1}
    return model.replace({"calibrate": keys})


def fitted_value(folder):
    return json.loads((folder / "fit.json").read_text("utf-8"))["parameters"][KC]["value"]


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setattr(style, "png", lambda _: b"")


@pytest.fixture(scope="module")
def first(calibrate, model):
    return calibrate(measured(model, 0.8, spin_up={"duration": 1}))


@pytest.fixture(scope="module")
def second(calibrate, model):
    return calibrate(measured(model, 1.2))


@pytest.mark.slow
def test_at_no_moment_does_a_fit_show_the_run_of_another(first, second, tmp_path, monkeypatch):
    """A kill leaves the folder as it is before any one of the moves and removals."""
    first.save(tmp_path)
    seen = []

    def look():
        try:
            run = round(result_of(tmp_path).summary["totals"]["transpiration"] / 2.4, 2)
        except femrwu.InputError:
            run = None
        seen.append((round(fitted_value(tmp_path), 2), run))

    def watched(change):
        return lambda *paths, **options: (look(), change(*paths, **options))[1]

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))
    second.save(tmp_path)
    look()
    assert list(dict.fromkeys(seen)) == [(0.8, 0.8), (1.2, None), (1.2, 1.2)]


def test_a_stopped_save_leaves_nothing_of_the_earlier_fit(
    cli, first, second, tmp_path, monkeypatch
):
    def interrupt(*_):
        raise KeyboardInterrupt

    first.save(tmp_path)
    monkeypatch.setattr("femrwu.inverse.fitting.fitted.save_case", interrupt)
    with pytest.raises(KeyboardInterrupt):
        second.save(tmp_path)
    assert not {"run", "spin-up", "fitted.toml"} & {path.name for path in tmp_path.iterdir()}
    assert cli("report", tmp_path)[0] == 0
    assert "The run with these values" not in (tmp_path / "report.html").read_text("utf-8")


def test_what_a_fit_has_read_is_not_removed(calibrate, first, tmp_path):
    first.save(tmp_path)
    again = calibrate(femrwu.load(tmp_path / "fitted.toml"), spin_up=None)
    again.save(tmp_path)
    assert femrwu.load(tmp_path / "fitted.toml").run().summary["status"] == "finished"


def test_the_run_of_a_fit_without_a_digest_is_still_shown(second, tmp_path):
    second.save(tmp_path)
    for file in (tmp_path / "fit.json", tmp_path / "run/summary.json"):
        summary = json.loads(file.read_text("utf-8"))
        del summary["case_digest"]
        file.write_text(json.dumps(summary))
    assert result_of(tmp_path).summary["totals"]["transpiration"] == pytest.approx(2.88, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("room", "value"), [(200, 0.8), (4000, 1.2)])
def test_a_full_disk_keeps_what_fits_and_prints_the_values(model, first, tmp_path, room, value):
    """A limit on the size of a file stands in for it. Without room, the earlier fit stays whole."""
    pytest.importorskip("resource")
    save_case(measured(model, 1.2), tmp_path / "case.toml")
    first.save(out := tmp_path / "fit")
    script = (
        "import resource, matplotlib.font_manager; from femrwu.cli import main; "
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); main()"
    )
    command = [sys.executable, "-Bc", script, "calibrate", tmp_path / "case.toml", "-j1", "-o", out]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 2 and "Traceback" not in ended.stderr
    assert ended.stderr.splitlines()[-1].startswith(f"{out}: ")
    [line] = [line for line in ended.stdout.splitlines() if line.startswith(KC)]
    assert float(line.split()[1]) == pytest.approx(1.2, rel=1e-3)
    stored = [
        fitted_value(out),
        pandas.read_csv(out / "parameters.csv")["value"].item(),
        femrwu.load(out / "fitted.toml").vegetation["grass"].crop_coefficient.value,
    ]
    assert stored == pytest.approx([value] * 3, rel=1e-3)
    assert (out / "run").exists() == (out / "fit.png").exists() == (value == 0.8)

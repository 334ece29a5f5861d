"""A folder that is mixed or cut never opens as finished, and a killed save leaves nothing for good."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from cases import column

import femrwu
from femrwu.tools.folders import replacing

FILES = ["balance.csv", "fields.nc", "observations.csv", "summary.json"]


@pytest.fixture(scope="module")
def results():
    model = column(time={"end": 2}, observe={"probe": {"kind": "head", "depth": 20}})
    return [model.replace({"title": str(head), "initial.head": head}).run() for head in (-50, -500)]


@pytest.mark.parametrize("name", FILES)
def test_a_file_of_another_run_is_refused(results, name, tmp_path):
    for result, folder in zip(results, "ab", strict=True):
        result.save(tmp_path / folder)
    shutil.copy(tmp_path / "b" / name, tmp_path / "a" / name)
    with pytest.raises(femrwu.InputError) as error:
        femrwu.open_result(tmp_path / "a")
    assert error.value.file.endswith("fields.nc" if name == "summary.json" else name)


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_was_cut_is_refused(results, name, tmp_path):
    """In observations.csv, that is within the last number."""
    results[0].save(tmp_path)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-12])
    with pytest.raises(femrwu.InputError):
        femrwu.open_result(tmp_path)


def test_other_line_endings_are_no_change_and_a_change_can_be_owned(results, tmp_path):
    results[0].save(tmp_path)
    path = tmp_path / "observations.csv"
    text = "\r\n".join(path.read_text().splitlines())
    path.write_text(text, "utf-8-sig", newline="")
    assert femrwu.open_result(tmp_path).observations.equals(results[0].observations)

    path.write_text(text[: text.rindex(",")] + ",7", newline="")
    summary = json.loads((tmp_path / "summary.json").read_text())
    del summary["checksums"]
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    assert femrwu.open_result(tmp_path).observations["probe"].iloc[-1] == 7


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="a folder cannot be locked")
def test_two_writers_take_turns(tmp_path):
    def save(text):
        with replacing(tmp_path) as stage:
            for name in FILES:
                stage(name).write_text(text)

    with ThreadPoolExecutor(2) as pool:
        for _ in range(200):
            list(pool.map(save, "ab"))
            assert len({(tmp_path / name).read_text() for name in FILES}) == 1


def test_what_a_killed_save_left_is_removed_by_the_next_but_not_what_a_live_one_holds(
    results, tmp_path
):
    program = (
        "import os, pathlib, sys\n"
        "from femrwu.tools.folders import replacing\n"
        "with replacing(pathlib.Path(sys.argv[1])) as stage:\n"
        "    stage('fields.nc').write_text('half')\n"
        "    os._exit(9)\n"
    )
    assert subprocess.run([sys.executable, "-c", program, tmp_path]).returncode == 9
    [left] = tmp_path.iterdir()
    with replacing(tmp_path) as stage:
        stage("notes.txt").write_text("whole")
        results[0].save(tmp_path)
        assert not left.exists()
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted([*FILES, "notes.txt"])

"""The cases on measured data load. benchmarks/test_measured.py fits them."""

import re
import shutil

import pytest
from measured_sites import CASES, FOLDERS, beside_its_data

import femrwu


def test_each_case_has_its_data():
    assert {path.stem for path in CASES.glob("*.toml")} == set(FOLDERS)


@pytest.mark.parametrize("site", FOLDERS)
def test_the_keys_are_valid_without_the_data(site, tmp_path):
    case = shutil.copyfile(CASES / f"{site}.toml", tmp_path / "case.toml")
    for name in re.findall(r'(?:file|data) = "(.*?)"', case.read_text("utf-8")):
        (tmp_path / name).touch()
    assert femrwu.load(case).calibrate.parameters


@pytest.mark.slow
@pytest.mark.parametrize("site", FOLDERS)
def test_the_raw_files_are_read(site, cli, reference_data, tmp_path):
    status, printed = cli("check", beside_its_data(site, reference_data, tmp_path))
    assert status == 0, printed

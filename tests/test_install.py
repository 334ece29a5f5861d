"""What a user meets who installs femrwu, or starts Python in a clone."""

import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pandas
import pytest
from cases import column
from packaging.requirements import Requirement

import femrwu
from femrwu import inverse


def test_a_source_without_its_compiled_core_says_what_to_do(tmp_path):
    left_out = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(femrwu.__file__).parent, tmp_path / "femrwu", ignore=left_out)
    # Without `site`, an editable install cannot lend it the core.
    command = [sys.executable, "-S", "-E", "-c", "import femrwu._core.domain"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "pip install -e ." in done.stderr


def test_nothing_that_an_extra_installs_holds_pandas_back():
    wanted = [("femrwu", own) for own in metadata.metadata("femrwu").get_all("Provides-Extra")]
    seen, limits = set(), []
    while wanted:
        seen.add(pair := wanted.pop())
        for own in map(Requirement, metadata.requires(pair[0]) or ()):
            if not own.marker or own.marker.evaluate({"extra": pair[1]}):
                wanted += {(own.name, extra) for extra in ("", *own.extras)} - seen
                limits += [(pair[0], own.specifier)] * (own.name == "pandas")
    assert limits and not [name for name, allowed in limits if "3.99" not in allowed]


@pytest.mark.filterwarnings("error")
def test_a_dated_fit_and_an_ensemble_use_nothing_that_pandas_deprecates():
    data = {"time": pandas.date_range("2020-01-02", periods=4), "probe": [0.33, 0.31, 0.30, 0.29]}
    model = column(
        time={"start": "2020-01-01", "end": 4},
        initial={"head": -20},
        observe={"probe": {"kind": "theta", "depth": 15}},
        calibrate={"data": pandas.DataFrame(data), "parameters": {"soils.soil.n": [1.2, 2.2]}},
    )
    fit = inverse.calibrate(model, starts=1, runner=inverse.Runner(1))
    members = [{"soils.soil.n": n} for n in (1.4, 1.8)]
    study = inverse.ensemble(model, members, runner=inverse.Runner(1))
    assert fit.summary["converged"] and study.summary["failed_runs"] == 0

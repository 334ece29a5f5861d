import os
import subprocess
import sys

import pytest
from hypothesis import settings
from reference_data import reference_data  # noqa: F401

from femrwu.cli import main
from femrwu.mesh.transects import assembly

settings.register_profile("repeatable", deadline=None, derandomize=True, database=None)
settings.load_profile("repeatable")

HAS_GMSH = (
    subprocess.run([sys.executable, "-c", "import gmsh"], capture_output=True).returncode == 0
)


@pytest.fixture(scope="session", autouse=True)
def _without_gmsh():
    """Rows are then joined without a warning, and a test that meshes anything else is skipped."""
    with pytest.MonkeyPatch.context() as patch:
        if not HAS_GMSH:
            patch.setattr(assembly, "warn", lambda _: None)
            patch.setattr(assembly, "Patch", lambda *_: _skip(os.environ["PYTEST_CURRENT_TEST"]))
        yield


def pytest_runtest_setup(item):
    if item.get_closest_marker("gmsh") and not HAS_GMSH:
        _skip(item.nodeid)


def _skip(test):
    pytest.skip(f"{test.split('[')[0].split(' (')[0]} needs Gmsh, which cannot be loaded")


@pytest.fixture
def cli(capsys):
    """Runs the command in this process, and gives its exit status and all that it printed."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run

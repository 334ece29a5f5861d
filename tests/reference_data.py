"""A fixture that the tests and the benchmarks share."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    """Other people's files and results, which are not part of the project."""
    folder = os.environ.get("FEMRWU_REFERENCE_DATA")
    if not folder:
        pytest.skip("FEMRWU_REFERENCE_DATA is not set")
    return Path(folder).resolve()

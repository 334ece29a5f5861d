"""Other people's projects, against the results that came with them."""

import json

import numpy as np
import pytest
from cases import totals

import femrwu


@pytest.mark.parametrize(
    "name", ["column", "grass", "ring", "orchard", "hillslope", "transect", "transect-wet"]
)
def test_swms_decks(reference_data, name):
    folder = reference_data / "reference" / "swms2d" / name
    expected = json.loads((folder / "expected.json").read_text())
    flows = totals(femrwu.load(folder))
    flows["net_surface_inflow"] = flows["rain"] - flows["runoff"] - flows["evaporation"]
    keys = ("transpiration", "net_surface_inflow", "outflow")
    allowed = 0.015 * max(abs(expected[key]) for key in keys)
    assert [flows[key] for key in keys] == pytest.approx([expected[k] for k in keys], abs=allowed)


def test_a_project_written_by_phydrus(reference_data):
    folder = reference_data / "real-files" / "hydrus1d-project"
    last = (folder / "T_LEVEL.OUT").read_text().splitlines()[-2].split()
    top, roots, bottom, runoff = np.array(last, float)[[8, 9, 10, 15]]
    with pytest.warns(femrwu.InputWarning, match="OmegaC is taken as 100"):
        flows = totals(femrwu.load(folder))
    keys = ("runoff", "evaporation", "transpiration", "outflow")
    expected = [runoff, top + flows["rain"] - runoff, roots, -bottom]
    assert [flows[key] for key in keys] == pytest.approx(expected, abs=0.02 * flows["rain"])


def test_hydrus_decks_finish(reference_data):
    folders = sorted((reference_data / "reference" / "hydrus1d").glob("*/decks/*"))
    assert folders
    for folder in folders:
        assert totals(femrwu.load(folder))["transpiration"] > 0

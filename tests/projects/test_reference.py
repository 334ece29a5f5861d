"""Other people's projects, against the results that came with them."""

import json

import numpy as np
import pytest
from cases import totals

import femrwu


@pytest.mark.slow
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


@pytest.mark.slow
def test_hydrus_decks_finish(reference_data):
    folders = sorted((reference_data / "reference" / "hydrus1d").glob("*/decks/*"))
    assert folders
    for folder in folders:
        assert totals(femrwu.load(folder))["transpiration"] > 0


def stored_totals(folder):
    """To within 2 % of the largest."""
    stored = json.loads((folder / "expected.json").read_text())["totals"]
    expected = [stored[f"sum_v{key}"] for key in ("Top", "Root", "Bot")]
    return pytest.approx(expected, abs=0.02 * max(map(abs, expected)))


def upward_totals(model):
    """As sum(vTop), sum(vRoot) and sum(vBot) of T_LEVEL.OUT."""
    flows = totals(model)
    top = flows["evaporation"] + flows["runoff"] - flows["rain"] + flows.get("outflow_top", 0)
    return [
        top + flows.get("outflow_top_head", 0),
        flows["transpiration"],
        -flows["outflow_bottom"],
    ]


@pytest.mark.filterwarnings("ignore::femrwu.InputWarning")
@pytest.mark.parametrize(
    "name",
    [
        *("CouvreurV2", "Roots-Root1", "hydrus-InfiltrationProblem"),
        *(f"Direct-{name}" for name in ("1SCALING", "2HYSTER", "2NOHYSTR", "DRAINAGE")),
        *(f"Inverse-{name}" for name in ("HORIZINF", "MULTSTEP", "ONESTEP")),
        *(f"Unsatch-{name}" for name in ("BUYAN81", "TEST1A", "TEST2A")),
    ],
)
def test_public_hydrus_projects(reference_data, name):
    folder = reference_data / "reference" / "hydrus1d" / "public" / name
    assert upward_totals(femrwu.load(folder)) == stored_totals(folder)


@pytest.mark.filterwarnings("ignore::femrwu.InputWarning")
def test_a_public_project_whose_output_held_a_surface_that_its_input_closes(reference_data):
    folder = reference_data / "reference" / "hydrus1d" / "public" / "Day5"
    model = femrwu.load(folder)
    assert upward_totals(model)[0] == 0
    held = {"kind": "head", "value": float(femrwu.Simulation(model).head[0])}
    assert upward_totals(model.replace({"boundaries.top": held})) == stored_totals(folder)


def test_a_public_project_with_irrigation(reference_data):
    """It comes without results. Each irrigation is 5 cm/d for a quarter of a day."""
    model = femrwu.load(reference_data / "reference/hydrus1d/public/input_output-Test2Irrig")
    count = totals(model)["irrigation"] / 1.25
    assert count == pytest.approx(round(count))
    assert count >= 1


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("porous-plate", [-1, 0, -1]),
        ("unsatchem-columns", [0, 0, -0.0339]),
        ("root-growth-from-zero", [0, 4.131, -1.196]),
        ("kodtop0-rsoil0", [-1, 0, -0.0679]),
        ("r2H-equals-r2L", [0, 0.3, -0.0032]),
    ],
)
def test_unusual_hydrus_input(reference_data, name, expected):
    """Against HYDRUS-1D 4.08; for UNSATCHEM's columns, with scale factors of 1 in their place."""
    found = upward_totals(femrwu.load(reference_data / "faults" / f"hydrus-{name}"))
    assert found == pytest.approx(expected, abs=0.02 * max(map(abs, expected)))

"""`femrwu accuracy` and `Model.accuracy`."""

import json

import numpy as np
import pandas as pd
import pytest
from cases import GRASS, LOAM, column
from projects import decks
from scipy.special import erfc

import femrwu
from femrwu import verify
from femrwu.io import save_case
from femrwu.outputs import Output, Outputs
from femrwu.outputs.catalogue import of_kind
from femrwu.units.dimensions import LOAD

SHOWERS = {"rain": {"times": [0, 2, 3, 7, 8], "values": [0, 2, 0, 1, 0]}, "transpiration": 0.4}


def field(**sections):
    """A coarse column with a water table."""
    defaults = {
        "time": {"end": 12, "output_every": 1},
        "mesh": {"kind": "column", "depth": 200, "size": 20, "surface_size": 10},
        "weather": SHOWERS,
        "vegetation": {"grass": GRASS},
        "boundaries": {"top": {"kind": "atmosphere"}},
        "initial": {"water_table_depth": 90},
        "observe": {"well": {"kind": "well"}, "probe": {"kind": "theta", "depth": 25}},
    }
    return column(**defaults | sections)


def rms(errors):
    return np.sqrt((errors**2).mean())


def true_errors(model):
    fine = {"mesh.fineness": 64, "solver.tolerance": 1e-7, "solver.order": 2}
    return model.run().observations - model.replace(fine).run().observations


@pytest.mark.parametrize("size", [10, 2.5])
def test_the_stated_error_is_the_distance_from_a_formula(size):
    soil = femrwu.soil.Gardner(theta_r=0.06, theta_s=0.40, alpha=0.1, ks=24)
    model = column(
        time={"end": 1, "output_every": 0.1},
        mesh={"kind": "column", "depth": 100, "size": size, "surface_size": size},
        soils={"soil": soil},
        boundaries={"top": {"kind": "flux", "value": 12}, "bottom": {"kind": "head", "value": 0}},
        initial={"head": lambda x, z: verify.gardner_head(z, soil, depth=100, flux=2)},
        observe={"h": {"kind": "head", "depth": 40}},
    )
    heads = model.run().observations["h"]
    true = heads - verify.srivastava_yeh_head(
        -40, heads.index, [(soil, 100)], initial_flux=2, flux=12
    )
    accuracy = model.accuracy()
    stated = accuracy.summary["observations"]["h"]
    assert (stated["rms"], stated["max"]) == pytest.approx((rms(true), true.abs().max()), rel=0.2)
    assert rms(accuracy.errors["h"] - true) < 0.2 * rms(true)


@pytest.mark.parametrize(("size", "order", "culprit"), [(50, 2, "mesh"), (0.5, 1, "steps")])
def test_it_tells_the_mesh_from_the_steps_and_its_advice_halves_the_error(size, order, culprit):
    model = column(
        time={"end": 0.4, "output_every": 0.1},
        mesh={"kind": "column", "depth": 500, "size": size, "surface_size": size},
        soils={"soil": LOAM | {"ks": 1, "specific_storage": 1e-4}},
        boundaries={"top": {"kind": "head", "value": 100}},
        initial={"water_table": 0},
        observe={"h": {"kind": "head", "depth": 50}},
        solver={"order": order},
    )

    def error(model):
        rises = model.run().observations["h"].iloc[1:] - 50
        return rms(rises - 100 * erfc(50 / np.sqrt(4e4 * rises.index.to_numpy())))

    summary = model.accuracy().summary
    assert summary["shares"][culprit] > 0.85
    assert error(model.replace(summary["to_halve"])) < 0.55 * error(model)


@pytest.mark.slow
def test_the_command_writes_the_errors_and_a_case_that_meets_the_one_asked_for(cli, tmp_path):
    model = field()
    save_case(model, tmp_path / "case.toml")
    status, printed = cli(
        "accuracy", tmp_path / "case.toml", "-o", tmp_path / "out", "--within", "0.3 mm"
    )
    summary = json.loads((tmp_path / "out/accuracy.json").read_text())
    assert (status, summary["format"]) == (0, 1)
    assert "0.3 mm is met with mesh.fineness" in printed

    true = rms(true_errors(model))
    assert true["well"] > 0.1
    for name in model.observe:
        assert 0.5 < summary["observations"][name]["rms"] / true[name] < 2
    assert summary["totals"].keys() == model.run().summary["totals"].keys()
    assert rms(true_errors(femrwu.load(tmp_path / "out/refined.toml")))["well"] < 0.03
    series = pd.read_csv(tmp_path / "out/accuracy.csv", index_col=0)
    assert rms(series["well"]) == pytest.approx(summary["observations"]["well"]["rms"])
    assert (tmp_path / "out/accuracy.png").read_bytes().startswith(b"\x89PNG")


def test_a_case_that_is_good_enough_is_left_as_it_is():
    model = field()
    accuracy = model.accuracy(within="1 m")
    assert accuracy.model is model
    assert "meets 1000 mm as it stands" in str(accuracy)


@pytest.mark.slow
def test_an_error_that_is_out_of_reach_writes_no_case(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("FEMRWU_MAX_NODES", "300")
    save_case(field(), tmp_path / "case.toml")
    status, printed = cli("accuracy", tmp_path / "case.toml", "-o", tmp_path, "--within", "1e-6")
    assert status == 1
    assert "No settings were found" in printed
    assert not json.loads((tmp_path / "accuracy.json").read_text())["within"]["met"]
    assert not (tmp_path / "refined.toml").exists()


@pytest.mark.parametrize(
    ("within", "observe", "message"),
    [("5 d", None, "length"), (-1, None, "above 0"), ("5 mm", {}, "observes no well")],
)
def test_an_error_that_makes_no_sense_is_refused(within, observe, message):
    model = field() if observe is None else field(observe=observe)
    with pytest.raises(femrwu.InputError, match=f"within .*{message}"):
        model.accuracy(within)


@pytest.mark.slow
def test_a_case_without_observations_is_judged_by_its_totals(tmp_path):
    model = femrwu.load(decks.swms(tmp_path / "deck")).replace({"observe": None})
    accuracy = model.accuracy()
    accuracy.save(tmp_path / "out")
    assert "Of the error in the totals" in str(accuracy)
    assert accuracy.summary["runs"][2]["nodes"] > 3 * accuracy.summary["runs"][0]["nodes"]


def test_nodes_that_a_case_names_keep_their_numbers():
    """Node 4 of a finer built mesh would lie at another depth."""
    model = field(soils={"clay": {"texture": "clay", "nodes": [4, 5]}, "loam": LOAM})
    same = model.replace({"mesh": {"kind": "column", "depths": list(-model.build_mesh().z)}})
    assert model.accuracy().summary["totals"] == pytest.approx(same.accuracy().summary["totals"])


def test_a_well_that_is_always_dry_has_no_error():
    accuracy = field(observe={"shallow": {"kind": "well", "depth": 5}}).accuracy()
    assert accuracy.summary["observations"]["shallow"]["rms"] == 0
    assert accuracy.errors["shallow"].isna().all()


@pytest.fixture
def more_outputs(monkeypatch):
    """Each run gains what a new process would add, as multiples of its own series."""
    salt = {"dimension": LOAD, "budget": "salt", "shown_in": "kg/ha"}
    added = {
        Output("dew", "dew", "gain"): 2,
        Output("canopy", "canopy", "store"): 3,
        Output("salt_uptake", "uptake", "loss", **salt): 1e-12,
    }
    run_through = femrwu.Simulation.run_through

    def run(*arguments):
        own = run_through(*arguments)
        balance = {name: own.balance_column(name) for name in own.outputs.balance}
        balance |= {new.name: times * balance["transpiration"] for new, times in added.items()}
        own.summary["totals"] |= {new.name: balance[new.name][-1] for new in added}
        flows = of_kind("flow").named("down"), of_kind("lateral-flow").named("across")
        outputs = Outputs.of([*own.outputs.balance.values(), *added], flows, [])
        observations = {name: values.to_numpy() for name, values in own.observations.items()}
        return femrwu.Result(own.summary, own.balance.index, balance, observations, outputs, None)

    monkeypatch.setattr(femrwu.Simulation, "run_through", run)


@pytest.mark.slow
def test_new_outputs_are_stated_as_they_describe_themselves(more_outputs):
    sensor = {"kind": "theta", "depth": 25}
    model = field(observe={"down": sensor, "across": sensor}, initial={"head": -3000})
    accuracy = model.accuracy()
    summary, text = accuracy.summary, str(accuracy)
    assert [own["kind"] for own in summary["observations"].values()] == ["flow", "lateral-flow"]

    rows = {words[0]: words[1:] for words in map(str.split, text.splitlines()) if words}
    total, flow = summary["totals"]["transpiration"], summary["observations"]["down"]["rms"]
    for (size, unit), expected in (
        (rows["dew"][2:4], (2 * total * 10, "mm")),
        (rows["canopy"][2:4], (3 * total * 10, "mm")),
        (rows["salt_uptake"][2:4], (1e-12 * total * 1e8, "kg/ha")),
        (rows["down"][:2], (flow * 10, "mm")),
        (rows["across"][:2], (flow * 0.1, "L/m")),
    ):
        assert (float(size), unit) == (pytest.approx(expected[0], rel=0.05), expected[1])

    *_, water, salt = accuracy.figure().axes
    assert "dew" in [label.get_text() for label in water.get_yticklabels()]
    assert salt.get_xlabel() == "Error in the total (kg/ha)"


def test_a_run_that_fails_is_named(cli, tmp_path):
    save_case(field(boundaries={"top": {"kind": "flux", "value": -5}}), tmp_path / "case.toml")
    status, printed = cli("accuracy", tmp_path / "case.toml", "-o", tmp_path)
    assert status == 1
    assert "the run of the case as it stands failed" in printed


def test_an_unknown_error_is_not_called_zero_and_rounding_gets_no_advice(monkeypatch):
    """The column is closed, and the well gets wet on the coarsest mesh only."""
    monkeypatch.setattr("femrwu.accuracy.search._MOST_ROUNDS", 0)
    model = column(
        time={"end": 1, "output_every": 1},
        mesh={"kind": "column", "depth": 100, "size": 25, "surface_size": 25},
        weather={"rain": 2},
        boundaries={"top": {"kind": "atmosphere"}},
        initial={"water_table_depth": 40},
        observe={"well": {"kind": "well", "depth": 11.4}},
    )
    said = str(model.accuracy(within=1))
    assert "the typical error is unknown." in said
    assert "No total has an error" in said and "To halve" not in said

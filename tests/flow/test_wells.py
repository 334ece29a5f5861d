"""What users read at wells and sensors, on default settings."""

import numpy as np
import pandas as pd
import pytest
from cases import GRASS, SAND, column, totals
from scipy.special import erfc

import femrwu

METRES = {"length": "m", "time": "d"}


@pytest.mark.slow
def test_lithia_is_within_eight_millimetres_of_its_converged_wells(reference_data):
    folder = reference_data / "reference/lithia-east"
    result, converged = (
        femrwu.load(folder).run(),
        pd.read_csv(folder / "converged.csv", index_col=0),
    )
    assert np.sqrt(np.mean((result.observations.to_numpy() - converged.to_numpy()) ** 2)) < 0.008
    assert result.summary["totals"]["transpiration"] == pytest.approx(0.6217, rel=0.002)
    assert result.summary["balance_error"] < 1e-9


@pytest.mark.slow
def test_a_head_rises_into_a_deep_aquitard_as_the_error_function_says():
    """The sand passes the head at its base on at once, so the clay sees a sudden rise of 2 m."""
    result = femrwu.Model(
        units=METRES,
        time={"end": 0.1, "output_every": 0.1},
        mesh={"kind": "transect", "survey": [[0, 0], [100, 0]], "base": -15},
        soils={
            "clay": {"texture": "clay", "ks": 0.001, "specific_storage": 0.001, "depth": [0, 5]},
            "sand": {"texture": "sand", "ks": 100},
        },
        boundaries={
            "top": {"kind": "head", "value": 0},
            "bottom": {"kind": "total-head", "value": 2},
        },
        initial={"water_table": 0},
        observe={"h": {"kind": "head", "x": 50, "depth": 4.75}},
    ).run()
    rise = result.observations["h"].iloc[-1] - 4.75
    assert rise == pytest.approx(2 * erfc(0.25 / np.sqrt(4 * 1 * 0.1)), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("stage", "shell_ks"), [(8, 10), (8, 9), (6, 10)])
def test_seepage_through_a_dams_core_is_just_above_charnys_bound(stage, shell_ks):
    """Charny's discharge, K (H² − h²) / 2L, leaves out what flows in the capillary fringe.

    The dry sand beside the core makes long steps fail on the way to the steady state.
    """
    summary = (
        femrwu.Model(
            units=METRES,
            time={"end": 1, "output_every": 1},
            mesh={
                "kind": "transect",
                "survey": [[0, 0], [25, 10], [29, 10], [54, 0]],
                "base": -0.1,
            },
            soils={
                "core": {"theta_r": 0.07, "theta_s": 0.4, "alpha": 2, "n": 1.4, "ks": 0.001}
                | {"x": [25, 29]},
                "shell": {"texture": "sand", "ks": shell_ks},
            },
            boundaries={
                "reservoir": {"kind": "stream", "side": "top", "x": [0, 25], "stage": stage},
                "toe": {"kind": "seepage", "side": "top", "x": [29, 54]},
            },
            initial={"water_table": [[25, stage], [29, 0.3]], "steady": True},
        )
        .run()
        .summary
    )
    charny = 0.001 * ((stage + 0.1) ** 2 - 0.3**2) / (2 * 4)
    assert charny < 54 * summary["totals"]["outflow_toe"] < 1.028 * charny


def test_steps_follow_a_water_table_that_little_water_moves():
    """Showers of a few millimetres lift it by decimetres, with hardly a change in water content."""
    days = list(range(40))
    model = column(
        time={"end": 40, "output_every": 1},
        mesh={"kind": "column", "depth": 300},
        soils={"soil": {"theta_r": 0.02, "theta_s": 0.4, "alpha": 0.008, "n": 3, "ks": 4}},
        weather={
            "rain": {"times": days, "values": [0.8 * (day % 3 == 2) for day in days]},
            "transpiration": 0.4,
        },
        vegetation={"grass": GRASS},
        boundaries={"top": {"kind": "atmosphere"}},
        initial={"water_table_depth": 50},
        observe={"well": {"kind": "well"}},
        solver={"tolerance": 1e-3},
    )
    levels, fine = (
        m.run().observations["well"] for m in (model, model.replace({"solver.tolerance": 1e-6}))
    )
    assert np.ptp(fine) > 40
    assert np.sqrt(np.mean((levels - fine) ** 2)) < 0.5


@pytest.mark.parametrize("order", [1, 2])
def test_long_steps_through_drying_sand_lose_no_water_and_pass_no_limit(order):
    """The first stage of each takes most of the water that the top nodes hold."""
    model = column(
        time={"end": 40, "output_every": 4},
        soils={"soil": SAND},
        weather={"evaporation": 0.5, "transpiration": 0.5},
        vegetation={"grass": GRASS},
        initial={"head": -8},
        solver={"order": order},
    )
    result = femrwu.Simulation(model, replay=np.arange(1, 41)).run()
    head = result.fields["head"]
    assert result.summary["balance_error"] < 1e-9
    assert head.min() == pytest.approx(-15000)
    assert head.where(head.z < -2).min() >= -8000 * 1.001


@pytest.mark.parametrize("order", [0, 3, 1.5, "two"])
def test_other_orders_are_refused(order):
    with pytest.raises(femrwu.InputError, match=r"solver\.order .* 1 or 2"):
        column(solver={"order": order})


def test_the_integrated_mean_is_nearer_the_steady_evaporation_from_a_water_table():
    """Gardner (1958): a dry surface at the height L draws Ks / (exp(α L) − 1)."""
    model = column(
        mesh={"kind": "column", "depth": 100, "size": 5, "surface_size": 5},
        soils={"soil": {"model": "gardner", "theta_r": 0, "theta_s": 0.4, "alpha": 0.04, "ks": 10}},
        boundaries={
            "top": {"kind": "head", "value": -1000},
            "bottom": {"kind": "head", "value": 0},
        },
        initial={"head": -50, "steady": True},
    )
    arithmetic, integrated = (
        totals(model.replace({"solver.conductivity_mean": mean}))["outflow_top"]
        / (10 * 10 / np.expm1(4))
        for mean in ("arithmetic", "integrated")
    )
    assert 0 < integrated - 1 < (arithmetic - 1) / 4


@pytest.mark.slow
def test_the_integrated_mean_leaves_water_at_rest_under_a_slope():
    model = column(
        mesh={"kind": "transect", "survey": [[0, 0], [900, 150]], "thickness": 200},
        soils={"soil": SAND},
        boundaries={},
        initial={"water_table": -50},
    )
    fields = model.run().fields
    assert (fields["head"][-1] + fields.z).to_numpy() == pytest.approx(-50, abs=1e-6)

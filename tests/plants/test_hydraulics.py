"""Uptake that is driven by potential, in centimetres and days. All cases are synthetic."""

import numpy as np
import pandas as pd
import pytest
from cases import LOAM, SAND, column, totals
from random_cases import random_column, with_hydraulic_roots

import femrwu
from femrwu import InputError, InputWarning

PLAIN = {"model": "hydraulic", "conductance": 1e-4, "min_head": -15000, "soil_resistance": False}
RESISTED = PLAIN | {"soil_resistance": True, "root_length": 50, "root_radius": 0.02}
DRY_TOP = {"head": lambda x, z: np.interp(-z, [20, 60], [-8000, -100])}


def planted(stress=RESISTED, roots=None, demand=0.5, **sections):
    """A closed column."""
    zone = {"roots": roots or {"depth": 100}, "stress": stress}
    defaults = {
        "vegetation": {"crop": zone},
        "weather": {"transpiration": demand},
        "boundaries": {},
    }
    return column(**defaults | sections)


def at_start(model):
    """Each node's uptake, and the collar's head."""
    simulation = femrwu.Simulation(model)
    result = simulation.result()
    uptake = result.fields["uptake"].to_numpy()[0] * simulation.mass().diagonal()
    return uptake, result.balance["collar_head_crop"].iloc[0]


@pytest.mark.parametrize("shape", ["uniform", "linear", "exponential", "hoffman-van-genuchten"])
def test_under_one_total_head_uptake_follows_the_roots(shape):
    roots = {"depth": 70, "shape": shape} | ({"decay_depth": 20} if shape == "exponential" else {})
    start = {"initial": {"water_table_depth": 300}}
    stress = PLAIN | {"compensatory_conductance": 3e-5}
    uptake, collar = at_start(planted(stress, roots, **start))
    unstressed = femrwu.Simulation(planted({"h3": -1e4, "h4": -2e4}, roots, **start))
    expected = unstressed.result().fields["uptake"].to_numpy()[0] * unstressed.mass().diagonal()
    assert uptake == pytest.approx(expected, rel=1e-9, abs=1e-15)
    assert collar == pytest.approx(-300 - 0.5 / 1e-4)


def test_one_uniform_root_takes_up_as_the_cable_equation_says():
    """k_x H'' = 2π a k_r (H − H_soil) along the root, with no flow at its tip."""
    radial, axial, length = 2 * np.pi * 0.05 * 1.7e-4, 0.043, 100
    tau = np.sqrt(radial / axial)
    roots = {
        "shape": "function",
        "depth": length,
        "function": lambda d, _: np.cosh(tau * (length - d)),
    }
    stress = PLAIN | {"conductance": axial * tau * np.tanh(tau * length)}
    model = planted(stress, roots, 2.0, initial={"water_table_depth": 500})
    result = femrwu.Simulation(model).result()
    depth, collar = -result.fields["z"].to_numpy(), result.balance["collar_head_crop"].iloc[0]
    xylem = -500 + (collar + 500) * np.cosh(tau * (length - depth)) / np.cosh(tau * length)
    assert result.fields["uptake"][0, 1:].to_numpy() == pytest.approx(
        radial * (-500 - xylem[1:]), rel=2e-3
    )


@pytest.mark.parametrize("stress", [PLAIN, RESISTED])
def test_with_no_demand_roots_only_move_water(stress):
    result = planted(stress, demand=0, initial=DRY_TOP, soils={"sand": LOAM | {"ks": 5}}).run()
    found, uptake = result.summary["totals"], result.fields["uptake"].to_numpy()
    assert found["transpiration"] == pytest.approx(0, abs=1e-3 * found["release"])
    assert found["release"] == found["release_crop"] > 0.02
    assert uptake[0, 0] < 0 < uptake[0, -1]


@pytest.mark.parametrize("stress", [PLAIN, RESISTED])
@pytest.mark.parametrize("demand", [0, 0.05])
def test_release_can_be_forbidden_and_the_demand_is_still_met(stress, demand):
    model = planted(stress | {"release": False}, demand=demand, initial=DRY_TOP, time={"end": 2})
    result = model.run()
    assert result.fields["uptake"].min() > -1e-12
    assert result.summary["totals"]["release"] == 0
    assert result.summary["totals"]["transpiration"] == pytest.approx(
        2 * demand, rel=1e-6, abs=1e-10
    )


def test_soil_that_is_drier_than_the_limit_does_not_transpire():
    assert totals(planted(initial={"head": -30000}))["transpiration"] == pytest.approx(0, abs=1e-9)


def test_the_soils_resistance_brings_stress_sooner():
    def onset(stress):
        model = planted(
            stress,
            soils={"sand": SAND},
            initial={"head": -30},
            time={"end": 10, "output_every": 0.1},
        )
        balance = model.run().balance
        return (balance["transpiration"] < balance["potential_transpiration"] - 1e-4).idxmax()

    assert 0 < onset(RESISTED) < onset(PLAIN)


def test_out_of_season_there_are_no_roots():
    model = planted(initial=DRY_TOP).replace(
        {"vegetation.crop.seasons": [{"sowing": 5, "harvest": 10}]}
    )
    balance = model.run().balance
    assert balance["release"][5] == 0 < balance["release"][10] + balance["transpiration"][10]
    assert np.isnan(balance["collar_head_crop"][3])


def test_roots_that_grow_from_nothing():
    roots = {"depth": {"times": [0, 2, 10], "values": [0, 0, 60]}}
    assert totals(planted(roots=roots, demand=0.1))["transpiration"] == pytest.approx(0.8, rel=0.01)


@pytest.mark.parametrize("plant", ["maize", "grass", "trees"])
def test_a_plant_is_the_same_in_any_units(plant):
    model = planted({"model": "hydraulic", "plant": plant}, initial={"head": -1000})
    in_metres = femrwu.Model(
        units={"length": "m", "time": "h"},
        time={"end": 240},
        mesh={"kind": "column", "depth": 1},
        soils={"soil": LOAM},
        vegetation={
            "crop": {"roots": {"depth": 1}, "stress": {"model": "hydraulic", "plant": plant}}
        },
        weather={"transpiration": "5 mm/d"},
        initial={"head": -10},
    )
    assert 100 * totals(in_metres)["transpiration"] == pytest.approx(
        totals(model)["transpiration"], rel=2e-3
    )


@pytest.mark.parametrize("pooling", ["local", "whole"])
def test_only_a_whole_stand_moves_water_along_a_section(pooling):
    model = planted(
        PLAIN,
        demand=0,
        time={"end": 0.01},
        mesh={"kind": "rectangle", "width": 1000, "depth": 100, "spacing": 250, "size": 10},
        initial={"head": lambda x, z: -1000 - 5 * x - z},
    ).replace({"vegetation.crop.pooling": pooling})
    fields = model.run().fields
    expected = 1e-4 / 100 * (2500 - 5 * fields["x"].to_numpy()) * (pooling == "whole")
    assert fields["uptake"][0].to_numpy() == pytest.approx(expected, abs=1e-9)


def test_a_single_tree_around_an_axis_meets_its_demand():
    mesh = {"kind": "rectangle", "width": 300, "depth": 100, "axisymmetric": True, "size": 10}
    found = totals(planted(roots={"depth": 80, "radius": 150}, demand=0.2, mesh=mesh))
    assert found["transpiration_crop"] == pytest.approx(2, rel=1e-6)


def test_it_shares_a_column_with_plants_under_feddes():
    model = planted(demand=0.1).replace({"vegetation.weeds": {"roots": {"depth": 30}}})
    found = totals(model)
    assert [found["transpiration_crop"], found["transpiration_weeds"]] == pytest.approx(
        [1, 1], rel=1e-6
    )
    assert "release_weeds" not in found


@pytest.mark.parametrize("key", ["conductance", "root_length"])
def test_replays_are_continuous(key):
    model = planted(initial={"head": -300}, time={"end": 30}).replace({"weather.daily_cycle": True})
    first = femrwu.Simulation(model)
    first.run()
    changed = model.replace({f"vegetation.crop.stress.{key}": RESISTED[key] * (1 + 1e-12)})
    a, b = (
        femrwu.Simulation(m, replay=first.step_times).run().fields["head"] for m in (model, changed)
    )
    assert abs(a - b).max() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_random_columns_finish(seed):
    assert "release" in totals(with_hydraulic_roots(random_column(seed), seed))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"soil_resistance": True}, "root_length is missing.*or a `plant`"),
        ({"min_head": 15000}, "min_head is 15000, but must be negative"),
        ({"plant": "tree"}, 'Did you mean "trees"'),
        ({"conductance": "8 mm/d"}, "conductance is .8 mm/d"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        planted(PLAIN | changes)


@pytest.mark.parametrize(
    ("key", "value"), [("min_head", -1.5), ("root_length", 0.3), ("root_radius", 3)]
)
def test_a_number_that_is_likely_in_another_unit_draws_a_warning(key, value):
    with pytest.warns(InputWarning, match=f"The {key} of hydraulic roots"):
        planted(RESISTED | {key: value})


def test_a_steady_start_at_night_draws_a_warning():
    model = planted(boundaries={"bottom": {"kind": "head", "value": 0}}, initial={"steady": True})
    with pytest.warns(InputWarning, match="demand of the first hour"):
        femrwu.Simulation(model.replace({"weather.daily_cycle": True}))


def test_four_layers_at_given_heads(reference_data):
    table = pd.read_csv(reference_data / "reference/root-hydraulics/four-layers.csv")
    depths, layer = np.array([0, 12.5, 37.5, 62.5, 87.5, 100]), np.array([0, 0, 1, 2, 3, 3])
    cases = table.groupby(["state", "model", "Kcomp_per_d"])
    assert len(cases) == 12
    for (_, name, compensation), rows in cases:
        heads = (rows["h_cm"] - rows["depth_cm"]).to_numpy()[layer] + depths
        stress = PLAIN if name == "couvreur" else RESISTED | {"root_length": 62.5}
        uptake, collar = at_start(
            planted(
                stress | {"compensatory_conductance": compensation},
                {
                    "shape": "function",
                    "depth": 100,
                    "function": lambda d, _: 4 - np.minimum(d // 25, 3),
                },
                rows["Tp_cm_d"].iloc[0],
                mesh={"kind": "column", "depths": list(depths)},
                initial={"head": lambda x, z, heads=heads: heads},
            )
        )
        expected = rows["uptake_cm_d"].to_numpy()
        # The two end nodes have their layer's total head, and so a slightly different pressure head.
        slack = (1e-7 if name == "couvreur" else 3e-3) * abs(expected).max()
        assert np.bincount(layer, uptake) == pytest.approx(expected, abs=slack)
        assert collar == pytest.approx(rows["H_collar_cm"].iloc[0], rel=1e-3)


@pytest.mark.parametrize(
    ("stress", "name"),
    [
        (PLAIN, "couvreur"),
        (PLAIN | {"compensatory_conductance": 2e-5}, "couvreur-low-kcomp"),
        (RESISTED, "perirhizal"),
    ],
)
def test_a_month_of_drying(reference_data, stress, name):
    table = pd.read_csv(reference_data / "reference/root-hydraulics/drydown-series.csv")
    expected, times = table[table["model"] == name], np.linspace(0, 30, 30 * 48 + 1)
    demand = np.diff(0.4 * (times - np.sin(2 * np.pi * times) / (2 * np.pi))) / np.diff(times)
    model = planted(
        stress,
        {"depth": 100, "shape": "linear"},
        {"times": list(times[:-1]), "values": list(demand)},
        time={"end": 30, "output_every": 0.125},
        mesh={"kind": "column", "depth": 200},
        initial={"water_table_depth": 300},
    )
    balance = model.run().balance
    for ours, theirs, share in (
        ("transpiration", "cum_Ta_cm", 0.01),
        ("release", "cum_release_cm", 0.05),
    ):
        wanted = expected[theirs].to_numpy()
        assert balance[ours].to_numpy() == pytest.approx(wanted, abs=share * wanted[-1])


@pytest.mark.filterwarnings("ignore::femrwu.InputWarning")
@pytest.mark.parametrize("seed", [20682, 30704], ids=["with release", "without"])
def test_roots_that_meet_no_resistance_do_not_stall_in_empty_sand(seed):
    """A usual column takes 4,000 iterations."""
    summary = with_hydraulic_roots(random_column(seed), seed).run().summary
    assert summary["iterations"] < 20_000
    assert summary["balance_error"] < 1e-9

import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import numpy as np
import pytest
from cases import CLAY, GRASS, SAND, column, totals

import femrwu
from femrwu.plants import Feddes, UniformRoots, Vegetation
from femrwu.soil import VanGenuchten

WEATHER = {"rain": {"times": [0, 2, 3], "values": [0, 5, 0]}, "et0": 0.4}


def test_stepping_by_hand_is_a_run():
    model = column(weather=WEATHER)
    simulation, times = femrwu.Simulation(model), []
    while not simulation.finished:
        simulation.step()
        times.append(simulation.time)
    assert times == simulation.step_times.tolist()
    assert simulation.result().summary["totals"] == pytest.approx(totals(model), abs=2e-3)


def test_advance_takes_dates_and_durations():
    simulation = femrwu.Simulation(
        column(time={"start": date(2020, 3, 1), "end": date(2020, 3, 11)}, weather=WEATHER)
    )
    simulation.advance("60 h")
    assert simulation.time == datetime(2020, 3, 3, 12)
    partial = simulation.result().summary
    assert (partial["status"], partial["totals"]["rain"]) == ("interrupted", pytest.approx(2.5))
    with pytest.raises(femrwu.InputError, match="in the past"):
        simulation.advance(date(2020, 3, 2))
    simulation.advance("2021-01-01")
    assert simulation.result().summary["status"] == "finished"


def test_a_replay_takes_the_same_steps_with_another_soil():
    model = column(weather=WEATHER)
    base = femrwu.Simulation(model)
    base.run()
    replay = femrwu.Simulation(model.replace({"soils.soil.ks": 26}), replay=base.step_times)
    replay.run()
    assert replay.step_times == pytest.approx(base.step_times, abs=1e-12)


def test_max_step_bounds_every_step():
    simulation = femrwu.Simulation(
        column(time={"end": 1, "output_every": 0.31}, solver={"max_step": 0.03})
    )
    simulation.run()
    assert np.diff(simulation.step_times, prepend=0).max() <= 0.03


def test_a_steady_state_needs_few_steps_however_tight_the_tolerance():
    model = column(weather={"rain": 1}, initial={"steady": True}, solver={"tolerance": 1e-8})
    assert model.run().summary["steps"] == 100  # one for each output


def test_threads_give_the_same_results():
    models = [column(weather=WEATHER, soils={"soil": soil}) for soil in (SAND, CLAY)]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(totals, models)) == [totals(model) for model in models]


def test_a_model_is_immutable_and_picklable():
    model = femrwu.load(femrwu.examples.path("lithia-east"))
    changed = model.replace(
        {"soils.sand.ks": "1 cm/h", "vegetation.forest.x.1": 50, "observe.PS1": None}
    )
    assert (changed.soils["sand"].ks, changed.vegetation["forest"].x) == (0.24, (0, 50))
    assert "PS1" not in changed.observe
    assert (model.soils["sand"].ks, "PS1" in model.observe) == (0.08, True)
    assert pickle.loads(pickle.dumps(changed)).given() == changed.given()
    with pytest.raises(ValueError, match="frozen"):
        model.soils["sand"].ks = 1


def test_classes_with_units_serve_as_well_as_dicts():
    grass = Vegetation(
        roots=UniformRoots(depth="0.5 m"),
        stress=Feddes(h1=-10, h2="-0.25 m", h3_high=-200, h3_low="-8 m", h4=-8000),
    )
    loam = VanGenuchten(theta_r=0.078, theta_s=0.43, alpha="3.6 /m", n=1.56, ks="10.4 mm/h")
    by_class = column(weather=WEATHER, soils={"soil": loam}, vegetation={"grass": grass})
    assert totals(by_class) == pytest.approx(
        totals(column(weather=WEATHER, vegetation={"grass": GRASS}))
    )


def test_et0_is_transpiration_under_plants_and_evaporation_elsewhere():
    total = totals(
        column(
            time={"end": 1},
            mesh={"kind": "rectangle", "width": 1000, "depth": 40, "spacing": 70},
            weather={"et0": 0.1},
            vegetation={"trees": GRASS | {"x": [0, 255], "roots": {"depth": 200}}},
        )
    )
    expected = {"transpiration_trees": 0.1, "transpiration": 0.0255, "evaporation": 0.0745}
    assert {name: total[name] for name in expected} == pytest.approx(expected)


def test_rain_with_no_atmosphere_is_warned_of():
    with pytest.warns(femrwu.InputWarning, match="no rain falls"):
        assert totals(column(weather={"rain": 1}, boundaries={}))["rain"] == 0


@pytest.mark.parametrize(
    ("initial", "expected"),
    [
        ({"water_table": -30}, lambda depth: depth - 30),
        ({"water_table_depth": "0.3 m"}, lambda depth: depth - 30),
        ({"head": {"depth": [0, 100], "values": [-200, "-1 m"]}}, lambda depth: depth - 200),
        ({"head": [[0, -200], [100, -100]]}, lambda depth: depth - 200),
        (
            {"head": [[0, 0, -9], [50, 0, -9], [0, -100, 91], [50, -100, 91]]},
            lambda depth: depth - 9,
        ),
        ({"theta": 0.078 + 0.352 * 2 ** (1 / 1.56 - 1)}, lambda depth: 0 * depth - 1 / 0.036),
        ({"water_table": 20}, lambda depth: np.where(depth > 0, depth + 20, 0)),
    ],
)
def test_ways_to_start(initial, expected):
    mesh = {
        "kind": "rectangle",
        "width": 50,
        "depth": 100,
        "size": 10,
        "surface_size": 10,
        "spacing": 25,
    }
    simulation = femrwu.Simulation(column(mesh=mesh, initial=initial))
    assert simulation.head == pytest.approx(expected(simulation.mesh.depth), abs=1e-9)


def test_a_result_starts_a_run_on_another_mesh_in_other_units():
    earlier = column(boundaries={}, initial={"water_table_depth": 40}).run()
    mesh = {"kind": "rectangle", "width": 1, "depth": 1}
    simulation = femrwu.Simulation(
        column(units={"length": "m", "time": "h"}, mesh=mesh, initial={"result": earlier})
    )
    assert simulation.head == pytest.approx(simulation.mesh.depth - 0.4, abs=1e-9)


def first_readings(head, **observe):
    boundaries = {"top": {"kind": "atmosphere", "max_ponding": 10}}
    simulation = femrwu.Simulation(
        column(initial={"head": head}, boundaries=boundaries, observe=observe)
    )
    return simulation.result().observations.iloc[0]


@pytest.mark.parametrize(
    ("head", "depth", "level"),
    [
        ([[0, -37], [100, 63]], None, -37),
        ([[0, -37], [100, 63]], 30, np.nan),
        ([[0, -120], [100, -20]], None, np.nan),
        ([[0, 4], [100, 104]], None, 4),
        ([[0, -10], [30, 20], [40, -40], [100, 20]], None, -80),
        ([[0, -10], [30, 20], [40, -40], [100, 20]], 25, -10),
    ],
    ids=["plain", "too short", "dry", "flooded", "below perched water", "in perched water"],
)
def test_a_well_reads_the_saturated_soil_that_reaches_its_bottom(head, depth, level):
    assert first_readings(head, well={"kind": "well", "depth": depth})["well"] == pytest.approx(
        level, nan_ok=True
    )


def test_sensors_and_wells_on_a_slope():
    model = column(
        mesh={
            "kind": "transect",
            "survey": [[0, 0], [500, 100]],
            "thickness": 100,
            "layered": False,
            "size": 15,
        },
        boundaries={},
        initial={"water_table": [[0, -50], [500, 20]]},
        observe={
            "well": {"kind": "well", "x": 250},
            "edge": {"kind": "well", "x": 500},
            "head": {"kind": "head", "x": 125, "depth": 20},
            "theta": {"kind": "theta", "x": 125, "depth": 20},
        },
    )
    first = femrwu.Simulation(model).result().observations.iloc[0]
    assert first[["well", "edge", "head"]].tolist() == pytest.approx([-15, 20, -37.5], abs=1e-5)
    assert first["theta"] == pytest.approx(model.soils["soil"].theta(-37.5), abs=1e-3)


def test_a_change_under_a_misspelt_name_is_warned_of(recwarn):
    model = column(vegetation={"grass": {"roots": {"depth": 20}}})
    model.replace({"vegetation.grass.roots.depth": 30, "vegetation.trees.roots.depth": 50})
    model.replace({"vegetation.grass2": {"roots": {"depth": 30}}})
    assert not recwarn
    with pytest.warns(femrwu.InputWarning, match='adds "gras" beside "grass"'):
        model.replace({"vegetation.gras.roots.depth": 30})

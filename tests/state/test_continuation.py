"""A run that starts when another ended equals one run. All cases are synthetic."""

from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas
import pytest
from cases import column
from mixed_cases import DAYS, mixed_case, water_alone

import femrwu
from femrwu.simulation.twins import TwinSimulation

pytestmark = pytest.mark.filterwarnings("ignore:triggered irrigation does not restart")

CROP = {"roots": {"depth": 60}, "stress": {"crop": "maize"}}
GROWTH = {"vegetation.crop.roots.depth": {"initial": 5, "final": 100, "rate": 0.25}}
RITCHIE = {
    "initial": {"water_table_depth": 50},
    "boundaries.bottom": None,
    "vegetation.crop": {"roots": {"depth": 60}, "cover": 0.3, "ritchie": {}},
}
TRIGGER = {"kind": "triggered", "sensor": "probe", "threshold": -50, "amount": 6, "duration": 3}


def field(changes):
    return column(
        time={"end": 40},
        mesh={"kind": "column", "depth": 150},
        weather={"et0": 0.5},
        vegetation={"crop": CROP},
        observe={"probe": {"kind": "head", "depth": 20}},
    ).replace(changes)


def halves(model, cut, folder=None):
    first = model.replace({"time.end": cut}).run()
    if folder:
        first.save(folder)
    changes = {"time.start": cut, "initial": {"result": folder or first}}
    changes |= {"weather.snow.initial": None} if model.weather.snow else {}
    return first, model.replace(changes).run()


def total(name, *results):
    return sum(result.summary["totals"][name] for result in results)


@pytest.mark.slow
@pytest.mark.parametrize("is_stored", [False, True], ids=["in memory", "stored"])
@pytest.mark.parametrize(
    ("changes", "cut", "name"),
    [
        (GROWTH, 20, "transpiration"),
        (RITCHIE, 20, "transpiration"),
        (RITCHIE, 20, "evaporation"),
        ({"time.end": 6, "irrigation.water": TRIGGER}, 2, "irrigation"),
        ({"time.end": 6, "irrigation.water": TRIGGER | {"lag": 2.5}}, 1.7, "irrigation"),
        ({"irrigation.water": TRIGGER | {"every": 7, "threshold": -150}}, 9.3, "irrigation"),
    ],
    ids=["age", "Ritchie", "its evaporation", "watering", "one yet to begin", "the next reading"],
)
def test_two_halves_forget_nothing(changes, cut, name, is_stored, tmp_path):
    model = field(changes)
    whole, parts = model.run(), halves(model, cut, tmp_path if is_stored else None)
    assert total(name, whole) > 1
    assert total(name, *parts) == pytest.approx(total(name, whole), abs=0.005)
    assert parts[1].observations["probe"].iloc[-1] == pytest.approx(
        whole.observations["probe"].iloc[-1], rel=0.02
    )


def test_the_state_is_converted_to_other_units_and_counts_on_a_calendar(tmp_path):
    keys = {
        "time": {"start": date(2020, 5, 1), "end": date(2020, 6, 10)},
        "mesh.depth": "1.5 m",
        "weather.et0": "5 mm/d",
        "vegetation.crop.roots.depth": {"initial": "5 cm", "final": "1 m", "rate": "0.25 /d"},
        "vegetation.crop.cover": 0.5,
        "vegetation.crop.ritchie": {},
        "observe.probe.depth": "20 cm",
    }
    model, cut = field(keys), datetime(2020, 5, 21)
    model.replace({"time.end": cut}).run().save(tmp_path)
    same = model.replace({"time.start": cut, "initial": {"result": tmp_path}})
    other = same.replace({"units": {"length": "m", "time": "h"}})
    first = femrwu.open_result(tmp_path)
    for name in ("transpiration", "evaporation"):
        expected = total(name, model.run()) - total(name, first)
        assert 100 * total(name, other.run()) == pytest.approx(expected, abs=0.005)


def test_after_a_spin_up_the_plants_start_young():
    """The clock jumps back, so the soil's state is taken up, and the plants' age is not."""
    model = field(GROWTH)
    spin_up = model.run()
    anew = model.replace({"initial": {"result": spin_up}})
    sown = anew.replace({"vegetation.crop.seasons": [{"sowing": 0, "harvest": 40}]})
    assert total("transpiration", anew.run()) == total("transpiration", sown.run())


def test_a_drying_surface_does_not_depend_on_the_length_of_the_run():
    """A run of less than ten days lets its plants change more often."""
    cover = {"initial": 0.1, "mid": 0.6, "end": 0.6, "stages": [1, 20, 5, 5]}
    rain = {"times": [0, 4, 5, 7, 8], "values": [0, 0.4, 0, 0.3, 0]}
    model = field(RITCHIE | {"vegetation.crop.cover": cover, "weather.rain": rain})
    long, short = (
        model.replace({"time": {"end": end, "output_every": 1}}).run().balance for end in (20, 9)
    )
    assert short.loc[9, "potential_evaporation"] == pytest.approx(
        long.loc[9, "potential_evaporation"], abs=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 230))
def test_two_halves_of_a_random_case_equal_one_run(seed, tmp_path):
    """Within three times the error of its steps, and 0.1 mm."""
    model, cut = mixed_case(seed), np.random.default_rng(seed).uniform(1, DAYS - 1)
    model = (
        water_alone(model) if seed % 3 == 2 and seed > 210 else model
    )  # most sections, for time's sake
    simulation = femrwu.Simulation(model)
    whole, parts = simulation.run(), halves(model, cut, tmp_path)
    exact = model.replace({"solver.tolerance": simulation.tolerance / 30}).run()

    def amounts(*results):
        """Each term of the balance, and the recharge."""
        names = [own.name for own in whole.outputs.terms("gain", "loss", "change")]
        recharge = sum(result.observations["recharge"].iloc[-1] for result in results)
        return np.array([*(total(name, *results) for name in names), recharge])

    def misplaced(result):
        """At the end, as a depth of water."""
        gaps = np.abs(result.fields["theta"][-1] - whole.fields["theta"][-1]).to_numpy()
        return (simulation.mass() @ gaps).sum() / simulation.mesh.plan_area

    error = np.abs(amounts(exact) - amounts(whole)).max()
    assert amounts(*parts) == pytest.approx(amounts(whole), abs=3 * error + 0.01)
    assert misplaced(parts[1]) <= 3 * misplaced(exact) + 0.01
    for name, budget in whole.summary.get("budgets", {}).items():
        terms = whole.outputs.terms("gain", "loss", "change", budget=name)
        own, fine, *cut = (
            np.array([run.balance[term.name].iloc[-1] for term in terms])
            for run in (whole, exact, *parts)
        )
        slack = 1e-3 * max(*np.abs(own), budget["storage"])
        assert sum(cut) == pytest.approx(own, abs=3 * np.abs(fine - own).max() + slack), name
        before, after = (
            run.balance[f"{name}_storage"].iloc[k] for run, k in zip(parts, (-1, 0), strict=True)
        )
        assert after == pytest.approx(before, rel=1e-4, abs=1e-9), name


def hourly(folder, last_hour=14 * 24):
    """A field under thawing snow, with all that goes by the day, on a table of hours."""
    rng, hours = np.random.default_rng(3), np.arange(14 * 24)
    sun = np.cos(2 * np.pi * (hours - 13) / 24)
    rows = {
        "time": np.datetime64("2021-04-01T00") + hours.astype("m8[h]"),
        "rain": rng.gamma(0.5, 2, len(hours)) * (rng.random(len(hours)) < 0.15),
        "air": 2 + 5 * sun + rng.normal(0, 1, len(hours)),
        "et0": 0.4 * np.maximum(sun, 0),
    }
    pandas.DataFrame(rows)[:last_hour].to_csv(path := folder / f"{last_hour}.csv", index=False)
    weather = {key: {"column": key, "unit": "mm"} for key in ("rain", "et0")}
    snow = {"tmean": {"column": "air", "unit": "°C"}, "initial": 2}
    return field(
        {
            "time": {"start": date(2021, 4, 1), "end": date(2021, 4, 15), "output_every": "1 h"},
            "weather": weather | {"file": path, "daily_cycle": True, "snow": snow},
            "vegetation.crop": CROP | {"leaf_area_index": 2, "interception": 0.1, "ritchie": {}},
            "irrigation.can": {"times": [datetime(2021, 4, 3, 17)], "amount": 1, "duration": 0.2},
        }
    )


DEMANDS = ("potential_evaporation", "potential_transpiration", "interception")


@pytest.mark.slow
@pytest.mark.parametrize(("day", "hours"), [(1, [9]), (3, [7.5, 14.2]), (8, [12])])
def test_a_cut_within_a_day_changes_nothing_that_goes_by_the_day(day, hours, tmp_path):
    model, parts = hourly(tmp_path), []
    cuts = [datetime(2021, 4, day) + timedelta(hours=hour) for hour in hours]
    for start, end in pairwise([model.time.start, *cuts, model.time.end]):
        earlier = {"initial": {"result": parts[-1]}, "weather.snow.initial": None} if parts else {}
        parts.append(model.replace({"time.start": start, "time.end": end} | earlier).run())
    whole = model.run()
    for name in DEMANDS:
        assert total(name, *parts) == pytest.approx(total(name, whole), rel=1e-10)
        assert total(name, whole) > 0.1
    assert parts[-1].summary["snowpack"] == pytest.approx(whole.summary["snowpack"], abs=1e-12)


@pytest.mark.slow
def test_a_run_under_other_weather_goes_on_with_the_whole_pack(tmp_path):
    model, cut = hourly(tmp_path), datetime(2021, 4, 2, 15)
    first = model.replace({"time.end": cut}).run()
    changes = {"time.start": cut, "initial": {"result": first}, "weather.snow.initial": None}
    warmer = model.replace(changes | {"weather.snow.temperature_offset": 3}).run()
    assert warmer.balance["snow"].iloc[0] == first.summary["snowpack"] > 0.5


def test_a_table_that_ends_within_a_day_gives_that_day_its_mean_so_far(tmp_path):
    """Its last row, at noon, must not stand for the afternoon and the night."""
    bare = {"weather.snow": None, "vegetation": None, "irrigation": None}
    model = hourly(tmp_path, 12).replace(bare | {"time.end": datetime(2021, 4, 1, 12)})
    morning = pandas.read_csv(tmp_path / "12.csv")["et0"].sum() / 10
    assert total("potential_evaporation", model.run()) == pytest.approx(morning)


def test_snow_and_history_are_taken_up_from_a_result_that_names_no_processes():
    """`stored/snow-and-history` holds the first half of this case, as a release saved it."""
    folder = Path(__file__).parents[1] / "results/stored/snow-and-history"
    model = femrwu.load(folder / "case.toml").replace({"time.end": 12})
    second = model.replace({"time.start": 6, "initial": {"result": folder / "result"}}).run()
    first, whole = femrwu.open_result(folder / "result"), model.run()
    assert "outputs" not in first.summary and first.summary["snowpack"] > 1
    assert second.balance["snow"].iloc[0] == first.summary["snowpack"]
    assert second.fields["theta"][0].to_numpy() == pytest.approx(
        first.fields["theta"][-1], abs=1e-9
    )
    assert total("outflow", first, second) == pytest.approx(total("outflow", whole), abs=0.005)


def test_a_start_from_a_run_that_did_not_finish_is_warned_of(tmp_path):
    spin_up = femrwu.Simulation(model := column(time={"end": 3000}))
    spin_up.advance(3)
    spin_up.result().save(tmp_path)
    for earlier in (tmp_path, spin_up.result()):
        with pytest.warns(femrwu.InputWarning, match=r'initial\.result.*"interrupted".* 3\.'):
            model.replace({"time.end": 1, "initial": {"result": earlier}}).run()


@pytest.mark.parametrize("guess", [-50, -1000])
def test_a_steady_start_with_a_trigger_does_not_depend_on_the_guess(guess):
    """The steady soil is too wet to call for water, so all the rain drains: 0.05 cm/d for 10 d."""
    result = column(
        weather={"rain": 0.05},
        initial={"head": guess, "steady": True},
        observe={"probe": {"kind": "head", "depth": 30}},
        irrigation={"can": TRIGGER | {"threshold": -400}},
    ).run()
    assert total("irrigation", result) == 0
    assert total("outflow", result) == pytest.approx(0.5)


def test_a_trigger_reads_the_steady_state_at_the_start():
    result = column(
        time={"end": 3},
        weather={"rain": 0.05},
        initial={"head": -10, "steady": True},
        observe={"probe": {"kind": "head", "depth": 30}},
        irrigation={"can": TRIGGER},
    ).run()
    assert result.observations["probe"].iloc[0] < -50
    assert total("irrigation", result) == pytest.approx(6)


def test_a_replay_controls_its_errors_once_its_plan_has_ended():
    rain = {"times": [0, 30, 30.5], "values": [0, 30, 0]}
    model = column(time={"end": 60, "output_every": 60}, weather={"rain": rain, "evaporation": 0.4})
    short = femrwu.Simulation(model.replace({"time.end": 5}))
    short.run()
    replay = femrwu.Simulation(model, replay=short.step_times)
    assert total("runoff", replay.run()) == pytest.approx(total("runoff", model.run()), abs=0.01)
    assert replay.step_times[: len(short.step_times)] == pytest.approx(short.step_times)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 206))
def test_twins_do_not_change_a_run_with_hydraulic_roots(seed):
    roots = {"model": "hydraulic", "plant": "maize"}
    model = water_alone(mixed_case(seed)).replace({"vegetation.crop.stress": roots, "time.end": 10})
    twin = model.replace({"soils.upper.ks": model.soils["upper"].ks * (1 + 1e-8)})
    carrying = TwinSimulation(model, [twin])
    np.testing.assert_equal(carrying.run().columns(), model.run().columns())
    assert carrying._followers

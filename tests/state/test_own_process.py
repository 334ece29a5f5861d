"""A process that the package does not know gets its budget, figure, continuation and derivatives."""

import numpy as np
import pytest
from cases import GRASS, column

import femrwu
from femrwu import inverse, plot
from femrwu.boundaries.base import Side
from femrwu.forcing import Driver, Steps
from femrwu.outputs import Output
from femrwu.process import Process, Saved
from femrwu.results.balance_terms import balance_terms
from femrwu.schema import Length, Number, PerTime
from femrwu.simulation.twins import TwinSimulation
from femrwu.units import LENGTH


class RainBarrel(Side):
    """It catches the rain on a roof. Each day it lets a share of its water run onto the soil."""

    tag = "rain-barrel"
    is_surface = True

    roof: Number
    """Its area, over that of the soil."""
    capacity: Length
    """As a depth over the soil."""
    outlet: PerTime
    """The share of the water at dawn that runs out in a day."""

    def apply(self, patch, setting):
        setting.add(Barrel(self, patch, setting))


class Barrel(Process):
    def __init__(self, keys, patch, setting):
        self.keys, self.rain = keys, setting.land.plots[0].precipitation
        self.supply, self.areas = setting.conditions["supply"], patch.plan_area()
        self.days = setting.clock.day_starts()
        self.level, self.spilt = np.zeros((2, 1))  # at the end of the present day

    def drivers(self):
        return [Driver(self.run_day, [Steps(self.days, self.days)], reads_state=True)]

    def run_day(self, dawn):
        given = self.keys.outlet * self.level[0]
        caught = self.keys.roof * np.diff(self.rain.integral(np.array([dawn, dawn + 1])))
        self.supply[:] = given * self.areas
        self.level += caught - given
        self.spilt += np.maximum(self.level - self.keys.capacity, 0)
        np.minimum(self.level, self.keys.capacity, out=self.level)

    def variables(self):
        return {"level": self.level, "spilt": self.spilt}

    def balance(self, times, digested):
        yield Output("roof", "rain on the roof", "gain"), self.keys.roof * self.rain.integral(times)
        yield Output("overflow", "overflow", "loss"), digested["spilt"][:, 0]
        yield Output("barrel", "barrel", "store"), digested["level"][:, 0]

    def state(self, time):
        return {"level": Saved(self.level[0], "level", LENGTH, "with water in a barrel")}

    def restore(self, state):
        self.level[0] = state["level"].values


@pytest.fixture(scope="module")
def model():
    return column(
        time={"end": 20, "output_every": 1},
        weather={"rain": {"times": [0, 2, 8, 9], "values": [1, 0, 3, 0]}, "transpiration": 0.3},
        vegetation={"grass": GRASS},
        observe={"probe": {"kind": "theta", "depth": 20}},
    ).replace(
        {
            "boundaries.barrel": {"kind": "rain-barrel", "side": "top"}
            | {"roof": 2, "capacity": 5, "outlet": 0.1}
        }
    )


def by_hand(roof=2, capacity=5, outlet=0.1):
    """The water in the barrel after 20 days, and all that it has spilt."""
    level = spilt = 0
    for rain in [1, 1, *[0] * 6, 3, *[0] * 11]:
        level = (1 - outlet) * level + roof * rain
        level, spilt = min(level, capacity), spilt + max(level - capacity, 0)
    return level, spilt


def test_its_water_is_in_the_budget(model, tmp_path):
    model.run().save(tmp_path)
    result = femrwu.open_result(tmp_path)
    totals = result.summary["totals"]
    assert result.summary["balance_error"] < 1e-9
    assert (totals["roof"], totals["barrel"], totals["overflow"]) == pytest.approx((10, *by_hand()))
    assert totals["infiltration"] == pytest.approx(5 + 10 - sum(by_hand()))
    names = [term.name for term in balance_terms(result)]
    assert {"rain on the roof", "overflow", "barrel at the end"} <= set(names)


def test_a_leak_in_it_shows_in_the_balance_error(model, monkeypatch):
    run_day = Barrel.run_day

    def leaking(self, dawn):
        run_day(self, dawn)
        self.level *= 0.99

    monkeypatch.setattr(Barrel, "run_day", leaking)
    assert model.run().summary["balance_error"] > 0.01


def test_it_is_in_the_figure(model):
    result = model.run()
    [axes] = plot.balance(result).axes
    drawn = {artist.get_gid(): artist for artist in [*axes.lines, *axes.collections]}
    assert drawn["overflow"].get_ydata()[-1] == pytest.approx(10 * by_hand()[1])
    assert {"roof", "barrel"} <= drawn.keys()


def test_two_halves_equal_one_run(model, tmp_path):
    model.replace({"time.end": 5}).run().save(tmp_path)
    second = model.replace({"time.start": 5, "initial": {"result": tmp_path}})
    assert second.run().summary["totals"]["barrel"] == pytest.approx(by_hand()[0])
    assert second.run().observations["probe"].iloc[-1] == pytest.approx(
        model.run().observations["probe"].iloc[-1], abs=1e-4
    )
    with pytest.warns(femrwu.InputWarning, match="water in a barrel"):
        second.replace({"boundaries.barrel": None}).run()


def test_a_checkpoint_holds_it(model):
    first, second = femrwu.Simulation(model), femrwu.Simulation(model)
    first.advance(9)
    second._loop.put_back(first._loop.memory())
    np.testing.assert_equal(second.run().columns(), model.run().columns())


@pytest.mark.parametrize("supports_twins", [False, True], ids=["replayed", "carried"])
def test_its_derivatives_match_differences(model, supports_twins, monkeypatch):
    monkeypatch.setattr(Barrel, "supports_twins", supports_twins)
    path, step = "boundaries.barrel.outlet", 1e-4
    carrying = TwinSimulation(model, [model.replace({path: 0.1 + 1e-8})])
    carrying.run()
    assert (carrying.twin_results()[0] is not None) == supports_twins

    found = inverse.derivatives(
        model, parameters={path: [0.01, 0.5]}, outputs=["barrel", "probe"], runner=inverse.Runner(1)
    )
    above, below = (
        femrwu.Simulation(model.replace({path: 0.1 + own}), carrying.step_times).run()
        for own in (step, -step)
    )
    expected = (above.observations["probe"] - below.observations["probe"]).iloc[-1] / (2 * step)
    by_formula = (by_hand(outlet=0.1 + step)[0] - by_hand(outlet=0.1 - step)[0]) / (2 * step)
    assert found["barrel", path][20] == pytest.approx(by_formula, rel=0.01)
    assert found["probe", path][20] == pytest.approx(expected, rel=0.01)

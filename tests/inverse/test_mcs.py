"""Multilevel coordinate search, on functions whose minima are known."""

import zlib
from functools import partial

import numpy as np
import pytest
from search_functions import FUNCTIONS, PAPER, evaluations

from femrwu import InputError
from femrwu.inverse.objective import Spent
from femrwu.inverse.search.mcs import minimise
from femrwu.inverse.search.mcs.boxes import Levels
from femrwu.inverse.search.mcs.function import Function
from femrwu.inverse.search.mcs.local import Basket, Quadratic, search_step

CENTRE = np.array([0.71, 0.23, 0.62])
HESSIAN = np.array([[4, 1.5, 0.5], [1.5, 2, -0.7], [0.5, -0.7, 1]])

briefly = partial(minimise, patience=40)


def bowl(point):
    return (point - CENTRE) @ HESSIAN @ (point - CENTRE) / 2


class Recorded:
    def __init__(self, cost, budget=5000):
        self.cost, self.budget, self.batches = cost, budget, []

    def __call__(self, points):
        if sum(map(len, self.batches)) + len(points) > self.budget:
            raise Spent
        self.batches.append(points)
        return np.array([self.cost(point) for point in points])

    @property
    def points(self):
        return np.vstack(self.batches)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_standard_function_has_its_published_minimum(name):
    function = FUNCTIONS[name]
    costs = [function.cost(np.array(point)) for point in function.minimisers]
    np.testing.assert_allclose(costs, function.minimum, rtol=1e-8)


@pytest.mark.parametrize("name", PAPER)
def test_the_standard_minima_are_found(name):
    """On their own boxes. The benchmarks compare the counts, which vary much from box to box."""
    assert evaluations(FUNCTIONS[name]) < np.inf


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_the_unit_of_the_cost_does_not_matter(scale):
    assert briefly(Recorded(lambda x: scale * bowl(x)), 3) == pytest.approx(CENTRE, abs=1e-5)


def test_one_parameter_with_many_minima():
    found = minimise(Recorded(lambda x: (x[0] - 0.93) ** 2 - np.cos(30 * (x[0] - 0.93)) / 20), 1)
    assert found == pytest.approx([0.93], abs=1e-4)


def test_a_minimum_on_the_bounds():
    costs = Recorded(lambda x: x[0] - x[1] + (x[2] - 0.3 * x[1]) ** 2)
    assert briefly(costs, 3) == pytest.approx([0, 1, 0.3], abs=1e-5)
    assert (costs.points.min(), costs.points.max()) == (0, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "fails",
    [
        pytest.param(lambda x: np.abs(x - 0.5).max() > 0.3, id="near the bounds"),
        pytest.param(lambda x: np.abs(x - 0.5).max() < 0.1, id="the first point"),
        pytest.param(lambda x: np.abs(x - CENTRE).max() > 0.2, id="all the first lists"),
        pytest.param(lambda x: x[0] > CENTRE[0] + 1e-4, id="just beyond the minimum"),
        pytest.param(lambda x: zlib.crc32(x.round(9).tobytes()) % 5 == 0, id="one in five"),
    ],
)
def test_failed_points_are_passed_over(fails):
    found = minimise(Recorded(lambda x: np.inf if fails(x) else bowl(x)), 3)
    assert found == pytest.approx(CENTRE, abs=2e-3)


@pytest.mark.parametrize("level", [0, np.inf, np.nan])
def test_a_flat_function_ends_and_keeps_the_start(level):
    costs = Recorded(lambda x: level, budget=250 + 50 * 3**2)  # the authors' own limit
    assert minimise(costs, 3, CENTRE).tolist() == CENTRE.tolist()


def test_a_parameter_without_effect():
    found = briefly(Recorded(lambda x: bowl(x[1:])), 4)
    assert found[1:] == pytest.approx(CENTRE, abs=1e-5)


@pytest.mark.parametrize("noise", [1e-7, 1e-5])
def test_noise_stops_it_only_where_the_noise_hides_the_slope(noise):
    costs = Recorded(lambda x: bowl(x) + noise * zlib.crc32(x.tobytes()) / 2**32)
    assert bowl(minimise(costs, 3)) < noise


def test_the_start_leads_into_a_valley_that_the_boxes_miss():
    hole = np.array([0.07, 0.94, 0.11])

    def cost(x):
        return min(bowl(x), 1e4 * ((x - hole) ** 2).sum() - 1)

    assert briefly(Recorded(cost), 3) == pytest.approx(CENTRE, abs=1e-5)
    assert briefly(Recorded(cost), 3, hole + 0.006) == pytest.approx(hole, abs=1e-4)


def test_it_repeats_itself_but_no_point_and_asks_in_batches():
    first, again = Recorded(bowl), Recorded(bowl)
    briefly(first, 3, np.zeros(3))
    briefly(again, 3, np.zeros(3))
    np.testing.assert_array_equal(first.points, again.points)
    assert len(np.unique(first.points, axis=0)) == len(first.points)
    sizes = [len(batch) for batch in first.batches]
    assert sizes[:4] == [2, 2, 2, 2]  # the start with the middle, then the three lists
    assert max(sizes) == 2 * 3 + 3  # the differences of a full model


@pytest.mark.parametrize("budget", [1, 10, 40])
def test_a_spent_budget_ends_it(budget):
    with pytest.raises(Spent):
        briefly(Recorded(bowl, budget), 3)


def test_the_boxes_fill_the_cube_and_know_their_costs():
    levels = Levels(Function(Recorded(bowl), 3))
    for _ in range(12):  # as in sweeps, but the boxes of the last level stay
        for queue in levels._queues[:-1]:
            levels._add(levels._successors(queue.pop()[-1]) if queue else [])
    boxes = [box for queue in levels._queues for *_, box in queue]
    widths = [
        [
            abs(side.far - near) if side.splits else 1
            for near, side in zip(box.base, box.sides, strict=True)
        ]
        for box in boxes
    ]
    assert np.prod(widths, axis=1).sum() == pytest.approx(1, rel=1e-12)
    assert [box.cost for box in boxes] == pytest.approx([bowl(box.base) for box in boxes])


def test_a_known_valley_costs_two_points():
    costs = Recorded(bowl)
    function, other = Function(costs, 3), np.full(3, 0.1)
    basket = Basket(function)
    basket.consider([np.full(3, 0.9)])
    function(other)
    before = len(costs.points)
    basket.consider([other])
    assert len(costs.points) == before + 2


def test_the_model_of_a_quadratic_is_exact():
    centre, rng = np.full(3, 0.4), np.random.default_rng(0)
    function = Function(Recorded(bowl), 3)
    model = Quadratic.through(function, centre, list(rng.random((9, 3))), np.eye(3))
    np.testing.assert_allclose(model.hessian, HESSIAN)
    np.testing.assert_allclose(model.best_step(-centre, 1 - centre), CENTRE - centre, atol=1e-6)


def test_a_step_that_is_far_too_long_is_shortened():
    def cost(way):
        return -1 / (1 + (100 * way - 1) ** 2)

    assert cost(search_step(cost, length=0.25, slope=-50)) < cost(0)


def test_a_fit_keeps_its_start_within_the_fewest_runs(calibrate, model, clean):
    bounds = {"vegetation.grass.roots.depth": [20, 95], "soils.soil.n": [1.2, 2.2]}
    keys = {"data": clean, "parameters": bounds, "method": "mcs", "starts": None}
    with pytest.raises(InputError, match="Make it 14 or more"):
        calibrate(model, max_runs=13, **keys)
    fit = calibrate(model, max_runs=14, **keys)
    assert list(fit.values.values()) == [52, model.soils["soil"].n]
    assert fit.summary["runs"] <= 14
    assert not fit.summary["converged"]

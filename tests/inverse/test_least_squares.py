"""The search alone, on formulas whose minima are known."""

import numpy as np
import pytest
from cases import column

from femrwu.inverse.search.gauss_newton import least_squares


class Formula:
    """Stands in for an objective. Its slopes are central differences."""

    is_costly = False

    def __init__(self, function):
        self.function, self.data, self.least, self.jacobians = function, range(2), np.inf, 0

    def residuals(self, points, for_jacobian=False):
        found = self.function(*points[0])
        if found @ found < self.least:
            self.best, self.best_residuals, self.least = points[0], found, found @ found
        return [found]

    def jacobian(self, point):
        self.jacobians += 1
        steps = 1e-9 * np.eye(2)
        return (
            np.array([self.function(*point + s) - self.function(*point - s) for s in steps]).T
            / 2e-9
        )


def valley(a, b):
    """Rosenbrock's (1960), from -2 to 2 and a hundred times as steep. Its minimum is at (1, 1)."""
    x, y = 4 * a - 2, 4 * b - 2
    return np.array([1000 * (y - x**2), 1 - x])


def test_a_narrow_curved_valley_is_followed_in_few_steps():
    objective = Formula(valley)
    assert least_squares(objective, np.array([0.2, 0.75]), 1e-6)
    assert objective.best == pytest.approx([0.75, 0.75], abs=1e-6)
    assert objective.jacobians < 10


def test_a_minimum_beyond_a_bound_is_found_on_it():
    objective = Formula(lambda a, b: np.array([a - 1.5, b - a / 2]))
    assert least_squares(objective, np.array([0.2, 0.9]), 1e-6)
    assert objective.best == pytest.approx([1, 0.5], abs=1e-6)


def test_values_that_only_act_together_do_not_drift_to_a_bound():
    """As theta_r and theta_s do at a well. The slopes have a little noise, as those of a run do."""
    objective = Formula(lambda a, b: np.array([100 * (a - b - 0.1), 1 + 1e-3 * a, 1 - 2e-3 * a]))
    least_squares(objective, np.array([0.5, 0.5]), 1e-4)
    assert objective.best == pytest.approx([0.55, 0.45], abs=0.02)


@pytest.mark.parametrize("wall", [0.2, 0.4], ids=["no slopes", "failed steps"])
def test_a_search_that_failed_trials_stop_has_not_converged(wall):
    def failing(a, b):
        return np.array([a - 0.8, b - 0.8]) if max(a, b) <= wall else np.full(2, np.nan)

    objective = Formula(failing)
    assert not least_squares(objective, np.array([0.2, 0.2]), 1e-4)
    assert not objective.is_converged


def test_a_step_may_fit_exactly(calibrate):
    """Runoff is concave in the logarithm of Ks, so a step goes well past the value at which it ends."""
    model = column(time={"end": 3, "output_every": 1}, weather={"rain": 6})
    fit = calibrate(
        model,
        data={"time": [1, 2, 3], "runoff": [0.0] * 3},
        parameters={"soils.soil.ks": {"bounds": [0.1, 1000], "log": True, "start": 1}},
    )
    assert fit.summary["objective"] == 0


def test_the_fewest_runs_that_are_allowed_are_enough(model, clean, calibrate):
    keys = {"method": "genetic", "population": 63, "max_runs": 94, "starts": None}
    fit = calibrate(model, data=clean, parameters={"soils.soil.n": [1.3, 2]}, **keys)
    assert 63 <= fit.summary["runs"] <= 94

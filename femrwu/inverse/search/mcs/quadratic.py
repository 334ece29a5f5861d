"""A quadratic model of the cost around a point."""

from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import minimize

from femrwu.inverse.search.mcs.function import Function
from femrwu.tools.arrays import Floats


class Quadratic(NamedTuple):
    """A step s changes the cost by gradient · s + s · hessian · s / 2."""

    gradient: Floats
    hessian: Floats

    @classmethod
    def through(
        cls, function: Function, centre: Floats, points: list[Floats], hessian: Floats
    ) -> Self:
        """It meets the cost at each point that runs, with the least change to this `hessian`."""
        rises = np.array(function.at_each(points)) - function(centre)
        steps, rises = (np.array(points) - centre)[rises < np.inf], rises[rises < np.inf]
        size = len(centre)
        rows, columns = np.triu_indices(size)
        terms = np.hstack([steps, steps[:, rows] * steps[:, columns]])
        unexplained = rises - (steps @ hessian * steps).sum(axis=1) / 2
        factors = np.linalg.lstsq(terms, unexplained)[0]
        upper = np.zeros((size, size))
        upper[rows, columns] = factors[size:]
        return cls(factors[:size], hessian + upper + upper.T)

    def after(self, step: Floats) -> Self:
        """The same model, around the end of this step."""
        return self._replace(gradient=self.gradient + self.hessian @ step)

    def change(self, step: Floats) -> float:
        return float(step @ (self.gradient + self.hessian @ step / 2))

    def best_step(self, low: Floats, high: Floats) -> Floats:
        """To a minimum within these bounds. The Hessian may be indefinite."""
        scale = np.abs(self.gradient).max() or 1.0  # so that the tolerances have no unit

        def scaled(step: Floats) -> tuple[float, Floats]:
            return self.change(step) / scale, self.after(step).gradient / scale

        bounds = list(zip(low.tolist(), high.tolist(), strict=True))
        return minimize(scaled, 0 * low, method="L-BFGS-B", jac=True, bounds=bounds, tol=1e-12).x

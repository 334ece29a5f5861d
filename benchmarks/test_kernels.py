"""The parts of one Newton iteration, on Lithia's western transect."""

import numpy as np
import pytest
from scipy.sparse.linalg import splu

import femrwu
from femrwu.solver.curves import tabulate


@pytest.fixture(scope="module")
def simulation():
    simulation = femrwu.Simulation(femrwu.load(femrwu.examples.path("lithia-west")))
    simulation.advance(10)
    simulation._engine.equations.evaluate(0.5)
    return simulation


def test_residual_and_jacobian(benchmark, simulation):
    u = np.asarray(simulation._domain.u)

    def evaluate():
        u[0] += 1e-15  # or the flows would be kept from the last time
        simulation._engine.equations.evaluate(0.5)

    benchmark(evaluate)


def test_refactorise_and_solve(benchmark, simulation):
    domain, factors = simulation._domain, simulation._grid.site.pattern.factors()
    assert benchmark(factors.factorise_and_solve, domain.jacobian, domain.residual) is not None


def test_plain_splu_and_solve(benchmark, simulation):
    matrix = simulation._grid.site.pattern.matrix(simulation._domain.jacobian)
    benchmark(lambda: splu(matrix).solve(np.asarray(simulation._domain.residual)))


def test_tabulating_a_soil(benchmark, simulation):
    soil = simulation.model.soils["sand"]
    benchmark(tabulate.__wrapped__, soil, soil.unknown())

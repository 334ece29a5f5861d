"""The Jacobian, low-rank terms included, against central differences of the residual."""

import numpy as np
import pytest
from cases import CLAY, GRASS, LOAM, SAND, column

import femrwu
from femrwu._core.equations import Jacobian

SLOPE = {"kind": "transect", "survey": [[0, 0], [100, 60], [300, 90]], "thickness": 80}
COARSE = {"surface_size": 4, "size": 20}
MESHES = {
    "column": {"kind": "column", "depth": 80, **COARSE},
    "axisymmetric": {
        "kind": "rectangle",
        "width": 300,
        "depth": 80,
        "axisymmetric": True,
        "spacing": 75,
        **COARSE,
    },
    "obtuse layers": SLOPE | {"spacing": 60, **COARSE},
}


def exact_jacobian(simulation, heads):
    """At these heads, once it has been found to agree with central differences."""
    domain, equations = simulation._domain, simulation._engine.equations
    domain.set_heads(heads)
    u = np.asarray(domain.u)

    def residual():
        equations.evaluate(0.1)
        return np.array(domain.residual)

    differences = np.empty((domain.size, domain.size))
    for node, start in enumerate(u.copy()):
        u[node] = start + 1e-7
        above = residual()
        u[node] = start - 1e-7
        differences[:, node] = (above - residual()) / 2e-7
        u[node] = start
    residual()
    exact = np.column_stack([Jacobian(equations).times(unit) for unit in np.eye(domain.size)])
    scale = np.abs(exact).max(axis=1, keepdims=True)
    assert np.abs((exact - differences) / scale).max() < 1e-6
    return exact


@pytest.mark.parametrize("mesh", MESHES)
@pytest.mark.parametrize("critical_index", [1, 0.02])
@pytest.mark.parametrize("mean", ["arithmetic", "integrated"])
def test_jacobian_is_exact(mesh, critical_index, mean):
    model = column(
        solver={"conductivity_mean": mean},
        mesh=MESHES[mesh],
        soils={
            "sand": SAND | {"depth": [0, 20], "anisotropy": 3, "angle": 20},
            "clay": CLAY | {"depth": [20, 50], "specific_storage": 1e-4},
            "loam": LOAM,
        },
        scaling={"head": lambda x, z: 1 + x / 900, "conductivity": lambda x, z: 2 + np.sin(z)},
        weather={"rain": 0.2, "evaporation": 0.1, "transpiration": 0.4},
        vegetation={"grass": GRASS | {"critical_stress_index": critical_index}},
        boundaries={
            "top": {"kind": "atmosphere", "max_ponding": 50},
            "bottom": {"kind": "free-drainage"},
            "aquifer": {"kind": "leaky", "side": "bottom", "total_head": -30, "resistance": 20},
        },
    )
    simulation = femrwu.Simulation(model)
    domain, rng = simulation._domain, np.random.default_rng(1)
    heads = rng.choice([-1, -1, -1, 0.02], domain.size) * 10 ** rng.uniform(-1, 3, domain.size)
    exact = exact_jacobian(simulation, heads)
    is_sparse = np.allclose(
        exact, simulation._grid.site.pattern.matrix(domain.jacobian).toarray(), rtol=1e-12, atol=0
    )
    assert is_sparse == (critical_index == 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("storage", [0, 1])
def test_that_of_overland_flow_is_exact(seed, storage):
    """On bumps of about the water's depth, so that it runs uphill, downhill and onto dry nodes."""
    rng, x = np.random.default_rng(seed), np.linspace(100, 1300, 13)
    survey = np.column_stack([x, np.append(-9, rng.uniform(0, 6, 12))])
    top = {"kind": "atmosphere", "manning": 0.3, "max_ponding": storage}
    simulation = femrwu.Simulation(
        column(
            mesh={"kind": "transect", "survey": survey, "thickness": 80, "spacing": 100, **COARSE}
            | {"axisymmetric": True},
            boundaries={"top": top | {"outlets": {"left": "normal", "right": "critical"}}},
        )
    )
    heads = rng.uniform(-2, 8, simulation.mesh.size)
    heads[simulation.mesh.x % 1200 == 100] = 3
    exact_jacobian(simulation, heads)


@pytest.mark.parametrize("mean", ["arithmetic", "integrated"])
@pytest.mark.parametrize("model", ["lenhard-parker", "kool-parker"])
def test_that_of_scanning_curves_is_exact(model, mean):
    hysteresis = {"model": model, "theta_s": 0.35}
    simulation = femrwu.Simulation(
        column(
            solver={"conductivity_mean": mean},
            mesh=MESHES["obtuse layers"],
            soils={
                "clay": CLAY | {"depth": [20, 50], "l": -1, "hysteresis": hysteresis},
                "loam": LOAM | {"hysteresis": hysteresis},
            },
            boundaries={},
        )
    )
    rng, domain = np.random.default_rng(2), simulation._domain
    for _ in range(5):
        domain.set_heads(-(10 ** rng.uniform(0, 3, domain.size)))
        domain.begin_history()
    exact_jacobian(simulation, -(10 ** rng.uniform(0, 3, domain.size)))


@pytest.mark.parametrize("demand", [0, 0.1, 5])
@pytest.mark.parametrize("keys", [{}, {"soil_resistance": False}, {"release": False}])
def test_that_of_hydraulic_roots_is_exact(keys, demand):
    stress = {"model": "hydraulic", "plant": "trees", "compensatory_conductance": 3e-4} | keys
    simulation = femrwu.Simulation(
        column(
            mesh=MESHES["axisymmetric"],
            soils={"loam": LOAM | {"ks": 0.5}},
            weather={"transpiration": demand},
            vegetation={"trees": {"roots": {"depth": 70}, "stress": stress}},
            boundaries={},
        )
    )
    heads = -(10 ** np.random.default_rng(3).uniform(2.5, 4, simulation.mesh.size))
    exact_jacobian(simulation, heads)

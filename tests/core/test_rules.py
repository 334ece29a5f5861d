"""Each of the solver's rules has a case that fares worse without it. All cases are synthetic.

The seeds were found by running the sweeps without each rule in turn.
"""

import numpy as np
import pytest
from cases import CLAY, GRASS, SAND, column
from overland_cases import plane
from random_cases import (
    random_column,
    random_hillslope,
    random_transect,
    with_clay,
    with_hydraulic_roots,
    with_hysteresis,
)

import femrwu
from femrwu import examples
from femrwu._core.rules import Rule
from femrwu.solver.rules import _OFF, counts, switched_off

pytestmark = pytest.mark.filterwarnings("ignore::femrwu.InputWarning")


def rooted(seed):
    return with_hydraulic_roots(random_column(seed), seed)


def hysteretic(seed, days=365):
    return with_hysteresis(random_column(seed, days), seed)


def clay(seed, end=120):
    return with_clay(random_column(seed, 120), seed).replace({"time.end": end})


def hillside(seed):
    return random_transect(seed, 30).replace({"mesh.fineness": 0.5})


def clay_hillside(seed):
    return with_clay(random_transect(seed, 20), seed, 1.04).replace({"mesh.fineness": 0.35})


def example(name):
    return femrwu.load(examples.path(name))


def drying_sand(n, tolerance):
    rain = {"times": [0, 20, 20.1], "values": [0, 20, 0]}
    return column(
        time={"end": 60, "output_every": 0.25},
        soils={"soil": SAND | {"n": n}},
        weather={"transpiration": 0.5, "rain": rain},
        vegetation={"grass": GRASS},
        initial={"head": -30},
        solver={"tolerance": tolerance},
    )


def pumped_box():
    soil = {"theta_r": 0.04, "theta_s": 0.404, "alpha": 0.0598, "n": 1.287, "ks": 0.125, "l": 1.2}
    return column(
        time={"end": 1},
        mesh={"kind": "rectangle", "width": 100, "depth": 100, "spacing": 25},
        soils={"soil": soil},
        boundaries={"bottom": {"kind": "flux", "value": -0.05}},
        initial={"water_table_depth": 0},
    )


def filling_ditch():
    survey = [[0, 1], [9, 0.5], [9, 0], [11, 0], [11, 0.5], [20, 1]]
    return column(
        units={"length": "m", "time": "d"},
        time={"end": 0.1, "output_every": 0.1},
        mesh={"kind": "transect", "survey": survey, "base": -1, "fineness": 0.6},
        soils={"soil": {"theta_r": 0.1, "theta_s": 0.4, "alpha": 1, "n": 2, "ks": 0.01}},
        weather={"rain": 0.24},
        boundaries={"top": {"kind": "atmosphere", "manning": 0.1}},
        initial={"water_table_depth": 0},
    )


def dam():
    core = {"theta_r": 0.07, "theta_s": 0.4, "alpha": 2, "n": 1.4, "ks": 0.001, "x": [25, 29]}
    survey = [[0, 0], [25, 10], [29, 10], [54, 0]]
    return femrwu.Model(
        units={"length": "m", "time": "d"},
        time={"end": 1},
        mesh={"kind": "transect", "survey": survey, "base": -0.1, "fineness": 0.6},
        soils={"core": core, "shell": {"texture": "sand", "ks": 10}},
        boundaries={
            "reservoir": {"kind": "stream", "side": "top", "x": [0, 25], "stage": 9},
            "toe": {"kind": "seepage", "side": "top", "x": [29, 54]},
        },
        initial={"water_table": [[25, 6], [29, 0.3]], "steady": True},
    )


# What a case may lose. Each function builds and runs it, and gives the run and a number that is to be low.


def iterations(model, plan=()):
    """Up to far more than any of these cases needs."""

    def watch(simulation):
        if simulation._engine.newton.iterations > 50_000:
            raise femrwu.SolverError("It does not get on.")

    simulation = femrwu.Simulation(model, plan)
    return simulation, simulation.run(watch).summary["iterations"]


def nearby(loss):
    """Where luck plays a large part: summed over several values of Ks, a per cent apart."""

    def summed(model):
        runs = [
            loss(model.replace({f"soils.{k}.ks": v.ks * factor for k, v in model.soils.items()}))
            for factor in np.linspace(0.96, 1.04, 9)
        ]
        return max(runs, key=lambda run: run[1])[0], sum(lost for _, lost in runs)

    return summed


def replayed_with_cuts(model):
    with switched_off():
        plan = iterations(model)[0].step_times
    return iterations(model, plan)


def replayed(model):
    """A replay should not cut a step."""
    simulation, count = replayed_with_cuts(model)
    return simulation, np.inf if simulation._engine.stepper.failed_steps else count


def factorisations(model):
    simulation = iterations(model)[0]
    return simulation, simulation._engine.linear.factorisations


def linear_work(model):
    """In Krylov iterations, with the price of factors and of coarse systems."""
    simulation = iterations(model)[0]
    return simulation, simulation._engine.linear.work + simulation._engine.linear.solves


def without_coarse_system(loss):
    def changed(model):
        with switched_off(*_OFF.get(), Rule.COARSE_SYSTEM):
            return loss(model)

    return changed


def balance_error(model):
    simulation = femrwu.Simulation(model)
    return simulation, simulation.run().summary["balance_error"] + 1e-12


def beyond_wilting(model):
    """Pasture stops at −8,000 cm."""
    simulation = femrwu.Simulation(model)
    head = simulation.run().fields["head"]
    return simulation, -8000 - float(head.where(head.z < -2).min())


def largest_debt(model):
    """The most that a node owes to the next step, over the water that it has. At 1, paying would empty it."""
    simulation, debts = femrwu.Simulation(model), []
    equations = simulation._engine.equations
    while not simulation.finished:
        simulation.step()
        debts.append((np.asarray(equations.defect) / np.asarray(equations.water_before)).max())
    return simulation, max(debts)


def jump_in_a_tiny_step(model):
    simulation, jumps = femrwu.Simulation(model), []
    for day in (1, 2, 3, 4):
        simulation.advance(day)
        before = simulation.head
        simulation.advance(day + 1e-7)
        jumps.append(np.abs(simulation.head - before).max())
    return simulation, max(jumps)


def error_of(read):
    def error(model):
        with switched_off():
            exact = model.replace({"solver": {"tolerance": 1e-6}}).run()
        simulation = femrwu.Simulation(model)
        return simulation, float(np.abs(read(simulation.run()) - read(exact)).max())

    return error


SATURATED = {"time": {"end": 1}, "initial": {"head": 0}, "boundaries": {}}
FILLING = {"weather": {"rain": 2}, "boundaries": {"top": {"kind": "atmosphere"}}}
SHOWER = {"rain": {"times": [0, 0.5, 0.625], "values": [0, 48, 0]}, "evaporation": 0.5}

# For each rule: its case, what that loses without the rule, and by what factor at least.
CASES = {
    "EXTRAPOLATED_GUESS": (lambda: random_column(69), iterations, 1.15),
    "ROOT_OF_TIME_GUESS": (
        lambda: example("lithia-east"),
        without_coarse_system(factorisations),
        1.1,
    ),
    "LIMITED_GUESS": (lambda: rooted(12), iterations, 1.2),
    "LIMITED_POND_GUESS": (lambda: example("hillslope-storm"), iterations, 1.1),
    "WETTING_IN_WATER_CONTENT": (lambda: rooted(7), iterations, 1.5),
    "REFILLING_IN_WATER_CONTENT": (pumped_box, nearby(iterations), 1.1),
    "PAUSE_AT_SATURATION": (lambda: rooted(6), iterations, 1.3),
    "PAUSE_AFTER_PRESSURE": (lambda: hysteretic(368), iterations, 1.2),
    "PAUSE_AT_WILTING": (lambda: hillside(1), iterations, 2),
    "PAUSE_AT_PONDING": (lambda: random_hillslope(6), iterations, 1.15),
    "SHORT_DESATURATION": (lambda: random_column(858), iterations, 2),
    "SHARP_DESATURATION": (lambda: rooted(6), iterations, 2),
    "BOUNDED_DRYING": (lambda: random_column(664), iterations, 1.15),
    "DRYING_BY_HEAD": (lambda: random_column(54), iterations, 1.15),
    "DRYING_BY_STORAGE": (lambda: with_hysteresis(clay_hillside(20), 20), iterations, 1.2),
    "BACKING_UP": (lambda: clay(29), iterations, 1.5),
    "FEW_DAMPED_BACKUPS": (lambda: clay(172), nearby(iterations), 1.15),
    "COMMON_LEVEL": (lambda: column(soils={"soil": CLAY}, **SATURATED | FILLING), iterations, 2),
    "OVERLAND_DEPTH_CORRECTION": (lambda: example("lithia-east"), iterations, 1.05),
    "CHORD_ON_BANKS": (lambda: filling_ditch().replace({"soils.soil.ks": 1e-10}), iterations, 2),
    "LEVELS_ON_BANKS": (filling_ditch, iterations, 1.3),
    "LATE_RELEASE": (lambda: rooted(6), iterations, 1.2),
    "AIR_AFTER_RETURNS": (
        lambda: random_transect(32, 90).replace({"time.end": 0.5}),
        nearby(iterations),
        1.05,
    ),
    "REGULARISATION": (lambda: clay(142), iterations, 2),
    "MONOTONE_UPTAKE": (lambda: clay(850, 40), replayed, 2),
    "CHORD_OF_FRICTION": (lambda: random_hillslope(2), iterations, 1.3),
    "TIGHT_OVERLAND_SOLVE": (
        lambda: plane("return-flow-0.005"),
        without_coarse_system(iterations),
        1.15,
    ),
    "COARSE_SYSTEM": (lambda: example("lithia-east"), linear_work, 1.3),
    "OLD_FACTORS": (lambda: example("almond-tree"), without_coarse_system(factorisations), 5),
    "LINE_SOLVES": (lambda: example("almond-tree"), without_coarse_system(factorisations), 2),
    "LENIENT_IN_THIN_NODES": (lambda: random_column(6), iterations, 1.15),
    "LENIENT_IN_CUT_REPLAY": (lambda: hysteretic(90, 60), nearby(replayed_with_cuts), 1.1),
    "STRICT_AT_WILTING": (lambda: drying_sand(2, 0.01), beyond_wilting, 2),
    "STRICT_UNDER_MAX_STEP": (
        lambda: column(
            time={"end": 3, "output_every": 3},
            weather=SHOWER,
            solver={"tolerance": 0.01, "max_step": 0.001},
        ),
        error_of(lambda result: result.fields["theta"][-1]),
        3,
    ),
    "STRICT_TOWARDS_STEADY": (dam, iterations, 2),
    "ITERATION_WHILE_FLOWING": (
        lambda: plane("return-flow-0.005"),
        without_coarse_system(error_of(lambda result: result.observations["outflow"])),
        1.5,
    ),
    "RETRY_IN_LOSSES": (
        lambda: random_column(32).replace({"solver.tolerance": 0.01}),
        iterations,
        1.2,
    ),
    "RETRY_DAMPED_IN_LOSSES": (lambda: clay(61), iterations, 1.3),
    "RETRY_DAMPED": (lambda: clay(413), iterations, 1.3),
    "RETRY_FLOODED": (lambda: clay(178, 40), replayed, 1.3),
    "INSISTING_DAMPED": (lambda: hysteretic(64, 60), replayed, 1.15),
    "INSISTING_PLAIN": (lambda: hysteretic(198, 60), replayed, 2),
    "INSISTING_DAMPED_AGAIN": (lambda: clay(466, 40), replayed, 2),
    "CUT_OF_SINKS": (lambda: hillside(1), iterations, 2),
    "CUT_OF_FLOWS": (lambda: rooted(29), iterations, 1.5),
    "CUT_OF_OVERLAND_FLOWS": (lambda: random_hillslope(3), iterations, 1.3),
    "SHORT_STEP_AFTER_JUMP": (lambda: hysteretic(14), iterations, 1.2),
    "DEFECT_CORRECTION": (lambda: random_column(0), balance_error, 100),
    "GRADUAL_CORRECTION": (
        lambda: column(
            time={"end": 5, "output_every": 5}, initial={"water_table_depth": 50}, **FILLING
        ),
        jump_in_a_tiny_step,
        10,
    ),
    "SHARED_DEFECT": (lambda: hillside(1), largest_debt, 5),
    "SHARED_DEFECT_AT_WILTING": (lambda: drying_sand(2.68, 0.01), beyond_wilting, 10),
}


def test_every_rule_has_a_case():
    assert list(CASES) == list(Rule.__members__)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_its_case_fares_worse_without(name):
    (case, loss, factor), rule = CASES[name], Rule[name]
    simulation, usual = loss(case())
    assert simulation.finished or loss is jump_in_a_tiny_step
    assert counts(simulation._domain)[rule] > 0 and usual < np.inf
    with switched_off(rule):
        try:
            simulation, worse = loss(case())
        except (femrwu.SolverError, femrwu.InputError):  # the second, if no steady state is found
            return
    assert counts(simulation._domain)[rule] == 0
    assert worse > factor * usual

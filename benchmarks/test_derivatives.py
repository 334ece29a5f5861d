"""What derivatives cost and how exact they are, and what a fit costs with them. Data are synthetic."""

from datetime import date
from time import process_time

import numpy as np
import pytest
from central_differences import central_differences, gaps
from inverse_studies import LITHIA_BOUNDS, synthetic

import femrwu
from femrwu import inverse
from femrwu.inverse.objective import Objective
from femrwu.inverse.problem import Problem
from femrwu.inverse.running.trials import Trials

ONE_CORE = inverse.Runner(1)


def seconds(function):
    """The least processor time of three calls."""
    times = []
    for _ in range(3):
        started = process_time()
        function()
        times.append(process_time() - started)
    return min(times)


@pytest.fixture(scope="module")
def lithia():
    return femrwu.load(femrwu.examples.path("lithia-east"))


def test_seven_parameters_of_lithia(lithia):
    paths = list(LITHIA_BOUNDS)
    # Over a tenth of this, rounding alone moves the differences of the pond by 0.15 %.
    expected = central_differences(lithia, paths, 1e-6)
    found = gaps(lithia, inverse.derivatives(lithia, paths, runner=ONE_CORE), expected)

    bounds = {path: own["bounds"] for path, own in LITHIA_BOUNDS.items()}
    problem = Problem(lithia, {"data": synthetic(lithia, 0), "parameters": bounds})
    experiment = problem.experiment(data=problem.data)

    def jacobian():
        with Trials(experiment, ONE_CORE, 1) as trials:
            objective = Objective(problem, trials, problem.data, experiment.pairing(problem.data))
            return objective.jacobian(problem.space.start) / problem.space.slopes(
                problem.space.start
            )

    true = np.vstack([expected[well][paths].to_numpy()[1:] for well in lithia.observe])
    in_a_fit = np.linalg.norm(jacobian() - true, axis=0) / np.linalg.norm(true, axis=0)
    run = seconds(lithia.run)
    exact = seconds(lambda: inverse.derivatives(lithia, paths, runner=ONE_CORE))
    replays = seconds(lambda: inverse.sensitivity(lithia, paths, step=1e-3, runner=ONE_CORE))
    print(
        f"\nA run takes {run:.2f} s.",
        f"In a fit: {seconds(jacobian) / run:.1f} runs, and the wells are within {in_a_fit.max():.0e}.",
        f"When asked for: {exact / run:.1f} runs, and all outputs are within {found.max():.0e}.",
        f"By replays alone: {replays / run:.1f} runs.",
        sep="\n",
    )
    assert found.max() < 1e-3


@pytest.mark.parametrize("end", [date(2002, 1, 9), date(2002, 6, 28)], ids=["100 d", "270 d"])
def test_six_parameters_from_a_poor_start(lithia, end):
    model = lithia.replace({"time.end": end})
    bounds = {path: own for path, own in LITHIA_BOUNDS.items() if not path.endswith("theta_r")}
    data, run = synthetic(model, 0.002), seconds(model.run)
    started = process_time()
    fit = inverse.calibrate(model, data=data, parameters=bounds, runner=ONE_CORE)
    cost, run = process_time() - started, (run + seconds(model.run)) / 2
    print(
        f"\n{cost:.1f} s, which is {cost / run:.0f} runs' worth, to an RMSE of {fit.summary['rmse']:.4f}"
    )
    assert fit.summary["rmse"] < 0.0021

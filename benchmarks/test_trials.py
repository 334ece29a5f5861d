"""What a trial of Hupet's column costs inside a fit, and what a second worker gains.

`pytest -s benchmarks/test_trials.py`, on two idle cores. Each fit is timed whole, as the command runs
it: checks, the start of workers, the log, the search and the statistics. The data are synthetic.
"""

import tempfile
from time import perf_counter, process_time

import pytest
from inverse_studies import BOTTOM, DEPTH, maize, synthetic

from femrwu import inverse

PARAMETERS = {
    DEPTH: {"bounds": [50, 150], "start": 130},
    BOTTOM: {"bounds": [0.1, 1], "start": 0.8},
    "soils.soil.theta_s": {"bounds": [0.33, 0.45], "start": 0.35},
    "soils.soil.n": {"bounds": [1.12, 1.4], "start": 1.3},
    "soils.soil.ks": {"bounds": [1, 25], "log": True, "start": 10},
    "soils.soil.alpha": {"bounds": [0.001, 0.01], "log": True, "start": 0.005},
    "vegetation.maize.crop_coefficient": {"bounds": [0.9, 1.3], "start": 1.0},
}
METHODS = ["least-squares", "differential-evolution"]


@pytest.fixture(scope="module")
def fit():
    """Gives a fit's summary, with its seconds on the clock and of this process's processor time."""
    model = maize("medium")
    keys = {"data": synthetic(model, noise=0.01), "parameters": PARAMETERS}

    def fit(method, workers, **options):
        with tempfile.TemporaryDirectory() as folder:
            runner = inverse.Runner(workers, folder=folder)
            clock, processor = perf_counter(), process_time()
            done = inverse.calibrate(model, runner=runner, method=method, **keys, **options)
            times = {"clock": perf_counter() - clock, "processor": process_time() - processor}
        assert done.summary["rmse"] < 0.011
        return done.summary | times

    fit("least-squares", 1, starts=1)  # which imports all that is needed
    return fit


def note(benchmark, **figures):
    benchmark.extra_info.update(figures)
    print("", *(f"{name}: {value:.4g}" for name, value in figures.items()), sep="\n")


@pytest.mark.parametrize("method", METHODS)
def test_a_trial(benchmark, fit, method):
    done = benchmark.pedantic(fit, (method, 1))
    each = 1000 / done["runs"]
    note(
        benchmark,
        runs=done["runs"],
        ms_on_the_clock=done["clock"] * each,
        ms_in_the_run=done["run_seconds"] * each,
        ms_around_the_run=(done["processor"] - done["run_seconds"]) * each,
    )


@pytest.mark.parametrize("method", METHODS)
def test_two_workers(benchmark, fit, method):
    """One worker is timed before and after two, in case the machine's speed drifts."""
    before, two, after = fit(method, 1), benchmark.pedantic(fit, (method, 2)), fit(method, 1)
    assert (two["runs"], two["parameters"]) == (before["runs"], before["parameters"])
    note(
        benchmark,
        runs=two["runs"],
        gain=(before["clock"] + after["clock"]) / 2 / two["clock"],
        busy_share_of_workers=two["run_seconds"] / 2 / two["clock"],
        ms_in_the_parent=1000 * two["processor"] / two["runs"],
    )

"""What a trial of Hupet's column costs inside a fit, and what a second worker gains.

`pytest -s benchmarks/test_trials.py`, on two idle cores. Each study is timed whole: its checks, the
start of workers, the log, the search and the statistics. Nothing else is saved. The data are synthetic.
"""

import tempfile
from functools import partial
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
STUDIES = {
    "least-squares": inverse.calibrate,
    "differential-evolution": partial(inverse.calibrate, method="differential-evolution"),
    "ensemble": partial(inverse.ensemble, members=2000),
}


@pytest.fixture(scope="module")
def timed():
    """Gives a study's summary, with its seconds on the clock and of this process's processor time."""
    model = maize("medium")
    keys = {"data": synthetic(model, noise=0.01), "parameters": PARAMETERS}

    def timed(study, workers, **options):
        with tempfile.TemporaryDirectory() as folder:
            runner = inverse.Runner(workers, folder=folder)
            clock, processor = perf_counter(), process_time()
            done = STUDIES[study](model, runner=runner, **keys, **options)
            times = {"clock": perf_counter() - clock, "processor": process_time() - processor}
        assert done.summary["failed_runs"] == 0
        return done.summary | times

    timed("least-squares", 1, starts=1)  # which imports all that is needed
    return timed


def note(benchmark, **figures):
    benchmark.extra_info.update(figures)
    print("", *(f"{name}: {value:.4g}" for name, value in figures.items()), sep="\n")


@pytest.mark.parametrize("method", ["least-squares", "differential-evolution"])
def test_a_trial(benchmark, timed, method):
    done = benchmark.pedantic(timed, (method, 1))
    assert done["rmse"] < 0.011
    each = 1000 / done["runs"]
    note(
        benchmark,
        runs=done["runs"],
        ms_on_the_clock=done["clock"] * each,
        ms_in_the_run=done["run_seconds"] * each,
        ms_around_the_run=(done["processor"] - done["run_seconds"]) * each,
    )


@pytest.mark.parametrize("study", STUDIES)
def test_two_workers(benchmark, timed, study):
    """One worker is timed before and after two, in case the machine's speed drifts."""
    before, two, after = timed(study, 1), benchmark.pedantic(timed, (study, 2)), timed(study, 1)
    assert all(two.get(key) == before.get(key) for key in ("runs", "parameters", "totals"))
    note(
        benchmark,
        runs=two["runs"],
        gain=(before["clock"] + after["clock"]) / 2 / two["clock"],
        busy_share_of_workers=two["run_seconds"] / 2 / two["clock"],
        ms_in_the_parent=1000 * two["processor"] / two["runs"],
    )

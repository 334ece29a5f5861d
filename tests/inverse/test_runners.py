"""Worker processes, a real Dask cluster on loopback, and studies that are killed."""

import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import pandas
import pytest

import femrwu
from femrwu import inverse
from femrwu.inverse import processes
from femrwu.inverse.experiment import Experiment
from femrwu.io import save_case

PARAMETERS = {"vegetation.grass.roots.depth": [20, 95], "soils.soil.n": [1.2, 2.2]}


@pytest.fixture(scope="module")
def case(model, noisy):
    return model.replace({"calibrate": {"data": noisy, "parameters": PARAMETERS, "starts": 2}})


@pytest.fixture(scope="module")
def alone(case, here):
    return inverse.calibrate(case, runner=here)


def assert_same(fit, expected):
    for key in ("parameters", "statistics", "starts", "runs", "failed_runs"):
        assert fit.summary[key] == expected.summary[key]


def once_at(count, action):
    def progress(_, label):
        if label == f"{count} runs":
            action()

    return progress


@pytest.fixture(params=["forked", "fresh"])
def started(request, monkeypatch):
    """The workers so far, of one kind or the other whatever threads pytest is running."""
    if request.param == "forked" and sys.platform != "linux":
        pytest.skip("workers are forked only on Linux")
    workers, kind = [], processes._Worker

    def remember(*parts):
        workers.append(kind(*parts))
        return workers[-1]

    monkeypatch.setattr(processes, "_can_fork", lambda: request.param == "forked")
    monkeypatch.setattr(processes, "_Worker", remember)
    return workers


def test_processes_give_the_same_fit_though_one_is_killed(case, alone, started):
    runner = inverse.Runner(
        2, progress=once_at(10, lambda: os.kill(started[0].pid, signal.SIGTERM))
    )
    assert_same(inverse.calibrate(case, runner=runner), alone)
    assert len(started) == 3
    for worker in started:
        with pytest.raises(ProcessLookupError):
            os.getpgid(worker.pid)


@pytest.mark.skipif(sys.platform != "linux", reason="only a forked worker inherits the fault")
def test_a_trial_that_kills_its_workers_fails_alone(model, monkeypatch):
    run = Experiment.run

    def fatal(experiment, trial):
        if trial.changes == {"weather.et0": 0.16}:
            os._exit(1)
        return replace(run(experiment, trial), seconds=1e-3)  # quick enough to go in batches

    monkeypatch.setattr(Experiment, "run", fatal)
    monkeypatch.setattr(processes, "_can_fork", lambda: True)
    monkeypatch.setattr(
        processes, "_fresh", lambda payload: processes._forked(pickle.loads(payload), [])
    )
    members = [{"weather.et0": rate / 100} for rate in range(10, 40)]
    table = inverse.ensemble(model, members, runner=inverse.Runner(2)).tables["members"]
    assert table.loc[table["status"] == "failed", "weather.et0"].tolist() == [0.16]
    assert "died" in table["message"].max()


def test_workers_are_not_forked_beside_another_thread():
    with ThreadPoolExecutor(1) as pool:
        assert not pool.submit(processes._can_fork).result()


def test_a_worker_that_cannot_start_says_why(case, monkeypatch):
    monkeypatch.setattr(processes, "_can_fork", lambda: False)
    monkeypatch.setattr(processes, "sys", SimpleNamespace(executable=sys.executable, path=[]))
    with pytest.raises(ModuleNotFoundError):
        inverse.ensemble(case, 2, runner=inverse.Runner(2))


@pytest.fixture
def cluster():
    """A scheduler's address, and its two worker processes."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=True, **options) as scheduler:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address=127.0.0.1:0"]
        workers = [subprocess.Popen(command) for _ in range(2)]
        try:
            scheduler.wait_for_workers(2, timeout=300)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_gives_the_same_fit_though_a_worker_is_killed(case, alone, cluster):
    address, (victim, survivor) = cluster
    runner = inverse.Runner(scheduler=address, progress=once_at(10, victim.kill))
    assert_same(inverse.calibrate(case, runner=runner), alone)
    assert victim.poll() is not None
    assert survivor.poll() is None


def test_an_interrupt_ends_its_threads_and_keeps_the_log(case, tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        inverse.calibrate(
            case, runner=inverse.Runner(1, folder=tmp_path, progress=once_at(5, interrupt))
        )
    assert threading.active_count() <= threads
    assert len((tmp_path / "trials.jsonl").read_text().splitlines()) >= 5


def test_an_address_without_a_scheduler(case):
    dask = pytest.importorskip("dask")
    pytest.importorskip("distributed")
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        runner = inverse.Runner(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(femrwu.InputError, match="No Dask scheduler answers"):
            inverse.calibrate(case, runner=runner)


def test_a_killed_command_resumes(case, alone, tmp_path):
    save_case(case, tmp_path / "case.toml")
    log = tmp_path / "fit" / "trials.jsonl"
    command = [sys.executable, "-m", "femrwu", "calibrate", "case.toml", "-j", "1"]
    with subprocess.Popen(command, cwd=tmp_path) as study:
        while study.poll() is None and (not log.exists() or log.read_bytes().count(b"\n") < 8):
            time.sleep(0.005)
        study.kill()
    assert not (tmp_path / "fit" / "fit.json").exists()
    log.write_bytes(log.read_bytes()[:-20])  # as if it died in the middle of a line
    whole = log.read_bytes().count(b"\n")

    runner, loaded = inverse.Runner(1, folder=log.parent), femrwu.load(tmp_path)
    fit = inverse.calibrate(loaded, runner=runner)
    assert_same(fit, alone)
    assert 7 <= whole == fit.summary["resumed_runs"] < fit.summary["runs"]
    assert inverse.calibrate(loaded, runner=runner).summary["resumed_runs"] == fit.summary["runs"]


def test_the_log_of_another_case_is_not_used(model, tmp_path):
    runner = inverse.Runner(1, folder=tmp_path)

    def resumed(rates):
        rain = {"file": {"time": [0, 4], "rain": rates}, "column": "rain"}
        study = inverse.ensemble(model.replace({"weather.rain": rain}), [{}], runner=runner)
        return study.summary["resumed_runs"]

    assert [resumed([0, 0.1]), resumed([0, 0.2]), resumed([0, 0.1])] == [0, 0, 1]


def test_the_log_is_not_used_once_a_members_file_has_changed(model, tmp_path):
    runner, file = inverse.Runner(1, folder=tmp_path), tmp_path / "rain.csv"
    for rate in (0.1, 0.2):
        file.write_text(f"time,rain\n0,0\n4,{rate}\n")
        study = inverse.ensemble(model, [{"weather.rain": {"file": str(file)}}], runner=runner)
        assert study.tables["members"]["rain"].item() == pytest.approx(4 * rate)


def test_a_python_function_stays_in_this_process(model, here):
    roots = {"shape": "function", "depth": 52, "function": lambda depth, _: 1 + 0 * depth}
    members = [{"weather.et0": rate} for rate in (0.1, 0.2, 0.3)]
    custom = model.replace({"vegetation.grass.roots": roots})
    found = inverse.ensemble(custom, members, runner=inverse.Runner(2)).tables["series"]
    expected = inverse.ensemble(model, members, runner=here).tables["series"]
    pandas.testing.assert_frame_equal(found, expected, atol=1e-6)
    members = [member | {"vegetation.grass.roots": roots} for member in members]
    again = inverse.ensemble(model, members, runner=inverse.Runner(2)).tables["series"]
    pandas.testing.assert_frame_equal(again, found)


def test_progress_rises_to_the_end(case):
    seen = []
    inverse.ensemble(case, 4, runner=inverse.Runner(1, progress=lambda *state: seen.append(state)))
    assert seen == [(k / 4, f"{k} runs") for k in (1, 2, 3, 4)]

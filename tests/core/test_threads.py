"""Threads change no bit of a result, and are there only while they have work and cores."""

import threading

import numpy as np
import pytest
from cases import GRASS, column
from mixed_cases import mixed_section, water_alone

import femrwu
from femrwu import inverse
from femrwu.solver import threads

pytestmark = pytest.mark.filterwarnings("ignore::femrwu.InputWarning")


def box(**solver):
    """Of about 12,000 nodes."""
    return column(
        time={"end": 0.2, "output_every": 0.02},
        mesh={"kind": "rectangle", "width": 5000, "depth": 100, "spacing": 60},
        weather={"rain": 3, "transpiration": 0.4},
        vegetation={"grass": GRASS | {"critical_stress_index": 0.5}},
        boundaries={"top": {"kind": "atmosphere"}, "left": {"kind": "seepage"}},
        initial={"water_table_depth": 60},
        solver=solver,
    )


def most_threads(model):
    counts, before = [], threading.active_count()
    femrwu.Simulation(model).run(lambda _: counts.append(threading.active_count()))
    assert threading.active_count() == before
    return max(counts) - before + 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", [None, 1, 2, 3])
def test_any_number_gives_the_same_bits(seed, monkeypatch):
    monkeypatch.setattr(threads, "SMALLEST_PART", 64)
    model = box() if seed is None else water_alone(mixed_section(seed, 0.31))
    found = []
    for count in (1, 2, 5):
        simulation = femrwu.Simulation(model.replace({"solver.threads": count}))
        assert simulation._engine.threads.most == count
        simulation.advance(model.clock.moment(model.clock.duration / 8))
        found.append((simulation.head.tobytes(), simulation.result().summary["totals"]))
    assert found[0] == found[1] == found[2]


def test_the_parts_change_the_equations_only_by_rounding(monkeypatch):
    def assembled(width, parts):
        simulation = femrwu.Simulation(box().replace({"mesh.width": width}))
        assert len(simulation._grid.site.edges.parts) == parts + 1
        domain = simulation._domain
        np.asarray(domain.u)[:] += np.random.default_rng(0).normal(0, 0.01, domain.size)
        simulation._engine.equations.evaluate(0.1)
        return np.append(domain.residual, domain.jacobian)

    split = assembled(5000 - 1e-11, 4)  # no other test has cached these sites
    monkeypatch.setattr(threads, "SMALLEST_PART", 10**9)
    np.testing.assert_allclose(assembled(5000 + 1e-11, 1), split, 1e-7, 1e-7)


@pytest.mark.slow
def test_by_default_only_a_large_mesh_outside_a_study_takes_more_than_one(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    assert [most_threads(own) for own in (box(), box(threads=1), column())] == [2, 1, 1]
    monkeypatch.setattr(threads.Threads, "_hire", None)
    study = inverse.ensemble(box(), [{"soils.soil.ks": 20}], runner=inverse.Runner(workers=1))
    assert study.summary["failed_runs"] == 0


def test_helpers_rest_while_they_get_no_core(monkeypatch):
    clock = {"wall": 0.0, "used": 0.0}
    monkeypatch.setattr(threads, "perf_counter", lambda: clock["wall"])
    monkeypatch.setattr(threads, "process_time", lambda: clock["used"])
    team, alone = femrwu.Simulation(box(threads=2))._engine.threads, threading.active_count()

    def helpers_after(seconds, cores):
        clock["wall"] += seconds
        clock["used"] += seconds * cores
        team.review()
        return threading.active_count() - alone

    times = [(0, 0), (1, 1.9), (1, 1.1), (0.2, 1), (0.4, 1), (1, 1), (1, 1), (1, 1)]
    helpers = [helpers_after(*own) for own in times]
    team.dismiss()
    assert helpers == [1, 1, 0, 0, 1, 0, 0, 1]


def test_a_run_goes_on_where_no_thread_can_be_started(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    simulation = femrwu.Simulation(box(threads=2))
    simulation.step()
    assert np.isfinite(simulation.head).all() and simulation.steps == 1


def test_their_number_is_positive():
    with pytest.raises(femrwu.InputError) as error:
        column(solver={"threads": 0})
    assert error.value.key == "solver.threads"

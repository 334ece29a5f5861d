"""Results must not jump with a parameter, or fits and derivatives would see noise."""

import numpy as np
import pytest
from cases import LOAM, column
from hypothesis import given, settings
from hypothesis import strategies as st
from random_cases import random_column, random_transect

import femrwu
from femrwu.soil import BrooksCorey, Durner, Gardner, Kosugi, VanGenuchten
from femrwu.solver.upstream import upstream_caps

pytestmark = pytest.mark.slow

KEYS = ("theta_r", "theta_s", "alpha", "n", "ks", "l")
BASE = {"theta_r": 0.05, "theta_s": 0.4, "ks": 1.0}


def heads_on(steps, model):
    return femrwu.Simulation(model, replay=steps).run().fields["head"].to_numpy()


def largest_move(model, soil, key):
    """Of any head at any output, when one parameter changes by 1e-12 and the steps stay the same."""
    first = femrwu.Simulation(model)
    first.run()
    changed = model.replace({f"soils.{soil}.{key}": getattr(model.soils[soil], key) * (1 + 1e-12)})
    return np.abs(heads_on(first.step_times, changed) - heads_on(first.step_times, model)).max()


@given(st.integers(0, 10**9), st.integers(0, 2), st.sampled_from(KEYS))
@settings(max_examples=60)
def test_round_off_in_a_columns_soil_moves_no_head_by_a_tenth_of_a_millimetre(seed, layer, key):
    model = random_column(seed, days=60)
    assert largest_move(model, list(model.soils)[layer % len(model.soils)], key) < 0.01


@pytest.mark.parametrize(("seed", "key"), list(enumerate(KEYS)))
def test_nor_in_a_transects(seed, key):
    model = random_transect(seed, days=10).replace({"mesh.fineness": 0.4})
    assert largest_move(model, next(iter(model.soils)), key) < 0.01


def test_round_off_does_not_flip_the_flow_at_a_contact():
    """The weathered rock is tabulated in the unknowns of three other soils."""

    def soil(*values, **place):
        return dict(zip(KEYS, values, strict=False)) | place

    survey = [[0, 14.2], [25, 9.0], [45, 6.2], [62, 3.7], [80, 1.8], [105, 1.0], [149, 1.0]]
    sizes = {"spacing": 200, "surface_size": 0.05, "growth": 1.5, "size": 1}
    model = femrwu.Model(
        units={"length": "m", "time": "d"},
        time={"end": 3, "output_every": 3},
        mesh={"kind": "transect", "survey": survey, "thickness": 10} | sizes,
        soils={
            "soil": soil(0.052, 0.4, 4.4, 1.79, 10, depth=[0, 1]),
            "gravel": soil(0.03, 0.3, 10, 2.5, 50, depth=[1, 10], x=[80, 149]),
            "weathered": soil(0.008, 0.0544507171391, 5, 2, 0.388740041002, depth=[1, 5]),
            "shale": soil(0.0005, 0.1, 0.52, 1.6, 0.0019008, specific_storage=1e-5),
        },
        boundaries={"river": {"kind": "stream", "side": "right", "stage": -1.5}},
        initial={"water_table_depth": 3.5},
        observe={"well": {"kind": "well", "x": 62, "depth": 9.1}},
    )
    levels = [
        model.replace({"soils.weathered.ks": 0.388740041002 * (1 + k * 1e-12)})
        .run()
        .observations["well"]
        .iloc[-1]
        for k in range(8)
    ]
    assert np.ptp(levels) < 1e-6


def assert_continuous(function, low, high, count=100):
    """The largest change between neighbours must shrink as that interval is divided: a jump would not."""
    jumps = []
    for _ in range(4):
        places = np.linspace(low, high, count)
        values = np.array([function(place) for place in places]).reshape(count, -1)
        changes = np.abs(np.diff(values, axis=0)).max(axis=1)
        low, high = places[[changes.argmax(), changes.argmax() + 1]]
        jumps.append(changes.max())
        count = 21
    assert 0 < jumps[-1] < jumps[0] / 100


@pytest.mark.parametrize(
    ("soil", "low", "high"),
    [
        (lambda alpha: Gardner(**BASE, alpha=alpha), 1, 30),
        (lambda alpha: VanGenuchten(**BASE, alpha=alpha, n=2), 1, 30),
        (lambda alpha: VanGenuchten(**BASE, alpha=alpha, n=4), 1, 30),
        (lambda n: VanGenuchten(**BASE, alpha=4, n=n), 1.05, 3),
        (lambda head: VanGenuchten(**BASE, alpha=4, n=1.3, air_entry=-(head**8)), 0, 0.8),
        (lambda alpha: BrooksCorey(**BASE, alpha=alpha, n=0.5), 0.3, 10),
        (lambda sigma: Kosugi(**BASE, median_head=-0.3, sigma=sigma), 0.3, 3),
        (lambda w: Durner(**BASE, alpha=2, n=2, w2=w**2, alpha2=9, n2=1.2), 0, 1),
    ],
)
def test_the_upstream_share_of_conductivity_is_continuous(soil, low, high):
    drops = np.array([0.01, 0.1, 1])
    assert_continuous(lambda x: np.minimum(upstream_caps(soil(x)).at(np.log(drops)), 1), low, high)


def test_flow_from_a_stream_is_continuous_in_its_stage():
    """The bank has nodes at 20 and 40 cm below the surface, which the stage passes."""
    model = column(
        time={"end": 1, "output_every": 1},
        mesh={"kind": "rectangle", "width": 100, "depth": 100, "spacing": 25}
        | {"size": 20, "surface_size": 20},
        soils={"soil": LOAM},
        boundaries={"left": {"kind": "stream", "stage": -50}},
        initial={"water_table": -90},
    )

    def inflow(stage):
        simulation = femrwu.Simulation(
            model.replace({"boundaries.left.stage": stage}), replay=np.linspace(0, 1, 6)[1:] ** 2
        )
        return simulation.run().summary["totals"]["outflow_left"]

    assert_continuous(inflow, -50, -10, count=30)


@pytest.mark.parametrize(("seed", "layer"), [(20, 0), (61, 1), (163, 1), (268, 0)])
def test_a_replay_does_not_cut_a_hard_step_in_one_run_and_not_in_the_next(seed, layer):
    model = random_column(seed, days=60)
    assert largest_move(model, list(model.soils)[layer], "n") < 0.01

"""Converged results of HYDRUS-1D 4.08, against default settings here."""

import json

import numpy as np
import pandas as pd
import pytest
from cases import column, totals
from texture_years import CLIMATES, texture_year

from femrwu.soil import TEXTURES

# Soil, depth, days, heads at the top and the bottom, start; then HYDRUS-1D's infiltration in cm.
INFILTRATION = {
    "celia": ((0.102, 0.368, 0.0335, 2, 796.608), 100, 1, -75, -1000, {"head": -1000}, 4.1128),
    "miller_sand": (
        (0.093, 0.301, 0.0547, 4.264, 504),
        1000,
        0.18,
        10,
        0,
        {"water_table": -1000},
        103.55,
    ),
    "miller_clay_loam": (
        (0.095, 0.41, 0.019, 1.31, 6.2),
        200,
        1,
        10,
        0,
        {"water_table": -200},
        8.9504,
    ),
}


def infiltration(name):
    soil, depth, days, top, bottom, initial, _ = INFILTRATION[name]
    return column(
        time={"end": days},
        mesh={"kind": "column", "depth": depth},
        soils={"soil": dict(zip(("theta_r", "theta_s", "alpha", "n", "ks"), soil, strict=True))},
        boundaries={
            "top": {"kind": "head", "value": top},
            "bottom": {"kind": "head", "value": bottom},
        },
        initial=initial,
    )


@pytest.mark.parametrize("name", INFILTRATION)
def test_infiltration_is_within_one_per_cent(name):
    assert -totals(infiltration(name))["outflow_top"] == pytest.approx(
        INFILTRATION[name][-1], rel=0.01
    )


@pytest.mark.parametrize("name", INFILTRATION)
def test_the_front_is_within_one_per_cent(name, reference_data):
    problem = json.loads(
        (reference_data / "reference/hydrus1d/infiltration/case.json").read_text()
    )["problems"][name]
    model = infiltration(name)
    fields = model.run().fields
    depth, theta = -fields.z.to_numpy(), fields.theta.to_numpy()
    above_midway = theta[-1] - (theta[0] + model.soils["soil"].theta(problem["top_head"])) / 2
    below = np.argmax(above_midway < 0)
    front = np.interp(0, above_midway[[below, below - 1]], depth[[below, below - 1]])
    assert front == pytest.approx(problem["front_depth"], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("climate", CLIMATES)
@pytest.mark.parametrize("texture", TEXTURES)
def test_a_year_of_each_texture(texture, climate, reference_data):
    total = totals(texture_year(reference_data, texture, climate))
    table = pd.read_csv(
        reference_data / "reference/hydrus1d/textures/expected.csv", index_col=[0, 1]
    )
    if (key := (texture.replace(" ", "_"), climate)) in table.index:  # HYDRUS-1D gives only these
        expected = table.loc[key]
        assert {name: total[name] for name in expected.index} == pytest.approx(
            expected.to_dict(), abs=max(0.5, 0.005 * expected["rain"])
        )

"""Total head at a point and over a screen, in synthetic soils."""

import numpy as np
import pytest

import femrwu
from femrwu import InputError, inverse, plot

pytestmark = pytest.mark.filterwarnings("error::femrwu.InputWarning")

SOIL = {"theta_r": 0.05, "theta_s": 0.4, "alpha": 2, "n": 2}
COLUMN = {"kind": "column", "depth": 2, "surface_size": 0.25, "size": 0.25}
BLOCK = COLUMN | {"kind": "rectangle", "width": 3, "spacing": 1}


def layers(depth, mesh=COLUMN):
    """Water flows down through 1 m with ks = 1 and 1 m with ks = 3.

    By Darcy's law, total head falls linearly from 1 at the top to 0.25 at the contact and 0 at the base.
    """
    place = {"x": 1.3} if mesh is BLOCK else {}
    return femrwu.Model(
        units={"length": "m", "time": "d"},
        time={"end": 1, "output_every": 0.5},
        mesh=mesh,
        soils={"upper": SOIL | {"ks": 1, "depth": [0, 1]}, "lower": SOIL | {"ks": 3}},
        boundaries={
            "top": {"kind": "total-head", "value": 1},
            "bottom": {"kind": "total-head", "value": 0},
        },
        initial={"water_table": 0.5, "steady": True},
        observe={"pipe": {"kind": "piezometer", "depth": depth} | place},
    )


def reading(model):
    return model.run().observations["pipe"].iloc[-1]


def test_it_reads_the_head_of_sand_under_clay_where_a_well_cannot():
    """2 mm/d cross the last metre of sand, with ks = 7.128 m/d, to a total head of -1.5 m."""
    peat = {"theta_r": 0, "theta_s": 0.86, "alpha": 1.2, "n": 1.28, "ks": 0.3, "depth": [0, 1.5]}
    clay = {"texture": "clay", "ks": 0.002, "depth": [1.5, 2.5]}
    model = femrwu.Model(
        units={"length": "m", "time": "d"},
        time={"end": 1, "output_every": 1},
        mesh={"kind": "column", "depth": 4.5},
        soils={"peat": peat, "clay": clay, "sand": {"texture": "sand"}},
        weather={"rain": 0.002},
        boundaries={"top": {"kind": "atmosphere"}, "bottom": {"kind": "total-head", "value": -1.5}},
        initial={"water_table": -0.6, "steady": True},
        observe={kind: {"kind": kind, "depth": 3.5} for kind in ("piezometer", "well")},
    )
    levels = model.run().observations.iloc[-1]
    assert levels["piezometer"] == pytest.approx(-1.5 + 0.002 / 7.128, abs=1e-6)
    assert levels["well"] == pytest.approx(-0.5, abs=0.01)  # the clay takes 1 m of head


@pytest.mark.parametrize("mesh", [COLUMN, BLOCK], ids=["column", "rectangle"])
@pytest.mark.parametrize(
    ("depth", "level"),
    [
        (0.4, 0.7),
        (2, 0),
        ([0.1, 0.7], 0.7),
        ([0.6, 1.2], (0.4 * 1 * 0.4 + 0.2 * 3 * 0.225) / (0.4 * 1 + 0.2 * 3)),
        ([0, 2], (0.625 + 3 * 0.125) / 4),
    ],
)
def test_a_screen_weighs_each_soil_by_its_conductivity(mesh, depth, level):
    assert reading(layers(depth, mesh)) == pytest.approx(level, abs=1e-6)


def test_it_is_the_horizontal_conductivity_that_counts():
    model = layers([0, 2]).replace({"soils.upper.anisotropy": 9})
    assert reading(model) == pytest.approx((9 * 0.625 + 3 * 0.125) / 12)


def test_above_the_water_table_it_reads_as_a_tensiometer():
    at_rest = layers([0.2, 0.6]).replace({"boundaries": {}, "initial": {"water_table": -1.7}})
    assert reading(at_rest) == pytest.approx(-1.7)


@pytest.mark.parametrize("depth", [2.5, [1, 2.5], [-1, 1], [1, np.inf]])
def test_it_must_lie_in_the_soil(depth):
    with pytest.raises(InputError, match=r"observe\.pipe\.depth is .*outside the soil"):
        layers(depth).run()


def fitted(level, value):
    series = {"file": {"time": [0.5, 1], "pipe": [value, value]}, "level": level}
    settings = {"series": {"pipe": series}, "parameters": {"soils.lower.ks": [0.1, 9]}, "starts": 1}
    model = layers(1).replace({"boundaries.top.value": 5, "calibrate": settings})
    return inverse.calibrate(model, runner=inverse.Runner(workers=1))


@pytest.mark.parametrize(("level", "value"), [("elevation", 2), ("depth", -2)])
def test_artesian_levels_are_fitted_as_elevations_or_as_depths(level, value):
    """At the contact, total head is 5 / (1 + ks)."""
    assert fitted(level, value).model.soils["lower"].ks == pytest.approx(1.5, rel=1e-3)


def test_a_level_on_another_datum_is_refused():
    with pytest.raises(InputError, match="far outside the soil"):
        fitted("elevation", 2787)


def test_accuracy_judges_it_as_a_well():
    changes = {"initial": {"water_table": -1.5}, "boundaries.bottom.value": -1.5}
    changes |= {"boundaries.top": {"kind": "flux", "value": 0.2}}
    model = layers([1.6, 1.9]).replace(changes | {"observe.h": {"kind": "head", "depth": 0.1}})
    accuracy = model.accuracy(within="1 cm")
    assert accuracy.summary["judged"] == ["pipe"]
    assert "at the wells" in str(accuracy)
    assert accuracy.figure().axes[0].get_ylabel() == "Error in total head (mm)"


@pytest.mark.slow
def test_figures_show_its_levels_and_its_screen():
    result = layers([0.6, 1.2], BLOCK).run()
    [axes] = plot.hydrographs(result, {"time": [0.5], "pipe (cm)": [30]}).axes
    assert axes.get_ylabel() == "Total head\n(m)"
    drawn = {line.get_gid(): line.get_ydata() for line in axes.lines}
    assert drawn["measured"] == pytest.approx([0.3])
    assert drawn[None] == pytest.approx([0, 0])  # the ground, and not the top of the screen
    [screen] = plot.section(result).findobj(lambda artist: artist.get_gid() == "pipe")
    assert screen.get_ydata() == pytest.approx([-0.6, -1.2])

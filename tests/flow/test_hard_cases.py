"""Inputs that break other Richards codes, all on default settings."""

import json

import numpy as np
import pytest
from cases import CLAY, GRASS, LOAM, OPEN_ENDS, SAND, column, totals
from random_cases import random_transect

import femrwu
import femrwu.io

ATMOSPHERE = {"top": {"kind": "atmosphere"}}
BOX = {"kind": "rectangle", "width": 100, "depth": 100, "spacing": 25}
HILLSIDE = {"kind": "transect", "survey": [[0, 0], [600, 346.41]], "thickness": 100, "spacing": 25}


def shower(start, hours, amount):
    times, rate = [start, start + hours / 24], amount * 24 / hours
    return {"times": [-1, *times], "values": [0, rate, 0]}


def test_a_cloudburst_on_sand_after_a_drought():
    result = column(
        time={"end": 122, "output_every": 1},
        soils={"soil": SAND},
        weather={"rain": shower(120, 2, 10), "evaporation": 0.2, "transpiration": 0.4},
        vegetation={"grass": GRASS},
    ).run()
    head = result.fields["head"]
    assert result.summary["balance_error"] < 1e-6
    assert head.min() == pytest.approx(-15000)
    assert head.where(head.z < -2).min() >= -8000 * 1.001  # within Newton's tolerance


def test_clay_under_a_day_of_104_mm():
    total = totals(column(soils={"soil": CLAY}, weather={"rain": shower(1, 24, 10.4)}))
    assert total["runoff"] > 1
    assert total["infiltration"] + total["runoff"] == pytest.approx(10.4)


@pytest.mark.parametrize("soil", [SAND, LOAM, CLAY], ids=["sand", "loam", "clay"])
@pytest.mark.parametrize(
    "start", [{"head": 0}, {"water_table_depth": 0}], ids=["uniform", "at rest"]
)
@pytest.mark.parametrize("mesh", [{"kind": "column", "depth": 100}, BOX], ids=["column", "box"])
class TestSaturatedStartWithNoHeadBoundary:
    @pytest.fixture
    def case(self, soil, start, mesh):
        return lambda **keys: column(
            time={"end": 1}, mesh=mesh, soils={"soil": soil}, initial=start, **keys
        )

    def test_drained_freely(self, case):
        assert totals(case(boundaries={"bottom": {"kind": "free-drainage"}}))["outflow"] > 0.1

    def test_pumped(self, case):
        total = totals(case(boundaries={"bottom": {"kind": "flux", "value": -0.1}}))
        assert total["storage_change"] == pytest.approx(-0.1)

    def test_sealed_stays_at_rest(self, case):
        fields = case(boundaries={}).run().fields
        assert np.ptp((fields["head"][-1] + fields.z).to_numpy()) < 1e-6
        assert fields.theta[-1].to_numpy() == pytest.approx(fields.theta[0].to_numpy(), abs=1e-8)
        assert fields["head"][-1].min() == pytest.approx(0, abs=0.1)

    def test_rain_runs_off(self, case):
        assert totals(case(boundaries=ATMOSPHERE, weather={"rain": 2}))["runoff"] == pytest.approx(
            2
        )


@pytest.mark.parametrize("soil", [SAND, CLAY], ids=["sand", "clay"])
def test_a_closed_column_fills_and_then_sheds(soil):
    model = column(
        time={"end": 30}, soils={"soil": soil}, boundaries=ATMOSPHERE, weather={"rain": 2}
    )
    room = 100 * (model.soils["soil"].theta(0) - model.soils["soil"].theta(-100))
    total = totals(model)
    assert (total["storage_change"], total["runoff"]) == pytest.approx((room, 60 - room), rel=1e-5)


@pytest.mark.parametrize("mesh", [{"kind": "column", "depth": 100}, BOX], ids=["column", "box"])
def test_an_inward_flux_stops_when_the_box_is_full(mesh):
    model = column(mesh=mesh, boundaries={"bottom": {"kind": "flux", "value": 5}})
    room = 100 * (0.43 - model.soils["soil"].theta(-100))
    with pytest.raises(
        femrwu.SolverError, match=r"At 3\.75\d* d.*take.*boundaries\.bottom"
    ) as stop:
        model.run()
    assert stop.value.result.balance.index[-1] == pytest.approx(room / 5, rel=1e-4)


@pytest.mark.parametrize("soil", [SAND, CLAY], ids=["sand", "clay"])
def test_an_outward_flux_stops_when_the_soil_is_spent(soil):
    with pytest.raises(femrwu.SolverError, match=r"At [\d.e-]+ d.*give.*boundaries\.top") as stop:
        column(soils={"soil": soil}, boundaries={"top": {"kind": "flux", "value": -5}}).run()
    assert stop.value.result.summary["steps"] < 1000


@pytest.mark.parametrize(("upper", "lower", "perches"), [(SAND, CLAY, True), (CLAY, SAND, False)])
def test_layers_ponded_from_dry(upper, lower, perches):
    result = column(
        time={"end": 0.2 if perches else 3},
        soils={"upper": upper | {"depth": [0, 30]}, "lower": lower},
        boundaries=OPEN_ENDS | {"top": {"kind": "head", "value": 1}},
        initial={"head": -15000},
        observe={"contact": {"kind": "head", "depth": 30}, "well": {"kind": "well"}},
    ).run()
    last = result.observations.iloc[-1]
    assert result.summary["balance_error"] < 1e-6
    assert (25 < last["contact"] < 31) if perches else (-30 < last["contact"] < 0)
    assert np.isnan(last["well"])


def test_the_surface_limit_hardly_matters_in_sand():
    model = column(
        time={"end": 30}, soils={"soil": SAND}, weather={"evaporation": 0.5}, initial={"head": -10}
    )
    usual, extreme = (
        totals(model.replace({"boundaries.top.min_head": h}))["evaporation"]
        for h in ("-150 m", "-1000 m")
    )
    assert usual < 3
    assert extreme == pytest.approx(usual, rel=0.02)


@pytest.mark.parametrize("allowed", [0, 2])
def test_fifty_millimetres_in_an_hour(allowed):
    result = column(
        time={"end": "3 h", "output_every": "15 min"},
        weather={"rain": shower(0, 1, 5)},
        boundaries={"top": {"kind": "atmosphere", "max_ponding": allowed}},
    ).run()
    balance = result.balance
    assert balance["pond"].max() == pytest.approx(allowed)
    assert balance["runoff"].iloc[-1] > 0.1
    assert (
        balance["infiltration"] + balance["runoff"] + balance["pond"]
    ).to_numpy() == pytest.approx(balance["rain"].to_numpy())


@pytest.mark.slow
def test_rain_on_a_steep_slope_with_a_seeping_toe():
    total = totals(
        column(
            time={"end": 4},
            mesh=HILLSIDE,
            weather={"rain": 1},
            boundaries=ATMOSPHERE,
            initial={"water_table_depth": 30},
        )
    )
    assert total["rain"] == pytest.approx(4)
    assert total["exfiltration"] > 1
    assert total["runoff"] > total["exfiltration"]


def test_a_corner_on_two_boundaries_is_counted_once():
    """Rain on the corner counts as rain, and leaves through the held head."""
    total = totals(
        column(
            time={"end": 1},
            mesh=BOX,
            weather={"rain": 100},
            boundaries=ATMOSPHERE | {"left": {"kind": "total-head", "value": 0}},
            initial={"water_table": 0},
        )
    )
    assert (total["rain"], total["outflow_left"], total["runoff"]) == pytest.approx(
        (100, 12.5, 87.5)
    )


@pytest.mark.slow
@pytest.mark.parametrize("soil", [SAND, LOAM, CLAY], ids=["sand", "loam", "clay"])
@pytest.mark.parametrize(
    ("key", "values"), [("tolerance", (1e-3, 1e-4, 1e-5)), ("max_step", (0.1, 0.01, 0.001))]
)
def test_tighter_settings_give_better_answers(soil, key, values):
    model = column(
        time={"end": 3, "output_every": 3},
        soils={"soil": soil},
        weather={"rain": shower(0.5, 3, 6), "evaporation": 0.5},
        solver={"tolerance": 1e-2},  # so that max_step, not this, sets the steps
    )
    exact = model.replace({"solver.tolerance": 1e-7}).run().fields.theta[-1]
    results = [model.replace({f"solver.{key}": value}).run() for value in values]
    errors = [float(abs(result.fields.theta[-1] - exact).mean()) for result in results]
    assert errors[2] < errors[1] < errors[0]
    assert max(result.summary["balance_error"] for result in results) < 1e-8


def test_too_few_iterations_fail_with_time_and_place(cli, tmp_path):
    model = column(
        soils={"soil": CLAY},
        boundaries={"top": {"kind": "head", "value": {"times": [0, 2], "values": [-100, 50]}}},
        initial={"water_table_depth": 100},
        solver={"max_iterations": 1},
    )
    femrwu.io.save_case(model, tmp_path / "case.toml")
    status, printed = cli("run", tmp_path / "case.toml", "-o", tmp_path / "out")
    assert status == 1
    assert "At 2" in printed
    assert "z = " in printed
    assert json.loads((tmp_path / "out/summary.json").read_text())["status"] == "failed"
    assert femrwu.open_result(tmp_path / "out").balance.index[-1] == pytest.approx(2, abs=0.5)


def with_own_units(length, time):
    return column(
        units={"length": length, "time": time},
        time={"end": "10 d"},
        mesh={"kind": "column", "depth": "1 m"},
        weather={
            "rain": {"times": ["0 d", "2 h"], "values": ["30 mm/h", 0]},
            "evaporation": "2 mm/d",
            "transpiration": "4 mm/d",
        },
        vegetation={"grass": GRASS | {"roots": {"depth": "30 cm"}}},
        initial={"head": "-2 m"},
    )


def test_units_do_not_change_the_answer():
    metres = {name: 100 * value for name, value in totals(with_own_units("m", "s")).items()}
    assert metres == pytest.approx(totals(with_own_units("cm", "d")), abs=1e-6)


def test_a_constant_series_is_a_number():
    series = {"file": [[day, 3] for day in np.arange(0, 10, 0.37)], "column": 2}
    assert totals(column(weather={"rain": series})) == pytest.approx(
        totals(column(weather={"rain": 3})), abs=1e-9
    )


def test_a_run_resumed_in_a_storm_is_one_run(tmp_path):
    model = column(
        time={"end": 0.4},
        mesh=BOX,
        weather={"rain": {"times": [0, 0.3], "values": [40, 0]}},
        boundaries={"top": {"kind": "atmosphere", "max_ponding": 5}, "left": {"kind": "seepage"}},
        initial={"water_table_depth": 40},
    )
    first = model.replace({"time.end": 0.2}).run()
    first.save(tmp_path)
    second = model.replace({"time.start": 0.2, "initial": {"result": tmp_path}}).run()
    whole = model.run()
    assert first.balance["pond"].iloc[-1] > 1
    assert first.summary["totals"]["outflow_left"] > 0.1
    assert second.balance["pond"].iloc[0] == pytest.approx(first.balance["pond"].iloc[-1])
    summed = {
        name: value + second.summary["totals"][name]
        for name, value in first.summary["totals"].items()
    }
    assert summed == pytest.approx(whole.summary["totals"], abs=0.015)  # one step's tolerance
    assert second.fields.theta[-1].to_numpy() == pytest.approx(
        whole.fields.theta[-1].to_numpy(), abs=1.5e-4
    )


def stormy_year(reference_data, **sections):
    rates = {"rain": "rain_rate", "evaporation": "Ep_rate", "transpiration": "Tp_rate"}
    forcing = reference_data / "reference/hydrus1d/textures/forcing_storm.csv"
    weather = {"file": forcing, "stamp": "end"} | {k: {"column": c} for k, c in rates.items()}
    return column(time={"end": 365}, weather=weather, boundaries=ATMOSPHERE, **sections)


@pytest.mark.parametrize("order", [1, 2])
def test_a_stormy_year_on_a_closed_column(reference_data, order):
    soil = {"theta_r": 0.05, "theta_s": 0.45, "alpha": 0.02518, "n": 1.333, "ks": 159.96, "l": 1.64}
    model = stormy_year(
        reference_data,
        mesh={"kind": "column", "depth": 50},
        soils={"soil": soil},
        vegetation={"grass": GRASS | {"roots": {"depth": 40}, "critical_stress_index": 0.5}},
        solver={"order": order},
    )
    assert totals(model)["runoff"] > 10


def test_a_stormy_year_on_closed_clay_takes_few_steps(reference_data):
    keys = ("theta_r", "theta_s", "alpha", "n", "ks", "l", "depth")
    layers = {
        "upper": (0.092, 0.521, 0.02384, 1.168, 46.21, 0.88, [0, 200]),
        "lower": (0.002, 0.449, 0.01264, 1.053, 3.88, 0.77, [200, 400]),
    }
    model = stormy_year(
        reference_data,
        mesh={"kind": "column", "depth": 400},
        soils={name: dict(zip(keys, values, strict=True)) for name, values in layers.items()},
        vegetation={"grass": GRASS | {"roots": {"depth": 40}}},
    )
    summary = model.run().summary
    assert summary["balance_error"] < 1e-9
    assert summary["iterations"] < 30_000  # an ordinary year takes 4,000


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("n", [1.1, 1.333, 2.5])
def test_storms_that_end_on_a_full_column_with_nothing_to_follow(n, order):
    """Then nothing sets the level of the heads, and rounding decides whether water is to spare."""
    starts = np.arange(0.0, 60, 2)
    times = np.column_stack([starts, starts + 1 / 12, starts + 1]).ravel().tolist()
    simulation = femrwu.Simulation(
        column(
            time={"end": 60, "output_every": 20},
            mesh={"kind": "column", "depth": 50},
            soils={"soil": LOAM | {"n": n, "ks": 160}},
            weather={
                "rain": {"times": times, "values": [40, 0, 0] * 30},
                "evaporation": {"times": times, "values": [0, 0, 0.3] * 30},
            },
            boundaries=ATMOSPHERE,
            solver={"order": order},
        )
    )
    summary = simulation.run().summary
    assert summary["balance_error"] < 1e-9
    assert summary["steps"] < 1500


@pytest.mark.slow
def test_a_leak_that_sucks_a_steep_base_dry_takes_few_iterations():
    """Its dry nodes lie under wet ones, in obtuse triangles."""
    model = random_transect(86).replace({"time.end": 6, "mesh.fineness": 0.5})
    assert model.run().summary["iterations"] < 1200

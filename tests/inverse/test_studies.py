"""Sensitivity, ensembles and refits, mostly on transpiration = crop_coefficient · et0 · time."""

import numpy as np
import pandas
import pytest

import femrwu
from femrwu import inverse
from femrwu.inverse.sweeps.members import listed_members

KC, ET0, KS = "vegetation.grass.crop_coefficient", "weather.et0", "soils.soil.ks"
BOUNDS = {KC: [0.5, 1.5], ET0: [0.25, 0.35], KS: {"bounds": [10, 50], "log": True}}
DAYS = np.arange(1.0, 9)
LINEAR = {"time": DAYS, "transpiration": 0.3 * DAYS}


def test_coefficients_of_a_product_are_the_product(model, here):
    study = inverse.sensitivity(model, [KS, KC], outputs=["transpiration"], runner=here)
    assert study.tables["coefficients"][KC].to_numpy() == pytest.approx(0.3 * DAYS, rel=1e-5)
    assert study.summary["parameters"] == {
        KC: {"mean": pytest.approx(0.3 * 4.5, rel=1e-5), "rank": 1},
        KS: {"mean": pytest.approx(0, abs=1e-6), "rank": 2},
    }


def test_a_step_goes_backward_at_a_limit_and_needs_bounds_at_zero(model, here):
    index = "vegetation.grass.critical_stress_index"
    assert inverse.sensitivity(model, [index], runner=here).summary["failed_runs"] == 0
    with pytest.raises(femrwu.InputError, match="Give it bounds"):
        inverse.sensitivity(model, ["soils.soil.specific_storage"], runner=here)


def test_a_range_is_in_the_unit_of_its_number_and_the_surface_has_a_depth(model, here):
    changes = {"weather.rain": {"value": 0, "unit": "mm/d"}, "observe.upper.depth": 0}
    bounds, outputs = {"weather.rain": ["0 mm/d", "5 mm/d"]}, ["rain", "upper"]
    study = inverse.sensitivity(model.replace(changes), bounds, outputs=outputs, runner=here)
    found = study.tables["coefficients"]["weather.rain"]
    assert found.xs("rain", level="name").to_numpy() == pytest.approx(0.5 * DAYS, rel=1e-4)
    assert found.xs("upper", level="name").index.unique("depth").tolist() == [0]


def test_hupet_table_3_in_the_coarse_soil(here):
    """HYDRUS-1D 4.08 on a fine grid, with the initial heads held fixed."""
    maize = femrwu.load(femrwu.examples.path("maize-dry-spell").with_name("coarse.toml"))
    hydrus = {
        "soils.soil.n": 0.2565,
        "soils.soil.theta_s": 0.2229,
        "vegetation.maize.crop_coefficient": 0.0311,
        "vegetation.maize.roots.depth": 0.02514,
    }
    study = inverse.sensitivity(maize, list(hydrus)[::-1], runner=here)
    assert list(study.tables["ranking"].index) == list(hydrus)
    assert study.tables["ranking"]["mean"].to_dict() == pytest.approx(hydrus, rel=0.05)
    assert study.tables["coefficients"].index.unique("depth").tolist() == list(range(10, 151, 10))
    assert study.figures()["coefficients"].axes[0].get_ylabel() == "Depth (cm)"


def test_surfaces(model, here):
    study = inverse.objective_surface(model, 3, data=LINEAR, parameters=BOUNDS, runner=here)
    table = study.tables["surface"]
    assert len(table) == 3 * 9
    expected = (table[KC] * table[ET0] - 0.3) ** 2 * (DAYS @ DAYS)
    assert table["objective"].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-5)
    line = inverse.objective_surface(
        model, 3, data=LINEAR, parameters={KC: BOUNDS[KC]}, runner=here
    )
    assert line.summary["least"]["values"] == {KC: 1.0}


def test_morris_effects_of_a_linear_output(model, here):
    pytest.importorskip("SALib")
    parameters = {KC: BOUNDS[KC], KS: BOUNDS[KS]}
    study = inverse.morris(model, 4, outputs=["transpiration"], parameters=parameters, runner=here)
    effects = study.tables["indices"].loc["transpiration"]
    assert effects["mu_star"].tolist() == pytest.approx([0.3 * 8, 0], abs=1e-4)
    assert effects["sigma"].max() < 1e-4


@pytest.mark.slow
def test_sobol_shares_of_a_product(model, here):
    """For independent x and y, Var(xy) = Var x E[y]² + Var y E[x]² + Var x Var y."""
    pytest.importorskip("SALib")
    short = model.replace({"time.end": 1, "observe": None})
    parameters = {KC: [0.5, 1.5], ET0: [0.2, 0.4]}
    study = inverse.sobol(
        short, 32, outputs=["transpiration", "rain"], parameters=parameters, runner=here
    )
    parts = np.array([0.3**2 / 12, 0.2**2 / 12, 0.2**2 / 144])
    shares = study.tables["indices"].loc["transpiration"]
    assert shares["first"].to_numpy() == pytest.approx(parts[:2] / parts.sum(), abs=0.08)
    assert shares["total"].to_numpy() == pytest.approx(
        (parts[:2] + parts[2]) / parts.sum(), abs=0.08
    )
    assert study.summary["warnings"] == ["rain is the same in every run, so it has no indices."]


def test_a_trajectory_with_a_failed_run_is_left_out(model, here):
    pytest.importorskip("SALib")
    parameters = {"soils.soil.theta_r": [0, 0.3], "soils.soil.theta_s": [0.25, 0.5]}
    idle = model.replace({"weather": None, "time.end": 1})
    study = inverse.morris(idle, 12, parameters=parameters, runner=here)
    assert study.summary["failed_runs"] > 0
    assert 2 <= study.summary["samples"] < 12
    assert study.tables["indices"].notna().all(axis=None)


def test_a_table_of_members_is_their_own_runs(model, here, tmp_path):
    path = tmp_path / "members.csv"
    path.write_text(f"name,{ET0},soils.soil.texture\ndry,5 mm/d,\nsilty,0.1,silt\n")
    study = inverse.ensemble(model, path, runner=here)
    for name, changes in {
        "dry": {ET0: 0.5},
        "silty": {ET0: 0.1, "soils.soil.texture": "silt"},
    }.items():
        result = model.replace(changes).run()
        expected = result.observations.join(result.balance)
        pandas.testing.assert_frame_equal(study.tables["series"].loc[name], expected)
    path.write_text(f"{ET0},soils.soil.n\n0.1,1.5\n0.2,0.9\n")
    with pytest.raises(femrwu.InputError, match=r"members.csv: line 3: soils.soil.n is 0.9"):
        inverse.ensemble(model, path, runner=here)


def test_members_as_a_spreadsheet_saves_them(model, tmp_path):
    text = f'sep=;\nname;{KS}\n"wet\nyear";12,5\n;\nSüd;30\nTotal;42,5\n;\n'
    (path := tmp_path / "members.csv").write_bytes(text.encode("cp1252"))
    with pytest.warns(femrwu.InputWarning) as caught:
        members = listed_members(model, path)
    found = {name: trial.changes[KS] for name, trial in members.items()}
    assert found == {"wet\nyear": 12.5, "Süd": 30, "Total": 42.5}
    assert ["legacy" in str(caught[0].message), "Total" in str(caught[1].message)] == [True, True]
    path.write_text(f'name,{KS}\n"wet,12\ndry,30\n')
    with pytest.raises(femrwu.InputError, match="stray quote"):
        listed_members(model, path)


def test_no_cell_of_a_member_loses_its_unit_or_is_dropped(model, tmp_path):
    frame = pandas.DataFrame({f"{KS} (m/d)": ["2"], "observe.lower.depth (m)": [[0.1, 0.3]]})
    member = model.replace(listed_members(model, frame)["1"].changes)
    assert member.soils["soil"].ks == pytest.approx(200)
    assert member.observe["lower"].depth == pytest.approx((10, 30))
    (path := tmp_path / "members.csv").write_text(f"{KS},{KS} (m/d)\n1,2\n")
    for members in (path, pandas.DataFrame([[1, 2]], columns=[KS, KS])):
        with pytest.raises(femrwu.InputError, match=f"{KS} is given twice"):
            listed_members(model, members)
    path.write_text(f",{KS},\n0,1,2\n")
    with pytest.raises(femrwu.InputError, match="no heading in column 3"):
        listed_members(model, path)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_what_only_a_member_warns_of_is_not_lost(model, workers, tmp_path):
    (tmp_path / "dry.csv").write_text("time,et0 (zorks/d)\n0,0.3\n4,0.2\n8,0.2\n")
    members = [{}, {"weather.et0": {"file": tmp_path / "dry.csv"}}, {"soils.soil.angle": 9.0}]
    with pytest.warns(femrwu.InputWarning, match="observe.upper.x has no effect"):
        for _ in ("run", "resumed"):
            runner = inverse.Runner(workers, folder=tmp_path)
            study = inverse.ensemble(model.replace({"observe.upper.x": 1}), members, runner=runner)
            unit, angle = study.summary["warnings"]
            assert unit.startswith('Member 2: dry.csv has "zorks/d"')
            assert angle.startswith("Member 3: soils.soil.angle has no effect")


def test_a_member_may_remove_a_key(model, here):
    table = inverse.ensemble(model, [{}, {"weather.et0": None}], runner=here).tables["members"]
    assert table["transpiration"].tolist() == pytest.approx([0.3 * 8, 0], abs=1e-4)


def test_members_may_differ_in_their_dates_but_not_in_their_span(model, here):
    rain = {"times": ["2020-05-01", "2021-05-01"], "values": [0.1, 0.2]}
    dated = model.replace({"time.start": "2020-05-01", "weather.rain": rain})
    study = inverse.ensemble(dated, [{}, {"time.start": "2021-05-01"}], runner=here)
    assert study.tables["members"]["rain"].tolist() == pytest.approx([0.8, 1.6])
    for path, value in {"time.end": 12, "time.output_every": 2, "units.length": "m"}.items():
        with pytest.raises(femrwu.InputError, match=f"member 2: {path} differs"):
            inverse.ensemble(dated, [{}, {path: value}], runner=here)


def test_a_study_does_not_replace_what_it_read(model, here, tmp_path):
    for name, text in {"members": f"{ET0}\n0.2\n", "series": "time,upper\n1,0.2\n2,0.2\n"}.items():
        (file := tmp_path / f"{name}.csv").write_text(text)
        keys = {"members": file} if name == "members" else {"members": [{}], "data": file}
        with pytest.raises(femrwu.InputError, match=f"{name}.csv: is read by the study"):
            inverse.ensemble(model, runner=here, **keys).save(tmp_path)
        assert file.read_text() == text


def test_a_failed_member_is_recorded(model, here):
    members = [{}, {"boundaries.bottom": {"kind": "flux", "value": -50}}]
    table = inverse.ensemble(model, pandas.DataFrame(members), data=LINEAR, runner=here).tables[
        "members"
    ]
    assert table["status"].tolist() == ["finished", "failed"]
    assert table["rmse_calibration"].iloc[0] < 1e-5
    assert "boundaries.bottom" in table["message"].iloc[1]


def test_a_sample_fills_each_stratum(model, here):
    study = inverse.ensemble(model, 10, parameters=BOUNDS, runner=here)
    members = study.tables["members"]
    assert sorted((np.log(members[KS] / 10) / np.log(5) * 10).astype(int)) == list(range(10))
    totals = members[KC] * members[ET0] * 8
    assert study.summary["totals"]["transpiration"]["median"] == pytest.approx(
        totals.median(), rel=1e-5
    )


@pytest.mark.slow
def test_refits_spread_as_a_regression_does(model, here):
    study = inverse.refit(
        model, 40, noise=0.05, data=LINEAR, parameters={KC: BOUNDS[KC]}, runner=here
    )
    spread, error = study.summary["parameters"][KC], 0.05 / np.linalg.norm(0.3 * DAYS)
    # Each within three standard errors of 40 samples.
    assert spread["std"] == pytest.approx(error, rel=3 / 80**0.5)
    assert spread["mean"] == pytest.approx(1, abs=3 * error / 40**0.5)
    assert spread["coverage"] >= 0.85


def test_refits_without_data_are_not_spoilt_by_a_noisy_sensor(model, here):
    """Weighted least squares has the standard error σ / ‖∂y/∂b‖ of the exact sensor."""
    keys = {"noise": {"upper": 1e-4, "lower": 0.05}, "parameters": {KC: BOUNDS[KC]}}
    refits = inverse.refit(model, 4, runner=here, **keys).tables["refits"]
    slopes = inverse.derivatives(model, [KC], outputs=["upper"], runner=here)
    assert refits[KC].to_numpy() == pytest.approx(1, abs=4 * 1e-4 / np.linalg.norm(slopes))


def test_a_refit_makes_up_for_a_wrong_fixed_parameter(model, here):
    keys = {"vary": {ET0: 0.1}, "data": LINEAR, "parameters": {KC: BOUNDS[KC]}}
    refits = inverse.refit(model, 4, runner=here, **keys).tables["refits"]
    assert refits[ET0].nunique() == 4
    assert (refits[KC] * refits[ET0]).to_numpy() == pytest.approx(0.3, rel=1e-3)
    with pytest.raises(femrwu.InputError, match=f"is the same number as {KC}"):
        inverse.refit(model, 4, runner=here, **keys | {"vary": {f"{KC}.value": 0.1}})
    with pytest.raises(femrwu.InputError, match="noise is not known"):
        inverse.refit(model, 4, parameters={KC: BOUNDS[KC]}, runner=here)

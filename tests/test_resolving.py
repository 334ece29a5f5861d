"""What is worked out once must never be stale, nor be changed from outside."""

from datetime import date

import numpy as np
import pandas
import pytest
from cases import GRASS, LOAM, column, totals

import femrwu
from femrwu import inverse
from femrwu.case.inputs import resolve
from femrwu.io import save_case
from femrwu.soil import VanGenuchten

MEMBERS = [{"soils.soil.ks": 10.0}, {"soils.soil.ks": 20.0}]


class Slow(VanGenuchten):
    def relative_conductivity(self, suction):
        return super().relative_conductivity(suction) ** power["now"]


power = {"now": 2}


def outflow(model):
    return totals(model)["outflow"]


def test_a_subclass_without_a_tag_keeps_its_class(tmp_path):
    model = column(soils={"soil": Slow(**LOAM)})
    changed = model.replace({"soils.soil.ks": 10, "soils.soil.n": 1.6})
    assert type(changed.soils["soil"]) is Slow
    assert outflow(changed) == outflow(column(soils={"soil": Slow(**LOAM, ks=10, n=1.6)}))
    other = {"model": "gardner", "theta_r": 0, "theta_s": 0.4, "alpha": 0.1, "ks": 1}
    changes = {f"soils.soil.{key}": value for key, value in other.items()} | {
        "soils.soil.texture": None
    }
    assert type(model.replace(changes).soils["soil"]).tag == "gardner"
    with pytest.warns(femrwu.InputWarning, match="Slow, which has no tag"):
        save_case(model, tmp_path / "case.toml")


def function_soil():
    curves = {
        "saturation_at": lambda head: np.exp(0.01 * head),
        "relative_conductivity_at": lambda head: np.exp(0.01 * power["now"] * head),
    }
    return {"model": "function", "theta_r": 0.05, "theta_s": 0.4, "ks": 5} | curves


@pytest.mark.parametrize("soil", [function_soil, lambda: Slow(**LOAM)], ids=["function", "class"])
def test_a_users_code_is_read_afresh(soil, monkeypatch, tmp_path):
    model, runner = column(soils={"soil": soil()}), inverse.Runner(1, folder=tmp_path)
    before, first = outflow(model), inverse.ensemble(model, MEMBERS, runner=runner)
    monkeypatch.setitem(power, "now", 1)
    second = inverse.ensemble(model, MEMBERS, runner=runner)
    assert outflow(model) > 1.2 * before
    assert second.summary["resumed_runs"] == 0
    assert (second.tables["members"]["outflow"] > first.tables["members"]["outflow"]).all()


def test_a_function_of_place_is_read_afresh(monkeypatch):
    model = column(initial={"head": lambda x, z: -10.0 * power["now"] + 0 * z})
    before = femrwu.Simulation(model).head
    monkeypatch.setitem(power, "now", 4)
    assert femrwu.Simulation(model).head == pytest.approx(2 * before)


def test_a_trial_that_failed_is_run_again(monkeypatch, tmp_path):
    members, runner = (
        [{"mesh.fineness": 1.0}, {"mesh.fineness": 7.25}],
        inverse.Runner(1, folder=tmp_path),
    )
    with monkeypatch.context() as limited:
        limited.setenv("FEMRWU_MAX_NODES", "400")
        assert inverse.ensemble(column(), members, runner=runner).summary["failed_runs"] == 1
    summary = inverse.ensemble(column(), members, runner=runner).summary
    assert (summary["failed_runs"], summary["resumed_runs"]) == (0, 1)


@pytest.mark.parametrize("kind", [{"kind": "column"}, {"kind": "rectangle", "width": 50}])
def test_a_mesh_that_was_handed_out_cannot_spoil_later_models(kind):
    model = column(mesh=kind | {"depth": 100}, initial={"water_table_depth": 50})
    before = femrwu.Simulation(model).head
    for mesh in (femrwu.Simulation(model).mesh, model.build_mesh()):
        for array in (mesh.x, mesh.z, mesh.cells, mesh.depth, mesh.boundaries["top"]):
            with pytest.raises(ValueError, match="read-only"):
                array *= 2
        mesh.boundaries.clear()
        mesh.depth = mesh.depth / 100
    assert (femrwu.Simulation(model).head == before).all()


def test_only_what_changed_is_resolved_again():
    rain = {"file": pandas.Series([1.0, 0, 2], [0, 4, 8]), "gaps": "uneven"}
    model = column(weather={"rain": rain}, vegetation={"grass": GRASS})
    first, second = resolve(model), resolve(model.replace({"soils.soil.n": 1.7}))
    assert first.grid.mesh is second.grid.mesh
    assert first.grid.site is second.grid.site
    assert first.heads is second.heads
    assert first.land.plots[0].rain is second.land.plots[0].rain
    assert not first.land.plots[0].rain.values.flags.writeable
    wetter = resolve(model.replace({"weather.rain.file": pandas.Series([1.0, 0, 3], [0, 4, 8])}))
    assert wetter.land.plots[0].rain.values[-1] == 3


def test_a_file_of_the_same_name_with_other_contents_is_read_again(tmp_path):
    for rain in (1, 2):
        (tmp_path / "rain.csv").write_text(f"t,rain\n0,{rain}\n5,{rain}\n")
        assert totals(column(weather={"rain": tmp_path / "rain.csv"}))["rain"] == pytest.approx(
            10 * rain
        )


@pytest.mark.slow
def test_a_rooting_depth_with_a_unit_gets_the_same_rows():
    slope = {"kind": "transect", "survey": [[0, 0], [900, 50]], "thickness": 200}
    plain, with_unit = (
        column(mesh=slope, vegetation={"grass": {"roots": {"depth": depth}}}).build_mesh()
        for depth in (50, {"value": 0.5, "unit": "m"})
    )
    assert np.array_equal(plain.z, with_unit.z)


def test_dates_that_choose_rows_are_saved(tmp_path):
    (tmp_path / "data.csv").write_text("date,h\n2020-06-02,-90\n2020-06-03,-80\n2020-06-04,-70\n")
    series = {"h": {"between": {"date": [date(2020, 6, 1), date(2020, 6, 3)]}}}
    model = column(
        time={"start": "2020-06-01", "end": "2020-06-05"},
        observe={"h": {"kind": "head", "depth": 10}},
        calibrate={"data": tmp_path / "data.csv", "series": series},
    )
    save_case(model, tmp_path / "case.toml")
    between = femrwu.load(tmp_path).calibrate.series["h"].between
    assert list(between["date"]) == series["h"]["between"]["date"]


def test_an_output_beyond_the_run_is_warned_of():
    with pytest.warns(femrwu.InputWarning, match=r"time\.output_at holds 12 d"):
        column(time={"end": 10, "output_at": [5, 12]}).run()


def test_irrigation_of_a_column_restarts_evaporation_whatever_its_distances():
    model = column(
        weather={"et0": 0.5},
        vegetation={"grass": GRASS | {"cover": 0.2, "ritchie": {}}},
        irrigation={"can": {"times": [6], "amount": 2}},
    )
    with pytest.warns(femrwu.InputWarning, match=r"irrigation\.can\.x has no effect"):
        assert totals(model.replace({"irrigation.can.x": [5, 9]})) == totals(model)

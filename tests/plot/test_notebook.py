"""What notebooks show, and the units in which people read water."""

import pytest
from cases import column

from femrwu import inverse, plot
from femrwu.units.display import rounded


@pytest.mark.slow
def test_a_model_and_its_result(slope, result):
    for shown in (slope._repr_html_(), result._repr_html_()):
        assert shown.count("<table") == shown.count("<img") == 1
        assert "<script>" not in shown
        assert "&lt;b&gt;grass" in shown
    assert "<td>Rain</td><td>20</td>" in result._repr_html_()


def test_a_model_that_cannot_run_says_why(slope):
    assert "outside the mesh" in slope.replace({"observe._h.x": 9000})._repr_html_()


@pytest.mark.slow
def test_a_fit():
    model = column(time={"end": 3}, observe={"probe": {"kind": "theta", "depth": 30}})
    keys = {"parameters": {"soils.soil.n": [1.2, 2]}, "starts": 1, "runner": inverse.Runner(1)}
    fit = inverse.calibrate(model, data={"time": [1, 2], "probe": [0.25, 0.24]}, **keys)
    shown = fit._repr_html_()
    assert shown.index("NSE") < shown.index("soils.soil.n") < shown.index("<img")


@pytest.mark.parametrize(("length", "time"), [("m", "h"), ("mm", "s")])
def test_water_is_shown_in_mm_whatever_the_units_of_the_case(cli, tmp_path, length, time):
    case = tmp_path / "case.toml"
    case.write_text(
        f"""format = 1
        units = {{ length = "{length}", time = "{time}" }}
        time = {{ end = "2 d" }}
        mesh = {{ kind = "column", depth = "1 m" }}
        soils.loam = {{ texture = "loam" }}
        weather.rain = "6.5 mm/d"
        boundaries.top = {{ kind = "atmosphere" }}
        initial.head = "-1 m"
        observe.probe = {{ kind = "theta", depth = "10 cm" }}"""
    )
    assert ["rain", "13"] in [
        line.split() for line in cli("run", case, "-o", tmp_path)[1].split("\n")
    ]
    [rain] = [line for line in plot.balance(tmp_path).axes[0].lines if line.get_gid() == "rain"]
    assert rain.get_ydata()[-1] == pytest.approx(13)
    assert plot.hydrographs(tmp_path).axes[0].dataLim.y1 == pytest.approx(6.5)


def test_amounts_have_four_digits():
    values = [12345.6, 999.97, 123.456, 0.0123456, -0.0, 3.21e-9]
    assert list(map(rounded, values)) == ["12,346", "1000", "123.5", "0.01235", "0", "3.2e-09"]

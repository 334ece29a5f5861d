"""Valid numbers that are likely to be in another unit, and the advice that a refusal gives."""

import warnings
from datetime import date

import pytest
from cases import GRASS, column

from femrwu import InputError, InputWarning, Simulation

SALINITY = {"threshold": 1.7, "slope": 12, "ec": "saturated-paste"}


@pytest.fixture(scope="module")
def model():
    return column(
        units={"length": "m", "time": "d"},
        time={"start": date(2022, 1, 1), "end": 60},
        mesh={"kind": "column", "depth": 2},
        initial={"head": -1},
        weather={"transpiration": 0.002},
        vegetation={"grass": GRASS | {"roots": {"depth": 0.6}, "salinity": SALINITY}},
        irrigation={"canal": {"rate": 0.003}},
        solutes={"salt": {"unit": "dS/m", "inflow": {"canal": 4}}},
    )


def said(model):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        Simulation(model())
    return " ".join(str(own.message) for own in caught)


FEDDES = {"h1": -10, "h2": -25, "h3": -400}
SANDY_LOAM = {"theta_r": 0.065, "theta_s": 0.41, "n": 1.89, "ks": 106.1}
SLIPS = {
    "vegetation.grass.stress": (FEDDES | {"h4": -8000}, FEDDES | {"h4": "-8000 m"}),
    "vegetation.grass.roots.depth": (60, "60 m"),
    "soils.soil": (SANDY_LOAM | {"alpha": 0.075}, SANDY_LOAM | {"alpha": "0.075 /m"}),
    "solutes.salt.dispersivity": (10, "10 m"),
    "solutes.salt.inflow.canal": (4000, "4000 µS/cm"),
    "vegetation.grass.salinity.slope": (0.12, 0),
    "solutes.salt.inflow": ({"top": 4}, {"top": 4, "canal": 0}),
}


@pytest.mark.parametrize("path", SLIPS)
def test_a_likely_slip_gets_a_warning_and_what_is_clearly_meant_gets_none(path, model):
    slip, meant = SLIPS[path]
    assert path.split(".")[-1] in said(lambda: model.replace({path: slip}))
    assert not said(lambda: model.replace({path: meant}))


def test_the_advice_for_samples_of_a_concentration_keeps_their_salt(model, tmp_path):
    rows, file = "2022-01-11,3\n2022-01-31,5\n2022-02-04,4\n", tmp_path / "samples.csv"
    file.write_text(f"date,EC\n{rows}")
    with pytest.raises(InputError, match=r'add a row for 2022-01-01.*"hold".*"EC"') as caught:
        model.replace({"solutes.salt.inflow.canal": {"file": file}}).run()
    assert "zero" not in str(caught.value)
    file.write_text(f"date,EC\n2022-01-01,3\n{rows}")
    with pytest.warns(InputWarning, match="The rest is filled"):
        result = model.replace({"solutes.salt.inflow.canal": {"file": file, "gaps": "hold"}}).run()
    expected = 0.003 * (30 * 3 + 4 * 5 + 26 * 4)
    assert result.summary["budgets"]["salt"]["input"] == pytest.approx(expected)


@pytest.mark.parametrize("text", ["01.04.2022", "1/4/22", "01-04-2022 08:00", "2022/04/01"])
def test_a_date_in_another_order_is_told_how_to_be_written(text, model):
    with pytest.raises(InputError, match="2001-10-31") as caught:
        model.replace({"time.end": text})
    assert caught.value.key == "time.end"

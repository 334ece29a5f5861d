"""Mass, amount, temperature and conductance; and when a mass stands for water.

Sizes follow from the definitions of the SI, or come from Pint.
"""

import json
import subprocess
import sys

import pint
import pytest
from cases import column, totals

from femrwu import InputError
from femrwu.clock import Clock, Time, Units
from femrwu.outputs import Output, Outputs
from femrwu.schema import reading
from femrwu.schema.values import quantity
from femrwu.tables import Series, Table
from femrwu.units import HEAD, LENGTH, NUMBER, RATE, TIME, Dimension, Quantity
from femrwu.units.dimensions import (
    CONCENTRATION,
    ELECTRICAL_CONDUCTIVITY,
    HEAT_CAPACITY,
    LOAD,
    MASS_RATIO,
    MOLARITY,
    TEMPERATURE,
    THERMAL_CONDUCTIVITY,
)
from femrwu.units.parsing import parse_unit

pytestmark = pytest.mark.filterwarnings("error::femrwu.InputWarning")

CLOCK = Clock(Time(end=1), Units(length="cm", time="d"))
SORPTION = Dimension(3, mass=-1)


def series(dimension, **keys):
    return Series(**keys).steps(CLOCK, dimension).values[0]


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dimension", "in_si", "texts"),
    [
        (LOAD, "kg/m²", "100 kg/ha|2 t/ha|2 Mg/ha|3 g/m²|3 kg/m²|90 lb/acre"),
        (CONCENTRATION, "kg/m³", "50 mg/L|7 µg/L|1.4 g/cm³|1.4 Mg/m³|3 mg/dL|3 ng/mL"),
        (MOLARITY, "mol/m³", "5 mM|5 mmol/L|0.1 M|20 µM|3 nM|2 mol/m³"),
        (ELECTRICAL_CONDUCTIVITY, "S/m", "2 S/m|2 dS/m|2 mS/cm|700 µS/cm|2 mmho/cm|2 /ohm/m"),
        (SORPTION, "m³/kg", "0.5 L/kg|0.5 cm³/g|2 L/mg"),
        (MASS_RATIO, "kg/kg", "5 mg/kg|0.2 g/g"),
        (THERMAL_CONDUCTIVITY, "W/m/K", "1.2 W/m/K|900 J/cm/d/K|0.003 cal/cm/s/K"),
        (HEAT_CAPACITY, "J/m³/K", "2e6 J/m³/K|2.5 MJ/m³/K"),
    ],
)
def test_sizes_are_those_of_pint(dimension, in_si, texts, registry):
    for text in texts.split("|"):
        size = registry.Quantity(text).to(in_si).magnitude
        assert parse_unit(text) == (pytest.approx(size, rel=1e-12), dimension, 0), text
        assert parse_unit(text, dimension) == parse_unit(text)


@pytest.mark.parametrize("text", ["W m-1 K-1", "W/(m·K)", "W/mK", "W/m/°C", "Wm⁻¹K⁻¹", "W/m/℃"])
def test_a_degree_in_a_product_is_a_difference(text):
    assert parse_unit(text) == (1, THERMAL_CONDUCTIVITY, 0)


def test_a_key_arrives_in_the_cases_length_and_time_or_in_its_bare_unit(tmp_path):
    with reading(CLOCK.scale, tmp_path):
        assert quantity("100 kg/ha", LOAD) == pytest.approx(100 / 1e8)
        assert quantity("1 W/m/K", THERMAL_CONDUCTIVITY) == pytest.approx(100 * 86400**3)
        assert quantity("2 g/m³", CONCENTRATION._replace(bare="mg/L")) == 2
        assert quantity("0.1 M", MOLARITY._replace(bare="mM")) == 100


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("5 kg/m²", LENGTH, 0.5),
        ("300 t/ha", LENGTH, 3),
        ("1e-5 kg m-2 s-1", RATE, 0.0864),
        ("5 MM", LENGTH, 0.5),
        ("5 Mm", LENGTH, 0.5),
        ("2 M", HEAD, 200),
        ("1e-5 MM/S", RATE, 0.0864),
        ("864 S", TIME, 0.01),
    ],
)
def test_where_water_is_wanted_a_mass_is_water_and_capitals_are_forgiven(text, dimension, value):
    with reading(CLOCK.scale, "."):
        assert quantity(text, dimension) == pytest.approx(value)
    assert series(dimension, value=text) == pytest.approx(value)


def test_listed_masses_of_rain_are_amounts():
    rain = {"times": [0, 5], "values": [200, 100], "unit": "t/ha", "gaps": "uneven"}
    assert totals(column(weather={"rain": rain}))["rain"] == pytest.approx(3)


@pytest.mark.parametrize("text", ["5 mM", "2 S/m", "2 dS/m", "50 mg/L", "5 mmol/m²"])
@pytest.mark.parametrize("key", ["mesh.depth", "initial.head", "weather.rain"])
def test_a_key_of_water_refuses_a_solute(key, text):
    with pytest.raises(InputError) as caught:
        column().replace({key: text + "/d" * (key == "weather.rain")}).run()
    assert caught.value.key == key


@pytest.mark.parametrize(
    ("text", "dimension"),
    [
        ("5 mm", LOAD),
        ("5 L/m²", LOAD),
        ("5 mm", MOLARITY),
        ("5 mM", CONCENTRATION),
        ("2 s/m", ELECTRICAL_CONDUCTIVITY),
        ("5 mg/kg", NUMBER),
        ("290000 mK", TEMPERATURE),
    ],
)
def test_and_no_kind_stands_for_another(text, dimension):
    with pytest.raises(InputError, match="but must be"):
        series(dimension, value=text)


@pytest.mark.parametrize(
    ("heading", "dimension", "value"),
    [
        ("NO3 (mg/L)", CONCENTRATION, 1e-9),
        ("NO3_mg_l", CONCENTRATION, 1e-9),
        ("Br (µM)", MOLARITY, 1e-9),
        ("Br (mM)", MOLARITY, 1e-6),
        ("EC_uS_cm", ELECTRICAL_CONDUCTIVITY, 1e-6),
        ("N (kg/ha)", LOAD._replace(time=-1), 4e-8),
        ("N (kg/ha)", RATE, 4e-5),
    ],
)
def test_a_heading_is_read_as_what_is_wanted(heading, dimension, value):
    """The number 1, in rows of six hours."""
    table = Table.parse({"time": [0, 0.25, 0.5, 0.75], heading: [1] * 4})
    assert series(dimension, file=table) == pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "unit", "number"),
    [
        ("5 g/m²", "kg/ha", 50),
        ("8.64 mm/d", "kg m-2 s-1", 1e-4),
        ("3 kg/m²", "mm", 3),
        ("20 cm/d", "M/D", 0.2),
        ("9.80665 kPa", "cm", 100),
        ("1 m", "kPa", 9.80665),
        ("100 °C", "°F", 212),
    ],
)
def test_a_quantity_in_another_unit(text, unit, number):
    assert Quantity(text).in_unit(unit) == pytest.approx(number)


def test_a_dimension_is_stored_with_its_output():
    outputs = Outputs.of([Output("input", "input", "gain", LOAD, shown_in="kg/ha")], [], [])
    stored = Outputs.from_stored(json.loads(json.dumps(outputs.stored())))
    assert stored == outputs
    assert stored.balance["input"].factor("cm", "d") == pytest.approx(1e8)


def test_the_usual_units_of_solutes_and_heat_do_not_load_pint():
    code = (
        "import sys; from femrwu.units.parsing import parse_unit;"
        "[*map(parse_unit, 'mg/L kg/ha mM mmol/L dS/m L/kg g/cm3 W/m/K J/m3/K'.split())];"
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0

"""One rule on every way in: a stated unit is converted, a wrong one refused, an unclear one warned of.

Sizes are from NIST's Guide to the SI (Special Publication 811), appendix B. All data are synthetic.
"""

import subprocess
import sys
import warnings

import numpy as np
import pandas
import pytest
from cases import GRASS, LOAM, column, totals

import femrwu
from femrwu import InputError, InputWarning, inverse, plot
from femrwu.clock import Clock, Time, Units
from femrwu.soil import VanGenuchten
from femrwu.tables import Series
from femrwu.units import HEAD, LENGTH, NUMBER, RATE
from femrwu.units.dimensions import HUMIDITY, RADIATION, SPEED, TEMPERATURE

pytestmark = pytest.mark.filterwarnings("error::femrwu.InputWarning")

CLOCK = Clock(Time(end=1), Units(length="m", time="d"))
KPA = 1 / 9.80665  # metres of water
DAYS = {"start": "2020-06-01", "end": "2020-06-11"}


def read(heading, dimension, below=None, **keys):
    """The number 1 under this heading, in rows of six hours."""
    rows = [f'time;"{heading}"', *[f'd;"{below}"'] * bool(below), *(f"{k / 4};1" for k in range(4))]
    table = femrwu.tables.Table("\n".join(rows).encode())
    return Series(file=table, column=2, **keys).steps(CLOCK, dimension).values[0]


LENGTHS = {
    0.01: "Stand (cm t.o.v. NAP)|Stand [cm NAP]|stand_cm|Stand cm NAP|level (CM)|h/cm|水位（厘米）"
    "|level （cm）"
    "|Pegel in cm|Stand (cm -mv)|уровень, см|level (centimetres)|head (cm H2O)|head 10 cm (cm)|cm",
    0.3048: "Depth, feet (LGR S/N: 1)|Gage height, feet|level_ft|DTW (ft bgs)|Elev (ft NAVD88)|nivel (pies)",
    1: "level (m a.s.l.)|GW [m ü. NN]|level (mAOD)|Stand (m+NAP)|level (M)|level|well_A|head 10 cm"
    "|head_0.1m|head_10cm|head (10 cm)|level (max)|level (-)|niveau (mètres)",
    0.0254: "level (in)|level (in.)|level, in|Stand (Zoll)",
    1e-4: "level (0.1 mm)|level_0.1mm|level (1/10 mm)|level (tenths of mm)",
    0.9144: "level (yards)",
}
PRESSURES = {
    KPA: "deep (kPa)|deep_kPa|Abs Pres, kPa (LGR S/N: 1)|tension [KPA]|deep (cbar)",
    KPA / 10: "deep (hPa)|deep (mbar)",
    KPA * 1e3: "deep (MPa)",
    KPA * 6.894757: "deep (psi)",
    KPA * 0.1333224: "deep (mm Hg)|deep (mmHg)",
}
RATES = {
    1e-3: "N (mm/Tag)|N (mm pro Tag)|rain (mm/day)|lluvia (mm/día)|pluie (mm/j)|neerslag (mm/etmaal)"
    "|rain (mm d-1)|rain (mm·d⁻¹)|rain (mmd-1)|rain (mm/24h)|rain (mm per 24 hours)|rain_mm_d"
    "|rain_mm_per_day|RAIN (MM/D)|осадки (мм/сут)|rain (kg m-2 d-1)|rain (L/m²/d)|rain in mm/d",
    4e-3: "rain (mm)|RAIN (MM)|rain_mm|Rain_mm_Tot|rain (kg/m2)|rain (kg m-2)|rain (L/m²)|rain (l/m2)"
    "|rain (in mm)|Precipitation in mm|rain (mm/6h)|rain (litres per square metre)",
    0.144: "rain (mm/10min)|rain (mm/(10 min))|rain [mm/10 min]",
    86.4: "pr (kg m-2 s-1)|pr (kg/(m2 s))|pr (kg m**-2 s**-1)",
    4e-4: "rain (m3/ha)",
    4 * 0.0254: "rain (inches)|rain (in.)",
}
OTHERS = [
    (TEMPERATURE, 1, "T (°C)|T (℃)|T (ºC)|T (Deg C)|T (degC)|T_C|T (C)|T|T_min|T (min)"),
    (TEMPERATURE, -155 / 9, "T (°F)|Temp, °F (LGR S/N: 1)|T_F|T (degrees Fahrenheit)|T [F]"),
    (TEMPERATURE, -272.15, "T (K)|T (kelvin)"),
    (TEMPERATURE, 0.1, "T (0.1 °C)|T (tenths of degrees C)"),
    (SPEED, 1, "u (m/s)|u (m s-1)|u (ms-1)|u (meters/second)|u|u (10 m)|u_m_s"),
    (SPEED, 1 / 3.6, "u (km/h)|u_kph|u_kmh|u (kilometers/hour)"),
    (SPEED, 0.44704, "u (mph)|u (mi/h)"),
    (SPEED, 0.514444, "u (knots)|u (kt)"),
    (SPEED, 1000 / 21600, "wind run (km)"),
    (RADIATION, 0.0864, "Rs (W/m2)|Rs (W m-2)|Rs (Wm-2)|Rs [W/m^2]|Rs_W_m2"),
    (RADIATION, 86.4, "Rs (kW/m²)"),
    (RADIATION, 1, "Rs (MJ/m2/d)|Rs (MJ/m² d)|Rs (MJ m-2 day-1)"),
    (RADIATION, 4, "Rs (MJ/m2)|Rs (MJ/M2)"),
    (RADIATION, 0.04, "Q (J/cm2)"),
    (RADIATION, 4 * 3.6, "Rs (kWh/m2)"),
    (RADIATION, 0.04184, "Rs (langley/day)|Rs (cal/cm2/d)"),
    (HUMIDITY, 1, "RH (%)|RH|RH (% RH)"),
    (HUMIDITY, 100, "RH (fraction)"),
    (NUMBER, 0.01, "theta (%)|theta (Vol.-%)|cover (percent)"),
    (NUMBER, 1, "theta (m3/m3)|theta (cm³ cm⁻³)|theta (-)|theta10_cm|theta (0.1 m)"),
]
STATED = [
    (heading, dimension, size)
    for dimension, size, headings in (
        *((LENGTH, *item) for item in LENGTHS.items()),
        *((HEAD, *item) for item in PRESSURES.items()),
        *((RATE, *item) for item in RATES.items()),
        *OTHERS,
    )
    for heading in headings.split("|")
]


@pytest.mark.slow
@pytest.mark.parametrize(("heading", "dimension", "size"), STATED, ids=[case[0] for case in STATED])
def test_a_stated_unit_is_converted(heading, dimension, size):
    assert read(heading, dimension) == pytest.approx(size, rel=1e-5)


@pytest.mark.parametrize(("below", "size"), [("mm/Tag", 1e-3), ("[mm/h]", 0.024), ("inch", 0.1016)])
def test_so_is_one_in_a_row_of_units(below, size):
    assert read("rain", RATE, below) == pytest.approx(size)


@pytest.mark.parametrize(
    ("heading", "dimension"),
    [
        ("P (hPa)", RATE),
        ("rain (%)", RATE),
        ("rain (°C)", RATE),
        ("level (kPa)", LENGTH),
        ("level (m3/s)", LENGTH),
        ("level (mV)", HEAD),
        ("theta (g/g)", NUMBER),
        ("theta (g/cm3)", NUMBER),
        ("theta_kPa", NUMBER),
        ("Rs (µmol/m2/s)", RADIATION),
        ("T (mm)", TEMPERATURE),
    ],
)
def test_one_of_the_wrong_dimension_is_refused(heading, dimension):
    with pytest.raises(InputError, match="right column"):
        read(heading, dimension)


@pytest.mark.parametrize(
    ("heading", "dimension", "taken"),
    [
        ("level (hand)", LENGTH, 1),
        ("level (el)", LENGTH, 1),
        ("level (in well 3)", LENGTH, 1),
        ("level_in", LENGTH, 1),
        ("slope foot", LENGTH, 1),
        ("h10_cm", LENGTH, 0.01),
        ("level (mm x 10)", LENGTH, 1e-3),
        ("level (0.1 m)", LENGTH, 0.1),
        ("suction (pF)", HEAD, 1),
        ("rain (mm/month)", RATE, 4e-3),
        ("rain (mm je Dekade)", RATE, 4e-3),
        ("rain (дюйм)", RATE, 1),
        ("u (Bft)", SPEED, 1),
    ],
)
def test_what_is_not_understood_draws_a_warning_that_the_unit_key_ends(heading, dimension, taken):
    with pytest.warns(InputWarning, match="not understood.*give its unit"):
        assert read(heading, dimension) == pytest.approx(taken)
    unit = "cm/d" if dimension == RATE else "cm/s" if dimension == SPEED else "cm"
    assert read(heading, dimension, unit=unit) == pytest.approx(0.01)


def test_the_case_may_overrule_a_file_but_is_told_so_every_time():
    for _ in range(2):
        with pytest.warns(InputWarning, match="in kPa, but the case says cm"):
            assert read("level (kPa)", LENGTH, unit="cm") == 0.01


def test_a_bare_factor_still_scales_an_input_of_reference_et():
    assert read("Rs (W/m2)", RADIATION, unit="0.0864") == read("Rs", RADIATION, unit="W/m2")


def test_common_units_do_not_load_pint():
    code = (
        "import sys, femrwu.tables.headings as h, femrwu.units as u; u.Scale().of('2 kPa');"
        "h.stated_unit('Stand (cm t.o.v. NAP)', '', u.LENGTH); h.stated_unit('a (north)', '', u.RATE);"
        "u.is_quantity('2020.csv'); sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("text", "cubic_metres"),
    [
        ("2 ML/d", 2e3),
        ("2 mL/d", 2e-6),
        ("2 ml/d", 2e-6),
        ("2 gal/min", 10.90199),
        ("2 kg/h", 0.048),
    ],
)
def test_flows(text, cubic_metres):
    assert CLOCK.scale.of(text) == pytest.approx(cubic_metres, rel=1e-6)


def test_a_pressure_is_a_head_but_no_depth():
    stress = {"h3": "-100 kPa", "h4": "-1.5 MPa"}
    model = column(initial={"head": "-10 kPa"}, vegetation={"grass": GRASS | {"stress": stress}})
    model = model.replace({"weather.et0": 0.3})
    assert femrwu.Simulation(model).head == pytest.approx(-1000 * KPA)
    assert model.vegetation["grass"].stress.h4 == pytest.approx(-150_000 * KPA)
    for path in ("mesh.depth", "vegetation.grass.roots.depth", "weather.rain"):
        with pytest.raises(InputError, match="kPa"):
            femrwu.Simulation(model.replace({path: "5 kPa"}))


def et0(file=None, stamp="start", time=DAYS, **inputs):
    """In mm, over the run."""
    weather = {"et0": inputs, "stamp": stamp} | ({} if file is None else {"file": file})
    model = column(units={"length": "mm", "time": "d"}, time=time, weather=weather)
    return model.weather.rates(model.clock).et0.integral(np.array([model.clock.duration])).item()


def test_constants_of_reference_et_carry_their_units():
    site = {"method": "penman-monteith", "latitude": 52}
    own = {"tmin": "50 °F", "tmax": "296.15 K", "radiation": "250 W/m²", "humidity": "70 %"}
    assert et0(**site, **own, wind="14.4 km/h") == pytest.approx(
        et0(**site, tmin=10, tmax=23, radiation=21.6, humidity=70, wind=4)
    )


@pytest.mark.parametrize("form", ["knmi", "toa5", "unstated"])
def test_hourly_amounts_of_radiation_are_summed(form, saved):
    hours = pandas.date_range("2020-06-01", periods=240, freq="h")
    amounts = np.where((hours.hour > 5) & (hours.hour < 16), 2.2, 0)  # MJ/m²
    if form == "knmi":
        rows = [
            f"260,{t:%Y%m%d},{t.hour + 1},{100 * q:.0f}"
            for t, q in zip(hours, amounts, strict=True)
        ]
        top = ["# STN,YYYYMMDD,HH,Q"]
    else:
        rows = [f'"{t + pandas.Timedelta("1h")}",{q}' for t, q in zip(hours, amounts, strict=True)]
        top = (
            ['"TOA5","x"', '"TIMESTAMP","Q"', '"TS","MJ/m^2"', '"","Tot"']
            if form == "toa5"
            else ["t,Q"]
        )
    keys = {"file": saved("\n".join(top + rows)), "stamp": "end", "radiation": {"column": "Q"}}
    if form == "unstated":
        with pytest.warns(InputWarning, match="several rows a day but no unit"):
            et0(method="makkink", tmean=17, **keys)
        keys["radiation"]["unit"] = "MJ/m2"
    daily = et0(method="makkink", tmean=17, radiation=22)
    assert et0(method="makkink", tmean=17, **keys) == pytest.approx(daily)


def test_fahrenheit(saved):
    """1.49 mm is Hargreaves's formula for these two days, as FAO-56 gives it."""
    file = saved(
        "DATE,TMAX,TMIN\n2018-01-13,48,38\n2018-01-14,45,35\n2018-07-01,91,70\n2018-07-02,91,70"
    )

    def run(start, end, **unit):
        inputs = {key: {"column": key, "gaps": "uneven"} | unit for key in ("tmin", "tmax")}
        return et0(
            file, time={"start": start, "end": end}, method="hargreaves", latitude=40, **inputs
        )

    assert run("2018-01-13", "2018-01-15", unit="F") == pytest.approx(1.49, abs=0.005)
    with pytest.warns(InputWarning, match='unit = "°F"'):
        run("2018-01-13", "2018-01-15")
    with pytest.raises(InputError, match='"°F"'):
        run("2018-07-01", "2018-07-03")


@pytest.mark.parametrize("days", [(1, 11, 18, 28), (1, 8, 15, 22)], ids=["uneven", "weekly"])
def test_a_log_of_waterings_is_not_spread_in_silence(days, saved):
    file = saved("date,depth (mm)\n" + "".join(f"2023-06-{day:02},40\n" for day in days))
    time = {"start": "2023-06-01", "end": "2023-06-29", "output_every": 1}
    model = column(time=time, irrigation={"a": {"rate": {"file": file}}})
    with pytest.warns(InputWarning, match='gaps = "zero" and interval = "1 d"'):
        model.run()
    repair = {"irrigation.a.rate.gaps": "zero", "irrigation.a.rate.interval": "1 d"}
    daily = model.replace(repair).run().balance["irrigation"].diff().to_numpy()[1:]
    assert daily == pytest.approx(4.0 * np.isin(np.arange(1, 29), days))


@pytest.mark.parametrize("heading", ["time (h)", "t [hours]", "hours", "time_hr"])
def test_a_column_of_times_has_its_unit_too(heading, saved):
    rain = {"file": saved(f"{heading},rain\n0,2\n12,0\n240,0\n"), "gaps": "uneven"}
    assert totals(column(weather={"rain": rain}))["rain"] == pytest.approx(1)


def test_a_soil_table_is_converted(saved):
    heads = np.array([0, -1, -10, -100, -1000.0])
    loam = VanGenuchten(**LOAM).with_units(length="cm", time="d")
    assert (loam.alpha, VanGenuchten(**LOAM).alpha) == (0.036, 3.6)
    rows = zip(heads / 100 / KPA, 100 * loam.theta(heads), loam.conductivity(heads), strict=True)
    file = saved("h (kPa),theta (%),K (cm/d)\n" + "".join(f"{h},{t},{k}\n" for h, t, k in rows))
    soil = column(
        units={"length": "m", "time": "h"}, soils={"s": {"model": "table", "file": file}}
    ).soils["s"]
    assert soil.theta(heads / 100) == pytest.approx(loam.theta(heads))
    assert soil.conductivity(heads / 100) == pytest.approx(loam.conductivity(heads) / 2400)


def test_a_survey_is_converted(saved):
    survey = saved('"Station, feet",Höhe (cm ü. NN)\n0,0\n100,50\n')
    mesh = column(mesh={"kind": "transect", "survey": survey, "thickness": 100}).build_mesh()
    assert (mesh.x.max(), mesh.z.max()) == pytest.approx((3048, 50))


@pytest.mark.parametrize(
    "initial",
    [
        {"water_table": {"value": -0.5, "unit": "m"}},
        {"water_table": {"value": "-0.5 m", "unit": "m"}},
        {"head": {"depth": [0, 1], "values": [-0.5, 0.5], "unit": "m", "length_unit": "m"}},
        {"head": {"depth": [0, "1 m"], "values": ["-0.5 m", 0.5], "unit": "m"}},
    ],
)
def test_a_unit_beside_listed_numbers_is_applied_once(initial):
    simulation = femrwu.Simulation(column(initial=initial))
    assert simulation.head == pytest.approx(simulation.mesh.depth - 50)


def test_a_quantity_keeps_its_own_unit():
    assert totals(column(weather={"rain": {"value": "5 mm/d", "unit": "mm/d"}}))[
        "rain"
    ] == pytest.approx(5)
    with pytest.warns(InputWarning, match="has its own unit"):
        assert totals(column(weather={"rain": {"value": "5 mm/d", "unit": "m/d"}}))[
            "rain"
        ] == pytest.approx(5)


@pytest.mark.parametrize(
    "keys",
    [
        {"interval": "6 h", "gaps": "zero"},
        {"interval": 1, "gaps": "zero", "time_offset": "12 h"},
        {"interval": 1, "gaps": "interpolate", "unit": "mm/d"},
        {"interval": 1, "gaps": "zero", "unit": "mm"},
        {"time_offset": -1},
    ],
)
def test_listed_rows_are_read_as_the_same_rows_in_a_table(keys):
    times, values = [0, 2, 5, 9, 12], [1, 0.5, 2, 0, 0]
    listed, tabled = (
        column(weather={"rain": rows | keys}).run().balance["rain"].to_numpy()
        for rows in ({"times": times, "values": values}, {"file": {"t": times, "rain": values}})
    )
    assert listed == pytest.approx(tabled)
    assert listed[-1] != pytest.approx(1 * 2 + 0.5 * 3 + 2 * 4)


def sensed():
    """A model, and its heads in kPa."""
    model = column(
        time={"end": 4, "output_every": 1},
        weather={"rain": {"value": 5, "unit": "mm/d"}},
        observe={"deep": {"kind": "head", "depth": 10}},
    )
    heads = model.run().observations["deep"]
    return model, heads, (heads / 100 / KPA).rename("deep (kPa)").reset_index()


@pytest.mark.parametrize("bounds", [[1, 9], ["0.1 cm/d", "9 mm/d"]])
def test_a_fit_converts_its_measurements_and_its_bounds(bounds):
    model, _, data = sensed()
    start = model.replace({"weather.rain.value": "0.2 cm/d", "weather.rain.unit": "mm/d"})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*has its own unit")
        keys = {"data": data, "parameters": {"weather.rain": bounds}, "starts": 1}
        fit = inverse.calibrate(start, runner=inverse.Runner(1), **keys)
    assert totals(fit.model)["rain"] == pytest.approx(2, rel=0.01)


def test_a_figure_converts_its_measurements():
    model, heads, data = sensed()
    figure = plot.hydrographs(model.run(), data)
    (points,) = figure.findobj(lambda artist: artist.get_gid() == "measured")
    assert points.get_ydata() == pytest.approx(heads.to_numpy())


@pytest.mark.parametrize(
    ("text", "rain"),
    [
        ("weather.rain (mm/h)\n0.5\n", 12),
        ("weather.rain;title\n1,200;a\n", 12),
        ('weather.rain,soils.soil.ks\n"1,200",2.5\n', 12000),
    ],
)
def test_an_ensemble_reads_numbers_as_any_table(text, rain, saved):
    study = inverse.ensemble(column(), saved(text), runner=inverse.Runner(1))
    assert study.tables["members"]["rain"].item() == pytest.approx(rain)


def test_and_refuses_what_could_mean_two_things(saved):
    with pytest.raises(InputError, match=r"could be 1\.2 or 1200"):
        inverse.ensemble(column(), saved('weather.rain\n"1,200"\n'))

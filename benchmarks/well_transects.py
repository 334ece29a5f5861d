"""Hillslopes with wells, of the kinds that users bring, in metres and days. All are synthetic."""

import numpy as np

import femrwu

DAYS = 180
FINE_SAND = {"theta_r": 0.02, "theta_s": 0.4, "alpha": 1.5, "n": 2.4, "ks": 0.3}
PEAT = {"theta_r": 0.1, "theta_s": 0.8, "alpha": 1.8, "n": 1.35, "ks": 0.4}
TREES = {"h3_high": -3, "h3_low": -10, "h4": -80}


def daily_weather(seed, wetness=1.0):
    """Showers on a third of the days, and a demand that rises through the season."""
    rng, days = np.random.default_rng([3, seed]), list(range(DAYS))
    rain = wetness * (rng.random(DAYS) < 0.33) * rng.gamma(0.7, 0.012, DAYS)
    et0 = np.linspace(0.0015, 0.004, DAYS) * rng.uniform(0.6, 1.3, DAYS)
    return {
        "rain": {"times": days, "values": list(rain)},
        "et0": {"times": days, "values": list(et0)},
    }


def grass(depth, **keys):
    return {"roots": {"depth": depth}, "stress": {"crop": "pasture"}, "cover": 0.85} | keys


def trees(depth, **keys):
    return {"roots": {"depth": depth, "shape": "linear"}, "stress": TREES} | keys


def valley(length, relief, bank=0.7):
    """A creek's bed and bank, and then a slope that eases toward the divide."""
    shares = np.linspace(0, 1, 9)
    slope = np.column_stack([4 + (length - 4) * shares, bank + relief * (1 - (1 - shares) ** 1.6)])
    return [[0, 0], [1.5, 0], *slope.tolist()]


def texture(name, **keys):
    return {"texture": name} | keys


CREEK = {"creek": {"kind": "stream", "side": "top", "x": [0, 4], "stage": 0.2}}

# The survey, its base or thickness, soils, vegetation, outlets and the water table at the start.
_SITES = {
    "flatwoods": (
        valley(240, 2.5), {"base": -2}, {"sand": FINE_SAND},
        {"forest": trees(1.8, x=[0, 70]), "grass": grass(0.6, x=[70, 240])},
        CREEK, {"water_table_depth": 0.7},
    ),
    "sandy-loam-meadow": (
        valley(150, 3), {"thickness": 4}, {"soil": texture("sandy loam")},
        {"grass": grass(0.5)}, CREEK, {"water_table_depth": 1.0},
    ),
    "loam-field": (
        valley(120, 1.5), {"base": -2.5}, {"soil": texture("loam")},
        {"crop": grass(1.0, critical_stress_index=0.6)}, CREEK, {"water_table_depth": 0.9},
    ),
    "dune": (
        valley(400, 6), {"base": -5}, {"sand": texture("sand")},
        {"heath": grass(0.8)}, CREEK, {"water_table": [[0, 0.2], [150, 1.4], [400, 2.0]]},
    ),
    "sand-over-clay": (
        valley(90, 4), {"thickness": 3},
        {"top": texture("loamy sand", depth=[0, 1.2]), "clay": texture("clay loam")},
        {"grass": grass(0.5)}, CREEK, {"water_table_depth": 1.0},
    ),
    "loam-over-sand": (
        valley(200, 2), {"base": -4},
        {"top": texture("loam", depth=[0, 0.6]), "sand": FINE_SAND | {"ks": 2}},
        {"forest": trees(2.0, x=[0, 50]), "grass": grass(0.4, x=[50, 200])},
        CREEK, {"water_table_depth": 0.8},
    ),
    "peat-between-ditches": (
        [[0, 0], [30, 0.15]], {"base": -3}, {"peat": PEAT}, {"grass": grass(0.3)},
        {"left": {"kind": "stream", "stage": -0.6}}, {"water_table_depth": 0.4},
    ),
    "steep-forest": (
        [[0, 0], [8, 0.6], [25, 5], [50, 13], [60, 14.5]], {"thickness": 2.5},
        {"soil": texture("sandy loam", ks=0.3)}, {"forest": trees(1.2)},
        {"left": {"kind": "seepage"}}, {"water_table_depth": 1.2},
    ),
    "leaky-polder": (
        [[0, 0], [50, 0.3], [100, 0.1]], {"base": -4}, {"soil": texture("silt loam")},
        {"crop": grass(0.7)},
        {
            "left": {"kind": "stream", "stage": -1.0},
            "bottom": {"kind": "leaky", "total_head": -0.8, "resistance": 500},
        },
        {"water_table": -0.8},
    ),
    "pinching-alluvium": (
        valley(160, 5), {"base": -3},
        {"alluvium": FINE_SAND | {"base": [[0, -1.5], [60, 0.5], [110, 6]]}, "till": texture("loam")},
        {"willow": trees(1.5, x=[0, 40]), "grass": grass(0.6, x=[40, 160])},
        CREEK, {"water_table_depth": 1.0},
    ),
    "deep-terrace": (
        [[0, 0], [1.5, 0], [4, 0.7], [20, 4], [180, 5.5]], {"base": -4},
        {"soil": texture("sandy loam")}, {"forest": trees(2.5)},
        CREEK, {"water_table": [[0, 0.2], [180, 1.8]]},
    ),
    "river-bank": (
        [[0, 0], [70, 0.8]], {"base": -5}, {"soil": texture("loamy sand")}, {"grass": grass(0.5)},
        {
            "left": {
                "kind": "stream",
                "stage": {"times": [0, 30, 36, 60, 120], "values": [-1.5, -0.3, -1, -1.6, -2]},
            }
        },
        {"water_table": -1.3},
    ),
}  # fmt: skip
NAMES = list(_SITES)


def well_transect(name):
    survey, bottom, soils, vegetation, outlets, initial = _SITES[name]
    places = survey[-1][0] * np.array([0.07, 0.23, 0.47, 0.71, 0.95])
    return femrwu.Model(
        units={"length": "m", "time": "d"},
        time={"end": DAYS, "output_every": 1},
        mesh={"kind": "transect", "survey": survey} | bottom,
        soils=soils,
        weather=daily_weather(NAMES.index(name)),
        vegetation=vegetation,
        boundaries={"top": {"kind": "atmosphere"}} | outlets,
        initial=initial,
        observe={f"well{k + 1}": {"kind": "well", "x": x} for k, x in enumerate(places)},
    )

"""Seeded random cases in which the features meet, each in about half of them. All data are synthetic."""

import numpy as np
from random_cases import UNITS, log_uniform, showery_weather, with_hydraulic_roots, with_hysteresis

import femrwu

DAYS = 24
TEXTURES = ("loamy sand", "sandy loam", "loam", "silt loam", "sandy clay loam")


def mixed_case(seed):
    """A column, or for every third seed a small hillside with a creek at its foot."""
    rng = np.random.default_rng([7, seed])
    upper, lower = rng.choice(TEXTURES, 2).tolist()
    days = list(range(DAYS))
    keys = {
        "units": UNITS,
        "time": {"end": DAYS, "output_every": 1},
        "mesh": {"kind": "column", "depth": 150},
        "soils": {"upper": {"texture": upper, "depth": [0, 40]}, "lower": {"texture": lower}},
        "weather": {
            "rain": showery_weather(rng, DAYS)["rain"],
            "et0": {"times": days, "values": list(rng.uniform(0.2, 0.7, DAYS))},
        },
        "vegetation": {"crop": {"roots": {"depth": 60}, "stress": {"crop": "maize"}, "cover": 0.6}},
        "boundaries": {"top": {"kind": "atmosphere"}, "bottom": {"kind": "free-drainage"}},
        "initial": {"water_table_depth": rng.uniform(50, 140)},
        "observe": {
            "probe": {"kind": "head", "depth": 20},
            "recharge": {"kind": "flow", "depth": 60},
        },
    }
    is_section = seed % 3 == 2
    model = femrwu.Model(**keys).replace(_hillside(rng) if is_section else {})
    for changes in _features(rng, is_section):
        model = model.replace(changes) if rng.random() < 0.5 else model
    for feature in (with_hysteresis, with_hydraulic_roots):
        model = feature(model, seed) if rng.random() < 0.5 else model
    return model


def _hillside(rng):
    survey = [[0, 0], [100, 0], [250, 60], [1500, rng.uniform(80, 200)]]
    stage = {"times": [0, 8, 16], "values": list(rng.uniform(5, 50, 3)), "interpolation": "linear"}
    return {
        "mesh": {"kind": "transect", "survey": survey, "thickness": 150, "fineness": 0.4},
        "boundaries.bottom": None,
        "boundaries.creek": {"kind": "stream", "side": "top", "x": [0, 250], "stage": stage},
        "vegetation.crop.x": [250, 1500],
        "observe.probe.x": 1200,
        "observe.lateral": {"kind": "flow", "x": 700},
    }


def _features(rng, is_section):
    air = {"times": list(range(DAYS)), "values": list(rng.normal(1, 4, DAYS)), "unit": "°C"}
    yield {"weather.snow": {"tmean": air, "initial": rng.uniform(0, 3)}}
    yield {"weather.daily_cycle": True}
    yield {
        "vegetation.crop.roots.depth": {"initial": 10, "final": 90, "rate": rng.uniform(0.1, 0.3)}
    }
    yield {
        "vegetation.crop.cover": {"initial": 0.1, "mid": 0.9, "end": 0.5, "stages": [3, 9, 6, 6]}
    }
    yield {"vegetation.crop.ritchie": {}}
    yield {"vegetation.crop.interception": 0.1}
    yield {"boundaries.top.max_ponding": rng.uniform(0.2, 2)}
    yield {"irrigation.scheduled": {"times": [rng.uniform(1, 20)], "amount": 3, "duration": 2}}
    yield {"irrigation.flood": {"kind": "ponded", "times": [rng.uniform(1, 22)], "duration": 0.1}}
    trigger = {"kind": "triggered", "sensor": "probe", "threshold": -rng.uniform(30, 90)}
    lengths = dict(
        zip(("every", "lag", "duration"), rng.uniform([0.5, 0, 1], [2, 1, 4]), strict=True)
    )
    yield {"irrigation.triggered": trigger | lengths | {"amount": 2}}
    place = {"x": 900} if is_section else {}
    yield {"boundaries.drain": {"kind": "drain", "depth": 100, "resistance": 200} | place}
    yield {"boundaries.drip": {"kind": "drip", "rate": 50 if is_section else 0.1} | place}
    if is_section:
        yield {"boundaries.top.manning": log_uniform(rng, 0.03, 0.4)}

"""Seeded random columns and transects, far rougher than most real ones. All data are synthetic."""

import numpy as np

import femrwu

UNITS = {"length": "cm", "time": "d"}
GRASS = {"h1": -10, "h2": -25, "h3_high": -200, "h3_low": -800, "h4": -8000}


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_soil(rng):
    return {
        "theta_r": rng.uniform(0, 0.12),
        "theta_s": rng.uniform(0.3, 0.55),
        "alpha": log_uniform(rng, 0.003, 0.16),
        "n": 1 + log_uniform(rng, 0.05, 4),
        "ks": log_uniform(rng, 0.1, 1000),
        "l": rng.uniform(-1, 2),
    }


def random_layers(rng, thickness):
    contacts = np.sort(rng.uniform(0.05, 0.9, rng.integers(0, 3))) * thickness
    soils = {f"layer{k}": random_soil(rng) | {"depth": [0, z]} for k, z in enumerate(contacts)}
    return soils | {"subsoil": random_soil(rng)}


def random_weather(rng, days):
    """Droughts of days to months, broken by storms of 1 to 150 mm in half an hour to a day."""
    times, rain, time = [], [], 0.0
    while time < days:
        duration = log_uniform(rng, 1 / 48, 1)
        drought = log_uniform(rng, 0.2, days / 2)
        times += [time, time + drought]
        rain += [0, log_uniform(rng, 0.1, 15) / duration]
        time += drought + duration
    demand, covered = rng.uniform(0.1, 0.8, days), rng.uniform(0, 1)
    return {
        "rain": {"times": times, "values": rain},
        "evaporation": {"times": list(range(days)), "values": list(demand * (1 - covered))},
        "transpiration": {"times": list(range(days)), "values": list(demand * covered)},
    }


def random_plants(rng, thickness):
    return {
        "roots": {"depth": rng.uniform(0.1, 1.1) * min(thickness, 200)},
        "stress": GRASS,
        "critical_stress_index": rng.choice([1, 1, rng.uniform(0.2, 1)]),
    }


def showery_weather(rng, days):
    """Daily rain on up to half of the days, some of it heavy, which waterlogs a tight profile."""
    times, wet_days = list(range(days)), rng.random(days) < rng.uniform(0.1, 0.5)
    rain = np.minimum(wet_days * rng.gamma(0.5, rng.uniform(1, 5), days), 15)
    season = 0.3 - 0.22 * np.cos(2 * np.pi * np.arange(days) / 365)
    demand, covered = season * rng.uniform(0.5, 1.5, days), rng.uniform(0, 1)
    return {
        "rain": {"times": times, "values": list(rain)},
        "evaporation": {"times": times, "values": list(demand * (1 - covered))},
        "transpiration": {"times": times, "values": list(demand * covered)},
    }


def either_weather(rng, days):
    return (random_weather if rng.random() < 0.5 else showery_weather)(rng, days)


def random_base(rng, depth):
    """The boundaries under a column: none, in a third of them."""
    outside, resistance = -rng.uniform(0, 1.5) * depth, log_uniform(rng, 10, 1e4)
    bases = [
        {"kind": "free-drainage"},
        {"kind": "head", "value": rng.uniform(0, 0.7) * depth},
        {"kind": "leaky", "total_head": outside, "resistance": resistance},
        {"kind": "seepage"},
    ]
    return {"bottom": bases[choice]} if (choice := rng.integers(6)) < len(bases) else {}


def random_column(seed, days=365):
    rng = np.random.default_rng([1, seed])
    depth = rng.uniform(50, 400)
    top = {"kind": "atmosphere", "max_ponding": rng.choice([0, 0, 2])}
    boundaries = {"top": top} | random_base(rng, depth)
    initial = {"water_table_depth": rng.uniform(-0.1, 1.5) * depth}
    if rng.random() < 0.5:
        initial = {"head": rng.choice([0, -log_uniform(rng, 1, 15000)], p=[0.15, 0.85])}
    return femrwu.Model(
        units=UNITS,
        time={"end": days},
        mesh={"kind": "column", "depth": depth},
        soils=random_layers(rng, depth),
        weather=either_weather(rng, days),
        vegetation={"grass": random_plants(rng, depth)},
        boundaries=boundaries,
        initial=initial,
    )


def random_transect(seed, days=90):
    """A hillside of up to 35° that ends in a creek with banks of up to 60°."""
    rng = np.random.default_rng([2, seed])
    length, thickness = log_uniform(rng, 1000, 15000), rng.uniform(100, 400)
    slopes = np.tan(np.radians(rng.uniform(0.5, 35) * rng.uniform(0.3, 1, 5)))
    bank, bank_slope = rng.uniform(0.2, 0.7) * thickness, np.tan(np.radians(rng.uniform(15, 60)))
    x = np.cumsum([0, 60, bank / bank_slope, *np.full(5, length / 5)])
    z = np.cumsum([0, 0, bank, *(slopes * length / 5)])
    base = np.column_stack([x, z - thickness + bank * (x <= 60)])
    soils = random_layers(rng, thickness)
    if rng.random() < 0.3:  # alluvium that pinches out against the hillside
        soils = {"alluvium": random_soil(rng) | {"base": rng.uniform(-0.2, 0.9) * bank}} | soils
        soils["alluvium"]["x"] = [0, x[3]]
    leak = {"kind": "leaky", "total_head": 0, "resistance": log_uniform(rng, 1e3, 1e6)}
    beneath = [{}, {}, {"bottom": leak}, {"bottom": {"kind": "seepage", "x": [x[3], x[4]]}}]
    return femrwu.Model(
        units=UNITS,
        time={"end": days, "output_every": days / 4},
        mesh={"kind": "transect", "survey": np.column_stack([x, z]), "base": base},
        soils=soils,
        weather=either_weather(rng, days),
        vegetation={
            "forest": random_plants(rng, thickness) | {"x": [x[2], x[4]]},
            "grass": random_plants(rng, thickness) | {"x": [x[4], x[-1]]},
        },
        boundaries={
            "top": {"kind": "atmosphere", "max_ponding": rng.choice([0, 0, 2])},
            "creek": {
                "kind": "stream",
                "side": "top",
                "x": [0, x[2]],
                "stage": rng.uniform(0.1, 0.6) * bank,
            },
        }
        | beneath[rng.integers(len(beneath))],
        initial={"water_table_depth": rng.uniform(0, 1.2) * thickness},
    )


def random_hillslope(seed, days=20):
    """Bumpy ground of up to 35°, dry or waterlogged, over which cloudbursts or long rains run off."""
    rng = np.random.default_rng([4, seed])
    length, thickness = log_uniform(rng, 1000, 15000), rng.uniform(100, 300)
    x = np.linspace(0, length, rng.integers(5, 25))
    slopes = np.tan(np.radians(log_uniform(rng, 0.1, 35) * rng.uniform(0.2, 1, len(x))))
    z = np.cumsum(slopes) * x[1] + rng.normal(0, log_uniform(rng, 0.002, 0.1) * x[1], len(x))
    top = {
        "kind": "atmosphere",
        "manning": log_uniform(rng, 0.01, 0.6),
        "max_ponding": rng.choice([0, 0, 0.2, 1]),
    }
    foot = rng.choice(["normal" if z[1] > z[0] else "critical", "critical", "closed", "stream"])
    lower = top | {"outlets": {"left": foot}} if foot != "stream" else top
    boundaries = {"top": lower}
    if rng.random() < 0.3:  # other ground on the upper part
        upper = top | {"manning": log_uniform(rng, 0.01, 0.6), "max_ponding": rng.choice([0, 0.5])}
        border = x[len(x) // 2]
        boundaries = {"top": lower | {"x": [0, border]}}
        boundaries["upper"] = upper | {"side": "top", "x": [border, length]}
    if foot == "stream":
        stages = {"times": [0, days / 3, days / 2], "values": list(z[0] + rng.uniform(-10, 30, 3))}
        stages["interpolation"] = "linear" if seed % 2 else "steps"
        boundaries["creek"] = {"kind": "stream", "side": "top", "stage": stages, "channel": 0}

    times = np.sort(rng.uniform(0, 0.8 * days, 3))
    is_burst = rng.random(3) < 0.5
    durations = np.where(is_burst, rng.uniform(1 / 144, 1 / 24, 3), rng.uniform(0.5, 3, 3))
    durations = np.minimum(durations, 0.9 * np.diff(times, append=days))
    rates = np.where(is_burst, rng.uniform(100, 400, 3), rng.uniform(2, 12, 3))
    rain = {
        "times": [0, *np.column_stack([times, times + durations]).ravel()],
        "values": [0, *np.column_stack([rates, 0 * rates]).ravel()],
    }
    demand = rng.uniform(0.1, 0.6)
    starts = [
        {"water_table_depth": rng.uniform(0, 0.3) * thickness},
        {"head": -log_uniform(rng, 100, 15000)},
    ]
    return femrwu.Model(
        units=UNITS,
        time={"end": days, "output_every": 1},
        mesh={"kind": "transect", "survey": np.column_stack([x, z]), "thickness": thickness},
        soils=random_layers(rng, thickness),
        weather={"rain": rain, "evaporation": demand / 2, "transpiration": demand / 2},
        vegetation={"grass": random_plants(rng, thickness)},
        boundaries=boundaries,
        initial=starts[rng.integers(2)],
    )


def with_hysteresis(model, seed):
    """In every soil: either model, with or without trapped air, from either main curve."""
    rng, changes = np.random.default_rng([5, seed]), {}
    kind, start = (
        rng.choice(["lenhard-parker", "kool-parker"]),
        rng.choice(["drying", "drying", "wetting"]),
    )
    for name, soil in model.soils.items():
        air = rng.choice([0, rng.uniform(0, 0.3)]) * (soil.theta_s - soil.theta_r)
        keys = {"alpha": rng.uniform(1.2, 3) * soil.alpha, "theta_s": soil.theta_s - air}
        changes[f"soils.{name}.hysteresis"] = keys | {"model": str(kind), "start": str(start)}
    return model.replace(changes)


def with_hydraulic_roots(model, seed):
    """In every zone: mostly with the soil's resistance, and mostly free to release water."""
    rng, changes = np.random.default_rng([6, seed]), {}
    for name in model.vegetation:
        conductance = log_uniform(rng, 3e-5, 1e-3)
        stress = {
            "model": "hydraulic",
            "conductance": conductance,
            "compensatory_conductance": conductance * rng.choice([1, log_uniform(rng, 0.2, 30)]),
            "min_head": -rng.uniform(1e4, 2.5e4),
            "release": bool(rng.random() < 0.7),
            "soil_resistance": bool(rng.random() < 0.75),
        }
        if stress["soil_resistance"]:
            stress |= {
                "root_length": log_uniform(rng, 3, 300),
                "root_radius": rng.uniform(0.01, 0.05),
            }
        changes |= {
            f"vegetation.{name}.stress": stress,
            f"vegetation.{name}.critical_stress_index": None,
        }
        changes[f"vegetation.{name}.pooling"] = (
            "whole" if model.mesh.tag != "column" and rng.random() < 0.3 else None
        )
    return model.replace(changes)


def with_clay(model, seed, least=1.03):
    """Every soil has an n from `least` to 1.15, so that its K falls steeply from saturation."""
    rng = np.random.default_rng(seed)
    return model.replace({f"soils.{name}.n": rng.uniform(least, 1.15) for name in model.soils})

"""A HYDRUS-1D 4.x project as the keys of a case."""

from pathlib import Path

import numpy as np

from femrwu.errors import InputError, warn
from femrwu.io.projects.hydrus_files import Atmosph, Profile
from femrwu.io.projects.hydrus_roots import vegetation_keys
from femrwu.io.projects.hydrus_selector import Selector
from femrwu.io.projects.keys import (
    Forcings,
    Keys,
    by_node,
    discharge_keys,
    min_heads,
    observation_keys,
    scaling_keys,
    time_keys,
)
from femrwu.schema import current_folder, reading
from femrwu.soil import Soil
from femrwu.soil.base import head_at
from femrwu.tools.arrays import Floats


def case_keys(folder: Path) -> Keys:
    profile = Profile(folder)
    selector = Selector(folder, profile.solutes)
    profile.read_nodes(len(selector.soils))
    varies = selector.top_varies or selector.bottom_varies or selector.has_records
    atmosph = Atmosph(folder, selector, profile.solutes) if varies else None
    end = min(selector.end, float(atmosph.ends[-1])) if atmosph else selector.end
    vegetation, depths = vegetation_keys(selector, profile, atmosph), profile.depths
    forcings = _forcings(selector, atmosph, bool(vegetation))
    heads = _initial_heads(selector, profile)
    demand = {"transpiration": 0.0} if vegetation else {}  # even if it is zero throughout
    places = {node: {"depth": float(depths[node])} for node in profile.observed}
    return {
        "title": selector.title,
        "units": selector.units.given(),
        "time": time_keys(selector.start, end, selector.prints, selector.print_interval),
        "mesh": {"kind": "column", "depths": depths.tolist()},
        "soils": _soils(selector, profile),
        "scaling": scaling_keys(profile.scaling, depths),
        "weather": demand | forcings.weather("rain", "evaporation", "transpiration"),
        "vegetation": vegetation,
        "boundaries": _top(selector, atmosph, forcings, heads[0])
        | _bottom(selector, forcings, heads[-1], depths[-1:]),
        "initial": {"head": by_node("head", heads, depths)},
        "observe": observation_keys(places),
    }


def _soils(selector: Selector, profile: Profile) -> Keys:
    """The one with most nodes fills what the others leave."""
    filler = np.bincount(profile.materials).argmax()
    return {
        f"material_{k + 1}": selector.soils[k]
        | ({} if k == filler else {"nodes": np.flatnonzero(profile.materials == k).tolist()})
        for k in np.unique(profile.materials)
    }


def _initial_heads(selector: Selector, profile: Profile) -> Floats:
    """Water contents become heads here, since a boundary may have to hold one."""
    if not selector.starts_from_theta:
        return profile.initial
    scale, heads = selector.units.scale, np.zeros(len(profile.initial))
    for material in np.unique(profile.materials):
        with reading(scale, current_folder()):
            soil = Soil.parse(selector.soils[material])
        nodes = np.flatnonzero(profile.materials == material)
        theta = soil.driest + (profile.initial[nodes] - soil.driest) / profile.scaling[nodes, 2]
        if theta.min() < soil.driest:
            raise InputError(
                f"node {nodes[theta.argmin()] + 1} starts below its residual water content. With lInitW "
                "on, the column h holds water contents: correct it, or turn lInitW off.",
                file=profile.file.name,
            )
        heads[nodes] = head_at(soil.theta, theta, scale) * profile.scaling[nodes, 0]
    return heads


def _forcings(selector: Selector, atmosph: Atmosph | None, has_roots: bool) -> Forcings:
    """Those that this project uses. HYDRUS's fluxes are positive upward, and femrwu's inward."""
    ends = atmosph.ends if atmosph else np.array([selector.end])
    constants = {"rain": 0.0, "evaporation": 0.0, "transpiration": abs(selector.transpiration)}
    constants |= {"top_inflow": -selector.top_flux, "bottom_inflow": selector.bottom_flux}
    columns = {name: np.full(len(ends), value) for name, value in constants.items()}
    if atmosph:
        data, code = atmosph.columns, selector.top_code
        rain, evaporation = np.abs(data["Prec"]), np.abs(data["rSoil"])
        if selector.top_varies:
            columns["transpiration"] = np.abs(data["rRoot"])
            if code == -1:
                columns |= {"rain": rain, "evaporation": evaporation}
                drying = evaporation - rain
            else:
                columns["top_head"] = data["hT"]
                drying = data["Prec"] * (data["rSoil"] < 0) * (code == 0)
                columns["top_inflow"] = -drying
            if code != 1:
                scale = selector.units.scale
                columns["min_head"] = min_heads(atmosph.file, data["hCritA"], drying, scale)
        elif selector.has_records and code == -1:
            columns["top_inflow"] = rain - evaporation
        if selector.bottom_varies:
            name, field = ("head", "hB") if selector.bottom_code == 1 else ("inflow", "rB")
            columns[f"bottom_{name}"] = data[field]
    columns["transpiration"] *= has_roots
    if atmosph and not selector.top_varies and columns["transpiration"].any():
        warn(
            f"{selector.file.name}: TopInf is off, so block B's rRoot holds throughout. HYDRUS 4.08 "
            f"drops it after the first record of {atmosph.file.name}."
        )
    return Forcings(ends, columns)


def _top(selector: Selector, atmosph: Atmosph | None, forcings: Forcings, head: float) -> Keys:
    flux = {"kind": "flux", "value": forcings.series("top_inflow")}
    if not (atmosph and selector.top_varies):
        return {"top": {"kind": "head", "value": float(head)} if selector.top_code == 1 else flux}
    if selector.top_code == -1:
        keys = {"kind": "atmosphere", "min_head": forcings.series("min_head")}
        pond = min(atmosph.max_ponding, selector.units.scale.of("10 km"))
        return {"top": keys | ({"max_ponding": pond} if selector.ponds and pond > 0 else {})}
    held = {"kind": "head", "value": forcings.series("top_head")}
    if selector.top_code == 1:
        return {"top": held}
    kinds = atmosph.columns["rSoil"]
    if (np.abs(kinds) != 1).any():
        raise InputError(
            "under KodTop = 0, rSoil must be 1 (a head) or -1 (a flux). Correct it.",
            file=atmosph.file.name,
        )
    switches = np.flatnonzero(np.diff(kinds > 0, prepend=False, append=False))
    during = np.append(selector.start, atmosph.ends)[switches].reshape(-1, 2).tolist()
    return {
        "top": flux | {"min_head": forcings.series("min_head")},
        "top_head": held | {"side": "top", "during": during},
    }


def _bottom(selector: Selector, forcings: Forcings, head: float, depth: Floats) -> Keys:
    keys: Keys
    if selector.seeps:
        keys = {"kind": "seepage", "head": selector.seepage_head}
    elif selector.drains_freely:
        keys = {"kind": "free-drainage"}
    elif selector.discharge:
        keys = discharge_keys(selector.file, depth, *selector.discharge)
    elif selector.bottom_code == 1:
        value = forcings.series("bottom_head") if selector.bottom_varies else float(head)
        keys = {"kind": "head", "value": value}
    else:
        keys = {"kind": "flux", "value": forcings.series("bottom_inflow")}
    return {"bottom": keys}

"""The sections of a first case, with a plain assumption wherever the files say nothing."""

import math
from datetime import date
from pathlib import Path

import numpy as np

from femrwu.io.drafting.draft import Draft
from femrwu.io.drafting.field_site import FieldSite

_FITTED_SHARE = 0.7


class Writer:
    """Of a case file in the `folder`."""

    def __init__(self, site: FieldSite, folder: Path) -> None:
        self._site, self.draft = site, Draft(folder)
        self._outer_head: float | None = None

    def text(self) -> str:
        site = self._site
        draft, (start, end) = self.draft, site.span()
        if not site.places:
            shares = (np.arange(len(site.levels)) + 1) / (len(site.levels) + 1)
            places = site.x[0] + shares * np.ptp(site.x)
            site.places = {own.name: x.item() for own, x in zip(site.levels, places, strict=True)}
        draft.lines.append(
            "# Correct each line that says ASSUMED. Then: femrwu check, femrwu run, femrwu report."
        )
        draft.put("format", 1)
        draft.put(
            "units", {"length": "m", "time": "d"}, 'any number may have its own unit, as "30 cm"'
        )
        self._write_time(start, end)
        self._write_mesh()
        draft.section("soils", "soil")
        draft.assume("texture", "sandy loam", "one soil, a sandy loam")
        draft.section("weather")
        if site.weather:
            site.weather.write(draft, start, end)
        else:
            draft.assume("rain", "2 mm/d", "steady rain")
            draft.assume("et0", "2.5 mm/d", "a steady reference evapotranspiration")
            draft.lines.append(
                '# From a table: file = "weather.csv", rain = { column = "rain", unit = "mm" }'
            )
        self._write_plants()
        self._write_water()
        self._write_observations()
        if site.levels:
            self._write_fit(start, end)
        return "\n".join(draft.lines) + "\n"

    def _write_time(self, start: float, end: float) -> None:
        site, draft = self._site, self.draft
        ends = (
            map(site.moment, (start, end)) if site.moment else (date(2024, 1, 1), date(2025, 1, 1))
        )
        draft.section("time")
        for key, moment in zip(("start", "end"), ends, strict=True):
            draft.put(key, moment)
        draft.put("output_every", "1 d" if end - start > 10 else "1 h")
        if end - start > 400 and site.kind != "column":
            draft.put(
                "output_fields", False, "true keeps all nodes' values of each day, for animations"
            )
        draft.section("periods")
        draft.put(
            "every", "season" if isinstance(moment, date) else "30 d", "the rows of periods.csv"
        )

    def _write_mesh(self) -> None:
        site = self._site
        draft, x, z = self.draft, site.x, site.z
        deepest = max((site.depths(own).max() for own in site.levels), default=0)
        thickness = max(3, math.ceil(deepest + 1.5), math.ceil(site.deepest_well))
        draft.section("mesh")
        draft.put("kind", {"tree": "rectangle"}.get(site.kind, site.kind))
        if site.kind == "tree":
            draft.put("axisymmetric", True, "x is the distance from the trunk")
            draft.assume("width", 4, "the tree has a circle of 4 m radius to itself")
        if site.kind != "transect":
            draft.assume("depth", thickness, f"the soil is {thickness} m deep")
            if z[0]:
                draft.assume("elevation", z[0].item(), f"the ground is at {z[0]:g} m")
            return
        if site.survey:
            name = site.survey["file"].name
            draft.put("survey", site.survey)
            draft.recognised.append(
                f"{name}: {len(x)} points over {np.ptp(x):.4g} m, at elevations of {z.min():.6g} to "
                f"{z.max():.6g} m. If the file has another unit and does not say so, give --unit"
            )
        else:
            draft.assume(
                "survey", np.column_stack([x, z]).tolist(), "a slope, as [distance, elevation]"
            )
        draft.assume("thickness", thickness, f"the soil is {thickness} m thick")

    def _write_plants(self) -> None:
        site = self._site
        draft, is_tree = self.draft, site.kind == "tree"
        roots = {"shape": "linear", "depth": 0.6}
        draft.section("vegetation", "tree" if is_tree else "grass")
        if is_tree:
            roots = {
                "shape": "vrugt",
                "depth": 1.5,
                "radius": 3,
                "p_z": 2,
                "p_r": 2,
                "z_star": 0,
                "r_star": 0,
            }
        draft.assume(
            "roots", roots, f"{'a tree' if is_tree else 'grass'} with roots to {roots['depth']} m"
        )
        draft.put("stress", {"h3": -5, "h4": -150} if is_tree else {"crop": "pasture"})
        draft.put("crop_coefficient", 1, "the factor on et0")
        draft.put("leaf_area_index", 3, "which divides that demand between the plants and the soil")

    def _write_water(self) -> None:
        """A stream, unless the wells show that the water table lies far below all ground."""
        site = self._site
        draft, bed = self.draft, int(site.z.argmin())
        means = {
            site.places[own.name]: site.ground(own) - site.depths(own).mean() for own in site.levels
        }
        draft.section("boundaries")
        draft.put("top", {"kind": "atmosphere"})
        if means and (site.kind != "transect" or min(means.values()) < site.z[bed] - 0.3):
            self._outer_head = min(means.values()) - 0.3
            leaky = {"kind": "leaky", "total_head": self._outer_head, "resistance": 300}
            draft.assume("bottom", leaky, "water leaks through the base to an aquifer")
        elif site.kind == "transect":
            x, stage = site.x[bed].item(), site.z[bed].item() + 0.1
            stream = {"kind": "stream", "side": "top", "channel": x, "stage": stage}
            draft.assume(
                "stream",
                stream,
                f"0.1 m of water at the lowest point, x = {x:.4g} m; a closed base",
            )
            means[x] = stage
        else:
            draft.assume("bottom", {"kind": "free-drainage"}, "the base drains freely")
        draft.section("initial")
        if site.levels:
            line = sorted(means.items())
            table = [list(own) for own in line] if len(line) > 1 else line[0][1]
            draft.assume("water_table", table, "the water table starts at the wells' mean levels")
        elif site.kind == "transect":
            draft.assume("water_table", stage, "the water table starts level with the stream")
        else:
            draft.assume("head", -1, "the soil starts moist")

    def _write_observations(self) -> None:
        site, draft = self._site, self.draft
        if site.wells:
            draft.section("wells")
            for key, value in site.wells.items():
                draft.put(key, value)
            places = ", ".join(f"{name} at {x:.4g} m" for name, x in site.places.items())
            draft.recognised.append(
                f"{site.wells.get('file', site.survey['file']).name}: wells {places}"
            )
            return
        draft.section("observe")
        for name, x in site.places.items():
            if site.kind == "column":
                draft.put(name, {"kind": "well"})
            else:
                draft.assume(
                    name, {"kind": "well", "x": x}, f"the well {name} stands at x = {x:.4g} m"
                )
        if not site.places and site.kind == "transect":
            draft.put("well", {"kind": "well", "x": site.x[[0, -1]].mean().item()})
        elif not site.places:
            place = {"x": 1} if site.kind == "tree" else {}
            draft.put("probe", {"kind": "theta", "depth": 0.3} | place)

    def _write_fit(self, start: float, end: float) -> None:
        site = self._site
        draft, times = self.draft, np.concatenate([own.times for own in site.levels])
        times, moment = times[(times >= start) & (times <= end)], site.levels[0].records.moment
        period = [max(math.floor(times.min()), start), math.ceil(np.quantile(times, _FITTED_SHARE))]
        draft.section("calibrate")
        draft.put(
            "period", [moment(min(own, end)) for own in period], "the later levels test the fit"
        )
        draft.put("starts", 1)
        if len(np.unique(times)) > 3 * (end - start) > 30:
            draft.put("max_outputs", round(end - start), "about one for each day, which is quicker")
        draft.section("calibrate", "parameters")
        plant = "vegetation.tree" if site.kind == "tree" else "vegetation.grass"
        draft.put("soils.soil.ks", {"bounds": [0.005, 100], "log": True, "prior": "texture"})
        draft.put("soils.soil.alpha", {"bounds": [0.3, 30], "log": True, "prior": "texture"})
        draft.put(f"{plant}.crop_coefficient", {"bounds": [0.3, 1.7], "prior": [0.7, 1.3]})
        draft.put(f"{plant}.roots.depth", {"bounds": [0.15, 2.8], "log": True, "prior": [0.3, 2]})
        if self._outer_head is not None:
            draft.put("boundaries.bottom.total_head", [self._outer_head - 3, self._outer_head + 2])
            draft.put("boundaries.bottom.resistance", {"bounds": [3, 30000], "log": True})
        draft.section("calibrate", "series")
        for own in site.levels:
            keys, meaning = own.keys | site.meaning(own), "elevations"
            if "level" in keys:
                meaning = "heights above " if "factor" in keys else "depths below "
                meaning += "the top of its casing, the `datum`" if "datum" in keys else "the ground"
            first, last = (str(moment(time))[:10] for time in own.times[[0, -1]])
            draft.recognised.append(
                f"{own.records.name}: {len(own.times)} levels of {own.name}, {first} to {last}"
            )
            doubts = f", in {keys['unit']}" if "unit" in keys else ""
            doubts += ", with the day first" * ("date_format" in keys)
            draft.assume(own.name, keys, f"the levels of {own.name} are {meaning}{doubts}")

"""Bare numbers that are valid, but that are far more likely to be in centimetres than in the case's unit.

HYDRUS's users know their values in centimetres, and a case in metres would run on them without a word.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from femrwu.case.sections import Case
from femrwu.errors import warn
from femrwu.mesh import Mesh
from femrwu.plants import Feddes, Vegetation
from femrwu.soil import Soil, VanGenuchten
from femrwu.units import Quantity, Scale

_Slips = Iterator[tuple[str, Any, str]]
"""A key, its value, and the unit that is likely to be meant."""


def warn_of_centimetres(case: Case, mesh: Mesh) -> None:
    if (scale := case.clock.scale).metres != 1:
        return
    height, slips = float(np.ptp(mesh.z)), list[tuple[str, Any, str]]()
    for name, soil in case.soils.items():
        slips += _of_soil(f"soils.{name}", soil, scale)
    for name, zone in case.vegetation.items():
        slips += _of_zone(f"vegetation.{name}", zone, height)
    for name, solute in case.solutes.items():
        if solute.dispersivity > max(2, height, np.ptp(mesh.x)):
            slips.append((f"solutes.{name}.dispersivity", solute.dispersivity, "cm"))
    for path, value, unit in slips:
        if not isinstance(value, Quantity):
            warn(
                f"{path} is {value:g}, which looks like centimetres, but the case is in metres. "
                f'Write "{value:g} {unit}", or "{value:g} {unit.replace("cm", "m")}" if that is meant. '
                "Check the numbers beside it too."
            )


def _of_soil(path: str, soil: Soil, scale: Scale) -> _Slips:
    """A soil that holds its water against 5 m of suction is never very permeable."""
    if isinstance(soil, VanGenuchten) and soil.alpha < 0.2 and soil.ks > scale.of("2 m/d"):
        yield f"{path}.alpha", soil.alpha, "/cm"


def _of_zone(path: str, zone: Vegetation, height: float) -> _Slips:
    depth = getattr(zone.roots.depth, "value", None)
    if depth and max(10, 5 * height) < depth < 200 * height:
        yield f"{path}.roots.depth", depth, "cm"
    if isinstance(stress := zone.stress, Feddes) and stress.h4 <= -5000:
        h3 = stress.h3_high if stress.h3 is None else stress.h3
        if (stress.h2 or 0) <= -10 or (stress.h4 >= -20_000 and -1500 <= (h3 or 0) <= -150):
            yield f"{path}.stress.h4", stress.h4, "cm"

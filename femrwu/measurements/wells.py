"""A well that is dry in the model is scored at the elevation of its bottom.

Any result tells that much, but it gives a search no slope. So in a study's trials the level goes on
falling with the pressure head at the bottom. Only searches and derivatives follow it there.
"""

import numpy as np

from femrwu.case import Case
from femrwu.measurements.readings import Measurements
from femrwu.mesh import Mesh
from femrwu.mesh.verticals import checked_x
from femrwu.observe.observations import Probe
from femrwu.results import HeadSensor, Well
from femrwu.solver import Grid
from femrwu.tools.arrays import Bools, Floats
from femrwu.tools.cache import cached


def dry_notes(data: Measurements, is_dry: Bools) -> list[str]:
    return [
        f"{name} is dry in the model at {is_dry[own].sum():,} of its {own.sum():,} measurements. "
        "They are scored against the elevation of its bottom, though the model's water lies lower."
        for name, own in data.sensors().items()
        if is_dry[own].any()
    ]


def never_dry(model: Case) -> Case:
    wells = {
        name: _NeverDry(**well.given())
        for name, well in model.observe.items()
        if type(well) is Well
    }
    return model.model_copy(update={"observe": {**model.observe, **wells}}) if wells else model


def bottoms_of(model: Case, mesh: Mesh) -> dict[str, float]:
    """The elevation of each well's bottom."""
    wells = model.observe.items()
    return {name: _bottom(mesh, well)[1] for name, well in wells if isinstance(well, Well)}


@cached(64)
def _bottom(mesh: Mesh, well: Well) -> tuple[float, float]:
    """Its depth and its elevation."""
    top = mesh.surface(x := checked_x(mesh, well.x)).item()
    depth = top - mesh.base(x).item() if well.depth is None else well.depth
    return depth, top - depth * mesh.cosine


class _NeverDry(Well):
    def probe(self, grid: Grid) -> Probe:
        level, (depth, bottom) = super().probe(grid), _bottom(grid.mesh, self)
        head = HeadSensor(x=self.x, depth=depth).probe(grid)

        def read(heads: Floats) -> Floats:
            levels = level(heads)
            return np.where(np.isnan(levels), bottom + head(heads), levels)

        return read

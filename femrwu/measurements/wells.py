"""Wells as a study reads them."""

import numpy as np

from femrwu.case import Case
from femrwu.mesh import Mesh
from femrwu.mesh.verticals import checked_x
from femrwu.observe.observations import Piezometer, Probe
from femrwu.results import HeadSensor, Well
from femrwu.solver import Grid
from femrwu.tools.arrays import Floats
from femrwu.tools.cache import cached


@cached(64)
def soil_at(mesh: Mesh, well: Well | Piezometer) -> tuple[float, float]:
    """The elevations of the surface and the base."""
    x = checked_x(mesh, well.x)
    return mesh.surface(x).item(), mesh.base(x).item()


def foot_of(mesh: Mesh, well: Well) -> tuple[float, float]:
    """Its depth and its elevation."""
    top, base = soil_at(mesh, well)
    depth = top - base if well.depth is None else well.depth
    return depth, top - depth * mesh.cosine


def never_dry(model: Case) -> Case:
    wells = {
        name: _NeverDry(**well.given())
        for name, well in model.observe.items()
        if type(well) is Well
    }
    return model.model_copy(update={"observe": {**model.observe, **wells}}) if wells else model


class _NeverDry(Well):
    """Below a dry well the level goes on falling with the head at its foot, so a fit has a slope."""

    def probe(self, grid: Grid) -> Probe:
        level, (depth, foot) = super().probe(grid), foot_of(grid.mesh, self)
        head = HeadSensor(x=self.x, depth=depth).probe(grid)

        def read(heads: Floats) -> Floats:
            levels = level(heads)
            return np.where(np.isnan(levels), foot + head(heads), levels)

        return read

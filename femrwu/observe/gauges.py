"""`[observe.NAME]` sections on the land surface: the depth of its water, and its flow."""

import numpy as np

from femrwu.boundaries.overland import RoutedSurface
from femrwu.errors import InputError
from femrwu.mesh.verticals import checked_x, locate
from femrwu.observe.observations import Observation, Probe, Recorded
from femrwu.schema import Length
from femrwu.solver import Grid


class DepthGauge(Observation):
    """A gauge that reads the depth of the water on the surface: a pond, a sheet of runoff or a stream."""

    tag = "water-depth"

    x: Length | None = None
    """The gauge's distance along the section. A column needs none."""

    def probe(self, grid: Grid) -> Probe:
        cell, weights = locate(grid.mesh, self.x, 0.0)
        nodes = grid.mesh.cells[cell]
        return lambda heads: np.maximum(heads[:, nodes], 0) @ weights


class DischargeGauge(Observation):
    """A gauge that reads the overland flow per unit of width. It is positive in either direction."""

    tag = "discharge"

    x: Length
    """The gauge's distance along the section. The atmosphere there must have `manning`."""

    def probe_of(self, surface: RoutedSurface | None) -> Recorded:
        if surface is None:
            raise InputError(
                "measures overland flow, but there is none. In a section, give the atmosphere `manning`."
            )
        x = checked_x(surface.mesh, self.x)
        if not surface.covers(x):
            raise InputError(
                f"is {x:g}, where no atmosphere has `manning`, so nothing flows. Move it.", "x"
            )
        weights = surface.weights_at(x)
        return Recorded("overland", lambda flows: np.abs(flows @ weights))

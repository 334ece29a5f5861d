"""One zone of vegetation in one run: where it stands, and how far its roots reach over time."""

import numpy as np

from femrwu.errors import InputError, located
from femrwu.forcing import Steps
from femrwu.forcing.steps import ONE
from femrwu.mesh import Mesh
from femrwu.plants.timing import Calendar, Reach
from femrwu.plants.vegetation import Vegetation
from femrwu.tools.arrays import Floats
from femrwu.units import LENGTH


class Stand:
    """`span` and `area` are those of the zone, or of a single plant at its widest."""

    def __init__(self, zone: Vegetation, mesh: Mesh, calendar: Calendar) -> None:
        self.zone, self.calendar, self._mesh = zone, calendar, mesh
        roots = zone.roots
        self._places = roots.depth.x if isinstance(roots.depth, Reach) else (0.0,)
        with located("roots", "depth"):
            courses = roots.depth.values if isinstance(roots.depth, Reach) else (roots.depth,)
            depths = [self.calendar.steps(course, LENGTH) for course in courses]
            self.depths = Steps.combine(lambda *columns: np.array(columns).T, *depths)
        with located("roots", "radius"):
            is_single = roots.radius is not None and not mesh.is_column
            self.radius = (
                self.calendar.steps(roots.radius, LENGTH)
                if is_single and roots.radius
                else Steps.constant(np.inf)
            )

        left, right = mesh.extent
        self._limits = (zone.x if not mesh.is_column else None) or mesh.extent
        low, high = (
            map(float, self._span_at(self.radius.values.max())) if is_single else self._limits
        )
        self.span = min(max(low, left), right), min(max(high, left), right)
        if self.span[0] >= self.span[1] and not mesh.is_column:
            raise InputError(
                f"lies off the mesh, which reaches from {left:g} to {right:g}. Check its x, or its roots' "
                "centre and radius."
            )
        self.area = float(mesh.area_between(*self.span))

    def rooting_depths(self, depths: Floats, x: Floats) -> Floats:
        """At the distances `x`, from one row of `self.depths`."""
        return np.interp(x, self._places, depths)

    def occupancy(self) -> Steps:
        """The share of `area` that a growing plant's demand acts on."""
        if len(self.radius.starts) == 1:
            return ONE
        areas = np.maximum(self._mesh.area_between(*self._span_at(self.radius.values)), 0)
        return Steps(self.radius.starts, areas / self.area)

    def _span_at(self, radius: Floats) -> tuple[Floats, Floats]:
        centre = self.zone.roots.centre
        return np.maximum(centre - radius, self._limits[0]), np.minimum(
            centre + radius, self._limits[1]
        )

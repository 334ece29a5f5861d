"""Boundaries at a point: sources, drip emitters and drains."""

from collections.abc import Iterator

import numpy as np

from femrwu.boundaries.base import Boundary, Setting
from femrwu.boundaries.fluxes import prescribe
from femrwu.boundaries.patch import Patch
from femrwu.errors import InputError, located
from femrwu.forcing import Driver
from femrwu.mesh import Mesh, Refinement
from femrwu.mesh.plan import Features
from femrwu.mesh.verticals import checked_x, locate
from femrwu.mesh.walls import along_surface
from femrwu.schema import Duration, Length, Part, PressureHead
from femrwu.solver import Site
from femrwu.tables import Series
from femrwu.tools.arrays import Floats
from femrwu.units import Dimension, Quantity, Scale

_ONE_WAY = np.array([[-1.0, 0.0], [0.0, 0.0], [1.0, 1.0]])  # max(head, 0), as a polyline


class _Point(Boundary):
    x: Length | None = None
    """The distance of the point. A column needs none."""
    depth: Length
    """The depth of the point below the surface."""

    def element_size(self, scale: Scale) -> float:
        return scale.of("2 cm")

    def features(self, scale: Scale) -> Features:
        spot = Refinement(x=self.x, depth=self.depth, size=self.element_size(scale))
        return Features((self.depth,), () if self.x is None else (self.x,), (spot,))


class Source(_Point):
    """A point that gives or takes water, such as a well."""

    tag = "source"

    rate: Part[Series]
    """The flow, positive inward. It is a volume for each time, as in "2 L/h", if the mesh is
    axisymmetric or has a plan width. It is for each unit of width in a plane section, and for each unit
    of area in a column.
    """
    min_head: PressureHead | None = None
    """An outflow is reduced once the soil has dried to this pressure head."""
    max_head: PressureHead | None = None
    """The highest pressure head. Once it is reached, an inflow is reduced."""

    def patch(self, name: str, site: Site) -> Patch:
        cell, weights = locate(site.mesh, self.x, self.depth)
        return Patch(site, site.corner_parcels[cell][weights > 1e-4])

    def apply(self, patch: Patch, setting: Setting) -> Driver:
        rate = self.steps("rate", patch, setting, _flow(patch.site.mesh))
        return prescribe(setting, self._shares(patch), rate, self.min_head, self.max_head)

    def _shares(self, patch: Patch) -> Floats:
        weights = locate(patch.site.mesh, self.x, self.depth)[1]
        return weights[weights > 1e-4] / weights[weights > 1e-4].sum()


class Drip(Source):
    """An emitter, whose water counts as irrigation.

    On the surface, water that the soil cannot take at one node spreads to the next. Water that spreads
    past the end of the mesh runs off.
    """

    tag = "drip"
    is_surface = True

    depth: Length = 0.0
    """The depth of the emitter below the surface."""

    def idle_keys(self) -> Iterator[tuple[str, ...]]:
        yield "an emitter takes no water out", "min_head"
        if self.depth <= 0:
            yield "the emitter is on the surface, where its water spreads", "max_head"

    def element_size(self, scale: Scale) -> float:
        return scale.of("1 cm")

    def patch(self, name: str, site: Site) -> Patch:
        """On the surface: the nodes from the emitter rightward, and then those from it leftward."""
        mesh = site.mesh
        if self.depth > 0:
            return super().patch(name, site)
        nodes = along_surface(mesh)
        start = int(np.hypot(mesh.x[nodes] - checked_x(mesh, self.x), mesh.depth[nodes]).argmin())
        ways = [way for way in (nodes[start:], nodes[start::-1]) if len(way) > 1]
        return Patch(site, np.concatenate(ways or [nodes]))

    def curve(self) -> Floats:
        return _ONE_WAY

    def apply(self, patch: Patch, setting: Setting) -> Driver:
        with located("rate"):
            rate = self.rate.steps_or_ramps(setting.clock, _flow(patch.site.mesh), signed=False)
        setting.supplies.append(("irrigation", 1.0, rate))
        if self.depth > 0:
            return prescribe(setting, self._shares(patch), rate, None, self.max_head)

        conditions, puddle = setting.conditions, setting.clock.scale.of("1 mm")
        is_first = patch.nodes == patch.nodes[0]
        is_last = np.roll(is_first, -1)
        spills = patch.site.pattern.entries(np.roll(patch.nodes, -1), patch.nodes)
        is_last |= setting.is_routed  # where overland flow spreads the water
        conditions["spill"] = np.where(is_last, -1, spills)
        conditions["high"] = np.where(setting.is_routed, np.inf, puddle)

        def write(flow: float) -> None:
            conditions["supply"] = flow * is_first / is_first.sum()
            conditions["leakage"] = 2 * flow / puddle * ~is_last

        return Driver(write, [rate])


class Drain(_Point):
    """A pipe that takes water out of saturated soil."""

    tag = "drain"

    radius: Length = Quantity("5 cm")
    """Water leaves wherever the soil within this distance of the centre is saturated."""
    resistance: Duration | None = None
    """In place of `radius`: the discharge for each unit of plan area is the pressure head at the pipe
    divided by this time. It represents the flow toward the pipe, so a column needs it.
    """

    def check(self) -> None:
        self.require_positive("radius", "resistance")

    def element_size(self, scale: Scale) -> float:
        return self.radius / 3.5

    def patch(self, name: str, site: Site) -> Patch:
        mesh = site.mesh
        if mesh.is_column and self.resistance is None:
            raise InputError(
                'is missing, and a drain in a column needs one, such as "100 d".', "resistance"
            )
        cell, weights = locate(mesh, self.x, self.depth)
        x, z = weights @ mesh.x[mesh.cells[cell]], weights @ mesh.z[mesh.cells[cell]]
        distances = np.hypot(mesh.x - x, mesh.z - z)
        reach = self.radius if self.resistance is None else 0
        return Patch(site, np.flatnonzero(distances <= max(reach, distances.min())))

    def curve(self) -> Floats:
        return _ONE_WAY

    def apply(self, patch: Patch, setting: Setting) -> None:
        if self.resistance is None:
            setting.conditions["high"] = 0
        else:
            setting.conditions["leakage"] = patch.site.mesh.plan_area / self.resistance / len(patch)


def _flow(mesh: Mesh) -> Dimension:
    return Dimension(1 if mesh.is_column else 3 if mesh.has_width else 2, -1)

"""The mesh and its soils, reduced to what the core needs: nodes, parcels and edges."""

import math
from collections.abc import Mapping

import numpy as np

from femrwu._core.domain import Domain
from femrwu.errors import located
from femrwu.mesh import Mesh
from femrwu.soil import Soil
from femrwu.solver.curves import DRIEST, tabulate, with_potential
from femrwu.solver.site import Scaling, site_of
from femrwu.solver.upstream import upstream_caps
from femrwu.tools.arrays import Floats, Ints, Records, joined, sum_by
from femrwu.units import Scale


class Grid:
    """A `Site`, with the soil in each of its parcels."""

    def __init__(
        self, mesh: Mesh, soils: Mapping[str, Soil], scaling: Scaling, scale: Scale
    ) -> None:
        self.mesh, self.soils, self._names = mesh, list(soils.values()), list(soils)
        # A node's unknown must suit the soil that saturates last, and then the one with the sharpest K.
        self._unknowns = unknowns = [soil.unknown() for soil in self.soils]
        order = sorted(range(len(soils)), key=lambda k: (-unknowns[k].entry, unknowns[k].p))
        placements = {name: soil.placement() for name, soil in soils.items()}
        self.site = site_of(mesh, scale, placements, tuple(order), scaling)
        self._driest = self.of_parcels("driest")

    def by_node(self, densities: Floats) -> Floats:
        """Amounts at each node, from amounts per volume in each parcel."""
        return sum_by(self.site.parcel_nodes, self.site.parcel_volumes * densities)

    def of_parcels(self, key: str) -> Floats:
        """A soil parameter, in each parcel."""
        return np.array([getattr(soil, key) for soil in self.soils])[self.site.parcel_soils]

    def parcel_theta(self, parcels: Ints, heads: Floats) -> Floats:
        """Water contents from the soils' own formulas. The last axis of `heads` runs over `parcels`."""
        driest, factors = (
            self._driest[parcels],
            self.site.theta_scale[self.site.parcel_nodes[parcels]],
        )
        return driest + factors * (self._curve("theta", parcels, heads) - driest)

    def parcel_conductivity(self, parcels: Ints, heads: Floats) -> Floats:
        factors = self.site.conductivity_scale[self.site.parcel_nodes[parcels]]
        return factors * self._curve("conductivity", parcels, heads)

    def _curve(self, name: str, parcels: Ints, heads: Floats) -> Floats:
        heads = heads / self.site.head_scale[self.site.parcel_nodes[parcels]]
        if len(self.soils) == 1:
            return getattr(self.soils[0], name)(heads)
        values, soils = np.empty(heads.shape), self.site.parcel_soils[parcels]
        for index in set(soils.tolist()):
            values[..., soils == index] = getattr(self.soils[index], name)(
                heads[..., soils == index]
            )
        return values

    def domain(self, is_integrated: bool) -> Domain:
        """`is_integrated` chooses the mean of K over head, and not the arithmetic one."""
        site, tables = self.site, []
        parcels, edges = joined([site.parcels]), joined([site.edges.records])
        for pairing in site.pairings:
            soil = self.soils[pairing.soil]
            with located("soils", self._names[pairing.soil]):
                table = tabulate(soil, self._unknowns[pairing.leader])
            tables.append(with_potential(table) if is_integrated else table)
            parcels["piece"][pairing.parcels] = sum(map(len, tables)) - 1
            caps = upstream_caps(soil)
            for key, own, heights in zip(
                ("cap_a", "cap_b"), pairing.edges, site.log_heights, strict=True
            ):
                edges[key][own] = caps.at(heights[own])
        rows = site.pattern.starts, site.pattern.columns, site.pattern.mirror
        nodes = self._node_records()
        return Domain(joined(tables), nodes, parcels, edges, site.edges.skews, *rows, is_integrated)

    def _node_records(self) -> Records:
        site, nodes = self.site, joined([self.site.nodes])
        alpha, p, entry = np.array(self._unknowns).T.take(site.parcel_soils[: self.mesh.size], 1)
        nodes["full"] = self.by_node(self.of_parcels("theta_s") - self._driest) * site.theta_scale
        if any(soil.specific_storage for soil in self.soils):
            nodes["elastic"] = self.by_node(self.of_parcels("specific_storage"))
        nodes["alpha"], nodes["entry"] = alpha / site.head_scale, entry * site.head_scale
        nodes["sharpness"], nodes["driest"] = p, -1 - p * math.log(DRIEST)
        return nodes

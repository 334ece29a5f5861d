"""The mesh and its soils, reduced to what the core needs: nodes, parcels and edges."""

from collections.abc import Mapping

import numpy as np

from femrwu._core.domain import Domain
from femrwu._core.records import NODE, PARCEL
from femrwu.errors import InputError, located
from femrwu.mesh import Field, Mesh
from femrwu.schema import Part, Section
from femrwu.soil import Soil
from femrwu.soil.layout import corner_soils
from femrwu.solver.curves import DRIEST, tabulate, with_potential
from femrwu.solver.elements import shared_elements
from femrwu.solver.upstream import upstream_caps
from femrwu.tools.arrays import Floats, Ints, Records, joined, sum_by
from femrwu.units import NUMBER, Scale


class Scaling(Section):
    """Factors by node on the soils' curves, for heterogeneous fields (Vogel et al., 1991):

    h = head · h*,  K = conductivity · K*(h*),  θ − θr = theta · (θ*(h*) − θr)
    """

    head: Part[Field] | None = None
    conductivity: Part[Field] | None = None
    theta: Part[Field] | None = None

    def factors(self, key: str, mesh: Mesh, scale: Scale) -> Floats:
        if (field := getattr(self, key)) is None:
            return np.ones(mesh.size)
        with located("scaling", key):
            factors = field.at_nodes(mesh, scale, NUMBER)
            if factors.min() <= 0:
                raise InputError(f"falls to {factors.min():g}, but must be above 0 everywhere.")
        return factors


class Grid:
    """The `Elements` of a mesh, with the soil in each of their parcels."""

    def __init__(
        self, mesh: Mesh, soils: Mapping[str, Soil], scaling: Scaling, scale: Scale
    ) -> None:
        self.mesh, self.soils, self._names = mesh, list(soils.values()), list(soils)
        with located("soils"):
            self.corner_soils = corner_soils(soils, mesh, scale)
        self.tensors = np.array([soil.tensor() for soil in self.soils])
        self.head_scale, self.conductivity_scale, self.theta_scale = (
            scaling.factors(key, mesh, scale) for key in ("head", "conductivity", "theta")
        )
        # A node's unknown must suit the soil that saturates last, and then the one with the sharpest K.
        self._unknowns = [soil.unknown() for soil in self.soils]
        order = np.lexsort(np.array([(unknown.p, -unknown.entry) for unknown in self._unknowns]).T)
        self.elements = elements = shared_elements(
            mesh, scale, self.corner_soils, order, self.tensors, self.conductivity_scale
        )
        self.parcel_nodes, self.parcel_soils = elements.parcel_nodes, elements.parcel_soils
        self.corner_parcels, self.volumes = elements.corner_parcels, elements.volumes
        self.pattern = elements.edges.pattern
        self._driest = self.of_parcels("driest")

    def by_node(self, densities: Floats) -> Floats:
        """Amounts at each node, from amounts per volume in each parcel."""
        return sum_by(self.parcel_nodes, self.elements.parcel_volumes * densities)

    def of_parcels(self, key: str) -> Floats:
        """A soil parameter, in each parcel."""
        return np.array([getattr(soil, key) for soil in self.soils])[self.parcel_soils]

    def parcel_theta(self, parcels: Ints, heads: Floats) -> Floats:
        """Water contents from the soils' own formulas. The last axis of `heads` runs over `parcels`."""
        driest, factors = self._driest[parcels], self.theta_scale[self.parcel_nodes[parcels]]
        return driest + factors * (self._curve("theta", parcels, heads) - driest)

    def parcel_conductivity(self, parcels: Ints, heads: Floats) -> Floats:
        factors = self.conductivity_scale[self.parcel_nodes[parcels]]
        return factors * self._curve("conductivity", parcels, heads)

    def _curve(self, name: str, parcels: Ints, heads: Floats) -> Floats:
        heads = heads / self.head_scale[self.parcel_nodes[parcels]]
        if len(self.soils) == 1:
            return getattr(self.soils[0], name)(heads)
        values, soils = np.empty(heads.shape), self.parcel_soils[parcels]
        for index in set(soils.tolist()):
            values[..., soils == index] = getattr(self.soils[index], name)(
                heads[..., soils == index]
            )
        return values

    def domain(self, is_integrated: bool) -> Domain:
        """`is_integrated` chooses the mean of K over head, and not the arithmetic one."""
        parcels = np.zeros(len(self.parcel_nodes), PARCEL)
        parcels["node"] = self.parcel_nodes
        parcels["head_scale"] = self.head_scale[self.parcel_nodes]
        parcels["volume"] = self.elements.parcel_volumes * self.theta_scale[self.parcel_nodes]
        edges, tables = joined([self.elements.edges.records]), []
        # A level edge is level whatever the rounding of its ends, which a sharp K would feel.
        heights = np.maximum(np.abs(edges["drop"]) - self.mesh.tolerance, 0)
        for pairing in self.elements.pairings:
            soil = self.soils[pairing.soil]
            with located("soils", self._names[pairing.soil]):
                tables.append(tabulate(soil, self._unknowns[pairing.leader]))
            parcels["piece"][pairing.parcels] = sum(map(len, tables)) - 1
            caps = upstream_caps(soil)
            for end, own in zip("ab", pairing.edges, strict=True):
                drops = heights[own] / self.head_scale[edges[f"node_{end}"][own]]
                edges[f"cap_{end}"][own] = caps.at(drops)
        rows = self.pattern.starts, self.pattern.columns, self.pattern.mirror
        skews = self.elements.edges.skews
        tables = [with_potential(table) for table in tables] if is_integrated else tables
        nodes = self._node_records()
        return Domain(joined(tables), nodes, parcels, edges, skews, *rows, is_integrated)

    def _node_records(self) -> Records:
        unknowns = np.array(
            [(unknown.alpha, unknown.p, unknown.entry) for unknown in self._unknowns]
        )
        alpha, p, entry = unknowns[self.parcel_soils[: self.mesh.size]].T
        nodes = np.zeros(self.mesh.size, NODE)
        nodes["volume"], nodes["sharpness"] = self.volumes, p
        nodes["full"] = self.by_node(self.of_parcels("theta_s") - self._driest) * self.theta_scale
        nodes["elastic"] = self.by_node(self.of_parcels("specific_storage"))
        nodes["alpha"], nodes["entry"] = alpha / self.head_scale, entry * self.head_scale
        nodes["driest"] = -1 - p * np.log(DRIEST)
        return nodes

"""Galerkin linear elements with lumped storage: all that depends on geometry alone."""

from typing import NamedTuple

import numpy as np

from femrwu._core.elements import triangle_matrices
from femrwu.arrays import Floats, Ints, remembered, sum_by
from femrwu.mesh import Mesh, Verticals
from femrwu.solver.edges import Edges
from femrwu.units import Scale

_STRIPS = 32
_DEEPEST = "2 m"  # a step's error in water content is judged over a profile of at most this depth


class Pairing(NamedTuple):
    """A soil, under the unknown of the soil that leads at its nodes: what one table serves."""

    soil: int
    leader: int
    parcels: Ints
    edges: tuple[Ints, Ints]  # those that start in these parcels, and those that end there


class Elements:
    """A parcel is the soil of one kind at one node, so a node on a contact has several.

    Parcel i belongs to node i, and is of the soil there that comes first in `order`.
    """

    def __init__(
        self,
        mesh: Mesh,
        scale: Scale,
        corner_soils: Ints,
        order: Ints,
        tensors: Floats,
        factors: Floats,
    ) -> None:
        count = len(order)
        keys = mesh.cells.astype(np.int64) * count + np.argsort(order)[corner_soils]
        keys, inverse = np.unique(keys, return_inverse=True)
        leaders_first = np.argsort(np.diff(keys // count, prepend=-1) == 0, kind="stable")
        self.parcel_nodes, ranks = np.divmod(keys[leaders_first], count)
        self.parcel_soils = order[ranks]
        self.corner_parcels = np.argsort(leaders_first)[inverse].reshape(mesh.cells.shape)

        transfers, volumes = _matrices(mesh, tensors[corner_soils].mean(axis=1))
        self.parcel_volumes = sum_by(self.corner_parcels, volumes)
        self.volumes = sum_by(self.parcel_nodes, self.parcel_volumes)
        self.edges = Edges(self.corner_parcels, transfers, self.parcel_nodes, mesh, factors)
        pairs = self.parcel_soils * count + self.parcel_soils[self.parcel_nodes]
        at_a, at_b = pairs[self.edges.records["parcel_a"]], pairs[self.edges.records["parcel_b"]]
        self.pairings = [
            Pairing(
                *divmod(pair, count),
                np.flatnonzero(pairs == pair),
                (np.flatnonzero(at_a == pair), np.flatnonzero(at_b == pair)),
            )
            for pair in np.flatnonzero(np.bincount(pairs)).tolist()
        ]

        # Vertical strips, in which the error of a local event is not diluted by the quiet rest.
        borders = np.sort(mesh.x)[np.arange(1, _STRIPS) * (mesh.size - 1) // _STRIPS]
        self.strips = np.unique(np.searchsorted(borders, mesh.x), return_inverse=True)[1].astype(
            np.intc
        )
        thickness, deepest = mesh.surface(mesh.x) - mesh.base(mesh.x), scale.of(_DEEPEST)
        self.strip_volumes = sum_by(
            self.strips, self.volumes * deepest / np.maximum(thickness, deepest)
        )
        self.fitting_tolerance = _fitting_tolerance(mesh, scale)


shared_elements = remembered(2)(Elements)
"""The trials of a fit mostly have the same ones."""


def _matrices(mesh: Mesh, tensors: Floats) -> tuple[Floats, Floats]:
    if not mesh.is_column:
        return triangle_matrices(mesh.x, mesh.z, mesh.cells, tensors, mesh.axisymmetric)
    lengths = -np.diff(mesh.z[mesh.cells])
    return tensors[:, 1:2] / lengths, np.repeat(lengths / 2, 2, axis=1)


def _fitting_tolerance(mesh: Mesh, scale: Scale) -> float:
    """A step's error that is about that of the elements in the top metre, so neither is wasted."""
    line = Verticals.through(mesh, sum(mesh.extent) / 2)
    shallow = line.top > line.top[0] - scale.of("1 m")
    rows = shallow.sum() / (mesh.cells.shape[1] - 1)
    height = (line.top - line.bottom)[shallow].sum() / rows
    return float(np.clip(2e-4 * height / scale.of("1 cm"), 1.5e-4, 1e-3))

"""The nodes and bonds on which solutes and heat move: the mesh's, and those of the ponds."""

import numpy as np

from femrwu._core.linear import LinearSolver
from femrwu._core.matrix import Matrix
from femrwu._core.relaxation import Relaxation
from femrwu._core.species import BOND, CELL, INTERFACE
from femrwu.solver import Grid, Site
from femrwu.solver.elements import cell_means
from femrwu.solver.pattern import Pattern, PivotedLU
from femrwu.tools.arrays import Floats, Ints, Records, sum_by

_DRIEST = 1e-7  # a water content that no node falls below, and a pond's share of that


class Graph:
    """The attributes are those that the core's `Carrier` reads. `below` is the node under each pond."""

    def __init__(self, grid: Grid, below: Ints, reaches: Records) -> None:
        mesh, site, size = grid.mesh, grid.site, grid.site.size
        shares = [1.0] * len(site.overlay.kinds) + [own.share for own in grid.domains]
        self.shares = np.pad(shares, (0, len(grid.domains)))
        """By soil, the share of the volume that its pore domain fills."""
        self.shares[site.overlay.owners] -= self.shares[
            site.overlay.second_soils[site.overlay.owners]
        ]
        self.below, self.volumes = below, grid.by_node(self.shares[site.parcel_soils])
        self.matrix_size = mesh.size
        self.pond_of = np.full(size, -1, np.intc)
        self.pond_of[below] = ponds = size + np.arange(len(below))
        self.bound = np.maximum(grid.by_node(grid.residual), _DRIEST * self.volumes)
        self.bound = np.append(self.bound, _DRIEST * self.volumes[below])

        self.origins = np.append(np.arange(len(mesh.cells)), site.overlay.cells)
        """For each cell, that of the mesh."""
        corners = site.second_parcels[site.corner_parcels[site.overlay.cells]]
        corners = np.vstack([site.corner_parcels, corners])
        nodes = site.parcel_nodes[corners]
        sides = np.stack([nodes, np.roll(nodes, -1, axis=1)])[..., : 1 if mesh.is_column else 3]
        ends = np.array([site.edges.records["node_a"], site.edges.records["node_b"]])
        soil, bonds = _distinct(np.hstack([sides.reshape(2, -1), ends[:, site.edges.darcy :]]))
        cell_bonds, exchanges = np.split(bonds, [sides[0].size])
        self.interfaces = _interfaces(grid, exchanges[: len(site.exchanges)])
        is_inner = (reaches["node_a"] >= 0) & (reaches["node_b"] >= 0)
        overland, own = _distinct(
            self.pond_of[np.array([reaches["node_a"], reaches["node_b"]])[:, is_inner]]
        )
        mouths = np.flatnonzero(self.pond_of[site.mouths] >= 0)
        inlets = np.array([site.overlay.seconds, self.pond_of[: mesh.size]])[:, site.mouths[mouths]]
        pairs = np.hstack([soil, [below, ponds], overland, inlets])
        self.reach_bonds = np.full(len(reaches), -1, np.intc)
        self.reach_bonds[is_inner] = soil.shape[1] + len(below) + own
        self.edge_bonds = _keys(soil).searchsorted(_keys(np.sort(ends, axis=0))).astype(np.intc)
        edges = site.edges.darcy + len(site.exchanges) + mouths
        self.edge_bonds[edges] = pairs.shape[1] - len(mouths) + np.arange(len(mouths))

        x, z = mesh.x[site.hosts], mesh.z[site.hosts]
        self._x = np.append(x, x[below])
        self._z = np.append(z, np.full(len(below), z.max() + np.ptp(z)))
        self._is_second = np.isin(np.arange(len(self._x)), np.arange(mesh.size, size))
        self.pattern = pattern = Pattern(pairs, self._x, self._z, self._is_second)
        self.bonds, self.cells = np.zeros(pairs.shape[1], BOND), _cells(site, nodes, cell_bonds)
        self.cells["share"] = cell_means(self.shares, site.parcel_soils[corners])
        self.bonds["node_a"], self.bonds["node_b"] = pairs
        self.bonds["entry_ab"], self.bonds["entry_ba"] = (
            pattern.entries(*pairs),
            pattern.entries(*pairs[::-1]),
        )
        overlaps = np.repeat(self.cells["volume"] * self.cells["share"], sides.shape[2])
        overlaps /= 6 if mesh.is_column else 12
        self.bonds["overlap"] = sum_by(cell_bonds, overlaps, len(self.bonds))
        self.entry_bonds = np.zeros(len(pattern.rows), np.intc)
        for key in ("entry_ab", "entry_ba"):
            self.entry_bonds[self.bonds[key]] = np.arange(len(self.bonds))
        self.offsets = np.column_stack([np.diff(own[soil], axis=0)[0] for own in (x, z)])
        if not mesh.is_column:
            self.cells["weights"] = _flux_weights(site, nodes, self.origins)
        self._lines = self._vertical_lines()

    def relaxation(self, tallies: Records) -> Relaxation:
        """With a matrix of its own."""
        pattern, linear = self.pattern, None
        values = np.zeros(len(pattern.rows))
        if len(self._lines[-1]):
            matrix = Matrix(pattern.starts, pattern.columns, values)
            linear = LinearSolver(
                matrix, pattern.factors, None, None, PivotedLU(pattern, values), tallies.copy()
            )
        return Relaxation(values, pattern.starts, pattern.columns, self._lines, linear)

    def _vertical_lines(self) -> list[Ints]:
        pattern, nodes = self.pattern, np.lexsort((self._z, self._x, self._is_second))
        pairs = np.array([nodes[:-1], nodes[1:]])
        forward, backward = (
            np.minimum(pattern.entries(*own), len(pattern.rows) - 1) for own in (pairs, pairs[::-1])
        )
        is_joined = (pattern.rows[forward] == pairs[0]) & (pattern.columns[forward] == pairs[1])
        is_joined &= self._x[pairs[0]] == self._x[pairs[1]]
        starts, lines = np.flatnonzero(np.r_[True, ~is_joined, True]), np.empty_like(nodes)
        lines[nodes] = np.append(0, (~is_joined).cumsum())
        touching = np.array([lines[pattern.rows], lines[pattern.columns]])
        line, neighbours = np.divmod(
            np.unique(_keys(touching[:, touching[0] != touching[1]])), 2**32
        )
        links = (np.append([-1], np.where(is_joined, own, -1)) for own in (forward, backward))
        found = nodes, *links, starts, line.searchsorted(np.arange(len(starts))), neighbours
        return [own.astype(np.intc) for own in found]


def _keys(pairs: Ints) -> Ints:
    return np.asarray(pairs[0].astype(np.int64) * 2**32 + pairs[1])


def _distinct(pairs: Ints) -> tuple[Ints, Ints]:
    """Each with its lower node first, and the place of each given one among them."""
    keys, places = np.unique(_keys(np.sort(pairs, axis=0)), return_inverse=True)
    return np.array(np.divmod(keys, 2**32)), places


def _interfaces(grid: Grid, bonds: Ints) -> Records:
    """Between two pore domains, a species diffuses as it does in the slower one."""
    site, found = grid.site, np.zeros(len(bonds), INTERFACE)
    closeness = np.array([own.closeness for own in grid.domains])[site.exchange_owners()]
    found["factor"], found["bond"] = closeness * site.parcel_volumes[site.exchanges], bonds
    found["node"] = site.overlay.nodes_of("immobile")[site.parcel_nodes[site.exchanges]]
    return found


def _cells(site: Site, nodes: Ints, bonds: Ints) -> Records:
    mesh, hosts = site.mesh, site.hosts[nodes]
    cells, x, z = np.zeros(len(nodes), CELL), mesh.x[hosts], mesh.z[hosts]
    if mesh.is_column:
        cells["nodes"][:, :2], cells["nodes"][:, 2], cells["bonds"][:, 0] = nodes, -1, bonds
        cells["volume"] = np.ptp(z, axis=1)
        return cells
    cells["nodes"], cells["bonds"] = nodes, bonds.reshape(-1, 3)
    by_x, by_z = (np.roll(own, -1, axis=1) - np.roll(own, 1, axis=1) for own in (z, -x))
    doubled = (x * by_x).sum(axis=1, keepdims=True)
    cells["by_x"], cells["by_z"] = by_x / doubled, by_z / doubled
    cells["volume"] = np.abs(doubled[:, 0]) / 2 * mesh.width(mesh.x)[hosts].mean(axis=1)
    return cells


def _flux_weights(site: Site, nodes: Ints, origins: Ints) -> Floats:
    """By cell: the matrix that gives the exact Darcy flux wherever that is uniform. It is 0 with no flow."""
    edges, places = site.edges, (site.mesh.x[site.hosts], site.mesh.z[site.hosts])
    first, last = edges.records["node_a"], edges.records["node_b"]
    sums = np.empty((site.size, 2, 2))
    for column, heads in enumerate(places):
        flows = edges.flows(-heads)
        for row, place in enumerate(places):
            sums[:, row, column] = sum_by(
                np.append(first, last), np.tile(flows * (place[last] - place[first]), 2), site.size
            )
    tensors = cell_means(site.tensors, site.corner_soils[origins])
    xx, zz, xz = tensors.T * site.conductivity_scale[nodes].mean(1)
    (a, b), (c, d) = sums[nodes].sum(axis=1).transpose(1, 2, 0)
    products = xx * d - xz * c, xz * a - xx * b, xz * d - zz * c, zz * a - xz * b
    return np.transpose(products / np.where(a == 0, 1, a * d - b * c))

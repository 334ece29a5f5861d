"""Conductivity and Darcy flux at the nodes, for display. The balance does not use them."""

import numpy as np

from femrwu._core.elements import add_fluxes
from femrwu.mesh import Mesh
from femrwu.solver import Grid
from femrwu.solver.elements import cell_means
from femrwu.tools.arrays import Floats, sum_by


class Darcy:
    """A node's flux is the mean of its cells', weighted by their size. Two pore domains add up."""

    def __init__(self, grid: Grid) -> None:
        self._grid, cells = grid, grid.mesh.cells
        (across, up), sizes = _shape_gradients(grid.mesh)
        xx, zz, xz = cell_means(grid.site.tensors, grid.site.corner_soils).T[..., None]
        pulls = np.array([xx * across + xz * up, xz * across + zz * up])
        self._pulls = -(pulls * sizes[:, None] / cells.shape[1]).transpose(1, 2, 0).copy()
        self._around = sum_by(cells, sizes.repeat(cells.shape[1]))

    def fields(self, heads: Floats, unscaled: Floats | None) -> dict[str, Floats]:
        """From heads by time and node, and from each parcel's `unscaled` K if they do not tell that."""
        grid, mesh, nodes = self._grid, self._grid.mesh, self._grid.site.parcel_nodes
        if unscaled is None:
            conductivity = grid.parcel_conductivity(np.arange(len(nodes)), heads[:, nodes])
        else:
            conductivity = unscaled * grid.site.conductivity_scale[nodes]
        site, flowing = grid.site, grid.site.parcel_soils < len(grid.site.overlay.kinds)
        domains = [site.corner_parcels]
        if (fast := site.parcels_of("macropores")).max() >= 0:
            domains.append(fast[site.corner_parcels])
            flowing[fast[fast >= 0]] = True
        amounts = conductivity * site.parcel_volumes * flowing
        fields = {"conductivity": site.over_hosts(nodes, amounts)}
        fluxes = np.zeros((2, len(heads), mesh.size))
        levels = (heads + mesh.height[site.hosts])[:, nodes]
        for corners in domains:
            add_fluxes(
                fluxes, levels, conductivity, corners.astype(np.intc), mesh.cells, self._pulls
            )
        fields["flux_x"], fields["flux_z"] = fluxes / self._around
        return fields


def _shape_gradients(mesh: Mesh) -> tuple[Floats, Floats]:
    """By direction, cell and corner; and each cell's size."""
    x, z = mesh.x[mesh.cells], mesh.z[mesh.cells]
    if mesh.is_column:
        lengths = z[:, 0] - z[:, 1]
        return np.array([0 * z, np.array([1, -1]) / lengths[:, None]]), lengths
    normals = np.array(
        [np.roll(z, -1, 1) - np.roll(z, -2, 1), np.roll(x, -2, 1) - np.roll(x, -1, 1)]
    )
    sizes = normals[0, :, 0] * normals[1, :, 1] - normals[0, :, 1] * normals[1, :, 0]
    return normals / sizes[:, None], sizes

"""Drawing by depth: each vertical of a section slides until the surface is level."""

import numpy as np
from matplotlib.path import Path
from matplotlib.transforms import Transform
from numpy.typing import ArrayLike

from femrwu.mesh import Mesh
from femrwu.mesh.walls import along_surface, walls_of
from femrwu.tools.arrays import Floats, expand_ranges


class ToDepth(Transform):
    """From distance and elevation to distance and depth. At a wall, depth counts from its top.

    Lines are cut wherever the surface bends, so one that passes under a wall is right on both sides.
    """

    input_dims = output_dims = 2

    def __init__(self, mesh: Mesh) -> None:
        super().__init__()
        steps = [w.x + w.facing * k * mesh.tolerance for w in walls_of(mesh) for k in (1, 3)]
        self._x = np.union1d(mesh.x[along_surface(mesh)], steps)
        self._z = mesh.surface(self._x)

    def ground(self, x: ArrayLike) -> Floats:
        return np.interp(np.asarray(x, float), self._x, self._z)

    def slopes(self, mesh: Mesh) -> Floats:
        """Of the ground above each node: a mean over the cells around it, as its flux is.

        A wall has none, since it shifts the picture but does not tilt it.
        """
        widths = np.diff(self._x)
        is_wide = widths > 10 * mesh.tolerance
        pieces = self._x[:-1][is_wide][1:].searchsorted(mesh.centres[0])
        slopes = (np.diff(self._z) / widths)[is_wide][pieces]
        x, z = (np.diff(values[mesh.cells]) for values in (mesh.x, mesh.z))
        areas, nodes = x[:, 0] * z[:, 1] - x[:, 1] * z[:, 0], mesh.cells.ravel()
        return np.bincount(nodes, (areas * slopes).repeat(3)) / np.bincount(nodes, areas.repeat(3))

    def transform_non_affine(self, values: ArrayLike) -> Floats:
        x, z = np.asarray(values, float).T
        return np.stack([x, self.ground(x) - z], axis=-1)

    def transform_path_non_affine(self, path: Path) -> Path:
        points = np.array(path.vertices, float)
        if not len(points):
            return path
        codes = np.full(len(points), Path.LINETO) if path.codes is None else np.array(path.codes)
        codes[0] = Path.MOVETO
        starts, ends = np.flatnonzero(codes == Path.MOVETO), np.flatnonzero(codes == Path.CLOSEPOLY)
        points[ends] = points[starts[starts.searchsorted(ends) - 1]]

        a, b = points[:-1], points[1:]
        first = self._x.searchsorted(np.minimum(a[:, 0], b[:, 0]), "right")
        last = self._x.searchsorted(np.maximum(a[:, 0], b[:, 0]))
        is_cut = (codes[1:] != Path.MOVETO) & (last > first)
        line, bend = expand_ranges(first, np.where(is_cut, last, first))
        share = (self._x[bend] - a[line, 0]) / (b - a)[line, 0]
        order = np.lexsort((share, line))
        cuts = (a[line] + share[:, None] * (b - a)[line])[order]
        points = np.insert(points, line + 1, cuts, axis=0)
        return Path(self.transform_non_affine(points), np.insert(codes, line + 1, Path.LINETO))

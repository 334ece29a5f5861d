"""Making one line of nodes out of the two columns that stand on either side of a wall.

`x` is each column's distance, and `column` each node's column, in which the nodes run downward.
"""

import numpy as np

from femrwu.mesh.geometry.polyline import walls_in
from femrwu.tools.arrays import Floats, Ints


def welded_nodes(x: Floats, column: Ints, z: Floats) -> tuple[Ints, Ints]:
    """The nodes that stay, and each old node's number among them."""
    same = np.arange(len(z))
    for wall in walls_in(x):
        left, right = (np.flatnonzero(column == k) for k in (wall, wall + 1))
        near = 1e-6 * np.ptp(z[np.append(left, right)])
        a, b = np.nonzero(np.abs(z[left, None] - z[right]) <= near)
        same[right[b]] = left[a]
    return np.unique(same, return_inverse=True)


def welded_edges(
    x: Floats, column: Ints, numbers: Ints, outline: Ints, inner: Ints
) -> tuple[Ints, Ints]:
    """The counter-clockwise `outline` and the `inner` edges, between nodes with the new `numbers`.

    The soil on each side of a wall gets an outline of its own. Where the two run together they cancel.
    """

    def without_crossings(edges: Ints) -> Ints:
        first, last = column[edges.T]
        return edges[(first == last) | (x[first] != x[last])]

    upper = np.flatnonzero(np.diff(column) == 0)
    down = np.column_stack([upper, upper + 1])
    is_left, is_right = (np.isin(column[upper], walls_in(x) + side) for side in (0, 1))
    edges = numbers[np.vstack([without_crossings(outline), down[is_left, ::-1], down[is_right]])]
    distinct, which = np.unique(np.sort(edges), axis=0, return_inverse=True)
    turns = np.bincount(which.ravel(), np.sign(edges[:, 1] - edges[:, 0]))
    return (
        np.vstack([distinct[turns > 0], distinct[turns < 0, ::-1]]),
        np.vstack([numbers[without_crossings(inner)], distinct[turns == 0]]),
    )

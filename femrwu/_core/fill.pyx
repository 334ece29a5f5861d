"""Where the factors of a structurally symmetric matrix have entries (Liu, 1990)."""

import numpy as np

from femrwu._core.lanes cimport WIDTH


def panel_pattern(const int[::1] starts, const int[::1] columns, order):
    """From compressed rows and an order of elimination: an equivalent order, and the rows below
    each panel of eight columns in it, with where each panel's rows start.

    The order is completed to whole panels with -1. The row after those closes every panel.
    """
    order = np.asarray(order, np.intc)
    order = order[_postorder(_tree(starts, columns, order))]
    parents = _tree(starts, columns, order)
    count = (len(order) + WIDTH - 1) // WIDTH
    sizes = np.ones(count, np.intc)
    _visit(starts, columns, order, parents, sizes, None)
    panel_starts = np.append(0, np.cumsum(sizes)).astype(np.intc)
    panel_rows = np.full(panel_starts[count], count * WIDTH, np.intc)
    _visit(starts, columns, order, parents, panel_starts[:count].copy(), panel_rows)
    return np.pad(order, (0, count * WIDTH - len(order)), constant_values=-1), panel_starts, panel_rows


cdef int[::1] _places(order):
    places = np.empty(len(order), np.intc)
    places[order] = np.arange(len(order))
    return places


cdef _tree(const int[::1] starts, const int[::1] columns, const int[::1] order):
    """The parent of each column in the elimination tree; roots have the parent len(order)."""
    cdef int size = order.shape[0], i, j, entry, above
    cdef int[::1] place = _places(order)
    cdef int[::1] parents = np.full(size, size, np.intc), ancestors = parents.copy()
    for i in range(size):
        for entry in range(starts[order[i]], starts[order[i] + 1]):
            j = place[columns[entry]]
            while j < i:
                above, ancestors[j] = ancestors[j], i
                if above == size:
                    parents[j] = i
                j = above
    return parents


cdef _postorder(const int[::1] parents):
    """Each subtree in one run, so that the columns of a panel have much the same rows."""
    cdef int size = parents.shape[0], j
    cdef int[::1] sizes = np.ones(size + 1, np.intc), ends = np.full(size + 1, size, np.intc)
    cdef int[::1] order = np.empty(size, np.intc)
    for j in range(size):
        sizes[parents[j]] += sizes[j]
    for j in reversed(range(size)):
        ends[j] = ends[parents[j]] - 1
        ends[parents[j]] -= sizes[j]
        order[ends[j]] = j
    return np.asarray(order)


cdef void _visit(
    const int[::1] starts, const int[::1] columns, const int[::1] order, const int[::1] parents,
    int[::1] counts, int[::1] found,
):
    """Count each panel's rows, and write them to `found` if there is one."""
    cdef int size = order.shape[0], i, j, entry, panel
    cdef int[::1] place = _places(order)
    cdef int[::1] column_seen = np.zeros(size, np.intc), panel_seen = np.zeros_like(counts)
    for i in range(size):
        for entry in range(starts[order[i]], starts[order[i] + 1]):
            j = place[columns[entry]]
            while j < i - i % WIDTH and column_seen[j] != i:
                column_seen[j], panel = i, j // WIDTH
                if panel_seen[panel] != i:
                    if found is not None:
                        found[counts[panel]] = i
                    panel_seen[panel] = i
                    counts[panel] += 1
                j = parents[j]

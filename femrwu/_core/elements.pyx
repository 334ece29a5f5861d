"""The geometry of linear triangles: their Galerkin matrices and fluxes, and where vertical lines cross."""

import numpy as np


def triangle_matrices(
    const double[::1] x,
    const double[::1] z,
    const int[:, ::1] cells,
    const double[:, ::1] tensors,
    const double[::1] widths,
):
    """The off-diagonal stiffness and the lumped mass of each counter-clockwise triangle.

    `tensors` is (cells, 3): the xx, zz and xz parts of the anisotropy A. Returns two (cells, 3)
    arrays: −∫ ∇φi · A ∇φj for the edge from each corner i to the next, j; and ∫ φi.
    The integrals are weighted by the section's width, which is linear between the nodes' `widths`.
    """
    transfer_array = np.empty((cells.shape[0], 3))
    volume_array = np.empty((cells.shape[0], 3))
    cdef double[:, ::1] transfer = transfer_array, volume = volume_array
    cdef double gx[3]
    cdef double gz[3]
    cdef double area, summed
    cdef Py_ssize_t c, i, j
    with nogil:
        for c in range(cells.shape[0]):
            summed = 0
            for i in range(3):  # gradients of the shape functions, times twice the area
                gx[i] = z[cells[c, (i + 1) % 3]] - z[cells[c, (i + 2) % 3]]
                gz[i] = x[cells[c, (i + 2) % 3]] - x[cells[c, (i + 1) % 3]]
                summed += widths[cells[c, i]]
            area = (gx[0] * gz[1] - gx[1] * gz[0]) / 2
            for i in range(3):
                j = (i + 1) % 3
                transfer[c, i] = -summed / 3 / (4 * area) * (
                    tensors[c, 0] * gx[i] * gx[j]
                    + tensors[c, 1] * gz[i] * gz[j]
                    + tensors[c, 2] * (gx[i] * gz[j] + gz[i] * gx[j])
                )
                volume[c, i] = area * (summed + widths[cells[c, i]]) / 12
    return transfer_array, volume_array


def crossings(const double[::1] x, const double[::1] z, const int[:, ::1] cells, const double[::1] places):
    """Where a vertical line at each of `places` leaves its row of `cells`, above and then below.

    Returns the elevations (2, cells), and the weights of the corners there (2, cells, 3).
    """
    ends_array, weights_array = np.empty((2, cells.shape[0])), np.zeros((2, cells.shape[0], 3))
    cdef double[:, ::1] ends = ends_array
    cdef double[:, :, ::1] weights = weights_array
    cdef double share
    cdef Py_ssize_t c, i, j, a, b, end
    with nogil:
        for c in range(cells.shape[0]):
            for i in range(3):
                j = (i + 1) % 3
                a, b = cells[c, i], cells[c, j]
                if (x[a] <= places[c]) != (x[b] <= places[c]):
                    end = x[a] < x[b]  # counter-clockwise, a side that runs to the right is below
                    share = (places[c] - x[a]) / (x[b] - x[a])
                    weights[end, c, i], weights[end, c, j] = 1 - share, share
                    ends[end, c] = (1 - share) * z[a] + share * z[b]
    return ends_array, weights_array


def add_fluxes(
    double[:, :, ::1] fluxes,
    const double[:, :] levels,
    const double[:, :] conductivities,
    const int[:, :] corners,
    const int[:, ::1] cells,
    const double[:, :, ::1] pulls,
):
    """Add each cell's flux to the `fluxes` of its nodes, which are by direction, time and node.

    The total heads and conductivities are by time and parcel, and `corners` are each cell's parcels, or -1.
    `pulls` are by cell, corner and direction: the flux for each unit of total head and of summed K.
    """
    cdef double across, up, conductivity
    cdef Py_ssize_t time, c, k, parcel
    with nogil:
        for time in range(levels.shape[0]):
            for c in range(cells.shape[0]):
                across = up = conductivity = 0
                for k in range(cells.shape[1]):
                    parcel = corners[c, k]
                    if parcel < 0:
                        break
                    across += pulls[c, k, 0] * levels[time, parcel]
                    up += pulls[c, k, 1] * levels[time, parcel]
                    conductivity += conductivities[time, parcel]
                else:
                    for k in range(cells.shape[1]):
                        fluxes[0, time, cells[c, k]] += conductivity * across
                        fluxes[1, time, cells[c, k]] += conductivity * up

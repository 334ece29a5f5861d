"""The part of the Jacobian along vertical lines of nodes, solved by Thomas's algorithm.

In thin rows nearly all flow is vertical, and so is nearly all that changes from one iteration to
the next. Solving these lines first leaves old factors the flow across them, which changes slowly.
"""

import numpy as np

cimport cython

from femrwu._core.lanes cimport kernel

cdef Link link
LINK = np.asarray(<Link[:1]>&link).dtype

cdef enum:
    CHAINS = 4      # worked through side by side, since each operation waits for the one before


@cython.final
cdef class Lines:
    """`nodes` are in order along the lines. `forward` and `backward` are the places of the entries
    (node before, node) and (node, node before), or -1 where a line begins.
    """

    def __init__(self, nodes, forward, backward):
        firsts = np.append(np.flatnonzero(forward < 0), len(nodes))
        cuts = firsts[firsts.searchsorted(np.linspace(0, len(nodes), CHAINS + 1))]
        links = np.empty((np.diff(cuts).max(), CHAINS), LINK)
        links[...] = -1, -1, -1
        for k in range(CHAINS):
            own = slice(cuts[k], cuts[k + 1])
            chain = links[:cuts[k + 1] - cuts[k], k]
            chain["node"], chain["forward"], chain["backward"] = nodes[own], forward[own], backward[own]
        self.links, self.factors = links.ravel(), np.zeros((links.size + 2 * CHAINS, 4))

    cdef void factorise(self, const double* matrix) noexcept nogil:
        eliminate(&self.links[0], self.links.shape[0], matrix, <Row*>&self.factors[CHAINS, 0])

    cdef void solve(self, const double* right, double* solution) noexcept nogil:
        substitute(&self.links[0], self.links.shape[0], <Row*>&self.factors[CHAINS, 0], right, solution)


cdef struct Row:
    double lower, upper     # the multiplier of the row before; the entry in that row
    double inverse          # of the pivot
    double x


cdef kernel eliminate(const Link* links, Py_ssize_t count, const double* matrix, Row* rows) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if links[k].forward >= 0:
            rows[k].lower = matrix[links[k].backward] * rows[k - CHAINS].inverse
            rows[k].upper = matrix[links[k].forward]
        if links[k].node >= 0:
            rows[k].inverse = 1 / (matrix[links[k].node] - rows[k].lower * rows[k].upper)


cdef kernel substitute(
    const Link* links, Py_ssize_t count, Row* rows, const double* right, double* solution
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        if links[k].node >= 0:
            rows[k].x = right[links[k].node] - rows[k].lower * rows[k - CHAINS].x
    for k in reversed(range(count)):
        if links[k].node >= 0:
            rows[k].x = (rows[k].x - rows[k + CHAINS].upper * rows[k + CHAINS].x) * rows[k].inverse
            solution[links[k].node] = rows[k].x

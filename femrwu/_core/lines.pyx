"""The part of the Jacobian along vertical lines of nodes, solved by Thomas's algorithm.

In thin rows nearly all flow is vertical, and so is nearly all that changes from one iteration to
the next. Solving these lines first leaves old factors the flow across them, which changes slowly.
Overland flow changes fast too, so it joins the tops of the lines, like the back of a comb.
"""

import numpy as np

cimport cython

from femrwu._core.lanes cimport kernel
from femrwu._core.team cimport Part, Task

cdef Link link
cdef Tie tie
LINK = np.asarray(<Link[:1]>&link).dtype
TIE = np.asarray(<Tie[:1]>&tie).dtype

cdef enum:
    CHAINS = 8      # worked through side by side, since each operation waits for the one before


@cython.final
cdef class Lines:
    """`nodes` are in order along the lines. `forward` and `backward` are the places of the entries
    (node before, node) and (node, node before), or -1 where a line begins. `reaches` are those of
    any overland flow.
    """

    def __init__(self, Team team, nodes, forward, backward, reaches):
        firsts, parts = np.append(np.flatnonzero(forward < 0), len(nodes)), []
        even = np.linspace(0, len(nodes), team.count * CHAINS + 1)
        cuts = firsts[np.interp(even, firsts, np.arange(len(firsts))).round().astype(int)]
        for part in range(team.count):
            ends = cuts[part * CHAINS:(part + 1) * CHAINS + 1]
            links = np.empty((np.diff(ends).max() + 1, CHAINS), LINK)  # the last row keeps the parts apart
            links[...] = -1, -1, -1
            for k in range(CHAINS):
                own, chain = slice(ends[k], ends[k + 1]), links[:ends[k + 1] - ends[k], k]
                chain["node"], chain["forward"], chain["backward"] = nodes[own], forward[own], backward[own]
            parts.append(links.ravel())
        self.team, self.shares = team, np.cumsum([0, *map(len, parts)], dtype=np.intc)
        self.links = links = np.concatenate(parts)
        self.factors = np.zeros((len(links) + 2 * CHAINS, 4))
        tops = nodes[firsts[1:] - 1]
        self.ties = np.zeros(0, TIE) if reaches is None else _ties(links, tops, reaches)

    cdef void factorise(self, const double* matrix) noexcept nogil:
        cdef Row* rows = <Row*>&self.factors[CHAINS, 0]
        cdef Tie* tie
        cdef Py_ssize_t k
        self.read = matrix
        self.team.share(<Task>eliminate, <void*>self)
        for k in range(self.ties.shape[0]):
            tie = &self.ties[k]
            tie.lower, tie.upper = matrix[tie.backward] * rows[tie.left].inverse, matrix[tie.forward]
            rows[tie.right].inverse = 1 / (1 / rows[tie.right].inverse - tie.lower * tie.upper)

    cdef void solve(self, const double* right, double* solution) noexcept nogil:
        cdef Row* rows = <Row*>&self.factors[CHAINS, 0]
        cdef const Tie* tie
        cdef Py_ssize_t k
        self.read, self.written = right, solution
        self.team.share(<Task>substitute_up, <void*>self)
        for k in range(self.ties.shape[0]):
            tie = &self.ties[k]
            rows[tie.right].x -= tie.lower * rows[tie.left].x
        for k in reversed(range(self.ties.shape[0])):
            tie = &self.ties[k]
            rows[tie.left].x -= tie.upper * rows[tie.right].x * rows[tie.right].inverse
        self.team.share(<Task>substitute_down, <void*>self)


def _ties(links, tops, reaches):
    """Of the reaches that join the `tops` of two lines."""
    reaches = reaches[np.isin(reaches["node_a"], tops) & np.isin(reaches["node_b"], tops)]
    reaches = reaches[np.sort(np.unique(reaches["node_b"], return_index=True)[1])]
    order = links["node"].argsort()
    ties = np.zeros(len(reaches), TIE)
    for key, end in (("left", "node_a"), ("right", "node_b")):
        ties[key] = order[links["node"].searchsorted(reaches[end], sorter=order)]
    ties["forward"], ties["backward"] = reaches["entry_ab"], reaches["entry_ba"]
    return ties


cdef struct Row:
    double lower, upper     # the multiplier of the row before; the entry in that row
    double inverse          # of the pivot
    double x


cdef kernel eliminate(Lines self, Part* part) noexcept nogil:
    cdef const Link* links = &self.links[0]
    cdef Row* rows = <Row*>&self.factors[CHAINS, 0]
    cdef const double* matrix = self.read
    cdef Py_ssize_t k
    for k in range(self.shares[part.index], self.shares[part.index + 1]):
        if links[k].forward >= 0:
            rows[k].lower = matrix[links[k].backward] * rows[k - CHAINS].inverse
            rows[k].upper = matrix[links[k].forward]
        if links[k].node >= 0:
            rows[k].inverse = 1 / (matrix[links[k].node] - rows[k].lower * rows[k].upper)


cdef kernel substitute_up(Lines self, Part* part) noexcept nogil:
    cdef const Link* links = &self.links[0]
    cdef Row* rows = <Row*>&self.factors[CHAINS, 0]
    cdef const double* right = self.read
    cdef Py_ssize_t k
    for k in range(self.shares[part.index], self.shares[part.index + 1]):
        if links[k].node >= 0:
            rows[k].x = right[links[k].node] - rows[k].lower * rows[k - CHAINS].x


cdef kernel substitute_down(Lines self, Part* part) noexcept nogil:
    cdef const Link* links = &self.links[0]
    cdef Row* rows = <Row*>&self.factors[CHAINS, 0]
    cdef double* solution = self.written
    cdef Py_ssize_t k
    for k in reversed(range(self.shares[part.index], self.shares[part.index + 1])):
        if links[k].node >= 0:
            rows[k].x = (rows[k].x - rows[k + CHAINS].upper * rows[k + CHAINS].x) * rows[k].inverse
            solution[links[k].node] = rows[k].x

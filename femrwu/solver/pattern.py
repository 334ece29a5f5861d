"""The Jacobian's fixed sparse pattern, and the linear algebra that SciPy does on it."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from femrwu._core.factors import ChainFactors, Factors
from femrwu._core.fill import panel_pattern
from femrwu._core.lines import Lines
from femrwu._core.panels import PanelFactors
from femrwu._core.team import Team
from femrwu.tools.arrays import Bools, Floats, Ints, Records, distinct
from femrwu.tools.stopwatch import uncounted

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_WIDEST_BAND = 36  # beyond this, a minimum degree order is faster


class Pattern:
    """The entries of a matrix over the nodes at `x` and `z`: its diagonal, and then in compressed
    rows, two for each pair of joined nodes. A node that `is_second` belongs to a second pore domain.
    """

    def __init__(self, pairs: Ints, x: Floats, z: Floats, is_second: Bools | None = None) -> None:
        self.size, self.places = len(x), (x, z)
        self._is_second = np.zeros(len(x), bool) if is_second is None else is_second
        self._keys = distinct(np.append(self._key(*pairs), self._key(*pairs[::-1])), 0)
        nodes = np.arange(self.size)
        self.rows, self.columns = (
            np.append(nodes, part).astype(np.intc) for part in np.divmod(self._keys, self.size)
        )
        self.starts = self.entries(np.arange(self.size + 1), np.zeros(1, int))
        self.mirror = self.entries(self.columns, self.rows)
        self.mirror[: self.size] = nodes

    def entries(self, rows: Ints, columns: Ints) -> Ints:
        """Off the diagonal."""
        return (self.size + np.searchsorted(self._keys, self._key(rows, columns))).astype(np.intc)

    def matrix(self, values: ArrayLike) -> "csc_array":
        from scipy.sparse import csc_array

        return csc_array((np.asarray(values), (self.rows, self.columns)), (self.size, self.size))

    def factors(self) -> Factors:
        if self._is_chain:
            return ChainFactors(self.size)
        return PanelFactors(self.starts, self.columns, self.mirror, *self._panels)

    def lines(self, team: Team, reaches: Records | None = None) -> Lines | None:
        """The vertical lines of nodes, in a section that is mostly made of them."""
        return Lines(team, *self.links, reaches) if self.links else None

    @cached_property
    def links(self) -> tuple[Ints, Ints, Ints] | None:
        """The nodes in order along the lines, and the two entries of each with the node before, or -1."""
        x, z = self.places
        if not np.ptp(x):
            return None
        nodes = np.lexsort((z, x, self._is_second))
        keys = self._key(nodes[:-1], nodes[1:])
        is_joined = self._keys.take(self._keys.searchsorted(keys), mode="clip") == keys
        is_joined &= x[nodes[1:]] == x[nodes[:-1]]
        if is_joined.mean() < 0.8:
            return None
        forward, backward = (
            np.append([-1], np.where(is_joined, self.entries(*pair), -1))
            for pair in ((nodes[:-1], nodes[1:]), (nodes[1:], nodes[:-1]))
        )
        return nodes, forward, backward

    @cached_property
    def _is_chain(self) -> bool:
        is_sparse = len(self.rows) == 3 * self.size - 2
        return is_sparse and np.abs(self.rows - self.columns).max() == 1

    @cached_property
    def _panels(self) -> tuple[Ints, Ints, Ints]:
        """A narrow mesh is swept from end to end, which gives full panels and so the fastest factors."""
        sweeps = np.lexsort(self.places), np.lexsort(self.places[::-1])
        width, k = min((self._band_width(order), k) for k, order in enumerate(sweeps))
        order = sweeps[k] if width <= _WIDEST_BAND else self._minimum_degree_order()
        return panel_pattern(self.starts, self.columns, order)

    def _band_width(self, order: Ints) -> float:
        """The mean number of entries in a column of L."""
        places = np.argsort(order)
        earliest = places.copy()
        np.minimum.at(earliest, self.rows, places[self.columns])
        return float((places - earliest).mean())

    def _minimum_degree_order(self) -> Ints:
        """SuperLU's. SciPy gives it only with factors, so those are kept empty."""
        with uncounted():
            from scipy.sparse.linalg import spilu

        lu = spilu(
            self.matrix(1.0 * (self.rows == self.columns)),
            drop_tol=1,
            fill_factor=1,
            permc_spec="MMD_AT_PLUS_A",
            relax=1,
            panel_size=1,
            options={"SymmetricMode": True},
        )
        return np.argsort(lu.perm_c)

    def _key(self, rows: Ints, columns: Ints) -> Ints:
        return rows.astype(np.int64) * self.size + columns


class PivotedLU:
    """Plain `splu` of the matrix whose entries are `values`, which the core keeps rewriting."""

    def __init__(self, pattern: Pattern, values: Floats) -> None:
        self._pattern, self._values = pattern, values
        self._lu: Any = None

    def factorise(self) -> bool:
        with uncounted():
            from scipy.sparse.linalg import splu

        try:
            self._lu = splu(self._pattern.matrix(self._values))
        except RuntimeError:  # exactly singular
            return False
        return True

    def solve(self, right: Floats) -> Floats:
        return self._lu.solve(np.asarray(right))

"""A case may name nodes by their numbers. This carries what it says to a mesh whose cells were split."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femrwu.errors import InputError
from femrwu.tools.arrays import Bools, Floats, Ints, sum_by


@dataclass(frozen=True, eq=False)
class Halving:
    """The edges that gained a node, in the order of the new nodes."""

    ends: Ints
    lengths: Floats
    cuts_corner: Bools
    """Whether it crosses the soil from one node of the outline to another."""


@dataclass(frozen=True, eq=False)
class NodeList:
    """Nodes, and the widths of boundary that they stand for.

    Each new node has a row of `parents`, which are places in this list, and of their `weights`.
    """

    nodes: Ints
    widths: Floats | None
    descent: tuple[tuple[Ints, Floats], ...] = ()

    def spread(self, values: Floats) -> Floats:
        """From a value for each node that the case lists, one for each of `nodes`."""
        for parents, weights in self.descent:
            values = np.append(values, (values[parents] * weights).sum(axis=1))
        return values

    def halved(self, halving: Halving, size: int) -> "NodeList":
        """With the nodes between two listed ones. The sum of width times value stays the same."""
        places = np.full(size, -1)
        places[self.nodes] = np.arange(len(self.nodes))
        edges = np.flatnonzero((places[halving.ends] >= 0).all(axis=1) & ~halving.cuts_corner)
        parents, lengths = places[halving.ends[edges]], halving.lengths[edges, None]
        widths, weights = self.widths, np.full(parents.shape, 0.5)
        if widths is not None:
            around = sum_by(parents, lengths.repeat(2), len(widths))
            given = widths[parents] * lengths / around[parents] / 2
            gained = given.sum(axis=1, keepdims=True)
            np.divide(given, gained, out=weights, where=gained > 0)
            widths = np.append(widths - sum_by(parents, given, len(widths)), gained)
        return NodeList(
            np.append(self.nodes, size + edges), widths, (*self.descent, (parents, weights))
        )


@dataclass(frozen=True, eq=False)
class Numbering:
    """The first `size` nodes are those that a case can name.

    For each corner of each cell, `corners` holds the one of them whose soil it takes.
    """

    size: int
    corners: Ints
    halvings: tuple[Halving, ...] = ()

    def require(self, nodes: Sequence[int]) -> None:
        if not all(0 <= node < self.size for node in nodes):
            raise InputError(f"must lie from 0 to {self.size - 1}.", "nodes")

    def spread(self, values: Floats) -> Floats:
        """From a value for each numbered node, one for each node."""
        for halving in self.halvings:
            values = np.append(values, values[halving.ends].mean(axis=1))
        return values

    def listed(self, nodes: Sequence[int], widths: Sequence[float] | None) -> NodeList:
        self.require(nodes)
        listed = NodeList(np.array(nodes), None if widths is None else np.array(widths, float))
        size = self.size
        for halving in self.halvings:
            listed, size = listed.halved(halving, size), size + len(halving.ends)
        return listed

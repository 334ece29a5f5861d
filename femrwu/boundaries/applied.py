"""All boundaries of a run, as the core's conditions."""

from collections.abc import Callable, Mapping

import numpy as np

from femrwu._core.conditions import Conditions
from femrwu._core.domain import Domain
from femrwu._core.records import CONDITION
from femrwu.boundaries.base import Boundary, Setting
from femrwu.clock import Clock
from femrwu.errors import located
from femrwu.plants.cover import Cover
from femrwu.solver import Driver, Grid
from femrwu.tables import Steps
from femrwu.tools.arrays import Floats


class AppliedBoundaries:
    """Boundaries may overlap, and then their fluxes add. At a shared node a held head takes up
    all that is left; among limits that are equal, the surface's comes first, then the earlier one.

    `boundaries` are keyed by their path in the case. Row k of the core's ledger belongs to `paths[k]`.
    """

    def __init__(
        self,
        boundaries: Mapping[str, Boundary],
        grid: Grid,
        clock: Clock,
        cover: Cover,
        domain: Domain,
        read: Callable[[str], float],
    ) -> None:
        self.paths = sorted(boundaries, key=lambda path: not boundaries[path].is_surface)
        self.is_surface = np.array([boundaries[path].is_surface for path in self.paths], bool)
        self.is_metered = np.array([boundaries[path].is_metered for path in self.paths], bool)
        self.drivers: list[Driver] = []
        self.supplies: list[tuple[str, float, Steps]] = []
        self._size = grid.mesh.size

        patches = []
        for path in self.paths:
            with located(path):
                patches.append(boundaries[path].patch(path.partition(".")[2], grid))
        self.records = np.zeros(sum(map(len, patches)), CONDITION)
        self.records["low"], self.records["high"], self.records["spill"] = -np.inf, np.inf, -1
        start, points = 0, np.empty((0, 2))
        for account, (path, patch) in enumerate(zip(self.paths, patches, strict=True)):
            records, curve = self.records[start : start + len(patch)], boundaries[path].curve()
            records["node"], records["parcel"], records["account"] = (
                patch.nodes,
                patch.parcels,
                account,
            )
            records["is_surface"] = self.is_surface[account]
            records["curve"] = len(points), len(points) + len(curve) - 1, len(points)
            with located(path):
                driver = boundaries[path].apply(
                    patch, Setting(records, clock, cover, read, self.supplies)
                )
            self.drivers += [driver] if driver else []
            start, points = start + len(patch), np.concatenate([points, curve])
        if self.records["spill"].max(initial=-1) >= 0:
            self._let_puddles_stand()
        self.conditions = Conditions(domain, self.records, points, len(self.paths))

    def permitted(self, heads: Floats) -> Floats:
        """`heads`, but no higher than a surface, a seepage face or open water allows."""
        nodes, high = self.records["node"], self.records["high"]
        held, ceiling = self.records["low"] == high, np.full(self._size, np.inf)
        np.minimum.at(ceiling, nodes[~held], high[~held])
        np.maximum.at(ceiling, nodes[held], high[held])
        # Under a suction, the water that must leave does so in the first step, and is counted.
        return np.minimum(heads, np.maximum(ceiling, 0))

    def _let_puddles_stand(self) -> None:
        """Around an emitter, the atmosphere must not shed the little water that makes it spread."""
        spilling = self.records[self.records["spill"] >= 0]
        puddled = np.isin(self.records["node"], spilling["node"]) & (self.records["is_surface"] > 0)
        depth = spilling["high"].max(initial=0)
        self.records["high"][puddled] = np.maximum(self.records["high"][puddled], depth)

"""Takes down the state at each output time, and turns that record into a `Result`."""

from collections.abc import Mapping
from itertools import accumulate, pairwise, starmap
from pathlib import Path
from typing import Any

import numpy as np

from femrwu._core.domain import Domain
from femrwu.arrays import Floats, sum_columns_by
from femrwu.boundaries.applied import AppliedBoundaries
from femrwu.clock import Clock
from femrwu.plants.cover import Cover
from femrwu.plants.uptake import Uptake
from femrwu.results.balance import STATES, balance_columns, balance_error
from femrwu.results.fields import RecordedFields, water_contents
from femrwu.results.netcdf import Block
from femrwu.results.observations import Probe, readings
from femrwu.results.origin import Origin
from femrwu.results.result import Result
from femrwu.results.spool import Spool

_BLOCK = 100_000  # numbers
_SCALARS = 3  # that begin a row: time, infiltration and exfiltration


class Recorder:
    """An output is one row of numbers, and rows are digested in blocks. Their nodal values then go to a
    `Spool` in the folder `scratch`, and only totals and observations stay in memory.
    """

    def __init__(
        self,
        probes: Mapping[str, Probe],
        origin: Origin,
        clock: Clock,
        cover: Cover,
        domain: Domain,
        boundaries: AppliedBoundaries,
        uptake: Uptake,
        scratch: Path | None = None,
    ) -> None:
        self._origin, grid = origin, origin.grid
        self._grid, self._clock, self._cover, self._probes = grid, clock, cover, probes
        self._boundaries, self._root_nodes = boundaries, uptake.roots["node"].copy()
        self._residual_water = float(grid.by_node(grid.of_parcels("driest")).sum())

        ledger = np.asarray(boundaries.conditions.ledger)
        self._conditions, self._ledger_shape = boundaries.conditions, ledger.shape
        arrays = (
            ledger.ravel(),
            uptake.sinks.ledger,
            domain.head,
            domain.water,
            uptake.roots["uptake"],
        )
        # Views of the core's arrays, which are copied in a fraction of the time that NumPy takes.
        views = [np.asarray(array).data for array in arrays]
        edges = list(accumulate(map(len, views), initial=_SCALARS))
        self._parts = list(zip(starmap(slice, pairwise(edges)), views, strict=True))
        self._rows, self._count = np.empty((_BLOCK // edges[-1] + 1, edges[-1])), 0
        self._totals: list[Block] = []
        self._spool = Spool(scratch)

    def record(self, time: float) -> None:
        if self._count == len(self._rows):
            totals, nodal = self._digest(self._rows)
            self._spool.append(nodal)
            self._totals.append(totals)
            self._rows, self._count = np.empty_like(self._rows), 0
        self._copy_state(time, self._rows[self._count].data)
        self._count += 1

    def theta(self) -> Floats:
        return water_contents(self._grid, self._digest(self._present(0.0))[1])[0]

    def result(self, time: float, summary: dict[str, Any]) -> Result:
        """All outputs so far, and the present state if that is later."""
        rows = self._rows[: self._count]
        if time > rows[-1, 0]:
            rows = np.vstack([rows, self._present(time)])
        history, last = self._digest(rows)
        if self._totals:
            blocks = [*self._totals, history]
            history = {key: np.concatenate([block[key] for block in blocks]) for key in history}
        area, times = self._grid.mesh.plan_area, self._clock.moments(history["time"])
        balance = balance_columns(history, self._boundaries, self._cover, area)
        totals = {name: values.item(-1) for name, values in balance.items() if name not in STATES}
        summary["balance_error"] = balance_error(totals, balance["storage"].item(-1))
        summary["totals"] = totals
        observations = dict(zip(self._probes, history["observations"].T, strict=True))
        spool = self._spool
        fields = RecordedFields(self._origin, times, self._root_nodes, spool, len(spool), last)
        return Result(summary, times, balance, observations, fields.dataset, fields)

    def _copy_state(self, time: float, row: Any) -> None:
        row[0], row[1], row[2] = time, self._conditions.infiltration, self._conditions.exfiltration
        for place, view in self._parts:
            row[place] = view

    def _present(self, time: float) -> Floats:
        """A block of one row."""
        rows = np.empty_like(self._rows[:1])
        self._copy_state(time, rows[0].data)
        return rows

    def _digest(self, rows: Floats) -> tuple[Block, Block]:
        """The totals and the nodal values of many outputs at once, which costs little more than one."""
        ledger, transpired, heads, water, uptake = (rows[:, place] for place, _ in self._parts)
        times, infiltration, exfiltration = rows[:, :_SCALARS].T.copy()
        records = self._boundaries.records
        depths = np.maximum(np.minimum(heads[:, records["node"]], records["high"]), 0)
        if (ponds := records["pond"] * depths).any():
            water = water - sum_columns_by(records["node"], ponds, water.shape[1])
        totals = {  # copies, since these outlast the rows
            "time": times,
            "infiltration": infiltration,
            "exfiltration": exfiltration,
            "storage": water.sum(axis=1) + self._residual_water,
            "pond": ponds.sum(axis=1),
            "ledger": ledger.copy().reshape(len(rows), *self._ledger_shape),
            "transpired": transpired.copy(),
            "observations": readings(list(self._probes.values()), heads),
        }
        return totals, {"head": heads, "water": water, "uptake": uptake}

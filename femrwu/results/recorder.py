"""Takes down the state at each output time, and turns that record into a `Result`."""

from collections.abc import Mapping
from itertools import accumulate, pairwise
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
        self._ledger_shape, self._scalars = ledger.shape, np.empty(3)
        self._state = (  # views of the core's own arrays
            self._scalars,
            ledger.ravel(),
            np.asarray(uptake.sinks.ledger),
            np.asarray(domain.head),
            np.asarray(domain.water),
            uptake.roots["uptake"],
        )
        self._places = list(pairwise(accumulate(map(len, self._state), initial=0)))
        width = self._places[-1][1]
        self._rows, self._count = np.empty((_BLOCK // width + 1, width)), 0
        self._totals: list[Block] = []
        self._spool = Spool(scratch)

    def record(self, time: float) -> None:
        if self._count == len(self._rows):
            totals, nodal = self._digest(self._rows)
            self._spool.append(nodal)
            self._totals.append(totals)
            self._rows, self._count = np.empty_like(self._rows), 0
        self._row(time, self._rows[self._count])
        self._count += 1

    def theta(self) -> Floats:
        return water_contents(self._grid, self._digest(self._row(0.0)[None])[1])[0]

    def result(self, time: float, summary: dict[str, Any]) -> Result:
        """All outputs so far, and the present state if that is later."""
        rows = self._rows[: self._count]
        if time > rows[-1, 0]:
            rows = np.vstack([rows, self._row(time)])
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

    def _row(self, time: float, out: Floats | None = None) -> Floats:
        conditions, scalars = self._boundaries.conditions, self._scalars
        scalars[0], scalars[1], scalars[2] = time, conditions.infiltration, conditions.exfiltration
        return np.concatenate(self._state, out=out)

    def _digest(self, rows: Floats) -> tuple[Block, Block]:
        """The totals and the nodal values of many outputs at once, which costs little more than one."""
        parts = [rows[:, start:stop] for start, stop in self._places]
        scalars, ledger, transpired = (part.copy() for part in parts[:3])  # these outlast the rows
        heads, water, uptake = parts[3:]
        records = self._boundaries.records
        depths = np.maximum(np.minimum(heads[:, records["node"]], records["high"]), 0)
        if (ponds := records["pond"] * depths).any():
            water = water - sum_columns_by(records["node"], ponds, water.shape[1])
        totals = {
            "time": scalars[:, 0],
            "infiltration": scalars[:, 1],
            "exfiltration": scalars[:, 2],
            "storage": water.sum(axis=1) + self._residual_water,
            "pond": ponds.sum(axis=1),
            "ledger": ledger.reshape(len(rows), *self._ledger_shape),
            "transpired": transpired,
            "observations": readings(list(self._probes.values()), heads),
        }
        return totals, {"head": heads, "water": water, "uptake": uptake}

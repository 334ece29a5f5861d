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
from femrwu.results.fields import RecordedFields
from femrwu.results.netcdf import Block
from femrwu.results.observations import Probe, readings
from femrwu.results.origin import Origin
from femrwu.results.result import Result
from femrwu.results.spool import Spool

_BLOCK = 50_000  # values of one field


class Recorder:
    """An output is one row of numbers, and rows are digested in blocks. Their fields then go to a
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
        self._boundaries, self._root_nodes = boundaries, uptake.roots["node"]
        self._residual_water = grid.by_node(grid.of_parcels("driest"))
        self._elastic = grid.by_node(grid.of_parcels("specific_storage"))

        ledger = np.asarray(boundaries.conditions.ledger)
        self._ledger_shape, self._scalars = ledger.shape, np.empty(3)
        self._state = (  # views of the core's own arrays
            self._scalars,
            np.asarray(domain.head),
            np.asarray(domain.water),
            uptake.roots["uptake"],
            ledger.ravel(),
            np.asarray(uptake.sinks.ledger),
        )
        self._places = list(pairwise(accumulate(map(len, self._state), initial=0)))
        self._rows_in_block = _BLOCK // grid.mesh.size + 1
        self._rows: list[Floats] = []
        self._totals: list[Block] = []
        self._spool = Spool(scratch)

    def record(self, time: float) -> None:
        if len(self._rows) == self._rows_in_block:
            totals, fields = self._digest(self._rows)
            self._spool.append(fields)
            self._totals.append(totals)
            self._rows = []
        self._rows.append(self._row(time))

    def theta(self) -> Floats:
        return self._digest([self._row(0.0)])[1]["theta"][0]

    def result(self, time: float, summary: dict[str, Any]) -> Result:
        """All outputs so far, and the present state if that is later."""
        is_later = time > self._rows[-1][0]
        history, last = self._digest([*self._rows, self._row(time)] if is_later else self._rows)
        if self._totals:
            blocks = [*self._totals, history]
            history = {key: np.concatenate([block[key] for block in blocks]) for key in history}
        area, times = self._grid.mesh.plan_area, self._clock.moments(history["time"])
        balance = balance_columns(history, self._boundaries, self._cover, area)
        totals = {name: values.item(-1) for name, values in balance.items() if name not in STATES}
        summary["balance_error"] = balance_error(totals, balance["storage"].item(-1))
        summary["totals"] = totals
        observations = dict(zip(self._probes, history["observations"].T, strict=True))
        fields = RecordedFields(self._origin, times, self._spool, len(self._spool), last)
        return Result(summary, times, balance, observations, fields.dataset, fields)

    def _row(self, time: float) -> Floats:
        conditions, scalars = self._boundaries.conditions, self._scalars
        scalars[0], scalars[1], scalars[2] = time, conditions.infiltration, conditions.exfiltration
        return np.concatenate(self._state)

    def _digest(self, rows: list[Floats]) -> tuple[Block, Block]:
        """The totals and the fields of many outputs at once, which costs little more than one."""
        table, volumes = np.array(rows), self._grid.volumes
        # Copies, so that what is kept of one part does not keep the whole table.
        scalars, heads, water, uptake, ledger, transpired = (
            table[:, start:stop].copy() for start, stop in self._places
        )
        ponds = self._ponds(heads)
        water += self._residual_water - ponds
        totals = {
            "time": scalars[:, 0],
            "infiltration": scalars[:, 1],
            "exfiltration": scalars[:, 2],
            "storage": water.sum(axis=1),
            "pond": ponds.sum(axis=1),
            "ledger": ledger.reshape(len(rows), *self._ledger_shape),
            "transpired": transpired,
            "observations": readings(list(self._probes.values()), heads),
        }
        return totals, {
            "head": heads,
            "theta": (water - self._elastic * np.maximum(heads, 0)) / volumes,
            "uptake": sum_columns_by(self._root_nodes, uptake, len(volumes)) / volumes,
        }

    def _ponds(self, heads: Floats) -> Floats:
        """The volume that stands on each node."""
        records = self._boundaries.records
        depths = np.maximum(np.minimum(heads[:, records["node"]], records["high"]), 0)
        return sum_columns_by(records["node"], records["pond"] * depths, heads.shape[1])

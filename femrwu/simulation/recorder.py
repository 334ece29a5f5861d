"""Takes down the state at each output time, and turns that record into a `Result`."""

from itertools import accumulate, pairwise, starmap
from pathlib import Path
from typing import Any

import numpy as np

from femrwu._core.domain import Domain
from femrwu._core.snapshots import Snapshots
from femrwu.boundaries.applied import AppliedBoundaries
from femrwu.case import Case
from femrwu.case.inputs import Inputs
from femrwu.observe.observations import readings
from femrwu.outputs.catalogue import of_older_result
from femrwu.plants.uptake import Uptake
from femrwu.results.netcdf import Block
from femrwu.results.result import Result
from femrwu.simulation.balance import balance_columns, balance_error, is_state
from femrwu.simulation.fields import RecordedFields, water_contents
from femrwu.simulation.spool import Spool
from femrwu.solver.history import History
from femrwu.tools.arrays import Floats

_BLOCK = 100_000  # numbers
_SCALARS = ("time", "infiltration", "exfiltration", "pond")
_BY_ZONE = ("transpired", "released", "collars")


class Recorder:
    """An output is one row of numbers, and rows are digested in blocks. Their nodal values then go to a
    `Spool` in the folder `scratch`, and only totals and observations stay in memory.
    """

    def __init__(
        self,
        case: Case,
        inputs: Inputs,
        domain: Domain,
        boundaries: AppliedBoundaries,
        uptake: Uptake,
        scratch: Path | None = None,
    ) -> None:
        self._case, self._domain, grid = case, domain, inputs.grid
        self._grid, self._clock, self._land, self._probes = (
            grid,
            inputs.clock,
            inputs.land,
            inputs.probes,
        )
        self._boundaries, self._root_nodes = boundaries, uptake.roots["node"].copy()
        self._residual_water = float(grid.by_node(grid.of_parcels("driest")).sum())

        cumulative = np.asarray(boundaries.conditions.cumulative)
        self._cumulative_shape = cumulative.shape
        arrays: dict[str, Any] = {
            "cumulative": cumulative.ravel(),
            "transpired": uptake.sinks.cumulative,
            "head": domain.head,
            "water": domain.soil_water,
            "uptake": uptake.roots["uptake"],
        }
        if inputs.land.hydraulic:
            arrays |= {"released": uptake.sinks.released, "collars": uptake.sinks.collars}
        if boundaries.overland:
            arrays["flows"] = boundaries.overland.sheets.base["flow"]
        if domain.hysteresis:  # the heads alone do not tell these
            arrays["parcel_water"] = np.asarray(domain.hysteresis.memories)["water"]
            arrays["parcel_conductivity"] = np.asarray(domain.states)["conductivity"]
        self._snapshots = Snapshots([boundaries.conditions.surface, *arrays.values()])
        edges = accumulate(map(len, arrays.values()), initial=len(_SCALARS))
        self._places = dict(zip(arrays, starmap(slice, pairwise(edges)), strict=True))
        width = self._snapshots.width
        self._rows, self._count = np.empty((_BLOCK // width + 1, width)), 0
        self._totals: list[Block] = []
        self._spool = Spool(scratch)

    def record(self, time: float) -> None:
        if self._count == len(self._rows):
            totals, nodal = self._digest(self._rows)
            if self._case.time.output_fields:
                self._spool.append(nodal)
            elif not self._totals:
                self._spool.append(_rows_of(nodal, [0]))
            self._totals.append(totals)
            self._rows, self._count = np.empty_like(self._rows), 0
        self._snapshots.take(time, self._rows, self._count)
        self._count += 1

    def theta(self) -> Floats:
        return water_contents(self._grid, self._digest(self._present(0.0))[1])[0]

    def result(self, time: float, summary: dict[str, Any]) -> Result:
        """All outputs so far, and the present state if that is later."""
        rows = self._rows[: self._count]
        if time > rows[-1, 0]:
            rows = np.vstack([rows, self._present(time)])
        history, last = self._digest(rows)
        if not self._case.time.output_fields:
            last = _rows_of(last, [-1] if self._totals or len(rows) == 1 else [0, -1])
        if self._totals:
            blocks = [*self._totals, history]
            history = {key: np.concatenate([block[key] for block in blocks]) for key in history}
        area, times = self._grid.mesh.plan_area, self._clock.moments(history["time"])
        balance = balance_columns(history, self._boundaries, self._land, area)
        totals = {name: values.item(-1) for name, values in balance.items() if not is_state(name)}
        summary["balance_error"] = balance_error(totals, balance["storage"].item(-1))
        summary["totals"] = totals
        observations = dict(zip(self._probes, history["observations"].T, strict=True))
        spool = self._spool
        fields = RecordedFields(
            self._case,
            self._grid,
            self._land.stands,
            times,
            self._root_nodes,
            spool,
            len(spool),
            last,
            History.of(self._grid, self._domain),
        )
        case = self._case
        kinds = {name: {"kind": part.tag} for name, part in case.observe.items()}
        layout = {"zones": case.vegetation, "boundaries": case.boundaries, "observations": kinds}
        outputs = of_older_result(balance, layout)
        return Result(summary, times, balance, observations, outputs, fields)

    def _present(self, time: float) -> Floats:
        """A block of one row."""
        rows = np.empty_like(self._rows[:1])
        self._snapshots.take(time, rows, 0)
        return rows

    def _digest(self, rows: Floats) -> tuple[Block, Block]:
        """The totals and the nodal values of many outputs at once, which costs little more than one."""
        parts = {name: rows[:, place] for name, place in self._places.items()}
        heads, water = parts["head"], parts["water"]
        nodal, thetas = {"head": heads, "water": water, "uptake": parts["uptake"]}, None
        if "parcel_water" in parts:
            thetas = self._grid.with_residual(parts["parcel_water"])
            nodal["parcel_conductivity"] = parts["parcel_conductivity"]
        totals = {  # copies, since these outlast the rows
            **{name: rows[:, k].copy() for k, name in enumerate(_SCALARS)},
            "storage": water.sum(axis=1) + self._residual_water,
            "cumulative": parts["cumulative"].copy().reshape(len(rows), *self._cumulative_shape),
            **{name: parts[name].copy() for name in _BY_ZONE if name in parts},
            "observations": readings(
                list(self._probes.values()), heads, thetas, parts.get("flows")
            ),
        }
        return totals, nodal


def _rows_of(block: Block, rows: list[int]) -> Block:
    return {name: values[rows] for name, values in block.items()}

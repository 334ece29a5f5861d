"""Takes down the variables of all processes at each output time."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np

from femrwu._core.snapshots import Snapshots
from femrwu.process import Block, Process
from femrwu.simulation.spool import Spool, Spooled
from femrwu.tools.arrays import Bools, Floats, nested, unnested

_BLOCK = 100_000  # numbers


class Record(NamedTuple):
    """The rows at `times`, as each process has `digested` them; and the blocks of `nodal` values, of each row
    that `is_shown`.
    """

    times: Floats
    is_shown: Bools
    digested: Sequence[Block]
    nodal: Iterable[Block]


class Recorder:
    """An output is one row of numbers, and rows are digested in blocks. Their nodal values then go to the
    `spool`, if there is one, and only what the tables need stays in memory. Rows at the `marks` are no
    outputs, and have no nodal values.
    """

    def __init__(self, processes: Sequence[Process], spool: Spool | None, marks: Floats) -> None:
        self._processes, self._spool, self._marks = processes, spool, marks
        variables = [process.variables() for process in processes]
        self._arrays = [np.asarray(array) for own in variables for array in own.values()]
        self.snapshots = Snapshots(self._arrays, _BLOCK)
        places = starmap(slice, pairwise(accumulate(map(len, self._arrays), initial=1)))
        self._places = [{name: next(places) for name in own} for own in variables]
        self._tables: list[Block] = []
        self._first: Block = {}

    def make_room(self) -> None:
        """Digest all rows but the last. If the disk is full, that is raised once the record is whole."""
        rows = self._rows()
        tables, nodal = self._digest(rows[:-1])
        nodal = self._shown(nodal, self._is_shown(tables["time"]))
        self._first = self._first or _rows_of(nodal, [0])
        self._tables.append(tables)
        if self._spool is not None:  # which keeps views of them
            self.snapshots.rows = np.empty_like(self.snapshots.rows)
        self.snapshots.taken = 1
        self._rows()[0] = rows[-1]
        if nodal and self._spool is not None:
            self._spool.append(nodal)

    def present(self) -> Block:
        """The nodal values, in one row."""
        return self._digest(self.snapshots.present(0.0))[1]

    def until(self, time: float, all_fields: bool) -> Record:
        """All outputs so far, and the present state if that is later. Without `all_fields`, the nodal values
        are those of the first and the last.
        """
        rows = self._rows()
        if time > rows[-1, 0]:
            rows = np.vstack([rows, self.snapshots.present(time)])
        tables, last = self._digest(rows)
        last = self._shown(last, np.append(self._is_shown(rows[:-1, 0]), True))
        nodal: Iterable[Block]
        if all_fields and self._spool is not None:
            nodal = Spooled(self._spool, len(self._spool), last)
        elif self._first:
            nodal = [self._first, _rows_of(last, [-1])]
        else:
            nodal = [_rows_of(last, [0, -1] if len(rows) > 1 else [0])]
        tables = _joined([*self._tables, tables])
        digested = [unnested(tables, k) for k in range(len(self._processes))]
        is_shown = np.append(self._is_shown(tables["time"][:-1]), True)
        return Record(tables["time"], is_shown, digested, nodal)

    def memory(self) -> dict[str, Floats]:
        """For a checkpoint: the record, and the present value of every variable."""
        memory = {"rows": self._rows(), "present": self.snapshots.present(0.0)[0]}
        spooled = {} if self._spool is None else self._spool.memory()
        return memory | nested(tables=_joined(self._tables), first=self._first, spool=spooled)

    def put_back(self, memory: Mapping[str, Floats]) -> None:
        self.snapshots.taken, self._first = len(memory["rows"]), unnested(memory, "first")
        self._rows()[:] = memory["rows"]
        self._tables = [tables] if (tables := unnested(memory, "tables")) else []
        places = (place for own in self._places for place in own.values())
        for array, place in zip(self._arrays, places, strict=True):
            array[:] = memory["present"][place]
        if self._spool is not None and (spooled := unnested(memory, "spool")):
            self._spool.put_back(spooled)

    def _is_shown(self, times: Floats) -> Bools:
        return ~np.isin(times, self._marks) if len(self._marks) else np.ones(len(times), bool)

    def _shown(self, nodal: Block, rows: Bools) -> Block:
        return nodal if rows.all() else _rows_of(nodal, rows) if rows.any() else {}

    def _rows(self) -> Floats:
        return np.asarray(self.snapshots.rows)[: self.snapshots.taken]

    def _digest(self, rows: Floats) -> tuple[Block, Block]:
        """For the tables and for the fields: of many outputs at once, which costs little more than one."""
        tables, nodal = {"time": rows[:, 0].copy()}, dict[str, Floats]()
        for k, (process, places) in enumerate(zip(self._processes, self._places, strict=True)):
            if places:
                kept, own = process.digest({name: rows[:, place] for name, place in places.items()})
                tables |= nested(**{str(k): kept})
                nodal |= own
        return tables, nodal


def _rows_of(block: Block, rows: list[int] | Bools) -> Block:
    return {name: values[rows] for name, values in block.items()}


def _joined(blocks: Sequence[Block]) -> Block:
    if len(blocks) < 2:
        return blocks[0] if blocks else {}
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

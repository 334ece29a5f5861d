"""A case as a list of processes, with the schedule that drives them and the recorder that reads them."""

from typing import Any, NamedTuple

import numpy as np

from femrwu.case import Case
from femrwu.case.inputs import Inputs
from femrwu.forcing import Schedule
from femrwu.outputs import Outputs
from femrwu.outputs.catalogue import FIELDS, STORAGE
from femrwu.plants.harvests import yields_by_period
from femrwu.process import Process
from femrwu.results import Result
from femrwu.results.final_state import FinalState
from femrwu.results.period_table import NO_PERIODS, PeriodTable
from femrwu.simulation.budgets import added_up, balance_error, budgets_of, totals_of
from femrwu.simulation.carrying import Carrying
from femrwu.simulation.fields import RecordedFields
from femrwu.simulation.recorder import Recorder
from femrwu.simulation.spool import Spool
from femrwu.simulation.water import SoilWater
from femrwu.solver.shelf import Shelf
from femrwu.tools.arrays import Bools, Floats


class RecordedSeries(NamedTuple):
    """By name and output time."""

    balance: dict[str, Floats]
    observations: dict[str, Floats]


class System:
    """It stands at the case's initial heads, under the first forcing. It takes no steps of its own."""

    def __init__(self, model: Case, inputs: Inputs, spool: Spool, shelf: Shelf) -> None:
        self.model, self.inputs, self.shelf = model, inputs, shelf
        self.water = water = SoilWater(model, inputs, shelf)
        self.processes: list[Process] = [water, *water.processes, *inputs.land.processes]
        self.carrying = Carrying(model, inputs, water) if model.solutes or model.heat else None
        self.processes += self.carrying.processes if self.carrying else []
        inputs.handover.warn_of_lost_water(self.processes)
        drivers = [driver for process in self.processes for driver in process.drivers()]
        kept = spool if model.time.output_fields else None
        self.recorder = Recorder(self.processes, kept, inputs.marks)
        self.schedule = Schedule(drivers, np.sort(np.append(inputs.outputs, inputs.marks)))
        water.start()

    def begin(self) -> None:
        """Take the present state as the run's first."""
        self.water.begin()
        if self.carrying:
            self.carrying.begin()

    def final_state(self, time: float) -> FinalState:
        """For another run to start from."""
        mesh, clock = self.inputs.grid.mesh, self.inputs.clock
        states = {own.name: state for own in self.processes if (state := own.state(time))}
        heads, depths = (
            np.array(self.water.domain.head)[: mesh.size],
            self.inputs.water_table_depths,
        )
        return FinalState(
            mesh.x, mesh.z, mesh.cells, heads, clock.scale, clock.moment(time), depths, states
        )

    def series(self, time: float, with_balance: bool) -> RecordedSeries:
        """Those of a `result`, at a small part of its cost."""
        record = self.recorder.until(time, False)
        parts = list(zip(self.processes, record.digested, strict=True))
        balances = (process.balance(record.times, own) for process, own in parts)
        observed = (column for process, own in parts for column in process.observations(own))
        return RecordedSeries(
            _shown(added_up(balances)[1] if with_balance else {}, record.is_shown),
            _shown({output.name: values for output, values in observed}, record.is_shown),
        )

    def result(self, time: float, summary: dict[str, Any], all_fields: bool = True) -> Result:
        """All outputs so far, and the present state if that is later. The `summary` is completed."""
        all_fields &= self.model.time.output_fields
        record = self.recorder.until(time, all_fields)
        parts = list(zip(self.processes, record.digested, strict=True))
        terms, balance = added_up(process.balance(record.times, own) for process, own in parts)
        observed = [column for process, own in parts for column in process.observations(own)]
        carried = [field for process in self.processes for field in process.fields()]
        outputs = Outputs.of(
            terms, (output for output, _ in observed), [*FIELDS.values(), *carried]
        )
        budgets = budgets_of(outputs, balance)
        for process in self.processes:
            own = process.summary(time)
            for name, more in own.pop("budgets", {}).items():
                budgets[name] |= more
            summary |= own
        totals = totals_of(outputs, balance)
        summary["balance_error"] = balance_error(outputs, totals, balance[STORAGE.name].item(-1))
        summary |= {"totals": totals} | ({"budgets": budgets} if budgets else {})
        inputs, observations = self.inputs, {output.name: values for output, values in observed}
        periods, times = NO_PERIODS, inputs.clock.moments(record.times[record.is_shown])
        if inputs.spans:
            tables = outputs, balance, observations
            periods = PeriodTable.of(inputs.spans, inputs.clock, record.times, *tables)
            yields = yields_by_period(
                periods.names, inputs.land, inputs.clock, record.times, balance
            )
            periods = periods._replace(columns={**periods.columns, **yields})
            balance, observations = (
                _shown(table, record.is_shown) for table in (balance, observations)
            )
        fields = RecordedFields(
            self.model,
            inputs.grid,
            inputs.land.stands,
            times,
            self.water.uptake.roots["node"].copy(),
            record.nodal,
            all_fields,
            self.final_state(time),
            outputs,
        )
        return Result(summary, times, balance, observations, outputs, fields, periods)


def _shown(table: dict[str, Floats], rows: Bools) -> dict[str, Floats]:
    return table if rows.all() else {name: values[rows] for name, values in table.items()}

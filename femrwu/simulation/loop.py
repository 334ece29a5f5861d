"""The run loop: it takes a system and its twins through the intervals of their schedule."""

from array import array
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femrwu._core.stepper import Outcome
from femrwu.errors import InputError
from femrwu.forcing import Schedule
from femrwu.simulation.system import System
from femrwu.solver import Engine
from femrwu.solver.memory import memory_of, put_back
from femrwu.tools.arrays import nested, unnested

_ARRIVED = Outcome.ARRIVED  # looking up an enum's member is slow
_CLOSURE, _FINAL_CLOSURE = 2e-7, 2e-10  # of the water that has moved: at an output, and at the end


class Loop:
    def __init__(self, system: System, engine: Engine, twins: Sequence[System]) -> None:
        self._system, self._twins, self._stepper = system, twins, engine.stepper
        self.end, self.step_times = float(system.inputs.outputs[-1]), array("d")
        self._last_ends = np.asarray(engine.stepper.ends).data
        self._interval, self._is_entered, self._is_new = 0, True, True
        if ramping := [own.schedule for own in (system, *twins) if own.schedule.has_ramps]:
            engine.stepper.follow(partial(_follow_ramps, ramping))
        if system.model.initial.steady and not engine.stepper.settle(self.end):
            raise InputError(
                "is true, but no steady state was found under the forcing at the start. "
                "Let what comes in leave again, through a boundary or roots. "
                "If it can already, start nearer to the steady state, or run towards it in time.",
                "initial.steady",
            )
        for own in (system, *twins):
            own.begin()

    def go(self, target: float, one_step: bool, is_seen: bool) -> Outcome:
        """One call of the core, to `target` or the end of the interval, or less.

        The balance is closed at each output, and at a target that `is_seen`.
        """
        schedule, stepper = self._system.schedule, self._stepper
        interval, changed = self._interval, False
        if not self._is_entered:
            changed, self._is_entered = schedule.enter(interval), True
            for twin in self._twins:
                twin.schedule.enter(interval)
        end, output = schedule.ends[interval], schedule.next_outputs[interval]
        stop = target if target < end - schedule.slack else end
        seen = target if is_seen and target < output else output
        closure = _FINAL_CLOSURE if seen == self.end else _CLOSURE
        outcome = stepper.advance(stop, changed or self._is_new, seen, closure, one_step)
        self._is_new = False
        self.step_times.extend(self._last_ends[: stepper.taken])
        if outcome == _ARRIVED and stop == end:
            self._interval, self._is_entered = interval + 1, False
            if output == end:
                self._system.recorder.record(end)
                for twin in self._twins:
                    twin.recorder.record(end)
        return outcome

    def memory(self) -> dict[str, NDArray[Any]]:
        """All that a run of the same case needs to go on from here as this one would, to the last bit."""
        place = self._interval, self._is_entered, self._is_new
        own = {"place": np.array(place), "step_times": np.array(self.step_times)}
        return own | nested(core=memory_of(self._stepper), recorder=self._system.recorder.memory())

    def put_back(self, memory: Mapping[str, NDArray[Any]]) -> None:
        self._interval, self._is_entered, self._is_new = memory["place"].tolist()
        self._system.schedule.interval = self._interval
        self.step_times = array("d", memory["step_times"].tobytes())
        put_back(self._stepper, unnested(memory, "core"))
        self._system.recorder.put_back(unnested(memory, "recorder"))


def _follow_ramps(schedules: list[Schedule], time: float, time_of_rates: float) -> None:
    for schedule in schedules:
        schedule.follow_ramps(time, time_of_rates)

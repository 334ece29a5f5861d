"""The snow of one run, as a process."""

from collections.abc import Sequence
from functools import cached_property
from math import isclose
from typing import Any

import numpy as np

from femrwu.clock import Clock
from femrwu.errors import warn
from femrwu.forcing import Driver, Steps
from femrwu.outputs.catalogue import SNOW
from femrwu.process import Block, Columns, Process, Saved, State
from femrwu.tools.arrays import Floats
from femrwu.units import LENGTH
from femrwu.weather.snow import Pack
from femrwu.weather.weather import Rates, Weather


class SnowCover(Process):
    """It lies where rain falls, which is on the share `exposed` of the plan area."""

    supports_twins = True

    def __init__(self, weather: Weather, clock: Clock) -> None:
        self._weather, self._clock, self.exposed = weather, clock, 0.0

    @cached_property
    def rates(self) -> Rates:
        return self._weather.rates(self._clock)

    @property
    def _pack(self) -> Pack:
        assert self.rates.pack is not None
        return self.rates.pack

    def drivers(self) -> Sequence[Driver]:
        """One that writes nothing, but ends a step at each time at which melt could change.

        Otherwise the least melt on a cold day would split a step of a replay, and its results would jump.
        """
        starts = self._pack.times[:-1]
        return [Driver(lambda _: None, [Steps(starts, starts)])]

    def balance(self, times: Floats, digested: Block) -> Columns:
        return [(SNOW, self.exposed * self._pack.at(times))] if self.exposed else []

    def summary(self, time: float) -> dict[str, Any]:
        return {"snowpack": self._pack.at(np.array([time])).item()}

    def state(self, time: float) -> State:
        return {"pack": Saved(self.summary(time)["snowpack"], "snowpack", LENGTH, "under snow")}

    def restore(self, state: State) -> None:
        snow, pack = self._weather.snow, float(state["pack"].values)
        assert snow is not None
        if "initial" not in snow.model_fields_set:
            snow = snow.model_copy(update={"initial": pack})
            self._weather = self._weather.model_copy(update={"snow": snow})
        elif not isclose(pack, snow.initial):
            warn(
                "weather.snow.initial takes the place of the pack with which initial.result ends. "
                "Remove it to go on with that pack."
            )

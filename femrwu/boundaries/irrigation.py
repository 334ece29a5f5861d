"""`[irrigation.NAME]` sections. Water is applied to the soil, below any canopy."""

from collections.abc import Iterator

import numpy as np

from femrwu.boundaries.base import Setting, Side, hold
from femrwu.boundaries.patch import Face
from femrwu.clock import Clock
from femrwu.errors import InputError, located, warn
from femrwu.forcing import Driver, Fill, Steps
from femrwu.forcing.steps import ZERO
from femrwu.mesh import Mesh
from femrwu.mesh.plan import Features
from femrwu.schema import Duration, Length, Moment, Number, Part, PressureHead
from femrwu.tables import Series
from femrwu.tools.arrays import Floats
from femrwu.units import RATE, Quantity, Scale
from femrwu.weather.sense import warn_of_rates


class Irrigation(Side):
    """Water that is given to the surface: over a zone, over the distances `x`, or over all of it."""

    selector = "kind"
    default_tag = "scheduled"
    is_surface = True
    is_metered = True
    refused_keys = ("z", "depth", "nodes", "widths")

    side: str | None = "top"
    """The surface that is watered. It needs an "atmosphere" boundary."""
    zone: str | None = None
    """The name of the vegetation whose distances are watered."""
    wetted_fraction: Number = 1.0
    """The share of that ground which gets wet, such as 0.35 for drip. The `drying` of FAO-56 uses it."""

    def check(self) -> None:
        self.require_one("zone", "x", or_none=True)
        if not 0 < self.wetted_fraction <= 1:
            raise InputError(
                "is a fraction, which must be above 0 and at most 1.", "wetted_fraction"
            )
        for key in self.refused_keys:
            if getattr(self, key) is not None:
                raise InputError(
                    "is not a key of irrigation. Say where with x or zone, and how much with amount, "
                    "rate or head.",
                    key,
                )

    def features(self, scale: Scale) -> Features:
        return Features(stations=self.x or ())

    def span(self, mesh: Mesh) -> tuple[float, float]:
        return self.x if self.x and not mesh.is_column else mesh.extent

    def wets(self, mesh: Mesh) -> bool:
        return True

    def schedule(self, clock: Clock) -> Steps:
        """What wets the surface, as far as that is known before the run."""
        return ZERO


def _events(times: tuple[Moment, ...], duration: float, values: Floats, clock: Clock) -> Steps:
    with located("times"):
        starts = np.array([clock.elapsed(time) for time in times])
        if (np.diff(starts) < duration * (1 - 1e-9)).any():
            raise InputError("must rise, each by at least the duration of one irrigation.")
    edges = np.maximum.accumulate(np.append(-np.inf, np.column_stack([starts, starts + duration])))
    rates = np.append(0, np.column_stack([values, 0 * values]))
    return Steps.clipped(edges, rates, clock.end, clock.begin)


class ScheduledIrrigation(Irrigation):
    """Irrigation that falls like rain, at a given rate or at given times."""

    tag = "scheduled"
    is_metered = False

    rate: Part[Series] | None = None
    """The rate of water through time."""
    times: tuple[Moment, ...] | None = None
    """In place of `rate`: when each watering begins."""
    amount: Length | None = None
    """The depth of water that is given at each of `times`."""
    amounts: tuple[Length, ...] | None = None
    """In place of `amount`: one depth of water for each of `times`."""
    duration: Duration = Quantity("1 d")
    """How long each watering lasts."""

    def check(self) -> None:
        super().check()
        self.require_one("rate", "times")
        self.require_one("rate", "amount", "amounts")
        self.require_positive("amount", or_zero=True)
        self.require_positive("duration")
        if self.amounts is not None and (
            len(self.amounts) != len(self.times or ()) or min(self.amounts, default=0) < 0
        ):
            raise InputError("needs one amount, of 0 or more, for each of the times.", "amounts")

    def idle_keys(self) -> Iterator[tuple[str, ...]]:
        if self.rate is not None:
            yield "the rate says how long the water runs", "duration"

    def schedule(self, clock: Clock) -> Steps:
        if self.rate is not None:
            with located("rate"):
                return self.rate.steps(clock, RATE, signed=False, is_log=True)
        times = self.times or ()
        amounts = np.array(self.amounts or [self.amount] * len(times), float)
        return _events(times, self.duration, amounts / self.duration, clock)

    def apply(self, patch: Face, setting: Setting) -> Driver:
        rate, area = self.schedule(setting.clock), patch.plan_area()
        warn_of_rates("A scheduled irrigation", rate, setting.clock)
        setting.supplies.append(("irrigation", area.sum(), rate))
        return Driver.filling(Fill(setting.conditions["supply"], rate, area))


class PondedIrrigation(Irrigation):
    """Irrigation that holds the surface under water. All that the soil takes counts as irrigation."""

    tag = "ponded"

    times: tuple[Moment, ...]
    """When each watering begins."""
    duration: Duration
    """How long each watering lasts."""
    head: PressureHead = 0.0
    """The pressure head at which the surface is held, which is the depth of the water."""
    stage: Length | None = None
    """In place of `head`: the elevation of level water, as in a furrow. Higher ground stays dry."""

    def check(self) -> None:
        super().check()
        if self.stage is not None and "head" in self.model_fields_set:
            raise InputError("gives head and stage. Keep one of them.")
        self.require_positive("duration")

    def wets(self, mesh: Mesh) -> bool:
        return self.stage is None or self.stage > mesh.height[mesh.depth <= mesh.tolerance].min()

    def schedule(self, clock: Clock) -> Steps:
        """A flood undoes any drying, so it counts as more water than a season evaporates."""
        rate = clock.scale.of("1 m") / self.duration
        return _events(self.times, self.duration, np.full(len(self.times), rate), clock)

    def apply(self, patch: Face, setting: Setting) -> Driver | None:
        depths = self.head if self.stage is None else self.stage - patch.height
        is_wet = patch.inside() & (self.stage is None or np.greater(depths, 0))
        if not is_wet.any():
            warn(
                f"The stage of a ponded irrigation is {self.stage:g}, but its ground is nowhere below "
                f"{patch.height.min():g}, so it gives no water. It is an elevation."
            )
            return None
        watering = self.schedule(setting.clock)
        return Driver(
            lambda is_on: hold(setting.conditions, is_wet & bool(is_on), depths), [watering]
        )

"""The `[weather]` section."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from pydantic import PlainValidator

from femrwu.clock import Clock
from femrwu.errors import InputError, located
from femrwu.schema import Part
from femrwu.tables import Series, Source, Steps
from femrwu.tables.steps import ZERO
from femrwu.tools.cache import cached
from femrwu.units import RATE
from femrwu.weather.daily import day_and_night
from femrwu.weather.reference_et import ReferenceET


@dataclass(frozen=True)
class Rates:
    """The weather of one run. Either `et0` is zero, or the two potential rates are.

    `shaped` gives a demand its course through the day.
    """

    rain: Steps
    et0: Steps
    evaporation: Steps
    transpiration: Steps
    shaped: Callable[[Steps], Steps]


def _parse_et0(value: Any) -> Series | ReferenceET:
    is_computed = isinstance(value, ReferenceET) or (
        isinstance(value, Mapping) and "method" in value
    )
    return ReferenceET.parse(value) if is_computed else Series.parse(value)


class Weather(Source):
    """Rain, and either reference evapotranspiration or its two potential parts.

    The keys on how to read a table serve the entries that do not give their own. `daily_cycle` puts
    each day's demand between 06:00 and 18:00.
    """

    rain: Part[Series] | None = None
    et0: Annotated[Series | ReferenceET, PlainValidator(_parse_et0)] | None = None
    evaporation: Part[Series] | None = None
    transpiration: Part[Series] | None = None
    daily_cycle: bool = False

    def check(self) -> None:
        if self.et0 is not None and (self.evaporation or self.transpiration):
            raise InputError(
                "gives et0 as well as its parts. Give et0 alone, or evaporation and transpiration."
            )
        entries = (self.rain, self.et0, self.evaporation, self.transpiration)
        if self.file is not None and all(entry is None for entry in entries):
            raise InputError(
                'names a file, but none of its columns. Add, say, rain = { column = "rain", unit = "mm" }.'
            )

    def idle_keys(self) -> Iterator[tuple[str, ...]]:
        taken = set()
        for _, entry in self.parts():
            if isinstance(entry, Series):
                taken |= entry.keys_used_of(self)
            for _, series in entry.parts():  # the inputs of a computed et0
                assert isinstance(series, Series)
                taken |= series.keys_used_of(self) - {"negative"}
        unused = (key for key in Source.model_fields if key not in taken)
        yield "no entry of [weather] reads a table with it", *unused
        if self.et0 is None and self.evaporation is None and self.transpiration is None:
            yield "there is no et0, evaporation or transpiration", "daily_cycle"

    @cached(8)
    def rates(self, clock: Clock) -> Rates:
        rain, et0, evaporation, transpiration = (
            self._steps(key, clock) for key in ("rain", "et0", "evaporation", "transpiration")
        )
        shaped = partial(day_and_night, clock=clock) if self.daily_cycle else lambda rate: rate
        return Rates(rain, et0, evaporation, transpiration, shaped)

    def _steps(self, key: str, clock: Clock) -> Steps:
        if (entry := getattr(self, key)) is None:
            return ZERO
        with located("weather", key):
            if isinstance(entry, ReferenceET):
                return entry.steps(self, clock)
            return entry.reading_from(self).steps(clock, RATE, signed=False, path=f"weather.{key}")

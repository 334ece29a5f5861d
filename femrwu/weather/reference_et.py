"""Reference evapotranspiration from daily weather, by pyet."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from femrwu.clock import Clock
from femrwu.errors import InputError, located, warn
from femrwu.forcing import Steps
from femrwu.schema import Length, Number, Part, Section
from femrwu.tables import Series, TimedTable
from femrwu.tools.arrays import Floats
from femrwu.tools.stopwatch import uncounted
from femrwu.units import Dimension, Quantity
from femrwu.units.dimensions import HUMIDITY, RADIATION, SPEED, TEMPERATURE
from femrwu.weather.daily import daily_means

# pyet's function, and the inputs that it cannot do without.
_METHODS = {
    "penman-monteith": ("pm_fao56", ("latitude", "tmin", "tmax", "radiation", "wind")),
    "priestley-taylor": ("priestley_taylor", ("latitude", "tmin", "tmax", "radiation")),
    "makkink": ("makkink", ("radiation",)),
    "hargreaves": ("hargreaves", ("latitude", "tmin", "tmax")),
}
_HUMIDITY, _WIND = ("humidity", "humidity_min", "humidity_max"), ("wind", "wind_height")
_UNUSED = {
    "priestley-taylor": _WIND,
    "makkink": ("latitude", *_HUMIDITY, *_WIND),
    "hargreaves": ("elevation", "radiation", *_HUMIDITY, *_WIND),
}


class _Input(NamedTuple):
    """Its `name` in pyet, and the range in which it is believable."""

    name: str
    dimension: Dimension
    low: float
    high: float


INPUTS = {
    "tmin": _Input("tmin", TEMPERATURE, -70, 50),
    "tmax": _Input("tmax", TEMPERATURE, -60, 60),
    "tmean": _Input("tmean", TEMPERATURE, -70, 55),
    "radiation": _Input("rs", RADIATION, 0, 45),
    "humidity": _Input("rh", HUMIDITY, 1.5, 105),
    "humidity_min": _Input("rhmin", HUMIDITY, 1.01, 105),
    "humidity_max": _Input("rhmax", HUMIDITY, 1.5, 105),
    "wind": _Input("wind", SPEED, 0, 50),
}
_LIKELY_UNITS = {
    TEMPERATURE: '"°F", "K" or "0.1 °C"',
    RADIATION: '"W/m²" or "J/cm²"',
    HUMIDITY: '"fraction" if it is not in per cent',
    SPEED: '"km/h" or "0.1 m/s"',
}
_EXTREMES = {"tmin": "tmax", "humidity_min": "humidity_max"}


class ReferenceET(Section):
    """Reference evapotranspiration, computed for each day by pyet."""

    method: Literal["penman-monteith", "priestley-taylor", "makkink", "hargreaves"]
    """The formula."""
    latitude: Number | None = None
    """The latitude, in degrees north."""
    elevation: Length = 0.0
    """The elevation of the station above sea level."""
    tmin: Part[Series] | None = None
    """The day's lowest air temperature, in °C unless it states a unit."""
    tmax: Part[Series] | None = None
    """The day's highest air temperature, in °C unless it states a unit."""
    tmean: Part[Series] | None = None
    """The day's mean air temperature, in °C unless it states a unit. By default, it is the mean of
    `tmin` and `tmax`.
    """
    radiation: Part[Series] | None = None
    """The incoming solar radiation, in MJ/m² a day unless it states a unit."""
    humidity: Part[Series] | None = None
    """The day's mean relative humidity, in per cent. Without any humidity, the dew point is taken to be
    `tmin`, as FAO-56 advises.
    """
    humidity_min: Part[Series] | None = None
    """In place of `humidity`, and better: the day's lowest relative humidity, in per cent."""
    humidity_max: Part[Series] | None = None
    """The day's highest relative humidity, in per cent."""
    wind: Part[Series] | None = None
    """The speed of the wind, in m/s unless it states a unit."""
    wind_height: Length = Quantity("2 m")
    """The height at which the wind was measured. The speed is converted to a height of 2 m with the
    logarithmic profile.
    """

    def check(self) -> None:
        for key in _METHODS[self.method][1]:
            if getattr(self, key) is None:
                raise InputError(f"is missing, and {self.method} needs it.", key)
        require_temperature(self.tmean, self.tmin, self.tmax)
        self.require_one("humidity", "humidity_min", or_none=True)
        if (self.humidity_min is None) != (self.humidity_max is None):
            raise InputError("needs both humidity_min and humidity_max, or else a mean humidity.")
        if abs(self.latitude or 0) > 90:
            raise InputError("must be in degrees, from -90 to 90.", "latitude")

    def idle_keys(self) -> Iterator[tuple[str, ...]]:
        yield f"{self.method} does not use it", *_UNUSED.get(self.method, ())
        if self.method == "makkink" and self.tmean is not None:
            yield "makkink needs only tmean", "tmin", "tmax"
        yield "it applies only to rates of water", *(f"{key}.negative" for key in INPUTS)

    def steps(self, source: TimedTable, clock: Clock) -> Steps:
        if not clock.is_dated:
            raise InputError("is computed by calendar day, so time.start must be a date.")
        try:
            with uncounted():
                import pyet
        except ImportError:
            raise InputError('needs pyet: pip install "femrwu[et]".') from None
        import pandas

        days = clock.day_starts()
        dates = pandas.DatetimeIndex(clock.moments(days)).normalize()
        daily = {
            key: daily_input(key, series.reading_from(source), clock)
            for key in INPUTS
            if (series := getattr(self, key)) is not None
        }
        require_ordered(daily, clock)
        inputs: dict[str, Any] = {
            INPUTS[key].name: pandas.Series(values, dates) for key, values in daily.items()
        }
        if "tmean" not in inputs:
            inputs["tmean"] = (inputs["tmin"] + inputs["tmax"]) / 2
        # No season's mean is warmer than this, in °C, for the radiation above the air in MJ/m² a day.
        warmest = 12.0 + pyet.extraterrestrial_r(dates, np.radians(self.latitude or 0)).mean()
        if (mean := inputs["tmean"].mean()) > min(warmest, 40):
            warn(
                f"weather.et0 has a mean temperature of {mean:.3g} °C, which is hardly possible there "
                'and then. If the numbers are in Fahrenheit, give them unit = "°F".'
            )
        if "wind" in inputs:
            inputs["wind"] *= self._wind_factor(clock)
        inputs |= {
            "lat": np.radians(self.latitude or 0),
            "elevation": self.elevation * clock.scale.metres,
        }
        function = getattr(pyet, _METHODS[self.method][0])
        accepted = inspect.signature(function).parameters
        try:
            millimetres = function(
                **{name: value for name, value in inputs.items() if name in accepted}
            )
        except Exception as error:  # pyet raises the bare class
            raise InputError(f"could not be computed: {error}") from None
        return Steps(days, np.maximum(millimetres.to_numpy(), 0) * clock.scale.of("1 mm/d"))

    def _wind_factor(self, clock: Clock) -> float:
        """The speed at 2 m over that at `wind_height`: FAO-56, equation 47."""
        metres = self.wind_height * clock.scale.metres
        if not 0.5 <= metres <= 100:
            raise InputError(
                f'is {metres:g} m, but must be 0.5 to 100 m. Give its unit, as in "10 m".',
                "wind_height",
            )
        return float(np.log(67.8 * 2 - 5.42) / np.log(67.8 * metres - 5.42))


def daily_input(key: str, series: Series, clock: Clock) -> Floats:
    """Each day's extreme or mean of one of the `INPUTS`, from rows of any length."""
    _, dimension, low, high = INPUTS[key]
    days = clock.day_starts()
    with located(key):
        steps = series.steps(clock, dimension)
        if (
            dimension == RADIATION
            and len(steps.starts) > 2 * len(days)
            and not series.has_unit(dimension)
        ):
            warn(
                "weather.et0.radiation has several rows a day but no unit, so each is taken as a "
                'rate in MJ/m² a day. Give its unit: "MJ/m²" for the amount in each row, or "W/m²".'
            )
        if key in (*_EXTREMES, *_EXTREMES.values()):
            starts = np.union1d(steps.starts, days)
            starts = starts[np.diff(starts, append=np.inf) > 1e-9 * clock.duration]
            firsts = np.searchsorted(starts, days)
            extreme = np.minimum if key in _EXTREMES else np.maximum
            values = extreme.reduceat(steps.at(starts), firsts)
        else:
            values = daily_means(steps, clock).values
        if (is_odd := (values < low - 1e-9) | (values > high + 1e-9)).any():
            raise InputError(
                f"is {values[is_odd][0]:g} on {clock.show(days[is_odd][0])}, but must be in "
                f"{dimension.bare}. Correct it, or give its unit, such as {_LIKELY_UNITS[dimension]}."
            )
    return values.clip(low, high)


def require_temperature(tmean: Series | None, tmin: Series | None, tmax: Series | None) -> None:
    if tmean is None and (tmin is None or tmax is None):
        raise InputError("is missing. Give it, or tmin and tmax.", "tmean")


def require_ordered(daily: Mapping[str, Floats], clock: Clock) -> None:
    """No day's minimum may be above its maximum."""
    for low, high in _EXTREMES.items():
        if low in daily and high in daily and (is_swapped := daily[low] > daily[high]).any():
            day = clock.show(clock.day_starts()[is_swapped][0])
            raise InputError(f"is above {high} on {day}. Are the two swapped?", low)

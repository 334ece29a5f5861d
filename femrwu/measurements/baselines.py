"""Two predictions that need no model. Each is made from one sensor's fitted measurements alone.

Each gives a value for every measurement of that sensor, and NaN where it has nothing to go by.
"""

import numpy as np

from femrwu.clock import Clock
from femrwu.measurements.readings import Measurements
from femrwu.tools.arrays import Floats, Ints

_LONGEST_GAP = 35  # days that are bridged, so that a well that is read once a month will serve
_LEAP_DAY = 59  # 29 February, counted from 0


def no_change(sensor: Measurements) -> Floats:
    """The last fitted measurement for all later times, and the first one up to then."""
    fitted = sensor.where(sensor.is_fitted)
    if not len(fitted) or len(sensor) == 1:
        return np.full(len(sensor), np.nan)
    return np.where(sensor.times > fitted.times[-1], fitted.values[-1], fitted.values[0])


def day_of_year(sensor: Measurements, clock: Clock) -> Floats:
    """The mean of that day of the calendar, over the fitted years other than the measurement's own."""
    if not (clock.is_dated and sensor.is_fitted.any()):
        return np.full(len(sensor), np.nan)
    days = clock.moments(sensor.times).astype("M8[D]").astype(np.int64)
    known, values = _daily(days[sensor.is_fitted], sensor.values[sensor.is_fitted])
    (years, places), (known_years, known_places) = _calendar(days), _calendar(known)
    first = years.min()
    sums, counts = np.zeros((2, years.max() - first + 1, 365))
    np.add.at(sums, (known_years - first, known_places), values)
    np.add.at(counts, (known_years - first, known_places), 1)
    means, is_known = sums / np.maximum(counts, 1), counts > 0
    others = (is_known.sum(axis=0) - is_known)[years - first, places]
    return (means.sum(axis=0) - means)[years - first, places] / np.where(others, others, np.nan)


def _daily(days: Ints, values: Floats) -> tuple[Ints, Floats]:
    """The mean of each day, and straight lines across short gaps."""
    measured, owners = np.unique(days, return_inverse=True)
    means = np.bincount(owners, values) / np.bincount(owners)
    every = np.arange(measured[0], measured[-1] + 1)
    after = measured[np.searchsorted(measured, every)]
    before = measured[np.searchsorted(measured, every, side="right") - 1]
    kept = every[after - before <= _LONGEST_GAP]
    return kept, np.interp(kept, measured, means)


def _calendar(days: Ints) -> tuple[Ints, Ints]:
    """Each day's year, and its place among 365. 29 February shares that of the 28th."""
    years = days.astype("M8[D]").astype("M8[Y]")
    starts = years, years + np.timedelta64(1, "Y")
    first, following = (start.astype("M8[D]").astype(np.int64) for start in starts)
    places = days - first
    return years.astype(np.int64), places - ((following - first == 366) & (places >= _LEAP_DAY))

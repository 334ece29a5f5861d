"""Rates by calendar day, and their cycle through it."""

import numpy as np

from femrwu.clock import Clock
from femrwu.forcing import Steps

# Each hour's share of the day: a half sine from 06:00 to 18:00.
_HOURLY_SHARES = -np.diff(np.cos(np.pi * np.clip((np.arange(25) - 6) / 12, 0, 1))) / 2


def daily_means(rate: Steps, clock: Clock) -> Steps:
    edges = np.append(clock.day_starts(), clock.duration)
    return Steps(edges[:-1], np.diff(rate.integral(edges)) / np.diff(edges))


def day_and_night(rate: Steps, clock: Clock) -> Steps:
    """Hourly rates that follow the sun, with the same total on each whole day."""
    hour, first_midnight = clock.scale.of("1 h"), clock.midnight()
    hours = np.arange(int(np.ceil((clock.duration - first_midnight) / hour)))
    cycle = Steps.clipped(
        first_midnight + hours * hour, 24 * _HOURLY_SHARES[hours % 24], clock.duration
    )
    return daily_means(rate, clock) * cycle

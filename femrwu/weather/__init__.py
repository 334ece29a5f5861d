"""The weather, and what it means for each part of the land surface."""

from femrwu.weather.weather import Weather

__all__ = ["Weather"]

"""Values through time, and the schedule by which they drive a run."""

from femrwu.forcing.schedule import Driver, Schedule
from femrwu.forcing.steps import Steps

__all__ = ["Driver", "Schedule", "Steps"]

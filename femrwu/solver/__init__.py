"""The discretisation, and the assembly of the compiled solver from it."""

from femrwu.solver.engine import Engine, Solver
from femrwu.solver.grid import Grid
from femrwu.solver.schedule import Driver, Schedule
from femrwu.solver.site import Scaling, Site

__all__ = ["Driver", "Engine", "Grid", "Scaling", "Schedule", "Site", "Solver"]

"""The discretisation, and the assembly of the compiled solver from it."""

from femrwu.solver.engine import Engine, Solver
from femrwu.solver.grid import Grid
from femrwu.solver.site import Scaling, Site

__all__ = ["Engine", "Grid", "Scaling", "Site", "Solver"]

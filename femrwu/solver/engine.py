"""The `[solver]` section, and the core's objects wired together."""

from typing import Literal

import numpy as np

from femrwu._core.domain import Domain
from femrwu._core.equations import Equations
from femrwu._core.linear import LinearSolver
from femrwu._core.newton import Newton
from femrwu._core.stepper import Stepper
from femrwu.arrays import Floats
from femrwu.errors import InputError
from femrwu.schema import Duration, Number, Section
from femrwu.solver.grid import Grid
from femrwu.solver.pattern import PivotedLU


class Solver(Section):
    """`tolerance` is the one accuracy setting: about the error in mean water content of one step.

    By default it suits the mesh: from 1.5e-4 on a column's fine elements to 1e-3 on coarse ones.
    """

    tolerance: Number | None = None
    max_step: Duration | None = None
    max_iterations: int = 1000
    linear: Literal["reuse", "splu"] = "reuse"

    def check(self) -> None:
        self.require_positive("max_step", "max_iterations")
        if self.tolerance is not None and not 1e-10 <= self.tolerance <= 0.01:
            raise InputError(
                f"is {self.tolerance:g}, but must lie between 1e-10 and 0.01.", "tolerance"
            )


class Engine:
    """Steps that follow a `plan` are converged far more tightly, for the sake of differences between runs."""

    def __init__(
        self,
        grid: Grid,
        equations: Equations,
        domain: Domain,
        settings: Solver,
        duration: float,
        plan: Floats,
    ) -> None:
        self.equations = equations
        tolerance = settings.tolerance or grid.elements.fitting_tolerance
        factors = grid.pattern.factors() if settings.linear == "reuse" else None
        self.linear = LinearSolver(
            equations, factors, PivotedLU(grid.pattern, np.asarray(domain.jacobian))
        )
        self.newton = Newton(
            equations, self.linear, tolerance * (1e-4 if len(plan) else 1), settings.max_iterations
        )
        # A short run on a coarse mesh is cheap, and would be the least accurate without this bound.
        overall = np.inf if settings.tolerance else 2e-3 * duration
        longest = settings.max_step or np.inf
        self.stepper = Stepper(
            self.newton,
            grid.elements.strips,
            grid.elements.strip_volumes,
            tolerance,
            overall,
            longest,
            plan,
        )

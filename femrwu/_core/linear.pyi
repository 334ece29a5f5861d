from typing import Protocol

from femrwu._core.equations import Equations
from femrwu._core.factors import Factors
from femrwu._core.lines import Lines
from femrwu.tools.arrays import Floats

class _Pivoted(Protocol):
    def factorise(self) -> bool: ...
    def solve(self, right: Floats) -> Floats: ...

class LinearSolver:
    factorisations: int
    pivoted_factorisations: int
    solves: int
    def __init__(
        self, equations: Equations, factors: Factors | None, lines: Lines | None, pivoted: _Pivoted
    ) -> None: ...

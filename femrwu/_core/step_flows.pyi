from numpy.typing import ArrayLike

from femrwu._core.equations import Equations
from femrwu.tools.arrays import Floats, Ints

class StepFlows:
    volumes: ArrayLike
    edges: ArrayLike
    entered: ArrayLike
    taken: ArrayLike
    uptake: ArrayLike
    reaches: ArrayLike
    ponded: ArrayLike
    water_before: ArrayLike
    water_after: ArrayLike
    readings: ArrayLike
    def __init__(self, equations: Equations, tree_nodes: Ints, tree_edges: Ints) -> None: ...
    def add_meters(self, weights: Floats) -> None: ...

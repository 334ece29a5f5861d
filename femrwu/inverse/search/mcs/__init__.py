"""Multilevel coordinate search, which minimises a function on the unit cube without derivatives.

Each sweep through the boxes is followed by local searches from the smallest of them.
W. Huyer and A. Neumaier (1999), Journal of Global Optimization 14, 331-355.
"""

import numpy as np

from femrwu.inverse.search.mcs.boxes import Levels
from femrwu.inverse.search.mcs.function import Costs, Function
from femrwu.inverse.search.mcs.local import Basket
from femrwu.tools.arrays import Floats

# In points for each dimension. The paper's three sweeps for each may hold as few as ten points.
_PATIENCE = 100


def minimise(
    costs: Costs, size: int, start: Floats | None = None, patience: float | None = None
) -> Floats:
    """The best point found in the unit cube of `size` dimensions.

    `costs` takes points as rows, and gives infinity for those that fail. An exception from it ends
    the search. A `start` is tried first, and may begin a local search, but does not move the boxes.
    The search ends after `patience` points without a gain; by default, 100 for each dimension.
    """
    function = Function(costs, size)
    given = [] if start is None else [start]
    first = [*given, np.full(size, 0.5)]
    function.at_each(first)
    levels, basket = Levels(function), Basket(function)
    patience, gained_at = patience or _PATIENCE * size, function.used
    while levels and function.used - gained_at < patience:
        before = function.least
        basket.consider(levels.sweep() + given)
        if function.least < before:
            gained_at = function.used
    return first[0] if function.best is None else function.best

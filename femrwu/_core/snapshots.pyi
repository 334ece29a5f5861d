from collections.abc import Sequence

from numpy.typing import ArrayLike

from femrwu.tools.arrays import Floats

class Snapshots:
    width: int
    def __init__(self, arrays: Sequence[ArrayLike]) -> None: ...
    def take(self, time: float, rows: Floats, place: int) -> None: ...

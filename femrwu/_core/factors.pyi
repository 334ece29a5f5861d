from femrwu.tools.arrays import Floats

class Factors:
    cost: float
    is_doubtful: bool
    def factorise_and_solve(self, matrix: Floats, right: Floats) -> Floats | None: ...

class ChainFactors(Factors):
    def __init__(self, size: int) -> None: ...

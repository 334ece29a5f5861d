from femrwu._core.domain import Domain
from femrwu.tools.arrays import Floats, Ints

class StepError:
    def __init__(
        self,
        domain: Domain,
        node_strips: Ints,
        areas: Floats,
        volumes: Floats,
        tolerance: float,
        metre: float,
        duration: float,
    ) -> None: ...

from femrwu._core.equations import Equations
from femrwu._core.step_flows import StepFlows

class Extrapolation:
    def __init__(self, equations: Equations, flows: StepFlows | None) -> None: ...

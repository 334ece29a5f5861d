from femrwu._core.equations import Equations

class Extrapolation:
    def __init__(self, equations: Equations) -> None: ...

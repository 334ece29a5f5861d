from femrwu._core.equations import Equations

class Limiter:
    def __init__(self, equations: Equations) -> None: ...

from femrwu._core.equations import Equations

class Mover:
    def __init__(self, equations: Equations) -> None: ...

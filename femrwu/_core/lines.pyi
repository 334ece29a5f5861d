from femrwu.tools.arrays import Ints

class Lines:
    def __init__(self, nodes: Ints, forward: Ints, backward: Ints) -> None: ...

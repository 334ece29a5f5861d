from femrwu._core.factors import Factors
from femrwu.tools.arrays import Ints

class PanelFactors(Factors):
    def __init__(
        self,
        starts: Ints,
        columns: Ints,
        mirror: Ints,
        order: Ints,
        panel_starts: Ints,
        panel_rows: Ints,
    ) -> None: ...

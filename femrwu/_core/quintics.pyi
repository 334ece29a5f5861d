from femrwu.tools.arrays import Floats, Records

POINTS: Floats

def fit(
    low: Floats, high: Floats, values: Floats, floors: Floats
) -> tuple[Records, Floats, tuple[int, int] | None]: ...

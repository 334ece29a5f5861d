from femrwu.tools.arrays import Floats, Ints

def triangle_matrices(
    x: Floats, z: Floats, cells: Ints, tensors: Floats, widths: Floats
) -> tuple[Floats, Floats]: ...
def crossings(x: Floats, z: Floats, cells: Ints, places: Floats) -> tuple[Floats, Floats]: ...
def add_fluxes(
    fluxes: Floats,
    levels: Floats,
    conductivities: Floats,
    corners: Ints,
    cells: Ints,
    pulls: Floats,
) -> None: ...

"""Fields as a time series for ParaView: a .pvd file that lists one .vtu file for each time."""

from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

import numpy as np

from femrwu.errors import InputError
from femrwu.tools.folders import replacing

if TYPE_CHECKING:
    import xarray


def write_series(fields: "xarray.Dataset", path: Path, seconds: float) -> None:
    """The section lies in ParaView's x-y plane. Dates count from the first, in units of `seconds`."""
    import meshio

    if path.suffix.lower() != ".pvd":
        raise InputError("must end in .pvd, by which ParaView knows a series.", file=str(path))
    times, cells, x, z = (fields[name].to_numpy() for name in ("time", "cells", "x", "z"))
    if times.dtype.kind == "M":
        times = (times - times[0]) / np.timedelta64(1, "s") / seconds
    nodal = {str(n): v.to_numpy() for n, v in fields.items() if v.dims == ("time", "node")}
    soil = {"soil": [fields["soil"].to_numpy()]} if "soil" in fields else {}

    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    with replacing(path.parent) as stage:
        for row, time in enumerate(times.tolist()):
            values = {name: field[row] for name, field in nodal.items()}
            values["flux"] = np.column_stack([values.pop("flux_x"), values.pop("flux_z"), 0 * x])
            name = f"{path.stem}-{row:05}.vtu"
            meshio.Mesh(
                np.column_stack([x, z, 0 * x]),
                [("line" if cells.shape[1] == 2 else "triangle", cells)],
                point_data=values,
                cell_data=soil,
            ).write(stage(name))
            ElementTree.SubElement(collection, "DataSet", timestep=repr(time), file=name)
        ElementTree.indent(root)
        ElementTree.ElementTree(root).write(stage(path.name), "utf-8", xml_declaration=True)

"""What a result's files hold beside its numbers: its format, its mesh and the layout of its case."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from femrwu.errors import InputError
from femrwu.mesh import Mesh

if TYPE_CHECKING:
    import xarray

RESULT_FORMAT = 2  # as 1, but with OUTPUT_TIMES; a result with all its fields is still of format 1
STUDY_FORMAT = 1  # of a study's JSON file, and so of the tables beside it

OUTPUT_TIMES = "output_time"
"""The coordinate that holds the tables' times, where fields are kept at the start and the end only."""

LAYOUT_PARTS = ("soils", "zones", "boundaries", "observations")

Layout = dict[str, dict[str, dict[str, Any]]]
"""For each of the four parts, each name's entries."""


def read_summary(path: Path, newest: int) -> dict[str, Any]:
    summary = json.loads(path.read_text("utf-8"))
    if summary["format"] > newest:
        raise InputError(
            f"has format {summary['format']}, which needs a newer femrwu.", file=str(path)
        )
    return summary


def mesh_of(fields: "xarray.Dataset") -> Mesh:
    x, z, cells = (fields[name].to_numpy() for name in ("x", "z", "cells"))
    width = None
    if "plan_width" in fields:
        distances, nodes = np.unique(x, return_index=True)
        width = distances, fields["plan_width"].to_numpy()[nodes]
    is_round = bool(fields["mesh"].attrs["axisymmetric"])
    inclination = float(fields["mesh"].attrs.get("inclination", 0))
    return Mesh(x, z, cells, axisymmetric=is_round, plan_width=width, inclination=inclination)


def layout_of(fields: "xarray.Dataset") -> Layout:
    if "layout" not in fields:
        raise InputError("These fields have lost their `layout`. Run the case again.")
    return {part: json.loads(fields["layout"].attrs[part]) for part in LAYOUT_PARTS}


def require_all_fields(fields: "xarray.Dataset") -> None:
    if OUTPUT_TIMES in fields.coords:
        raise InputError(
            "This result has fields at its start and its end only. Run the case again with "
            "time.output_fields = true."
        )

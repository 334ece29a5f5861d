"""Triangulates one outline with Gmsh: `python gmsh_worker.py TASK.npz RESULT.npz`.

Gmsh keeps global options and takes over signals, so it gets a process of its own. That also
leaves a caller's own Gmsh session alone. This script imports nothing from femrwu.
"""

import sys
from typing import Any

import numpy as np

NO_GMSH = 3


def triangulate(gmsh: Any, task: Any) -> dict[str, Any]:
    geo, points = gmsh.model.geo, task["points"]
    for tag, (x, z) in enumerate(points.tolist(), 1):
        geo.addPoint(x, z, 0, tag=tag)
    outline = [geo.addLine(a + 1, b + 1) for a, b in task["outline"].tolist()]
    inner = [geo.addLine(a + 1, b + 1) for a, b in task["inner"].tolist()]
    surface = geo.addPlaneSurface([geo.addCurveLoop(outline)])
    geo.synchronize()
    loose = np.setdiff1d(np.arange(len(points)), np.vstack([task["outline"], task["inner"]]))
    gmsh.model.mesh.embed(0, (loose + 1).tolist(), 2, surface)
    gmsh.model.mesh.embed(1, inner, 2, surface)

    if "largest" in task:
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)
        gmsh.model.mesh.setSizeCallback(size_function(task))
    else:  # join the given points and add none
        gmsh.option.setNumber("Mesh.Algorithm", 3)
        gmsh.option.setNumber("Mesh.Smoothing", 0)
        for line in outline + inner:
            gmsh.model.mesh.setTransfiniteCurve(line, 2)
    gmsh.model.mesh.generate(2)

    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    order = np.argsort(tags)  # the given points come first, in their own order
    cells = np.searchsorted(tags[order], gmsh.model.mesh.getElementsByType(2)[1])
    return {"points": coordinates.reshape(-1, 3)[order, :2], "cells": cells.reshape(-1, 3)}


def size_function(task: Any) -> Any:
    surface, spots = task["surface"], task["spots"].tolist()
    at_surface, largest, rate = (float(task[key]) for key in ("at_surface", "largest", "rate"))
    walls = [
        (surface[0, k], *sorted(surface[1, k : k + 2]))
        for k in np.flatnonzero(np.diff(surface[0]) == 0)
    ]

    def size(_dimension: int, _tag: int, x: float, z: float, *_: float) -> float:
        depth = max(float(np.interp(x, *surface)) - z, 0)
        for place, foot, rim in walls:
            depth = min(depth, ((x - place) ** 2 + max(foot - z, z - rim, 0) ** 2) ** 0.5)
        near_spots = [s + rate * ((x - a) ** 2 + (z - b) ** 2) ** 0.5 for a, b, s in spots]
        return min(largest, at_surface + rate * depth, *near_spots)

    return size


def main(task_path: str, result_path: str) -> None:
    try:
        import gmsh
    except (ImportError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(NO_GMSH)
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Geometry.AutoCoherence", 0)
    gmsh.option.setNumber("Geometry.Tolerance", 1e-12)
    np.savez(result_path, **triangulate(gmsh, dict(np.load(task_path))))


if __name__ == "__main__":
    main(*sys.argv[1:])

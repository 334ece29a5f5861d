"""Mesh files, through meshio."""

import contextlib
import io
import threading
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from femrwu.arrays import Floats, Ints
from femrwu.errors import InputError, located
from femrwu.mesh.mesh import Mesh
from femrwu.mesh.plan import Features, MeshPlan
from femrwu.mesh.splitting import require_halvings, split
from femrwu.schema import Part, current_folder
from femrwu.units import Scale

_CORNERS = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4}
_READING = threading.Lock()


@dataclass(frozen=True)
class StoredMesh:
    """A mesh, and the file that it came from."""

    mesh: Mesh
    path: Path | None = None

    @classmethod
    def parse(cls, value: Any) -> Self:
        if isinstance(value, str | Path):
            path = current_folder() / value
            return cls(read_mesh(path), path.resolve())
        if isinstance(value, Mesh):
            return cls(value)
        if isinstance(value, cls):
            return value
        raise InputError(f"is {value!r}, but must be the name of a mesh file.")


def read_mesh(path: Path) -> Mesh:
    """Quadrilaterals are cut in two, higher-order cells keep their corners, unused nodes go."""
    if not path.is_file():
        raise InputError(f'names "{path}", which does not exist. Check the path.')
    with located(file=path.name):
        data = _read_with_meshio(path)
        triangles, regions, boundaries = _cells_and_groups(data)
        used, cells = np.unique(triangles, return_inverse=True)
        number = np.full(len(data.points), -1)
        number[used] = np.arange(len(used))
        boundaries = {name: number[rows] for name, rows in boundaries.items()}
        boundaries = {name: rows[(rows >= 0).all(axis=1)] for name, rows in boundaries.items()}
        return Mesh(*_section_plane(data.points[used]), cells.reshape(-1, 3), boundaries, regions)


def write_mesh(mesh: Mesh, path: Path) -> None:
    """In the format that the suffix names. Gmsh's .msh keeps the names of the groups."""
    import meshio

    kinds = {1: "vertex", 2: "line", 3: "triangle"}
    ungrouped = np.setdiff1d(
        np.arange(len(mesh.cells)), np.concatenate([[], *mesh.regions.values()])
    )
    groups = [(name, mesh.cells[cells]) for name, cells in mesh.regions.items()]
    groups += [("", mesh.cells[ungrouped]), *mesh.boundaries.items()]
    groups = [(name, rows) for name, rows in groups if len(rows)]
    tags = [np.full(len(rows), tag) for tag, (_, rows) in enumerate(groups, 1)]
    is_gmsh = path.suffix.lower() == ".msh"
    for name, _ in groups:
        if is_gmsh and (not name.isprintable() or '"' in name or "\\" in name):
            raise InputError(
                f"cannot hold the name {name!r}: Gmsh allows no quotes, backslashes or line breaks in "
                "one. Rename it.",
                file=path.name,
            )
    data = meshio.Mesh(
        np.column_stack([mesh.x, mesh.z, np.zeros(mesh.size)]),
        [(kinds[rows.shape[1]], rows) for _, rows in groups],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags} if is_gmsh else {"group": tags},
        field_data={
            name: np.array([tag, rows.shape[1] - 1])
            for tag, (name, rows) in enumerate(groups, 1)
            if name
        },
    )
    try:
        data.write(path, **({"file_format": "gmsh22", "binary": False} if is_gmsh else {}))
    except (meshio.ReadError, meshio.WriteError):
        raise InputError(
            "has a suffix that meshio cannot write. Use .msh or .vtu.", file=path.name
        ) from None


def _read_with_meshio(path: Path) -> Any:
    from unittest.mock import patch

    import meshio

    def without_cell_data(*arguments: Any, cell_data: Any, **keys: Any) -> Any:
        """meshio 5.3 trips over its own cell data in a SaveAll file; the cell sets say it all."""
        return meshio.Mesh(*arguments, **keys)

    try:
        with (
            _READING,
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            if path.suffix.lower() != ".msh":
                return meshio.read(path)
            with patch("meshio.gmsh._gmsh41.Mesh", without_cell_data):
                return meshio.gmsh.read(path)
    except (Exception, SystemExit) as error:  # meshio raises whatever its parsers run into
        detail = f" ({error})" if str(error) and isinstance(error, Exception) else ""
        raise InputError(
            f"is no mesh that meshio can read{detail}. Save it from Gmsh as .msh, version 2.2 or 4.1."
        ) from None


def _cells_and_groups(data: Any) -> tuple[Ints, dict[str, Ints], dict[str, Ints]]:
    blocks, count = [], 0
    regions, boundaries = defaultdict(list), defaultdict(list)
    for index, block in enumerate(data.cells):
        corners = _CORNERS.get(block.type.rstrip("0123456789"))
        if corners is None:
            raise InputError(
                f"holds {block.type} cells. Mesh a vertical section, in two dimensions."
            )
        rows = np.asarray(block.data[:, :corners], dtype=int)
        members = _members(data, index, min(corners - 1, 2))
        if corners < 3:
            for name, chosen in members.items():
                boundaries[name].append(rows[chosen])
            continue
        halves = _halves(rows, data.points) if corners == 4 else rows[:, None]
        numbers = count + np.arange(halves.size // 3).reshape(len(rows), -1)
        for name, chosen in members.items():
            regions[name].append(numbers[chosen].ravel())
        blocks.append(halves.reshape(-1, 3))
        count += len(blocks[-1])
    if not blocks:
        raise InputError(
            "holds no triangles. In Gmsh, put the surfaces in a Physical Surface and mesh in 2-D."
        )
    # MSH 2.2 repeats a cell for each group that it is in.
    triangles, inverse = np.unique(np.sort(np.vstack(blocks), axis=1), axis=0, return_inverse=True)
    return (
        triangles,
        {
            name: np.unique(inverse.ravel()[np.concatenate(parts)])
            for name, parts in regions.items()
        },
        {name: _widest(parts) for name, parts in boundaries.items()},
    )


def _members(data: Any, block: int, dimension: int) -> dict[str, Ints]:
    """The cells of one block that each named group holds. A group with no name takes its number."""
    members = {
        name: np.asarray(sets[block], dtype=int)
        for name, sets in data.cell_sets.items()
        if not name.startswith("gmsh:") and sets[block] is not None
    }
    if tags := data.cell_data.get("gmsh:physical") or data.cell_data.get("group"):
        names = {tuple(key): name for name, key in data.field_data.items() if np.shape(key) == (2,)}
        for tag in np.setdiff1d(tags[block], [0]):
            members[names.get((tag, dimension), str(tag))] = np.flatnonzero(tags[block] == tag)
    return {name: cells for name, cells in members.items() if len(cells)}


def _widest(parts: list[Ints]) -> Ints:
    """The distinct edges of a group, or its single nodes if it has no edges."""
    width = max(part.shape[1] for part in parts)
    return np.unique(np.sort(np.vstack([p for p in parts if p.shape[1] == width]), axis=1), axis=0)


def _halves(quads: Ints, points: Floats) -> Ints:
    """Cut from the first corner to the third, unless a dent puts that diagonal outside."""
    x, z = _section_plane(points[quads.ravel()])
    corners = (x + 1j * z).reshape(-1, 4)
    turns = np.abs(
        ((np.roll(corners, 1, 1) - corners).conj() * (np.roll(corners, -1, 1) - corners)).imag
    )
    first = turns[:, 1] + turns[:, 3] <= (turns[:, 0] + turns[:, 2]) * (1 + 1e-9)
    quads = np.where(first[:, None], quads, np.roll(quads, 1, axis=1))
    return quads[:, [[0, 1, 2], [0, 2, 3]]]


def _section_plane(points: Floats) -> tuple[Floats, Floats]:
    """x and z of a section that was drawn in any of the coordinate planes."""
    spans = np.ptp(points, axis=0)
    if len(spans) == 3 and spans.min() > 1e-6 * spans.max():
        raise InputError("is not flat. Draw the section in the x-y or the x-z plane.")
    across, up = sorted(np.argsort(spans)[-2:])
    return points[:, across], points[:, up]


class MeshFile(MeshPlan):
    """A mesh in any format that meshio reads, with its named groups. `fineness` splits its cells."""

    tag = "file"

    path: Part[StoredMesh]
    axisymmetric: bool = False

    def check(self) -> None:
        require_halvings(self.fineness)

    def _build(self, scale: Scale, features: Features) -> Mesh:
        mesh = self.path.mesh
        mesh = Mesh(mesh.x, mesh.z, mesh.cells, mesh.boundaries, mesh.regions, self.axisymmetric)
        return split(mesh, self.fineness)

"""Gmsh's .msh files, as its manual describes them under "MSH file format".

meshio keeps one group of each name, and in version 4.1 one group of each curve or surface. So the
names, and all of version 4.1, are read here.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from femrwu.errors import InputError
from femrwu.tools.arrays import Floats, Ints
from femrwu.tools.limits import require_within

Names = dict[tuple[int, int], str]
"""Of groups, by their dimension and number."""

_Take = Callable[[str, int], Any]
_CORNERS = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4}


class Block(NamedTuple):
    """The corners of cells of one kind, and the rows among them that each group holds."""

    cells: Ints
    groups: Mapping[str, Ints]


def require_nodes(count: float) -> None:
    require_within("nodes", count, "Save a coarser mesh.")


def corners(kind: str) -> int:
    """Of a cell as meshio names it, such as "triangle6"."""
    if (count := _CORNERS.get(kind.rstrip("0123456789"))) is None:
        raise InputError(f"holds {kind} cells. Mesh a vertical section, in two dimensions.")
    return count


def blocks_of(data: Any, names: Names) -> Iterator[Block]:
    """Of a mesh from meshio. A group with no name takes its number."""
    names = {(v[1], v[0]): k for k, v in data.field_data.items() if np.shape(v) == (2,)} | names
    sets = {name: parts for name, parts in data.cell_sets.items() if not name.startswith("gmsh:")}
    tags = data.cell_data.get("gmsh:physical") or data.cell_data.get("group")
    for k, block in enumerate(data.cells):
        count = corners(block.type)
        groups = {name: np.asarray(p[k], int) for name, p in sets.items() if p[k] is not None}
        for tag in np.setdiff1d(tags[k], [0]) if tags else ():
            groups[names.get((min(count - 1, 2), tag), str(tag))] = np.flatnonzero(tags[k] == tag)
        yield Block(np.asarray(block.data[:, :count], int), groups)


def read_msh(path: Path) -> tuple[Floats, list[Block]]:
    import meshio

    names: Names = {}
    groups, version = {}, b""
    with path.open("rb") as file:
        for section in map(bytes.strip, iter(file.readline, b"")):
            if section == b"$MeshFormat":
                version, is_binary, size = file.readline().split()
                take = partial(_take, file, bool(int(is_binary)), int(size))
            elif section == b"$PhysicalNames":
                for _ in range(int(file.readline())):
                    dimension, tag, name = file.readline().decode().split(maxsplit=2)
                    names[int(dimension), int(tag)] = name.strip().strip('"')
            elif version not in (b"4", b"4.1"):
                if section == b"$Nodes":
                    require_nodes(int(file.readline().split()[-1]) if version != b"4.0" else 0)
                    break
            elif section == b"$Entities":
                groups = dict(_entities(take))
            elif section == b"$Nodes":
                tags, points = _nodes(take)
            elif section == b"$Elements":
                return points, list(_elements(take, tags, groups, names))
    data = meshio.gmsh.read(path)
    return data.points, list(blocks_of(data, names))


def _take(file: BinaryIO, is_binary: bool, size: int, kind: str, count: int) -> Any:
    """So many numbers of a `kind`, in which "size" is an unsigned integer of `size` bytes."""
    kind = f"u{size}" if kind == "size" else kind
    return np.fromfile(file, kind, count, sep="" if is_binary else " ").reshape(count)


def _entities(take: _Take) -> Iterator[tuple[tuple[int, int], list[int]]]:
    """The groups of each point, curve and surface. A group's sign only gives a direction."""
    for dimension, count in enumerate(take("size", 4)):
        for _ in range(count):
            tag, _box = take("i4", 1)[0], take("f8", 6 if dimension else 3)
            yield (dimension, tag), np.abs(take("i4", take("size", 1)[0])).tolist()
            if dimension:
                take("i4", take("size", 1)[0])  # its outline


def _nodes(take: _Take) -> tuple[Ints, Floats]:
    """Their rising numbers, and their places."""
    blocks, total, _, _ = take("size", 4).tolist()
    require_nodes(total)
    tags, points = [], []
    for _ in range(blocks):
        (dimension, _, is_parametric), count = take("i4", 3).tolist(), int(take("size", 1)[0])
        width = 3 + dimension * is_parametric
        tags.append(take("size", count))
        points.append(take("f8", count * width).reshape(count, width)[:, :3])
    order = np.argsort(numbers := np.concatenate(tags))
    return numbers[order], np.vstack(points)[order]


def _elements(
    take: _Take, tags: Ints, groups: Mapping[tuple[int, int], list[int]], names: Names
) -> Iterator[Block]:
    from meshio.gmsh import gmsh_to_meshio_type

    for _ in range(take("size", 4)[0]):
        (dimension, entity, code), count = take("i4", 3).tolist(), int(take("size", 1)[0])
        kind = gmsh_to_meshio_type[code]
        width = 1 + int(re.sub(r"\D", "", kind) or corners(kind))
        nodes = take("size", count * width).reshape(count, width)[:, 1 : 1 + corners(kind)]
        if (tags[cells := np.searchsorted(tags, nodes)] != nodes).any():
            raise ValueError("a cell has a node that is not listed")
        own = groups[dimension, entity] if groups else []
        yield Block(cells, {names.get((dimension, k), str(k)): np.arange(count) for k in own})


def write_msh(points: Floats, groups: Sequence[tuple[str, Ints]], path: Path) -> None:
    """As text of version 2.2, which repeats a cell for each group that it is in."""
    names, cells = [], []
    for tag, (name, rows) in enumerate(groups, 1):
        if not name.isprintable() or '"' in name or "\\" in name:
            raise InputError(
                f"cannot hold the name {name!r}: Gmsh allows no quotes, backslashes or line breaks in "
                "one. Rename it.",
                file=path.name,
            )
        names += [f'{rows.shape[1] - 1} {tag} "{name}"'] * bool(name)
        code = {1: 15, 2: 1, 3: 2}[rows.shape[1]]
        cells += [f"{code} 2 {tag} {tag} {' '.join(map(str, row))}" for row in (rows + 1).tolist()]
    nodes = [f"{k} {x} {y} {z}" for k, (x, y, z) in enumerate(points.tolist(), 1)]
    cells = [f"{k} {cell}" for k, cell in enumerate(cells, 1)]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for section, entries in (("PhysicalNames", names), ("Nodes", nodes), ("Elements", cells)):
        lines += [f"${section}", str(len(entries)), *entries, f"$End{section}"]
    path.write_bytes("\n".join([*lines, ""]).encode())

"""All that the core remembers from one step to the next, so that a run can go on to the last bit.

In the core, that is whatever is declared `public`: numbers, arrays, and the objects that hold more.
Each such array must be given a value when its owner is made, if only an empty one.
"""

from collections.abc import Iterator, Mapping
from inspect import getmembers, isgetsetdescriptor
from typing import Any

import numpy as np
from numpy.typing import NDArray


def memory_of(root: object) -> dict[str, NDArray[Any]]:
    """By the path of attributes from the `root`. Records are given as their bytes."""
    return {path: _plain(getattr(owner, name)).copy() for path, owner, name in _walk(root)}


def put_back(root: object, memory: Mapping[str, NDArray[Any]]) -> None:
    """Into the same arrays, of which Python and the core hold views."""
    owners = {}
    for path, owner, name in _walk(root):
        if isinstance(value := getattr(owner, name), int | float):
            setattr(owner, name, memory[path].item())
        else:
            _plain(value)[...] = memory[path]
        owners[id(owner)] = owner
    for owner in owners.values():
        getattr(owner, "restored", lambda: None)()


def _walk(owner: object, prefix: str = "") -> Iterator[tuple[str, object, str]]:
    for name, _ in getmembers(type(owner), isgetsetdescriptor):
        if name.startswith("_") or not _is_public(owner, name):
            continue
        value = getattr(owner, name)
        if isinstance(value, int | float) or hasattr(value, "shape"):
            yield prefix + name, owner, name
        elif value is not None:
            yield from _walk(value, f"{prefix}{name}.")


def _is_public(owner: object, name: str) -> bool:
    """As against `readonly`."""
    try:
        setattr(owner, name, getattr(owner, name))
    except AttributeError:
        return False
    return True


def _plain(value: Any) -> NDArray[Any]:
    array = np.asarray(value)
    return array.view(np.uint8) if array.dtype.names else array

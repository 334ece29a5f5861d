"""What the trials of a fit have in common is worked out once."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])


def remembered(count: int) -> Callable[[_Function], _Function]:
    """As `lru_cache`, but arrays count by their contents, and objects by their identity.

    So it suits meshes and sections: they never change, but may hold tables that are slow to compare.
    """

    def decorate(function: _Function) -> _Function:
        cached = lru_cache(count)(lambda key: function(*key.arguments))
        return cast(_Function, wraps(function)(lambda *arguments: cached(_Key(arguments))))

    return decorate


class _Key:
    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self.arguments = arguments  # kept alive, so that no other object takes their identities
        self._contents = tuple(map(_content, arguments))

    def __hash__(self) -> int:
        return hash(self._contents)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self._contents == other._contents


def _content(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return argument.tobytes()
    return argument if isinstance(argument, (tuple, float, int, str)) else id(argument)

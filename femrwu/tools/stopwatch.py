"""The clock behind `solve_seconds`, which stands still while a library loads on first use."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_importing = ContextVar("importing", default=0.0)


def seconds() -> float:
    return perf_counter() - _importing.get()


@contextmanager
def importing() -> Iterator[None]:
    started = perf_counter()
    try:
        yield
    finally:
        _importing.set(_importing.get() + perf_counter() - started)

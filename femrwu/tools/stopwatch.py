"""The clock behind `solve_seconds`, which stands still while a mesh is made or a library loads."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_uncounted = ContextVar("uncounted", default=0.0)


def seconds() -> float:
    return perf_counter() - _uncounted.get()


@contextmanager
def uncounted() -> Iterator[None]:
    stopped = seconds()
    try:
        yield
    finally:
        _uncounted.set(perf_counter() - stopped)

"""The threads of one run: how its nodes are split among them, and when they are worth having."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from threading import Thread
from time import perf_counter, process_time

import numpy as np

from femrwu._core.domain import Domain
from femrwu._core.team import CAN_SHARE, LARGEST
from femrwu.tools.arrays import Ints

SMALLEST_PART = 2048  # nodes
_WORTH_A_THREAD = 5000  # nodes
_WATCHED = 0.1  # seconds, over which the use of the cores is judged
_LEAST_BUSY = 0.7  # the share of that time for which the threads must have run
_LONGEST_REST = 10  # seconds

_IS_ALONE = ContextVar("whether runs take one thread by default", default=False)


def parts_of(nodes: int) -> Ints:
    """Where each part begins, and where the last ends. Their number is a power of two."""
    count = min(2 ** (max(nodes // SMALLEST_PART, 1).bit_length() - 1), LARGEST)
    return (np.arange(count + 1) * nodes // count).astype(np.intc)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def one_thread() -> Iterator[None]:
    """For the runs of a study, whose workers take the cores already."""
    token = _IS_ALONE.set(True)
    try:
        yield
    finally:
        _IS_ALONE.reset(token)


class Threads:
    """A run's helpers, from a `review` until it will `dismiss` them. They rest while the cores are taken."""

    def __init__(self, domain: Domain, wanted: int | None) -> None:
        if wanted is None:
            wanted = 1 if _IS_ALONE.get() else min(domain.size // _WORTH_A_THREAD, cores())
        self.most = max(min(wanted, len(parts_of(domain.size)) - 1), 1) if CAN_SHARE else 1
        self._team, self._count, self._rest, self._rests_until = domain.team, self.most, 0.0, 0.0
        self._helpers: list[Thread] = []
        self._since = self._used = 0.0

    def review(self) -> None:
        """Call it before each call of the core."""
        if self.most == 1:
            return
        now, used = perf_counter(), process_time()
        if self._helpers and now > self._since + _WATCHED:
            had = (used - self._used) / (now - self._since)
            self._since, self._used = now, used
            if had >= _LEAST_BUSY * self._count:
                self._rest /= 2
            else:
                self.dismiss()
                self._count, self._rest = self._count // 2, min(2 * self._rest + 0.5, _LONGEST_REST)
                self._rests_until = now + self._rest
        if self._count < self.most and now > self._rests_until:
            self.dismiss()
            self._count = self.most
        if self._count > 1 and not self._helpers:
            self._since, self._used = now, used
            self._hire()

    def _hire(self) -> None:
        self._team.hire(self._count)
        with suppress(RuntimeError):  # the system has no more threads to give
            for number in range(1, self._count):
                helper = Thread(target=self._team.help, args=[number], daemon=True)
                helper.start()
                self._helpers.append(helper)

    def dismiss(self) -> None:
        self._team.dismiss()
        while self._helpers:
            self._helpers.pop().join()

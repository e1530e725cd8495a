"""Drawing stands still while a warning is on its way out, since the threads of a process share one interpreter."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

LONGEST = 0.2
"""Seconds. By then a send is waiting for the network, and has no use for the processor."""

_held_until: dict[object, float] = {}


@contextmanager
def right_of_way() -> Iterator[None]:
    """Never blocks."""
    _held_until[mine := object()] = time.monotonic() + LONGEST
    try:
        yield
    finally:
        del _held_until[mine]


def give_way() -> None:
    """For a thread that draws, between its steps."""
    while _held_until and time.monotonic() < max(_held_until.copy().values(), default=0):
        time.sleep(0.01)

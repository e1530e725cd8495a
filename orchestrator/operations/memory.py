"""Keeping a long-running process small."""

import ctypes
from contextlib import suppress

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Call it before threads start. It does nothing where the C library is not glibc.

    glibc gives each thread a heap of its own, and keeps what each has freed. Drawing maps on short-lived threads left
    100 MB unused that way. Python's threads take turns in any case, so they gain nothing from heaps of their own.
    """
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)

"""Passing over a row that cannot be read, so that it does not take its whole list down. Readiness names each list."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from sqlmodel import Session

log = logging.getLogger(__name__)

GARBLED = (ValueError, LookupError, TypeError, AttributeError)
REMEMBERED = 3600
"""Seconds."""
_ALL = 2**30

_met: dict[object, dict[str, float]] = defaultdict(dict)
Item = TypeVar("Item")
Made = TypeVar("Made")


@contextmanager
def passing_over(session: Session, what: str) -> Iterator[None]:
    """`what` names the list, such as `partners`."""
    try:
        yield
    except GARBLED:
        if what not in lately_unreadable(session):
            log.exception("One of the %s cannot be read, and is passed over", what)
        _met[session.get_bind().engine.url][what] = time.monotonic()


def each_readable(session: Session, what: str, read: Callable[[Item], Made], items: Iterable[Item]) -> list[Made]:
    made = []
    for item in items:
        with passing_over(session, what):
            made.append(read(item))
    return made


def readable_rows(session: Session, what: str, query: Any, most: int = _ALL, start: int = 0) -> list[Any]:
    """For a query with an order and no limit. One bad value fails a whole fetch, so it is found by halving."""

    def part(start: int, count: int) -> list[Any]:
        fetch = query.offset(start).limit(count)
        if count == 1:
            with passing_over(session, what):
                return list(session.exec(fetch))
            return []
        with suppress(*GARBLED):
            return list(session.exec(fetch))
        return part(start, count // 2) + part(start + count // 2, count - count // 2)

    return part(start, most)


def lately_unreadable(session: Session) -> list[str]:
    """The lists in which this process has met such a row."""
    met = _met.get(session.get_bind().engine.url, {}).copy()
    return sorted(what for what, at in met.items() if time.monotonic() - at < REMEMBERED)

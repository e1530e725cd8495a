"""Who is called about trouble that nobody has acknowledged, when, and for how long."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

LONGEST_WAIT = timedelta(minutes=15)
GIVE_UP_AFTER = timedelta(hours=12)
_AGREEMENTS = frozenset({"1", "ok", "okay", "ack"})


class Until(StrEnum):
    """What ends a page's cause, and so its repeats, though nobody has acknowledged it."""

    DECIDED = "decided"
    """Its message no longer waits for approval."""
    TAKEN_UP = "taken-up"
    """Its draft is edited, submitted or discarded."""
    REACHED = "reached"
    """The media in `keys` are reached in full, replaced or expired."""
    SETTLED = "settled"
    """The delivery in `keys` is no longer in doubt, or waiting for a person."""
    STOOD_DOWN = "stood-down"
    """The offices that hold the deliveries in `keys` have been told to stop."""
    FOLLOWED_UP = "followed-up"
    """Its message expires, or a later one is approved."""
    FIXED = "fixed"
    """Readiness finds no error in the channels in `keys`."""
    ENDED = "ended"
    """Its incident ends. The site's own trouble has no such end."""


@dataclass(frozen=True)
class Cause:
    until: Until
    keys: tuple[str, ...] = ()


TROUBLE = Cause(Until.ENDED)
APPROVAL = Cause(Until.DECIDED)
NEWS = None
"""In place of a cause: it needs no action, so it is sent once and wakes nobody."""


@dataclass(frozen=True)
class Turn:
    places: range
    """On the on-call list."""
    newly: bool
    """They were not called on the turn before."""
    wait: timedelta


def turn_of(turn: int, people: int, tries: int, repeat_after: timedelta) -> Turn:
    """Each person has `tries` turns, in order. After that everyone is called together, at longer and longer waits."""
    beyond = turn - max(people, 1) * tries
    if beyond < 0:
        place = turn // tries
        return Turn(range(place, min(place + 1, people)), turn % tries == 0, repeat_after)
    wait = min(repeat_after * (2 << min(beyond, 10)), max(LONGEST_WAIT, repeat_after))
    return Turn(range(people), False, wait)


def earliest_turn(last: datetime | None, now: datetime, repeat_after: timedelta) -> datetime:
    """However many things go wrong at once, a list is called no more often than this."""
    return now if last is None else max(now, min(last, now) + repeat_after)


def acknowledges(reply: str) -> bool:
    """The whole reply must say so, since a phone in a car answers by itself."""
    return reply.strip(" \t\r\n.!").lower() in _AGREEMENTS

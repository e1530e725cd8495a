"""Filtering an incident's timeline, a page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from orchestrator.engine.core import TOCSIN
from orchestrator.review.analysis.setbacks import is_setback
from orchestrator.review.analysis.summary import Review
from orchestrator.review.documents.sheets import notable
from orchestrator.review.integrity.evidence import Entry

PAGE_SIZE = 100
SHOWN = {"notable": "Turning points", "all": "Every event", "failures": "Failures", "people": "What people did"}


class Filter(BaseModel):
    show: Literal["notable", "all", "failures", "people"] = "notable"
    message: str = ""
    channel: str = ""
    q: str = ""
    finding: str = ""
    """A finding's key. Its events are shown, whatever else is asked."""
    page: int = 1


@dataclass(frozen=True)
class Listing:
    events: Sequence[Entry]
    total: int
    page: int
    pages: int


def browse(review: Review, asked: Filter) -> Listing:
    events = _matching(review, asked)
    pages = max(1, -(-len(events) // PAGE_SIZE))
    page = min(max(asked.page, 1), pages)
    return Listing(events[(page - 1) * PAGE_SIZE : page * PAGE_SIZE], len(events), page, pages)


def _matching(review: Review, asked: Filter) -> list[Entry]:
    if asked.finding:
        numbers = {number for point in review.points if asked.finding in point.keys for number in point.events}
        return [event for event in review.record.events if event.number in numbers]
    message = next((sent.row.id for sent in review.record.sent if str(sent.row.number) == asked.message), "")
    words = asked.q.casefold().split()
    return [
        event
        for event in (notable(review) if asked.show == "notable" else review.record.events)
        if (asked.show != "failures" or is_setback(event))
        and (asked.show != "people" or event.actor != TOCSIN)
        and (not asked.message or event.message_id == message)
        and (not asked.channel or event.channel == asked.channel)
        and all(word in f"{event.text} {event.actor}".casefold() for word in words)
    ]

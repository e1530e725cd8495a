"""Paging the duty officer about the database itself. Any other page is a row, which could not be stored now."""

import logging
import uuid
from datetime import datetime, timedelta
from typing import Any

from orchestrator.engine import on_call
from orchestrator.engine.core import Engine
from orchestrator.engine.pages import deliver
from orchestrator.operations.writable import why_unwritable
from orchestrator.store.tables import Page, Purpose, Way
from workflows.message import TEST_MARK
from workflows.outcomes import NotSent
from workflows.vocabulary import Mode

log = logging.getLogger(__name__)

PAGE_EVERY = timedelta(minutes=5)
AFTER_RELAPSE = timedelta(seconds=90)
"""The officer has been told that all is well, so the next page waits only for the last call to be over."""


class DatabaseAlarm:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._failing = False
        self._raised = False
        self._turns = 0
        self._paged_at: datetime | None = None

    def check(self) -> None:
        """It takes two bad checks running to page, so that a database which only restarts wakes nobody."""
        trouble, now = why_unwritable(self._engine), self._engine.clock()
        lasting, self._failing = self._failing, trouble is not None
        pause = PAGE_EVERY if self._raised else AFTER_RELAPSE
        if trouble is None:
            if self._raised and self._page("The database can be written again. Check the board.", Purpose.NEWS):
                self._raised, self._turns = False, 0
        elif lasting and (self._paged_at is None or abs(now - self._paged_at) >= pause):
            log.error("No warning can be approved or sent. %s", trouble)
            # Short enough for one SMS.
            if self._page(f"{trouble} No warning can go. Use the manual procedure.", Purpose.RING):
                self._raised, self._paged_at, self._turns = True, now, self._turns + 1

    def _page(self, text: str, purpose: Purpose) -> bool:
        """False where no pager could be reached, so that trying again soon disturbs nobody."""
        mode = Mode.LIVE if Mode.LIVE in self._engine.outlets_by_mode else Mode.DRILL
        mark = "" if mode is Mode.LIVE else TEST_MARK
        ways = [(Way.URL, url) for url in self._engine.outlets(mode).pagers("sdo")]
        people = on_call.reachable(self._engine, "sdo") if mode is Mode.LIVE else []
        for place, person in enumerate(people[: self._turns + (purpose is not Purpose.NEWS)]):
            # No acknowledgement could be stored, so each person's phone rings once, in their turn.
            ways += [pair for pair in person.addresses.items() if pair[0] in on_call.QUIET_WAYS or place == self._turns]
        words: dict[str, Any] = {"title": f"{mark}Tocsin", "body": mark + text}
        outcomes = [
            deliver(self._engine, Page(id=uuid.uuid4().hex, mode=mode, way=way, purpose=purpose, **words), address)
            for way, address in ways
        ]
        return not outcomes or not all(isinstance(outcome, NotSent) for outcome in outcomes)

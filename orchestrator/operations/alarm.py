"""Paging the duty officer about the database itself. Any other page is a row, which could not be stored now."""

import logging
from datetime import datetime, timedelta

from channels.transports.paging import notify
from orchestrator.engine.core import Engine
from orchestrator.operations.writable import why_unwritable
from workflows.message import TEST_MARK
from workflows.outcomes import NotSent
from workflows.vocabulary import Mode

log = logging.getLogger(__name__)

PAGE_EVERY = timedelta(minutes=5)


class DatabaseAlarm:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._failing = False
        self._raised = False
        self._paged_at: datetime | None = None

    def check(self) -> None:
        """It takes two bad checks running to page, so that a database which only restarts wakes nobody."""
        trouble, now = why_unwritable(self._engine), self._engine.clock()
        lasting, self._failing = self._failing, trouble is not None
        if trouble is None:
            if self._raised and self._page("The database can be written again. Check the board."):
                self._raised = False
        elif lasting and (self._paged_at is None or abs(now - self._paged_at) >= PAGE_EVERY):
            log.error("No warning can be approved or sent. %s", trouble)
            # Short enough for one SMS.
            if self._page(f"{trouble} No warning can go. Use the manual procedure."):
                self._raised, self._paged_at = True, now

    def _page(self, text: str) -> bool:
        """False where no pager could be reached, so that trying again soon disturbs nobody."""
        mode = Mode.LIVE if Mode.LIVE in self._engine.outlets_by_mode else Mode.DRILL
        mark = "" if mode is Mode.LIVE else TEST_MARK
        outcomes = [notify(url, f"{mark}Tocsin", mark + text, mode) for url in self._engine.outlets(mode).pagers("sdo")]
        return not outcomes or not all(isinstance(outcome, NotSent) for outcome in outcomes)

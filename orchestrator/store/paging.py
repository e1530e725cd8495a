"""Trouble that is calling for someone, and the test pages that people have confirmed."""

from datetime import datetime

from sqlmodel import Field

from orchestrator.store.columns import json_column, time_column, word_column
from orchestrator.store.rows import Row
from workflows.rules.paging import Until


class Alarm(Row, table=True):
    """A live page that needs action. An audience's open alarms share their calls."""

    id: str = Field(primary_key=True)
    chain_id: str
    number: int
    """Of its `page` event."""
    audience: str
    message_id: str | None = None
    until: Until = word_column(Until)
    keys: list[str] = json_column(list)
    title: str
    text: str
    link: str = ""
    raised_at: datetime = time_column()
    due_at: datetime | None = time_column(optional=True, index=True)
    """None once it is acknowledged, or its cause is over."""
    turns: int = 0
    """How far down the on-call list its calls have gone."""
    called_at: datetime | None = time_column(optional=True)
    acknowledged: bool = False


class PageTrial(Row, table=True):
    """The latest test page to one person or pager."""

    __tablename__ = "page_trial"

    person: str = Field(primary_key=True)
    code: str
    """Empty where the page could not be sent."""
    sent_at: datetime = time_column()
    waiting: bool = True
    confirmed_at: datetime | None = time_column(optional=True)
    """Of the latest that was confirmed, which may be an earlier one."""
    how: str = ""

"""What is known of whether the site could send a warning now."""

from datetime import datetime

from sqlmodel import Field

from orchestrator.store.columns import time_column
from orchestrator.store.rows import Row


class ProbeRow(Row, table=True):
    """The latest of one reading."""

    __tablename__ = "probe"

    subject: str = Field(primary_key=True)
    name: str = Field(primary_key=True)
    level: str
    detail: str
    at: datetime = time_column()


class Chore(Row, table=True):
    """When a recurring job is next due. Whichever process moves the time on does the job."""

    name: str = Field(primary_key=True)
    due_at: datetime = time_column()


class PreflightRow(Row, table=True):
    """What was last found while keeping a channel ready for a message that waits for approval."""

    __tablename__ = "preflight"

    mode: str = Field(primary_key=True)
    channel: str = Field(primary_key=True)
    silent: bool = False
    trouble: str = ""
    at: datetime = time_column()

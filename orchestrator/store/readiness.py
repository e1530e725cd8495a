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
    flaw: str = ""
    """What is wrong with a channel that would still send, such as one address of several."""
    at: datetime = time_column()


class SiteKey(Row, table=True):
    """One row: the public half of the site's key."""

    __tablename__ = "site_key"

    id: int = Field(default=1, primary_key=True, sa_column_kwargs={"autoincrement": False})
    public_key: str


class BackupRow(Row, table=True):
    """The latest checked backup, and any failure since."""

    __tablename__ = "backup"

    good: bool = Field(primary_key=True)
    at: datetime = time_column()
    file: str = ""
    trouble: str = ""
    """Why it failed. For a good one: what is wrong with the data that it faithfully holds."""

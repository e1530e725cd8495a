"""Accounts, sessions, API tokens, and what else the console keeps beside the engine's tables."""

from datetime import datetime
from typing import Any

from sqlalchemy import Index
from sqlmodel import Field, Session, SQLModel

from channels.base import Official
from orchestrator.store.columns import json_column, time_column
from orchestrator.store.rows import Row


class Account(SQLModel, table=True):
    """Never deleted, so that a name on the timeline always means the same person."""

    name: str = Field(primary_key=True)
    password_hash: str
    roles: list[str] = json_column(list)
    disabled: bool = False
    sealed_totp: str = ""
    totp_step: int = 0
    """The time step of the last code that was accepted, so that no code works twice."""
    full_name: str = ""
    title: str = ""
    phone: str = ""
    """With the two above, printed on the requests that this person submits."""
    password_from: str = ""
    """Who set the password, and so has seen it. Empty where the owner chose it."""
    places: list[str] = json_column(list)
    media: list[str] = json_column(list)
    """With `places`, its limits. An empty list is no limit."""
    training: dict[str, str] = json_column(dict)
    """By course, the day on which it was done."""


class AccountOutline(SQLModel, table=True):
    """An account's places as they were when its limits were set. It is too large to read at every request."""

    __tablename__ = "account_outline"

    account: str = Field(primary_key=True)
    shape: str


class RecoveryCode(SQLModel, table=True):
    __tablename__ = "recovery_code"

    account: str = Field(primary_key=True)
    fingerprint: str = Field(primary_key=True)


class WatchedChange(Row, table=True):
    """A line of the site's timeline that bears on what is sent afterward, kept where an approval finds it at once."""

    __tablename__ = "watched_change"
    __table_args__ = (Index("ix_watched_change_account", "account", "at"),)

    id: str = Field(primary_key=True)
    number: int
    """The length of the site's timeline at the time."""
    at: datetime = time_column()
    actor: str
    account: str
    """Empty for a setting, which `subject` names."""
    subject: str
    text: str


def official_named(session: Session, name: str) -> Official:
    """Empty for a name with no account, such as a drill's officer."""
    account = session.get(Account, name)
    return Official(account.full_name, account.title, account.phone) if account else Official()


class SessionRow(SQLModel, table=True):
    __tablename__ = "browser_session"

    fingerprint: str = Field(primary_key=True)
    account: str = Field(index=True)
    began_at: datetime = time_column()
    seen_at: datetime = time_column()
    first_steps: str = ""
    """`due` or `put-off`, where it began without the two-step sign-in that the site requires."""


class TokenRow(SQLModel, table=True):
    __tablename__ = "api_token"

    id: str = Field(primary_key=True)
    fingerprint: str = Field(index=True)
    account: str
    label: str
    scopes: list[str] = json_column(list)
    made_at: datetime = time_column()
    expires_at: datetime | None = time_column(optional=True)
    made_by: str = ""


class Replay(SQLModel, table=True):
    """The answer to a request that carried an idempotency key."""

    key: str = Field(primary_key=True)
    request: str
    at: datetime = time_column(index=True)
    status: int | None = None
    """None while the request is being handled."""
    sealed_body: str = ""


class Worksheet(SQLModel, table=True):
    """What the form knows of a draft that is no part of its incident file."""

    message_id: str = Field(primary_key=True)
    template: str = ""
    blanks: dict[str, Any] = json_column(dict)
    notes: list[str] = json_column(list)
    """What an imported file could not carry over."""
    saved_from: str = ""
    """The open page that last saved the draft, and the revision that it left."""
    place_unchecked: bool = False
    """The area was changed under a typed place, and nobody has said that the words still fit."""

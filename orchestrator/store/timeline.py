"""Timelines: append-only, each event hashed onto the one before, and the head signed."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from sqlmodel import Session, col, select

from orchestrator.keys import Keys
from orchestrator.store.rows import insert_values
from orchestrator.store.tables import Chain, Event

SITE = "site"
"""The chain for what belongs to no incident: sign-ins, refusals, changes to lists, probes."""

HASHED = ("chain_id", "number", "at", "kind", "text", "actor", "channel", "message_id", "delivery_id", "data")
_CANONICAL = json.JSONEncoder(sort_keys=True, separators=(",", ":"))


class Kind(StrEnum):
    """The engine's events. One about a delivery has that delivery's new `state` and its `media` in its data."""

    OPENED = "opened"
    DRAFTED = "drafted"
    SUBMITTED = "submitted"
    VOIDED = "voided"
    RETURNED = "returned"
    DISCARDED = "discarded"
    APPROVED = "approved"
    OVERRIDE = "override"
    PLANNED = "planned"
    ATTEMPT = "attempt"
    OUTCOME = "outcome"
    HELD = "held"
    DUE = "due"
    PAUSED = "paused"
    AWAITING = "awaiting"
    DELIVERED = "delivered"
    UNKNOWN = "unknown"
    FAILED = "failed"
    CANCELLED = "cancelled"
    STOPPED = "stopped"
    CONFIRMED = "confirmed"
    ASSIGNED = "assigned"
    NO_ANSWER = "no-answer"
    HEARD = "heard"
    REACHED = "reached"
    REACH = "reach"
    """Any other change in a medium's reach."""
    TWICE = "twice"
    UNDONE = "undone"
    STOOD_DOWN = "stood-down"
    CLOCK = "clock"
    SET_ASIDE = "set-aside"
    BACKUP = "backup"
    EXHAUSTED = "exhausted"
    SUPERSEDED = "superseded"
    EXPIRED = "expired"
    CODE = "code"
    PAGE = "page"
    PAGE_RESULT = "page-result"
    ACKNOWLEDGED = "acknowledged"
    NOTE = "note"
    RESTORED = "restored"
    RESTORE_CHECKED = "restore-checked"
    NEW_KEY = "new-key"
    """A lost key was replaced. It keeps that key's seal of the events before it."""


def event_hash(previous: str, event: Mapping[str, Any]) -> str:
    """SHA-256 over the previous hash and the event as canonical JSON, its time in UTC to the microsecond."""
    fields = {name: event[name] for name in HASHED}
    if isinstance(fields["at"], datetime):
        fields["at"] = fields["at"].astimezone(UTC).isoformat(timespec="microseconds")
    return hashlib.sha256((previous + _CANONICAL.encode(fields)).encode()).hexdigest()


def head_statement(chain_id: str, length: int, head: str) -> bytes:
    """What the seal signs. It names the length, so that cutting events off the end shows."""
    return f"tocsin timeline {chain_id} {length} {head}".encode()


def append(session: Session, chain: Chain, events: list[dict[str, Any]], keys: Keys) -> None:
    """Add events to a chain whose row this transaction has locked."""
    if not events:
        return
    length, head = chain.length, chain.head
    for event in events:
        length += 1
        event |= {"chain_id": chain.id, "number": length}
        head = event["hash"] = event_hash(head, event)
    insert_values(session.connection(), Event, events)
    chain.length, chain.head, chain.seal = length, head, keys.sign(head_statement(chain.id, length, head))


def events_of(session: Session, chain_id: str, after: int = 0) -> list[Event]:
    query = select(Event).where(Event.chain_id == chain_id, Event.number > after).order_by(col(Event.number))
    return list(session.exec(query))

"""Ringing another office to say that a request is waiting. It is no transport, so it can confirm and delay nothing."""

import re

from channels.relays.settings import RelaySettings
from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.store.tables import Delivery, Page, Purpose, Way
from workflows.vocabulary import Mode, State


def ring_office(change: Change, delivery: Delivery, transport: str) -> None:
    """Call it when a fax or an email has been taken. An office is rung once a message, whatever its tasks."""
    if change.incident.mode is not Mode.LIVE or not (settings := settings_of(change.engine, delivery.channel)):
        return
    key = f"ring-{delivery.message_id}-{delivery.channel}"
    if change.session.get(Page, key):
        return
    digits = spoken_number(settings.duty_officer.phone)
    # Nothing of the request is spoken, least of all its code: anyone may pick up, and so may voicemail.
    words = (
        f"This is an automatic call from {change.message(delivery.message_id).source}. "
        f"A request about a public warning has been sent to you by {transport}, and is waiting. Please read it now. "
        + (f"The duty officer is at {digits}. " if digits else "")
        + "This call confirms nothing."
    )
    change.add(
        Page(
            id=key,
            chain_id=change.chain.id,
            mode=Mode.LIVE,
            audience="",
            address=0,
            person=delivery.channel,
            way=Way.CALL,
            purpose=Purpose.RING,
            covers=[delivery.id],
            title=change.title(delivery.channel),
            body=words,
            due_at=change.now,
            raised_at=change.now,
        )
    )


def spoken_number(phone: str) -> str:
    """Digit by digit, with an extension set apart."""
    parts = re.split(r"(?i)ext\w*|x|#", phone, maxsplit=1)
    return ", extension ".join(filter(None, (" ".join(re.sub(r"\D", "", part)) for part in parts)))


def settings_of(engine: Engine, channel: str) -> RelaySettings | None:
    """Where that channel is to be rung."""
    outlets = engine.outlets_by_mode.get(Mode.LIVE)
    if outlets is None or not outlets.settings(channel).get("ring"):
        return None
    settings = outlets.channel(channel).settings
    return settings if isinstance(settings, RelaySettings) else None


def still_waiting(delivery: Delivery) -> bool:
    return delivery.state in (State.AWAITING, State.SENDING) and not delivery.decided and not delivery.stopped

"""A news release: how it will go and to whom, or afterward what went."""

from dataclasses import dataclass
from datetime import datetime

from sqlmodel import select

from channels.relays.press import MEDIA_LIST, Press, names_a_contact
from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.store.tables import Delivery, Event
from orchestrator.store.timeline import Kind
from orchestrator.web.views.deliveries import Detail, channel_of
from workflows.vocabulary import State


@dataclass(frozen=True)
class Release:
    subject: str
    text: str
    recipients: tuple[str, ...]
    edited: bool
    notes: tuple[str, ...] = ()
    """What looks like a note to oneself."""
    by: str = ""
    at: datetime | None = None
    """When it was released. None for a preview."""
    mailing: Delivery | None = None
    """The delivery to the media list, which may yet fail."""

    @property
    def has_contact(self) -> bool:
        return names_a_contact(self.text)

    @property
    def arrived(self) -> bool:
        return self.mailing is not None and self.mailing.state is State.DELIVERED


def is_release(detail: Detail) -> bool:
    return "release" in detail.line.rendering.data


def preview_of(engine: Engine, detail: Detail, text: str = "") -> Release | None:
    """None where it cannot be released from here."""
    line = detail.line
    channel = channel_of(engine, detail.incident.mode, line.delivery.channel)
    if not (line.press_draft and isinstance(channel, Press)):
        return None
    final = channel.as_released(message_of(detail.row), line.rendering, text)
    notes = tuple(Press.notes_in(line.rendering, text))
    return Release(final.title, final.text, channel.settings.media_list, Press.is_edit(line.rendering, text), notes)


def what_went(engine: Engine, detail: Detail) -> Release | None:
    """From the delivery that carried it, never from the draft."""
    asked = detail.line.delivery
    with engine.database.read() as session:
        alike = select(Delivery).filter_by(message_id=asked.message_id, channel=asked.channel)
        rows = session.exec(alike).all()
        mailing = next((row for row in rows if row.destination == MEDIA_LIST and not row.retried), None)
        query = select(Event).filter_by(chain_id=asked.incident_id, message_id=asked.message_id, kind=Kind.DELIVERED)
        act = next((event for event in session.exec(query) if "released_text" in event.data), None) if mailing else None
    if mailing is None or act is None:
        return None
    request = next(row for row in rows if row.id == act.delivery_id)
    return Release(
        subject=mailing.rendering["title"],
        text=mailing.rendering["text"],
        recipients=tuple(request.evidence.get("recipients", ())),
        # The first release did not record it.
        edited=act.data.get("edited", mailing.rendering["text"] != request.rendering["data"]["release"]),
        by=act.actor or "",
        at=act.at,
        mailing=mailing,
    )

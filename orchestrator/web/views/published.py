"""What the public may see: the alert page's delivered deliveries, in the one mode that the site publishes."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select
from sqlmodel.sql.expression import Select

from channels.web.feed import KEPT_AFTER_END
from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import approved_messages
from orchestrator.store.tables import Delivery, IncidentRow, MessageRow, Transport
from orchestrator.store.unreadable import each_readable, readable_rows
from workflows.message import Message
from workflows.rendering import Rendering
from workflows.rules.zones import ZoneStatus, zones_to_show
from workflows.vocabulary import MessageKind, Mode, State


@dataclass(frozen=True)
class Published:
    delivery: Delivery
    row: MessageRow
    incident: IncidentRow
    wrong_place: bool
    """Its incident was retracted because it went to the wrong area, which is no false alarm."""

    @property
    def page(self) -> dict[str, Any]:
        return dict(self.delivery.rendering["data"])

    @property
    def at(self) -> datetime:
        return self.delivery.started_at or self.row.edited_at

    @property
    def ends(self) -> datetime:
        return min(filter(None, (self.row.superseded_at, self.row.expires_at)))

    @property
    def message(self) -> Message:
        return message_of(self.row)

    def standing(self, now: datetime) -> str:
        """From the incident itself, so that a retraction shows even before its own page is delivered."""
        if self.incident.ended:
            return "wrong-place" if self.wrong_place else str(self.incident.ended)
        if self.incident.expires_at and self.incident.expires_at <= now:
            return "expired"
        if self.row.superseded_at:
            return "replaced"
        return "lifted" if self.lifts else "active"

    @property
    def lifts(self) -> bool:
        """It is for some zones only, so it never stands for its incident."""
        return self.row.kind is MessageKind.ALL_CLEAR and bool(message_of(self.row).lifts)

    @property
    def notice(self) -> bool:
        """It has no event code, so its banner does not call it a warning."""
        return not message_of(self.row).event

    @property
    def alarmed(self) -> bool:
        """If it was sent in error, it was a false alarm."""
        return not self.notice or message_of(self.row).urgent_and_severe

    @property
    def warns(self) -> bool:
        return self.row.kind in (MessageKind.ALERT, MessageKind.UPDATE)


def public_mode(engine: Engine) -> Mode:
    return Mode.LIVE if engine.site.live else Mode.DRILL


def page_channels(engine: Engine) -> list[str]:
    return [name for name, spec in engine.playbook.channels.items() if spec.kind == "alert-page"]


def recent(engine: Engine, session: Session) -> list[Published]:
    """Newest first."""
    since = engine.clock() - KEPT_AFTER_END
    # Named one by one, so that the deliveries are always reached through their index.
    ids = session.exec(select(IncidentRow.id).where(col(IncidentRow.expires_at) > since)).all()
    return _newest_first(session, _published(engine).where(col(Delivery.incident_id).in_(ids)))


def one(engine: Engine, session: Session, delivery_id: str) -> tuple[Published, Published]:
    """That page, and the latest of its incident."""
    rows = found(session.exec(_published(engine).where(Delivery.id == delivery_id)).first(), delivery_id)
    page = _page(session, *rows)
    return page, latest_of(engine, session, page.incident.id) or page


def latest_of(engine: Engine, session: Session, incident_id: str) -> Published | None:
    pages = _newest_first(session, _published(engine).where(Delivery.incident_id == incident_id))
    return next((page for page in pages if not page.lifts), None)


def zones_of(session: Session, latest: Published) -> dict[str, ZoneStatus]:
    """As of that page, so that nothing shows before it is published. Empty once the incident has ended."""
    if latest.incident.ended:
        return {}
    rows = approved_messages(session, latest.incident.id)
    return zones_to_show([message_of(row) for row in rows if row.number <= latest.row.number])


def stamp_of(session: Session, page: Published) -> datetime:
    """The time by which later messages refer to it."""
    return session.exec(select(Transport.stamped).filter_by(delivery_id=page.delivery.id)).first() or page.at


def _page(session: Session, delivery: Delivery, row: MessageRow, incident: IncidentRow) -> Published:
    retraction = session.get(MessageRow, incident.latest_id) if incident.ended is MessageKind.RETRACTION else None
    return Published(delivery, row, incident, retraction is not None and message_of(retraction).wrong_place)


def _newest_first(session: Session, query: Select[Delivery, MessageRow, IncidentRow]) -> list[Published]:
    def page(rows: tuple[Delivery, MessageRow, IncidentRow]) -> Published:
        # Read now, so that one warning which cannot be shown does not hide the others.
        message_of(rows[1]), Rendering.model_validate(rows[0].rendering)
        return _page(session, *rows)

    stored = readable_rows(session, "public alerts", query.order_by(col(Delivery.id)))
    # With none left, the page must fail rather than say that all is well.
    pages = each_readable(session, "public alerts", page, stored) or [page(rows) for rows in session.exec(query)]
    return sorted(pages, key=lambda page: (page.at, page.row.number), reverse=True)


def _published(engine: Engine) -> Select[Delivery, MessageRow, IncidentRow]:
    return (
        select(Delivery, MessageRow, IncidentRow)
        .join(MessageRow, col(MessageRow.id) == Delivery.message_id)
        .join(IncidentRow, col(IncidentRow.id) == Delivery.incident_id)
        .where(col(Delivery.channel).in_(page_channels(engine)), Delivery.state == State.DELIVERED)
        .where(IncidentRow.mode == public_mode(engine))
    )

"""Which scene each reader is shown, and at which sizes."""

from dataclasses import replace
from enum import StrEnum

from sqlmodel import Session

from channels.formats.maps.scene import Scene
from orchestrator.engine import scenes
from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import approved_messages
from orchestrator.engine.zone_shapes import zone_shapes
from orchestrator.store.tables import Delivery, MessageRow, Status
from orchestrator.web.views import proposals, published
from workflows.message import Message
from workflows.problems import refusal


class Size(StrEnum):
    """Only these are drawn, so a crowd shares a few drawings. `maps.html` has the same numbers."""

    WIDE = "800x480"
    MEDIUM = "560x400"
    PHONE = "350x320"
    STRIP = "350x170"

    @property
    def pixels(self) -> tuple[int, int]:
        width, height = map(int, self.split("x"))
        return width, height


def for_staff(engine: Engine, message_id: str, before: str = "") -> Scene:
    """With any enlargement for IPAWS, and the area of the message that `before` names."""
    with engine.database.read() as session:
        row, proposal = proposals.submitted(session, message_id)
        if proposal is None:
            raise refusal("not-found", "message", "This message has no map until it is submitted.")
        scene = scenes.scene_of(session, proposal.message, _earlier(session, row))
        more = scenes.enlargement(engine, proposal, row.form)
        if before and (old := found(session.get(MessageRow, before), before)).content:
            more += scenes.change_from(message_of(old), proposal.message)
    return replace(scene, marks=(*scene.marks, *more))


def for_public(engine: Engine, delivery_id: str, language: str) -> Scene:
    """A page that was replaced shows the area as it is now: a map is taken in before any banner is read."""
    with engine.database.read() as session:
        page, latest = published.one(engine, session, delivery_id)
        message = message_of(latest.row)
        if page.standing(engine.clock()) in ("active", "replaced", "lifted"):
            scene = scenes.scene_of(session, message, _earlier(session, latest.row), language)
        else:
            scene = scenes.ended_scene(message_of(page.row), language)
    return replace(scene, facilities=False)


def for_office(engine: Engine, token: str) -> Scene:
    """The area of the request that the link came with."""
    delivery_id = engine.links.delivery_of(token, engine.clock())
    with engine.database.read() as session:
        delivery = found(session.get(Delivery, delivery_id), delivery_id)
        message = message_of(found(session.get(MessageRow, delivery.message_id), delivery.message_id))
        zone = delivery.rendering.get("zone") or ""
        return scenes.sheet_scene(message, zone, zone_shapes(session, [zone]).get(zone) if zone else None)


def _earlier(session: Session, row: MessageRow) -> list[Message]:
    rows = approved_messages(session, row.incident_id)
    return [message_of(other) for other in rows if row.status is not Status.APPROVED or other.number < row.number]

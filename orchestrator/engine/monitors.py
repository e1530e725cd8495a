"""Reports from EAS monitors: what stations really aired, matched to the deliveries that asked for it."""

from dataclasses import dataclass, field
from datetime import timedelta

from sqlmodel import col, select

from channels.formats.eas.monitor import Health, Heard, delay, matches, read_reports
from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import audit, changing
from orchestrator.store.columns import includes
from orchestrator.store.tables import Delivery, IncidentRow, MessageRow
from orchestrator.store.timeline import SITE, Kind
from workflows.rules.paging import NEWS
from workflows.rules.planner import spoken
from workflows.vocabulary import Medium, Mode

LOOK_BACK = timedelta(days=7)
"""A station's log may be pasted in long after the alert has expired."""


@dataclass(frozen=True)
class Match:
    station: str
    incident_id: str
    delivery_id: str
    delay_seconds: float | None
    new: bool


@dataclass
class Taken:
    matched: list[Match] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    """Headers that were understood, and belong to no message of ours."""
    monitors: list[str] = field(default_factory=list)
    """A sentence for each reply to RUOK."""
    not_understood: list[tuple[int, str]] = field(default_factory=list)


def take_reports(engine: Engine, text: str, by: str) -> Taken:
    """A match is evidence, and confirms nothing: another authority's header can look just like ours."""
    reports = read_reports(text)
    taken = Taken(not_understood=reports.not_understood)
    candidates = _asked_for_eas(engine) if reports.heard else []
    for heard in reports.heard:
        if pair := next((pair for pair in candidates if _fits(engine, heard, *pair)), None):
            taken.matched.append(_record(engine, heard, pair[0].id, pair[0].incident_id, by))
        else:
            taken.unmatched.append(heard.line)
    if taken.unmatched:
        said = f"{len(taken.unmatched)} headers heard on air match no message of ours."
        audit(engine, by, Kind.HEARD, said, lines=taken.unmatched[:100])
    taken.monitors = [_record_health(engine, health, by) for health in reports.health]
    return taken


def _asked_for_eas(engine: Engine) -> list[tuple[Delivery, MessageRow]]:
    """Newest first. What a real station airs is never a drill's, so drills count only on a site that is not live."""
    mode = Mode.LIVE if Mode.LIVE in engine.outlets_by_mode else Mode.DRILL
    query = (
        select(Delivery, MessageRow)
        .join(IncidentRow, col(IncidentRow.id) == Delivery.incident_id)
        .join(MessageRow, col(MessageRow.id) == Delivery.message_id)
        .where(IncidentRow.mode == mode, col(IncidentRow.expires_at) > engine.clock() - LOOK_BACK)
        .where(col(Delivery.may_be_out), includes(Delivery.media, Medium.EAS))
        .order_by(col(Delivery.started_at).desc())
    )
    with engine.database.read() as session:
        return [(delivery, row) for delivery, row in session.exec(query)]


def _fits(engine: Engine, heard: Heard, delivery: Delivery, row: MessageRow) -> bool:
    spec = engine.playbook.channels.get(delivery.channel)
    asked_as = [str(spec.options["activation"]).upper()] if spec and "activation" in spec.options else []
    return delivery.started_at is not None and matches(heard, message_of(row), delivery.started_at, asked_as)


def _record(engine: Engine, heard: Heard, delivery_id: str, incident_id: str, by: str) -> Match:
    with changing(engine, incident_id, by) as change:
        delivery = change.get(Delivery, delivery_id)
        took = delay(heard, change.message(delivery.message_id), delivery.started_at or change.now)
        seconds = None if took is None else took.total_seconds()
        stations = delivery.evidence.get("heard", {})
        if new := heard.station not in stations:
            delivery.evidence = delivery.evidence | {"heard": stations | {heard.station: seconds}}
            after = "" if took is None else f", {spoken(took)} after it was sent to {change.title(delivery.channel)}"
            said = f"Heard on air from {heard.station}{after}."
            change.record_on(delivery, Kind.HEARD, said, station=heard.station, delay_seconds=seconds, line=heard.line)
        return Match(heard.station, incident_id, delivery_id, seconds, new)


def _record_health(engine: Engine, health: Health, by: str) -> str:
    name = f"The EAS monitor {health.monitor}".strip()
    said = f"{name} reports a fault: {', '.join(health.faults)}." if health.faults else f"{name} reports no fault."
    with changing(engine, SITE, by) as change:
        change.record("monitor", said, signals=health.signals, readings=health.readings)
        if health.faults:
            change.page(said, cause=NEWS)
    return said

"""Saving one zone from the console, and renaming one."""

from collections.abc import Sequence

from sqlmodel import Session, col, or_, select

from orchestrator.engine.change import Change, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.saved_zones import columns_of
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import IncidentRow, MessageRow, Status, ZoneRow
from orchestrator.store.timeline import SITE
from orchestrator.store.unreadable import passing_over
from workflows.geography.area import Zone
from workflows.problems import Refusal, refusal
from workflows.reading.spelling import squeeze


def zone_names(session: Session) -> Sequence[str]:
    return session.exec(select(ZoneRow.name).order_by(col(ZoneRow.name))).all()


def zones_called(session: Session, names: Sequence[str]) -> list[Zone]:
    rows = session.exec(select(ZoneRow.zone).where(col(ZoneRow.name).in_(names))) if names else ()
    return [Zone.model_validate(zone) for zone in rows]


def save_zone(engine: Engine, zone: Zone, by: str, *, replace: bool = False) -> None:
    stored = columns_of(zone)
    with changing(engine, SITE, by) as change:
        if row := change.session.get(ZoneRow, zone.name) if replace else None:
            refuse_if_in_use(change, zone.name, "redrawn")
            row.sqlmodel_update(stored)
        else:
            _refuse_if_taken(change, zone.name, "name")
            change.session.add(ZoneRow(**stored))
        change.record("zones", f"{by} {'redrew' if row else 'saved'} the zone {zone.name}.", names=[zone.name])


def rename_zone(engine: Engine, name: str, to: str, by: str) -> None:
    """Earlier messages keep the name that they went out with."""
    with changing(engine, SITE, by) as change:
        row = change.get(ZoneRow, name)
        if to == name:
            return
        _refuse_if_taken(change, to, "to", but=name)
        refuse_if_in_use(change, name, "renamed")
        change.session.add(ZoneRow(**row.model_dump() | {"name": to, "zone": row.zone | {"name": to}}))
        change.session.delete(row)
        change.record("zones", f"{by} renamed the zone {name} to {to}.", names=[name, to])


def _refuse_if_taken(change: Change, name: str, field: str, but: str = "") -> None:
    """An incident file's zones are matched without regard to case or spaces."""
    for other in zone_names(change.session):
        if other != but and squeeze(other) == squeeze(name):
            raise refusal("zone", field, f"There is already a zone called {other}. Choose another name.")


def refuse_if_in_use(change: Change, name: str, done: str) -> None:
    """People were told this name, and the updates and the all-clear that they are owed are built from it."""
    if title := zones_in_use(change).get(name):
        raise in_use(name, done, title)


def in_use(name: str, done: str, title: str) -> Refusal:
    said = f"{name} cannot be {done} while it is part of a warning: {title}. Try when that has ended."
    return refusal("state", "name", said)


def zones_in_use(change: Change) -> dict[str, str]:
    """Each with the title of a warning that is in force there, or waits for approval."""
    in_force = (col(MessageRow.status) == Status.APPROVED) & (col(IncidentRow.expires_at) > change.now)
    waiting = (col(MessageRow.status) == Status.SUBMITTED) & (col(MessageRow.expires_at) > change.now)
    query = (
        select(IncidentRow, MessageRow)
        .join(MessageRow, col(MessageRow.incident_id) == IncidentRow.id)
        .where(col(IncidentRow.ended).is_(None), or_(in_force, waiting))
    )
    in_use: dict[str, str] = {}
    for incident, row in change.session.exec(query):
        with passing_over(change.session, "messages"):
            in_use |= dict.fromkeys(message_of(row).area.zones, incident.title)
    return in_use

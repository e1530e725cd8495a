"""The site's saved zones and its partner directory."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import delete, update
from sqlmodel import Session, col, select

from orchestrator.engine import partner_changes
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.saved_zones import columns_of, zone_from
from orchestrator.engine.transaction import changing
from orchestrator.engine.zone_edits import in_use, refuse_if_in_use, zones_in_use
from orchestrator.store.rows import insert_values
from orchestrator.store.tables import MessageRow, PartnerRow, Status, ZoneRow
from orchestrator.store.timeline import SITE
from orchestrator.store.unreadable import GARBLED, each_readable, readable_rows
from workflows.directory import DirectoryEntry, Partner
from workflows.geography.area import Zone
from workflows.problems import Refusal


def zones(session: Session) -> tuple[Zone, ...]:
    """All of them. What needs only some asks `SavedZones`."""
    stored = readable_rows(session, "zones", select(ZoneRow.zone).order_by(col(ZoneRow.name)))
    return tuple(each_readable(session, "zones", zone_from, stored))


def save_zones(engine: Engine, saved: Sequence[Zone], by: str) -> None:
    """A zone of the same name is replaced. Nothing is saved if that would redraw one that is part of a warning."""
    rows = {zone.name: columns_of(zone) for zone in saved}
    with changing(engine, SITE, by) as change:
        for name, title in zones_in_use(change).items():
            if name in rows and _stored(change.session, name) not in (None, rows[name]["zone"]):
                raise in_use(name, "redrawn", title)
        _replace(change.session, ZoneRow, rows)
        change.record("zones", f"{by} saved {len(saved)} zones.", names=[zone.name for zone in saved])


def remove_zone(engine: Engine, name: str, by: str) -> None:
    with changing(engine, SITE, by) as change:
        if _stored(change.session, name):
            refuse_if_in_use(change, name, "removed")
        # Not loaded first, so that one which cannot be read can be removed.
        found(change.session.exec(delete(ZoneRow).filter_by(name=name)).rowcount or None, name)
        change.record("zones", f"{by} removed the zone {name}.", names=[name])


def _stored(session: Session, name: str) -> dict[str, Any] | None:
    """None also for one that cannot be read, which is of no use to any warning."""
    with suppress(*GARBLED):
        row = session.get(ZoneRow, name)
        return row.zone if row and zone_from(row.zone) else None
    return None


def partners(session: Session) -> tuple[Partner, ...]:
    query = select(PartnerRow.partner).where(~col(PartnerRow.retired)).order_by(col(PartnerRow.name))
    return tuple(each_readable(session, "partners", Partner.model_validate, readable_rows(session, "partners", query)))


def entries(engine: Engine, names: Sequence[str] | None = None) -> list[DirectoryEntry]:
    """With their addresses. One that is sealed under a lost key is left out."""
    query = select(PartnerRow).where(~col(PartnerRow.retired)).order_by(col(PartnerRow.name))
    with engine.database.read() as session:
        query = query if names is None else query.where(col(PartnerRow.name).in_(names))
        rows = readable_rows(session, "partners", query)
    opened = []
    for row in rows:
        with suppress(Refusal, ValueError):
            address = json.loads(engine.keys.decrypt(row.sealed_address))
            opened.append(DirectoryEntry.model_validate({"partner": row.partner, "address": address}))
    return opened


def save_partners(engine: Engine, entries: Sequence[DirectoryEntry], by: str) -> None:
    """A partner of the same name is replaced. Its address is encrypted, since a URL often holds a token."""
    rows, moved = {}, _moved(engine, entries)
    # Sealed before the transaction, so that no approval waits for it.
    for entry in entries:
        address = {key: secret and secret.get_secret_value() for key, secret in entry.address}
        rows[entry.partner.name] = {
            "name": entry.partner.name,
            "partner": entry.partner.model_dump(mode="json"),
            "sealed_address": engine.keys.encrypt(json.dumps(address)),
            "retired": False,
        }
    with changing(engine, SITE, by) as change:
        _replace(change.session, PartnerRow, rows)
        change.record("partners", f"{by} saved {len(entries)} partners.", names=[e.partner.name for e in entries])
    partner_changes.tell_waiting(engine, by, moved=moved)


def _moved(engine: Engine, saved: Sequence[DirectoryEntry]) -> list[str]:
    """Those whose address is not the one that the directory has now."""
    with engine.database.read() as session:
        if session.exec(select(MessageRow.id).filter_by(status=Status.SUBMITTED)).first() is None:
            return []
    before = {entry.partner.name: (entry.partner.via, entry.address.address) for entry in entries(engine)}
    return [one.partner.name for one in saved if before.get(one.partner.name) != (one.partner.via, one.address.address)]


def remove_partner(engine: Engine, name: str, by: str) -> None:
    with changing(engine, SITE, by) as change:
        found(change.session.exec(update(PartnerRow).filter_by(name=name).values(retired=True)).rowcount or None, name)
        change.record("partners", f"{by} removed the partner {name}.", names=[name])
    partner_changes.tell_waiting(engine, by, removed=[name])


def _replace(session: Session, table: type[ZoneRow] | type[PartnerRow], rows: Mapping[str, Mapping[str, Any]]) -> None:
    names = list(rows)
    for start in range(0, len(names), 1000):
        session.connection().execute(delete(table).where(col(table.name).in_(names[start : start + 1000])))
    if rows:
        insert_values(session.connection(), table, rows.values())

"""The site's saved zones and its partner directory."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import delete
from sqlmodel import Session, col, select

from orchestrator.engine.core import Engine
from orchestrator.engine.saved_zones import columns_of, zone_from
from orchestrator.engine.transaction import changing
from orchestrator.store.rows import insert_values
from orchestrator.store.tables import PartnerRow, ZoneRow
from orchestrator.store.timeline import SITE
from workflows.directory import DirectoryEntry, Partner
from workflows.geography.area import Zone
from workflows.problems import Refusal


def zones(session: Session) -> tuple[Zone, ...]:
    """All of them. What needs only some asks `SavedZones`."""
    return tuple(map(zone_from, session.exec(select(ZoneRow.zone).order_by(col(ZoneRow.name)))))


def save_zones(engine: Engine, saved: Sequence[Zone], by: str) -> None:
    """A zone of the same name is replaced."""
    rows = {zone.name: columns_of(zone) for zone in saved}
    with changing(engine, SITE, by) as change:
        _replace(change.session, ZoneRow, rows)
        change.record("zones", f"{by} saved {len(saved)} zones.", names=[zone.name for zone in saved])


def remove_zone(engine: Engine, name: str, by: str) -> None:
    with changing(engine, SITE, by) as change:
        change.session.delete(change.get(ZoneRow, name))
        change.record("zones", f"{by} removed the zone {name}.", names=[name])


def partners(session: Session) -> tuple[Partner, ...]:
    query = select(PartnerRow.partner).where(~col(PartnerRow.retired)).order_by(col(PartnerRow.name))
    return tuple(Partner.model_validate(partner) for partner in session.exec(query))


def entries(engine: Engine, names: Sequence[str] | None = None) -> list[DirectoryEntry]:
    """With their addresses. One that is sealed under a lost key is left out."""
    query = select(PartnerRow).where(~col(PartnerRow.retired))
    with engine.database.read() as session:
        rows = session.exec(query if names is None else query.where(col(PartnerRow.name).in_(names))).all()
    found = []
    for row in rows:
        with suppress(Refusal):
            address = json.loads(engine.keys.decrypt(row.sealed_address))
            found.append(DirectoryEntry.model_validate({"partner": row.partner, "address": address}))
    return found


def save_partners(engine: Engine, entries: Sequence[DirectoryEntry], by: str) -> None:
    """A partner of the same name is replaced. Its address is encrypted, since a URL often holds a token."""
    rows = {}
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


def remove_partner(engine: Engine, name: str, by: str) -> None:
    with changing(engine, SITE, by) as change:
        change.get(PartnerRow, name).retired = True
        change.record("partners", f"{by} removed the partner {name}.", names=[name])


def _replace(session: Session, table: type[ZoneRow] | type[PartnerRow], rows: Mapping[str, Mapping[str, Any]]) -> None:
    names = list(rows)
    for start in range(0, len(names), 1000):
        session.connection().execute(delete(table).where(col(table.name).in_(names[start : start + 1000])))
    if rows:
        insert_values(session.connection(), table, rows.values())

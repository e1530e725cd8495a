"""The site's lists as the admin pages, the API and the commands show them. No row holds a secret."""

from datetime import date
from typing import Any

from orchestrator.engine import directory
from orchestrator.engine.code_list import listing
from orchestrator.engine.core import Engine
from orchestrator.store.tables import Code
from workflows.directory import Partner
from workflows.geography import counties
from workflows.geography.area import square_km


def zones(engine: Engine) -> list[dict[str, Any]]:
    with engine.database.read() as session:
        saved = directory.zones(session)
    return [
        {"name": zone.name, "square_km": round(square_km(zone.geometry()), 2), "points": sum(map(len, zone.polygons))}
        for zone in saved
    ]


def partners(engine: Engine) -> list[dict[str, Any]]:
    with engine.database.read() as session:
        saved = directory.partners(session)
    return [
        {"name": partner.name, "via": partner.via, "serves": _serves(partner), "acknowledges": partner.acknowledges}
        for partner in saved
    ]


def codes(engine: Engine) -> list[dict[str, Any]]:
    today = engine.clock().astimezone(engine.playbook.zone).date()
    with engine.database.read() as session:
        saved = listing(session)
    return [
        {"name": code.label, "valid_from": code.valid_from, "valid_to": code.valid_to, "state": _state(code, today)}
        for code in saved
    ]


def _serves(partner: Partner) -> str:
    names = [county.label if (county := counties.by_same(code)) else code for code in partner.counties]
    return "; ".join(names + (["a drawn area"] if partner.polygons else [])) or "Everywhere"


def _state(code: Code, today: date) -> str:
    if code.used_by:
        return "used"
    if code.valid_to and code.valid_to < today:
        return "lapsed"
    return "later" if code.valid_from and code.valid_from > today else "valid"

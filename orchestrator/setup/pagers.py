"""Who is paged."""

import secrets
from collections.abc import Mapping
from typing import Any

from channels.transports.mail import email_address
from channels.transports.paging import check_url, notify
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import audit
from orchestrator.setup import stored
from orchestrator.setup.current import pager_url
from orchestrator.setup.saving import outranked, saving
from workflows.outcomes import Outcome
from workflows.problems import refusal
from workflows.vocabulary import Mode

AUDIENCES = {"sdo": "the duty officer", "approvers": "the approvers", "alternates": "the alternates"}
_TEST = "This is a test of Tocsin's paging. There is no emergency, and nothing to do."

Pager = Mapping[str, str]
"""Its `id` and `name`, and an `email` or an Apprise `url`."""


def saved_pagers(engine: Engine, rows: stored.Rows) -> dict[str, list[Pager]]:
    return {audience: [] for audience in AUDIENCES} | (stored.unsealed(engine.keys, rows, stored.PAGING) or {})


def add_pager(engine: Engine, audience: str, name: str, address: str, by: str) -> None:
    whom, name, address = _whom(engine, audience), " ".join(name.split()), address.strip()
    if not 0 < len(name) <= 100 or not name.isprintable():
        raise refusal("invalid", "name", "Give it a name of up to 100 characters, such as Duty phone.")
    try:
        pager = {"url": address} if "://" in address else {"email": email_address(address)}
        if not (url := pager_url(pager, engine.site.mail)):
            raise ValueError("Email needs the mail server. Set that up first, under Mail server.")
        check_url(url)
    except ValueError as mistake:
        raise refusal("invalid", "address", str(mistake).replace("`", "")) from None
    rows = stored.rows_of(engine)
    pagers = saved_pagers(engine, rows)
    if any(pager.items() <= other.items() for other in pagers[audience]):
        raise refusal("invalid", "address", "This address is on the list already.")
    pagers[audience].append(pager | {"id": secrets.token_hex(4), "name": name})
    _save(engine, rows, pagers, by, f"{by} added {name} to the pagers for {whom}.")


def remove_pager(engine: Engine, audience: str, key: str, by: str) -> None:
    whom, rows = _whom(engine, audience), stored.rows_of(engine)
    pagers = saved_pagers(engine, rows)
    pager = found(next((pager for pager in pagers[audience] if pager["id"] == key), None), key)
    pagers[audience].remove(pager)
    _save(engine, rows, pagers, by, f"{by} removed {pager['name']} from the pagers for {whom}.")


def try_pagers(engine: Engine, audience: str, by: str) -> list[tuple[str, Outcome]]:
    """Send each a page that says it is a test. Only staff are on these lists."""
    whom = found(AUDIENCES.get(audience), audience)
    if in_file := getattr(engine.filed.site.paging, audience):
        urls = [(f"Pager {number}", url.get_secret_value()) for number, url in enumerate(in_file, 1)]
    else:
        pagers = saved_pagers(engine, stored.rows_of(engine))[audience]
        urls = [(pager["name"], pager_url(pager, engine.site.mail) or "") for pager in pagers]
    audit(engine, by, stored.SETTINGS, f"{by} sent a test page to {whom}.", setting=stored.PAGING)
    return [(name, notify(url, "TEST: Tocsin", _TEST, Mode.LIVE, warns=False)) for name, url in urls]


def _whom(engine: Engine, audience: str) -> str:
    whom = found(AUDIENCES.get(audience), audience)
    if getattr(engine.filed.site.paging, audience):
        raise outranked()
    return whom


def _save(engine: Engine, rows: stored.Rows, pagers: Mapping[str, Any], by: str, said: str) -> None:
    with saving(engine, by) as change:
        stored.put(change, stored.PAGING, seen=stored.version_of(rows, stored.PAGING), secret=pagers)
        change.record(stored.SETTINGS, said, setting=stored.PAGING)

"""The on-call lists, and the Twilio account that calls them."""

import secrets
from collections.abc import Mapping
from typing import Any

from channels.base import Reading
from channels.transports.mail import email_address
from channels.transports.paging import check_url
from channels.transports.twilio import TwilioSettings, phone_number
from orchestrator.engine import on_call
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.on_call import AUDIENCES
from orchestrator.engine.pages import send_tests
from orchestrator.engine.transaction import audit
from orchestrator.engine.withheld import Withheld
from orchestrator.readiness.pagers import probe_twilio
from orchestrator.setup import stored
from orchestrator.setup.channel_edits import told
from orchestrator.setup.fields import Values, fields_of, nested
from orchestrator.setup.saving import outranked, saving
from orchestrator.setup.typed import Typed, changed, in_plain_words, merged
from workflows.outcomes import Outcome
from workflows.problems import refusal
from workflows.reading.documents import validate

TWILIO_FIELDS = fields_of(TwilioSettings)
LONGEST_LIST = 20

Pager = Mapping[str, str]
"""A person's `id` and `name`, with any of a `phone`, an `email` and an Apprise `url`."""


def saved_pagers(engine: Engine, rows: stored.Rows) -> dict[str, list[Pager]]:
    return {audience: [] for audience in AUDIENCES} | (stored.unsealed(engine.keys, rows, stored.PAGING) or {})


def add_pager(engine: Engine, audience: str, name: str, phone: str, address: str, by: str) -> None:
    whom, name = _whom(engine, audience), " ".join(name.split())
    if not 0 < len(name) <= 100 or not name.isprintable():
        raise refusal("invalid", "name", "Give a name of up to 100 characters, such as Duty phone.")
    if not (ways := _phone(engine, phone.strip()) | _address(engine, address.strip())):
        raise refusal("required", "phone", "Give a phone number, an address, or both.")
    with engine.database.read() as session:
        Withheld(session, engine.keys).refuse_in(name=name)
        rows = stored.rows_in(session)
    pagers = saved_pagers(engine, rows)
    for key in (key for key in ways if any(other.get(key) == ways[key] for other in pagers[audience])):
        raise refusal("invalid", "phone" if key == "phone" else "address", "This is on the list already.")
    if len(pagers[audience]) >= LONGEST_LIST:
        raise refusal("invalid", "name", f"A list holds {LONGEST_LIST} people. Remove someone first.")
    pagers[audience].append(ways | {"id": secrets.token_hex(4), "name": name})
    _save(engine, rows, pagers, by, f"{by} added {name} to the on-call list for {whom}.")


def _phone(engine: Engine, phone: str) -> dict[str, str]:
    try:
        if phone and engine.site.twilio is None:
            raise ValueError("Calls and texts need Twilio. Set that up first, at the foot of this page.")
        return {"phone": phone_number(phone)} if phone else {}
    except ValueError as mistake:
        raise refusal("invalid", "phone", str(mistake)) from None


def _address(engine: Engine, address: str) -> dict[str, str]:
    try:
        if "://" in address:
            check_url(address)
            return {"url": address}
        email = {"email": email_address(address)} if address else {}
        if email and engine.site.mail is None:
            raise ValueError("Email needs the mail server. Set that up first, under Mail server.")
        return email
    except ValueError as mistake:
        raise refusal("invalid", "address", str(mistake).replace("`", "")) from None


def remove_pager(engine: Engine, audience: str, key: str, by: str) -> None:
    whom, rows = _whom(engine, audience), stored.rows_of(engine)
    pagers = saved_pagers(engine, rows)
    pagers[audience].remove(pager := _one(pagers[audience], key))
    _save(engine, rows, pagers, by, f"{by} removed {pager['name']} from the on-call list for {whom}.")


def put_first(engine: Engine, audience: str, key: str, by: str) -> None:
    """The others keep their order."""
    whom, rows = _whom(engine, audience), stored.rows_of(engine)
    pagers = saved_pagers(engine, rows)
    pagers[audience].remove(pager := _one(pagers[audience], key))
    pagers[audience].insert(0, pager)
    _save(engine, rows, pagers, by, f"{by} put {pager['name']} first on the on-call list for {whom}.")


def try_pagers(engine: Engine, audience: str, by: str) -> list[tuple[str, Outcome]]:
    """Send each a page that says it is a test. Only staff are on these lists."""
    found(AUDIENCES.get(audience), audience)
    contacts = {one.key: one for one in (*on_call.people(engine, audience), *on_call.pagers(engine, audience))}
    return send_tests(engine, list(contacts.values()), by)


def save_twilio(engine: Engine, typed: Typed, seen: int | None, by: str) -> None:
    if engine.filed.site.twilio:
        raise outranked()
    rows = stored.rows_of(engine)
    before = stored.unsealed(engine.keys, rows, stored.TWILIO) or {}
    values, _ = _twilio(before, typed)
    if differing := changed(TWILIO_FIELDS, before, values):
        with saving(engine, by) as change:
            seen = stored.version_of(rows, stored.TWILIO) if seen is None else seen
            stored.put(change, stored.TWILIO, seen=seen, secret=values)
            change.record(stored.SETTINGS, told(by, "Twilio", differing, values), setting=stored.TWILIO)


def remove_twilio(engine: Engine, by: str) -> None:
    if engine.filed.site.twilio:
        raise outranked()
    people = (person for audience in AUDIENCES for person in getattr(engine.site.on_call, audience))
    if person := next((person for person in people if person.phone), None):
        raise refusal(
            "state", "", f"{person.name} is on call by phone. Take everyone with a phone off the lists first."
        )
    with saving(engine, by) as change:
        stored.put(change, stored.TWILIO, seen=None, secret={})
        change.record(stored.SETTINGS, f"{by} removed the Twilio account.", setting=stored.TWILIO)


def try_twilio(engine: Engine, typed: Typed, by: str) -> Reading:
    """Sign in, with what is on the form. Nobody is called."""
    settings = engine.filed.site.twilio
    if settings is None:
        _, settings = _twilio(stored.unsealed(engine.keys, stored.rows_of(engine), stored.TWILIO) or {}, typed)
    audit(engine, by, stored.SETTINGS, f"{by} tested Twilio.", setting=stored.TWILIO)
    return probe_twilio(settings, engine.site.public_url, engine.clock)


def _twilio(before: Values, typed: Typed) -> tuple[Values, TwilioSettings]:
    values = merged(TWILIO_FIELDS, before, typed)
    with in_plain_words(TWILIO_FIELDS):
        return values, validate(TwilioSettings, nested(TWILIO_FIELDS, values))


def _one(pagers: list[Pager], key: str) -> Pager:
    return found(next((pager for pager in pagers if pager["id"] == key), None), key)


def _whom(engine: Engine, audience: str) -> str:
    whom = found(AUDIENCES.get(audience), audience)
    if getattr(engine.filed.site.on_call, audience):
        raise outranked()
    return whom


def _save(engine: Engine, rows: stored.Rows, pagers: Mapping[str, Any], by: str, said: str) -> None:
    with saving(engine, by) as change:
        stored.put(change, stored.PAGING, seen=stored.version_of(rows, stored.PAGING), secret=pagers)
        change.record(stored.SETTINGS, said, setting=stored.PAGING)

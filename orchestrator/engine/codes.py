"""The authentication code list: encrypted at rest, and handed out one request at a time."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pydantic import SecretStr
from sqlalchemy import ColumnElement, and_, or_
from sqlmodel import Session, col, select

from orchestrator.engine.change import Change, changing
from orchestrator.engine.core import Engine
from orchestrator.store.tables import Code, Delivery
from orchestrator.timeline import SITE, Kind
from workflows.directory import CodeEntry
from workflows.problems import Refusal
from workflows.vocabulary import Mode

NO_CODE = 0
"""A delivery's `code_id` once it is known that there was none to give it."""


@dataclass(frozen=True)
class Supply:
    usable: int
    """Codes that a request could take today."""
    later: int
    """Codes whose period has not begun."""
    lasts_until: date | None
    """The last day that any code is valid, or None if one never lapses."""


def import_codes(engine: Engine, entries: Sequence[CodeEntry], by: str, *, replace: bool = False) -> int:
    """Add codes to the list, and return how many were new. A code that was used stays used."""
    with changing(engine, SITE, by) as change:
        known = {code.fingerprint: code for code in change.session.exec(select(Code).filter_by(practice=False))}
        before = len(known)
        for code in known.values():
            code.retired = code.retired or replace
        for entry in entries:
            fingerprint = engine.keys.fingerprint(entry.code.get_secret_value())
            if fingerprint not in known:
                known[fingerprint] = _sealed(change, entry.code.get_secret_value(), practice=False)
            code = known[fingerprint]
            code.label, code.valid_from, code.valid_to = entry.label, entry.valid_from, entry.valid_to
            code.retired = False
        added = len(known) - before
        change.record("codes", f"{by} {'replaced' if replace else 'added to'} the code list: {added} new codes.")
        return added


def listing(session: Session) -> list[Code]:
    """The real list. The codes in it stay sealed."""
    return list(session.exec(select(Code).filter_by(practice=False, retired=False).order_by(col(Code.id))))


def supply(engine: Engine) -> Supply:
    today = engine.clock().astimezone(engine.playbook.zone).date()
    with engine.database.read() as session:
        left = session.exec(select(Code).where(_unspent(today))).all()
    later = sum(1 for code in left if code.valid_from and code.valid_from > today)
    ends = [code.valid_to for code in left]
    return Supply(len(left) - later, later, None if None in ends else max(filter(None, ends), default=None))


def code_for(change: Change, delivery: Delivery) -> tuple[SecretStr | None, str]:
    """The request's code and its label. It is chosen once, so the fax, the email and every retry carry the same."""
    if delivery.code_id is None:
        code = _take(change, delivery)
        delivery.code_id = code.id if code else NO_CODE
        if code:
            change.record_on(delivery, Kind.CODE, f"{change.name(delivery)}: the request has its authentication code.")
        else:
            said = f"There is no valid authentication code. Call {change.name(delivery)} to authenticate by phone."
            change.record_on(delivery, Kind.CODE, said, missing=True)
            change.page(said, message_id=delivery.message_id)
    if (code := change.session.get(Code, delivery.code_id)) and (value := _opened(change, code)):
        return SecretStr(value), code.label
    return None, ""


def codes_used(change: Change) -> list[str]:
    """The codes of this incident's requests, to keep them out of what people type into the record."""
    query = select(Code).join(Delivery, col(Delivery.code_id) == Code.id).where(Delivery.incident_id == change.chain.id)
    return [value for code in change.session.exec(query) if (value := _opened(change, code))]


def _take(change: Change, delivery: Delivery) -> Code | None:
    if change.incident.mode is not Mode.LIVE:
        code: Code | None = _sealed(change, f"DRILL-{secrets.token_hex(5).upper()}", practice=True)
    else:
        today = change.message(delivery.message_id).local(change.now).date()
        begun = or_(col(Code.valid_from).is_(None), col(Code.valid_from) <= today)
        query = select(Code).where(_unspent(today), begun).limit(1)
        if change.engine.site.codes == "single-use":
            # Two requests at once each lock a row of their own, and neither waits.
            query = query.order_by(col(Code.id)).with_for_update(skip_locked=True)
        else:
            query = query.order_by(col(Code.valid_from).desc().nulls_last(), col(Code.id))
        code = change.session.exec(query).first()
    if code is None or not _opened(change, code):
        return None
    if code.practice or change.engine.site.codes == "single-use":
        code.used_by = delivery.id
    change.session.flush()
    return code


def _unspent(today: date) -> ColumnElement[bool]:
    current = or_(col(Code.valid_to).is_(None), col(Code.valid_to) >= today)
    return and_(~col(Code.practice), ~col(Code.retired), col(Code.used_by).is_(None), current)


def _sealed(change: Change, value: str, *, practice: bool) -> Code:
    keys = change.engine.keys
    label = "drill" if practice else ""
    code = Code(practice=practice, sealed=keys.encrypt(value), fingerprint=keys.fingerprint(value), label=label)
    change.session.add(code)
    return code


def _opened(change: Change, code: Code) -> str | None:
    """A code sealed under a lost key counts as no code: the request must go all the same."""
    try:
        return change.engine.keys.decrypt(code.sealed)
    except Refusal:
        return None

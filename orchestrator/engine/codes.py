"""Authentication codes: encrypted at rest, and handed out one request at a time."""

import secrets
from datetime import date

from pydantic import SecretStr
from sqlalchemy import ColumnElement, and_, or_
from sqlmodel import col, select

from orchestrator.engine.change import Change
from orchestrator.store.tables import Code, Delivery
from orchestrator.store.timeline import Kind
from workflows.problems import Refusal
from workflows.rules.paging import Cause, Until
from workflows.vocabulary import Mode

NO_CODE = 0
"""A delivery's `code_id` once it is known that there was none to give it."""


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
            change.page(said, message_id=delivery.message_id, cause=Cause(Until.SETTLED, (delivery.id,)))
    code = change.stored.get(Code, delivery.code_id) if delivery.code_id != NO_CODE else None
    if code and (value := _opened(change, code)):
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
        query = select(Code).where(unspent(today), begun).limit(1)
        if change.engine.site.codes == "single-use":
            # Two requests at once each lock a row of their own, and neither waits.
            query = query.order_by(col(Code.id)).with_for_update(skip_locked=True)
        else:
            query = query.order_by(col(Code.valid_from).desc().nulls_last(), col(Code.id))
        code = change.stored.exec(query).first()
    if code is None or not _opened(change, code):
        return None
    if code.practice or change.engine.site.codes == "single-use":
        code.used_by = delivery.id
    change.stored.flush()
    return code


def unspent(today: date) -> ColumnElement[bool]:
    current = or_(col(Code.valid_to).is_(None), col(Code.valid_to) >= today)
    return and_(~col(Code.practice), ~col(Code.retired), col(Code.used_by).is_(None), current)


def _sealed(change: Change, value: str, *, practice: bool) -> Code:
    keys = change.engine.keys
    label = "drill" if practice else ""
    code = Code(practice=practice, sealed=keys.encrypt(value), fingerprint=keys.fingerprint(value), label=label)
    change.stored.add(code)
    return code


def _opened(change: Change, code: Code) -> str | None:
    """A code sealed under a lost key counts as no code: the request must go all the same."""
    try:
        return change.engine.keys.decrypt(code.sealed)
    except Refusal:
        return None

"""The site's list of authentication codes: importing it, and how long it will last."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from sqlmodel import Session, col, select

from orchestrator.engine.codes import unspent
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.engine.withheld import Withheld
from orchestrator.store.tables import Code
from orchestrator.store.timeline import SITE
from workflows.directory import CodeEntry
from workflows.problems import Refusal


@dataclass(frozen=True)
class Supply:
    usable: int
    """Codes that a request could take today."""
    later: int
    """Codes whose period has not begun."""
    lasts_until: date | None
    """The last day that any code is valid, or None if one never lapses."""
    unreadable: int = 0
    """Codes that were sealed under another secret key. They count nowhere else."""


def import_codes(engine: Engine, entries: Sequence[CodeEntry], by: str, *, replace: bool = False) -> int:
    """Add codes to the list, and return how many were new. A code that was used stays used."""
    values = [entry.code.get_secret_value() for entry in entries]
    # Sealed before the transaction, so that no approval waits for it.
    fresh = [
        Code(practice=False, sealed=engine.keys.encrypt(v), fingerprint=engine.keys.fingerprint(v), label="")
        for v in values
    ]
    with changing(engine, SITE, by) as change:
        known = {code.fingerprint: code for code in change.session.exec(select(Code).filter_by(practice=False))}
        before = len(known)
        for code in known.values():
            code.retired = code.retired or replace
        for entry, sealed in zip(entries, fresh, strict=True):
            change.session.add(code := known.setdefault(sealed.fingerprint, sealed))
            code.label, code.valid_from, code.valid_to = entry.label, entry.valid_from, entry.valid_to
            code.retired = False
        added = len(known) - before
        change.record("codes", f"{by} {'replaced' if replace else 'added to'} the code list: {added} new codes.")
    # Opened now, so that the next change does not do it while it holds the writer.
    with engine.database.read() as session:
        Withheld(session, engine.keys)
    return added


def listing(session: Session) -> list[Code]:
    """The real list. The codes in it stay sealed."""
    return list(session.exec(select(Code).filter_by(practice=False, retired=False).order_by(col(Code.id))))


def supply(engine: Engine) -> Supply:
    today = engine.clock().astimezone(engine.playbook.zone).date()
    with engine.database.read() as session:
        stored = session.exec(select(Code).where(unspent(today))).all()
    left = [code for code in stored if _opens(engine, code)]
    later = sum(1 for code in left if code.valid_from and code.valid_from > today)
    ends = [code.valid_to for code in left]
    lasts_until = None if None in ends else max(filter(None, ends), default=None)
    return Supply(len(left) - later, later, lasts_until, len(stored) - len(left))


def _opens(engine: Engine, code: Code) -> bool:
    try:
        engine.keys.decrypt(code.sealed)
    except Refusal:
        return False
    return True

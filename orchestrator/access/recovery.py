"""Recovery codes, each of which stands in once for the phone."""

import hashlib
import re
import secrets

from sqlalchemy import delete, func
from sqlmodel import Session, col, select

from orchestrator.store.access import RecoveryCode

HOW_MANY = 10
DIGITS = 20
"""Digits only, so that a phone's number pad can type one in the box for the app's code."""


def replace_codes(session: Session, name: str) -> list[str]:
    remove_codes(session, name)
    codes = [f"{secrets.randbelow(10**DIGITS):0{DIGITS}d}" for _ in range(HOW_MANY)]
    session.add_all(RecoveryCode(account=name, fingerprint=_fingerprint(name, code)) for code in codes)
    return [" ".join(re.findall("....", code)) for code in codes]


def remove_codes(session: Session, name: str) -> None:
    session.exec(delete(RecoveryCode).where(col(RecoveryCode.account) == name))


def is_one(typed: str) -> bool:
    return len(_digits(typed)) == DIGITS


def spend(session: Session, name: str, typed: str) -> bool:
    spent = delete(RecoveryCode).filter_by(account=name, fingerprint=_fingerprint(name, _digits(typed)))
    return session.exec(spent).rowcount == 1


def left(session: Session, name: str) -> int:
    return session.exec(select(func.count()).where(RecoveryCode.account == name)).one()


def _digits(typed: str) -> str:
    return re.sub(r"[^0-9]", "", typed)


def _fingerprint(name: str, digits: str) -> str:
    # The digits are random, and too many to search, so a quick hash will do.
    return hashlib.sha256(f"tocsin recovery {name} {digits}".encode()).hexdigest()

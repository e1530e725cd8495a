"""Named accounts: their passwords, roles and second factor. Every change is on the site's timeline."""

import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache

import pyotp
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import delete
from sqlmodel import Session, col, select

from orchestrator.access.contact import Contact
from orchestrator.access.roles import Role, named
from orchestrator.engine.change import Change
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.engine.transaction import changing
from orchestrator.store.access import Account, SessionRow
from orchestrator.store.timeline import SITE
from workflows.problems import refusal

SHORTEST_PASSWORD, LONGEST_PASSWORD = 12, 1000
TOTP_STEP = 30
ACCOUNT = "account"

# OWASP's figures for Argon2id. They leave a small server its cores while it is sending.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


def tidy_name(name: str) -> str:
    return name.replace("\0", "").strip().casefold()


def new_password() -> str:
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(5)) for _ in range(4))


def listing(session: Session) -> list[Account]:
    return list(session.exec(select(Account).order_by(col(Account.name))))


def account_named(session: Session, name: str) -> Account:
    if (account := session.get(Account, tidy_name(name))) is None:
        raise refusal("not-found", "name", f"There is no account `{name[:80]}`.")
    return account


def add_account(
    engine: Engine, name: str, password: str, roles: Iterable[str], by: str, contact: Contact | None = None
) -> Account:
    account = new_account(name, password, roles, contact)
    with changing(engine, SITE, by) as change:
        add_to(change, account)
    return account


def new_account(name: str, password: str, roles: Iterable[str], contact: Contact | None = None) -> Account:
    """Checked, and not yet stored."""
    name = tidy_name(name)
    if not re.fullmatch(r"\w[\w.@+-]{0,63}", name) or name == TOCSIN.casefold():
        said = f"Use up to 64 letters, digits and . @ + - with no space, such as j.rivera. `{TOCSIN}` is taken."
        raise refusal("name", "name", said)
    account = Account(name=name, password_hash=_hashed(password), roles=list(map(str, named(Role, roles, "roles"))))
    account.sqlmodel_update((contact or Contact()).model_dump())
    return account


def add_to(change: Change, account: Account) -> None:
    name = account.name
    if change.session.get(Account, name):
        raise refusal("name", "name", f"There is an account `{name}` already. Choose another name.")
    change.session.add(account)
    change.record(ACCOUNT, f"{change.actor} added the account {name}, as {', '.join(account.roles)}.", account=name)


def set_password(engine: Engine, name: str, password: str, by: str) -> None:
    hashed = _hashed(password)
    with _changing(engine, name, by, "set the password of") as (change, account):
        account.password_hash = hashed
        _sign_out_everywhere(change, account)


def set_roles(engine: Engine, name: str, roles: Iterable[str], by: str) -> None:
    chosen = list(map(str, named(Role, roles, "roles")))
    with _changing(engine, name, by, f"gave the roles {', '.join(chosen)} to") as (_, account):
        account.roles = chosen


def set_contact(engine: Engine, name: str, contact: Contact, by: str) -> None:
    """What `contact` was not given stays as it is."""
    with _changing(engine, name, by, "set the contact details of") as (_, account):
        account.sqlmodel_update(contact.model_dump(exclude_unset=True))


def set_disabled(engine: Engine, name: str, disabled: bool, by: str) -> None:
    with _changing(engine, name, by, "disabled" if disabled else "enabled") as (change, account):
        account.disabled = disabled
        if disabled:
            _sign_out_everywhere(change, account)


def set_totp(engine: Engine, name: str, secret: str | None, by: str) -> None:
    with _changing(engine, name, by, f"turned two-step sign-in {'on' if secret else 'off'} for") as (_, account):
        account.sealed_totp, account.totp_step = engine.keys.encrypt(secret) if secret else "", 0


def totp_address(name: str, secret: str) -> str:
    return pyotp.TOTP(secret).provisioning_uri(name, issuer_name=TOCSIN)


def totp_step(secret: str, code: str, now: datetime) -> int:
    """The time step that a code belongs to, allowing one step of drift, or 0."""
    typed, step = "".join(code.split()).encode(), int(now.timestamp()) // TOTP_STEP
    codes = {near: pyotp.TOTP(secret).generate_otp(near).encode() for near in (step - 1, step, step + 1)}
    return max((near for near, right in codes.items() if secrets.compare_digest(right, typed)), default=0)


def password_fits(account: Account | None, password: str) -> bool:
    """It takes as long with no account, so the time does not tell which names exist."""
    try:
        return _HASHER.verify(account.password_hash if account else _decoy(), password[: LONGEST_PASSWORD + 1])
    except VerificationError:
        return False


@cache
def _decoy() -> str:
    return _HASHER.hash(new_password())


def _hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        said = f"Use a password of {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} characters. A few words do well."
        raise refusal("password", "password", said)
    return _HASHER.hash(password)


@contextmanager
def _changing(engine: Engine, name: str, by: str, did: str) -> Iterator[tuple[Change, Account]]:
    with changing(engine, SITE, by) as change:
        account = account_named(change.session, name)
        yield change, account
        change.record(ACCOUNT, f"{by} {did} {account.name}.", account=account.name)


def _sign_out_everywhere(change: Change, account: Account) -> None:
    change.session.exec(delete(SessionRow).where(col(SessionRow.account) == account.name))

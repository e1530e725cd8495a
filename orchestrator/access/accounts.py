"""Named accounts: their passwords, roles and second factor. Every change is on the site's timeline."""

import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime

import pyotp
from sqlalchemy import delete
from sqlmodel import Session, col, select

from orchestrator.access import recovery
from orchestrator.access.contact import Contact
from orchestrator.access.passwords import LONGEST_PASSWORD as LONGEST_PASSWORD
from orchestrator.access.passwords import SHORTEST_PASSWORD as SHORTEST_PASSWORD
from orchestrator.access.passwords import hashed
from orchestrator.access.passwords import new_password as new_password
from orchestrator.access.passwords import password_fits as password_fits
from orchestrator.access.roles import Role, named
from orchestrator.engine import watched
from orchestrator.engine.change import Change
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.engine.transaction import changing
from orchestrator.engine.withheld import Withheld
from orchestrator.store.access import Account, SessionRow, TokenRow
from orchestrator.store.timeline import SITE
from workflows.problems import refusal

TOTP_STEP = 30
ACCOUNT = "account"
ADMIN_UNLIMITED = "An admin could lift their own limits, so an account cannot have both. Use two accounts."
_WATCHED = frozenset({Role.OFFICER, Role.APPROVER, Role.COMMUNICATIONS, Role.ADMIN})
"""They can send, or make an account that can."""


def tidy_name(name: str) -> str:
    return name.replace("\0", "").strip().casefold()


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
    account = Account(name=name, password_hash=hashed(password, [name]))
    account.roles = list(map(str, named(Role, roles, "roles")))
    account.sqlmodel_update((contact or Contact()).model_dump())
    return account


def add_to(change: Change, account: Account) -> None:
    name, by = account.name, change.actor
    if change.session.get(Account, name):
        raise refusal("name", "name", f"There is an account `{name}` already. Choose another name.")
    Withheld(change.session, change.engine.keys).refuse_in(name=name, full_name=account.full_name, title=account.title)
    account.password_from = "" if by in (name, TOCSIN) else str(by)
    change.session.add(account)
    _record(change, account, f"{by} added the account {name}, as {', '.join(account.roles)}.", empowers=by != name)


def is_watched(account: Account) -> bool:
    return not _WATCHED.isdisjoint(account.roles)


def set_password(engine: Engine, name: str, password: str, by: str) -> None:
    """Someone else's reset revokes every token. The owner's own change revokes those that the old password made."""
    new, own = hashed(password, [tidy_name(name)]), by == tidy_name(name)
    with changing_account(engine, name, by, "set the password of", empowers=not own) as (change, account):
        if own and account.password_from and password_fits(account, password):
            raise refusal("password", "password", "That is the password that you were given. Choose one of your own.")
        account.password_hash, account.password_from = new, "" if own else str(by)
        _sign_out_everywhere(change, account)
        _revoke_tokens(change, account, only_own=own)


def set_roles(engine: Engine, name: str, roles: Iterable[str], by: str) -> None:
    chosen = list(map(str, named(Role, roles, "roles")))
    with changing(engine, SITE, by) as change:
        account = account_named(change.session, name)
        if Role.ADMIN in chosen and (account.places or account.media):
            raise refusal("roles", "roles", ADMIN_UNLIMITED)
        gained, account.roles = _WATCHED & set(chosen) - set(account.roles), chosen
        _record(change, account, f"{by} gave the roles {', '.join(chosen)} to {account.name}.", empowers=bool(gained))


def set_contact(engine: Engine, name: str, contact: Contact, by: str) -> None:
    """What `contact` was not given stays as it is."""
    with changing_account(engine, name, by, "set the contact details of") as (change, account):
        Withheld(change.session, engine.keys).refuse_in(full_name=contact.full_name, title=contact.title)
        account.sqlmodel_update(contact.model_dump(exclude_unset=True))


def set_disabled(engine: Engine, name: str, disabled: bool, by: str) -> None:
    with changing(engine, SITE, by) as change:
        account = account_named(change.session, name)
        was, account.disabled = account.disabled, disabled
        said = f"{by} {'disabled' if disabled else 'enabled'} {account.name}."
        _record(change, account, said, empowers=was and not disabled)
        # An earlier release kept a disabled account's tokens, which must not come back with it.
        if disabled or was:
            _sign_out_everywhere(change, account)
            _revoke_tokens(change, account)


def set_totp(engine: Engine, name: str, secret: str | None, by: str) -> list[str]:
    """Returns new recovery codes, which cannot be shown again. Turning it off ends them."""
    did, reset = f"turned two-step sign-in {'on' if secret else 'off'} for", by != tidy_name(name)
    with changing_account(engine, name, by, did, empowers=reset or not secret) as (change, account):
        if reset and account.sealed_totp:
            _revoke_tokens(change, account)
        account.sealed_totp, account.totp_step = engine.keys.encrypt(secret) if secret else "", 0
        if secret:
            # Whoever else had only the password is out.
            unproven = (col(SessionRow.account) == account.name, col(SessionRow.first_steps) != "")
            change.session.exec(delete(SessionRow).where(*unproven))
            return recovery.replace_codes(change.session, account.name)
        recovery.remove_codes(change.session, account.name)
        return []


def renew_recovery_codes(engine: Engine, name: str, by: str) -> list[str]:
    with changing_account(engine, name, by, "made new recovery codes for") as (change, account):
        if not account.sealed_totp:
            raise refusal("state", "name", "Two-step sign-in is off, so there is nothing to recover. Turn it on.")
        return recovery.replace_codes(change.session, account.name)


def totp_address(name: str, secret: str) -> str:
    return pyotp.TOTP(secret).provisioning_uri(name, issuer_name=TOCSIN)


def totp_step(secret: str, code: str, now: datetime) -> int:
    """The time step that a code belongs to, allowing one step of drift, or 0."""
    typed, step = "".join(code.split()).encode(), int(now.timestamp()) // TOTP_STEP
    codes = {near: pyotp.TOTP(secret).generate_otp(near).encode() for near in (step - 1, step, step + 1)}
    return max((near for near, right in codes.items() if secrets.compare_digest(right, typed)), default=0)


@contextmanager
def changing_account(
    engine: Engine, name: str, by: str, did: str, *, empowers: bool = False
) -> Iterator[tuple[Change, Account]]:
    with changing(engine, SITE, by) as change:
        account = account_named(change.session, name)
        _record(change, account, f"{by} {did} {account.name}.", empowers=empowers)
        yield change, account


def _record(change: Change, account: Account, said: str, *, empowers: bool) -> None:
    """`empowers`: it may let someone act as this account who could not before."""
    change.record(ACCOUNT, said, account=account.name)
    if empowers and is_watched(account):
        watched.announce(change, said, account=account.name)
    elif empowers and change.actor != TOCSIN:
        # It can send nothing yet, but whoever holds its password now will hold any role that it is given.
        watched.keep(change, said, account=account.name)


def _sign_out_everywhere(change: Change, account: Account) -> None:
    change.session.exec(delete(SessionRow).where(col(SessionRow.account) == account.name))


def _revoke_tokens(change: Change, account: Account, *, only_own: bool = False) -> None:
    for token in change.session.exec(select(TokenRow).filter_by(account=account.name)).all():
        if token.made_by == account.name or not only_own:
            change.session.delete(token)
            change.record("token", f"That revoked the token {token.id} of {account.name}: {token.label}")

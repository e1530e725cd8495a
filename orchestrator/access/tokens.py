"""API tokens. Each acts as one account, within its own scopes and never beyond that account's roles."""

import secrets
from collections.abc import Iterable
from datetime import timedelta

from sqlmodel import Session, col, select

from orchestrator.access.accounts import account_named, tidy_name
from orchestrator.access.roles import ROLES_FOR, Caller, Role, Scope, forbidden, named
from orchestrator.engine import watched
from orchestrator.engine.actor import Actor, hand_behind
from orchestrator.engine.change import found
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.engine.redaction import required
from orchestrator.engine.transaction import changing
from orchestrator.engine.withheld import Withheld
from orchestrator.store.access import Account, TokenRow
from orchestrator.store.timeline import SITE
from workflows.problems import refusal

MOST_DAYS = 3650
OWNERS_ONLY = (Scope.APPROVE, Scope.RETRACT)
_WATCHED = (*OWNERS_ONLY, Scope.SUBMIT, Scope.PRESS, Scope.ADMIN)


def check_maker(who: Caller, name: str, scopes: Iterable[str]) -> None:
    """For the console and the API. Whoever has the server's command line has the database too, so it is not asked."""
    if set(named(Scope, scopes, "scopes")).isdisjoint(OWNERS_ONLY):
        return
    # Another admin may hold a token in the owner's name.
    if not tidy_name(name) == who.name == hand_behind(who.name):
        said = "Only an account's owner can make a token that approves or retracts."
        raise forbidden(f"{said} Ask {name[:80]} to sign in, and make it on their account page.")


def add_token(engine: Engine, name: str, label: str, scopes: Iterable[str], by: str, days: int | None = None) -> str:
    """Returns the token, which is stored only as a fingerprint and cannot be shown again."""
    chosen, label = named(Scope, scopes, "scopes"), required(label, "label", "Say what the token is for.")
    if days is not None and not 1 <= days <= MOST_DAYS:
        raise refusal("days", "days", f"Give from 1 to {MOST_DAYS:,} days, or none for a token that does not expire.")
    token_id = secrets.token_hex(4)
    token = f"tocsin_{token_id}_{secrets.token_urlsafe(32)}"
    with changing(engine, SITE, by) as change:
        account = account_named(change.session, name)
        for scope in (scope for scope in chosen if set(ROLES_FOR[scope]).isdisjoint(account.roles)):
            said = f"The scope {scope} needs the role {' or '.join(ROLES_FOR[scope])}, which {account.name} lacks."
            raise refusal("scopes", "scopes", said)
        label = Withheld(change.session, engine.keys).out_of(label, only_distinctive=True)
        row = TokenRow(
            id=token_id,
            fingerprint=engine.keys.fingerprint(token),
            account=account.name,
            label=label,
            scopes=list(map(str, chosen)),
            made_at=change.now,
            expires_at=change.now + timedelta(days=days) if days else None,
            # Otherwise a token that another made could make one that passes for the owner's.
            made_by=hand_behind(by),
        )
        change.session.add(row)
        said = f"{by} made the token {token_id} for {account.name}, to {', '.join(chosen)}"
        change.record("token", f"{said}: {label}")
        if by != TOCSIN and not set(chosen).isdisjoint(_WATCHED):
            watched.tell_approvers(change, f"{watched.with_hand(change, f'{said}.')} {watched.IF_UNEXPECTED}")
    return token


def revoke_token(engine: Engine, token_id: str, by: str, *, only_own: bool = False) -> None:
    with changing(engine, SITE, by) as change:
        row = found(change.session.get(TokenRow, token_id), token_id)
        found(row if row.account == by or not only_own else None, token_id)
        change.session.delete(row)
        change.record("token", f"{by} revoked the token {row.id} of {row.account}.")


def listing(session: Session) -> list[TokenRow]:
    return list(session.exec(select(TokenRow).order_by(col(TokenRow.made_at))))


def caller_of(engine: Engine, token: str) -> Caller | None:
    query = select(TokenRow, Account).join(Account, col(Account.name) == TokenRow.account)
    query = query.where(TokenRow.fingerprint == engine.keys.fingerprint(token), ~col(Account.disabled))
    with engine.database.read() as session:
        pair = session.exec(query).first()
    if pair is None:
        return None
    row, account = pair
    if row.expires_at and row.expires_at <= engine.clock():
        return None
    maker = "" if row.made_by in (account.name, TOCSIN) else row.made_by
    name = Actor(account.name, token=row.id, token_maker=maker, limited=bool(account.places or account.media))
    return Caller(name, frozenset(map(Role, account.roles)), frozenset(map(Scope, row.scopes)), row.id)

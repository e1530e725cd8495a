"""Signing in, and the browser sessions that follow. The database holds only a fingerprint of each cookie."""

import secrets
from datetime import timedelta

from sqlalchemy import delete, update
from sqlmodel import col, select

from orchestrator.access import accounts
from orchestrator.access.roles import Caller, Role
from orchestrator.access.throttle import Throttle, TooFast
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.engine.transaction import audit, changing
from orchestrator.store.access import Account, SessionRow
from orchestrator.store.timeline import SITE
from workflows.problems import refusal

IDLE = timedelta(hours=12)
LONGEST = timedelta(hours=72)
SEEN_EVERY = timedelta(minutes=10)
MINUTE = timedelta(minutes=1)


class Door:
    """Slows guessing without ever locking an account.

    Tries are counted by name and address together, so a stranger's guesses hold up only the stranger. A browser that
    has signed in before carries a mark, and is counted by itself even where it shares the stranger's address.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._tries = Throttle(5, MINUTE, "failed sign-ins")
        self._by_address = Throttle(60, MINUTE, "sign-ins from this address")
        self._noted = Throttle(1, MINUTE, "notes")

    def mark_for(self, name: str) -> str:
        nonce = secrets.token_hex(8)
        return f"{nonce}.{self._signed(name, nonce)}"

    def sign_in(self, name: str, password: str, code: str, address: str, mark: str = "") -> str:
        """Returns the session's cookie."""
        engine, name = self.engine, accounts.tidy_name(name)[:100]
        key = self._take_turn(name, address, mark)
        with engine.database.read() as session:
            account = session.get(Account, name)
        right = accounts.password_fits(account, password)
        if not (right and account and not account.disabled and self._code_fits(account, code)):
            # What was typed as a name is kept only if it is one, since people type passwords there.
            whose = account.name if account else "an unknown name"
            audit(engine, TOCSIN, "sign-in-refused", f"A sign-in as {whose} from {address} failed.", address=address)
            raise refusal("sign-in", "password", "The name, password or code is wrong. Check them and try again.")
        self._tries.forget(key)
        return begin(engine, name, address)

    def check_again(self, name: str, password: str) -> None:
        """Before a change to how someone signs in, since a desk may have been left signed in."""
        self._tries.take(name, self.engine.clock())
        with self.engine.database.read() as session:
            account = session.get(Account, name)
        if not accounts.password_fits(account, password):
            raise refusal("password", "current", "Your current password is wrong. Type it again.")
        self._tries.forget(name)

    def _take_turn(self, name: str, address: str, mark: str) -> str:
        nonce, _, signature = mark.partition(".")
        known = secrets.compare_digest(signature.encode(), self._signed(name, nonce).encode())
        key, now = f"{name} {nonce if known else address}", self.engine.clock()
        try:
            self._tries.take(key, now)
            if not known:
                self._by_address.take(address, now)
        except TooFast:
            if self._noted.allows(address, now):
                audit(self.engine, TOCSIN, "sign-in-refused", f"Sign-ins from {address} are being slowed.")
            raise
        return key

    def _code_fits(self, account: Account, code: str) -> bool:
        if not account.sealed_totp:
            return True
        step = accounts.totp_step(self.engine.keys.decrypt(account.sealed_totp), code, self.engine.clock())
        unused = update(Account).where(col(Account.name) == account.name, col(Account.totp_step) < step)
        with self.engine.database.write() as session:
            return session.exec(unused.values(totp_step=step)).rowcount == 1

    def _signed(self, name: str, nonce: str) -> str:
        return self.engine.keys.fingerprint(f"browser {accounts.tidy_name(name)} {nonce}")


def begin(engine: Engine, name: str, address: str) -> str:
    cookie = secrets.token_urlsafe(32)
    with changing(engine, SITE, name) as change:
        change.session.exec(delete(SessionRow).where(col(SessionRow.began_at) < change.now - LONGEST))
        fingerprint = engine.keys.fingerprint(cookie)
        change.session.add(SessionRow(fingerprint=fingerprint, account=name, began_at=change.now, seen_at=change.now))
        change.record("sign-in", f"{name} signed in from {address}.", address=address)
    return cookie


def caller_of(engine: Engine, cookie: str) -> Caller | None:
    now, this = engine.clock(), col(SessionRow.fingerprint) == engine.keys.fingerprint(cookie)
    query = select(SessionRow, Account).join(Account, col(Account.name) == SessionRow.account)
    with engine.database.read() as session:
        pair = session.exec(query.where(this, ~col(Account.disabled))).first()
    if pair is None:
        return None
    row, account = pair
    if now - row.seen_at > IDLE or now - row.began_at > LONGEST:
        return None
    if now - row.seen_at > SEEN_EVERY:
        with engine.database.write() as session:
            session.exec(update(SessionRow).where(this).values(seen_at=now))
    return Caller(account.name, frozenset(map(Role, account.roles)), csrf=engine.keys.fingerprint(f"csrf {cookie}"))


def sign_out(engine: Engine, cookie: str, by: str) -> None:
    with changing(engine, SITE, by) as change:
        change.session.exec(delete(SessionRow).where(col(SessionRow.fingerprint) == engine.keys.fingerprint(cookie)))
        change.record("sign-out", f"{by} signed out.")

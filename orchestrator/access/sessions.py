"""Signing in, and the browser sessions that follow. The database holds only a fingerprint of each cookie."""

import secrets
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import delete, update
from sqlalchemy.exc import DBAPIError
from sqlmodel import col, select

from orchestrator.access import accounts, recovery
from orchestrator.access.policy import policy_of
from orchestrator.access.roles import DUE, PUT_OFF, Caller, Role
from orchestrator.access.throttle import Throttle, TooFast
from orchestrator.engine import watched
from orchestrator.engine.actor import Actor
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.engine.transaction import audit, changing
from orchestrator.store.access import Account, SessionRow
from orchestrator.store.timeline import SITE
from workflows.problems import refusal

IDLE = timedelta(hours=12)
LONGEST = timedelta(hours=72)
SEEN_EVERY = timedelta(minutes=10)
SEEN_PATIENCE = 0.25
"""Seconds."""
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

    def check_again(self, name: str, password: str, code: str | None = None) -> None:
        """Before a change to how someone signs in, since a desk may have been left signed in.

        With a `code`, an account that has two-step sign-in must pass that too.
        """
        self._tries.take(name, self.engine.clock())
        with self.engine.database.read() as session:
            account = session.get(Account, name)
        if not accounts.password_fits(account, password):
            raise refusal("password", "current", "Your current password is wrong. Type it again.")
        if code is not None and account and not self._code_fits(account, code):
            said = "That code is wrong, or has been used. Wait for the app's next one, or type a recovery code."
            raise refusal("code", "code", said)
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
        if recovery.is_one(code):
            return self._recovers(account, code)
        step = accounts.totp_step(self.engine.keys.decrypt(account.sealed_totp), code, self.engine.clock())
        unused = update(Account).where(col(Account.name) == account.name, col(Account.totp_step) < step)
        with self.engine.database.write() as session:
            return session.exec(unused.values(totp_step=step)).rowcount == 1

    def _recovers(self, account: Account, code: str) -> bool:
        with changing(self.engine, SITE, account.name) as change:
            if not recovery.spend(change.session, account.name, code):
                return False
            said = f"{account.name} used a recovery code, and has {recovery.left(change.session, account.name)} left."
            change.record("sign-in", said, account=account.name)
            if accounts.is_watched(account):
                watched.announce(change, said, account=account.name)
        return True

    def _signed(self, name: str, nonce: str) -> str:
        return self.engine.keys.fingerprint(f"browser {accounts.tidy_name(name)} {nonce}")


def begin(engine: Engine, name: str, address: str) -> str:
    cookie = secrets.token_urlsafe(32)
    with changing(engine, SITE, name) as change:
        change.session.exec(delete(SessionRow).where(col(SessionRow.began_at) < change.now - LONGEST))
        account = accounts.account_named(change.session, name)
        row = SessionRow(
            fingerprint=engine.keys.fingerprint(cookie),
            account=account.name,
            began_at=change.now,
            seen_at=change.now,
            first_steps=DUE if policy_of(engine, change.session).is_owed_by(account) else "",
        )
        change.session.add(row)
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
        # With the database full or locked, the board and Readiness must still open. The next request tries again.
        with suppress(DBAPIError), engine.database.write(patience=SEEN_PATIENCE) as session:
            session.exec(update(SessionRow).where(this).values(seen_at=now))
    return Caller(
        Actor(account.name, limited=bool(account.places or account.media)),
        frozenset(map(Role, account.roles)),
        csrf=engine.keys.fingerprint(f"csrf {cookie}"),
        first_steps=row.first_steps,
        signed_in_at=row.began_at,
    )


def put_off(engine: Engine, cookie: str, by: str) -> None:
    """Let this one session work without its first steps. The same password could have enrolled any phone."""
    with changing(engine, SITE, by) as change:
        row = change.session.get(SessionRow, engine.keys.fingerprint(cookie))
        if row and row.first_steps == DUE:
            row.first_steps = PUT_OFF
            said = f"{by} signed in, and put off securing their account."
            change.record("sign-in", said, account=row.account)
            watched.announce(change, said, account=row.account)


def sign_out(engine: Engine, cookie: str, by: str) -> None:
    with changing(engine, SITE, by) as change:
        change.session.exec(delete(SessionRow).where(col(SessionRow.fingerprint) == engine.keys.fingerprint(cookie)))
        change.record("sign-out", f"{by} signed out.")

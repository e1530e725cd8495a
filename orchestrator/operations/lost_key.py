"""Carrying on under a new secret key when the old one is really lost."""

from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import delete
from sqlmodel import Session, col, select

from orchestrator.engine import code_list
from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.keys import Keys
from orchestrator.readiness.secret_key import noted_key
from orchestrator.store import timeline
from orchestrator.store.access import Account, Replay, SessionRow, TokenRow
from orchestrator.store.readiness import Chore, SiteKey
from orchestrator.store.settings import SettingRow
from orchestrator.store.tables import Chain, Code, Event, PartnerRow
from orchestrator.store.timeline import Kind
from workflows.problems import Refusal
from workflows.prose import listed

MOST_NAMED = 20


@dataclass(frozen=True)
class Losses:
    """What does not open under the new key."""

    former_key: str | None
    """The lost key's public half. A database that only release 0.1.0 has opened does not hold it."""
    codes: list[Code]
    partners: list[str]
    settings: list[str]
    two_step: list[Account]
    tokens: int

    def lines(self) -> Iterator[str]:
        if self.codes:
            yield (
                f"Authentication codes: {len(self.codes)}. Import the list again, without the codes that were used. "
                "Until then, requests go with no code, and the office must be called."
            )
        if self.partners:
            yield f"Partners' addresses: {_some(self.partners)}. They are told nothing until you import them again."
        if self.settings:
            yield (
                f"Settings that were saved on screen, with their passwords and certificates: {_some(self.settings)}. "
                "Each is out of use until an admin enters it again. What is in the site file is not affected."
            )
        if self.two_step:
            names = _some([account.name for account in self.two_step])
            yield f"Two-step sign-in: {names}. Each signs in with the password alone, and sets it up again."
        if self.tokens:
            yield f"API tokens: {self.tokens}. Make new ones."
        yield "Sessions and links. Everyone signs in again, and other offices confirm earlier requests by phone."
        kept = "Signatures: the old key can sign nothing more. Each timeline keeps its old seal, and the new key"
        if self.former_key:
            yield (
                f"{kept} seals it from here. `tocsin verify` checks both. Compare the old public key with the one on "
                f"an old report: {self.former_key}"
            )
        else:
            yield (
                f"{kept} seals it from here. This database does not name the old public key, so the old seals are "
                "checked only by `tocsin verify --key`, with the key from an old report."
            )
        yield "Earlier backups. One can still be restored with `tocsin restore --lost-key`, with these same losses."


def losses(session: Session, keys: Keys, former_key: str | None = None) -> Losses:
    def lost(sealed: str) -> bool:
        try:
            if sealed:
                keys.decrypt(sealed)
        except Refusal:
            return True
        return False

    partners = select(PartnerRow.name, PartnerRow.sealed_address).where(~col(PartnerRow.retired))
    settings = select(SettingRow.key, SettingRow.sealed)
    return Losses(
        former_key=former_key or noted_key(session),
        codes=[code for code in code_list.listing(session) if lost(code.sealed)],
        partners=sorted(name for name, sealed in session.exec(partners) if lost(sealed)),
        settings=sorted(key.removeprefix("channels.") for key, sealed in session.exec(settings) if lost(sealed)),
        two_step=[account for account in session.exec(select(Account)) if lost(account.sealed_totp)],
        tokens=len(session.exec(select(TokenRow.id)).all()),
    )


def adopt(engine: Engine, session: Session, by: str, former_key: str | None = None) -> Losses:
    """Make the engine's key the site's. Addresses and settings stay as they are, so Readiness goes on naming each."""
    lost = losses(session, engine.keys, former_key)
    # A request takes the oldest code, so these would stand in the way of a new list.
    for code in lost.codes:
        code.retired = True
    for account in lost.two_step:
        account.sealed_totp, account.totp_step = "", 0
    for table in (TokenRow, SessionRow, Replay, Chore):
        session.exec(delete(table))
    session.merge(SiteKey(public_key=engine.keys.public_key))
    for chain in session.exec(select(Chain).where(Chain.length > 0).with_for_update()).all():
        change = Change(engine, session, chain, by)
        said = f"{by} replaced the site's secret key, which was lost. The old key had sealed the events before this."
        change.record(Kind.NEW_KEY, said, former_key=lost.former_key, former_seal=chain.seal)
        if chain.id == timeline.SITE and lost.two_step:
            names = listed([account.name for account in lost.two_step])
            change.record("account", f"Two-step sign-in was lost with the key, for {names}.")
        timeline.append(session, chain, change.events, engine.keys)
    return lost


def replacements(engine: Engine) -> list[str]:
    """For `verify`: how far the record from before each lost key is proved."""
    query = select(Event).filter_by(chain_id=timeline.SITE, kind=Kind.NEW_KEY).order_by(col(Event.number))
    with engine.database.read() as session:
        events = session.exec(query).all()

    def said(event: Event) -> str:
        replaced = f"A lost key was replaced on {event.at:%Y-%m-%d}."
        if key := event.data["former_key"]:
            return f"{replaced} What came before is sealed by the public key {key}. Compare it with an old report's."
        return f"{replaced} NOT proven: what came before. Give the public key from an old report with --key."

    return [said(event) for event in events]


def _some(names: list[str]) -> str:
    more = [f"{len(names) - MOST_NAMED} more"] if names[MOST_NAMED:] else []
    return listed([*names[:MOST_NAMED], *more])

"""Whether a secret key is the site's own. Under another, nothing stored would open, and new records would not verify.

The database notes the key's public half. Until it has, as with one from an earlier release, its seals speak for it.
"""

from contextlib import suppress

from sqlalchemy.exc import DBAPIError
from sqlmodel import Session, col, select

from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.keys import Keys
from orchestrator.site import Site, read_file
from orchestrator.store.database import Database
from orchestrator.store.readiness import SiteKey
from orchestrator.store.tables import Chain, IncidentRow
from orchestrator.store.timeline import SITE, head_statement
from workflows.problems import Refusal, refusal

_IF_LOST = "If it is really lost, `tocsin replace-lost-key` says what would be lost with it."


def keys_of(site: Site) -> Keys:
    if site.secret_key:
        return Keys(site.secret_key.get_secret_value())
    if not site.key_file.exists():
        said = f"The secret key's file, {site.key_file}, is missing. Put it back from your copy. {_IF_LOST}"
        raise refusal("secret-key", "secret_key", said)
    return Keys(read_file(site.key_file).decode(errors="replace").strip())


def noted_key(session: Session) -> str | None:
    return session.exec(select(SiteKey.public_key)).first()


def fits(session: Session, keys: Keys) -> bool:
    """Any key fits a database that holds nothing yet."""
    if noted := noted_key(session):
        return noted == keys.public_key
    signed = _witnesses(session, keys)
    return any(signed) or not signed


def admit(database: Database, keys: Keys, site: Site) -> None:
    """Refuse any key but the site's own."""
    with database.read() as session:
        if not fits(session, keys):
            raise _wrong(site)
        is_clear = noted_key(session) is None and set(_witnesses(session, keys)) == {True}
    if is_clear:
        # A database that cannot be written can still be read and backed up.
        with suppress(DBAPIError), database.write(SITE) as session:
            session.merge(SiteKey(public_key=keys.public_key))


def check_at_start(engine: Engine) -> None:
    """Before a process sends. Of two that start on a new database with different keys, the second is refused."""
    keys = engine.keys
    with changing(engine, SITE) as change:
        if not fits(change.session, keys):
            raise _wrong(engine.site)
        if change.chain.length and not _sealed_by(keys, change.chain):
            # The next event would seal it afresh in any case, and hide that.
            change.record("secret-key", "This timeline's seal was not the site's own. Its key seals it from here.")
        elif noted_key(change.session) is None and all(_witnesses(change.session, keys)):
            change.session.add(SiteKey(public_key=keys.public_key))
            change.record("secret-key", f"The site's public key is {keys.public_key}.")


def _wrong(site: Site) -> Refusal:
    where = "given as `secret_key` or TOCSIN_SECRET_KEY" if site.secret_key else f"in {site.key_file}"
    said = f"The secret key {where} is not this site's, so nothing was done. Put the right key back. {_IF_LOST}"
    return refusal("secret-key", "secret_key", said)


def _witnesses(session: Session, keys: Keys) -> list[bool]:
    """The oldest incident speaks too, since release 0.1.0 let one command under another key seal the site's own."""
    oldest = select(Chain).join(IncidentRow, col(IncidentRow.id) == Chain.id).order_by(col(IncidentRow.opened_at))
    chains = (session.get_one(Chain, SITE), *session.exec(oldest.limit(1)))
    return [_sealed_by(keys, chain) for chain in chains if chain.length]


def _sealed_by(keys: Keys, chain: Chain) -> bool:
    return chain.seal == keys.sign(head_statement(chain.id, chain.length, chain.head))

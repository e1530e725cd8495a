"""An incident that came back from a backup may lack later messages. It is in doubt until a person has looked."""

from collections.abc import Collection
from datetime import datetime

from sqlmodel import Session, col, select

from orchestrator.engine import alarms
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Event
from orchestrator.store.timeline import SITE, Kind
from orchestrator.store.unreadable import readable_rows
from workflows.problems import refusal

CHECK_IT = "This warning may have been changed, ended or retracted since. Find out, and say so on its board."
CHECK_ALL = "Any warning sent since is missing from the console and the public page. Find out whether there was one."
_KINDS = (Kind.RESTORED, Kind.RESTORE_CHECKED, Kind.APPROVED)


def unchecked(session: Session, incident_ids: Collection[str]) -> dict[str, datetime]:
    """By incident, the time of its backup. A message that a person has sent since settles it too."""
    query = select(Event).where(col(Event.chain_id).in_(incident_ids))
    query = query.where(col(Event.kind).in_(_KINDS)).order_by(col(Event.number))
    found = {}
    for event in readable_rows(session, "events", query):
        if event.kind == Kind.RESTORED and "made_at" in event.data:
            found[event.chain_id] = datetime.fromisoformat(event.data["made_at"])
        elif event.actor != TOCSIN:
            found.pop(event.chain_id, None)
    return found


def what_to_check(chain_id: str) -> str:
    """The words that end the page about a restore, by which it is found again."""
    return CHECK_ALL if chain_id == SITE else CHECK_IT


def page_about(session: Session, chain_id: str, ending: str, after: int = 0) -> int | None:
    """The number of the last page that ends with these words."""
    query = select(Event.number).filter_by(chain_id=chain_id, kind=Kind.PAGE).where(Event.number > after)
    return session.exec(query.where(col(Event.text).endswith(ending)).order_by(col(Event.number).desc())).first()


def mark_checked(engine: Engine, incident_id: str, by: str) -> None:
    """With `SITE` for an incident, it is for the warnings that the backup lacks altogether."""
    with changing(engine, incident_id, by) as change:
        if not unchecked(change.session, [incident_id]):
            raise refusal("state", "incident", "This is not waiting to be checked after a restore.")
        change.record(Kind.RESTORE_CHECKED, f"{by} checked what was sent after the backup, and found nothing missing.")
        page = page_about(change.session, incident_id, what_to_check(incident_id))
    if page:
        alarms.acknowledge(engine, incident_id, page, by)

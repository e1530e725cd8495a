"""What every page keeps in sight: the warnings in force, the approvals waiting, and trouble that nobody has answered.

Every open page asks every few seconds, so nothing here reads deliveries, or incidents that are long over.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session, col, select

from orchestrator.access.roles import Caller, Role
from orchestrator.engine.account_limits import why_not_theirs
from orchestrator.engine.actor import is_limited
from orchestrator.engine.core import Engine
from orchestrator.store.tables import Chain, Event, IncidentRow, MessageRow, Status
from orchestrator.store.timeline import SITE, Kind
from orchestrator.store.unreadable import readable_rows
from orchestrator.web.views import incidents
from orchestrator.web.views.incidents import Listed, Pending
from orchestrator.web.views.loose_ends import site_restored
from orchestrator.web.views.titles import incident_title
from workflows.vocabulary import Mode

SHIFT = timedelta(hours=12)
"""Trouble that is older than this sounds no more."""
SITE_EVENTS = 1000
"""How far back the site's own timeline, which never ends, is read at first."""
_TAKEN_UP = (Kind.SUBMITTED, Kind.DISCARDED)
"""Either answers the calls about a draft, such as that it was sent back."""


@dataclass(frozen=True)
class Call:
    """A page to the duty officer."""

    chain_id: str
    number: int
    at: datetime
    actor: str | None
    text: str
    urgent: bool
    message_id: str | None = None

    @classmethod
    def of(cls, event: Event) -> "Call":
        text, urgent = event.text.partition(": ")[2], bool(event.data.get("urgent"))
        return cls(event.chain_id, event.number, event.at, event.actor, text, urgent, event.message_id)


@dataclass(frozen=True)
class Trouble:
    call: Call
    """The latest of an incident's, or of the site's."""
    title: str
    mode: Mode

    @property
    def key(self) -> str:
        return f"{self.call.chain_id}:{self.call.number}"

    @property
    def address(self) -> str:
        return "/readiness" if self.call.chain_id == SITE else f"/incidents/{self.call.chain_id}"


@dataclass(frozen=True)
class Watch:
    incidents: Sequence[Listed] = ()
    approvals: Sequence[Pending] = ()
    mine: Sequence[Pending] = ()
    """The approvals that this person is asked for."""
    troubles: Sequence[Trouble] = ()
    unread: bool = False
    """The database did not answer."""
    restored: bool = False
    """Warnings that were sent after the backup may be missing."""


class Unanswered:
    """Each timeline's calls since the last that was acknowledged. A timeline only grows, so each event is read once."""

    def __init__(self) -> None:
        self._read: dict[str, tuple[int, tuple[Call, ...]]] = {}

    def among(self, session: Session, chain_ids: Sequence[str]) -> dict[str, tuple[Call, ...]]:
        lengths = session.exec(select(Chain.id, Chain.length).where(col(Chain.id).in_(chain_ids)))
        read = self._read = {key: self._caught_up(session, key, length) for key, length in lengths.all()}
        return {key: calls for key, (_, calls) in read.items()}

    def _caught_up(self, session: Session, key: str, length: int) -> tuple[int, tuple[Call, ...]]:
        seen, calls = self._read.get(key, (length - SITE_EVENTS if key == SITE else 0, ()))
        if length <= seen:
            return seen, calls
        query = select(Event).where(Event.chain_id == key, col(Event.number).between(seen + 1, length))
        query = query.where(col(Event.kind).in_([Kind.PAGE, Kind.ACKNOWLEDGED, *_TAKEN_UP])).order_by(col(Event.number))
        for event in readable_rows(session, "events", query):
            if event.data.get("audience", "sdo") != "sdo":
                continue
            if event.kind == Kind.ACKNOWLEDGED:
                calls = tuple(call for call in calls if call.number > event.data["through"])
            elif event.kind in _TAKEN_UP:
                calls = tuple(call for call in calls if call.message_id != event.message_id)
            else:
                calls = (*calls, Call.of(event))
        return length, calls


def latest_calls(session: Session, incident_id: str, most: int = 20) -> list[Call]:
    """Newest first, answered or not."""
    query = select(Event).filter_by(chain_id=incident_id, kind=Kind.PAGE).order_by(col(Event.number).desc())
    events = readable_rows(session, "events", query, most)
    return [Call.of(event) for event in events if event.data.get("audience") == "sdo"]


def watch_of(engine: Engine, unanswered: Unanswered, who: Caller) -> Watch:
    """It is on the page that reports a database failure too, so it never raises one."""
    try:
        with engine.database.read() as session:
            approvals = incidents.pending(session, Status.SUBMITTED)
            asked = Role.APPROVER in who.roles
            return Watch(
                incidents=incidents.in_force(session, engine.clock()),
                approvals=approvals,
                mine=[
                    item
                    for item in approvals
                    if asked and item.by != who.name and _may_answer(engine, session, who, item)
                ],
                troubles=_troubles(engine, session, unanswered, who) if Role.OFFICER in who.roles else (),
                restored=site_restored(session),
            )
    except SQLAlchemyError:
        return Watch(unread=True)


def _may_answer(engine: Engine, session: Session, who: Caller, item: Pending) -> bool:
    if not is_limited(who.name):
        return True
    return not why_not_theirs(engine, session, who.name, item.incident.id, session.get(MessageRow, item.id))


def _troubles(engine: Engine, session: Session, unanswered: Unanswered, who: Caller) -> list[Trouble]:
    """Newest first. What followed from someone's own click is no news to them."""
    since = engine.clock() - SHIFT
    returned = select(MessageRow.incident_id).filter_by(status=Status.DRAFT).where(col(MessageRow.submitted_at) > since)
    recent = select(IncidentRow.id).where(col(IncidentRow.expires_at) > since)
    chain_ids = [*session.exec(recent), *session.exec(returned), *([SITE] if engine.site.live else [])]
    troubles = []
    for key, calls in unanswered.among(session, chain_ids).items():
        if news := [call for call in calls if call.at > since and (call.urgent or call.actor != who.name)]:
            # A limited account could not acknowledge it, so it would sound without end.
            if is_limited(who.name) and (key == SITE or why_not_theirs(engine, session, who.name, key)):
                continue
            incident = session.get(IncidentRow, key)
            title, mode = (incident_title(session, incident), incident.mode) if incident else ("Tocsin", Mode.LIVE)
            # To acknowledge one is to acknowledge those before it, so news never covers what needs action.
            troubles.append(Trouble(([call for call in news if call.urgent] or news)[-1], title, mode))
    return sorted(troubles, key=lambda trouble: (trouble.mode is Mode.LIVE, trouble.call.at), reverse=True)

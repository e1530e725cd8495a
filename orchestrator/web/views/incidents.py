"""The lists of the home page, and timelines a page at a time. Asking again reads no deliveries."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import or_
from sqlmodel import Session, col, select

from orchestrator.engine.change import found, message_of
from orchestrator.engine.history import RECALL, lifts_among
from orchestrator.store.tables import Chain, Event, Goal, IncidentRow, MessageRow, Progress, Status
from orchestrator.store.unreadable import passing_over, readable_rows
from orchestrator.web.views.loose_ends import LooseEnds, loose_ends
from orchestrator.web.views.targets import Tone, is_late
from orchestrator.web.views.titles import heading_of, incident_title, names_of, title_of, warning_of
from workflows.prose import capitalized, listed
from workflows.vocabulary import Medium, MessageKind, Mode, Reach, in_order

PAGE = 25
MOST_OPEN = 100


@dataclass(frozen=True)
class Listed:
    incident: IncidentRow
    standing: str
    reached: tuple[Medium, ...]
    """In full. This and the next leave out a medium on which a notice has nobody to tell."""
    unreached: tuple[Medium, ...]
    reach: dict[Medium, Reach]
    late: bool
    title: str = ""
    beside: tuple[Medium, ...] = ()
    """Where an all-clear for some zones, or a silent Cancel, has yet to arrive."""
    stand_down: bool = False
    """An office must still be called to stand down."""
    unreadable: bool = False
    restored: bool = False
    """It came back from a backup, and nobody has checked what was sent since."""
    recalling: tuple[Medium, ...] = ()
    """Those of `unreached` on which what has yet to arrive is the Cancel of an outdated message."""

    @property
    def tone(self) -> Tone:
        waits = self.unreached or self.beside or self.stand_down or self.restored or self.incident.halted_by
        return "bad" if self.late else "wait" if waits else "good"

    @property
    def summary(self) -> str:
        """The gravest thing that is true of it, in a few words."""
        if self.unreadable:
            return "Part of its record cannot be read"
        if self.incident.halted_by:
            return "Paused: a cancel is waiting"
        if self.recalling:
            return f"An outdated message is not stopped on {names_of(self.recalling, 'or')}"
        if Medium.WEA not in self.unreached:
            if Medium.WEA in self.beside:
                return "An ending has not reached phones"
            if self.stand_down and not self.late:
                return "Someone must be told to stand down"
        if not (short := self.unreached or self.beside):
            return "Restored: check what was sent since" if self.restored else "In force"
        if not self.unreached:
            return "An ending has not gone out everywhere"
        missed = [medium for medium in short if self.reach[medium] is not Reach.PARTIAL]
        first = (missed or short)[0]
        how = "only partly reached" if not missed else "not reached" if self.late else "not reached yet"
        more = f", and {len(short) - 1} more" if short[1:] else ""
        return f"{heading_of(first)} {how}{more}"


@dataclass(frozen=True)
class Pending:
    id: str
    kind: str
    status: Status
    by: str
    since: datetime
    incident: IncidentRow
    title: str = ""


def standing_of(incident: IncidentRow, now: datetime) -> str:
    if incident.expires_at is None:
        return "draft"
    return str(incident.ended or ("active" if incident.expires_at > now else "expired"))


def in_force(session: Session, now: datetime) -> list[Listed]:
    """Those in force, and those that have ended and whose last message is still going out. The worst is first."""
    query = select(IncidentRow).where(col(IncidentRow.expires_at) > now).order_by(col(IncidentRow.expires_at))
    incidents = readable_rows(session, "incidents", query)
    newest_first = sorted(incidents, key=lambda incident: incident.opened_at, reverse=True)
    open_ones = (item for item in _listed(session, newest_first, now) if item.tone != "good" or not item.incident.ended)
    return sorted(open_ones, key=lambda item: (item.incident.mode is not Mode.LIVE, not item.late))


def launched(session: Session, now: datetime, before: str = "") -> list[Listed]:
    """Newest first. `before` is the id of the last on the page before."""
    at = col(IncidentRow.launched_at)
    query = select(IncidentRow).where(at.is_not(None))
    if before and (last := found(session.get(IncidentRow, before), before).launched_at):
        query = query.where(at <= last, or_(at < last, col(IncidentRow.id) < before))
    newest = query.order_by(at.desc(), col(IncidentRow.id).desc())
    return _listed(session, readable_rows(session, "incidents", newest, PAGE), now)


def pending(session: Session, status: Status, incident_id: str = "") -> list[Pending]:
    query = select(MessageRow, IncidentRow).join(IncidentRow, col(IncidentRow.id) == MessageRow.incident_id)
    query = query.where(MessageRow.status == status, *([IncidentRow.id == incident_id] if incident_id else []))

    def item(row: MessageRow, incident: IncidentRow) -> Pending:
        title = incident_title(session, incident)
        lifts: tuple[str, ...] = ()
        with passing_over(session, "messages"):
            if status is Status.SUBMITTED:
                message = message_of(row)
                lifts = message.lifts
                # An ending is for all the ground that was warned, which may be more than the last update's.
                ending = warning_of(session, incident.id) if not (message.warns or lifts) else None
                title = title_of(ending or message, place=message.location) if message.warns or ending else title
        if row.kind is not MessageKind.ALERT:
            title = f"{capitalized(row.kind)}{f' for {listed(lifts)} only' if lifts else ''} · {title}"
        by, since = row.submitted_by or row.author, row.submitted_at or row.edited_at
        return Pending(row.id, row.kind, status, by, since, incident, title)

    newest = readable_rows(session, "messages", query.order_by(col(MessageRow.edited_at).desc()), MOST_OPEN)
    return [item(row, incident) for row, incident in newest]


def length_of(session: Session, chain_id: str) -> int:
    """It grows with every change, whichever process made it."""
    return found(session.exec(select(Chain.length).where(Chain.id == chain_id)).first(), chain_id)


def events_before(session: Session, chain_id: str, before: int | None, limit: int) -> list[Event]:
    query = select(Event).where(Event.chain_id == chain_id, *([col(Event.number) < before] if before else []))
    return readable_rows(session, "events", query.order_by(col(Event.number).desc()), limit)


def _listed(session: Session, incidents: Sequence[IncidentRow], now: datetime) -> list[Listed]:
    """One whose record cannot be read stays on the list, as trouble."""
    with passing_over(session, "incidents"):
        return _summed_up(session, incidents, now)
    if incidents[1:]:
        return [entry for incident in incidents for entry in _listed(session, [incident], now)]
    return [Listed(one, standing_of(one, now), (), (), {}, True, one.title, unreadable=True) for one in incidents]


def _summed_up(session: Session, incidents: Sequence[IncidentRow], now: datetime) -> list[Listed]:
    query = select(Goal).join(MessageRow, col(MessageRow.id) == Goal.message_id).order_by(col(MessageRow.number))
    query = query.where(col(Goal.incident_id).in_([one.id for one in incidents]), col(Goal.replaced_at).is_(None))
    unended = [one.id for one in incidents if not one.ended]
    all_clears = select(MessageRow).filter_by(kind=MessageKind.ALL_CLEAR, status=Status.APPROVED)
    lifts = lifts_among(session.exec(all_clears.where(col(MessageRow.incident_id).in_(unended))))
    # As `standing_goals` gives them, for every incident at once.
    standing: dict[str, dict[Medium, Goal]] = defaultdict(dict)
    unfinished: dict[str, list[Goal]] = defaultdict(list)
    for goal in session.exec(query):
        if goal.message_id not in lifts:
            standing[goal.incident_id][goal.medium] = goal
        if goal.reach is not Reach.FULL and goal.status is not Progress.STOPPED:
            unfinished[goal.incident_id].append(goal)

    loose = loose_ends(session, [one.id for one in incidents if one.expires_at and one.expires_at > now])

    def entry(incident: IncidentRow) -> Listed:
        goals = [goal for goal in standing[incident.id].values() if goal.status is not Progress.STOPPED]
        short = [goal for goal in goals if goal.reach is not Reach.FULL]
        beside = [goal for goal in unfinished[incident.id] if goal is not standing[incident.id].get(goal.medium)]
        halted, ends = incident.halted_by is not None, loose.get(incident.id, LooseEnds())
        return Listed(
            incident,
            standing_of(incident, now),
            in_order(goal.medium for goal in goals if goal.reach is Reach.FULL),
            in_order(goal.medium for goal in short),
            {goal.medium: goal.reach for goal in goals},
            any(goal.failures or is_late(goal, now, halted=halted) for goal in (*short, *beside)),
            incident_title(session, incident),
            in_order(goal.medium for goal in beside),
            stand_down=bool(ends.call_until and ends.call_until > now),
            restored=ends.restored,
            recalling=in_order(goal.medium for goal in short if goal.message_id.endswith(RECALL)),
        )

    return [entry(incident) for incident in incidents]

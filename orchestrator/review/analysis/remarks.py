"""What reviewers add. Each is a new event: nothing that is recorded is ever changed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from sqlmodel import col, select

from orchestrator.engine.change import Change, found
from orchestrator.engine.core import Engine
from orchestrator.engine.history import approved_messages
from orchestrator.engine.redaction import own_words
from orchestrator.engine.transaction import changing
from orchestrator.review.analysis.figures import figures_of, moment_in
from orchestrator.review.analysis.findings import findings_of
from orchestrator.review.analysis.record import Record, read_record
from orchestrator.review.formatting import Wall, day, day_in
from orchestrator.review.integrity.evidence import Entry
from orchestrator.review.integrity.verify import check
from orchestrator.review.kinds import Added
from orchestrator.store.tables import Event, IncidentRow
from orchestrator.store.timeline import Kind
from workflows.problems import refusal

EARLIEST_REQUEST = timedelta(days=31)


@dataclass(frozen=True)
class Action:
    event: int
    text: str
    owner: str
    due: date
    finding: str
    """The key of the finding that it answers, if any."""
    done_at: datetime | None
    done_note: str

    def status(self, today: date) -> str:
        return "Done" if self.done_at else "Overdue" if self.due < today else "Open"


@dataclass(frozen=True)
class Remarks:
    notes: Sequence[Entry]
    actions: Sequence[Action]
    corrections: dict[int, list[Entry]]
    """By the number of the event that they correct."""
    sign_offs: Sequence[Entry]
    since_sign_off: int
    """How many events the last sign-off does not cover."""


def remarks_of(record: Record) -> Remarks:
    done = {event.data["action"]: event for event in record.of_kind(Added.ACTION_DONE)}
    actions = [
        Action(
            event=event.number,
            text=event.data["what"],
            owner=event.data["owner"],
            due=date.fromisoformat(event.data["due"]),
            finding=event.data["finding"],
            done_at=done[event.number].at if event.number in done else None,
            done_note=done[event.number].data["note"] if event.number in done else "",
        )
        for event in record.of_kind(Added.ACTION)
    ]
    corrections = defaultdict(list)
    for event in record.of_kind(Added.CORRECTION):
        corrections[event.data["event"]].append(event)
    signed = record.of_kind(Added.SIGN_OFF)
    later = record.events[signed[-1].number :] if signed else ()
    # Carrying out the plan is what a signed review expects, so it does not reopen it.
    since = sum(event.kind not in (Added.ACTION_DONE, Kind.NEW_KEY) for event in later)
    return Remarks(record.of_kind(Added.NOTE), actions, dict(corrections), signed, since)


def add_note(engine: Engine, incident_id: str, by: str, text: str) -> None:
    with changing(engine, incident_id, by) as change:
        change.record(Added.NOTE, _typed(change, text, "text", "Write the note."))


def add_action(engine: Engine, incident_id: str, by: str, text: str, owner: str, due: str, finding: str = "") -> None:
    when = day_in(due, "due")
    if finding:
        record = read_record(engine, incident_id)
        if finding not in {item.key for item in findings_of(record, [figures_of(record, s) for s in record.sent])}:
            raise refusal("finding", "finding", "This incident has no such finding. Pick one from its list, or none.")
    with changing(engine, incident_id, by) as change:
        text = _typed(change, text, "text", "Say what is to be done.")
        owner = _typed(change, owner, "owner", "Name who will do it.")
        if when < change.incident.opened_at.astimezone(engine.playbook.zone).date() - timedelta(days=1):
            raise refusal("date", "due", "That date is before the incident. Give the day by which it is to be done.")
        said = f"Corrective action for {owner}, due {day(when)}: {text}"
        change.record(Added.ACTION, said, what=text, owner=owner, due=when.isoformat(), finding=finding)


def close_action(engine: Engine, incident_id: str, by: str, action: int, note: str = "") -> None:
    """Closing it a second time changes nothing."""
    with changing(engine, incident_id, by) as change:
        query = select(Event).where(
            Event.chain_id == incident_id, col(Event.kind).in_([Added.ACTION, Added.ACTION_DONE])
        )
        events = change.session.exec(query).all()
        if not any(event.kind == Added.ACTION and event.number == action for event in events):
            raise refusal("not-found", "action", f"Event {action} is not a corrective action of this incident.")
        if not any(event.data.get("action") == action for event in events):
            note = note.strip() and _typed(change, note, "note", "Say what was done.")
            said = f"{by} marked the corrective action of event {action} as done. {note}".strip()
            change.record(Added.ACTION_DONE, said, action=action, note=note)


def correct(engine: Engine, incident_id: str, by: str, event: int, text: str) -> None:
    with changing(engine, incident_id, by) as change:
        if not 1 <= event <= change.chain.length:
            raise refusal("event", "event", f"Give the number of an event, from 1 to {change.chain.length}.")
        text = _typed(change, text, "text", "Say what is wrong, and what is right.")
        change.record(Added.CORRECTION, f"Correction to event {event}: {text}", event=event, what=text)


def enter_request_time(engine: Engine, incident_id: str, by: str, at: str, source: str, message: int = 1) -> None:
    """When the field asked for a message. The latest entry counts, and is marked as entered afterwards."""
    with changing(engine, incident_id, by) as change:
        row = next((row for row in approved_messages(change.session, incident_id) if row.number == message), None)
        if row is None or row.approved_at is None:
            raise refusal("message", "message", f"This incident has no approved message {message}.")
        zone = ZoneInfo(change.message(row.id).timezone)
        try:
            moment = moment_in(at, zone)
        except ValueError as unreadable:
            raise refusal("time", "at", str(unreadable)) from None
        wall = Wall(zone, moment)
        if not row.approved_at - EARLIEST_REQUEST <= moment <= row.approved_at:
            said = f"The request must be in the month before the approval, which was on {wall.full(row.approved_at)}."
            raise refusal("time", "at", said)
        source = _typed(change, source, "source", "Say how the time is known, such as from the dispatch log.")
        said = (
            f"{by} entered afterwards that the field asked for the {row.kind} on {wall.full(moment)}. Source: {source}"
        )
        change.record(Added.REQUEST_TIME, said, message_id=row.id, requested_at=moment.isoformat(), source=source)


def sign_off(engine: Engine, incident_id: str, by: str, role: str, seen: int) -> None:
    """`seen` is how many events the signer had before them. Nobody signs for what came after they read it."""
    record = read_record(engine, incident_id)
    if not check(record.evidence, record.public_key).ok:
        raise refusal(
            "tampered",
            "incident",
            "The record fails its check, so it cannot be signed. Have an admin run tocsin verify.",
        )
    with changing(engine, incident_id, by) as change:
        role = _typed(change, role, "role", "Give your title or role.")
        if seen != change.chain.length:
            raise refusal("stale", "seen", "The record has grown since you opened it. Read it again, then sign.")
        said = f"{by} ({role}) signed off the review, through event {seen}."
        change.record(Added.SIGN_OFF, said, role=role, through=seen, head=change.chain.head)


def _typed(change: Change, text: str, field: str, ask: str) -> str:
    found(change.session.get(IncidentRow, change.chain.id), change.chain.id)
    return own_words(change, text, field, ask)

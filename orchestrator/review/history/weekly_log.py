"""The log of alerts and tests, week by week from Sunday, and its signing."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from sqlmodel import Session, col, select

from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.redaction import own_words
from orchestrator.engine.titles import title_of
from orchestrator.engine.transaction import changing
from orchestrator.readiness.exercises import LOGGED
from orchestrator.review.analysis.reach import is_needless, kind_of
from orchestrator.review.documents.sheets import spreadsheet
from orchestrator.review.formatting import count, day, day_in
from orchestrator.review.history.across import midnight
from orchestrator.review.kinds import Added
from orchestrator.store.tables import Chain, Event, Goal, IncidentRow, MessageRow
from orchestrator.store.timeline import SITE, Kind
from orchestrator.store.unreadable import passing_over, readable_rows
from workflows.problems import refusal
from workflows.vocabulary import Medium, Reach, labels

WEEK = timedelta(days=7)


@dataclass(frozen=True)
class Line:
    key: str
    at: datetime
    what: str
    by: str
    incident: str | None = None
    mode: str | None = None
    reached: str = ""
    unreached: str = ""
    in_part: str = ""
    stop_gap: str = ""
    """Of those not reached, the ones for which a stop-gap delivered."""
    not_needed: str = ""


@dataclass(frozen=True)
class Signature:
    by: str
    at: datetime
    note: str
    digest: str


@dataclass(frozen=True)
class Week:
    start: date
    lines: Sequence[Line]
    signatures: Sequence[Signature]

    @property
    def end(self) -> date:
        return self.start + timedelta(days=6)

    @property
    def digest(self) -> str:
        """Names the lines. A late confirmation changes what a line says was reached, but not the log's digest."""
        return hashlib.sha256(" ".join(line.key for line in self.lines).encode()).hexdigest()

    @property
    def status(self) -> str:
        if not self.signatures:
            return "unsigned"
        return "signed" if self.signatures[-1].digest == self.digest else "changed"


def sunday_of(engine: Engine, text: str = "") -> date:
    """Of the week that holds a given day, or today."""
    when = day_in(text, "week") if text else engine.clock().astimezone(engine.playbook.zone).date()
    return when - timedelta(days=when.isoweekday() % 7)


def weeks(engine: Engine, last: date, number: int = 1) -> list[Week]:
    """The week that begins on `last` and those before it, newest first."""
    with engine.database.read() as session:
        return _weeks(session, engine, [last - WEEK * back for back in range(number)])


def sign_week(engine: Engine, start: date, by: str, digest: str, note: str = "") -> None:
    """`digest` is that of the log as the signer read it. The signature also pins each incident's head."""
    if start > sunday_of(engine):
        raise refusal("week", "week", "That week has not begun, so it cannot be signed.")
    with changing(engine, SITE, by) as change:
        (week,) = _weeks(change.session, engine, [start])
        if digest != week.digest:
            raise refusal("stale", "digest", "The log has grown since you opened it. Read it again, then sign.")
        note = note.strip() and own_words(change, note, "note", "Write the note.")
        # A second click signs nothing new.
        if any((last.by, last.note, last.digest) == (by, note, digest) for last in week.signatures[-1:]):
            return
        chains = select(Chain).where(col(Chain.id).in_({line.incident for line in week.lines if line.incident}))
        heads = {chain.id: [chain.length, chain.head] for chain in change.session.exec(chains)}
        said = f"{by} signed the log of the week of {day(start)}: {count(len(week.lines), 'entry', 'entries')}. {note}"
        change.record(Added.LOG_SIGNED, said.strip(), week=start.isoformat(), digest=digest, note=note, heads=heads)


def week_csv(engine: Engine, week: Week) -> bytes:
    def stamp(moment: datetime) -> str:
        return moment.astimezone(engine.playbook.zone).isoformat(timespec="seconds")

    media = ("reached", "not_reached", "reached_in_part", "stop_gap_only", "not_needed")
    rows: list[Sequence[object]] = [
        (stamp(n.at), n.mode, n.incident, n.what, n.by, n.reached, n.unreached, n.in_part, n.stop_gap, n.not_needed)
        for n in week.lines
    ]
    rows += [(stamp(s.at), "", "", f"Log signed. {s.note}".strip(), s.by, *[""] * len(media)) for s in week.signatures]
    return spreadsheet(("time", "mode", "incident", "what", "by", *media), rows)


def _weeks(session: Session, engine: Engine, starts: Sequence[date]) -> list[Week]:
    zone = engine.playbook.zone
    since, until = midnight(starts[-1], zone), midnight(starts[0] + WEEK, zone)
    on_site = select(Event).where(col(Event.chain_id) == SITE).order_by(col(Event.number))
    on_site = on_site.where(col(Event.at) >= since, col(Event.kind).in_([LOGGED, Kind.HEARD, Added.LOG_SIGNED]))
    lines, signatures = _messages(session, engine, since, until), defaultdict(list)
    for event in readable_rows(session, "events", on_site):
        if event.kind == Added.LOG_SIGNED:
            signature = Signature(event.actor or "", event.at, event.data["note"], event.data["digest"])
            signatures[event.data["week"]].append(signature)
        else:
            what = " ".join([event.text, *event.data.get("lines", ())])
            lines.append(Line(event.hash, event.at, what, event.actor or ""))
    lines.sort(key=lambda line: (line.at, line.key))
    return [
        Week(
            start,
            [line for line in lines if start <= line.at.astimezone(zone).date() < start + WEEK],
            signatures[start.isoformat()],
        )
        for start in starts
    ]


def _messages(session: Session, engine: Engine, since: datetime, until: datetime) -> list[Line]:
    within = (col(MessageRow.approved_at) >= since, col(MessageRow.approved_at) < until)
    media: dict[tuple[str, Reach | None], list[Medium]] = defaultdict(list)
    goals = select(Goal, MessageRow).join(MessageRow, col(MessageRow.id) == Goal.message_id)
    goals = goals.where(*within).order_by(col(Goal.message_id), col(Goal.medium))
    for goal, row in readable_rows(session, "incidents", goals):
        needless = False
        with passing_over(session, "messages"):
            needless = is_needless(session, engine.playbook, row, goal)
        media[row.id, None if needless else goal.reach].append(goal.medium)

    def what(row: MessageRow, incident: IncidentRow) -> str:
        with passing_over(session, "messages"):
            # The incident's own title follows its updates, and would change a line that has been signed for.
            message = message_of(row)
            return f"{message.event} {kind_of(row)}: {title_of(message)}"
        return f"A message that cannot be read: {incident.title}"

    sent = select(MessageRow, IncidentRow).join(IncidentRow, col(IncidentRow.id) == MessageRow.incident_id)
    return [
        Line(
            key=row.digest,
            at=row.approved_at,
            what=what(row, incident),
            by=row.approved_by or "",
            incident=incident.id,
            mode=incident.mode,
            reached=labels(media[row.id, Reach.FULL]),
            unreached=labels(media[row.id, Reach.NONE] + media[row.id, Reach.STOP_GAP]),
            in_part=labels(media[row.id, Reach.PARTIAL]),
            stop_gap=labels(media[row.id, Reach.STOP_GAP]),
            not_needed=labels(media[row.id, None]),
        )
        for row, incident in readable_rows(session, "messages", sent.where(*within).order_by(col(MessageRow.id)))
        if row.approved_at
    ]

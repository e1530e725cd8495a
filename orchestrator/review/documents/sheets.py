"""The record for other tools: an ICS 214-style activity log, CSV and JSON."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import UTC, date, datetime
from typing import Any

from channels.formats import paper
from orchestrator.engine.core import TOCSIN
from orchestrator.review.analysis.setbacks import between
from orchestrator.review.analysis.summary import Review, bottom_line, story
from orchestrator.review.display.tables import folded, told, wordings_of
from orchestrator.review.formatting import to_the_second
from orchestrator.review.integrity.evidence import Entry
from orchestrator.review.kinds import Added
from orchestrator.store.timeline import Kind
from workflows.vocabulary import labels

ROUTINE = (Kind.PLANNED, Kind.ATTEMPT, Kind.OUTCOME, Kind.DUE, Kind.CODE, Kind.PAGE, Kind.PAGE_RESULT)
_FORMULA = tuple("=+-@＝＋－＠")


def notable(review: Review) -> list[Entry]:
    """What people did, and every turn of events, without the routine of sending and the backups never needed."""
    idle = {course.id for sent in review.record.sent for course in sent.courses if not course.used}

    def matters(event: Entry) -> bool:
        lapse = event.data.get("missing") or False in (event.data.get("paged"), event.data.get("sent"))
        return event.delivery_id not in idle and bool(event.kind not in ROUTINE or lapse)

    return list(filter(matters, review.record.events))


def activity_log(review: Review) -> bytes:
    """Numbered as ICS form 214 is. What Tocsin does not know is left blank, for handwriting."""
    record, wall = review.record, review.wall
    events = [event for event in notable(review) if event.kind not in tuple(Added) or event.kind == Added.CORRECTION]
    worked = [event for event in events if event.kind != Added.CORRECTION]
    people = dict.fromkeys(event.actor for event in worked if event.actor and event.actor != TOCSIN)
    lines = [(_logged(alike[0].at.astimezone(wall.zone)), told(review, alike)) for alike in folded(review, events)]
    period = f"From {wall.full(record.incident.opened_at)} to {wall.full(worked[-1].at if worked else record.read_at)}"
    blocks: list[paper.Block] = [
        paper.Heading("Activity log (after ICS 214)", 18),
        paper.Fields(
            [
                ("1. Incident name", f"{record.name} ({record.incident.id})"),
                ("2. Operational period", period),
                ("3. Name", record.incident.opened_by),
                ("4. ICS position", ""),
                ("5. Home agency (and unit)", record.agency),
            ],
            10,
        ),
        paper.Heading("6. Resources assigned", 12),
        paper.Table(("Name", "ICS position", "Home agency (and unit)"), [(name, "", "") for name in people], size=10),
        paper.Heading("7. Activity log", 12),
        paper.Table(("Date and time", "Notable activities"), lines, (1, 2.7), 9),
        paper.Heading("8. Prepared by", 12),
        paper.Fields([("Name", ""), ("Position or title", ""), ("Signature", ""), ("Date and time", "")], 10),
        paper.Text(f"Drawn from the timeline on {wall.full(record.read_at)}. Signed head: {review.head}", 8),
    ]
    title = f"Activity log: {record.name}"
    return paper.pdf(blocks, title=title, mode=record.incident.mode, footer=f"Activity log, {record.incident.id}")


def _logged(local: datetime) -> str:
    return f"{local:%m/%d/%Y} {to_the_second(local)} {local.tzname()}"


def spreadsheet(head: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """CSV in which no cell can run as a formula. The byte-order mark makes Excel read it as UTF-8."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA) or cell.startswith(("\t", "\r", "\n")))
        return f"'{cell}" if risky else cell

    file = io.StringIO()
    csv.writer(file, quoting=csv.QUOTE_ALL).writerows([map(inert, row) for row in (head, *rows)])
    return file.getvalue().encode("utf-8-sig")


def timeline_csv(review: Review) -> bytes:
    numbers = {sent.row.id: sent.row.number for sent in review.record.sent}
    head = ("event", "time", "utc", "kind", "actor", "message", "channel", "delivery", "state", "text", "hash")
    rows = (
        (
            *(e.number, _stamp(review, e.at), e.at.astimezone(UTC).isoformat(timespec="milliseconds"), e.kind, e.actor),
            *(numbers.get(e.message_id or ""), e.channel, e.delivery_id, e.data.get("state"), e.text, e.hash),
        )
        for e in review.record.events
    )
    return spreadsheet(head, rows)


def deliveries_csv(review: Review) -> bytes:
    head = ("message", "kind", "delivery", "channel", "destination", "media", "backup", "state", "attempts")
    rows = (
        (
            *(sent.row.number, sent.row.kind, c.id, c.channel, c.destination, labels(c.media), c.backup, c.state),
            c.attempts,
            c.began and _stamp(review, c.began.at),
            c.delivered and _stamp(review, c.delivered.at),
            between(figures.approved_at, c.delivered.at if c.delivered else None),
            c.words(c.events[-1]) if c.events else "",
        )
        for sent, figures in review.messages
        for c in sent.courses
    )
    return spreadsheet((*head, "first_attempt", "delivered", "seconds_after_approval", "last_event"), rows)


def review_data(review: Review) -> dict[str, Any]:
    """Lengths of time are in seconds, and times are in UTC."""
    record, remarks = review.record, review.remarks
    messages = [
        asdict(figures)
        | {
            "id": sent.row.id,
            "never_reached": figures.never_reached,
            "area": sent.message.area.model_dump(mode="json"),
            "deliveries": [
                {
                    key: getattr(c, key)
                    for key in ("id", "channel", "destination", "media", "backup", "state", "attempts")
                }
                for c in sent.courses
            ],
            "texts": [
                {"title": wording.title, "text": wording.text, "deliveries": [course.id for course in wording.courses]}
                for wording in wordings_of(sent)
            ],
        }
        for sent, figures in review.messages
    ]
    return {
        "incident": record.incident.model_dump(include={"id", "title", "mode", "playbook", "opened_by", "opened_at"}),
        "timezone": record.zone.key,
        "made_at": record.read_at,
        "bottom_line": bottom_line(review)[0],
        "residents": review.people.rounded if review.people else None,
        "summary": story(review),
        "strengths": review.strengths,
        "findings": [asdict(finding) | {"label": review.label_of(finding.key)} for finding in review.findings],
        "actions": [asdict(action) | {"status": action.status(review.today).lower()} for action in remarks.actions],
        "notes": [{"event": e.number, "by": e.actor, "at": e.at, "text": e.text} for e in remarks.notes],
        "sign_offs": [{"event": e.number, "by": e.actor, "at": e.at, **e.data} for e in remarks.sign_offs],
        "messages": messages,
        "integrity": {
            "ok": review.verdict.ok,
            "flaws": [asdict(flaw) for flaw in review.verdict.flaws],
            "public_key": record.public_key,
            **asdict(record.evidence.head),
        },
        "timeline": [event._asdict() for event in record.events],
    }


def as_json(value: Any) -> bytes:
    def written(moment: date) -> str:
        # To the microsecond, as an event's time is hashed.
        if isinstance(moment, datetime):
            return moment.astimezone(UTC).isoformat(timespec="microseconds")
        return moment.isoformat()

    return json.dumps(value, default=written).encode() + b"\n"


def review_json(review: Review) -> bytes:
    return as_json(review_data(review))


def _stamp(review: Review, moment: datetime) -> str:
    return moment.astimezone(review.wall.zone).isoformat(timespec="seconds")

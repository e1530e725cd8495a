"""Gathering a finished run into one `Record` for each incident."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import timedelta

from sqlmodel import select

from orchestrator.store import timeline
from orchestrator.store.tables import Delivery, MessageRow, Status
from tests.judge import Record, approvals_since, look_at, words_of
from tests.live_site import broken_chains

AHEAD = timedelta(minutes=5)
"""A site with nothing due will send nothing more, so its record is run on, until no debt is excused as too recent."""
_CASE = re.compile(r"Case\s+(\d{5})")
_INCIDENT = re.compile(r"\d{8}-[0-9A-Z]{6}")


@dataclass
class Evidence:
    playbook: object
    notes: list
    received: list
    troubles: object
    tolerances: dict
    unfinished: list
    broken_chains: list
    now: object
    rows: dict = field(default_factory=dict)
    """When each message was approved, and under which digest, by its incident and its id."""
    approvals: dict = field(default_factory=dict)
    boards: dict = field(default_factory=dict)
    references: dict = field(default_factory=dict)

    def sorted_receipts(self):
        """By case number. None has those that name no incident of this run."""
        numbers = {notes.incident_id: notes.number for notes in self.notes}
        known, cases = set(numbers.values()), defaultdict(list)
        for item in self.received:
            # The reference comes first, since it saves reading a fax.
            if (named := _INCIDENT.search(item.summary)) and named[0] in numbers:
                cases[numbers[named[0]]].append(item)
            else:
                number = (case := _CASE.search(words_of(item))) and int(case[1])
                cases[number if number in known else None].append(item)
        return cases

    def record(self, notes, received):
        key = notes.incident_id
        approvals = self.approvals[key]
        # Expiry does send something, so the record stops short of the next one.
        expiries = [one.message.expires - timedelta(seconds=1) for one in approvals if one.message.expires > self.now]
        end = min([self.now + AHEAD, *expiries])
        looks = [replace(self.boards[key], at=end)] if approvals else []
        troubles = [*self.troubles.of(key), *notes.pauses]
        facts = {"acts": notes.acts, "troubles": troubles, "looks": looks, "end": end, "references": self.references}
        return Record(self.playbook, approvals, received, **facts, **self.tolerances)


def gather(site, notes, troubles, timing, unfinished):
    engine, received = site.engine, site.services.stage.received()
    facts = (troubles, timing.tolerances, unfinished, broken_chains(engine), engine.clock())
    evidence = Evidence(engine.playbook, notes, received, *facts, rows=defaultdict(dict))
    approved = select(MessageRow.incident_id, MessageRow.id, MessageRow.digest, MessageRow.approved_at)
    with engine.database.read() as session:
        evidence.references = dict(session.exec(select(Delivery.id, Delivery.message_id)).all())
        for row in session.exec(approved.where(MessageRow.status == Status.APPROVED)):
            evidence.rows[row.incident_id][row.id] = row
    for one in notes:
        key, rows = one.incident_id, evidence.rows[one.incident_id]
        # An answer can come long after its commit, so the stored time is used, once the verdict has checked it.
        evidence.approvals[key] = [
            replace(approval, at=rows[approval.id].approved_at)
            for approval in approvals_since(engine, key, 0, None)
            if approval.id in one.approved
        ]
        if evidence.approvals[key]:
            evidence.boards[key] = look_at(engine, key)
    return evidence


def tell(engine, notes, record):
    """For a person: Tocsin's timeline, beside the receipts and the troubles."""
    with engine.database.read() as session:
        lines = [(one.at, f"  {one.text[:300]}") for one in timeline.events_of(session, notes.incident_id)]
    began, ended = lines[0][0], lines[-1][0]
    lines += [(item.at, f"> {item.channel} got {item.suffix} {item.summary[:200]!r}") for item in record.received]
    lines += [
        (one.start, f"! {one.kind} {one.channel or ''} for {(one.end - one.start).total_seconds():.1f} s")
        for one in record.troubles
        if one.end >= began and one.start <= ended
    ]
    for look in (*notes.looks, *record.looks):
        lines.append((look.at, "= " + ", ".join(f"{medium} {shown}" for medium, (shown, _) in look.reach.items())))
    zero = record.approvals[0].at if record.approvals else began
    return [f"{(at - zero).total_seconds():+8.2f} {line}" for at, line in sorted(lines, key=lambda line: line[0])]

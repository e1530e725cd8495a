"""The verdict on a run: the judge's on each incident, and the checks that only real processes need."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import timedelta

from tests.judge import Verdict, judge

OWN_RULES = {
    "approval": "The approved messages are those that the officer approved, by digest and by time",
    "stray": "Every receipt belongs to an incident of the run",
    "every way": "A lone alert's copy arrives, and so do both the fax and the email of its request",
    "stuck": "Once the faults have ended, the work ends",
    "timeline": "Every timeline verifies",
}
OWN_ALLOWANCES = {"copy in doubt": "An email that is never repeated may have gone, and the officer was paged"}
ANY_TIME = timedelta(days=1)


@dataclass
class RunVerdict:
    wrongs: list = field(default_factory=list)
    """Each a rule, a case number or None, and a sentence."""
    checked: Counter = field(default_factory=Counter)
    allowed: Counter = field(default_factory=Counter)

    def check(self, rule, holds, number, said):
        self.checked[rule] += 1
        if not holds:
            self.wrongs.append((rule, number, said))

    def add(self, number, verdict):
        self.wrongs += [(rule, number, said) for rule, said in verdict.wrongs]
        self.checked += verdict.checked
        self.allowed += verdict.allowed

    @property
    def broken(self):
        return {rule for rule, _, _ in self.wrongs}


def verdict_on(evidence):
    verdict, receipts = RunVerdict(), evidence.sorted_receipts()
    for notes in evidence.notes:
        record = evidence.record(notes, receipts[notes.number])
        verdict.add(notes.number, judge(record))
        verdict.add(notes.number, _never_flattered(record, notes.looks))
        _approvals(verdict, notes, evidence.rows[notes.incident_id])
        _every_way(verdict, notes, record)
        left = sorted({what for key, what in evidence.unfinished if key == notes.incident_id})
        verdict.check("stuck", not left, notes.number, f"it still waits on {', '.join(left)}")
    others = [pair for pair in evidence.unfinished if pair[0] not in evidence.approvals]
    verdict.check("stuck", not others, None, f"the site still waits on {others}")
    # A page about the site itself names no incident.
    strays = [f"{item.channel}: {item.summary[:80]!r}" for item in receipts[None] if item.channel != "pager"]
    verdict.check("stray", not strays, None, "; ".join(strays))
    verdict.check("timeline", not evidence.broken_chains, None, "; ".join(evidence.broken_chains))
    return verdict


def _never_flattered(record, looks):
    """While sends are under way the board may lag, by as much as the machine is busy. It may never run ahead."""
    whole = judge(replace(record, looks=looks, slack=ANY_TIME))
    wrongs = [wrong for wrong in whole.wrongs if wrong[0] == "reach"]
    return Verdict(
        wrongs, Counter(reach=whole.checked["reach"]), Counter({"not yet known": whole.allowed["not yet known"]})
    )


def _approvals(verdict, notes, rows):
    for key in sorted({*rows, *notes.approved}):
        row, request = rows.get(key), notes.approved.get(key)
        same = row and request and request.digest in (None, row.digest)
        holds = same and request.asked <= row.approved_at <= request.answered
        verdict.check("approval", holds, notes.number, f"the officer asked for {request}, and Tocsin stored {row}")


def _every_way(verdict, notes, record):
    """The judge asks only that a medium is reached. A later message or a confirmation may rightly stop the rest."""
    if len(record.approvals) != 1:
        return
    arrived = {(item.channel, item.suffix) for item in record.received}
    owed = [("newsrooms", ".eml")]
    if "nwr" in record.approvals[0].message.media and not notes.acts:
        owed += [("nws", ".eml"), ("nws", ".pdf")]
    lost = any(one.kind == "crash" and one.channel == "newsrooms" for one in record.troubles)
    paged = any(item.channel == "pager" and "Newsrooms may have" in item.summary for item in record.received)
    for channel, suffix in owed:
        there = (channel, suffix) in arrived
        excused = not there and channel == "newsrooms" and lost and paged
        verdict.allowed["copy in doubt"] += excused
        verdict.check("every way", there or excused, notes.number, f"{channel} never got the alert's {suffix}")

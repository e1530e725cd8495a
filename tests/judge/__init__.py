"""The judge: what went wrong in one incident, from what its receivers got. It reads none of Tocsin's delivery rows.

    verdict = judge(Record(playbook, approvals, received, acts, troubles, looks, end))
    verdict.wrongs      # (rule, sentence) pairs; empty is a pass
    verdict.checked     # how often each rule had something to check
    verdict.allowed     # how often each named allowance excused something

`record.py` describes each input. In short:

    approvals   each approved message in order, with its proposal: `approvals_since` reads them after an approval
    received    the stand-ins' receipts for this incident, the pager's too. `words_of` helps to sort them by incident
    acts        what people did to a request: `Act.on(delivery, ...)`
    troubles    when each fault, crash, downtime and submitted cancel held. One left out is not excused
    looks       the board's `reach` at some moments: `look_at`
    end         when the watching stopped. A rule that needs more time than the record holds stays silent

It has no clock of its own. On a real one, give `slack` a few seconds, and `settling` and `retrying` to suit the site.
"""

from tests.judge import harms, owed, reach
from tests.judge.reading import words_of
from tests.judge.record import Act, Approval, Look, Record, Trouble
from tests.judge.story import Story
from tests.judge.verdict import ALLOWANCES, RULES, Verdict
from tests.judge.watching import approvals_since, look_at

__all__ = [
    "ALLOWANCES",
    "RULES",
    "Act",
    "Approval",
    "Look",
    "Record",
    "Trouble",
    "Verdict",
    "approvals_since",
    "judge",
    "look_at",
    "words_of",
]


def judge(record):
    verdict = Verdict()
    story = Story(record, verdict)
    for check in (*harms.CHECKS, *owed.CHECKS, reach.check):
        check(story, verdict)
    return verdict

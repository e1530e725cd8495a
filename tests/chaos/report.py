"""What a run really met, what was checked, and what was excused."""

import statistics
from collections import Counter

from tests.chaos.plans import FOLLOW_UPS
from tests.chaos.troubles import BUSY, STALLED, UNEXPLAINED
from tests.chaos.verdict import OWN_ALLOWANCES, OWN_RULES
from tests.judge import ALLOWANCES, RULES


def report(run):
    done = sum((notes.done for notes in run.notes), Counter())
    blows, spoiled = Counter(blow.kind for blow in run.troubles.blows), run.troubles.spoiled
    received = Counter(f"{item.channel} {item.suffix}" for item in run.evidence.received)
    followed = sum(len(notes.approved) > 1 for notes in run.notes)

    yield f"\nThe {run.shape} shape: {done['alert']:,} incidents, {followed:,} with follow-ups, {blows.total()} faults"
    yield from _table("What people did", done, dict.fromkeys(["alert", *FOLLOW_UPS, *sorted(done)]))
    yield "\nFaults, and the attempts that each kind spoiled"
    yield from (f"{blows[kind]:>8,}{spoiled[kind]:>8,}  {kind}" for kind in sorted(blows))
    yield from (f"{spoiled[kind]:>16,}  {kind}" for kind in (STALLED, BUSY, UNEXPLAINED))
    yield from _table("Receipts", received, sorted(received))
    yield from _table("Checks, by rule", run.verdict.checked, RULES | OWN_RULES)
    yield "\nAllowances"
    yield from (
        f"{run.verdict.allowed[name]:>8,}  {name}: {said}" for name, said in (ALLOWANCES | OWN_ALLOWANCES).items()
    )
    yield from _table("Costs", {name: round(cost) for name, cost in run.costs.items()}, run.costs)
    if waits := _waits(run.evidence):
        yield f"\nSeconds from approval to IPAWS: median {statistics.median(waits):.2f}, longest {max(waits):.1f}"
    yield from ("", *run.failures, f"{run.shape}: {'FAILED' if run.failures else 'PASSED'}")


def _table(title, counts, names):
    yield f"\n{title}"
    yield from (f"{counts[name]:>8,}  {name}" for name in names)


def _waits(evidence):
    """From first asking, for the incidents whose alert was their only message."""
    receipts, waits = evidence.sorted_receipts(), []
    for notes in (notes for notes in evidence.notes if len(notes.approved) == 1):
        (request,) = notes.approved.values()
        times = [item.at for item in receipts[notes.number] if item.channel == "ipaws"]
        waits += [(min(times) - request.asked).total_seconds()] if times else []
    return waits

"""A runner with room, as the real ones have, whose attempts can be stalled or lost."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from channels.stand_ins.faults import Fault
from orchestrator.engine.attempts import attempt, conclude
from orchestrator.engine.pages import claim_pages, send_page
from orchestrator.engine.tickets import by_incident, claim, due_tickets
from orchestrator.engine.timers import run_timers
from tests.judge import Trouble
from workflows.outcomes import Unknown

TICK = timedelta(microseconds=10)
"""Between any two things that happen, so that the judge can tell their order."""
STALL = timedelta(seconds=20)
TIMEOUT = timedelta(seconds=15)
REST = timedelta(seconds=8)
"""After a sweep that claimed nothing. A follow-up that waits its turn asks five times a second, at a cost."""
MOST_ROUNDS = 3000
"""In ten minutes. Pages to a dead pager alone come to that many in a night."""
MISHAPS = (
    "stall before the send",
    "stall before the record",
    "lose before the send",
    "lose before the record",
    "crash before the send",
    "crash before the record",
)
"""`lose` is one worker of several dying, and `crash` the only process."""


@dataclass
class InHand:
    claim: object
    due: datetime
    claimed_at: datetime
    mishap: str = ""
    downtime: timedelta = timedelta(0)
    outcome: object = None


class Runner:
    def __init__(self, bench, troubles, met):
        self.bench, self.engine, self.clock = bench, bench.engine, bench.clock
        self.troubles, self.met = troubles, met
        self.in_hand, self.aimed = [], {}
        self.engine.runner = self
        self._agenda, self._stale = {}, True
        self._rest_until = datetime.min.replace(tzinfo=UTC)

    def room(self, ticket):
        return 8

    def start(self, claims):
        for one in claims:
            mishap, downtime = self.aimed.pop(one.ticket.channel, ("", timedelta(0)))
            self.in_hand.append(InHand(one, self.clock(), self.clock(), mishap, downtime))

    def ring(self, tickets):
        self._stale = True

    def tick(self):
        self.clock.now += TICK
        self.bench.outlets.stage.agenda.catch_up()

    def run(self, length):
        """Do all that falls due in that time. A crash can make it longer."""
        until, rounds = self.clock() + length, Counter()
        while rounds[stretch := self.clock().timestamp() // 600] < MOST_ROUNDS:
            rounds[stretch] += 1
            self.tick()
            if ready := next((one for one in self.in_hand if one.due <= self.clock()), None):
                self._perform(ready)
                continue
            if self._stale:
                self._agenda, self._stale = self.bench.due_times(), False
            due = max(min(self._agenda.values()), self._rest_until) if self._agenda else None
            if due and due <= self.clock():
                self._sweep({work for work, at in self._agenda.items() if at <= self.clock()})
                continue
            times = [due, self.bench.outlets.stage.agenda.next_due(), *(one.due for one in self.in_hand)]
            if (soonest := min(filter(None, times), default=None)) is None or soonest > until:
                self.clock.now = max(self.clock(), until)
                return
            self.clock.now = max(self.clock(), soonest)
        raise AssertionError("The engine always has something due, and never gets through it.")

    def restart(self, downtime):
        """What was in hand is lost. Receivers and their faults carry on meanwhile."""
        stopped = self.clock()
        self.clock.now += downtime
        self.tick()
        self.troubles.append(Trouble("off", stopped, self.clock()))
        for one in self.in_hand:
            self.troubles.append(Trouble("crash", one.claimed_at, self.clock(), one.claim.ticket.channel))
        self.in_hand, self._stale = [], True
        run_timers(self.engine, all_leases=True)

    def _sweep(self, work):
        self._stale, before = True, len(self.in_hand)
        if "timers" in work:
            run_timers(self.engine)
        tickets = due_tickets(self.engine) if "sends" in work else []
        for group in by_incident(tickets):
            self.start(claim(self.engine, group))
        pages = claim_pages(self.engine) if "pages" in work else []
        with self.bench.paging():
            for page in pages:
                self.tick()
                send_page(self.engine, page)
        idle = tickets and len(self.in_hand) == before
        self._rest_until = self.clock() + (REST if idle else timedelta(0))

    def _perform(self, one):
        channel, step = one.claim.ticket.channel, "record" if one.outcome else "send"
        if one.mishap.endswith(step):
            self._befall(one, channel)
        elif one.outcome:
            self.in_hand.remove(one)
            conclude(self.engine, one.claim, one.outcome)
            self._rest_until = self.clock()
        else:
            one.outcome = attempt(self.engine, one.claim)
            waits = self.troubles_now(channel) & {Fault.HANG, Fault.SLOW}
            if waits and isinstance(one.outcome, Unknown):
                # The simulated clock stood still while the request timed out.
                one.due = self.clock() + TIMEOUT

    def troubles_now(self, channel):
        return {one.kind for one in self.troubles if one.channel == channel and one.start <= self.clock() < one.end}

    def _befall(self, one, channel):
        mishap, one.mishap = one.mishap, ""
        self.met[mishap] += 1
        if mishap.startswith("crash"):
            self.restart(one.downtime)
        elif mishap.startswith("lose"):
            self.in_hand.remove(one)
            self.troubles.append(Trouble("crash", one.claimed_at, one.claim.lease_until, channel))
        else:
            one.due = self.clock() + STALL
            self.troubles.append(Trouble("stall", one.claimed_at, one.due + 10 * TICK, channel))

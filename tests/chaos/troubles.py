"""What the judge is told went wrong.

A broken receiver is trouble for every incident. A killed process is trouble only for the attempts that it had in hand,
and only Tocsin's own table of attempts says which those were. So a lost attempt is believed only if a fault struck
while it was open, or if it really used up its timeout, as happens on a busy machine.
"""

from collections import Counter, defaultdict
from datetime import timedelta

from sqlmodel import col, select

from orchestrator.store.tables import Attempt, Delivery
from tests.chaos.faults import RECEIVER, SITE
from tests.judge import Trouble
from workflows.outcomes import Move

BUSY = "no fault: it ran out of time"
UNEXPLAINED = "no fault, and in good time: not excused"
STALLED = "no fault: it was only slow"


class Troubles:
    def __init__(self, engine, blows, timing, now):
        self.blows, self.timing = blows, timing
        self.spoiled = Counter()
        """How many attempts went wrong, by what was at work."""
        self._own = defaultdict(list)
        self._shared = [
            Trouble(blow.fault.action, blow.start, blow.end, blow.fault.channel)
            for blow in blows
            if blow.fault.target == RECEIVER
        ]
        stops_all = (SITE, "PostgreSQL", *(["web 1"] if engine.database.sqlite else []))
        self._shared += [Trouble("off", blow.start, blow.end) for blow in blows if blow.fault.target in stops_all]
        columns = (Attempt.move, Attempt.started_at, Attempt.ended_at, Attempt.outcome, Attempt.detail)
        query = select(Delivery.incident_id, Delivery.channel, *columns).where(col(Delivery.id) == Attempt.delivery_id)
        with engine.database.read() as session:
            for attempt in session.exec(query):
                self._own[attempt.incident_id] += self._of_attempt(attempt, attempt.ended_at or now)

    def of(self, incident_id):
        return [*self._shared, *self._own[incident_id]]

    def _of_attempt(self, attempt, ended):
        began, channel, prompt = attempt.started_at, attempt.channel, self.timing.prompt
        met = [blow for blow in self.blows if blow.start <= ended and began <= blow.end]
        broken = [blow for blow in met if blow.fault.target == RECEIVER and blow.fault.channel == channel]
        struck = [blow for blow in met if blow.fault.target not in (RECEIVER, "Redis") and began <= blow.start]
        # One that ends after its lease has been given up for lost, whatever it then reports.
        lapsed = "runner stopped" in attempt.detail or ended - began >= timedelta(seconds=3 * self.timing.timeout + 2)
        sends, timed_out = attempt.move in (Move.SEND, Move.REPEAT), ended - began >= 2 * prompt
        # A look-up can end in doubt with nothing wrong.
        lost = lapsed or (attempt.outcome == "unknown" and (sends or timed_out))

        causes = struck if lapsed and struck else broken or struck
        if causes and (lost or attempt.outcome == "not-sent"):
            self.spoiled[min(causes, key=lambda blow: blow.start).kind] += 1
        elif lost:
            self.spoiled[BUSY if timed_out else UNEXPLAINED] += 1
        elif ended - began > prompt and not causes:
            self.spoiled[STALLED] += 1

        # A frozen process goes on with its request when it wakes, though the lease has lapsed.
        until = max([ended, *(blow.end for blow in struck if lost)])
        if until - began > prompt:
            yield Trouble("stall", began - prompt, until, channel)
        # A receiver that goes down hangs up on whoever is connected. Its other faults lose no request.
        cut_off = lapsed or struck or any(blow.fault.action == "down" for blow in broken)
        if lost and sends:
            if cut_off and (causes or timed_out):
                yield Trouble("crash", began, until, channel)
            elif timed_out and not any(blow.fault.action == "slow" for blow in broken):
                yield Trouble("crash", began, until, channel)
                yield Trouble("slow", began, until, channel)

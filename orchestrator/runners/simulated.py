"""A runner for a simulated clock: it does all that is due, then jumps to the next due time."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial

from orchestrator.engine.attempts import attempt, conclude
from orchestrator.engine.core import Engine
from orchestrator.engine.pages import claim_pages, send_page
from orchestrator.engine.tickets import by_incident, claim, due_tickets
from orchestrator.engine.timers import next_due, run_timers


class SimulatedClock:
    def __init__(self, now: datetime) -> None:
        self.now = now.astimezone(UTC)

    def __call__(self) -> datetime:
        return self.now


def run_due(engine: Engine) -> None:
    """Do everything that is due at the clock's present time, and whatever that makes due."""
    with ThreadPoolExecutor(32) as pool:
        while True:
            run_timers(engine)
            tickets = due_tickets(engine)
            claims = [claimed for group in by_incident(tickets) for claimed in claim(engine, group)]
            # Sent together and recorded in order, so that the same drill gives the same timeline.
            for claimed, outcome in zip(claims, list(pool.map(partial(attempt, engine), claims)), strict=True):
                conclude(engine, claimed, outcome)
            pages = claim_pages(engine)
            for page in pages:
                send_page(engine, page)
            if not tickets and not pages:
                return


def run_until(
    engine: Engine,
    clock: SimulatedClock,
    until: datetime | None = None,
    people: Callable[[], datetime | None] = lambda: None,
    work: Callable[[Engine], None] = run_due,
) -> None:
    """Run to `until`, or until nothing is left to do. `people` act, and say when they next will."""
    while True:
        work(engine)
        times = (people(), next_due(engine))
        due = min(filter(None, times), default=None)
        if due is None or (until and due > until):
            clock.now = max(clock.now, until or clock.now)
            return
        clock.now = max(clock.now, due)

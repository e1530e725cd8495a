"""Sending the pages that changes have asked for. A page is sent at least once, since a second one does no harm."""

from collections.abc import Collection
from datetime import timedelta

from sqlalchemy import update
from sqlmodel import col, select

from channels.transports.paging import fits, notify
from orchestrator.engine.change import AUDIENCES
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Page
from orchestrator.store.timeline import SITE, Kind
from workflows.outcomes import Accepted, Outcome, Refused
from workflows.playbook import RetryPolicy
from workflows.rules.recovery import backoff
from workflows.vocabulary import Mode

LEASE = timedelta(seconds=45)
SHORTEST_PAGE = 60
POLICY = RetryPolicy(longest_wait=timedelta(seconds=30))
KEEP_TRYING = timedelta(hours=1)
"""At least, and for as long as the page's incident is in force."""
FAILING_AFTER = 3
"""Tries, after which the timeline and the site's health say that paging is failing."""
LATE = timedelta(minutes=2)


def claim_pages(engine: Engine, limit: int = 50, *, modes: Collection[Mode] = tuple(Mode)) -> list[Page]:
    now = engine.clock()
    due = select(Page).where(col(Page.due_at) <= now, col(Page.mode).in_(modes))
    due = due.order_by(col(Page.due_at)).limit(limit)
    with engine.database.read() as session:
        if session.exec(due).first() is None:
            return []
    with engine.database.write() as session:
        pages = list(session.exec(due.with_for_update(skip_locked=True)))
        for page in pages:
            page.due_at, page.attempts = now + LEASE, page.attempts + 1
    return pages


def send_page(engine: Engine, page: Page) -> None:
    outcome = _notify(engine, page)
    with changing(engine, page.chain_id) as change:
        in_force = None if page.chain_id == SITE else change.incident.expires_at
        raised_at = page.raised_at or change.now
        worth_it = change.now < max(raised_at + KEEP_TRYING, in_force or raised_at)
        again = worth_it and not isinstance(outcome, Accepted | Refused)
        due_at = change.now + backoff(POLICY, page.attempts, engine.chance()) if again else None
        change.session.exec(update(Page).where(col(Page.id) == page.id).values(due_at=due_at, raised_at=raised_at))
        if not again or page.attempts == FAILING_AFTER:
            sent, whom = isinstance(outcome, Accepted), AUDIENCES[page.audience]
            failed = "is not getting through, and is still being tried" if again else "failed"
            said = f"The page to {whom} was accepted." if sent else f"The page to {whom} {failed}: {outcome.detail}"
            change.record(Kind.PAGE_RESULT, said, audience=page.audience, sent=sent, trying=again)


def _notify(engine: Engine, page: Page) -> Outcome:
    def pagers() -> tuple[str, ...]:
        outlets = engine.outlets_by_mode.get(page.mode)
        return outlets.pagers(page.audience) if outlets else ()

    if page.address >= len(pagers()):
        engine.catch_up()
    if page.address >= len(addresses := pagers()):
        return Refused("That pager has been removed.")
    url, title, body = addresses[page.address], page.title, page.body
    if page.raised_at and (late := engine.clock() - page.raised_at) > LATE:
        body = f"{body}\n(This page was raised {late // timedelta(minutes=1)} minutes ago.)"
    # A page only calls for attention, and the board has the whole text. So for SMS it is shortened, not refused.
    while len(body) > SHORTEST_PAGE and not fits(url, title, body):
        title, body = title.partition(":")[0], f"{body[: len(body) * 4 // 5]}..."
    return notify(url, title, body, page.mode)

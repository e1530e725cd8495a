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
from orchestrator.store.timeline import Kind
from workflows.outcomes import Accepted, Outcome, Refused
from workflows.playbook import RetryPolicy
from workflows.rules.recovery import backoff
from workflows.vocabulary import Mode

LEASE = timedelta(seconds=45)
SHORTEST_PAGE = 60
POLICY = RetryPolicy(attempts=8)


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
    again = not isinstance(outcome, Accepted | Refused) and page.attempts < POLICY.attempts
    with changing(engine, page.chain_id) as change:
        due_at = change.now + backoff(POLICY, page.attempts, engine.chance()) if again else None
        change.session.exec(update(Page).where(col(Page.id) == page.id).values(due_at=due_at))
        if not again:
            sent, whom = isinstance(outcome, Accepted), AUDIENCES[page.audience]
            said = f"The page to {whom} was accepted." if sent else f"The page to {whom} failed: {outcome.detail}"
            change.record(Kind.PAGE_RESULT, said, audience=page.audience, sent=sent)


def _notify(engine: Engine, page: Page) -> Outcome:
    outlets = engine.outlets_by_mode.get(page.mode)
    addresses = outlets.pagers(page.audience) if outlets else ()
    if page.address >= len(addresses):
        return Refused("That pager is no longer in the site file.")
    url, title, body = addresses[page.address], page.title, page.body
    # A page only calls for attention, and the board has the whole text. So for SMS it is shortened, not refused.
    while len(body) > SHORTEST_PAGE and not fits(url, title, body):
        title, body = title.partition(":")[0], f"{body[: len(body) * 4 // 5]}..."
    return notify(url, title, body, page.mode)

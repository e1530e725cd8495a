"""Sending the pages that changes and alarms have asked for. One is sent at least once, since a second does no harm."""

import logging
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

from sqlalchemy import update
from sqlalchemy.exc import DBAPIError
from sqlmodel import Session, col, select

from channels.base import report_defect
from channels.transports.paging import Urgency, fits, notify
from channels.transports.staff_mail import mail_staff
from orchestrator.engine import alarms, on_call, page_trials, phones, rings
from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.engine.on_call import AUDIENCES, Contact
from orchestrator.engine.redaction import blank
from orchestrator.engine.transaction import changing
from orchestrator.store.paging import Alarm
from orchestrator.store.tables import Delivery, Page, Purpose, Way
from orchestrator.store.timeline import SITE, Kind
from workflows.outcomes import Accepted, NotSent, Outcome, Refused, Unknown
from workflows.playbook import RetryPolicy
from workflows.rules.recovery import backoff
from workflows.vocabulary import Mode

log = logging.getLogger(__name__)

LEASE = timedelta(seconds=45)
SHORTEST_PAGE = 60
POLICY = RetryPolicy(longest_wait=timedelta(seconds=30))
KEEP_TRYING = timedelta(hours=1)
"""At least, and for as long as the page's incident is in force."""
KEEP_RINGING = timedelta(minutes=5)
FAILING_AFTER = 3
"""Tries, after which the timeline and the site's health say that paging is failing."""
LATE = timedelta(minutes=2)
SEEN_TO = "(This has been answered or settled since it was raised.)"
_BY_PHONE = (Way.CALL, Way.TEXT)
_NOUNS = {Way.URL: "page", Way.EMAIL: "email", Way.CALL: "call", Way.TEXT: "text"}


def failing_pages(session: Session) -> Sequence[Page]:
    """Real pages that are not getting through, and are still being tried."""
    tried = (col(Page.due_at).is_not(None), Page.attempts > FAILING_AFTER)
    return session.exec(select(Page).filter_by(mode=Mode.LIVE).where(*tried)).all()


def claim_pages(engine: Engine, limit: int = 50, *, modes: Collection[Mode] = tuple(Mode)) -> list[Page]:
    now = engine.clock()
    waiting = select(Page).where(col(Page.mode).in_(modes)).order_by(col(Page.due_at)).limit(limit)
    with engine.database.read() as session:
        calling = Mode.LIVE in modes and session.exec(select(Alarm.id).where(col(Alarm.due_at) <= now)).first()
        if not calling and session.exec(waiting.where(col(Page.due_at) <= now)).first() is None:
            return []
    if calling:
        _take_turns(engine)
    with engine.database.write() as session:
        now = engine.clock()
        pages = list(session.exec(waiting.where(col(Page.due_at) <= now).with_for_update(skip_locked=True)))
        for page in pages:
            page.due_at, page.attempts = now + LEASE, page.attempts + 1
    return pages


def _take_turns(engine: Engine) -> None:
    try:
        alarms.take_turns(engine)
    except DBAPIError:
        raise
    except Exception:
        log.exception("The on-call lists could not be called. First pages still go")
        with engine.database.write() as session:
            later = engine.clock() + LEASE
            session.exec(update(Alarm).where(col(Alarm.due_at) < later).values(due_at=later))


def send_page(engine: Engine, page: Page) -> None:
    if page.placed_at:
        phones.follow(engine, page)
    elif _wanted(engine, page):
        _send(engine, page)
    else:
        with engine.database.write() as session:
            session.exec(update(Page).filter_by(id=page.id).values(due_at=None))


def send_tests(engine: Engine, contacts: Sequence[Contact], by: str) -> list[tuple[str, Outcome]]:
    """Page each by every way that they have, now. Returns words such as `The call to Dana`, each with its outcome."""
    pages = page_trials.begin(engine, contacts, by, LEASE)
    with ThreadPoolExecutor(8) as pool:
        sent = list(pool.map(lambda page: _send(engine, page), pages))
    out = {page.person for page, (_, how) in zip(pages, sent, strict=True) if isinstance(how, Accepted | Unknown)}
    page_trials.note_unsent(engine, [page for page in pages if page.person not in out])
    return sent + [(f"The page to {contact.name}", Refused(contact.lacking)) for contact in contacts if contact.lacking]


def deliver(engine: Engine, page: Page, address: str) -> Outcome:
    """It reads and writes no row, and never raises."""
    try:
        return _deliver(engine, page, address)
    except Exception as failure:
        return Unknown(report_defect("paging", failure))


def _deliver(engine: Engine, page: Page, address: str) -> Outcome:
    title, body = page.title, page.body
    if page.way in _BY_PHONE:
        return phones.place(engine, page, address)
    if page.raised_at and (late := engine.clock() - page.raised_at) > LATE:
        body = f"{body}\n(This page was raised {late // timedelta(minutes=1)} minutes ago.)"
    if page.way is Way.EMAIL and engine.site.mail:
        return mail_staff(engine.site.mail, address, title, body, page.id, engine.clock)
    # A page only calls for attention, and the board has the whole text. So for SMS it is shortened, not refused.
    while len(body) > SHORTEST_PAGE and not fits(address, title, body):
        title, body = title.partition(":")[0], f"{body[: len(body) * 4 // 5]}..."
    return notify(
        address, title, body, page.mode, urgency=Urgency.QUIET if page.purpose is Purpose.NEWS else Urgency.WAKE
    )


def _wanted(engine: Engine, page: Page) -> bool:
    """Something may have happened since it was stored. A first page always goes, but may no longer need to wake."""
    if not page.covers:
        return page.purpose is not Purpose.TEST
    with engine.database.read() as session:
        if page.purpose is Purpose.RING:
            return rings.still_waiting(session.get_one(Delivery, page.covers[0]))
        if alarms.any_open(session, page.covers):
            # After an outage the next turn is due as well, and one call is enough.
            stale = page.raised_at and engine.clock() >= page.raised_at + engine.site.on_call.repeat_after
            return not (page.purpose is Purpose.TURN and stale)
    if page.purpose is Purpose.TROUBLE:
        page.purpose, page.body = Purpose.NEWS, f"{page.body}\n{SEEN_TO}"
    return page.purpose is Purpose.NEWS


def _send(engine: Engine, page: Page) -> tuple[str, Outcome]:
    name, address = _addressee(engine, page)
    outcome = deliver(engine, page, address) if address else Refused("That pager has been removed.")
    what = f"The {_NOUNS[page.way]} to {name}"
    if not isinstance(outcome, Accepted):
        outcome = type(outcome)(blank(outcome.detail, [address]))
    with engine.database.read() as session:
        chains = alarms.chains_of(session, page.covers) if page.purpose is Purpose.TURN else ()
    with changing(engine, page.chain_id) as change:
        again = _store(change, page, outcome, bool(address))
        _record(change, page, what, outcome, again)
    for chain_id in (chain_id for chain_id in chains if chain_id != page.chain_id):
        with changing(engine, chain_id) as change:
            _record(change, page, what, outcome, again)
    return what, outcome


def _addressee(engine: Engine, page: Page) -> tuple[str, str]:
    """Their name and address, which is empty where it has been removed."""
    if page.purpose is Purpose.RING:
        settings = rings.settings_of(engine, page.person)
        return page.title, (settings.ring if settings else None) or ""
    if page.person:
        contact = on_call.contact_for(engine, page.person)
        return (contact.name, contact.addresses.get(page.way, "")) if contact else ("someone who was on call", "")

    def urls() -> tuple[str, ...]:
        outlets = engine.outlets_by_mode.get(page.mode)
        return outlets.pagers(page.audience) if outlets else ()

    if page.address >= len(urls()):
        engine.catch_up()
    return AUDIENCES[page.audience], found[page.address] if page.address < len(found := urls()) else ""


def _store(change: Change, page: Page, outcome: Outcome, addressed: bool) -> bool:
    """Returns whether it is to be tried again."""
    raised_at = page.raised_at or change.now
    # A call whose reply was lost may be ringing now, and the next turn calls again anyway.
    failed = isinstance(outcome, NotSent) or (isinstance(outcome, Unknown) and page.way not in _BY_PHONE)
    # A pager that refuses may be put right, and the page is still owed. A mail server would lock the account.
    failed |= isinstance(outcome, Refused) and page.way is Way.URL and addressed
    due_at: datetime | None = change.now + backoff(POLICY, page.attempts, change.engine.chance()) if failed else None
    again = due_at is not None and due_at < _worth_it_until(change, page, raised_at)
    values: dict[str, object] = {"due_at": due_at if again else None, "raised_at": raised_at}
    answerable = page.way in _BY_PHONE and page.purpose not in (Purpose.RING, Purpose.NEWS)
    if answerable and isinstance(outcome, Accepted | Unknown):
        placed = outcome.evidence if isinstance(outcome, Accepted) else {"sid": "", "at": change.now}
        values |= {"sid": placed["sid"], "placed_at": placed["at"], "due_at": change.now + phones.LOOK_EVERY}
        values["attempts"] = 0
    change.session.exec(update(Page).filter_by(id=page.id).values(values))
    return again


def _worth_it_until(change: Change, page: Page, raised_at: datetime) -> datetime:
    lives = {
        Purpose.TURN: change.engine.site.on_call.repeat_after,
        Purpose.RING: KEEP_RINGING,
        Purpose.TEST: timedelta(0),
    }
    if page.purpose in lives:
        return raised_at + lives[page.purpose]
    in_force = None if page.chain_id == SITE else change.incident.expires_at
    return max(raised_at + KEEP_TRYING, in_force or raised_at)


def _record(change: Change, page: Page, what: str, outcome: Outcome, again: bool) -> None:
    if again and page.attempts != FAILING_AFTER:
        return
    sent = isinstance(outcome, Accepted)
    failed = "is not getting through, and is still being tried" if again else "failed"
    if unsure := isinstance(outcome, Unknown) and page.way in _BY_PHONE:
        failed = "may not have gone"
    went = {Way.CALL: "placed", Way.TEXT: "sent"}.get(page.way, "accepted")
    said = f"{what} was {went}." if sent else f"{what} {failed}: {outcome.detail}"
    if page.purpose is Purpose.RING:
        waiting = " It says that a request is waiting, and confirms nothing." if sent else " Call them yourself."
        change.record(Kind.NOTE, said + waiting, channel=page.person, rung=sent)
    else:
        change.record(Kind.PAGE_RESULT, said, **page.facts, sent=sent, trying=again, unsure=unsure)

"""Pages that are calls and texts: what they say, how they ended, and the keypress or reply that answers one."""

from collections.abc import Iterable
from contextlib import closing, suppress
from datetime import datetime, timedelta

from sqlalchemy import update
from sqlmodel import Session, col, select

from channels.base import Ended
from channels.transports.twilio import UNFINISHED, Twilio, is_signed, twiml
from orchestrator.engine import alarms, on_call, page_trials
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Page, Purpose, Way
from orchestrator.store.timeline import Kind
from workflows.outcomes import Accepted, Outcome, Refused
from workflows.problems import refusal
from workflows.rules.paging import acknowledges
from workflows.wording.aloud import for_speech

KEYPRESS = "/paging/keypress"
LOOK_EVERY = timedelta(seconds=10)
FRESH_FOR = timedelta(minutes=10)
"""After this, how a call or text ended is not asked again, and replies are looked for less often."""
_MOST_SPOKEN = 500
_ENDINGS = {
    "completed": "was answered, but not acknowledged. It may have been voicemail",
    "no-answer": "was not answered",
    "busy": "found the line busy",
}


def place(engine: Engine, page: Page, number: str) -> Outcome:
    if (settings := engine.site.twilio) is None:
        return Refused("Twilio is not set up.")
    with closing(Twilio(settings, page.mode, engine.clock)) as twilio:
        try:
            if page.way is Way.CALL:
                placed = twilio.call(number, _instructions(engine, page))
            else:
                asks = "" if page.purpose in (Purpose.RING, Purpose.NEWS) else f"\nReply 1 to {_verb(page)}."
                placed = twilio.text(number, f"{page.title}\n{page.body}{asks}")
        except Ended as ended:
            return ended.outcome
    return Accepted(f"Twilio took the {page.way}.", {"sid": placed.sid, "at": placed.at})


def _instructions(engine: Engine, page: Page) -> str:
    if page.purpose is Purpose.RING:
        return twiml(page.body, times=2)
    # Its link is not read out.
    body = " ".join(line for line in page.body.splitlines() if not line.startswith(("https://", "http://")))
    words = for_speech(f"This is {page.title.removeprefix('TEST: ')}. {body}")
    words = (
        words if len(words) <= _MOST_SPOKEN else f"{words[:_MOST_SPOKEN].rpartition(' ')[0]}. The rest is on the board."
    )
    if url := keypress_url(engine, page.id):
        return twiml(f"{words} Press 1 to {_verb(page)}.", times=2, keypress_url=url)
    console = ", or use the console" if page.purpose is Purpose.TURN else ""
    return twiml(f"{words} To {_verb(page)}, reply 1 to the text message{console}.", times=2)


def _verb(page: Page) -> str:
    return "confirm" if page.purpose is Purpose.TEST else "acknowledge"


def keypress_url(engine: Engine, page_id: str) -> str:
    site = engine.site
    reachable = site.twilio and site.twilio.keypress and site.public_url
    return f"{(site.public_url or '').rstrip('/')}{KEYPRESS}/{page_id}" if reachable else ""


def key_pressed(engine: Engine, page_id: str, form: Iterable[tuple[str, str]], signature: str) -> str:
    """Twilio's callback, which is safe to repeat. Returns what the call does next."""
    form, url, settings = list(form), keypress_url(engine, page_id), engine.site.twilio
    if not (settings and url and is_signed(settings, url, form, signature)):
        raise refusal("link", "signature", "This request was not signed by the site's Twilio account.")
    with engine.database.read() as session:
        page = session.get(Page, page_id)
    if page is None or page.way is not Way.CALL or page.purpose is Purpose.RING:
        return twiml("This call is out of date. Look at the console.")
    if dict(form).get("Digits") != "1":
        return twiml(f"That was not 1. Press 1 to {_verb(page)}.", keypress_url=url)
    _answer(engine, page, "pressing 1")
    if page.purpose is Purpose.TEST:
        return twiml("Thank you. The test is over.")
    return twiml("Acknowledged. The calls about this will stop. Now open the console, and deal with it.")


def _answer(engine: Engine, page: Page, how: str) -> None:
    name = contact.name if (contact := on_call.contact_for(engine, page.person)) else "Someone who was on call"
    if page.purpose is Purpose.TEST:
        page_trials.confirm_by_phone(engine, page, name, how)
    else:
        alarms.acknowledge_by_phone(engine, page, name, how)


def follow(engine: Engine, page: Page) -> None:
    """Ask Twilio how a call or text ended, and for replies. It needs no callback, so it works behind any firewall."""
    assert page.placed_at
    contact, settings = on_call.contact_for(engine, page.person), engine.site.twilio
    fresh = engine.clock() < page.placed_at + FRESH_FOR
    sid, listens = page.sid if fresh else "", False
    if settings and contact and (number := contact.addresses.get(Way.CALL)):
        with engine.database.read() as session:
            # A person's latest page listens for them all.
            latest = _latest(session, page.person)
            listens = latest is not None and latest.id == page.id and _awaited(engine, session, page)
        with closing(Twilio(settings, page.mode, engine.clock)) as twilio:
            with suppress(Ended):
                for reply in twilio.replies(number) if listens else ():
                    if acknowledges(reply.body):
                        _take_reply(engine, page.person, reply.at)
            with suppress(Ended):
                if sid and (status := twilio.status(sid)) not in UNFINISHED:
                    sid = ""
                    _record_ending(engine, page, contact.name, status)
    else:
        sid = ""
    due_at = engine.clock() + LOOK_EVERY * (1 if fresh else 3) if sid or listens else None
    with engine.database.write() as session:
        session.exec(update(Page).filter_by(id=page.id).values(due_at=due_at, sid=sid, attempts=0))


def _take_reply(engine: Engine, person: str, at: datetime) -> None:
    """A reply answers the last page before it, so an old one never answers new trouble."""
    with engine.database.read() as session:
        page = _latest(session, person, before=at)
        if page is None or not _awaited(engine, session, page):
            return
    _answer(engine, page, "replying to the text")


def _latest(session: Session, person: str, before: datetime | None = None) -> Page | None:
    placed = col(Page.placed_at) < before if before else col(Page.placed_at).is_not(None)
    query = select(Page).filter_by(person=person).where(placed).order_by(col(Page.placed_at).desc(), col(Page.id))
    return session.exec(query.limit(1)).first()


def _awaited(engine: Engine, session: Session, page: Page) -> bool:
    if page.purpose is Purpose.TEST:
        return page_trials.is_open(engine, session, page)
    return alarms.any_open(session, page.covers)


def _record_ending(engine: Engine, page: Page, name: str, status: str) -> None:
    with engine.database.read() as session:
        chains = alarms.chains_of(session, page.covers) or [page.chain_id]
        if status in ("delivered", "read") or (status == "completed" and not _awaited(engine, session, page)):
            return
    said = f"The {page.way} to {name} {_ENDINGS.get(status, 'did not get through')}."
    for chain_id in chains:
        with changing(engine, chain_id) as change:
            change.record(Kind.PAGE_RESULT, said, **page.facts, sent=status in _ENDINGS, trying=False)

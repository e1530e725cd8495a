"""Probing the pagers, and when each person last confirmed a test page."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from sqlmodel import select

from channels.base import ChannelSettings, Ended, Reading, report_defect
from channels.transports import pager_probe
from channels.transports.mail import Mailer
from channels.transports.twilio import Twilio, TwilioSettings
from orchestrator.engine import on_call, page_trials
from orchestrator.engine.core import Engine
from orchestrator.engine.on_call import Contact
from orchestrator.engine.pages import failing_pages
from orchestrator.store.paging import PageTrial
from orchestrator.store.tables import Way
from workflows.outcomes import Accepted, Unknown
from workflows.vocabulary import Clock, Mode

_TWILIO = "calls and texts"


@dataclass(frozen=True)
class PagerStatus:
    id: str
    name: str
    lists: tuple[str, ...]
    confirmed_at: datetime | None
    how: str
    waiting_since: datetime | None
    """A test page is out, and can still be confirmed."""
    unconfirmed_at: datetime | None
    """The latest test page never was."""
    takes_code: bool
    unsent: bool = False
    """The latest test page failed by every way."""


def pager_statuses(engine: Engine) -> list[PagerStatus]:
    with engine.database.read() as session:
        trials = {trial.person: trial for trial in session.exec(select(PageTrial))}
    lists = {
        audience: {contact.key for contact in (*on_call.people(engine, audience), *on_call.pagers(engine, audience))}
        for audience in on_call.AUDIENCES
    }

    def status(contact: Contact) -> PagerStatus:
        trial = trials.get(contact.key)
        waiting = trial is not None and page_trials.is_waiting(engine, trial)
        return PagerStatus(
            id=contact.key,
            name=contact.name,
            lists=tuple(audience for audience, keys in lists.items() if contact.key in keys),
            confirmed_at=trial.confirmed_at if trial else None,
            how=trial.how if trial else "",
            waiting_since=trial.sent_at if trial and waiting else None,
            unconfirmed_at=trial.sent_at if trial and trial.waiting and not waiting else None,
            takes_code=any(way in on_call.QUIET_WAYS for way in contact.addresses),
            unsent=trial is not None and not trial.code,
        )

    return [status(contact) for contact in on_call.everyone(engine).values()]


def probe_pagers(engine: Engine) -> list[Reading]:
    """Nobody is paged by it."""
    with ThreadPoolExecutor(8) as pool:
        found = pool.map(partial(_probe, engine), on_call.everyone(engine).values())
        return [*_phones(engine), *(reading for readings in found for reading in readings)]


def none_can_be_paged(engine: Engine, audience: str) -> bool:
    """There are pagers, and every way to every one of them fails its probe."""
    contacts = [*on_call.people(engine, audience), *on_call.pagers(engine, audience)]

    def readings() -> Iterator[Reading]:
        for contact in contacts:
            yield from _probe(engine, contact)
        if any(Way.CALL in contact.addresses for contact in contacts):
            yield from _phones(engine)

    return bool(contacts) and all(reading.level == "error" for reading in readings())


def probe_twilio(settings: TwilioSettings, public_url: str | None, clock: Clock) -> Reading:
    try:
        with closing(Twilio(settings, Mode.LIVE, clock)) as twilio:
            twilio.sign_in()
    except Ended as ended:
        return Reading(_TWILIO, "error", f"Nobody can be called. {ended.outcome.detail}")
    except OSError:
        return Reading(_TWILIO, "error", "Nobody can be called. Twilio's certificate authority file cannot be read.")
    if settings.keypress and not public_url:
        said = "With no public address, pressing 1 cannot work, so people are asked to reply to the text."
        return Reading(_TWILIO, "warning", f"Signed in to Twilio. {said}")
    return Reading(_TWILIO, "ok", "Signed in to Twilio. Only a test page shows that a phone rings.")


def _phones(engine: Engine) -> Iterator[Reading]:
    site = engine.site
    if site.twilio:
        yield probe_twilio(site.twilio, site.public_url, engine.clock)
    elif any(isinstance(settings, dict) and settings.get("ring") for settings in site.channels.values()):
        yield Reading(_TWILIO, "warning", "An office is to be rung, which needs Twilio. Set that up under Paging.")


def _probe(engine: Engine, contact: Contact) -> list[Reading]:
    readings = [Reading(contact.name, "error", contact.lacking)] if contact.lacking else []
    try:
        if url := contact.addresses.get(Way.URL):
            readings.append(_probe_url(engine, contact, url))
        if (address := contact.addresses.get(Way.EMAIL)) and engine.site.mail:
            with closing(Mailer(engine.site.mail, ChannelSettings(), Mode.LIVE, engine.clock)) as mailer:
                for found in mailer.probe([address]):
                    readings.append(Reading(contact.name, found.level, found.detail.replace(address, "their address")))
    except Exception as failure:
        readings.append(Reading(contact.name, "error", report_defect("paging", failure)))
    return readings


def _probe_url(engine: Engine, contact: Contact, url: str) -> Reading:
    outcome = pager_probe.probe(url, engine.clock)
    if not isinstance(outcome, Accepted | Unknown):
        return Reading(contact.name, "error", outcome.detail)
    if _turns_pages_away(engine, contact):
        said = "A real page to it keeps failing, and is still being tried. Check its URL and token."
        return Reading(contact.name, "error", said)
    if _test_failed(engine, contact):
        return Reading(contact.name, "warning", "Its latest test page failed. Send another.")
    return Reading(contact.name, "ok", outcome.detail)


def _test_failed(engine: Engine, contact: Contact) -> bool:
    with engine.database.read() as session:
        trial = session.get(PageTrial, contact.key)
    return trial is not None and not trial.code


def _turns_pages_away(engine: Engine, contact: Contact) -> bool:
    """A probe sends no token, so only a real page shows that the service refuses it."""
    places = {
        (audience, place)
        for audience in on_call.AUDIENCES
        for place, pager in enumerate(on_call.pagers(engine, audience))
        if pager.key == contact.key
    }
    with engine.database.read() as session:
        pages = [page for page in failing_pages(session) if page.way is Way.URL]
    return any(page.person == contact.key if page.person else (page.audience, page.address) in places for page in pages)

"""Test pages. One proves something only when the person says that it came."""

import secrets
import uuid
from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import Session

from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.engine.on_call import Contact
from orchestrator.engine.transaction import changing
from orchestrator.store.paging import PageTrial
from orchestrator.store.tables import Page, Purpose, Way
from orchestrator.store.timeline import SITE
from workflows.message import TEST_MARK
from workflows.problems import refusal
from workflows.vocabulary import Mode

KIND = "test-page"
OPEN_FOR = timedelta(minutes=30)
_TEST = "This is a test of Tocsin's paging. There is no emergency."


def begin(engine: Engine, contacts: Sequence[Contact], by: str, lease: timedelta) -> list[Page]:
    """Their pages, by every way that they have. They are claimed already, for the caller to send."""
    pages = []
    with changing(engine, SITE, by) as change:
        for contact in contacts:
            trial = change.session.get(PageTrial, contact.key) or PageTrial(person=contact.key, code="")
            trial.code, trial.sent_at, trial.waiting = str(1000 + secrets.randbelow(9000)), change.now, True
            change.session.add(trial)
            change.record(KIND, f"{by} sent a test page to {contact.name}.")
            by_code = f" To confirm that it came, type {trial.code} on Tocsin's Readiness page."
            pages += [
                Page(
                    id=uuid.uuid4().hex,
                    chain_id=SITE,
                    mode=Mode.LIVE,
                    audience="",
                    address=0,
                    person=contact.key,
                    way=way,
                    purpose=Purpose.TEST,
                    title=f"{TEST_MARK}Tocsin",
                    body=_TEST + ("" if way in (Way.CALL, Way.TEXT) else by_code),
                    attempts=1,
                    due_at=change.now + lease,
                    raised_at=change.now,
                )
                for way in contact.addresses
            ]
        change.session.add_all(pages)
    return pages


def note_unsent(engine: Engine, pages: Sequence[Page]) -> None:
    """These people's test failed by every way, so nothing is out for them to confirm."""
    with engine.database.write() as session:
        for page in pages:
            if (trial := session.get_one(PageTrial, page.person)).sent_at == page.raised_at:
                trial.code = ""


def is_open(engine: Engine, session: Session, page: Page) -> bool:
    trial = session.get(PageTrial, page.person)
    return trial is not None and trial.sent_at == page.raised_at and is_waiting(engine, trial)


def is_waiting(engine: Engine, trial: PageTrial) -> bool:
    return trial.waiting and bool(trial.code) and engine.clock() < trial.sent_at + OPEN_FOR


def confirm_by_phone(engine: Engine, page: Page, name: str, how: str) -> None:
    with changing(engine, SITE, f"{name} (by phone)") as change:
        if is_open(engine, change.session, page):
            _confirm(change, change.session.get_one(PageTrial, page.person), name, how)


def confirm_by_code(engine: Engine, contact: Contact, code: str, by: str) -> None:
    with changing(engine, SITE, by) as change:
        trial = change.session.get(PageTrial, contact.key)
        if trial is None or not is_waiting(engine, trial):
            raise refusal("state", "code", f"No test page to {contact.name} is waiting. Send a new one.")
        if code.strip() != trial.code:
            raise refusal("invalid", "code", "That is not the number in the latest test page. Look again.")
        _confirm(change, trial, contact.name, "its number")


def _confirm(change: Change, trial: PageTrial, name: str, how: str) -> None:
    trial.waiting, trial.confirmed_at, trial.how = False, change.now, how
    change.record(KIND, f"The test page to {name} was confirmed, by {how}.")

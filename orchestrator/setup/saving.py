"""Every change of settings is one transaction with its line in the audit, and takes effect at once."""

import copy
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from sqlalchemy import delete

from orchestrator.access import policy
from orchestrator.engine import on_call, watched
from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.engine.pages import deliver
from orchestrator.engine.transaction import audit, changing
from orchestrator.readiness.schedule import CHORE
from orchestrator.setup import stored
from orchestrator.setup.current import refresh
from orchestrator.store.readiness import Chore
from orchestrator.store.tables import Page, Purpose, Way
from orchestrator.store.timeline import SITE
from workflows.outcomes import Accepted
from workflows.problems import Refusal, refusal
from workflows.vocabulary import Mode

IN_SITE_FILE = "The site file sets this, and outranks this page. Change it there, or remove it there and restart."
IN_PLAYBOOK = "The playbook file sets this, and outranks this page."


@contextmanager
def saving(engine: Engine, by: str) -> Iterator[Change]:
    before = copy.copy(engine)
    with changing(engine, SITE, by) as change:
        yield change
        # Readiness would otherwise speak of the old settings for up to an hour.
        change.session.exec(delete(Chore).filter_by(name=CHORE))
        told = [event["text"] for event in list(change.events) if _keep_if_watched(change, event)]
        news = f"{' '.join(told)} {watched.IF_UNEXPECTED}"
        goes_live = not before.site.live and any(event["data"].get("setting") == stored.LIVE for event in change.events)
        if told and not goes_live:
            watched.tell_approvers(change, news)
    refresh(engine)
    if told and goes_live:
        # Only now is there a real pager to tell.
        with changing(engine, SITE, by) as change:
            watched.tell_approvers(change, news)
    if told and before.site.live:
        _tell_those_cut_off(before, engine, by, news)


def _keep_if_watched(change: Change, event: Mapping[str, Any]) -> bool:
    """All that bears on live warnings. While a site is being set up, only who must take part in one."""
    if event["kind"] != stored.SETTINGS:
        return False
    subject = event["data"].get("setting", stored.START)
    if any(path.startswith("approval.") for path in event["data"].get("edits", ())):
        subject = watched.APPROVAL
    always = subject in (watched.APPROVAL, stored.LIVE, policy.KEY)
    if not always and (not change.engine.site.live or subject.startswith(("lab.", "training"))):
        return False
    watched.keep(change, event["text"], subject=subject)
    return True


def _tell_those_cut_off(before: Engine, after: Engine, by: str, news: str) -> None:
    """A stored page goes by the new settings. Whoever those may no longer reach is told by the old, directly."""
    audience = watched.audience_of(before)

    def contacts(engine: Engine) -> list[on_call.Contact]:
        return [*on_call.reachable(engine, audience), *on_call.pagers(engine, audience)] if engine.site.live else []

    kept = {contact.key for contact in contacts(after)}
    moved = {Way.EMAIL: before.site.mail != after.site.mail, Way.TEXT: before.site.twilio != after.site.twilio}
    body = f"{news} It may have stopped your pages."
    news_by = partial(Page, chain_id=SITE, mode=Mode.LIVE, audience=audience, address=0, purpose=Purpose.NEWS)
    for contact in contacts(before):
        for way in (way for way in contact.written_ways if contact.key not in kept or moved.get(way)):
            page = news_by(id=uuid.uuid4().hex, title="Tocsin", body=body, way=way)
            sent = isinstance(deliver(before, page, contact.addresses[way]), Accepted)
            said = f"{contact.name} {'was' if sent else 'could not be'} told of that change, by the old settings."
            audit(after, by, stored.SETTINGS, said)


def outranked(field: str = "") -> Refusal:
    return refusal("fixed", field, IN_SITE_FILE)

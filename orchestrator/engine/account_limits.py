"""Holding a limited account to its area and its media. Every change to an incident passes through `check`."""

from collections.abc import Iterator

from sqlalchemy import bindparam
from sqlmodel import Session, select

from channels.everbridge import Everbridge
from channels.everbridge.audience import audience_of
from orchestrator.engine.actor import is_limited
from orchestrator.engine.change import Change, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import approved_messages
from orchestrator.engine.saved_zones import SavedZones
from orchestrator.engine.writers import writers_of
from orchestrator.store.access import Account, AccountOutline
from orchestrator.store.tables import MessageRow, Status
from orchestrator.store.timeline import SITE, Kind
from workflows.incident import AreaInput
from workflows.message import Message
from workflows.problems import Problem, Refusal, error, refusal
from workflows.prose import listed
from workflows.reading.documents import validate
from workflows.reading.fields import Media
from workflows.rules.account_limits import INSTEAD, RULE, Limits, check_limits
from workflows.rules.locate import locate
from workflows.vocabulary import Frozen, Medium, in_order

# A zone's name picks a subscriber group, so a new one could reach people anywhere.
_SITE_WIDE = ("zones", Kind.RESTORE_CHECKED, Kind.ACKNOWLEDGED)
# Every approval asks this, and loading the account would slow each launch.
_STANDING = select(Account.disabled, Account.roles, Account.places, Account.media).where(
    Account.name == bindparam("name")
)


class _Aim(Frozen):
    area: AreaInput
    media: Media


def limits_of(session: Session, name: str) -> Limits:
    account, outline = session.get(Account, str(name)), session.get(AccountOutline, str(name))
    if account is None:
        return Limits()
    return Limits(tuple(account.places), in_order(account.media), outline.shape if outline else "")


def limits_on(engine: Engine, by: str) -> Limits:
    if not is_limited(by):
        return Limits()
    with engine.database.read() as session:
        return limits_of(session, by)


def problems_for(engine: Engine, by: str, message: Message) -> list[Problem]:
    """Why this account may not send it."""
    return list(_breaches(engine, limits_on(engine, by), message)) if is_limited(by) else []


def why_not_theirs(engine: Engine, session: Session, by: str, incident_id: str, row: MessageRow | None = None) -> str:
    """Empty where every warning of the incident, and the message `row` if it has not gone, is within the limits."""
    if not is_limited(by):
        return ""
    limits = limits_of(session, by)
    messages = [message for sent in approved_messages(session, incident_id) if (message := message_of(sent)).warns]
    if row and row.status is Status.SUBMITTED:
        messages.append(message_of(row))
    theirs = not any(any(_breaches(engine, limits, message)) for message in messages)
    if theirs and (row is None or row.status is not Status.DRAFT or _is_their_draft(engine, session, limits, by, row)):
        return ""
    return f"Your account acts {limits.words}. This goes beyond that, so call the county's duty officer."


def why_disowned(engine: Engine, session: Session, row: MessageRow) -> str:
    """Empty while whoever submitted it still could. Their account may have changed while it waited."""
    name = row.submitted_by or ""
    account = session.connection().execute(_STANDING, {"name": name}).first()
    if account is None:
        return ""
    if account.disabled:
        return f"The account of {name}, who submitted this, has been disabled."
    if "officer" not in account.roles:
        return f"{name}, who submitted this, is no longer an officer."
    if account.places or account.media:
        limits = limits_of(session, name)
        if any(_breaches(engine, limits, message_of(row))):
            return f"{name}, who submitted this, now acts {limits.words}."
    return ""


def check(change: Change, by: str, row: MessageRow | None = None) -> None:
    if is_limited(by) and (why := why_not_theirs(change.engine, change.session, by, change.chain.id, row)):
        raise refusal("forbidden", "account", why)


def check_site_change(change: Change, by: str) -> None:
    if is_limited(by) and change.chain.id == SITE and any(event["kind"] in _SITE_WIDE for event in change.events):
        said = f"Your account acts {limits_of(change.session, by).words}, and this is for the whole county."
        raise refusal("forbidden", "account", f"{said} Ask the county's duty officer.")


def _breaches(engine: Engine, limits: Limits, message: Message) -> Iterator[Problem]:
    yield from check_limits(limits, message.area.geometry(), message.media)
    if limits.places and message.warns and Medium.SUBSCRIBERS in message.media:
        yield from _subscribers_outside(engine, limits, message)


def _subscribers_outside(engine: Engine, limits: Limits, message: Message) -> Iterator[Problem]:
    """Subscribers are called by group, and a group can be wider than the area."""
    only = f"Your account may warn only in {listed(limits.places)}"
    if message.lists:
        yield error(RULE, "lists", f"{only}, and a special list is for the whole county. Take it off, {INSTEAD}")
    for spec in (spec for spec in engine.playbook.channels.values() if spec.kind == "everbridge"):
        options = Everbridge.options(spec)
        audience = audience_of(message.as_for([Medium.SUBSCRIBERS]).model_copy(update={"lists": ()}), options)
        zones = [name for name, group in options.zones.items() if group in audience.groups]
        inside = all(limits.covers(zone.geometry()) for zone in SavedZones(engine.database).called(zones))
        if options.everyone in audience.groups or not inside:
            said = f"{only}, and {spec.title} would alert {audience.said}."
            yield error(RULE, "media", f"{said} Pick a zone that has its own group, uncheck Subscribers, {INSTEAD}")
            return


def _is_their_draft(engine: Engine, session: Session, limits: Limits, by: str, row: MessageRow) -> bool:
    """Their office is writing it, whatever it says so far. Or it is someone else's, and within their limits."""
    writers = writers_of(session, row)
    since = writers[writers.index(by) :] if by in writers else writers
    if all(limits_of(session, writer) == limits for writer in since):
        return True
    try:
        aim = validate(_Aim, {"area": row.form.get("area"), "media": row.form.get("media") or list(Medium)})
        area = locate(aim.area, "", engine.playbook, SavedZones(engine.database))
    except Refusal:
        return False
    return not any(check_limits(limits, area.geometry(), aim.media))

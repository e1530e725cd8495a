"""Calling down the on-call list until someone acknowledges, and the one acknowledgement that every way leads to."""

import uuid
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from functools import partial

from sqlalchemy import delete, func
from sqlmodel import Session, col, select

from orchestrator.engine import account_limits, on_call
from orchestrator.engine.causes import stands
from orchestrator.engine.change import Change, incident_of
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.store.paging import Alarm
from orchestrator.store.tables import Event, MessageRow, Page, Purpose, Way
from orchestrator.store.timeline import Kind
from workflows.problems import refusal
from workflows.rules.paging import GIVE_UP_AFTER, Until, earliest_turn, turn_of
from workflows.vocabulary import Mode

AGAIN = "Not yet acknowledged."

# Always locked in one order, since a turn and an acknowledgement each take several.
_LOCKED = select(Alarm).order_by(col(Alarm.id)).with_for_update()


def take_turns(engine: Engine) -> None:
    """Store the pages of each list whose turn is due. Any process may call this at any time."""
    with engine.database.write("alarms") as session:
        alarms, now = session.exec(_LOCKED.where(col(Alarm.due_at).is_not(None))).all(), engine.clock()
        unheard = []
        for audience in {alarm.audience for alarm in alarms if alarm.due_at and alarm.due_at <= now}:
            theirs = [alarm for alarm in alarms if alarm.audience == audience]
            standing = [alarm for alarm in theirs if engine.site.live and _stands(session, alarm, now)]
            unheard += [alarm for alarm in standing if now >= alarm.raised_at + GIVE_UP_AFTER]
            for alarm in theirs:
                alarm.due_at = None
            if calling := [alarm for alarm in standing if now < alarm.raised_at + GIVE_UP_AFTER]:
                _take_turn(engine, session, calling, now)
        old = col(Alarm.raised_at) < now - 4 * GIVE_UP_AFTER
        session.exec(delete(Alarm).where(old, col(Alarm.id).not_in([alarm.id for alarm in alarms])))
    for alarm in unheard:
        with changing(engine, alarm.chain_id) as change:
            said = f"Nobody has acknowledged this in 12 hours, and it is no longer repeated: {alarm.text}"
            change.record(Kind.PAGE_RESULT, said, audience=alarm.audience, sent=False, trying=False, unheard=True)


def _stands(session: Session, alarm: Alarm, now: datetime) -> bool:
    try:
        return stands(session, alarm, now)
    except (ValueError, LookupError, TypeError):
        # A row that cannot be read may be the very trouble.
        return True


def _take_turn(engine: Engine, session: Session, alarms: Sequence[Alarm], now: datetime) -> None:
    rule, audience = engine.site.on_call, alarms[0].audience
    last = session.exec(select(func.max(Alarm.called_at)).filter_by(audience=audience)).one()
    if (earliest := earliest_turn(last, now, rule.repeat_after)) > now:
        for alarm in alarms:
            alarm.due_at = earliest
        return
    people, number = on_call.reachable(engine, audience), max(alarm.turns for alarm in alarms)
    turn = turn_of(number, len(people), rule.tries, rule.repeat_after)
    newest = max(alarms, key=lambda alarm: (alarm.raised_at, alarm.number))
    others = f" {len(alarms) - 1} more on the console." if alarms[1:] else ""
    page = partial(
        Page,
        chain_id=newest.chain_id,
        mode=Mode.LIVE,
        audience=audience,
        purpose=Purpose.TURN,
        covers=[alarm.id for alarm in alarms],
        title=newest.title,
        body=f"{f'{AGAIN} ' if number else ''}{newest.text}{others}{newest.link}",
        due_at=now,
        raised_at=now,
    )
    # What rings no phone went with the first page, and goes again only as a repeat.
    ways = {Way.CALL, *(on_call.QUIET_WAYS if number else ())}
    if turn.newly or any(alarm.called_at is None for alarm in alarms):
        ways.add(Way.TEXT)
    for place in range(len(on_call.pagers(engine, audience)) if number else 0):
        session.add(page(id=uuid.uuid4().hex, address=place))
    for place in turn.places:
        for way in (way for way in people[place].addresses if way in ways):
            session.add(page(id=uuid.uuid4().hex, address=place, person=people[place].key, way=way))
    for alarm in alarms:
        alarm.turns, alarm.called_at, alarm.due_at = number + 1, now, now + turn.wait


def any_open(session: Session, ids: Collection[str]) -> bool:
    query = select(Alarm.id).where(col(Alarm.id).in_(ids), col(Alarm.due_at).is_not(None))
    return session.exec(query).first() is not None


def chains_of(session: Session, ids: Collection[str]) -> Sequence[str]:
    query = select(Alarm.chain_id).where(col(Alarm.id).in_(ids)).distinct().order_by(col(Alarm.chain_id))
    return session.exec(query).all()


def acknowledge(engine: Engine, chain_id: str, number: int, by: str) -> None:
    """Someone has seen the page that is event `number` of a timeline, and those before it. Later ones are news."""
    with changing(engine, chain_id, by) as change:
        event = change.session.get(Event, (chain_id, number))
        if event is None or event.kind != Kind.PAGE:
            raise refusal("not-found", "pages", f"Event {number} of that timeline is not a page.")
        audience = event.data["audience"]
        latest = select(Event.data).filter_by(chain_id=chain_id, kind=Kind.ACKNOWLEDGED)
        since = change.session.exec(latest.where(Event.number > number))
        if not any(data["through"] >= number and data.get("audience", "sdo") == audience for data in since):
            _acknowledge(change, audience, number, f"{by} acknowledged the alarm.")


def acknowledge_approval(engine: Engine, message_id: str, by: str) -> None:
    """An approver has it in front of them, so neither they nor the alternates need more calls about it."""
    with changing(engine, incident_of(engine, MessageRow, message_id), by) as change:
        account_limits.check(change, by, change.row(message_id))
        query = select(Alarm).filter_by(message_id=message_id, until=Until.DECIDED, acknowledged=False)
        asked = [alarm for alarm in change.session.exec(query) if alarm.audience != "sdo" and alarm.due_at]
        _close(change, [alarm.id for alarm in asked])
        if asked:
            said, through = f"{by} acknowledged the call for approval.", max(alarm.number for alarm in asked)
            change.record(Kind.ACKNOWLEDGED, said, message_id=message_id, through=through, audience="approvers")


def acknowledge_by_phone(engine: Engine, page: Page, name: str, how: str) -> None:
    """All that this call or text was about, and nothing that has come up since. It is safe to repeat."""
    unanswered = select(Alarm).where(col(Alarm.id).in_(page.covers)).filter_by(acknowledged=False)
    with engine.database.read() as session:
        chains = sorted({alarm.chain_id for alarm in session.exec(unanswered)})
    for chain_id in chains:
        # No account can have this name, so a phone never signs as one.
        with changing(engine, chain_id, f"{name} (by phone)") as change:
            if numbers := [alarm.number for alarm in change.session.exec(unanswered.filter_by(chain_id=chain_id))]:
                _acknowledge(change, page.audience, max(numbers), f"{name} acknowledged the alarm, by {how}.")


def _acknowledge(change: Change, audience: str, through: int, said: str) -> None:
    covered = select(Alarm.id).filter_by(chain_id=change.chain.id, audience=audience).where(Alarm.number <= through)
    _close(change, change.session.exec(covered).all())
    change.record(Kind.ACKNOWLEDGED, said, through=through, audience=audience)


def _close(change: Change, ids: Iterable[str]) -> None:
    for alarm in change.session.exec(_LOCKED.where(col(Alarm.id).in_(ids)).execution_options(populate_existing=True)):
        alarm.due_at, alarm.acknowledged = None, True

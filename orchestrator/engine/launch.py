"""Turns an approved proposal into goals and deliveries."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlmodel import col

from orchestrator.engine import deliveries, ladders, orders, partner_changes
from orchestrator.engine.change import Change
from orchestrator.engine.history import all_goals, approved_messages, carried_by, is_unsent, lifts_among
from orchestrator.engine.holders import tell_other_holders
from orchestrator.engine.outdated import outdated_messages
from orchestrator.engine.proposals import Parcel, Proposal, parsed, stop_gaps_in
from orchestrator.engine.titles import title_of
from orchestrator.engine.winding_up import supersede
from orchestrator.store.tables import Delivery, Goal, MessageRow, Progress, ProposalRow, Timer
from orchestrator.store.timeline import Kind
from workflows.prose import listed
from workflows.rules.audiences import NOTICES, Carried, leading_rung
from workflows.rules.blackout import blackout_start
from workflows.rules.follow_ups import Proviso, replaces
from workflows.rules.planner import Rung
from workflows.vocabulary import WAKING_MEDIA, Medium, MessageKind, Reach, labels

WIDE = 16
"""A quiet medium with more deliveries than this is written in batches, once what is urgent has left."""


def launch(change: Change, row: MessageRow, proposal: Proposal, *, released: bool) -> None:
    incident, message = change.incident, proposal.message
    older = approved_messages(change.session, incident.id) if incident.latest_id else []
    row.number = max((old.number for old in older), default=0) + 1
    if message.lifts:
        send_out(change, row, proposal, (), released=released)
        return
    incident.latest_id, incident.expires_at, incident.halted_by = row.id, message.expires, None
    incident.launched_at = incident.launched_at or change.now
    incident.ended = None if message.warns else row.kind
    if row.kind is MessageKind.UPDATE:
        incident.title = title_of(message)
    lifts = lifts_among(older)
    for old in (old for old in older if old.id in lifts and replaces(message, lifts[old.id])):
        _stop_lift(change, old, row)
    older = [old for old in older if old is not row and old.id not in lifts]
    send_out(change, row, proposal, older, released=released, beside=lifts)
    if older and outdated_messages(change.session, incident.mode, change.now):
        row.timer, row.due_at = Timer.OTHERS, change.now
    elif message.warns:
        # An ending may be repeating over this area. Looking for one waits until the warning has left.
        row.timer, row.due_at = Timer.OTHERS, max(change.now + ladders.WIDE_WAIT, message.issued)


def send_out(
    change: Change,
    row: MessageRow,
    proposal: Proposal,
    older: Sequence[MessageRow],
    *,
    released: bool = False,
    beside: Collection[str] = (),
) -> None:
    """`older` are the messages whose work this one takes over, medium by medium. `beside` are the lifts' ids."""
    before = all_goals(change.session, row.incident_id) if row.number > 1 else []
    crowds = {name for goal in before if goal.wide for rung in goal.ladder for name in rung["channels"]}
    narrow = col(Delivery.channel).not_in(crowds)
    told = carried_by(change.session, row.incident_id, narrow, goals=before) if before else []
    last = {goal.medium: goal for goal in before if goal.message_id not in beside}
    media = [medium for medium in proposal.plan.ladders if _takes(change, proposal, last.get(medium), told)]
    if left := [medium for medium in proposal.plan.ladders if medium not in media]:
        said = f"The earlier message has moved on with {labels(left)}, so the {row.kind} does not go there."
        change.record(Kind.NOTE, said, message_id=row.id)
    # The time that a first rung has had already still counts, so that news cannot put off its backup.
    deadlines = {m: last[m].deadline for m in media if m in proposal.provisos and m in last and last[m].rung == 0}
    copies = _copies(change, proposal, media)
    closed = [
        delivery
        for old in older
        for delivery in supersede(change, old, row.kind, _replaced(row.kind, old.kind, media), copies)
    ]

    set_next_timer(change, row)
    goals = [_goal(change, row, proposal, medium, last.get(medium), told, released) for medium in media]
    change.add_goals(row.id, goals)
    for goal in goals:
        _arm(change, goal, deadlines.get(goal.medium))
    made = _write(change, row, proposal, [goal for goal in goals if not goal.wide], copies)
    ladders.steer(change, [goal for goal in goals if not goal.wide], made)
    for delivery in made:
        if not delivery.media and not delivery.stopped:
            _start_copy(change, row, delivery, told)
    _stand_by(change, made)
    for goal in (goal for goal in goals if goal.wide):
        goal.due_at = change.now + ladders.WIDE_WAIT if len(goals) > 1 else change.now
    if before and not proposal.message.lifts:
        tell_other_holders(change, goals, last, told, closed)


def write_batch(change: Change, goal: Goal) -> None:
    """Store the next of a wide goal's deliveries, and start those that are needed."""
    proposal = parsed(change.get(ProposalRow, goal.message_id).body)
    if goal.medium is Medium.PARTNERS:
        proposal = partner_changes.as_launched(change.session, goal.incident_id, goal.message_id, proposal)
    numbered = [item for item in _numbered(proposal) if item[1].entry.media == (goal.medium,)]
    batch = numbered[-goal.unwritten :][: orders.BATCH]
    goal.unwritten -= len(batch)
    made = [_new(change, goal.message_id, position, parcel, index) for position, parcel, index in batch]
    ladders.steer(change, [goal])
    _stand_by(change, made)
    if goal.unwritten:
        goal.due_at = change.now


def set_next_timer(change: Change, row: MessageRow) -> None:
    """An approved message reminds the officer when it has gone quiet and before it expires, and then expires."""
    message, playbook = change.message(row.id), change.engine.playbook
    timers: list[tuple[datetime, Timer]] = [(message.expires, Timer.EXPIRY)]
    if message.warns and not row.superseded_at:
        timers.append((message.expires - playbook.remind_before_expiry, Timer.REMINDER))
    if message.threat_to_life and not row.superseded_at:
        timers.append((message.issued + playbook.remind_when_quiet, Timer.QUIET))
    if row.kind is MessageKind.ALL_CLEAR and (
        night := blackout_start(playbook.blackout, ZoneInfo(message.timezone), change.now)
    ):
        timers.append((night, Timer.SILENCE))
    ahead = [timer for timer in timers if timer[0] > max(change.now, message.issued)]
    row.due_at, row.timer = min(ahead, default=timers[0])


def _stop_lift(change: Change, lift: MessageRow, by: MessageRow) -> None:
    """On every medium: an all-clear that was held must not reach a zone that has since been warned again."""
    going = any(goal.status is Progress.OPEN for goal in change.goals(lift.id).values())
    later, lifted = change.message(by.id), change.message(lift.id).lifts
    to_call = orders.call_all_off(change, supersede(change, lift, by.kind))
    if later.warns:
        why = f"The all-clear for {listed(lifted)} must not go out, since the {by.kind} warns there again."
        orders.page_to_stop(change, [one for one in to_call if one.message_id == lift.id], why, by.id)
    # Whole counties name no zones, and take in all of them.
    left = [zone for zone in lifted if later.area.has_shape and zone not in later.area.zones]
    if going and later.warns and left:
        said = f"The {by.kind} stopped an all-clear that had not reached everyone in {listed(left)}."
        change.page(f"{said} Tell them, unless they are in the new area.", message_id=by.id)


def _takes(change: Change, proposal: Proposal, last: Goal | None, told: Sequence[Carried]) -> bool:
    """Decided now, under the incident's lock, since the earlier message may have moved on while this one waited."""
    if last is None or last.replaced_at or (proviso := proposal.provisos.get(last.medium)) is None:
        return True
    if proviso is Proviso.IF_UNCARRIED:
        mine = (one for one in told if one.message == last.message_id and last.medium in one.media)
        return is_unsent(change.session, last, told) or all(last.medium in one.stop_gap_for for one in mine)
    return is_unsent(change.session, last, told) if proviso is Proviso.IF_UNSENT else last.reach is not Reach.FULL


def _replaced(kind: MessageKind, older: MessageKind, media: Collection[Medium]) -> Collection[Medium]:
    if kind is MessageKind.ALL_CLEAR and older is MessageKind.CANCEL:
        # The all-clear's sound may be held, and until it goes only the cancel stops the warning on phones.
        return set(Medium) - {Medium.WEA}
    if older in NOTICES and kind in (older, MessageKind.CANCEL):
        # It only takes back the ending's word that another warning stands.
        return media
    return set(Medium) if kind in NOTICES else media


def _copies(change: Change, proposal: Proposal, media: Collection[Medium]) -> set[str]:
    """The courtesy copies to send. One for a medium that was left alone would announce what is not going out."""
    planned = {parcel.entry.channel for parcel in proposal.parcels if not parcel.entry.media}
    copies = change.engine.playbook.copies
    left = {name for medium in proposal.plan.ladders if medium not in media for name in copies.get(medium, ())}
    return planned - (left - {name for medium in media for name in copies.get(medium, ())})


def _goal(
    change: Change,
    row: MessageRow,
    proposal: Proposal,
    medium: Medium,
    last: Goal | None,
    told: Sequence[Carried],
    released: bool,
) -> Goal:
    rungs = list(proposal.plan.ladders[medium])
    if rungs:
        rungs.insert(0, rungs.pop(leading_rung([rung.channels for rung in rungs], medium, row.kind, told)))
    parcels = [parcel for parcel in proposal.parcels if medium in parcel.entry.media]
    size = sum(len(parcel.renderings) for parcel in parcels)
    wide = size > WIDE and medium not in WAKING_MEDIA and all(len(parcel.entry.media) == 1 for parcel in parcels)
    # An override was for waking people to the warning, and not to its end.
    inherits = last is not None and row.kind is not MessageKind.ALL_CLEAR
    return Goal(
        message_id=row.id,
        medium=medium,
        incident_id=row.incident_id,
        ladder=[_rung(change, medium, rung, () if wide else parcels) for rung in rungs],
        status=Progress.OPEN if rungs else Progress.EXHAUSTED,
        released=released or bool(inherits and last and last.released),
        early=bool(inherits and last and last.early),
        wide=wide,
        unwritten=size if wide else 0,
    )


def _rung(change: Change, medium: Medium, rung: Rung, parcels: Sequence[Parcel]) -> dict[str, Any]:
    return {
        "channels": list(rung.channels),
        "seconds": rung.deadline.total_seconds(),
        "stop_gaps": [name for name, _ in sorted(stop_gaps_in(change.engine.playbook, {medium: rung.channels}))],
        "night": [
            [parcel.entry.channel, rendering.destination]
            for parcel in parcels
            for rendering in parcel.renderings
            if rendering.night_only and parcel.entry.channel in rung.channels
        ],
    }


def _arm(change: Change, goal: Goal, inherited: datetime | None) -> None:
    ladders.arm(change, goal)
    if not goal.ladder:
        said = f"{goal.medium.label} has no channel, and will not be reached."
        change.record(Kind.EXHAUSTED, said, message_id=goal.message_id, media=[goal.medium.value])
    elif inherited and goal.deadline and not deliveries.hold_of(change, goal.message_id, goal.medium):
        goal.deadline = min(goal.deadline, inherited)


def _numbered(proposal: Proposal) -> list[tuple[int, Parcel, int]]:
    items = [(parcel, index) for parcel in proposal.parcels for index in range(len(parcel.renderings))]
    return [(position, parcel, index) for position, (parcel, index) in enumerate(items, start=1)]


def _write(
    change: Change, row: MessageRow, proposal: Proposal, goals: Sequence[Goal], copies: Collection[str]
) -> list[Delivery]:
    media, made = {goal.medium for goal in goals}, []
    for position, parcel, index in _numbered(proposal):
        entry = parcel.entry
        if media.intersection(entry.media) or (not entry.media and entry.channel in copies):
            made.append(delivery := _new(change, row.id, position, parcel, index))
            delivery.media = tuple(medium for medium in entry.media if medium in media)
    return made


def _new(change: Change, message_id: str, position: int, parcel: Parcel, index: int) -> Delivery:
    entry, rendering = parcel.entry, parcel.renderings[index]
    delivery = deliveries.new(change, message_id, position, entry.channel, entry.media, rendering)
    delivery.backup = entry.action == "standby" and entry.reason.startswith("Backup")
    delivery.detail = entry.reason if delivery.backup else orders.NOT_NEEDED
    if rendering.night_only:
        delivery.detail = "Only while the blackout holds the rest of this channel."
    return delivery


def _stand_by(change: Change, made: Sequence[Delivery]) -> None:
    recorded = {event["delivery_id"] for event in change.events}
    for delivery in made:
        if delivery.id not in recorded:
            deliveries.stand_by(change, delivery, delivery.detail)


def _start_copy(change: Change, row: MessageRow, copy: Delivery, told: Sequence[Carried]) -> None:
    earlier = [one for one in told if one.channel == copy.channel and not one.media]
    copy.follows = [one.delivery for one in earlier]
    if earlier or row.kind not in NOTICES:
        deliveries.start(change, copy, Kind.PLANNED)

"""What the officer is told when an office confirms that it sent what it should not have."""

from collections.abc import Sequence

from orchestrator.engine import ladders
from orchestrator.engine.change import Change
from orchestrator.engine.outdated import OUTDATED, OVERTAKEN, found_false
from orchestrator.engine.overtaken import warnings_over
from orchestrator.store.tables import Delivery
from workflows.rules.audiences import NOTICES
from workflows.rules.follow_ups import REPEATING, replaces
from workflows.vocabulary import WAKING_MEDIA, Medium, MessageKind, Reach

_SOUND_AGAIN = "On its board, press Change this warning, then Sound it again."


def harm_of(change: Change, delivery: Delivery, media: Sequence[Medium]) -> str | None:
    """`media` are those that it has just confirmed. None where they were still asked for."""
    goals, name = change.goals(delivery.message_id), change.name(delivery)
    replaced = [medium for medium in media if goals[medium].replaced_at]
    if said := _false_ending(change, delivery, media):
        return said
    if any(goal.medium in replaced and goal.reach is not Reach.NONE for goal in ladders.live_goals(change)):
        said = f"{name} has confirmed an earlier message, after the one that replaced it went out."
        return f"{said} People may have the old words last. Find out."
    if replaced and not delivery.may_be_out:
        return f"{name} acted on a message that was stopped. Tell them by phone what replaced it."
    return None


def _false_ending(change: Change, delivery: Delivery, media: Sequence[Medium]) -> str | None:
    row, incident = change.row(delivery.message_id), change.incident
    # A Cancel shows nothing on phones. An office may air one, and an operator stops the sirens.
    heard = WAKING_MEDIA - REPEATING if row.kind is MessageKind.CANCEL else WAKING_MEDIA
    if row.kind not in NOTICES or heard.isdisjoint(media):
        return None
    ending, why = change.message(row.id), found_false(change.session, row)
    sent = f"{change.name(delivery)} has sent the {row.kind} for {ending.location}"
    if ending.lifts and not incident.ended and incident.latest_id:
        latest = change.message(incident.latest_id)
        if latest.expires > change.now and replaces(latest, ending):
            return f"{sent}, where the warning is in force again. People may take it for over. {_SOUND_AGAIN}"
    if why is None:
        return None
    others = warnings_over(change.session, incident, ending, change.now)
    if why == OVERTAKEN and others:
        return f"{sent}. People may think that this warning is over too: {'; '.join(others)}. {_SOUND_AGAIN}"
    if why == OUTDATED and not others:
        return f"{sent}, saying that another warning stands. That one has ended or moved. Ask them to correct it."
    return None

"""Which media a follow-up goes to, given what has changed."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from workflows.message import Message
from workflows.problems import Problem, error, warning
from workflows.prose import listed
from workflows.rules import follow_ups
from workflows.rules.follow_ups import ON_AIR, REPEATING, History, Proviso
from workflows.rules.zones import ZoneStatus, zone_statuses
from workflows.vocabulary import WAKING_MEDIA, Medium, MessageKind, in_order, labels

INHERITED_OVERRIDE = "It was overridden for the earlier message."


@dataclass(frozen=True)
class Shape:
    """What the rules make of a follow-up's form."""

    changes: dict[str, Any]
    problems: list[Problem]
    provisos: dict[Medium, Proviso] = field(default_factory=dict)
    new_warning: bool = False


def shape_of_update(update: Message, ticked: Collection[Medium], history: History) -> Shape:
    """`update` is composed for every medium used so far, so that its area and words compare like with like."""
    used, media = set(history.media), set(ticked)
    if why := follow_ups.why_new_warning(update, history):
        said = f"This is a new warning, because {why}, so it also goes to: {labels(used - media)}."
        problems = [warning("update-is-new-warning", "media", said)] if used - media else []
        shape = Shape({"media": in_order(media | used)}, problems + _left_behind(update, history), new_warning=True)
    elif why := follow_ups.why_corrected(update, history):
        shape = _correction(update, media, history, why)
    else:
        shape = _news(update, media, history)
    statuses = zone_statuses(history.messages)
    if again := [zone for zone in update.area.zones if statuses.get(zone) is ZoneStatus.LIFTED]:
        said = f"The warning was lifted for {listed(again)}, and this puts it back in force there."
        shape.problems.append(warning("update-warns-lifted", "area", said))
    return _with_override(shape, update, history)


def shape_of_rest(update: Message, lift: Message, history: History) -> Shape:
    """The update that goes with a lift. Subscribers, sirens and crews that have the warning carry on with it."""
    used = set(history.media)
    media = used - WAKING_MEDIA
    if not set(lift.lifts).isdisjoint(history.on_phones.area.zones):
        media |= used & REPEATING
    # The all-clear must not be the last word on air.
    media |= used & set(lift.media) & ON_AIR
    provisos = dict.fromkeys(in_order(set(history.unfinished) - media), Proviso.IF_UNCARRIED)
    return _with_override(Shape({"media": in_order(media | set(provisos))}, [], provisos), update, history)


def shape_of_notice(kind: MessageKind, ticked: Collection[Medium], history: History) -> Shape:
    """Only an all-clear may leave a medium out, and phones are then stopped silently."""
    if kind is not MessageKind.ALL_CLEAR:
        return Shape({"media": in_order([*ticked, *history.media])}, [])
    untold = set(history.carried_media) - set(ticked)
    said = f"{labels(untold)} had the warning, and will not be told that it is over. Check them to tell them."
    return Shape({}, [warning("all-clear-leaves-out", "media", said)] if untold else [])


def _with_override(shape: Shape, update: Message, history: History) -> Shape:
    waking = WAKING_MEDIA.intersection(shape.changes["media"])
    if waking and waking <= set(history.released) and not update.blackout_override:
        shape.changes["blackout_override"] = INHERITED_OVERRIDE
    return shape


def _correction(update: Message, ticked: set[Medium], history: History, why: str) -> Shape:
    used = set(history.media)
    media = ticked | (used & REPEATING) | (used - WAKING_MEDIA)
    provisos = dict.fromkeys(in_order(set(history.unfinished) - media), Proviso.IF_UNFINISHED)
    problems = []
    if Medium.WEA in media:
        said = f"Phones will sound, because {why}. A WEA repeats until it is replaced, so IPAWS must get this."
        problems.append(warning("update-replaces-wea", "media", said))
    if provisos:
        said = f"The earlier message has not finished with {labels(provisos)}. Unless it does, this goes in its place."
        problems.append(warning("update-takes-over", "media", said))
    if untold := used - media - set(provisos):
        said = f"{labels(untold)} had the earlier message, and will not get this one. Check them to tell them."
        problems.append(warning("update-leaves-out", "media", said))
    return Shape({"media": in_order(media | set(provisos))}, problems + _left_behind(update, history), provisos)


def _news(update: Message, ticked: set[Medium], history: History) -> Shape:
    # A sign cannot carry news, so a new task for it would only take the place of the open one.
    standing = WAKING_MEDIA | ({Medium.SIGNS} if update.sign == history.latest.sign else set())
    used = standing.intersection(history.media)
    if update.sound_again:
        loud = (ticked & WAKING_MEDIA) or used & WAKING_MEDIA
        said = f"Nothing has changed for the public, and {labels(loud)} will sound again: {update.sound_again}"
        return Shape({"media": in_order(ticked | loud)}, [warning("update-sounds-again", "sound_again", said)])

    problems = []
    done = (ticked & used & WAKING_MEDIA) - set(history.unfinished)
    media = ticked - used
    if loud := done - ON_AIR:
        said = (
            f"Nothing has changed for the public, so this goes quietly. Uncheck {labels(loud)}, "
            "or give a reason to sound again."
        )
        problems.append(error("update-goes-quietly", "media", said))
    elif done and media & WAKING_MEDIA:
        said = f"{labels(done)} had this warning already. Uncheck it, or give a reason to sound again."
        problems.append(error("update-goes-quietly", "media", said))
    elif done:
        said = f"Nothing has changed for the public, so {labels(done)} gets an Administrative Message (ADR)."
        event = update.event if update.is_test else "ADR"
        changes = {"media": in_order(media | done), "event": event, "response": ("Monitor",), "wea_class": ""}
        return Shape(changes, [warning("update-as-adr", "event", said)])

    provisos = dict.fromkeys(in_order(used.intersection(history.unsent)), Proviso.IF_UNSENT)
    if provisos:
        said = f"Nothing has left yet on {labels(provisos)}. If that is still so, this goes there in its place."
        problems.append(warning("update-takes-over", "media", said))
    if quiet := used & WAKING_MEDIA - set(provisos) - done:
        said = f"{labels(quiet)} will not get this, and keep the earlier words. To send it there, give a reason."
        problems.append(warning("update-is-quiet", "sound_again", said))
    return Shape({"media": in_order(media | done | set(provisos))}, problems, provisos)


def _left_behind(update: Message, history: History) -> list[Problem]:
    if not follow_ups.narrows(update, history.on_phones) or not WAKING_MEDIA.intersection(history.carried_media):
        return []
    said = (
        "People outside the new area will not get this, and keep the warning that they had. "
        "Once it is sent, the board offers a notice that tells them."
    )
    return [warning("update-leaves-area", "area", said)]

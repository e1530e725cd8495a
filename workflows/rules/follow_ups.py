"""The messages after the alert: which media each takes, and which channels must carry it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from workflows.geography.area import square_km
from workflows.incident import SEVERITIES
from workflows.message import Message
from workflows.problems import Problem, error, warning
from workflows.rules.planner import Routing
from workflows.vocabulary import WAKING_MEDIA, Medium, in_order, labels

BROADCAST = frozenset({Medium.WEA, Medium.EAS, Medium.NWR})
"""Media whose audience is the same whichever channel carries them."""


@dataclass(frozen=True)
class Carried:
    """A delivery of an earlier message that went out, or may have."""

    delivery: str
    channel: str
    destination: str
    media: tuple[Medium, ...]


@dataclass(frozen=True)
class History:
    """What an incident has sent so far."""

    messages: tuple[Message, ...]
    carried: tuple[Carried, ...]
    unfinished: tuple[Medium, ...]
    """Media of the latest message that are unreached, or still have deliveries to send."""

    @property
    def latest(self) -> Message:
        return self.messages[-1]

    @property
    def carried_media(self) -> tuple[Medium, ...]:
        return in_order(medium for carried in self.carried for medium in carried.media)


def update_form(form: Mapping[str, Any], history: History) -> dict[str, Any]:
    """The latest message's form, ready to edit: quiet, and with its expiry, until the officer changes that."""
    first_only = ("duration", "send_at", "blackout_override", "requested_at")
    quiet = [medium.value for medium in _all_media(history) if medium not in WAKING_MEDIA]
    return {key: value for key, value in form.items() if key not in first_only} | {"media": quiet}


def why_new_warning(update: Message, history: History) -> str | None:
    """Why an update has to sound again, or None where it goes quietly."""
    warned = next(sent for sent in reversed(history.messages) if sent.event != "ADR" or sent is history.messages[0])
    latest = history.latest
    added = update.area.geometry().difference(latest.area.geometry())
    counties = {place.same for place in update.area.counties} - {place.same for place in latest.area.counties}
    if counties or square_km(added) > 0.001:
        return "the area is wider"
    if update.expires > latest.expires:
        return "it lasts longer"
    if (update.event, update.responses, update.action) != (warned.event, warned.responses, warned.action):
        return "people must act differently"
    if SEVERITIES.index(update.severity) < SEVERITIES.index(latest.severity):
        return "the danger is greater"
    return None


def shape_update(update: Message, history: History) -> tuple[dict[str, Any], list[Problem]]:
    """The changes to an update's form that the rules call for, each with a problem that tells the officer."""
    problems = []
    media = set(update.media)
    if why := why_new_warning(update, history):
        if added := set(_all_media(history)) - media:
            said = f"This is a new warning, because {why}, so it also goes to: {labels(added)}."
            problems.append(warning("update-is-new-warning", "media", said))
        return {"media": in_order(media | added)}, problems

    # The update stops the older message's deliveries, so it takes over what they had still to do.
    if added := set(history.unfinished) - media:
        said = f"The earlier message has not finished with {labels(added)}. This update goes there in its place."
        problems.append(warning("update-takes-over", "media", said))
    changes: dict[str, Any] = {"media": in_order(media | added)}
    again = (media & WAKING_MEDIA & set(_all_media(history))) - set(history.unfinished)
    if loud := again - {Medium.EAS, Medium.NWR}:
        said = (
            f"The area, expiry and action are as before, so this goes quietly. Untick {labels(loud)}. "
            "If people must do something new, change the action, and it goes as a new warning."
        )
        problems.append(error("update-goes-quietly", "media", said))
    elif again and not (media | added) & WAKING_MEDIA - again:
        changes |= {"event": "ADR", "response": ("Monitor",)}
        said = f"The area, expiry and action are as before, so {labels(again)} gets an Administrative Message (ADR)."
        problems.append(warning("update-as-adr", "event", said))
    return changes, problems


def to_carriers(routing: Routing, history: History) -> tuple[Routing, dict[tuple[str, Medium], str]]:
    """Route a cancel or retraction to the channels that carried the warning.

    Also returns the carriers that the playbook bars from such a notice, each with its substitute.
    """
    ladders, substitutes = {}, {}
    for medium, ladder in routing.ladders.items():
        allowed = [name for rung in ladder for name in rung]
        first = []
        for name in dict.fromkeys(carried.channel for carried in history.carried if medium in carried.media):
            if name not in allowed and medium in routing.reasons:
                substitutes[name, medium] = allowed[0]
            first.append(substitutes.get((name, medium), name))
        rest = [tuple(name for name in rung if name not in first) for rung in ladder if medium in BROADCAST]
        ladders[medium] = (tuple(dict.fromkeys(first)), *filter(None, rest)) if first else ()
    copies = tuple(dict.fromkeys(carried.channel for carried in history.carried if not carried.media))
    return routing.model_copy(update={"ladders": ladders, "copies": copies}), substitutes


def _all_media(history: History) -> tuple[Medium, ...]:
    return in_order(medium for sent in history.messages for medium in sent.media)

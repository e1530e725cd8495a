"""The messages after the alert: what each says, which media it takes, and which channels must carry it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from workflows import gsm
from workflows.area import Area, square_km
from workflows.blackout import blackout_end
from workflows.incident import SEVERITIES
from workflows.message import WEA_LIMITS, Message, clock_time
from workflows.planner import Routing
from workflows.playbook import Playbook
from workflows.problems import Problem, error, warning
from workflows.reading.spelling import format_duration
from workflows.vocabulary import WAKING_MEDIA, Medium, MessageKind, in_order, labels

BROADCAST = frozenset({Medium.WEA, Medium.EAS, Medium.NWR})
"""Media whose audience is the same whichever channel carries them."""

NOTICE_LASTS = timedelta(hours=1)

# The Spanish is model-written, and needs a fluent speaker's review.
_NOTICES = {
    MessageKind.ALL_CLEAR: {
        "en": ("All clear.", "The warning for {place} has ended.", "You may go back to what you were doing."),
        "es": ("Fin de la alerta.", "El aviso para {place} ha terminado.", "Puede volver a sus actividades."),
    },
    MessageKind.CANCEL: {
        "en": ("Warning cancelled.", "The warning for {place} no longer applies.", "No action is needed."),
        "es": ("Aviso cancelado.", "El aviso para {place} ya no se aplica.", "No tiene que hacer nada."),
    },
    MessageKind.RETRACTION: {
        "en": ("FALSE ALARM.", "The alert for {place} was sent in error.", "Ignore it. No action is needed."),
        "es": ("FALSA ALARMA.", "La alerta para {place} fue enviada por error.", "No tiene que hacer nada."),
    },
}
_ANY_PLACE = {"en": "your area", "es": "su zona"}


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


def notice_form(kind: MessageKind, history: History, playbook: Playbook, now: datetime) -> dict[str, Any]:
    """A prepared all-clear, cancel or retraction, for everyone who may have had the warning."""
    latest = history.latest
    media = history.carried_media
    lasts = NOTICE_LASTS
    if kind is MessageKind.RETRACTION:
        lasts = _unlike_earlier_headers(history, now)
    elif end := blackout_end(playbook.blackout, ZoneInfo(latest.timezone), now):
        lasts += timedelta(minutes=-((now - end).total_seconds() // 60))
    languages = [language for language in _NOTICES[kind] if any(language in sent.texts for sent in history.messages)]
    # WEA takes nothing milder, and a notice has to reach every phone that the warning did.
    coding = next((sent for sent in history.messages if Medium.WEA in sent.media), latest)
    event = playbook.events.correction
    if kind is MessageKind.CANCEL:
        event = coding.event
    elif kind is MessageKind.ALL_CLEAR and Medium.WEA not in media and BROADCAST & set(media):
        event = "ADR"
    return {
        "event": event,
        "hazard": latest.hazard,
        "location": latest.location,
        "action": _NOTICES[kind]["en"][2],
        "category": list(latest.categories),
        "response": ["AllClear"],
        "urgency": coding.urgency,
        "severity": coding.severity,
        "certainty": coding.certainty,
        "duration": format_duration(lasts),
        "area": _whole_area([sent.area for sent in history.messages]),
        "media": [medium.value for medium in media],
        # The two forms of the source are the same only where the file named its own.
        "source": latest.source if latest.source == latest.short_source else "",
        "requested_by": latest.requested_by.model_dump(),
        "more_info": latest.more_info,
        "lists": list(dict.fromkeys(name for sent in history.messages for name in sent.lists)),
        "text": {language: _notice_texts(kind, language, history) for language in languages},
    }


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


def _unlike_earlier_headers(history: History, now: datetime) -> timedelta:
    """EAS drops a message whose header matches one of the same minute. Another duration makes another header."""
    # A header rounds what is left up to the next quarter of an hour, and past the hour to the next half.
    left = [sent.expires - now for sent in history.messages]
    lengths = (NOTICE_LASTS * hours for hours in range(1, len(left) + 2))
    return next(length for length in lengths if all(abs(length - other) > timedelta(minutes=29) for other in left))


def _whole_area(areas: Sequence[Area]) -> dict[str, Any]:
    """Everywhere that any message covered, as an incident file gives an area."""
    latest = areas[-1]
    whole: dict[str, Any] = {
        "counties": _once(place.same for area in areas for place in area.counties),
        "description": latest.description,
        "annexed": latest.annexed or "",
    }
    if all(area.has_shape for area in areas):
        widest = [area for area in areas if area is latest or not latest.geometry().covers(area.geometry())]
        whole["polygons"] = [[list(point) for point in ring] for ring in _once(r for a in widest for r in a.polygons)]
        whole["circles"] = [circle.model_dump(mode="json") for circle in _once(c for a in widest for c in a.circles)]
    return whole


def _once(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _notice_texts(kind: MessageKind, language: str, history: History) -> dict[str, str]:
    latest = history.latest
    lead, about, action = _NOTICES[kind][language]
    named, unnamed = (about.format(place=place) for place in (latest.location, _ANY_PLACE[language]))
    issued = clock_time(latest.local(history.messages[0].issued))
    if language == "en":
        detail = f"It was issued at {issued}, about this: {latest.hazard}."
    else:
        # The place and the hazard were typed in English.
        named, detail = unnamed, f"Hora del aviso: {issued}."

    def fitting(limit: int, *wordings: str) -> str:
        safe = (gsm.make_safe(text, language)[0] for text in wordings)
        return next((text for text in safe if len(text) <= limit and not gsm.unsafe_in(text)), f"{lead} {unnamed}")

    short = [f"{lead} {latest.short_source}: {named}", f"{lead} {named}", f"{lead} {latest.short_source}: {unnamed}"]
    return {
        "wea_90": fitting(WEA_LIMITS["wea_90"], *short),
        "wea_360": fitting(WEA_LIMITS["wea_360"], f"{lead} {latest.source}: {named} {detail} {action}", *short),
        "headline": fitting(140, f"{lead} {named}"),
        "description": f"{lead} {latest.source}: {named} {detail}",
        "instruction": action,
    }

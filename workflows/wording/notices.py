"""The prepared words of an all-clear, a cancel and a retraction."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from workflows.geography.area import Area
from workflows.message import WEA_LIMITS, clock_time
from workflows.playbook import Playbook
from workflows.reading.spelling import format_duration
from workflows.rules.blackout import blackout_end
from workflows.rules.follow_ups import BROADCAST, History
from workflows.vocabulary import Medium, MessageKind
from workflows.wording import gsm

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

"""The prepared incident files of an all-clear, a cancel, a retraction, and word that an area is now smaller."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from workflows import event_codes
from workflows.incident import LONGEST_DURATION, LONGEST_LINE
from workflows.message import Message, clock_time, only_informed
from workflows.playbook import Playbook
from workflows.prose import listed
from workflows.reading.spelling import format_duration
from workflows.rules.blackout import blackout_end
from workflows.rules.follow_ups import ON_AIR, REPEATING, History, narrows, stands_over
from workflows.rules.zones import zones_warned
from workflows.vocabulary import Medium, MessageKind, in_order
from workflows.wording import limits, places
from workflows.wording.notice_words import LANGUAGES, Notice, notice_texts, place_of, which_notice
from workflows.wording.phrasebook import bundled_glossary

NOTICE_LASTS = timedelta(hours=1)
DISREGARD_LASTS = timedelta(minutes=30)
_ON_PHONES = (Medium.WEA, Medium.SUBSCRIBERS)


def notice_form(
    kind: MessageKind,
    history: History,
    playbook: Playbook,
    now: datetime,
    wrong_place: bool = False,
    launched: datetime | None = None,
    others: Sequence[Message] = (),
    *,
    another: bool = False,
) -> dict[str, Any]:
    """A prepared all-clear, cancel or retraction, for everyone that any earlier message could have reached.

    `wrong_place` is for a retraction. `launched` is when the alert went out: without it the words give no time.
    `others` are the warnings that other incidents have in force, anywhere. `another` words it as if one were here.
    """
    messages = history.messages
    warnings = [sent for sent in messages if sent.warns] or list(messages)
    latest, coding = warnings[-1], _coded_like(warnings)
    media = in_order(medium for sent in messages for medium in sent.media)
    wrong_place = wrong_place and kind is MessageKind.RETRACTION
    owed = history.owed_an_all_clear if kind is MessageKind.ALL_CLEAR else messages
    owed_warnings = [sent for sent in owed if sent.warns] or warnings
    widest = _widest(owed_warnings)
    place = _place_of_all(owed_warnings, widest)
    sent_at = clock_time(latest.local(launched)) if launched else ""
    notice = which_notice(kind, latest, test=coding.is_test, advisory=only_informed(messages), wrong_place=wrong_place)
    another = another or any(stands_over(other, sent.area) for other in others for sent in widest)
    texts = {
        language: notice_texts(notice, language, latest, place[language], sent=sent_at, another=another, told=owed)
        for language in LANGUAGES
        if any(language in sent.texts for sent in messages)
    }
    return {
        **_coding(_notice_event(kind, coding, media, playbook), coding, media),
        **_inherited(latest, messages),
        "hazard": latest.hazard,
        "location": _together([place["en"].label]),
        "action": texts["en"]["instruction"][:LONGEST_LINE],
        # AllClear would tell a feed's readers that the danger is over.
        "response": ["Monitor" if wrong_place else "AllClear"],
        "duration": format_duration(min(_lasts(kind, messages, playbook, now), _longest(media))),
        "area": _whole_area(owed, widest),
        "media": [medium.value for medium in media],
        "text": texts,
    } | ({"wrong_place": True} if wrong_place else {})


def disregard_form(before: Message, after: Message, playbook: Playbook | None = None) -> dict[str, Any]:
    """A separate short alert to `before`'s area, once `after` has narrowed it. `playbook` gives the correction code."""
    media = tuple(medium for medium in _ON_PHONES if medium in before.media)
    # A quiet code orders nothing, and under another this would wake people whom the warning let sleep.
    event = before.event
    if event and event not in event_codes.QUIET:
        event = _correction_event(before, media, playbook.events.correction if playbook else "CEM")
    advisory, moved = only_informed([before, after]), narrows(before, after)
    if moved:
        notice = Notice.ADVISORY_MOVED if advisory else Notice.MOVED
    else:
        notice = Notice.ADVISORY_SMALLER if advisory else Notice.SMALLER
    texts = {
        language: notice_texts(notice, language, after, place)
        for language, place in place_of(after).items()
        if language in before.texts
    }
    return {
        **_coding(event, before, media),
        **_inherited(after, [before]),
        "hazard": f"{'Changed' if moved else 'Smaller'} {'notice' if advisory else 'warning'} area",
        "location": after.location,
        "action": texts["en"]["instruction"],
        "response": ["Monitor"],
        "duration": format_duration(DISREGARD_LASTS),
        "blackout_override": after.blackout_override or before.blackout_override,
        "area": _whole_area([before], [before]),
        "media": [medium.value for medium in media],
        # The questions were answered for the warning that this corrects.
        "checklist": "confirmed",
        "text": texts,
    }


def recall_form(said: Message) -> dict[str, Any]:
    """The silent Cancel of a message that says that some warning stands, for when it no longer does.

    Its words claim nothing about that warning, which may have ended or only changed its area.
    """
    media = in_order(REPEATING.intersection(said.media))
    texts = {
        language: notice_texts(Notice.OUTDATED, language, said, place)
        for language, place in place_of(said).items()
        if language in said.texts
    }
    lasts = said.expires - said.issued
    return {
        **_coding(said.event, said, media),
        **_inherited(said, [said]),
        "hazard": said.hazard,
        "location": said.location,
        "action": texts["en"]["instruction"],
        "response": ["Monitor"],
        "duration": format_duration(min(lasts, _longest(media))),
        "area": _whole_area([said], [said]),
        "media": [medium.value for medium in media],
        "text": texts,
    }


def _place_of_all(warnings: Sequence[Message], widest: Sequence[Message]) -> places.Places:
    """Zones that were warned one after another are named once each."""
    if len(widest) > 1 and all(sent.area.from_zones for sent in warnings):
        return places.zones_place(zones_warned(warnings), bundled_glossary())
    return places.together([place_of(sent) for sent in widest])


def _coded_like(warnings: Sequence[Message]) -> Message:
    """The warning whose WEA class most phones take. Without WEA, the latest that still has its own code."""
    if on_phones := [sent for sent in warnings if Medium.WEA in sent.media]:
        return min(on_phones, key=lambda sent: (*event_codes.WEA_CLASSES, None).index(sent.wea_handling))
    return next((sent for sent in reversed(warnings) if sent.event != "ADR"), warnings[-1])


def _notice_event(kind: MessageKind, warning: Message, media: tuple[Medium, ...], playbook: Playbook) -> str:
    if kind is MessageKind.CANCEL or not warning.event:
        return warning.event
    on_air_only = kind is MessageKind.ALL_CLEAR and Medium.WEA not in media and ON_AIR & set(media)
    return _correction_event(warning, media, "ADR" if on_air_only else playbook.events.correction)


def _correction_event(warning: Message, media: tuple[Medium, ...], usual: str) -> str:
    """The usual code, unless it would take the words to other people than had the warning."""
    other_class = Medium.WEA in media and warning.wea_handling not in event_codes.wea_classes(usual)
    return warning.event if warning.is_test or warning.event == "CAE" or other_class else usual


def _coding(event: str, warning: Message, media: tuple[Medium, ...]) -> dict[str, Any]:
    levels = {name: getattr(warning, name) for name in limits.WEA_NEEDS}
    if Medium.WEA not in media:
        return {"event": event, **levels}
    # WEA takes nothing milder, and release 0.1.0 let a test through with less.
    levels |= {name: allowed[-1] for name, allowed in limits.WEA_NEEDS.items() if levels[name] not in allowed}
    return {"event": event, "wea_class": warning.wea_handling or "", **levels}


def _inherited(latest: Message, messages: Sequence[Message]) -> dict[str, Any]:
    return {
        "category": list(latest.categories),
        # The two forms of the source are the same only where the file named its own.
        "source": latest.source if latest.source == latest.short_source else "",
        "requested_by": latest.requested_by.model_dump(),
        "more_info": latest.more_info,
        "speech": True,
        "lists": _once(name for sent in messages for name in sent.lists),
    } | ({"public_test": True} if latest.public_test else {})


def _lasts(kind: MessageKind, messages: Sequence[Message], playbook: Playbook, now: datetime) -> timedelta:
    if kind is MessageKind.RETRACTION:
        return _unlike_earlier_headers(messages, now)
    # One that the blackout overtakes, while it waits for approval or a retry, must still be there in the morning.
    ends = (blackout_end(playbook.blackout, ZoneInfo(messages[-1].timezone), at) for at in (now, now + NOTICE_LASTS))
    until = next(filter(None, ends), now) + NOTICE_LASTS
    if kind is MessageKind.CANCEL:
        # It must not be given up while the warning still runs.
        until = max([until, *(sent.expires for sent in messages if sent.warns)])
    return timedelta(minutes=-((now - until).total_seconds() // 60))


def _longest(media: tuple[Medium, ...]) -> timedelta:
    if Medium.WEA in media:
        return limits.WEA_LONGEST
    return limits.BROADCAST_LONGEST if ON_AIR & set(media) else LONGEST_DURATION


def _unlike_earlier_headers(messages: Sequence[Message], now: datetime) -> timedelta:
    """EAS drops a message whose header matches one of the same minute. Another duration makes another header."""
    # A header rounds what is left up to the next quarter of an hour, and past the hour to the next half.
    left = [sent.expires - now for sent in messages]
    lengths = (NOTICE_LASTS * hours for hours in range(1, len(left) + 2))
    return next(length for length in lengths if all(abs(length - other) > timedelta(minutes=29) for other in left))


def _widest(messages: Sequence[Message]) -> list[Message]:
    """Those whose area lies in no other's. Of two with the same area, the later."""
    kept: list[tuple[Message, Any]] = []
    for sent in reversed(messages):
        shape = sent.area.geometry()
        if not any(other.covers(shape) for _, other in kept):
            kept = [(sent, shape), *((later, other) for later, other in kept if not shape.covers(other))]
    return [sent for sent, _ in kept]


def _whole_area(messages: Sequence[Message], widest: Sequence[Message]) -> dict[str, Any]:
    """Everywhere that any message covered, as an incident file gives an area."""
    areas = [sent.area for sent in widest]
    named = [area.description for area in areas]
    if len(areas) > 1 and all(area.from_zones for area in areas):
        named = [places.zones_place(zones_warned(messages), bundled_glossary())["en"].label]
    whole: dict[str, Any] = {
        "counties": _once(place.same for sent in messages for place in sent.area.counties),
        "description": _together(named),
        "annexed": next((sent.area.annexed for sent in reversed(messages) if sent.area.annexed), ""),
    }
    if all(sent.area.has_shape for sent in messages):
        whole["polygons"] = [[list(point) for point in ring] for ring in _once(r for a in areas for r in a.polygons)]
        whole["circles"] = [circle.model_dump(mode="json") for circle in _once(c for a in areas for c in a.circles)]
    return whole


def _together(places: list[str]) -> str:
    joined = listed(_once(places))
    return joined if len(joined) <= LONGEST_LINE else "the whole warned area"


def _once(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))

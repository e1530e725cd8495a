"""Lifting some zones: an all-clear for those alone, and an update that keeps the warning in force for the rest."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from workflows.geography.area import Zone
from workflows.geography.zone_index import indexed
from workflows.incident import Incident, Texts
from workflows.message import Message, only_informed
from workflows.playbook import Playbook
from workflows.problems import Problem, error, refusal
from workflows.problems import warning as warning_of
from workflows.prose import listed, sentence
from workflows.reading.documents import validate
from workflows.reading.spelling import choose, squeeze
from workflows.rules.follow_ups import History, stands_over, update_form
from workflows.rules.zones import ZoneStatus, zone_statuses, zones_in_force
from workflows.vocabulary import MessageKind
from workflows.wording import overrides
from workflows.wording.notice_words import Notice, notice_texts
from workflows.wording.notices import notice_form
from workflows.wording.phrasebook import LANGUAGES, bundled_glossary
from workflows.wording.places import zones_place

_SPANISH_ORDERS = {
    ZoneStatus.ORDER: "Evacue ya.",
    ZoneStatus.SHELTER: "No salga.",
    ZoneStatus.GET_READY: "Prepárese para evacuar.",
}


def lift_form(
    zones: Sequence[str],
    history: History,
    playbook: Playbook,
    now: datetime,
    others: Sequence[Message] = (),
    saved: Sequence[Zone] = (),
) -> dict[str, Any]:
    """The all-clear for these zones. With every zone that is in force, it is the ordinary one, and has no `lifts`.

    `others` are the warnings that other incidents have in force, and `saved` gives the zones their shapes.
    """
    lifted = _in_force(zones, history)
    form = notice_form(MessageKind.ALL_CLEAR, history, playbook, now, others=others)
    if set(lifted) == set(zones_in_force(history.messages)):
        return form
    told = [_last_told(zone, history) for zone in lifted]
    warning = told[-1]
    if any(sent.action != warning.action for sent in told):
        # Re-entry words for those who left are not for those who stayed in.
        warning = _without_re_entry(warning)
    place = zones_place(lifted, bundled_glossary())
    notice = Notice.ADVISORY_LIFT if only_informed(history.messages) else Notice.LIFT
    rings = tuple(ring for zone in indexed(saved).called(lifted) for ring in zone.polygons)
    areas = [warning.area.model_copy(update={"polygons": rings})] if rings else [sent.area for sent in told]
    another = any(stands_over(other, area) for other in others for area in areas)
    there = [sent for sent in history.messages if not set(lifted).isdisjoint(sent.area.zones)]
    texts = {
        language: notice_texts(notice, language, warning, place[language], another=another, told=there)
        for language in form["text"]
    }
    area = {"zones": list(lifted), "annexed": form["area"]["annexed"]}
    changes = {"location": place["en"].label, "action": texts["en"]["instruction"], "area": area, "text": texts}
    return form | changes | {"lifts": list(lifted)}


def rest_form(
    zones: Sequence[str], form: Mapping[str, Any], history: History, now: datetime | None = None
) -> dict[str, Any] | None:
    """The update for the zones that stay, from the form of `warning_that_stays`. None if no zone does."""
    lifted, warning = _in_force(zones, history), warning_that_stays(zones, history)
    if warning is None:
        return None
    rest = [zone for zone in warning.area.zones if zone in zones_in_force(history.messages) and zone not in lifted]
    gone = (*lifted, warning.location)
    warnings = replace(history, messages=tuple(sent for sent in history.messages if sent.warns))
    update = {
        key: value
        for key, value in update_form(form, warnings, now).items()
        if squeeze(key) not in ("location", "area")
    }
    update["area"] = {"zones": rest} | ({"annexed": warning.area.annexed} if warning.area.annexed else {})
    if warning.facts:
        # The zones then give the place.
        return _settled(overrides.drop(overrides.drop(update, "blanks.place"), "blanks.place_es"), gone, ())

    place = zones_place(rest, bundled_glossary())
    update["location"] = place["en"].label
    orders = {
        "en": warning.action and sentence(warning.action),
        "es": _SPANISH_ORDERS.get(zone_statuses([warning])[rest[0]], ""),
    }
    stands = Notice.ADVISORY_STANDS if only_informed(history.messages) else Notice.STANDS
    for language in (language for language in LANGUAGES if language in warning.texts):
        texts = notice_texts(stands, language, warning, place[language], order=orders[language])
        instruction = warning.plain(language).instruction
        for name, words in texts.items():
            field = f"text.{language}.{name}"
            # A new instruction would make this a new warning, and it is needed only if the old one names a place.
            if name == "instruction" and instruction and not _names(instruction, gone):
                update = overrides.confirm(update, field)
            else:
                update = overrides.edit(update, field, words)
    return _settled(update, gone, [f"text.{language}." for language in LANGUAGES])


def warning_that_stays(zones: Sequence[str], history: History) -> Message | None:
    """The latest warning for any zone that is not among those to lift."""
    staying = set(zones_in_force(history.messages)) - set(_in_force(zones, history))
    warnings = (sent for sent in reversed(history.messages) if sent.warns and staying.intersection(sent.area.zones))
    return next((sent for sent in warnings if sent.event != "ADR" or sent.kind is MessageKind.ALERT), None)


def check_lift(form: Incident, history: History, playbook: Playbook, now: datetime) -> Iterator[Problem]:
    """For an all-clear with `lifts`, which anyone can type into the form of one that ends it all."""
    if warning_that_stays(form.lifts, history) is None:
        yield error("lifts", "lifts", "No zone would stay in force. Discard this, and send an ordinary all-clear.")
        return
    # The ordinary all-clear has other words where a second warning stands, for which this one can stand in.
    endings = (notice_form(MessageKind.ALL_CLEAR, history, playbook, now, others=one) for one in ((), history.messages))
    for language, texts in (pair for ending in endings for pair in ending["text"].items()):
        own = form.text.get(language, Texts())
        if any(words and words == texts.get(name) for name, words in own if name != "instruction"):
            yield error("lifts", "lifts", "These words end the whole warning. Discard this, and lift the zones again.")
            return


def check_rest(before: Mapping[str, Any], rest: Mapping[str, Any], gone: Sequence[str]) -> Iterator[Problem]:
    """What became of the words written by hand, between the warning's form and `rest_form`. `gone` are its places."""
    then, now = _by_hand(before), _by_hand(rest)
    if lost := {field: words for field, words in then.items() if now.get(field) != words}:
        texts = "; ".join(f'`{field}` ("{words}")' for field, words in lost.items())
        said = (
            "The update for the other zones rebuilds or leaves out these texts, which were written for the whole "
            f"area: {texts}. If people still need any of it, send it in an update after this."
        )
        yield warning_of("lift-rebuilds-text", "lifts", said)
    if named := [words for field, words in now.items() if field.startswith("extra.") and _names(words, gone)]:
        said = (
            f'The update for the other zones keeps the extra line, which may name a lifted place: "{named[0]}" '
            "To change it, send an update."
        )
        yield warning_of("lift-keeps-extra", "lifts", said)


def _settled(form: dict[str, Any], gone: Sequence[str], done: Sequence[str]) -> dict[str, Any]:
    """Nobody edits this form, so a text by hand is rebuilt if it may name a lifted place, and is otherwise kept.

    The extra line is always kept, since nothing else says what it does.
    """
    for field, words in _by_hand(form).items():
        if not field.startswith(tuple(done)):
            stale = not field.startswith("extra.") and _names(words, gone)
            form = overrides.drop(form, field) if stale else overrides.confirm(form, field)
    return form


def _by_hand(form: Mapping[str, Any]) -> dict[str, str]:
    texts = overrides.by_hand(validate(Incident, form))
    return {field: words for field, words in texts.items() if field.startswith(("text.", "sign", "extra."))}


def _in_force(zones: Sequence[str], history: History) -> list[str]:
    standing = zones_in_force(history.messages)
    if not history.in_force.area.from_zones or not standing:
        said = "This warning's area is not made of zones, so none can be lifted. Send an update with a smaller area."
        raise refusal("zone", "zones", said)
    if not zones:
        raise refusal("zone", "zones", f"Name the zones to lift. In force: {listed(standing)}.")
    try:
        asked = {zone if zone in standing else choose(zone, standing) for zone in zones}
    except ValueError as unknown:
        raise refusal("zone", "zones", f"Only a zone that is in force can be lifted. {unknown}") from None
    return [zone for zone in standing if zone in asked]


def _last_told(zone: str, history: History) -> Message:
    return next(sent for sent in reversed(history.messages) if sent.warns and zone in sent.area.zones)


def _without_re_entry(warning: Message) -> Message:
    if not warning.facts:
        return warning
    words = {language: said.model_copy(update={"after": ()}) for language, said in warning.facts.words.items()}
    return warning.model_copy(update={"facts": warning.facts.model_copy(update={"words": words})})


def _names(text: str, names: Sequence[str]) -> bool:
    return any(re.search(rf"\b(zon[ea]s?|{re.escape(name)})\b", text, re.IGNORECASE) for name in names)

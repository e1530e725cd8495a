"""All the words of a message that has a template."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise, takewhile

from workflows.facts import Facts
from workflows.geography.area import Area
from workflows.incident import Incident, Texts
from workflows.message import Message
from workflows.problems import Problem, warning
from workflows.reading.spelling import squeeze
from workflows.vocabulary import Medium, Mode
from workflows.wording import overrides
from workflows.wording.building import Builder
from workflows.wording.fitting import for_phones
from workflows.wording.gathering import DIRECTIONS, Gathered
from workflows.wording.phrasebook import LANGUAGES, Frames, HazardTemplate, Phrasebook
from workflows.wording.spanish import source_in_spanish
from workflows.wording.texts import Elements, filled_in


@dataclass(frozen=True)
class Worded:
    texts: dict[str, Texts]
    facts: Facts
    problems: list[Problem]


def word(
    incident: Incident,
    template: HazardTemplate,
    book: Phrasebook,
    gathered: Gathered,
    elements: Elements,
    mode: Mode,
    area: Area,
    next_update: datetime | None,
    earlier: Sequence[Message],
) -> Worded:
    """`incident` has the template's defaults. Its own texts go in place of the built ones."""
    texts = {language: filled_in(text, elements, language) for language, text in incident.text.items()}
    texts = {language: text for language, text in texts.items() if text != Texts()}
    words, problems = {}, list(_in_one_language(texts))
    agency, stated = incident.requested_by.agency, overrides.stated(incident)
    for language in LANGUAGES:
        values = gathered.values[language] | {
            "link": elements.link,
            "agency": "" if agency in (elements.source, elements.short_source) else agency,
            "until": "" if incident.until_further_notice else _time(elements, elements.expires, language),
            "next_update": _time(elements, next_update, language) if next_update else "",
        }
        builder = Builder(
            template=template,
            language=language,
            frames=book.frames[language],
            place=gathered.places[language],
            values={slot: value for slot, value in values.items() if value},
            source=source_in_spanish(elements.short_source) if language == "es" else elements.short_source,
            mode=mode,
            link_on_phones=elements.link_on_phones,
            preface=_preface(template, area, stated, earlier, book.frames[language]),
        )
        own = {name: text for name, text in texts.get(language, Texts()) if text}
        texts[language] = builder.texts().model_copy(update=own)
        words[language] = builder.said().model_copy(update={"posts": ()} if own else {})
        if Medium.WEA in incident.media and "wea_360" not in own:
            problems += _no_room(texts[language].wea_360, values, language)
    facts = Facts(
        template=template.key,
        action=template.action,
        advisory=template.advisory,
        next_update=next_update,
        sign_danger=template.sign_danger,
        sign_action=template.sign_action,
        words=words,
        stated=stated,
        by_hand=overrides.by_hand(incident),
        unfilled=gathered.unfilled,
    )
    return Worded({language: texts[language] for language in (*LANGUAGES, *texts)}, facts, problems)


def _time(elements: Elements, moment: datetime, language: str) -> str:
    clock = replace(elements, expires=moment.astimezone(elements.issued.tzinfo)).until(language)
    return clock if language == "en" else f"{'la' if clock.startswith('1:') else 'las'} {clock}"


def _preface(
    template: HazardTemplate, area: Area, stated: Mapping[str, str], earlier: Sequence[Message], frames: Frames
) -> str:
    """It stays through later updates, since dropping it would change the phone words and sound them again."""

    def alike(sent: Message) -> bool:
        if sent.facts:
            return sent.facts.action == template.action
        return template.response in sent.responses or sent.event == "ADR"

    warnings = [sent for sent in earlier if sent.warns]
    unchanged = list(takewhile(alike, reversed(warnings)))[::-1]
    lifted = {zone for sent in earlier for zone in sent.lifts}
    preface = frames.changed if len(unchanged) < len(warnings) else ""
    told = [*((sent.area, sent.facts.stated if sent.facts else {}) for sent in unchanged), (area, stated)]
    for (old_area, old), (new_area, new) in pairwise(told):
        added = set(new_area.zones) - set(old_area.zones)
        if added & lifted or (old and new and _replaces(template, old, new)):
            preface = frames.changed
        elif new_area.from_zones and set(new_area.zones) < set(old_area.zones):
            preface = frames.stands
        elif preface == frames.stands and (added or not new_area.from_zones):
            # Nothing can still stand for those who are only now warned.
            preface = ""
    return "" if template.advisory and len(unchanged) == len(warnings) else preface


def _replaces(template: HazardTemplate, old: Mapping[str, str], new: Mapping[str, str]) -> bool:
    """Whoever acted on the old facts may be on the way to the wrong place, or guarding against the wrong danger."""
    used = ["template", *(name for name in ("go_to", "route") if getattr(template.en, name))]
    used += {"substance", "danger"} & set(template.en.blanks(optional=False))
    return any(name in old and squeeze(old[name]) != squeeze(new.get(name, "")) for name in used)


def _no_room(text: str, values: dict[str, str], language: str) -> Iterator[Problem]:
    for name, what in (DIRECTIONS | {"extra": "the extra line"}).items():
        if name in values and for_phones(values[name], language).lower() not in text.lower():
            phones = "Spanish phones have" if language == "es" else "Phones have"
            said = f"{phones} no room for {what}. The longer texts have it. Shorten it, or another fact."
            yield warning("fact-left-out", f"{name}.{language}", said)


def _in_one_language(texts: dict[str, Texts]) -> Iterator[Problem]:
    english, spanish = (texts.get(language, Texts()) for language in LANGUAGES)
    for name, text in english:
        if text and not getattr(spanish, name):
            said = "The English is written by hand, and the Spanish is still the template's. See that they agree."
            yield warning("languages-differ", f"text.es.{name}", said)

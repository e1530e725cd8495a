"""What the form's page shows around its fields: the choices, the counts, and each problem beside its field."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlmodel import col, select

from channels.registry import kind_named
from orchestrator.engine import site_wording
from orchestrator.engine.core import Engine
from orchestrator.store.tables import ZoneRow
from orchestrator.web.form.fields import BILINGUAL, fields_of
from orchestrator.web.form.plain import plain_words
from workflows import event_codes, incident
from workflows.geography import counties
from workflows.message import HEADLINE_LIMIT, WEA_LIMITS, Message
from workflows.playbook import Playbook
from workflows.problems import Problem
from workflows.vocabulary import Medium
from workflows.wording.phrasebook import Blank, HazardTemplate
from workflows.wording.templates import BLANK, Template
from workflows.wording.texts import Elements

LIMITS = WEA_LIMITS | {"headline": HEADLINE_LIMIT}
_GROUPS = ("area", "media", "checklist", "lists", "text")
_NAMES_A_TEMPLATE = re.compile(r"the template was `.*?` and is now `.*?`|(?:The template|those of) [\w-]+")
_BORDER = 0.01
"""Degrees. Outlines are simplified apart, so neighbors need not quite touch."""


def choices(engine: Engine, fields: Mapping[str, Any]) -> dict[str, Any]:
    """A value that is not among the usual choices is added to them, so that saving the form never drops it."""
    playbook = engine.playbook
    with engine.database.read() as session:
        zones = list(session.exec(select(ZoneRow.name).order_by(col(ZoneRow.name))))
        book = site_wording.phrasebook_of(session)
    home = {county.same: county.full_name for county in playbook.home}
    near = {
        other.same: other.full_name
        for county in playbook.home
        for other in counties.touching(counties.shape(county).buffer(_BORDER))
    }
    named = {code: county for code in fields["area.counties"] if (county := counties.by_same(code))}
    first = home | {code: near.get(code, county.label) for code, county in named.items()}
    lists = [
        name
        for spec in playbook.channels.values()
        for name in getattr(kind_named(spec.kind).options(spec), "lists", ())
    ]
    return {
        "templates": book.offered(playbook.events.allowed),
        "event": {code: f"{event_codes.NAMES[code]} ({code})" for code in playbook.events.allowed},
        "wea_class": event_codes.WEA_CLASSES,
        "category": incident.CATEGORIES,
        "response": incident.RESPONSES,
        "urgency": incident.URGENCIES,
        "severity": incident.SEVERITIES,
        "certainty": incident.CERTAINTIES,
        "annexed": list(playbook.area.annexed),
        "media": {name: name for name in fields["media"] if name not in playbook.ladders}
        | {str(medium): medium.label for medium in Medium if medium in playbook.ladders},
        "zones": list(dict.fromkeys(zones + fields["area.zones"])),
        "counties": first,
        "neighbors": {code: name for code, name in near.items() if code not in first},
        "other_counties": "; ".join(name for name in fields["area.counties"] if name not in named),
        "lists": list(dict.fromkeys(lists + fields["lists"])),
    }


def patterns_of(template: Template | None, playbook: Playbook) -> dict[str, str]:
    """Each field that has a blank, as the template is pasted into it."""
    fields = fields_of(template.fill({}), playbook) if template else {}
    return {name: value for name, value in fields.items() if isinstance(value, str) and BLANK.search(value)}


def counts_of(fields: Mapping[str, Any], message: Message | None) -> dict[str, tuple[int, int]]:
    """The length of each limited text as it would go out live, and its limit."""
    counts = {}
    for language in fields["languages"]:
        texts = message.texts.get(language) if message else None
        for name, limit in LIMITS.items():
            field = f"text.{language}.{name}"
            counts[field] = (len(getattr(texts, name) if texts else fields[field]), limit)
    return counts


def built_texts(fields: Mapping[str, Any], message: Message | None) -> dict[str, str]:
    """What stands in each text that is not written by hand."""
    built = {}
    for language, texts in message.texts.items() if message else ():
        for name, words in texts:
            if message and fields.get(field := f"text.{language}.{name}") == "":
                built[field] = words if message.until_further_notice else _with_until(words, language, message)
    return built


def by_place(
    problems: Iterable[Problem],
    fields: Mapping[str, Any],
    template: Template | None,
    message: Message | None,
    asked: Sequence[Blank] = (),
) -> dict[str, list[Problem]]:
    """By the field that each is shown beside. One with no field of its own is under `form`."""
    blanks = {blank.key: blank for blank in asked or (template.blanks if template else ())}
    shown = {*blanks, *(f"{key}_es" for key, blank in blanks.items() if blank.needs_spanish)}
    places: dict[str, list[Problem]] = defaultdict(list)
    for raised in problems:
        if raised.field == "blanks.place_es" and not fields.get("blank.place") and raised.rule == "english-in-spanish":
            continue
        problem = _in_the_forms_words(raised)
        unfilled = BLANK.search(raised.message) if problem.rule == "blank-unfilled" else None
        if unfilled and unfilled[1] in blanks:
            said = f"Fill in “{blanks[unfilled[1]].label}”."
            places[f"blank.{unfilled[1]}"] = [problem.model_copy(update={"message": said})]
            continue
        group, _, part = problem.field.partition(".")
        if group == "blanks" or (group == "location" and fields["template"] and not fields["location"]):
            key = part if group == "blanks" else "place"
            places[f"blank.{key}" if key in shown else "form"].append(problem.model_copy(update={"fix": None}))
        elif group in BILINGUAL:
            places[f"{group}.{'es' if part == 'es' else 'en'}"].append(problem)
        elif group not in (*_GROUPS[:-1], "template") and isinstance(fields.get(problem.field), str):
            places[problem.field].append(_keeping_time(problem, fields[problem.field], message))
        else:
            has_a_place = group in (*_GROUPS, "conflict") or isinstance(fields.get(group), str)
            place = group if has_a_place and group != "template" else "form"
            places[place].append(problem.model_copy(update={"fix": None}))
    if any(problem.rule == "area" for problem in places.get("area", ())):
        # The area may yet bring its own words.
        places["blank.place"] = [one for one in places["blank.place"] if one.rule != "blank-unfilled"]
    ordered = sorted(places.items(), key=lambda place: (place[0] != "area", not place[0].startswith("blank.")))
    return {place: found for place, found in ordered if found}


def with_titles(problems: Iterable[Problem], templates: Sequence[HazardTemplate]) -> list[Problem]:
    """A problem names a template by its key, which the officer has never seen."""
    titles = {template.key: template.title for template in templates}

    def titled(named: re.Match[str]) -> str:
        return re.sub(
            r"(?<=`)[\w-]+(?=`)|(?<=template )[\w-]+|(?<=those of )[\w-]+",
            lambda key: titles.get(key[0], key[0]),
            named[0],
        )

    return [one.model_copy(update={"message": _NAMES_A_TEMPLATE.sub(titled, one.message)}) for one in problems]


def hazards_of(templates: Iterable[HazardTemplate]) -> dict[str, list[HazardTemplate]]:
    """By the hazard's name. They are in alphabetical order, so that one can be found without reading the rest."""
    groups: dict[str, list[HazardTemplate]] = defaultdict(list)
    for template in templates:
        groups[template.hazard[:1].upper() + template.hazard[1:]].append(template)
    return dict(sorted(groups.items(), key=lambda group: (group[0].startswith("Other "), group[0])))


def _in_the_forms_words(problem: Problem) -> Problem:
    said = problem.message.replace(f"`{problem.field}` was written", "This was written", 1)
    return problem.model_copy(update={"message": plain_words(said, problem.field)})


def _keeping_time(problem: Problem, typed: str, message: Message | None) -> Problem:
    """A fix is worded from the finished text. Taken as it is, it would freeze the expiry that `{until}` stands for."""
    if not (problem.fix and message and problem.field.startswith("text.") and ("{until}" in typed or not typed)):
        return problem
    return problem.model_copy(update={"fix": _with_until(problem.fix, problem.field.split(".")[1], message)})


def _with_until(words: str, language: str, message: Message) -> str:
    times = Elements("", "", "", "", "", message.local(message.issued), message.local(message.expires), "", False)
    return re.sub(rf"(?<!\d){re.escape(times.until(language))}", "{until}", words)

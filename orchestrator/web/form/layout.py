"""What the form's page shows around its fields: the choices, the counts, and each problem beside its field."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from sqlmodel import col, select

from channels.registry import kind_named
from orchestrator.engine.core import Engine
from orchestrator.store.tables import ZoneRow
from orchestrator.web.form.fields import fields_of
from workflows import event_codes, incident
from workflows.geography import counties
from workflows.message import HEADLINE_LIMIT, WEA_LIMITS, Message
from workflows.playbook import Playbook
from workflows.problems import Problem
from workflows.vocabulary import Medium
from workflows.wording.templates import BLANK, Template, for_events
from workflows.wording.texts import Elements

LIMITS = WEA_LIMITS | {"headline": HEADLINE_LIMIT}
_GROUPS = ("area", "media", "checklist", "lists", "text")
_BORDER = 0.01
"""Degrees. Outlines are simplified apart, so neighbours need not quite touch."""


def choices(engine: Engine, fields: Mapping[str, Any]) -> dict[str, Any]:
    """A value that is not among the usual choices is added to them, so that saving the form never drops it."""
    playbook = engine.playbook
    with engine.database.read() as session:
        zones = list(session.exec(select(ZoneRow.name).order_by(col(ZoneRow.name))))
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
        "templates": for_events(playbook.events.allowed),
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
        "neighbours": {code: name for code, name in near.items() if code not in first},
        "other_counties": "; ".join(name for name in fields["area.counties"] if name not in named),
        "lists": list(dict.fromkeys(lists + fields["lists"])),
    }


def patterns_of(template: Template | None, playbook: Playbook) -> dict[str, str]:
    """Each field as the template words it, for the page to fill as the blanks are typed."""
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


def by_place(
    problems: Iterable[Problem], fields: Mapping[str, Any], template: Template | None, message: Message | None
) -> dict[str, list[Problem]]:
    """By the field that each is shown beside. One with no field of its own is under `form`."""
    blanks = {blank.key: blank for blank in template.blanks} if template else {}
    places: dict[str, list[Problem]] = defaultdict(list)
    for problem in problems:
        unfilled = BLANK.search(problem.message) if problem.rule == "blank-unfilled" else None
        if unfilled and unfilled[1] in blanks:
            said = f"Fill in the blank: {blanks[unfilled[1]].label}."
            places[f"blank.{unfilled[1]}"].append(problem.model_copy(update={"message": said}))
            continue
        group = problem.field.partition(".")[0]
        if group not in _GROUPS[:-1] and isinstance(fields.get(problem.field), str):
            places[problem.field].append(_keeping_time(problem, fields[problem.field], message))
        else:
            said = problem.message.removesuffix(" In a file, write `checklist: confirmed`.")
            place = group if group in (*_GROUPS, "conflict") or isinstance(fields.get(group), str) else "form"
            places[place].append(problem.model_copy(update={"message": said, "fix": None}))
    return dict(sorted(places.items(), key=lambda place: not place[0].startswith("blank.")))


def _keeping_time(problem: Problem, typed: str, message: Message | None) -> Problem:
    """A fix is worded from the finished text. Taken as it is, it would freeze the expiry that `{until}` stands for."""
    if not (problem.fix and message and problem.field.startswith("text.") and ("{until}" in typed or not typed)):
        return problem
    times = Elements("", "", "", "", "", message.local(message.issued), message.local(message.expires), "", False)
    return problem.model_copy(update={"fix": problem.fix.replace(times.until(problem.field.split(".")[1]), "{until}")})

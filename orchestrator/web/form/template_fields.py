"""The template editor's fields as a template, and a template as the editor shows it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from starlette.datastructures import FormData

from orchestrator.web.form.fields import typed
from workflows.problems import Problem
from workflows.reading.documents import validate
from workflows.wording.own import same_words, with_review
from workflows.wording.phrasebook import LANGUAGES, HazardTemplate

PARTS = {
    "hazard": ("The hazard's name", "as within a sentence; shorter forms on further lines"),
    "alarm": ("Opening of the short text", "with {where}; shorter forms on further lines"),
    "order": ("What to do, in a few words", "shorter forms on further lines"),
    "tip": ("A short tip", "for the short text, if there is room"),
    "lead": ("Opening of the long texts", "such as {order} {where}."),
    "danger": ("The danger", ""),
    "details": ("Details", "one a line; each is said only when its blanks are filled"),
    "go_to": ("Where to go", "with {go_to}; empty if people stay put"),
    "route": ("The route", "with {route}"),
    "steps": ("Steps", "one a line, the most important first"),
    "hold": ("Until when", ""),
    "over": ("The all-clear", ""),
    "after": ("What people may then do", ""),
    "care": ("Advice on going back", "one a line"),
    "task": ("The action on sheets", "if the few words make no sense alone"),
    "script": ("Crews' script", "empty has it built"),
}
BLANK_PARTS = {"key": "Slot name", "label": "What the form asks", "example": "Example", "example_es": "Spanish example"}
MOST_BLANKS = 20
_ONE_A_LINE = ("hazard", "alarm", "order", "details", "steps", "care")
_PLAIN = ("key", "title", "hazard", "action", "events", "response", "urgency", "severity", "certainty", "duration")
_SIGNS, _TICKED, _FLAGS = ("sign_danger", "sign_action"), ("category", "media"), ("advisory", "spot")


def fields_of(template: HazardTemplate | None) -> dict[str, Any]:
    usual = {name: field.default for name, field in HazardTemplate.model_fields.items() if not field.is_required()}
    given = (template or HazardTemplate.model_construct(**usual)).model_dump(mode="json")
    fields: dict[str, Any] = {name: _joined(given.get(name, ""), ", ") for name in _PLAIN}
    fields |= {name: _joined(given.get(name, "")) for name in _SIGNS} | {name: given[name] for name in _TICKED}
    fields |= {f"{tag}.{part}": _joined(given.get(tag, {}).get(part, "")) for tag in LANGUAGES for part in PARTS}
    return fields | {"flags": [name for name in _FLAGS if given[name]], "own_blanks": given["own_blanks"]}


def fields_from(posted: FormData) -> dict[str, Any]:
    texts = (*_PLAIN, *_SIGNS, *(f"{tag}.{part}" for tag in LANGUAGES for part in PARTS))
    fields: dict[str, Any] = {name: typed(posted, name).strip() for name in texts}
    fields |= {name: list(map(str, posted.getlist(name))) for name in (*_TICKED, "flags")}
    blanks = ({part: typed(posted, f"own_blanks.{row}.{part}") for part in BLANK_PARTS} for row in range(MOST_BLANKS))
    return fields | {"own_blanks": [blank for blank in blanks if any(blank.values())]}


def template_from(fields: Mapping[str, Any], base: HazardTemplate | None) -> HazardTemplate:
    """`base` is what the editor was opened with. A language keeps its review only while its words are the same."""
    given = {name: fields[name] for name in _PLAIN if fields[name]}
    given |= {name: _lines(fields[name]) for name in _SIGNS if fields[name]}
    given |= {name: name in fields["flags"] for name in _FLAGS} | {"own_blanks": fields["own_blanks"]}
    for name in _TICKED:
        # Check boxes have no order, and another order is no edit.
        before = list(getattr(base, name, ()))
        given[name] = before if set(before) == set(fields[name]) else fields[name]
    for tag in LANGUAGES:
        parts = {part: words for part in PARTS if (words := fields[f"{tag}.{part}"])}
        given[tag] = {part: _lines(words) if part in _ONE_A_LINE else words for part, words in parts.items()}
        given[tag]["model_written"] = bool(base and base.words(tag).model_written)
    template = validate(HazardTemplate, given)
    for tag in LANGUAGES:
        if base and same_words(base, template, tag):
            template = with_review(template, tag, base.words(tag).reviewed_by, base.words(tag).reviewed_on)
    return template


def by_place(problems: Iterable[Problem], fields: Mapping[str, Any]) -> dict[str, list[Problem]]:
    """By the field that each is shown beside. One with no field of its own is under its language, or `form`."""
    places: dict[str, list[Problem]] = defaultdict(list)
    for problem in dict.fromkeys(problems):
        path = problem.field.split(".")
        nearest = (".".join(path[:2]), path[0])
        places[next((name for name in nearest if name in fields or name in LANGUAGES), "form")].append(problem)
    return dict(places)


def _joined(value: str | list[str], between: str = "\n") -> str:
    return value if isinstance(value, str) else between.join(value)


def _lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()]

"""The form's fields as an incident file, and an incident file as the form shows it."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from starlette.datastructures import FormData

from workflows.geography import counties
from workflows.geography.area import Circle
from workflows.incident import TEXT_FIELDS, Incident
from workflows.playbook import Playbook
from workflows.problems import Refusal
from workflows.reading.documents import validate
from workflows.reading.spelling import squeeze
from workflows.reading.times_of_day import until_in
from workflows.wording.templates import BLANK

PLAIN = (
    *("event", "hazard", "location", "action", "category", "response", "urgency", "severity", "certainty"),
    *("duration", "onset", "send_at", "blackout_override", "source", "requested_at", "more_info", "sign"),
    *("wea_class", "sound_again", "next_update"),
)
NESTED = (
    *("area.description", "area.annexed", "area.named"),
    *("requested_by.name", "requested_by.agency", "requested_by.phone"),
)
FLAGS = ("wrong_place", "speech", "public_test")
"""The form has no control for these, and keeps them through a save."""
BILINGUAL = ("go_to", "route", "roads_closed", "extra")
MOST_LANGUAGES = 30
_LEAST = {"event": "CEM", "urgency": "Unknown", "severity": "Unknown", "certainty": "Unknown", "area": {}, "media": []}


def typed(posted: FormData, name: str) -> str:
    return next(iter(_all(posted, name)), "")


def blanks_from(posted: FormData) -> dict[str, str]:
    return {name[6:]: " ".join(typed(posted, name).split()) for name in posted if name.startswith("blank.")}


def form_from(posted: FormData, playbook: Playbook) -> dict[str, Any]:
    """As typed, valid or not. Under a template it holds the facts, and only the texts that were written by hand."""
    template = typed(posted, "built_from")
    english = {key: value for key, value in blanks_from(posted).items() if value}
    spanish = english | {key.removesuffix("_es"): value for key, value in english.items() if key.endswith("_es")}

    def filled(name: str) -> str:
        # A box that still holds what the page put in it was not written by hand.
        if typed(posted, name).split() == typed(posted, f"built.{name}").split():
            return ""
        values = spanish if name.startswith("text.es.") else english
        return BLANK.sub(lambda blank: values.get(blank[1], blank[0]), typed(posted, name))

    others = [name.strip() for name in typed(posted, "area.other_counties").split(";")]
    area = {
        "counties": _all(posted, "area.counties") + [name for name in others if name],
        "zones": _all(posted, "area.zones"),
        "polygons": [line for line in typed(posted, "area.polygons").splitlines() if line.strip()],
        "circles": [line for line in typed(posted, "area.circles").splitlines() if line.strip()],
    }
    form: dict[str, Any] = {name: filled(name) for name in PLAIN} | {"area": area, "requested_by": {}}
    for name in NESTED:
        group, _, part = name.partition(".")
        form[group][part] = filled(name)
    answers = {key: typed(posted, f"checklist.{key}") for key in playbook.checklist.questions}
    form |= {name: _given({tag: typed(posted, f"{name}.{tag}") for tag in ("en", "es")}) for name in BILINGUAL}
    form |= {
        "template": template,
        "blanks": english if template else {},
        "lifts": _all(posted, "lifts"),
        **{name: bool(typed(posted, name)) for name in FLAGS},
        "area": _given(area),
        "requested_by": _given(form["requested_by"]),
        "lists": _all(posted, "lists"),
        "checklist": {key: answer == "yes" for key, answer in answers.items() if answer},
        "text": {
            language: _given({name: filled(f"text.{language}.{name}") for name in TEXT_FIELDS})
            for language in _all(posted, "languages")[:MOST_LANGUAGES]
        },
    }
    form = _given(form) | {"area": form["area"], "media": _all(posted, "media")}
    if typed(posted, "until_further_notice") == ("no" if template else "yes"):
        form["until_further_notice"] = not template
    return form


def fields_of(form: Mapping[str, Any], playbook: Playbook) -> dict[str, Any]:
    """By the name of each field. A draft from the API may be spelled in any way that an incident file can."""
    ends = _end_of(form)
    form = _respelled(form) | ({"duration": ends} if ends else {})
    area, texts = _mapping(form.get("area")), _mapping(form.get("text"))
    fields: dict[str, Any] = {name: _text(form.get(name)) for name in PLAIN}
    for name in NESTED:
        group, _, part = name.partition(".")
        fields[name] = _text(_mapping(form.get(group)).get(part))
    checklist = form.get("checklist")
    for key in playbook.checklist.questions:
        answer = True if checklist is True else _mapping(checklist).get(key)
        fields[f"checklist.{key}"] = {True: "yes", False: "no"}[answer] if isinstance(answer, bool) else ""
    languages = list(dict.fromkeys(["en", "es", *texts]))
    for language in languages:
        fields |= {f"text.{language}.{name}": _text(_mapping(texts.get(language)).get(name)) for name in TEXT_FIELDS}
    rings = [*filter(None, [area.get("polygon")]), *_list(area.get("polygons"))]
    circles = [*filter(None, [area.get("circle")]), *_list(area.get("circles"))]
    fields |= _facts(form)
    if fields["template"] and fields["blanks"].get("place", fields["location"]) == fields["location"]:
        fields["blanks"]["place"], fields["location"] = fields["location"], ""
    fields |= {f"blank.{key}": value for key, value in fields["blanks"].items()}
    return fields | {
        "languages": languages,
        "flags": [name for name in FLAGS if form.get(name) is True],
        "media": list(map(str, _list(form.get("media")))),
        "lists": list(map(str, _list(form.get("lists")))),
        "area.counties": [_code(str(name), playbook) for name in _list(area.get("counties"))],
        "area.zones": list(map(str, _list(area.get("zones")))),
        "area.polygons": "\n".join(map(ring_text, rings)),
        "area.circles": "\n".join(map(_circle_text, circles)),
    }


def ring_text(ring: Any) -> str:
    """CAP's own spelling: `lat,lon lat,lon`."""
    return " ".join(",".join(map(str, _list(point))) for point in _list(ring))


def _end_of(form: Mapping[str, Any]) -> str:
    """One box takes a length or an end, such as `until 6pm`. Empty where the form gives no end."""
    given = {squeeze(key): _text(value) for key, value in form.items()}
    length = given.get("duration", "")
    if given.get("until"):
        return f"{length} until {given['until']}".strip()
    return length if until_in(length) else ""


def _facts(form: Mapping[str, Any]) -> dict[str, Any]:
    template, until = _text(form.get("template")), form.get("until_further_notice")
    blanks = _given(_mapping(form.get("blanks"))) if template else {}
    return {
        "template": template,
        "blanks": {re.sub(r"[\s-]+", "_", key.strip().lower()): _text(value) for key, value in blanks.items()},
        **{f"{name}.{tag}": _text(_mapping(form.get(name)).get(tag)) for name in BILINGUAL for tag in ("en", "es")},
        "until_further_notice": "yes" if (template if until is None else until) else "no",
        "lifts": list(map(str, _list(form.get("lifts")))),
        "send_as_is": form.get("send_as_is") is True,
    }


def _circle_text(circle: Any) -> str:
    if not isinstance(circle, Mapping):
        return str(circle)
    if "radius_km" not in circle:
        with suppress(ValueError):
            circle = Circle.model_validate(circle).model_dump()
    return f"{ring_text([circle.get('center')])} {circle.get('radius_km', '')}"


def _respelled(form: Mapping[str, Any]) -> dict[str, Any]:
    """Each value in its usual spelling where it can be read, and as typed where it cannot."""
    names = {squeeze(name): name for name in Incident.model_fields}
    known = {names[squeeze(key)]: value for key, value in form.items() if squeeze(key) in names}
    for name, value in known.items():
        with suppress(Refusal):
            known[name] = validate(Incident, _LEAST | {name: value}).model_dump(mode="json", include={name})[name]
    return known


def _code(name: str, playbook: Playbook) -> str:
    found = counties.candidates(name)
    found = [county for county in found if county.state == playbook.state] or found
    return found[0].same if len(found) == 1 else name


def _all(posted: FormData, name: str) -> list[str]:
    return [value.replace("\r\n", "\n") for value in posted.getlist(name) if isinstance(value, str) and value.strip()]


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def _mapping(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {}


def _list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _text(value: Any) -> str:
    return ", ".join(map(str, _list(value)))

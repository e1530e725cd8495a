"""The form that a caller's template, blanks and changes come to."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from workflows.problems import refusal
from workflows.reading.spelling import squeeze
from workflows.wording import overrides
from workflows.wording.defaults import with_template
from workflows.wording.phrasebook import HazardTemplate, Phrasebook
from workflows.wording.templates import Template, for_events, templates

_ORDERS = {"evi", "spw", "evacuate", "shelter"}


def offered(book: Phrasebook, codes: Collection[str]) -> list[Template]:
    pasted = {template.key: template for template in for_events(codes)}
    return [
        Template(
            key=template.key,
            title=template.title,
            event=template.event_among(codes),
            blanks=pasted[template.key].blanks if template.key in pasted else tuple(book.blanks_of(template)),
            fields=pasted[template.key].fields if template.key in pasted else {"template": template.key},
        )
        for template in book.offered(codes)
    ]


def first_form(key: str, blanks: Mapping[str, str], form: Mapping[str, Any], book: Phrasebook) -> dict[str, Any]:
    """Facts, unless the caller brings words or codes of its own. Those go over the template's pasted texts."""
    refuse_as_is(form)
    if not key:
        return dict(form)
    template = book.template(key)
    pasted = next((one for one in templates() if one.key == template.key), None)
    if pasted and _brings_its_own(form, blanks, template):
        return pasted.fill(blanks) | dict(form)
    return {"template": template.key, "blanks": _asked_for(blanks, template, book)} | dict(form)


def refuse_as_is(form: Mapping[str, Any], before: Mapping[str, Any] | None = None) -> None:
    """A caller may hand back a choice that a person made on the console for the same words, and may not make one."""
    if _says_as_is(form) and not _says_as_is(before or {}):
        said = (
            "Only a person on the console can choose to send a text that seems to contradict the action. "
            "Take `send_as_is` out, and correct the text or open the draft there."
        )
        raise refusal("send-as-is", "send_as_is", said)


def changed_form(form: Mapping[str, Any], changes: Mapping[str, Any], book: Phrasebook) -> dict[str, Any]:
    """A follow-up's form. Another `template` brings its own codes, and `blanks` go over those that it still needs."""
    changed, blanks = dict(form), form.get("blanks")
    kept = dict(blanks) if isinstance(blanks, Mapping) else {}
    if key := changes.get("template"):
        template = book.template(key)
        changed = changed if template.key == form.get("template") else with_template(form, template.key)
        kept = _asked_for(kept, template, book)
    given = changes.get("blanks") or {}
    # The Spanish of a replaced value would go on naming the old one.
    stale = {f"{name}_es" for name, value in given.items() if value != kept.get(name)}
    changed |= changes
    if kept or given or "blanks" in changed:
        changed["blanks"] = {name: value for name, value in kept.items() if name not in stale} | given
    if given.get("place") and "location" not in changes:
        changed.pop("location", None)
    return overrides.remember(changed, form) if changes else changed


def _says_as_is(form: Mapping[str, Any]) -> bool:
    """However the key and the value are spelled. What is neither yes nor no is left for the checks to name."""
    for value in (value for name, value in form.items() if squeeze(name) == "sendasis"):
        with suppress(ValidationError):
            if TypeAdapter(bool).validate_python(value):
                return True
    return False


def _asked_for(blanks: Mapping[str, str], template: HazardTemplate, book: Phrasebook) -> dict[str, str]:
    """A dispatch system may send the same blanks with every template."""
    keys = {squeeze(blank.key + ending) for blank in book.blanks_of(template) for ending in ("", "_es")}
    return {name: value for name, value in blanks.items() if squeeze(str(name)) in keys}


def _brings_its_own(form: Mapping[str, Any], blanks: Mapping[str, str], template: HazardTemplate) -> bool:
    given = {squeeze(name): value for name, value in form.items() if value}
    if given.keys() & {"text", "hazard", "action"}:
        return True
    if blanks.get("place") and given.get("location", blanks["place"]) != blanks["place"]:
        return True
    responses = given.get("response", [])
    codes = [given.get("event", ""), *(responses if isinstance(responses, list) else str(responses).split(","))]
    others = {squeeze(str(code)) for code in codes} - {"", *map(squeeze, (*template.events, template.response))}
    # Another order than the words give is left to be refused.
    return bool(others) and not others & _ORDERS

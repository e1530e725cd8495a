"""Hazard templates: an incident file with blanks, written `[[place]]`, and with no area."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from workflows.message import WEA_LIMITS
from workflows.reading.documents import load_yaml, validate
from workflows.vocabulary import Frozen
from workflows.wording import gsm

BLANK = re.compile(r"\[\[(\w+)\]\]")


class Blank(Frozen):
    key: str
    label: str
    example: str
    example_es: str = ""

    @property
    def needs_spanish(self) -> bool:
        """Names and numbers serve both languages. Other values should be given again, as `<key>_es`."""
        return bool(self.example_es)


class Template(Frozen):
    key: str
    title: str
    event: str
    blanks: tuple[Blank, ...]
    fields: dict[str, Any]
    """The incident file's other fields, with their blanks."""

    def fill(self, values: Mapping[str, str]) -> dict[str, Any]:
        """An incident file without its area. A value that is missing or empty stays a blank, which a check refuses.

        Spanish takes `<key>_es`, or else the English value, so that a warning never waits for a translation.
        """
        english = {key: " ".join(value.split()) for key, value in values.items() if value.strip()}
        spanish = english | {key.removesuffix("_es"): value for key, value in english.items() if key.endswith("_es")}
        filled = {"event": self.event, **_filled(self.fields, english)}
        filled["text"]["es"] = _filled(self.fields["text"]["es"], spanish)
        return filled


def _filled(value: Any, values: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _filled(item, values) for key, item in value.items()}
    if isinstance(value, list):
        return list(value)
    return BLANK.sub(lambda blank: values.get(blank[1], blank[0]), value)


def templates() -> list[Template]:
    return list(_bundled())


def for_events(codes: Iterable[str]) -> list[Template]:
    wanted = set(codes)
    return [template for template in _bundled() if template.event in wanted]


@cache
def _bundled() -> tuple[Template, ...]:
    common = load_yaml((files(__name__) / "common.yaml").read_bytes())
    hazards = load_yaml((files(__name__) / "hazards.yaml").read_bytes())
    return tuple(_template(key, common["defaults"] | entry, common) for key, entry in hazards.items())


def _template(key: str, entry: dict[str, Any], common: dict[str, Any]) -> Template:
    title, event = entry.pop("title"), entry.pop("event")
    text = {language: _texts(frames, entry.pop(language)) for language, frames in common["frames"].items()}
    fields = entry | {"location": "[[place]]", "text": text}
    used = dict.fromkeys(["place", *BLANK.findall(str(fields))])
    blanks = tuple(validate(Blank, {"key": name, **common["blanks"][name]}) for name in used)
    return Template(key=key, title=title, event=event, blanks=blanks, fields=fields)


def _texts(frames: dict[str, str], parts: dict[str, str]) -> dict[str, str]:
    texts = {name: re.sub(r"<(\w+)>", lambda part: parts[part[1]], frame) for name, frame in frames.items()}
    # Phones show text rather than speak it, and lack some accents.
    return texts | {name: gsm.make_safe(texts[name].replace("9 1 1", "911"))[0] for name in WEA_LIMITS}

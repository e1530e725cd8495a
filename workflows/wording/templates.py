"""Each template pasted out as an incident file with loose texts and blanks, written `[[place]]`, and with no area.

Pasted texts cannot follow a change of the facts. A form that keeps `template` and `blanks` can.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from workflows.incident import AreaInput, Incident
from workflows.prose import capitalized
from workflows.reading.spelling import format_duration
from workflows.vocabulary import Frozen
from workflows.wording.aloud import for_speech
from workflows.wording.building import Builder
from workflows.wording.gathering import gather
from workflows.wording.phrasebook import LANGUAGES, PUBLIC_TEST, Blank, HazardTemplate, bundled_phrasebook

__all__ = ["BLANK", "Blank", "Template", "for_events", "templates"]

BLANK = re.compile(r"\[\[(\w+)\]\]")
_ROOM = {"place": 20, "substance": 10, "phone": 12, "notice": 90}
_SIGNED = {"en": "This message is from {source}.", "es": "Este mensaje es de {source}."}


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
    return tuple(_pasted(template) for template in bundled_phrasebook().templates if template.events)


def _pasted(template: HazardTemplate) -> Template:
    book = bundled_phrasebook()
    gathered = gather(Incident.model_construct(area=AreaInput()), template, book, None)
    builders = {
        language: Builder(
            template, language, book.frames[language], gathered.places[language], {}, "{source}", size=_size
        )
        for language in LANGUAGES
    }
    english = builders["en"].said()
    fields = {
        "category": ", ".join(template.category),
        "response": template.response,
        "urgency": template.urgency,
        "severity": template.severity,
        "certainty": template.certainty,
        "duration": format_duration(template.duration),
        "media": [medium.value for medium in template.media],
        "hazard": capitalized(english.hazard[0]),
        "action": english.order,
        "location": "[[place]]",
        "text": {language: _texts(builder) for language, builder in builders.items()},
    }
    if template.action == PUBLIC_TEST:
        fields["public_test"] = "yes"
    blanks = tuple(blank for blank in book.blanks_of(template) if blank.key in gathered.unfilled)
    return Template(key=template.key, title=template.title, event=template.events[0], blanks=blanks, fields=fields)


def _texts(builder: Builder) -> dict[str, str]:
    texts = builder.texts().model_dump()
    texts["description"] += f" {_SIGNED[builder.language]}"
    return texts | {name: for_speech(texts[name], builder.language) for name in ("description", "instruction")}


def _size(text: str) -> int:
    """With room for what the blanks and the source will hold."""
    blanks = sum(_ROOM.get(blank[1], 30) - len(blank[0]) for blank in BLANK.finditer(text))
    return len(text) + blanks + 4 * text.count("{source}")

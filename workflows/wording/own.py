"""A county's own wording: its templates and shelters as one file, and which reviews still hold after an edit."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Annotated, Any

import yaml
from pydantic import Field

from workflows.incident import Line
from workflows.problems import refusal
from workflows.reading.documents import load_yaml, validate
from workflows.reading.fields import Names
from workflows.reading.spelling import parse_date, squeeze
from workflows.vocabulary import Frozen
from workflows.wording.phrasebook import LANGUAGES, HazardTemplate, Phrasebook

LONGEST_SHELTER = 200


class Shelter(Frozen):
    name: Annotated[Line, Field(min_length=1, max_length=LONGEST_SHELTER)]
    """As a warning says it after `Go to`."""
    es: Annotated[Line, Field(max_length=LONGEST_SHELTER)] = ""


class OwnWording(Frozen):
    templates: tuple[HazardTemplate, ...] = ()
    retired: Names = ()
    """The keys of templates that are no longer offered."""
    shelters: tuple[Shelter, ...] = ()


class SitePhrasebook(Phrasebook):
    """A retired template is not offered, and still gives its words, so that a warning in force can be updated."""

    retired: frozenset[str] = frozenset()

    def offered(self, allowed: Iterable[str]) -> list[HazardTemplate]:
        return [template for template in super().offered(allowed) if template.key not in self.retired]

    def other_actions(self, key: str) -> list[HazardTemplate]:
        chosen = self.template(key)
        alike = (other for other in self.templates if squeeze(other.hazard) == squeeze(chosen.hazard))
        return [other for other in alike if other.key not in {chosen.key, *self.retired}]


def read_wording(data: bytes | str) -> OwnWording:
    wording = validate(OwnWording, _with_dates(load_yaml(data)))
    named = {"templates": [one.key for one in wording.templates], "shelters": [one.name for one in wording.shelters]}
    for field, names in named.items():
        seen = set()
        for name in names:
            if squeeze(name) in seen:
                raise refusal("duplicate-key", field, f"Two {field} are called `{name}`. Rename one, or take it out.")
            seen.add(squeeze(name))
    return wording


def write_wording(wording: OwnWording) -> str:
    """What `read_wording` reads back as the same."""
    listed = wording.model_dump(mode="json", exclude_defaults=True)
    return yaml.safe_dump({"templates": []} | listed, sort_keys=False, allow_unicode=True, width=120)


def same_words(one: HazardTemplate, other: HazardTemplate, language: str) -> bool:
    """Signs count as English."""
    same_signs = (one.sign_danger, one.sign_action) == (other.sign_danger, other.sign_action)
    phrases = [list(template.words(language).phrases()) for template in (one, other)]
    return phrases[0] == phrases[1] and (same_signs or language != "en")


def with_review(template: HazardTemplate, language: str, by: str = "", on: date | None = None) -> HazardTemplate:
    """With no reviewer, the review is cleared."""
    words = template.words(language).model_copy(update={"reviewed_by": by, "reviewed_on": on})
    return template.model_copy(update={language: words})


def outdated_reviews(template: HazardTemplate, earlier: Sequence[HazardTemplate]) -> list[str]:
    """The languages whose review is known to have been of other words, as when an exported file is edited."""

    def review(one: HazardTemplate, language: str) -> tuple[str, date | None]:
        return one.words(language).reviewed_by, one.words(language).reviewed_on

    outdated = []
    for language in (language for language in LANGUAGES if template.words(language).reviewed_by):
        reviewed = [one for one in earlier if review(one, language) == review(template, language)]
        if reviewed and not any(same_words(one, template, language) for one in reviewed):
            outdated.append(language)
    return outdated


def _with_dates(value: Any, field: str = "") -> Any:
    """A review's date may be written as in any other file."""
    if isinstance(value, dict):
        return {key: _with_dates(item, f"{field}.{key}".lstrip(".")) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_dates(item, f"{field}.{index}") for index, item in enumerate(value)]
    try:
        return parse_date(value) if value and squeeze(field).endswith(".reviewedon") else value
    except ValueError as wrong:
        raise refusal("date", field, f"`{field}`: {wrong}") from None

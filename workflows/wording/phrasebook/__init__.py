"""The bundled phrasebook, and templates as YAML."""

from collections.abc import Iterable, Iterator
from functools import cache
from importlib.resources import files
from typing import Any

import yaml

from workflows.problems import refusal
from workflows.reading.documents import load_yaml, validate
from workflows.vocabulary import Frozen
from workflows.wording.phrasebook.model import (
    LANGUAGES,
    PUBLIC_TEST,
    Blank,
    Frames,
    Glossary,
    HazardTemplate,
    Phrasebook,
    Words,
)

__all__ = [
    "LANGUAGES",
    "PUBLIC_TEST",
    "Blank",
    "Frames",
    "Glossary",
    "HazardTemplate",
    "Phrasebook",
    "Words",
    "bundled_glossary",
    "bundled_phrasebook",
    "read_templates",
    "write_templates",
]

_MOST_USED_FIRST = (
    *("chemicals", "fire", "floods", "any-danger", "violence", "roads"),
    *("utilities", "radiation", "people", "earth", "administration"),
)


class _File(Frozen):
    templates: tuple[HazardTemplate, ...]


@cache
def bundled_phrasebook() -> Phrasebook:
    book = {
        "templates": [],
        "blanks": [{"key": key, **blank} for key, blank in _data("blanks").items()],
        "frames": _data("languages"),
        "glossary": bundled_glossary(),
    }
    return validate(Phrasebook, book).with_templates(_bundled_templates())


@cache
def bundled_glossary() -> Glossary:
    return validate(Glossary, _data("glossary"))


def read_templates(data: bytes | str) -> tuple[HazardTemplate, ...]:
    templates = validate(_File, load_yaml(data)).templates
    keys = [template.key for template in templates]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise refusal("duplicate-key", "templates", f"Two templates have the key `{twice[0]}`. Rename one.")
    return templates


def write_templates(templates: Iterable[HazardTemplate]) -> str:
    """What `read_templates` reads back as the same."""
    listed = [template.model_dump(mode="json", exclude_defaults=True) for template in templates]
    return yaml.safe_dump({"templates": listed}, sort_keys=False, allow_unicode=True, width=120)


def _bundled_templates() -> Iterator[HazardTemplate]:
    actions = _data("actions")
    for name in _MOST_USED_FIRST:
        for hazard, shared in _data(f"hazards/{name}").items():
            for key, own in shared.pop("templates").items():
                layers = (actions.get(own["action"], {}), shared, own)
                whole = _merged(layers) | {"key": key, "hazard": hazard}
                for language in LANGUAGES:
                    whole[language] = _merged(layer.get(language, {}) for layer in layers) | {"model_written": True}
                yield validate(HazardTemplate, whole, prefix=key)


def _merged(layers: Iterable[dict[str, Any]]) -> dict[str, Any]:
    return {name: value for layer in layers for name, value in layer.items()}


def _data(name: str) -> dict[str, Any]:
    return load_yaml(files(__name__).joinpath(f"{name}.yaml").read_bytes())

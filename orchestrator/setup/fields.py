"""A form derived from a settings class, so that every kind of channel has one.

Values are kept flat, by dotted path, as they were typed. Only what differs from the default is kept.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import yaml
from pydantic import BaseModel, SecretBytes, SecretStr

from channels.ipaws import IpawsSettings
from channels.transports.mail import SmtpSettings
from orchestrator.setup import labels, uploads
from workflows.problems import refusal

Values = Mapping[str, Any]
Shape = Literal["text", "number", "check", "choice", "file", "lines", "pairs", "rows", "yaml", "group"]

SHARED = (SmtpSettings, IpawsSettings)
"""A site has one of each. A channel that needs one borrows it, and its form does not ask."""
_FOR_DRILLS = ("PartnersSettings", "practice")


@dataclass(frozen=True)
class Field:
    path: str
    label: str
    hint: str
    shape: Shape
    required: bool
    default: Any = None
    secret: bool = False
    choices: tuple[tuple[str, str], ...] = ()
    columns: tuple[str, ...] = ()
    inner: tuple["Field", ...] = ()

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    @property
    def rare(self) -> bool:
        return self.name in labels.RARE and not self.required

    @property
    def place(self) -> int:
        """On the form, boxes to type in come first and groups last."""
        return {"choice": 1, "check": 2, "group": 3}.get(self.shape, 0)

    @property
    def usual(self) -> str:
        """Its default, where that means something to a reader."""
        plain = isinstance(self.default, str | int | float) and "{" not in str(self.default)
        return str(self.default) if plain else ""

    def is_set(self, values: Values) -> bool:
        return any(leaf.path in values for leaf in leaves([self]))

    @property
    def hidden(self) -> bool:
        """Its value never goes back to a browser."""
        return self.secret or self.shape == "file"


@cache
def fields_of(model: type[BaseModel], prefix: str = "") -> tuple[Field, ...]:
    found = []
    for name, declared in model.model_fields.items():
        if _bare(declared.annotation) in SHARED or (model.__name__, name) == _FOR_DRILLS:
            continue
        default = None if declared.is_required() else declared.get_default(call_default_factory=True)
        label, hint = labels.words_for(model, name)
        plain = Field(prefix + (declared.alias or name), label, hint, "text", declared.is_required(), default)
        found.append(_shaped(plain, _bare(declared.annotation)))
    return tuple(found)


def borrowed(model: type[BaseModel], shared: type[BaseModel]) -> list[str]:
    """The names of its settings that take the site's mail server, or its IPAWS account."""
    return [name for name, declared in model.model_fields.items() if _bare(declared.annotation) is shared]


def leaves(fields: Sequence[Field]) -> Iterator[Field]:
    for field in fields:
        yield from leaves(field.inner) if field.shape == "group" else [field]


def nested(fields: Sequence[Field], values: Values) -> dict[str, Any]:
    """As a site file would give them."""
    found: dict[str, Any] = {}
    for field in fields:
        if field.shape == "group":
            if (inner := nested(field.inner, values)) or field.required:
                found[field.name] = inner
        elif field.path in values:
            found[field.name] = _parsed(field, values[field.path])
    return found


def _parsed(field: Field, value: Any) -> Any:
    if field.shape == "file":
        return str(uploads.path_to(value["base64"]))
    if field.shape == "yaml":
        try:
            return yaml.safe_load(value)
        except yaml.YAMLError:
            raise refusal("invalid", field.path, "Write this as JSON, as the channel's manual shows.") from None
    if field.shape not in ("lines", "pairs", "rows"):
        return value
    lines = [line.strip() for line in value.splitlines() if line.strip()]
    if field.shape == "lines":
        return lines
    if field.shape == "pairs":
        if not all("=" in line for line in lines):
            raise refusal("invalid", field.path, "On each line write a name, an equals sign and a value.")
        return {name.strip(): item.strip() for name, _, item in (line.rpartition("=") for line in lines)}
    rows = [line.replace(",", " ").split() for line in lines]
    if any(len(row) != len(field.columns) for row in rows):
        raise refusal("invalid", field.path, f"On each line write {len(field.columns)} values, with commas between.")
    return [dict(zip(field.columns, row, strict=True)) for row in rows]


def _shaped(field: Field, kind: Any) -> Field:
    origin, arguments = get_origin(kind), [_bare(argument) for argument in get_args(kind)]
    if _is(kind, BaseModel):
        return replace(field, shape="group", inner=fields_of(kind, f"{field.path}."))
    if _holds_secret(kind):
        return replace(field, shape="yaml" if origin else "text", secret=True, default=None)
    if kind is bool and isinstance(field.default, bool):
        return replace(field, shape="check")
    if kind is bool:
        return replace(field, shape="choice", choices=(("true", "Yes"), ("false", "No")))
    words = arguments if origin is Literal else [item.value for item in kind] if _is(kind, Enum) else []
    if words and all(isinstance(word, str) for word in words):
        return replace(field, shape="choice", choices=tuple((word, labels.CHOICES.get(word, word)) for word in words))
    if _is(kind, Path):
        return replace(field, shape="file")
    if kind in (int, float):
        return replace(field, shape="number")
    if origin in (list, set, frozenset) or (origin is tuple and arguments[-1] is ...):
        if arguments[0] in (str, int, float):
            return replace(field, shape="lines")
        if _is(arguments[0], BaseModel) and all(item.annotation is int for item in arguments[0].model_fields.values()):
            return replace(field, shape="rows", columns=tuple(arguments[0].model_fields))
    if origin is dict and arguments[0] is str and arguments[1] in (str, int, float):
        return replace(field, shape="pairs")
    return replace(field, shape="yaml") if origin or kind in (dict, list) else field


def _bare(annotation: Any) -> Any:
    """Without its validators, and without `| None`."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        members = [member for member in get_args(annotation) if member is not NoneType]
        return _bare(members[0]) if len(members) == 1 else annotation
    return annotation


def _is(kind: Any, base: type) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, base)


def _holds_secret(kind: Any) -> bool:
    if _is(kind, BaseModel):
        return any(_holds_secret(field.annotation) for field in kind.model_fields.values())
    return kind in (SecretStr, SecretBytes) or any(map(_holds_secret, get_args(kind)))

"""A mapping to a pydantic model, with loosely typed keys, and with errors in plain words."""

import re
from collections.abc import Mapping
from enum import Enum
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from workflows.problems import Problem, Refusal, error
from workflows.reading.spelling import choose, closest, squeeze

M = TypeVar("M", bound=BaseModel)
Path = tuple[str | int, ...]

_UNION_BRANCH = re.compile(r".*\[.*|bool|str|int|float|constrained-\w+|[A-Z]\w*")
_KEYS = "needs `key: value` lines indented under it."
_LIST = "needs a list, such as [one, two]."
_DEMANDS = {
    "missing": "is missing. Add it.",
    "string_type": "needs text. If the text holds a colon or begins with a bracket, put it in quotes.",
    "string_unicode": "holds a broken character. Type it again.",
    "string_too_long": "is over the limit of {max_length} characters. Shorten it.",
    "string_too_short": "is too short. Give at least {min_length} character(s).",
    "string_pattern_mismatch": "is not in the right form. It must match {pattern}.",
    "too_short": "needs at least {min_length} item(s).",
    "too_long": "takes at most {max_length} item(s), and has {actual_length}.",
    "greater_than": "must be more than {gt}.",
    "greater_than_equal": "must be at least {ge}.",
    "less_than": "must be less than {lt}.",
    "less_than_equal": "must be at most {le}.",
    **dict.fromkeys(("bool_type", "bool_parsing"), "needs yes or no."),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "needs a whole number."),
    **dict.fromkeys(("float_type", "float_parsing", "finite_number"), "needs a number, such as 1.5."),
    **dict.fromkeys(("dict_type", "model_type", "model_attributes_type", "mapping_type"), _KEYS),
    **dict.fromkeys(("list_type", "tuple_type", "set_type", "frozen_set_type"), _LIST),
}


def validate(model: type[M], data: Mapping[str, Any], *, prefix: str = "") -> M:
    """Build the model, or refuse with one problem for each mistake. No value is echoed, except a misspelled choice."""
    tidier = _Tidier(prefix)
    tidy = tidier.value(model, data, ())
    try:
        made = model.model_validate(tidy)
    except ValidationError as failure:
        raise Refusal(*tidier.problems, *_explain(failure.errors(), tidy, tidier)) from None
    if tidier.problems:
        raise Refusal(*tidier.problems)
    return made


class _Tidier:
    """Walks data beside its annotations, and respells keys and choices as the model has them."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix.rstrip(".")
        self.problems: list[Problem] = []
        self.known_keys: dict[Path, list[str]] = {}

    def dotted(self, path: Path) -> str:
        return ".".join(str(part) for part in (self.prefix, *path) if part != "")

    def value(self, annotation: Any, value: Any, path: Path) -> Any:
        kinds = _alternatives(annotation)
        for kind in kinds:
            origin, arguments = get_origin(kind), get_args(kind)
            if isinstance(value, Mapping):
                if origin is None and isinstance(kind, type) and issubclass(kind, BaseModel):
                    return self.model(kind, value, path)
                if origin in (dict, Mapping):
                    given = {key: item for key, item in value.items() if item is not None}
                    return {key: self.value(arguments[1], item, (*path, key)) for key, item in given.items()}
            if origin in (list, set, frozenset) or (origin is tuple and arguments[-1:] == (...,)):
                if isinstance(value, list | tuple):
                    items = [item for item in value if item is not None]
                    return [self.value(arguments[0], item, (*path, index)) for index, item in enumerate(items)]
                if len(kinds) == 1:
                    # A field's own validator may take a lone item for a list.
                    return self.value(arguments[0], value, (*path, 0))
            if isinstance(value, str) and str not in kinds:
                for choice in _choices(kind):
                    if squeeze(str(choice)) == squeeze(value):
                        return choice
        return value

    def model(self, model: type[BaseModel], data: Mapping[Any, Any], path: Path) -> dict[Any, Any]:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        self.known_keys[path] = list(fields)
        spellings = {squeeze(name): name for name in fields}
        tidy: dict[Any, Any] = {}
        for key, item in data.items():
            name = key if key in fields else spellings.get(squeeze(str(key)), key)
            if item is None:
                continue
            if name in tidy:
                field = self.dotted((*path, name))
                self.problems.append(error("duplicate-key", field, f"`{field}` is given in two spellings. Keep one."))
            tidy[name] = self.value(fields[name].annotation, item, (*path, name)) if name in fields else item
        return tidy


def _alternatives(annotation: Any) -> list[Any]:
    origin = get_origin(annotation)
    if origin is Annotated:
        return _alternatives(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return [kind for member in get_args(annotation) for kind in _alternatives(member)]
    return [] if annotation is NoneType else [annotation]


def _choices(kind: Any) -> list[Any]:
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    return [member.value for member in kind] if isinstance(kind, type) and issubclass(kind, Enum) else []


def _explain(details: list[ErrorDetails], data: Any, tidier: _Tidier) -> list[Problem]:
    found: dict[Path, Problem] = {}
    meant: set[Path] = set()
    for detail in details:
        path = _path(detail["loc"], data)
        field = tidier.dotted(path)
        if detail["type"] != "extra_forbidden":
            rule = "missing" if detail["type"] == "missing" else "invalid"
            found.setdefault(path, error(rule, field, _sentence(detail, field)))
            continue
        known = tidier.known_keys.get(path[:-1], [])
        if near := closest(str(path[-1]), known):
            meant.add((*path[:-1], near))
            advice = f"Did you mean `{near}`?"
        else:
            advice = f"The keys here are {', '.join(known)}." if known else "Remove it."
        found[path] = error("unknown-key", field, f"`{path[-1]}` is not a known key. {advice}")
    # One mistake, one problem: a misspelled key is not missing too, and a list is not wrong for its item being wrong.
    parents = {path[:length] for path in found for length in range(len(path))}
    return [
        problem
        for path, problem in found.items()
        if path not in parents and not (problem.rule == "missing" and path in meant)
    ]


def _path(location: Path, data: Any) -> Path:
    """The location without the names that pydantic gives to the branches of a union."""
    path: list[str | int] = []
    for part in location:
        if isinstance(data, Mapping) and part in data:
            data = data[part]
        elif isinstance(part, int):
            if isinstance(data, list):
                data = data[part] if part < len(data) else None
        elif _UNION_BRANCH.fullmatch(part):
            continue
        path.append(part)
    return tuple(path)


def _sentence(detail: ErrorDetails, field: str) -> str:
    kind, context = detail["type"], detail.get("ctx", {})
    if kind in ("value_error", "assertion_error"):
        return str(context.get("error", detail["msg"]))
    if kind in ("enum", "literal_error") and (choices := re.findall(r"'([^']*)'", context["expected"])):
        try:
            return f"Write it as `{choose(detail['input'], choices)}`."
        except ValueError as mistake:
            return str(mistake)
    subject = f"`{field}`" if field else "The file"
    if kind in _DEMANDS:
        return f"{subject} {_DEMANDS[kind].format(**context)}"
    return f"{subject} {re.sub(r'^(Input|Value|String|URL) ', '', detail['msg']).rstrip('.')}."

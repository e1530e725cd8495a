"""YAML and JSON documents, read with every value kept as it was typed."""

import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from workflows.problems import Refusal, refusal
from workflows.reading import bounds
from workflows.reading.text import decode
from workflows.reading.validation import validate

__all__ = ["load_yaml", "validate"]

_NOTHING = frozenset({"", "~", "null", "Null", "NULL"})
_QUOTE_IT = 'Put the whole text in "double quotes".'
_PLAIN_TAGS = re.compile(r"tag:yaml\.org,2002:(str|int|float|bool|null|timestamp|map|seq)")


def load_yaml(data: bytes | str) -> dict[str, Any]:
    """A mapping whose scalars are all strings or None, so that `037101`, `no` and `23:00` survive."""
    bounds.check_size(data, bounds.DOCUMENT_BYTES)
    text = decode(data) if isinstance(data, bytes) else data.lstrip("\ufeff")
    if text.lstrip().startswith("```"):
        raise refusal(
            "syntax", "file", "The file begins with a Markdown fence. Take out the lines with three backticks."
        )
    document = _from_json(text)
    if document is None:
        document = _from_yaml(text)
    if document is None:
        raise refusal("syntax", "file", "The file is empty. Give one `key: value` on each line.")
    if not isinstance(document, dict):
        hint = " For a CAP alert, use `tocsin import`." if text.lstrip().startswith("<") else ""
        raise refusal("syntax", "file", f"The file must hold `key: value` lines, with a space after each colon.{hint}")
    return document


def _from_json(text: str) -> object:
    """JSON is nearly YAML, but it allows tabs and writes emoji as pairs of escapes."""
    if not text.lstrip().startswith("{"):
        return None
    try:
        parsed = json.loads(text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_once_each)
    except RecursionError:
        raise _too_deep() from None
    except ValueError:
        return None
    return _as_typed(parsed, 0)


def _once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
    mapping: dict[str, object] = {}
    for key, value in pairs:
        if key in mapping:
            raise refusal("duplicate-key", key, f"`{key}` is given twice. Keep one.")
        mapping[key] = value
    return mapping


def _as_typed(value: object, depth: int) -> object:
    if depth > bounds.NESTING:
        raise _too_deep()
    if isinstance(value, dict):
        return {key: _as_typed(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_typed(item, depth + 1) for item in value]
    return json.dumps(value) if isinstance(value, bool) else value


def _from_yaml(text: str) -> object:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        return _Builder(text).document()
    except yaml.MarkedYAMLError as fault:
        raise _explain(fault, text.split("\n")) from None
    except yaml.reader.ReaderError as fault:
        line = text[: fault.position].count("\n")
        raise _at(line, "holds a control character. Remove it, or type the line again.") from None
    except (ValueError, OverflowError):
        raise refusal("syntax", "file", "A backslash in double quotes names no character. Use single quotes.") from None


class _Builder:
    """Builds from the parser's events, so that the limits apply before anything large exists."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.events: Iterator[Any] = yaml.parse(text, Loader=yaml.BaseLoader)
        self.anchors: dict[str, tuple[object, int, int, int]] = {}
        self.values = self.characters = self.deepest = 0

    def document(self) -> object:
        found = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                first = next(self.events)
                value = self.node(first, 0)
                if found is not None and value is not None:
                    raise _at(first.start_mark.line, "begins a second document. Keep one in each file.")
                found = value if found is None else found
        return found

    def node(self, event: Any, depth: int) -> object:
        line = event.start_mark.line
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise _at(line, f"has a value that begins with *, but no earlier & of that name. {_QUOTE_IT}")
            value, values, characters, height = self.anchors[str(event.anchor)]
            self.count(values, characters, depth + height)
            return value
        if event.tag and not _PLAIN_TAGS.fullmatch(event.tag):
            raise _at(line, f"has a value that begins with !. {_QUOTE_IT}")
        values, characters, deepest = self.values, self.characters, self.deepest
        self.deepest = depth
        self.count(1, len(getattr(event, "value", "")), depth)
        if isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.node(item, depth + 1) for item in self.children()]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            size = (self.values - values, self.characters - characters, self.deepest - depth)
            self.anchors[event.anchor] = (value, *size)
        self.deepest = max(self.deepest, deepest)
        return value

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def scalar(self, event: Any) -> str | None:
        value: str = event.value
        if event.style:
            return value
        # YAML would take `Exit #12` or a hashtag for a comment, and cut the warning there.
        after = self.text[event.end_mark.index : event.end_mark.index + 3]
        if re.match(r" #\d", after) or (" " in value and re.match(r" #\w", after)):
            raise _at(event.end_mark.line, f"would be cut at the #. {_QUOTE_IT} For a comment, put a space after #.")
        return None if value in _NOTHING and not event.tag else value

    def mapping(self, depth: int) -> dict[str, object]:
        own: dict[str, object] = {}
        merged: dict[str, object] = {}
        for event in self.children():
            line = event.start_mark.line
            if not isinstance(event, yaml.ScalarEvent):
                raise _at(line, f"has brackets or braces where a key belongs. {_QUOTE_IT}")
            key = event.value
            if key.startswith("\xa0"):
                raise _at(line, "is indented with no-break spaces, as pasted text often is. Use ordinary spaces.")
            self.count(1, len(key), depth)
            following = next(self.events)
            if ":" not in self.between(event, following):
                # In `{name: Smith, John}` the words after the comma would be lost, as a key with no value.
                raise _at(line, f"has text in braces that is not `key: value`, perhaps after a comma. {_QUOTE_IT}")
            value = self.node(following, depth)
            if key == "<<" and not event.style:
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise _at(line, "merges something that has no keys. Give << an alias of a mapping.")
                    merged = source | merged
            elif key in own:
                raise refusal("duplicate-key", key, f"Line {line + 1} gives `{key}` a second time. Keep one.")
            else:
                own[key] = value
        return merged | own

    def between(self, event: Any, following: Any) -> str:
        return self.text[event.end_mark.index : following.start_mark.index]

    def count(self, values: int, characters: int, depth: int) -> None:
        self.values += values
        self.characters += characters
        self.deepest = max(self.deepest, depth)
        if depth > bounds.NESTING:
            raise _too_deep()
        if self.values > bounds.DOCUMENT_VALUES or self.characters > bounds.DOCUMENT_CHARACTERS:
            raise refusal(
                "too-large",
                "file",
                f"With its aliases expanded the file is over the limit of {bounds.DOCUMENT_VALUES:,} values "
                f"or {bounds.DOCUMENT_CHARACTERS:,} characters. Make it smaller.",
            )


def _explain(fault: yaml.MarkedYAMLError, lines: list[str]) -> Refusal:
    """Name the line and the likely fix. The line itself is not quoted, as it may hold a secret."""
    problem, context = fault.problem or "", fault.context or ""
    line = fault.problem_mark.line if fault.problem_mark else 0
    opened = fault.context_mark.line if fault.context_mark else line
    typed = lines[min(line, len(lines) - 1)]
    if "'\\t'" in problem:
        return _at(line, "holds a tab. Use spaces instead.")
    if typed.startswith("\xa0"):
        return _at(line, "is indented with no-break spaces, as pasted text often is. Use ordinary spaces.")
    if any(":\xa0" in near for near in lines[max(opened - 1, 0) : line + 1]):
        return _at(line, "or the one above has a no-break space after its colon. Use an ordinary space.")
    if "mapping values are not allowed" in problem:
        if len(re.findall(r":(?:\s|$)", typed)) > 1:
            return _at(line, f"has a colon inside its text. {_QUOTE_IT} They must be straight quotes, not curly.")
        return _at(line, "is indented wrongly, or the line above lacks a space after its colon, or text needs quotes.")
    if "escape" in problem:
        return _at(line, "has a backslash inside double quotes. Use single quotes, or write it twice.")
    if "quoted scalar" in context:
        return _at(opened, "opens a quote that is never closed. Close it.")
    if "flow" in context:
        return _at(opened, "has a [ or { that is not closed, or items with no comma between them.")
    if "simple key" in context:
        return _at(opened, "is not `key: value`. Put a colon and a space after the key, or indent continued text.")
    if "cannot start any token" in problem or "alias" in context or "anchor" in context or "block scalar" in context:
        return _at(line, f"has a value that begins with a sign such as @, %, * or >. {_QUOTE_IT}")
    return _at(line, "cannot be read. Line it up with its neighbors, and put quotes around the whole of its text.")


def _at(line: int, what: str) -> Refusal:
    return refusal("syntax", "file", f"Line {line + 1} {what}")


def _too_deep() -> Refusal:
    return refusal("too-deep", "file", f"The file is nested more than {bounds.NESTING} levels deep. Flatten it.")

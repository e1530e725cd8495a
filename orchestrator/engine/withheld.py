"""The one step that takes authentication codes, confirmation links and API tokens out of what people type.

A listed code is found in any case and with any spacing, whether it is unused, used or retired.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import func
from sqlmodel import Session, col, select

from orchestrator.keys import Keys
from orchestrator.store.tables import Code
from workflows.problems import Problem, Refusal, error, warning
from workflows.reading.spelling import squeeze

BLANKED = "[withheld]"
SHORTEST_SECRET = 4
"""Blanking a shorter one would garble the record, and so show what it is."""
EVEN_INSIDE_A_WORD = 8

_WRAP = r"(?:=?[ \t]*+\r?\n[> \t]*+)?"
"""Mail breaks a long line anywhere, and may quote the next."""
_PART = rf"(?:{_WRAP}[\w-])"
_LINK = re.compile(
    rf"(?<=/relay/)\.?{_PART}{{20,}}+{_WRAP}\.{_PART}{{43}}(?![\w-])"
    rf"|tocsin_[0-9a-f]{{8}}_{_PART}{{43}}(?![\w-])"
    r"|(?<=/relay/)[\w.-]{20,}+"
    r"|(?<![\w-])\.?[\w-]{20,}+\.[\w-]{43}(?![\w-])"  # Its token alone, or inside a mail filter's link.
    r"|tocsin_[0-9a-f]+_[\w-]{40,}+",
    re.IGNORECASE,
)
_DRILL_CODE = re.compile(r"DRILL\W?[0-9A-F]{10}", re.IGNORECASE)
_EDITION = select(func.count(), func.min(Code.fingerprint), func.max(Code.fingerprint)).where(~col(Code.practice))
_NAMES_IN_EVENTS = ("names", "lines", "line", "label")
_NOT_FOR_THE_PUBLIC = ("blackoutoverride", "soundagain", "requestedby")


@dataclass
class _Listed:
    edition: tuple[Any, ...] = ()
    opened: dict[str, str] = field(default_factory=dict)
    """By its sealed form."""
    by_length: dict[int, dict[str, str]] = field(default_factory=dict)
    """Each code as it is listed, by its letters and digits."""


_listed: WeakKeyDictionary[Keys, _Listed] = WeakKeyDictionary()


class Withheld:
    def __init__(self, session: Session, keys: Keys) -> None:
        """One small query, unless the list has changed."""
        known, edition = _listed.get(keys, _Listed()), tuple(session.exec(_EDITION).one())
        if known.edition != edition:
            known = _listed[keys] = _read(session, keys, edition, known.opened)
        self._codes = known.by_length

    def out_of(self, text: str, *, only_distinctive: bool = False) -> str:
        """`only_distinctive` is for a text with Tocsin's own words in it, where a code could be an everyday word."""
        text = _DRILL_CODE.sub(BLANKED, _LINK.sub(BLANKED, text))
        parts, done = [], 0
        for start, end in sorted(self._spans(text, only_distinctive)):
            parts += [text[done:start], BLANKED] if start >= done else []
            done = max(done, end)
        return "".join([*parts, text[done:]])

    def refuse_in(self, **names: str) -> None:
        """For a person's names, which are printed on requests and sent in pages, and would be no use blanked."""
        said = "This holds an authentication code, a confirmation link or an API token. Take it out."
        held = [key for key, name in names.items() if self.out_of(name, only_distinctive=True) != name]
        if held:
            raise Refusal(*(error("secret-in-text", key, said) for key in held))

    def out_of_event(self, event: dict[str, Any]) -> None:
        """Behind every typed field stands this, for names that an event quotes, such as a zone's or a token's."""
        actor, text = str(event["actor"]), event["text"]
        # The record must name who acted, even if an account's name happens to be a code.
        lead = actor if text.startswith(actor) else ""
        event["text"] = lead + self.out_of(text[len(lead) :], only_distinctive=True)
        for key in event["data"].keys() & _NAMES_IN_EVENTS:
            event["data"][key] = self._within(event["data"][key], only_distinctive=True)

    def out_of_form(self, form: Mapping[str, Any]) -> dict[str, Any]:
        """Only from reasons and names. The public's words are never altered: see `problems_in`."""
        return {
            key: self._within(value, only_distinctive=squeeze(key) == "requestedby") if _is_private(key) else value
            for key, value in form.items()
        }

    def problems_in(self, form: Mapping[str, Any]) -> Iterator[Problem]:
        """A code only warns, since a number in a warning could match one by chance, and must still be able to go."""
        for path, text in _texts_in({key: value for key, value in form.items() if key != "area"}):
            if _LINK.search(text):
                said = "This holds a confirmation link or an API token, which anyone could then use. Take it out."
                yield error("secret-in-text", path, said)
            elif any(self._spans(text, only_distinctive=True)):
                said = "This seems to hold an authentication code. If it does, take it out: it would be made public."
                yield warning("secret-in-text", path, said)

    def _within(self, value: Any, *, only_distinctive: bool) -> Any:
        if isinstance(value, dict):
            return {key: self._within(item, only_distinctive=only_distinctive) for key, item in value.items()}
        if isinstance(value, list):
            return [self._within(item, only_distinctive=only_distinctive) for item in value]
        return self.out_of(value, only_distinctive=only_distinctive) if isinstance(value, str) else value

    def _spans(self, text: str, only_distinctive: bool) -> Iterator[tuple[int, int]]:
        places = [at for at, character in enumerate(text) if character.isalnum()] if self._codes else []
        letters = "".join(text[at].lower()[0] for at in places)
        for length, codes in self._codes.items():
            for first in range(len(letters) - length + 1):
                if (code := codes.get(letters[first : first + length])) is None:
                    continue
                start, end = places[first], places[first + length - 1] + 1
                alone = not (text[start - 1 : start].isalnum() or text[end : end + 1].isalnum())
                if only_distinctive:
                    is_code = alone and (length >= 10 or (length >= 6 and not code.isalpha()))
                else:
                    # The time 12:30 is not the code 1230.
                    as_a_code = set(text[start:end].lower()) <= {*code.lower(), " ", "-"}
                    is_code = length >= EVEN_INSIDE_A_WORD or (alone and as_a_code)
                if is_code:
                    yield start, end


def has_private_words(form: Mapping[str, Any]) -> bool:
    return any(value and _is_private(key) for key, value in form.items())


def _is_private(key: str) -> bool:
    return squeeze(key) in _NOT_FOR_THE_PUBLIC


def _read(session: Session, keys: Keys, edition: tuple[Any, ...], opened: Mapping[str, str]) -> _Listed:
    listed = _Listed(edition)
    for sealed in session.exec(select(Code.sealed).where(~col(Code.practice))):
        with suppress(Refusal):
            code = listed.opened[sealed] = opened.get(sealed) or keys.decrypt(sealed)
            letters = "".join(character.lower()[0] for character in code if character.isalnum())
            if letters and len(code) >= SHORTEST_SECRET:
                listed.by_length.setdefault(len(letters), {})[letters] = code
    return listed


def _texts_in(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield path, value
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from _texts_in(item, f"{path}.{key}".lstrip("."))
    elif isinstance(value, list):
        for item in value:
            yield from _texts_in(item, path)

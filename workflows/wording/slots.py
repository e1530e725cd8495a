"""Putting values into a wording's `{slots}`. A value is never read again, so it can hold anything."""

import re
from collections.abc import Mapping

from workflows.prose import capitalized

_SLOT = re.compile(r"\{(\w+)\}")


def slots_in(wording: str) -> set[str]:
    return set(_SLOT.findall(wording))


def fill(wording: str, values: Mapping[str, str], language: str = "en") -> str:
    """A slot with no value is left as `[[name]]`, which a check refuses."""
    text = ""
    for index, piece in enumerate(_SLOT.split(wording)):
        if index % 2 == 0:
            # A value that ends in a full stop, such as `Main St.`, ends the sentence too.
            text += piece.removeprefix(".") if text.endswith((".", "!", "?")) else piece
        else:
            value = values.get(piece) or f"[[{piece}]]"
            text = in_spanish_grammar(text, value) if language == "es" else text + value
    return text


def say(wording: str, values: Mapping[str, str], language: str = "en") -> str:
    """As the start of a sentence."""
    return capitalized(fill(wording, values, language))


def in_spanish_grammar(before: str, after: str) -> str:
    """Join two pieces. `de` and `a` merge with the article `el`, and `y` and `o` change before their own sounds."""
    if after.startswith("el ") and re.search(r"(?<!\w)(de|a) $", before, re.IGNORECASE):
        return f"{before[:-1]}l {after[3:]}"
    if before.endswith(" y ") and re.match(r"[Ii]\b|i[^aeo]", after):
        return f"{before[:-2]}e {after}"
    if before.endswith(" o ") and re.match(r"[Hh]?[OoÓó]|(?:8\d*|11)\b", after):
        return f"{before[:-2]}u {after}"
    return before + after

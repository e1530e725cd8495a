"""Making text safe for WEA, which in practice carries only the GSM 7-bit alphabet."""

import re
import unicodedata

SAFE = frozenset(
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789 \n"
    "!\"#$%&'()*+,-./:;<=>?@_£¥§¤¡¿èéùìòÇØøÅåÆæßÉÄÖÑÜäöñüà"
)
"""The one-septet characters. IPAWS refuses the two-septet ones: { } | \\ ^ ~ [ ]."""

_STAND_FOR = {
    **dict.fromkeys("‘’‚‛′`´", "'"),
    # The Hawaiian ʻokina, and the other letters that look like an apostrophe.
    **dict.fromkeys("\u02bb\u02bc\u02bd\u02b9\u02be\u02bf\ua78b\ua78c", "'"),
    **dict.fromkeys("“”„‟″«»", '"'),
    **dict.fromkeys("‐‑‒–—―−•·▪◦", "-"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff\u00ad", ""),
    "…": "...",
    "°": " degrees ",
    "½": " 1/2",
    "¼": " 1/4",
    "¾": " 3/4",
    "º": "o",
    "ª": "a",
    "×": "x",
}


def make_safe(text: str, language: str = "en") -> tuple[str, dict[str, str]]:
    """Swap characters for plain ones of the same meaning, and say which. Those with no equal are left for a check."""
    changes: dict[str, str] = {}

    def plain(character: str) -> str:
        if character in SAFE:
            return character
        if character == "°" and language == "es":
            swapped = " grados "
        elif character in _STAND_FOR:
            swapped = _STAND_FOR[character]
        elif character.isspace():
            swapped = " "
        elif (bare := unicodedata.normalize("NFD", character)[0]) in SAFE:
            swapped = bare
        else:
            return character
        changes[character] = swapped.strip() or swapped
        return swapped

    safe = "".join(plain(character) for character in unicodedata.normalize("NFC", text))
    if changes:
        safe = re.sub(r" +([.,])(?= |$)", r"\1", re.sub(" {2,}", " ", safe)).strip()
    return safe, changes


def unsafe_in(text: str) -> list[str]:
    return list(dict.fromkeys(character for character in text if character not in SAFE))


def name_of(character: str) -> str:
    """A character as a person can tell it from its look-alikes."""
    if not character:
        return "nothing"
    if character.isspace() or not character.isprintable():
        return unicodedata.name(character, "tab").lower()
    return character

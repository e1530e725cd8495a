"""Words as the computer's voice must be given them, so that it says what is written."""

import re
import unicodedata
from collections.abc import Mapping

from workflows.wording.advice.passages import LINK
from workflows.wording.aloud import for_speech

VOICES = {"en": "en-US", "es": "es-ES"}
ONLY_A_TEST = {"en": "This is only a test.", "es": "Test. Esto es una prueba."}
"""Said first outside live mode, whatever the words or the speaker go on to say."""

_SIGNS = {
    "en": {".": "dot", "/": "slash", "-": "dash", "_": "underscore", "<": "less than", ">": "more than"},
    "es": {".": "punto", "/": "barra", "-": "guion", "_": "guion bajo", "<": "menos de", ">": "más de"},
}
_PLAIN = str.maketrans("‘’“”–—\0", "''\"\"-, ")
_NO_ACCENT_NEEDED = "áéíóúüñÁÉÍÓÚÜÑ"


def for_the_voice(words: str, language: str, pronunciations: Mapping[str, str]) -> str:
    """`pronunciations` gives a spelling by ear for each name."""
    words = re.sub(r"\bTEST\b:?", "Test.", unicodedata.normalize("NFC", words).translate(_PLAIN))
    words = _respelled(for_speech(words, language), language, pronunciations)
    words = LINK.sub(lambda link: _spelled_link(link[0], language), words)
    # With no pause, the end of an order runs into the next word, and "now" is lost.
    words = re.sub(r"(?<=\w)(?= if you are\b)|(?<=\bnow)(?= and\b)", ",", words)
    # The engine reads no markup, and would drop the sign.
    words = re.sub("[<>]", lambda sign: f" {_SIGNS[language][sign[0]]} ", words)
    return " ".join("".join(map(_without_accent, words)).split())


def unsayable(spoken: str) -> str:
    """The letters and numbers that the voice would pass over in silence."""
    return "".join(dict.fromkeys(one for one in spoken if one.isalnum() and ord(one) > 0xFF))


def _respelled(words: str, language: str, pronunciations: Mapping[str, str]) -> str:
    """Whole names, the longest first, and in one pass, so that no spelling is respelled."""
    if not pronunciations:
        return words
    pairs = [(form, said) for name, said in pronunciations.items() for form in {name, for_speech(name, language)}]
    pairs.sort(key=lambda pair: -len(pair[0]))
    names = "|".join(f"({re.escape(name.translate(_PLAIN))})" for name, _ in pairs)
    links = [link.span() for link in LINK.finditer(words)]

    def said(found: re.Match[str]) -> str:
        in_a_link = any(start <= found.start() < end for start, end in links)
        return found[0] if in_a_link else pairs[(found.lastindex or 1) - 1][1]

    return re.sub(rf"(?<!\w)(?:{names})(?!\w)", said, words, flags=re.IGNORECASE)


def _spelled_link(link: str, language: str) -> str:
    address = link.rstrip(".,;:!?)")
    parts = re.split(r"([./_-])", re.sub(r"(?i)^https?://", "", address).rstrip("/"))
    is_code = re.compile(r".*\d.*|[A-Z]+|www").fullmatch
    said = (_SIGNS[language].get(part) or (" ".join(part) if is_code(part) else part) for part in parts)
    return " ".join(said) + link[len(address) :]


def _without_accent(letter: str) -> str:
    plain = unicodedata.normalize("NFD", letter)[0]
    return plain if plain.isascii() and letter not in _NO_ACCENT_NEEDED else letter

"""The fullest text that fits. Parts are shortened or left out whole, and nothing is ever cut."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from workflows.message import TEST_MARK
from workflows.vocabulary import Mode
from workflows.wording import gsm

Fits = Callable[[str], bool]
_UNACCENTED = str.maketrans("éÉ", "eE")


@dataclass(frozen=True)
class Part:
    forms: Sequence[str]
    """The fullest first."""
    rank: int
    """The lowest gets room first."""
    needed: bool = False


def fitted(parts: Sequence[Part], fits: Fits) -> str:
    """In the order given. If even the needed parts do not fit, they are returned whole for a check to refuse."""
    chosen = [min(part.forms, key=len, default="") if part.needed else "" for part in parts]
    for index in sorted(range(len(parts)), key=lambda index: parts[index].rank):
        for form in filter(None, parts[index].forms):
            if form == chosen[index] or fits(joined(*chosen[:index], form, *chosen[index + 1 :])):
                chosen[index] = form
                break
    return joined(*chosen)


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def for_phones(text: str, language: str) -> str:
    """Phones lack most Spanish accents. Keeping the one that they have would look like bad spelling."""
    if text.isascii() and "`" not in text:
        return text
    safe = gsm.make_safe(text, language)[0]
    return safe.translate(_UNACCENTED) if language == "es" else safe


def within(limit: int, mode: Mode, language: str, size: Callable[[str], int] = len) -> Fits:
    """Outside live mode the TEST mark needs room, or it would push the action off the end."""
    room = limit if mode is Mode.LIVE else limit - len(TEST_MARK)
    return lambda text: size(for_phones(text, language)) <= room

"""The typeface, what it can print, and how text breaks into lines in it."""

import re
import threading
import unicodedata
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

from font_source_sans_pro import font_files_ttf
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

# A step heavier than usual: a fax drops the thin strokes of the regular weight.
REGULAR = "SourceSansProSemibold"
BOLD = "SourceSansProBlack"

_SPACE = re.compile(r"\s")

font_lock = threading.Lock()
"""ReportLab reads a font file through one shared cursor, when it loads the font and when it embeds it."""


@cache
def load_fonts() -> dict[str, dict[str, float]]:
    """Register the fonts, and give each one's character widths at size 1. Call it early to spare the first sheet."""
    widths = {}
    with font_lock:
        for name in (REGULAR, BOLD):
            font = TTFont(name, font_files_ttf[name])
            # Nearly every sheet embeds the same characters.
            font.face.makeSubset = _remembering(font.face.makeSubset)  # type: ignore[method-assign, assignment]
            pdfmetrics.registerFont(font)
            widths[name] = {chr(code): width / 1000 for code, width in font.face.charWidths.items() if code >= 32}
    return widths


def _remembering(make: Callable[[Sequence[int]], bytes]) -> Callable[[Sequence[int]], bytes]:
    remembered = lru_cache(maxsize=32)(make)
    return lambda subset: remembered(tuple(subset))


def unprintable(text: str) -> list[str]:
    """The characters that the font lacks, each once."""
    known = load_fonts()[REGULAR]
    characters = dict.fromkeys(unicodedata.normalize("NFC", text))
    return [character for character in characters if character not in known and not character.isspace()]


def printable(text: str) -> str:
    """What the font lacks is spelled out as `[U+4E2D]`, so that nothing vanishes unseen."""
    if text.isascii() and text.isprintable():
        return text
    codes = {ord(character): f"[U+{ord(character):04X}]" for character in unprintable(text)}
    return unicodedata.normalize("NFC", text).translate(codes)


def width_of(text: str, font: str, size: float) -> float:
    return sum(map(load_fonts()[font].__getitem__, text)) * size


def wrap(text: str, font: str, size: float, room: float) -> list[str]:
    """Break printable text into lines. A word wider than the line is broken too."""
    space = width_of(" ", font, size)
    lines = []
    for paragraph in text.splitlines() or [""]:
        line, used = "", 0.0
        for word in _SPACE.split(paragraph.strip()):
            width = width_of(word, font, size)
            if line and used + space + width <= room:
                line, used = f"{line} {word}", used + space + width
                continue
            if line:
                lines.append(line)
            *whole, line = _pieces(word, font, size, room) if width > room else [word]
            lines += whole
            used = width_of(line, font, size) if whole else width
        lines.append(line)
    return lines


def _pieces(word: str, font: str, size: float, room: float) -> list[str]:
    pieces, used = [""], 0.0
    for character in word:
        width = width_of(character, font, size)
        if pieces[-1] and used + width > room:
            pieces.append("")
            used = 0
        pieces[-1] += character
        used += width
    return pieces

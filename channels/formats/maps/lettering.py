"""Letters as outlines. A picture in an `<img>` can load no font, and outlines take exactly the room that was kept."""

import threading
import unicodedata
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, NamedTuple

from font_source_sans_pro import font_files_ttf

EM = 1000

_reading = threading.Lock()


class Face(StrEnum):
    PLAIN = "SourceSansProSemibold"
    BOLD = "SourceSansProBold"
    ITALIC = "SourceSansProSemiboldIt"


class Glyph(NamedTuple):
    """In thousandths of the type's size, with y running up."""

    advance: int
    svg: str
    pdf: str


def tidy(text: str) -> str:
    """One line, with accents joined to their letters."""
    return "".join(filter(str.isprintable, unicodedata.normalize("NFC", " ".join(text.split()))))


def width_of(text: str, face: Face, size: float, spacing: float = 0) -> float:
    return sum(glyph(face, letter).advance for letter in text) * size / EM + spacing * max(len(text) - 1, 0)


def shortened(text: str, face: Face, size: float, room: float) -> str:
    text = tidy(text)[:200]
    if width_of(text, face, size) <= room:
        return text
    while text and width_of(f"{text}…", face, size) > room:
        text = text[:-1].rstrip()
    return f"{text}…"


@lru_cache(maxsize=2048)
def glyph(face: Face, letter: str) -> Glyph:
    """A letter that the typeface lacks is a box."""
    from fontTools.pens.basePen import decomposeQuadraticSegment
    from fontTools.pens.recordingPen import DecomposingRecordingPen

    with _reading:
        names, outlines = _font(face)
        outline, pen = outlines[names.get(ord(letter), ".notdef")], DecomposingRecordingPen(outlines)
        outline.draw(pen)
    svg, pdf, at = [], [], (0.0, 0.0)
    for verb, points in pen.value:
        if verb == "qCurveTo":
            if points[-1] is None:
                # A ring with no point on the curve starts halfway between two that are off it.
                at = _between(points[-2], points[0], 0.5)
                points = (*points[:-1], at)
                svg.append(f"M{_numbers(at)}")
                pdf.append(f"{_numbers(at)} m")
            for control, end in decomposeQuadraticSegment(points):
                svg.append(f"Q{_numbers(control, end)}")
                pdf.append(f"{_numbers(_between(at, control, 2 / 3), _between(end, control, 2 / 3), end)} c")
                at = end
        elif points:
            at, letter = points[0], "M" if verb == "moveTo" else "L"
            svg.append(f"{letter}{_numbers(at)}")
            pdf.append(f"{_numbers(at)} {letter.lower()}")
        else:
            svg.append("Z")
            pdf.append("h")
    return Glyph(outline.width, "".join(svg), " ".join(pdf))


@cache
def _font(face: Face) -> tuple[dict[int, str], Any]:
    from fontTools.ttLib import TTFont

    font = TTFont(font_files_ttf[face.value], lazy=True)
    return font.getBestCmap(), font.getGlyphSet()


def _between(start: tuple[float, float], end: tuple[float, float], share: float) -> tuple[float, float]:
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def _numbers(*points: tuple[float, float]) -> str:
    return " ".join(f"{round(x)} {round(y)}" for x, y in points)

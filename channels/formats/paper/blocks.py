"""What a sheet is made of. Sizes are in points. Each block names its kind, so that it can be stored as JSON."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

BODY = 12
"""The smallest type that a fax at standard resolution keeps easy to read."""


@dataclass(frozen=True)
class Heading:
    text: str
    size: int = 15
    kind: Literal["heading"] = "heading"


@dataclass(frozen=True)
class Text:
    text: str
    size: int = BODY
    bold: bool = False
    kind: Literal["text"] = "text"


@dataclass(frozen=True)
class Banner:
    """Centered in a heavy box."""

    text: str
    size: int = 14
    kind: Literal["banner"] = "banner"


@dataclass(frozen=True)
class Fields:
    """Labels and values. An empty value leaves room for handwriting."""

    rows: Sequence[tuple[str, str]]
    size: int = BODY
    kind: Literal["fields"] = "fields"


@dataclass(frozen=True)
class Table:
    """The head is repeated on each page. `widths` are shares of the page, equal where left out."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    widths: Sequence[float] = ()
    size: int = BODY
    kind: Literal["table"] = "table"


@dataclass(frozen=True)
class Ticks:
    """Boxes, ticked or not, each with its words."""

    items: Sequence[tuple[bool, str]]
    size: int = BODY
    kind: Literal["ticks"] = "ticks"


@dataclass(frozen=True)
class PageCount:
    """A field whose value is the sheet's number of pages."""

    label: str
    kind: Literal["page-count"] = "page-count"


@dataclass(frozen=True)
class PageBreak:
    kind: Literal["page-break"] = "page-break"


@dataclass(frozen=True)
class AreaMap:
    """Goes at the foot of a page that has room for it, or else on a new one. The sheet must be whole without it."""

    caption: str
    zone: str = ""
    for_crew: bool = False
    apart_from: tuple[str, ...] = ()
    """Zones that are other crews' work."""
    kind: Literal["map"] = "map"

    @property
    def heights(self) -> tuple[int, ...]:
        """The tallest that fits is used. They are few, so that all can be drawn ahead."""
        return (620,) if self.for_crew else (380, 240, 170)


Block = Heading | Text | Banner | Fields | Table | Ticks | PageCount | PageBreak | AreaMap
DrawMap = Callable[[AreaMap, int], str | None]
"""Gives PDF operators for the map at a height, or None where there is none."""


def plain(blocks: Iterable[Block]) -> str:
    """The sheet as text, without what is only there to be filled in by hand."""
    return "\n\n".join(filter(None, map(_words, blocks)))


def _words(block: Block) -> str:
    match block:
        case Heading() | Text() | Banner():
            return block.text
        case Fields():
            return "\n".join(f"{label}: {value}" for label, value in block.rows if value)
        case Table():
            rows = [" | ".join(row).rstrip(" |") for row in block.rows if any(row)]
            return "\n".join([" | ".join(block.head), *rows]) if rows else ""
        case Ticks():
            return "\n".join(f"[{'X' if ticked else ' '}] {words}" for ticked, words in block.items)
    return ""

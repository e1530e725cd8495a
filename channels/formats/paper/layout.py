"""Places blocks on US Letter pages. It is lighter than ReportLab's flowables, which also read text as markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from channels.formats.paper.blocks import (
    BODY,
    AreaMap,
    Banner,
    Block,
    DrawMap,
    Fields,
    Heading,
    PageBreak,
    PageCount,
    Table,
    Text,
    Ticks,
)
from channels.formats.paper.fonts import BOLD, REGULAR, printable, unprintable, width_of, wrap

PAGE = (612, 792)
LEFT = 42
WIDTH = PAGE[0] - 2 * LEFT
BOTTOM = 56
GAP = 7
LABEL_WIDTH = 168
HANDWRITING = 22
KEPT_WHOLE = 150
"""A row up to this height moves to the next page rather than be split."""

_LACKING = "A code in square brackets that begins with U+ stands for a character that this typeface cannot print."


class Line(NamedTuple):
    x: int
    y: int
    font: str
    size: int
    text: str


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int
    weight: int


class Cell(NamedTuple):
    text: str
    width: int
    font: str = REGULAR
    centred: bool = False


@dataclass
class Page:
    lines: list[Line] = field(default_factory=list)
    boxes: list[Box] = field(default_factory=list)
    maps: list[tuple[int, str]] = field(default_factory=list)
    """Each one's lower edge, and its operators."""
    filled_to: int = 0


class Layout:
    def __init__(self, top: int, draw_map: DrawMap | None = None) -> None:
        self.pages = [Page()]
        self._draw_map = draw_map
        self._maps: list[tuple[AreaMap, int]] = []
        self._top = top
        self._y = top
        self._previous: Block | None = None
        self._lacking = False
        self._page_counts: list[tuple[Page, int]] = []

    def place(self, blocks: Iterable[Block]) -> list[Page]:
        for block in blocks:
            self._block(block)
            self._previous = block
        if self._lacking:
            self._block(Text(_LACKING))
        self.pages[-1].filled_to = self._y
        if len(self.pages) > 1 and self._y == self._top:
            self.pages.pop()
        for area_map, pages in reversed(self._maps):
            self._map(area_map, pages)
        for page, index in self._page_counts:
            page.lines[index] = page.lines[index]._replace(text=str(len(self.pages)))
        return self.pages

    def _map(self, block: AreaMap, pages: int) -> None:
        """Once the words are set, so that it moves none of them. It goes no later than right after page `pages`."""
        caption = wrap(printable(block.caption), BOLD, BODY, WIDTH)[:2]
        above, leading = 2 * GAP, round(BODY * 1.2)
        spots = [(height, page) for height in block.heights for page in reversed(self.pages[:pages])]
        fits = (spot for spot in spots if spot[1].filled_to - above - len(caption) * leading - spot[0] >= BOTTOM - GAP)
        height, page = next(fits, (block.heights[0], Page(filled_to=self._top + GAP)))
        if not (drawn := self._draw_map and self._draw_map(block, height)):
            return
        if not page.lines:
            self.pages.insert(pages, page)
        top = page.filled_to - GAP
        page.lines += [Line(LEFT, top - BODY - row * leading, BOLD, BODY, text) for row, text in enumerate(caption)]
        page.filled_to -= above + len(caption) * leading + height
        page.maps.append((page.filled_to, drawn))

    def _block(self, block: Block) -> None:
        if isinstance(block, AreaMap):
            self._maps.append((block, len(self.pages)))
            return
        joined = isinstance(block, Fields | PageCount) and isinstance(self._previous, Fields | PageCount)
        if self._y < self._top and not joined:
            self._y -= GAP
        match block:
            case Heading():
                self._make_room(block.size + 4 * HANDWRITING)
                self._row([Cell(block.text, WIDTH, BOLD)], block.size)
            case Text():
                self._row([Cell(block.text, WIDTH, BOLD if block.bold else REGULAR)], block.size)
            case Banner():
                self._row([Cell(block.text, WIDTH, BOLD, centred=True)], block.size, border=3)
            case Fields():
                for label, value in block.rows:
                    self._field(label, value, block.size)
            case PageCount():
                self._field(block.label, "?", BODY)
                self._page_counts.append((self.pages[-1], len(self.pages[-1].lines) - 1))
            case Table():
                self._table(block)
            case Ticks():
                self._ticks(block)
            case PageBreak():
                self._make_room(PAGE[1])

    def _field(self, label: str, value: str, size: int) -> None:
        self._row([Cell(label, LABEL_WIDTH, BOLD), Cell(value, WIDTH - LABEL_WIDTH)], size, border=1)

    def _table(self, table: Table) -> None:
        shares = table.widths or [1] * len(table.head)
        widths = [int(WIDTH * share / sum(shares)) for share in shares]
        widths[-1] += WIDTH - sum(widths)
        head = [Cell(text, width, BOLD) for text, width in zip(table.head, widths, strict=True)]
        self._make_room(3 * HANDWRITING)
        self._row(head, table.size, border=1)
        for row in table.rows:
            cells = [Cell(text, width) for text, width in zip(row, widths, strict=True)]
            self._row(cells, table.size, border=1, least=0 if all(row) else HANDWRITING, head=head)

    def _ticks(self, ticks: Ticks) -> None:
        side = ticks.size
        self._make_room(min(len(ticks.items) * side * 2, KEPT_WHOLE))
        for ticked, words in ticks.items:
            cells = [Cell("X" if ticked else "", side, BOLD, centred=True), Cell("", GAP)]
            page, top = self._row([*cells, Cell(words, WIDTH - side - GAP)], side)
            page.boxes.append(Box(LEFT, top - side - 1, side, side, 1))
            self._y -= 2

    def _row(
        self, cells: Sequence[Cell], size: int, border: int = 0, least: int = 0, head: Sequence[Cell] = ()
    ) -> tuple[Page, int]:
        """Set cells side by side, over as many pages as they take. Returns where the row begins."""
        inset, pad = (4 + border, 1 + border) if border else (0, 0)
        leading = round(size * 1.2)
        texts = [printable(cell.text) for cell in cells]
        self._lacking |= any(text != c.text and unprintable(c.text) for text, c in zip(texts, cells, strict=True))
        columns = [wrap(text, cell.font, size, cell.width - 2 * inset) for text, cell in zip(texts, cells, strict=True)]
        start = None
        while left := max(map(len, columns)):
            whole = max(left * leading + 2 * pad, least)
            # Splitting a row is better than leaving its heading behind.
            splits = whole > KEPT_WHOLE or isinstance(self._previous, Heading)
            if self._make_room(min(whole, 3 * leading + 2 * pad) if splits else whole) and head:
                self._row(head, size, border)
            page = self.pages[-1]
            start = start or (page, self._y)
            count = max(1, min(left, (self._y - BOTTOM - 2 * pad) // leading))
            height, x = max(count * leading + 2 * pad, least), LEFT
            for cell, lines in zip(cells, columns, strict=True):
                for number, line in enumerate(lines[:count]):
                    indent = round(cell.width - width_of(line, cell.font, size)) // 2 if cell.centred else inset
                    baseline = self._y - pad - number * leading - round(size * 0.92)
                    page.lines.append(Line(x + indent, baseline, cell.font, size, line))
                if border:
                    page.boxes.append(Box(x, self._y - height, cell.width, height, border))
                x += cell.width
            self._y -= height
            columns = [lines[count:] for lines in columns]
        return start or (self.pages[-1], self._y)

    def _make_room(self, height: int) -> bool:
        """Begin a new page unless this one has the room or is still empty."""
        if self._y - height >= BOTTOM or self._y == self._top:
            return False
        self.pages[-1].filled_to = self._y
        self.pages.append(Page())
        self._y = self._top
        return True

"""Places blocks on US Letter pages. It is lighter than ReportLab's flowables, which also read text as markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from channels.formats.paper.blocks import BODY, Banner, Block, Fields, Heading, PageBreak, PageCount, Table, Text, Ticks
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


class Layout:
    def __init__(self, top: int) -> None:
        self.pages = [Page()]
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
        if len(self.pages) > 1 and self._y == self._top:
            self.pages.pop()
        for page, index in self._page_counts:
            page.lines[index] = page.lines[index]._replace(text=str(len(self.pages)))
        return self.pages

    def _block(self, block: Block) -> None:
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
        self.pages.append(Page())
        self._y = self._top
        return True

"""The report's type, tables and page furniture. Every text passes through `para`, so none is read as markup."""

import io
import threading
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from font_source_sans_pro import font_files_ttf
from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, LongTable, PageTemplate, Paragraph

from channels.formats.paper.fonts import printable
from channels.formats.paper.layout import PAGE
from orchestrator.review.display import drawing as d
from orchestrator.review.display.drawing import Drawing
from orchestrator.review.display.tables import Table

# Not the faxes' fonts, nor their lock: a long report must never keep a live request waiting.
REGULAR, BOLD = "SourceSansPro", "SourceSansProBold"
_lock = threading.Lock()

MARGIN = 48
WIDTH = PAGE[0] - 2 * MARGIN
HEIGHT = PAGE[1] - 2 * 56
TINT = "#fcefed"
START = 100
"""Points of a long table that must fit under its heading."""

Commands = list[tuple[Any, ...]]

_STYLES: dict[str, dict[str, Any]] = {
    "body": {"fontSize": 10, "leading": 13.5, "spaceAfter": 5},
    "bullet": {"fontSize": 10, "leading": 13.5, "spaceAfter": 2, "leftIndent": 11, "bulletFontName": REGULAR},
    "small": {"fontSize": 8.5, "leading": 11, "spaceAfter": 4, "textColor": HexColor(d.MUTED)},
    "cell": {"fontSize": 8.5, "leading": 10.6},
    "exact": {"fontSize": 8.5, "leading": 10.6, "spaceAfter": 3.5, "leftIndent": 10},
    "kicker": {"fontName": BOLD, "fontSize": 11, "leading": 14, "textColor": HexColor(d.MUTED), "spaceAfter": 3},
    "title": {"fontName": BOLD, "fontSize": 23, "leading": 26, "textColor": HexColor(d.NAVY), "spaceAfter": 5},
    "figure": {"fontName": BOLD, "fontSize": 18, "leading": 21},
    "tight figure": {"fontName": BOLD, "fontSize": 14, "leading": 18},
    "verdict": {"fontName": BOLD, "fontSize": 12.5, "leading": 16},
    "h1": {"fontName": BOLD, "fontSize": 15, "leading": 18, "spaceBefore": 16, "spaceAfter": 6},
    "h2": {"fontName": BOLD, "fontSize": 12, "leading": 15, "spaceBefore": 11, "spaceAfter": 4},
    "h3": {"fontName": BOLD, "fontSize": 9.5, "leading": 12, "spaceBefore": 9, "spaceAfter": 3},
}


@cache
def _style(name: str, colour: str, bold: bool) -> ParagraphStyle:
    with _lock:
        for font in {REGULAR, BOLD} - set(pdfmetrics.getRegisteredFontNames()):
            pdfmetrics.registerFont(TTFont(font, font_files_ttf[font]))
    usual = {"fontName": REGULAR, "textColor": HexColor(d.NAVY if name in ("h1", "h2") else d.TEXT), "allowWidows": 0}
    asked = ({"textColor": HexColor(colour)} if colour else {}) | ({"fontName": BOLD} if bold else {})
    settings: dict[str, Any] = usual | _STYLES[name] | asked
    return ParagraphStyle(name, **settings)


def para(text: str, style: str = "body", colour: str = "", *, bold: bool = False, lead: str = "") -> Paragraph:
    """`lead` goes before the text, in bold."""
    marked = escape(printable(text)).replace("\n", "<br/>")
    if lead:
        marked = f'<font name="{BOLD}">{escape(printable(lead))}</font> {marked}'
    return Paragraph(marked, _style(style, colour, bold), bulletText="•" if style == "bullet" else None)


class Bookmark(Flowable):
    """Marks where a section begins, for the viewer's outline and the list of contents."""

    def __init__(self, title: str, pages: dict[str, int]) -> None:
        super().__init__()
        self.title, self._pages = title, pages

    def draw(self) -> None:
        self._pages[self.title] = self.canv.getPageNumber()
        self.canv.bookmarkHorizontal(self.title, 0, 10)
        self.canv.addOutlineEntry(self.title, self.title)


def heading(text: str, style: str = "h2", room: float = 0) -> list[Flowable]:
    """`build` keeps it with the start of what follows. `room` asks for more of the page than that."""
    return [*([CondPageBreak(min(room, HEIGHT - 1))] if room else []), para(text, style)]


class _Room(CondPageBreak):
    """Turns the page unless the headings that follow fit on it together with the start of what they head."""

    def __init__(self, run: Sequence[Flowable]) -> None:
        super().__init__(0)
        self._run = run

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        *leads, first = (part.wrap(aW, HEIGHT)[1] + part.getSpaceBefore() + part.getSpaceAfter() for part in self._run)
        whole = not isinstance(self._run[-1], LongTable | Paragraph) or first < 1.6 * START
        self.height = min(sum(leads) + (first if whole else START), HEIGHT - 1)
        return super().wrap(aW, aH)


def _unstranded(story: Sequence[Flowable]) -> Iterator[Flowable]:
    run: list[Flowable] = []
    for part in story:
        style = part.style.name if isinstance(part, Paragraph) else ""
        if isinstance(part, Bookmark) or style in ("h1", "h2", "h3") or (run and style == "small"):
            run.append(part)
            continue
        yield from (_Room([*run, part]), *run, part) if run else [part]
        run = []
    yield from run


def grid(cells: Sequence[list[Any]], shares: Sequence[float], commands: Commands, head: int = 0) -> Flowable:
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), 2.5) for side in ("TOP", "BOTTOM")]
    padding += [(f"{side}PADDING", (0, 0), (-1, -1), 4) for side in ("LEFT", "RIGHT")]
    return LongTable(
        cells,
        [WIDTH * share / sum(shares) for share in shares],
        style=[("VALIGN", (0, 0), (-1, -1), "TOP"), ("FONTNAME", (0, 0), (-1, -1), REGULAR), *padding, *commands],
        repeatRows=head,
        splitInRow=60,
        spaceAfter=4,
    )


def ruled(
    names: Sequence[str], shares: Sequence[float], rows: Sequence[list[Any]], bad: Sequence[bool], tail: int = 0
) -> Flowable:
    """The last `tail` rows stay on one page."""
    commands: Commands = [("LINEBELOW", (0, 0), (-1, -1), 0.4, d.RULE), ("BACKGROUND", (0, 0), (-1, 0), d.NAVY)]
    commands += [("BACKGROUND", (0, row), (-1, row), TINT) for row, is_bad in enumerate(bad, start=1) if is_bad]
    commands += [("NOSPLIT", (0, -tail), (-1, -1))] if 1 < tail < len(rows) else []
    return grid([[para(name, "cell", d.WHITE, bold=True) for name in names], *rows], shares, commands, head=1)


def table(source: Table, tail: int = 0) -> list[Flowable]:
    rows = [[para(cell, "cell") for cell in row.cells] for row in source.rows]
    last = "".join(cell for row in source.rows[-tail:] for cell in row.cells)
    # Rows that cannot be parted must be sure to fit a page.
    tail = tail if len(last) + 130 * last.count("\n") < 3500 else 0
    parts = [ruled(source.head, source.widths, rows, [row.bad for row in source.rows], tail)]
    # Under the table and not in it, since a list of destinations can run for pages.
    parts += [para(row.more, "exact", d.MUTED, lead=f"{row.cells[0]}.") for row in source.rows if row.more]
    return [*heading(source.title, "h3"), *parts] if source.title else parts


class Picture(Flowable):
    def __init__(self, picture: Drawing) -> None:
        super().__init__()
        self._picture, self._scale = picture, min(WIDTH / picture.width, (HEIGHT - 70) / picture.height)
        self.width, self.height, self.spaceAfter = WIDTH, picture.height * self._scale, 4

    def draw(self) -> None:
        canvas, top = self.canv, self._picture.height
        canvas.scale(self._scale, self._scale)
        for shape in (shape for shape in self._picture.paths if shape.rings):
            path, ink = canvas.beginPath(), shape.ink
            for (x, y), *rest in shape.rings:
                path.moveTo(x, top - y)
                for x, y in rest:
                    path.lineTo(x, top - y)
                if shape.closed:
                    path.close()
            if fill := ink.fill != "none":
                canvas.setFillColor(ink.fill)
            if stroke := ink.stroke != "none":
                canvas.setStrokeColor(ink.stroke)
                canvas.setLineWidth(ink.width)
                canvas.setDash(list(ink.dash))
            canvas.drawPath(path, stroke=stroke, fill=fill)
        write = {"start": canvas.drawString, "middle": canvas.drawCentredString, "end": canvas.drawRightString}
        for label in self._picture.labels:
            canvas.setFillColor(label.colour)
            canvas.setFont(BOLD if label.bold else REGULAR, label.size)
            write[label.anchor](label.x, top - label.y, printable(label.text))


class Contents(Flowable):
    """Three columns of sections. Their page numbers are forms, filled in once the last page is set."""

    def __init__(self, titles: Sequence[str]) -> None:
        super().__init__()
        self._titles, self._rows = titles, -(-len(titles) // 3)
        self.width, self.height = WIDTH, 12.5 * self._rows

    def draw(self) -> None:
        for index, title in enumerate(self._titles):
            x, y = (WIDTH + 24) / 3 * (index // self._rows), self.height - 10 - 12.5 * (index % self._rows)
            end = x + (WIDTH + 24) / 3 - 24
            _write(self.canv, x, y, title, d.TEXT, 9)
            self.canv.linkRect("", title, (x, y - 2, end, y + 9), relative=1, thickness=0)
            _form_at(self.canv, f"section{index}", end, y)


def build(story: list[Flowable], pages: dict[str, int], *, title: str, top: tuple[str, str], foot: str) -> bytes:
    """`pages` is filled by the story's bookmarks. `top` is the running head's left and right."""

    def furnish(canvas: Canvas, _: object) -> None:
        canvas.saveState()
        _write(canvas, MARGIN, PAGE[1] - 38, top[0], d.MUTED, 8.5)
        canvas.setFont(BOLD, 8.5)
        canvas.setFillColor(d.NAVY)
        canvas.drawRightString(MARGIN + WIDTH, PAGE[1] - 38, top[1])
        canvas.setStrokeColor(d.RULE)
        canvas.line(MARGIN, PAGE[1] - 44, MARGIN + WIDTH, PAGE[1] - 44)
        _write(canvas, MARGIN, 34, foot, d.MUTED, 7.5)
        _form_at(canvas, f"page{canvas.getPageNumber()}", MARGIN + WIDTH, 34)
        canvas.restoreState()

    class Numbered(Canvas):
        def save(self) -> None:
            last = self.getPageNumber() - 1
            forms = {f"page{page}": f"Page {page} of {last}" for page in range(1, last + 1)}
            for name, words in (forms | {f"section{n}": str(page) for n, page in enumerate(pages.values())}).items():
                self.beginForm(name, -100, -5, 5, 15)
                _write(self, -pdfmetrics.stringWidth(words, REGULAR, 8.5), 0, words, d.MUTED, 8.5)
                self.endForm()
            with _lock:
                super().save()

    file = io.BytesIO()
    frame = Frame(MARGIN, 56, WIDTH, HEIGHT, leftPadding=0, rightPadding=0, topPadding=0, bottomPadding=0)
    about: dict[str, Any] = {
        "title": printable(title),
        "author": "",
        "subject": "",
        "creator": "Tocsin",
        "lang": "en-US",
    }
    templates = [PageTemplate(frames=[frame], onPage=furnish)]
    document = BaseDocTemplate(file, pagesize=PAGE, pageTemplates=templates, initialFontName=REGULAR, **about)
    document.build(list(_unstranded(story)), canvasmaker=Numbered)
    return file.getvalue()


def _write(canvas: Canvas, x: float, y: float, text: str, colour: str, size: float) -> None:
    canvas.setFont(REGULAR, size)
    canvas.setFillColor(colour)
    canvas.drawString(x, y, printable(text))


def _form_at(canvas: Canvas, name: str, x: float, y: float) -> None:
    canvas.saveState()
    canvas.translate(x, y)
    canvas.doForm(name)
    canvas.restoreState()

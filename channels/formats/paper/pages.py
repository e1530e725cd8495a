"""Draws laid-out pages as a PDF."""

import io
from collections.abc import Iterable

from reportlab import rl_config
from reportlab.pdfgen.canvas import Canvas

from channels.formats.paper.blocks import Block, DrawMap
from channels.formats.paper.fonts import BOLD, REGULAR, font_lock, load_fonts, printable, width_of, wrap
from channels.formats.paper.layout import LEFT, PAGE, WIDTH, Box, Layout, Line, Page
from workflows.vocabulary import Mode

# The top half inch stays clear for the line that a fax machine prints there.
TOP = PAGE[1] - 38
MARK_HEIGHT = 24
FOOTER_SIZE = 11

# ASCII85 only makes the file larger, and is slow in pure Python.
rl_config.useA85 = 0


def pdf(
    blocks: Iterable[Block], *, title: str, mode: Mode | None, footer: str = "", draw_map: DrawMap | None = None
) -> bytes:
    """Print a sheet. `title` names the file in a viewer, and `footer` is a short line for the foot of each page.

    Give no `mode` only for a sheet that belongs to no incident.
    """
    load_fonts()
    marked = mode not in (None, Mode.LIVE)
    pages = Layout(TOP - MARK_HEIGHT - 8 if marked else TOP, draw_map).place(blocks)
    canvas = Canvas(io.BytesIO(), PAGE, pageCompression=1, invariant=1, initialFontName=REGULAR)  # type: ignore[arg-type]
    canvas.setTitle(printable(title))
    canvas.setCreator("Tocsin")
    canvas.setAuthor("")
    canvas.setSubject("")
    for number, page in enumerate(pages, start=1):
        if marked:
            _mark(page, f"TEST - {str(mode).upper()} - NOT A REAL EMERGENCY - TEST")
        _foot(page, footer, f"{f'Mode: {mode.upper()} - ' if mode else ''}Page {number} of {len(pages)}")
        _draw(canvas, page)
    with font_lock:
        return bytes(canvas.getpdfdata())  # type: ignore[no-untyped-call]


def _mark(page: Page, words: str) -> None:
    page.boxes.append(Box(LEFT, TOP - MARK_HEIGHT, WIDTH, MARK_HEIGHT, 3))
    page.lines.insert(0, Line(round(PAGE[0] - width_of(words, BOLD, 16)) // 2, TOP - 17, BOLD, 16, words))


def _foot(page: Page, footer: str, place: str) -> None:
    taken = round(width_of(place, BOLD, FOOTER_SIZE))
    lines = wrap(printable(footer), REGULAR, FOOTER_SIZE, WIDTH - taken - 30)
    page.lines.append(Line(LEFT, 36, REGULAR, FOOTER_SIZE, lines[0] + ("..." if lines[1:] else "")))
    page.lines.append(Line(LEFT + WIDTH - taken, 36, BOLD, FOOTER_SIZE, place))


def _draw(canvas: Canvas, page: Page) -> None:
    # As literal operators, since ReportLab takes longer to format these whole numbers than to do all the rest.
    canvas.addLiteral("\n".join(f"{box.weight} w {box.x} {box.y} {box.width} {box.height} re S" for box in page.boxes))
    for bottom, drawn in page.maps:
        canvas.addLiteral(f"q 1 0 0 1 {LEFT} {bottom} cm\n{drawn}\nQ")
    text, style = canvas.beginText(), None
    for line in page.lines:
        if not line.text:
            continue
        if style != (line.font, line.size):
            style = (line.font, line.size)
            text.setFont(*style)
        text.setTextOrigin(line.x, line.y)
        text.textLine(line.text)
    canvas.drawText(text)
    canvas.showPage()

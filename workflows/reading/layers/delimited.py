"""CSV and workbooks as tables. A row's place is in two columns, or in one of well-known text."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from shapely import from_wkt, get_dimensions

from workflows.reading.layers.columns import KNOWN_HEADINGS
from workflows.reading.layers.table import Row, Table, bad, bare, cell
from workflows.reading.workbooks import read_sheets

Lines = Iterator[tuple[int, list[str]]]

_SEPARATORS = ",;\t|"
_TITLE_ROWS = 30
_WKT = re.compile(r"(MULTI)?(POINT|LINESTRING|POLYGON)\s*Z?M?\s*\(", re.IGNORECASE)
_LONGEST_CELL = 10_000_000


def csv_table(text: str, name: str) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    separators = _SEPARATORS
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separators, text = declared[1], text[declared.end() :]
    separator = max(separators, key=lambda each: _headings(_split(text[:100_000], each, strict=False))[0])
    length = max(text.count("\n"), text.count("\r"))
    return _table(lambda: _split(text, separator, strict=True), name, length, ended=text.endswith(("\n", "\r")))


def workbook_table(data: bytes, name: str) -> Table:
    sheets = [grid for grid in read_sheets(data).values() if _headings(iter(grid))[0][0] > 1]
    if len(sheets) != 1:
        said = "several sheets that could be" if sheets else "no sheet with headings for"
        raise bad(f"The workbook has {said} a map layer. Save the one that you mean as CSV.")
    return _table(lambda: iter(sheets[0]), name, len(sheets[0]), ended=True)


def _split(text: str, separator: str, strict: bool) -> Lines:
    number = 0
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        for number, cells in enumerate(reader, 1):
            if any(map(str.strip, cells)):
                yield number, cells
    except csv.Error:
        raise bad(f"Row {number + 1} has a quotation mark out of place, or the file is cut short there.") from None


def _headings(lines: Lines) -> tuple[tuple[int, int], int, list[str]]:
    """How well the best row does as headings, its number, and its cells. A title may stand above it."""
    best: tuple[tuple[int, int], int, list[str]] = ((0, 0), 0, [])
    for number, cells in islice(lines, _TITLE_ROWS):
        score = (len({bare(each) for each in cells} & KNOWN_HEADINGS), sum(map(bool, cells)))
        if score[0] > best[0][0] or (score[0] == best[0][0] and best[0][1] < min(score[1], 2)):
            best = (score, number, [cell(each) for each in cells])
    return best


def _table(lines: Callable[[], Lines], name: str, length: int, ended: bool) -> Table:
    _, top, headings = _headings(lines())

    def body() -> Lines:
        short = 0
        for number, cells in lines():
            # Headings come again where a list was pasted together from pages.
            if number <= top or (headings[0] in cells[0] and list(map(cell, cells)) == headings):
                continue
            if any(map(str.strip, cells[len(headings) :])):
                said = f"Row {number} has more cells than there are headings."
                raise bad(f"{said} Put quotes around a value that holds the separator.")
            short = number if len(cells) < len(headings) else 0
            yield number, cells + [""] * (len(headings) - len(cells))
        if short and not ended:
            raise bad(f"The file ends in the middle of row {short}. Copy or download it again.")

    sample = [cells for _, cells in islice(body(), _TITLE_ROWS)]
    drawn = next(((at, text) for cells in sample for at, text in enumerate(cells) if _WKT.match(text)), None)

    def rows(wanted: Sequence[str], with_shapes: bool) -> Iterator[Row]:
        for column in wanted:
            if headings.count(column) > 1:
                raise bad(f"Two columns are headed {column}. Rename or remove one.")
        places = [headings.index(column) for column in wanted]
        for number, cells in body():
            geometry = from_wkt(cells[drawn[0]], on_invalid="ignore") if drawn and with_shapes else None
            yield number, [_unquoted(cell(cells[place])) for place in places], geometry

    dimension = max(int(get_dimensions(from_wkt(drawn[1], on_invalid="ignore"))), 0) if drawn else None
    return Table(name, [heading for heading in dict.fromkeys(headings) if heading], length, dimension, rows)


def _unquoted(text: str) -> str:
    """Undo the two ways of making Excel keep leading zeros: ="0123" and '0123."""
    kept = text[:1] in ("=", "'") and (re.fullmatch(r'="(.*)"', text) or re.fullmatch(r"'([-+\d.]+)", text))
    return kept[1] if kept else text

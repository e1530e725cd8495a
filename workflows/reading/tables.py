"""Tables from CSV and xlsx as Excel saves them. No message quotes a cell, since cells hold codes and secrets."""

import csv
import difflib
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from workflows.problems import Problem, Refusal, error, refusal
from workflows.reading import bounds
from workflows.reading.archives import is_zip
from workflows.reading.text import decode
from workflows.reading.workbooks import Grid, column_letter, read_sheets, too_many_cells

T = TypeVar("T")
Headings = Mapping[str, Sequence[str]]
"""For each column's key, the other headings that people give it."""

_SEPARATORS = ",;\t|"
_TITLE_ROWS = 30
_EXCEL_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#{3,})")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True, repr=False)
class Row:
    place: str
    """`row 4`, with its sheet where the workbook has several."""
    columns: Mapping[str, int]
    cells: Sequence[str]

    def __getitem__(self, key: str) -> str:
        """The cell's text, which is empty where the table has no such column."""
        index = self.columns.get(key, len(self.cells))
        text = self.cells[index] if index < len(self.cells) else ""
        if _EXCEL_ERROR.fullmatch(text):
            raise self.refusal(key, "The cell holds a spreadsheet error or an unworked formula. Type its value.")
        return text

    def parse(self, key: str, parser: Callable[[str], T]) -> T | None:
        """None for an empty cell. The parser's ValueError must not quote the value."""
        try:
            return parser(self[key]) if self[key] else None
        except ValueError as mistake:
            raise self.refusal(key, str(mistake)) from None

    def refusal(self, key: str, said: str) -> Refusal:
        name = key.replace("_", " ")
        column = f"{column_letter(self.columns[key])} ({name})" if key in self.columns else f"`{name}`"
        return refusal("cell", f"{self.place}.{key}", f"In {self.place}, column {column}: {said}")


def read_table(data: bytes, headings: Headings, required: str) -> list[Row]:
    """The rows under the headings, from every visible sheet that has the `required` column."""
    bounds.check_size(data, bounds.TABLE_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        said = "The workbook is an old .xls file or has a password. Save it as .xlsx or CSV, with no password."
        raise refusal("table", "file", said)
    keys = {_bare(heading): key for key, others in headings.items() for heading in (key, *others)}
    sheets = read_sheets(data) if is_zip(data) else {"": _read_csv(decode(data), keys, required)}
    rows: list[Row] = []
    found = False
    for name, grid in sheets.items():
        grid = [(number, cells) for number, raw in grid if any(cells := [_clean(cell) for cell in raw])]
        matches, start = _heading_row(grid, keys, required)
        if matches:
            found = True
            rows += _rows(grid[start:], keys, f"sheet {name}, " if len(sheets) > 1 else "", ragged=bool(name))
    if not found:
        names = ", ".join(key.replace("_", " ") for key in headings)
        said = f"No row of headings has a `{required}` column. Put headings above the entries, from these: {names}."
        raise refusal("table", "file", said)
    if not rows:
        raise refusal("table", "file", "The table has headings, but no entries under them.")
    return rows


def read_each(rows: Iterable[Row], read: Callable[[Row], T]) -> list[T]:
    """Every row read, or a refusal with the problems of all the rows, so that one round of fixing is enough."""
    entries: list[T] = []
    problems: list[Problem] = []
    for row in rows:
        try:
            entries.append(read(row))
        except Refusal as refused:
            problems += refused.problems
    if (hidden := len(problems) - bounds.PROBLEMS_SHOWN) > 0:
        problems[bounds.PROBLEMS_SHOWN :] = [error("cell", "file", f"There are {hidden:,} more problems like these.")]
    if problems:
        raise Refusal(*problems)
    return entries


def _read_csv(text: str, keys: Mapping[str, str], required: str) -> Grid:
    """Split on whichever separator gives the most known headings."""
    separators = _SEPARATORS
    if declared := re.match(r'"?sep=([^\r\n"])"?[,;\t]*(?:\r\n?|\n)', text, re.IGNORECASE):
        separators, text = declared[1], text[declared.end() :]

    def known_headings(separator: str) -> int:
        return _heading_row(_split(text[:50_000], separator, strict=False), keys, required)[0]

    return _split(text, max(separators, key=known_headings), strict=True)


def _split(text: str, separator: str, strict: bool) -> Grid:
    grid: Grid = []
    number = 0
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        for number, cells in enumerate(reader, 1):
            if any(cells):
                grid.append((number, cells))
            if not strict and len(grid) > _TITLE_ROWS:
                break
            if strict and (len(grid) > bounds.TABLE_ROWS or any(cells[bounds.TABLE_COLUMNS :])):
                raise too_many_cells()
    except csv.Error:
        said = f"Row {number + 1} has a quotation mark out of place, or a cell that is far too long. Correct it."
        raise refusal("table", f"row {number + 1}", said) from None
    return grid


def _heading_row(grid: Grid, keys: Mapping[str, str], required: str) -> tuple[int, int]:
    """How many known headings the best row has, and its index. A title may be a heading's word too."""
    best = (0, 0)
    for index, (_, cells) in enumerate(grid[:_TITLE_ROWS]):
        found = {keys.get(_bare(cell)) for cell in cells} - {None}
        if required in found and (len(found) > best[0] or (len(found) == best[0] and index == best[1] + 1)):
            best = (len(found), index)
    return best


def _rows(grid: Grid, keys: Mapping[str, str], sheet: str, ragged: bool) -> list[Row]:
    (number, headings), *body = grid
    columns = _columns(headings, keys, f"{sheet}row {number}")
    rows = []
    for number, cells in body:
        place = f"{sheet}row {number}"
        if not ragged and any(cells[len(headings) :]):
            said = f"In {place} there are more cells than headings. Put quotes around a value that holds the separator."
            raise refusal("table", place, said)
        # Headings come again where a list was pasted together from pages.
        if cells != headings:
            rows.append(Row(place, columns, cells))
    return rows


def _columns(headings: Sequence[str], keys: Mapping[str, str], place: str) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, heading in enumerate(headings):
        if (key := keys.get(_bare(heading))) and columns.setdefault(key, index) != index:
            both = f"{column_letter(columns[key])} and {column_letter(index)}"
            raise refusal("table", place, f"In {place}, columns {both} could both be `{key}`. Rename or remove one.")
    # Other columns are ignored, but a misspelled heading would lose its column without a word.
    for index, heading in enumerate(headings):
        near = difflib.get_close_matches(_bare(heading), keys, n=1, cutoff=0.85)
        if near and keys[near[0]] not in columns:
            meant = keys[near[0]].replace("_", " ")
            said = f"In {place}, the heading of column {column_letter(index)} is not known."
            raise refusal("table", place, f"{said} Did you mean `{meant}`?")
    return columns


def _bare(heading: str) -> str:
    """A heading without its case, punctuation and any remark in brackets."""
    heading = heading[:200].strip().lower().replace("#", "number")
    return re.sub(r"\(.*?\)|[\W_]", "", heading)


def _clean(cell: str) -> str:
    """Trim, and undo the two ways of making Excel keep leading zeros: ="0123" and '0123."""
    cell = cell.translate(_INVISIBLE).replace("\xa0", " ").strip()
    kept = re.fullmatch(r'="(.*)"', cell) or re.fullmatch(r"'(\d+)", cell)
    return kept[1] if kept else cell

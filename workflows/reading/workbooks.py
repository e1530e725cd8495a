"""Excel workbooks as rows of text, each cell as Excel shows it."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime
from itertools import islice
from typing import Any

from workflows.problems import Refusal, refusal
from workflows.reading import bounds
from workflows.reading.archives import unzip

Grid = list[tuple[int, list[str]]]
"""The rows that hold anything, each with its number."""

_LAST_EXCEL_ROW = 1_048_576
_EXACT_DIGITS = 15


def column_letter(index: int) -> str:
    from openpyxl.utils import get_column_letter

    return get_column_letter(index + 1)


def read_sheets(data: bytes) -> dict[str, Grid]:
    """The visible sheets, by name."""
    # Here, since most servers never read a workbook, and it takes 6 MB.
    import openpyxl

    members = unzip(data)
    if any(b"<!DOCTYPE" in member.replace(b"\x00", b"") for member in members.values()):
        raise refusal("table", "file", "The workbook declares XML entities, which Excel never does. Save it again.")
    has_formulas = any(re.search(rb"<(\w+:)?f[ >]", member) for member in members.values())
    try:
        with warnings.catch_warnings(action="ignore"):
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            typed = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False) if has_formulas else None
            sheets: dict[str, Grid] = {}
            for sheet in values.worksheets:
                if sheet.sheet_state == "visible":
                    room = bounds.TABLE_ROWS - sum(map(len, sheets.values()))
                    sheets[sheet.title] = _grid(sheet, typed[sheet.title] if typed else None, room)
            return sheets
    except Refusal:
        raise
    except Exception:  # openpyxl lets out whatever its parts raise on a damaged file.
        raise refusal("table", "file", "The file is not a readable Excel workbook. Save it as .xlsx or CSV.") from None


def too_many_cells() -> Refusal:
    said = f"The table is over the limit of {bounds.TABLE_ROWS:,} rows or {bounds.TABLE_COLUMNS} columns. Split it."
    return refusal("too-large", "file", said)


def _rows(sheet: Any) -> Iterator[Any]:
    # Some programs record the wrong size, and openpyxl would stop there.
    sheet.reset_dimensions()
    return islice(sheet.iter_rows(), _LAST_EXCEL_ROW)


def _grid(sheet: Any, as_typed: Any, room: int) -> Grid:
    grid: Grid = []
    typed_rows = _rows(as_typed) if as_typed else None
    seen = 0
    for number, row in enumerate(_rows(sheet), 1):
        seen += len(row)
        if seen > bounds.TABLE_ROWS * bounds.TABLE_COLUMNS:
            raise too_many_cells()
        cells = [_shown(cell) for cell in row]
        for index, typed in enumerate(next(typed_rows) if typed_rows else ()):
            if typed.data_type == "f" and row[index].value is None and row[index].data_type == "n":
                cells[index] = "#N/A"  # A formula that was never worked out is not an empty cell.
        if any(cells[bounds.TABLE_COLUMNS :]) or len(grid) > room:
            raise too_many_cells()
        if any(cells):
            grid.append((number, cells[: bounds.TABLE_COLUMNS]))
    return grid


def _shown(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date):
        return f"{value.date() if isinstance(value, datetime) else value}T00:00"
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float) or value % 1:
        return str(value)
    digits = str(int(value))
    if len(digits) > _EXACT_DIGITS:
        return f"{value:E}"
    pattern = re.sub(r'[\\"]', "", cell.number_format.partition(";")[0])
    if value < 0 or not re.fullmatch(r"0[0 -]*", pattern):
        return digits
    # A format such as 0000 or 000-000 is how Excel keeps leading zeros on a number.
    digits = digits.zfill(pattern.count("0"))
    extra = len(digits) - pattern.count("0")
    return digits[:extra] + pattern.replace("0", "{}").format(*digits[extra:])

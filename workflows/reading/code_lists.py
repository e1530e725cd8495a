"""The state's authentication code list, from CSV or xlsx."""

import calendar
import re
from collections import Counter
from contextlib import suppress
from datetime import date

from pydantic import SecretStr

from workflows.directory import CodeEntry
from workflows.problems import refusal
from workflows.reading.spelling import parse_date
from workflows.reading.tables import Row, read_each, read_table
from workflows.reading.workbooks import column_letter

HEADINGS = {
    "code": (
        *("codes", "authentication code", "authentication codes", "auth code", "authentication", "authenticator"),
        *("code word", "password", "passcode", "pin", "word"),
    ),
    "label": ("line", "line number", "line no", "number", "no", "id", "index", "serial", "name", "code number"),
    "valid_from": ("from", "start", "starts", "start date", "effective", "effective date", "effective from", "begins"),
    "valid_to": (
        *("to", "until", "through", "thru", "end", "ends", "end date", "valid until", "valid through", "valid thru"),
        *("expires", "expiry", "expiry date", "expiration", "expiration date", "effective to", "good through"),
    ),
    "date": ("day", "valid on"),
    "month": (),
}
_DATED = ("valid_from", "valid_to", "date", "month")
_LONGEST = 120


def read_codes(data: bytes) -> list[CodeEntry]:
    rows = read_table(data, HEADINGS, required="code")
    _refuse_unread_dates(rows[0])
    entries = read_each(rows, _entry)
    codes = [entry.code.get_secret_value() for entry in entries]
    usual_length = Counter(sorted(map(len, codes), reverse=True)).most_common(1)[0][0]
    all_numbers = all(code.isdigit() for code in codes)
    some_dated = any(entry.valid_from or entry.valid_to for entry in entries)
    first_seen: dict[object, Row] = {}
    by_place = {row.place: entry for row, entry in zip(rows, entries, strict=True)}

    def beside_the_others(row: Row) -> CodeEntry:
        entry = by_place[row.place]
        if all_numbers and len(row["code"]) < usual_length and not row["code"].startswith("0"):
            said = "The code is shorter than the others, so Excel may have dropped a leading zero."
            raise row.refusal("code", f"{said} Format the column as Text, and type the code again.")
        if some_dated and not entry.valid_from and not entry.valid_to:
            key = next((key for key in _DATED if key in row.columns), "valid_from")
            raise row.refusal(key, "Other codes have dates and this has none. Add them, or delete the row if a note.")
        if (first := first_seen.setdefault((row["code"], entry.valid_from, entry.valid_to), row)) is not row:
            raise row.refusal("code", f"The same code is in {first.place}. Keep one.")
        return entry

    return read_each(rows, beside_the_others)


def _entry(row: Row) -> CodeEntry:
    code = row["code"]
    if not code:
        raise row.refusal("code", "The code is missing. Add it, or delete the row.")
    if re.fullmatch(r"\d[.,]\d+E\+\d+|\d+\.0+|\d{4}-\d\d-\d\dT00:00|\d\d?-[A-Z][a-z]{2}", code):
        said = "Excel has turned the code into a date or a rounded number."
        raise row.refusal("code", f"{said} Format the column as Text, and type the code again.")
    for key in ("code", "label"):
        if len(row[key]) > _LONGEST or not row[key].isprintable():
            raise row.refusal(key, f"Give one line of at most {_LONGEST} characters, with no tab or hidden character.")
    if row["label"] == code:
        raise row.refusal("label", "The label is shown to everyone, so it must not be the code. Give a line number.")
    day = row.parse("date", parse_date)
    first, last = row.parse("month", _month) or (None, None)
    valid_from = row.parse("valid_from", parse_date) or day or first
    # Beside a first or last day, a plain `date` column is the other end.
    valid_to = row.parse("valid_to", parse_date) or day or last
    if valid_from and valid_to and valid_to < valid_from:
        raise row.refusal("valid_to", "The last day is before the first. Dates in numbers are read month first.")
    return CodeEntry(code=SecretStr(code), label=row["label"], valid_from=valid_from, valid_to=valid_to)


def _month(text: str) -> tuple[date, date]:
    for spelling in (text, f"1 {text}", f"{text}-01", text.replace("/", "/1/")):
        with suppress(ValueError):
            day = parse_date(spelling)
            return day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1])
    raise ValueError("Give the month with its year, such as December 2026.")


def _refuse_unread_dates(row: Row) -> None:
    """Dates under a heading that is not known would leave the codes valid for ever."""
    if row.columns.keys() & {"valid_to", "date", "month"}:
        return
    for index, cell in enumerate(row.cells):
        if index not in row.columns.values() and not cell.isdigit():
            with suppress(ValueError):
                parse_date(cell)
                said = f"Column {column_letter(index)} holds dates, but its heading is not known."
                raise refusal("table", "file", f"{said} Name it `valid from` or `valid to`, or remove it.")

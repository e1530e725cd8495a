import csv
import io
import zipfile
from contextlib import suppress
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import EXAMPLES
from workflows.problems import Refusal
from workflows.reading import bounds
from workflows.reading.code_lists import read_codes
from workflows.reading.partner_lists import read_partners


def workbook(*sheets, formats=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@st.composite
def saved(draw, rows):
    """A table in any of the ways that Excel and its users save one."""
    heading = [draw(st.sampled_from([str.upper, str.title, " {} ".format]))(name) for name in rows[0]]
    rows = [*draw(st.sampled_from([[], [["County list, 2026"], []]])), heading, *rows[1:], [""] * len(heading)]
    if draw(st.integers(0, 5)) == 0:
        return workbook([["Notes"]], rows)
    separator = draw(st.sampled_from(",;\t|"))
    text = io.StringIO()
    text.write(draw(st.sampled_from(["", f"sep={separator}\r\n"])))
    csv.writer(text, delimiter=separator, lineterminator=draw(st.sampled_from(["\r\n", "\n", "\r"]))).writerows(rows)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


def secrets(data):
    return [entry.code.get_secret_value() for entry in read_codes(data)]


def refused(read, data):
    with pytest.raises(Refusal) as caught:
        read(data)
    return str(caught.value)


def partners(data):
    return read_partners(data, "NC")


@settings(max_examples=60)
@given(st.data(), st.lists(st.from_regex(r"0[0-9]{3}|[A-Z]{2}[,;\"][0-9]", fullmatch=True), min_size=1, unique=True))
def test_a_code_list_reads_the_same_however_it_is_saved(data, codes):
    rows = [["Line #", "Auth code", "Effective", "Expires"], *(["1", code, "12/1/2026", "31-Dec-26"] for code in codes)]
    entries = read_codes(data.draw(saved(rows)))
    assert [entry.code.get_secret_value() for entry in entries] == codes
    assert {(e.label, e.valid_from, e.valid_to) for e in entries} == {("1", date(2026, 12, 1), date(2026, 12, 31))}


@settings(max_examples=60)
@given(st.data())
def test_a_partner_list_reads_the_same_however_it_is_saved(data):
    original = (EXAMPLES / "partners.csv").read_bytes()
    rows = list(csv.reader(original.decode().splitlines()))
    assert partners(data.draw(saved(rows))) == partners(original)


def test_the_examples_are_read():
    assert secrets((EXAMPLES / "codes.csv").read_bytes())[0] == "PRACTICE-0417"
    town, campus, arena, _ = (entry.partner for entry in partners((EXAMPLES / "partners.csv").read_bytes()))
    assert (town.via, len(town.polygons[0]), campus.acknowledges) == ("webhook", 4, True)
    assert arena.counties == ("037183", "037063")


def test_leading_zeros_survive_each_of_excels_ways_to_keep_them():
    data = workbook([["Code"], [42], [1234], ["0007"]], formats={"A2": "0000", "A3": "000\\-000"})
    assert secrets(data) == ["0042", "001-234", "0007"]
    assert secrets(b'Code\n="0042"\n\'0043\n') == ["0042", "0043"]


def test_every_sheet_is_read_and_a_month_runs_to_its_last_day():
    data = workbook([["Month", "Code"], [date(2027, 1, 1), "A"]], [["Month", "Code"], ["February 2027", "B"]])
    assert [entry.valid_to for entry in read_codes(data)] == [date(2027, 1, 31), date(2027, 2, 28)]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"Code,From\nSECRET,18/12/2026", "row 2, column B (valid from): The date seems to put the day first"),
        (b"Code,From\n12/18/2026,SECRET", "row 2, column B (valid from): This is not a date"),
        (b"Code,From,To\nSECRET,12/18/2026,12/1/2026", "before the first"),
        (b"Code,To\nSECRET,12/18/2026\nDestroy after use,", "row 3, column B (valid to): Other codes have dates"),
        (b"Code,Valid untill\nSECRET,12/18/2026", "Did you mean `valid to`?"),
        (b"Code,Lapses\nSECRET,12/18/2026", "Column B holds dates"),
        (b"Code\n1234\n5678\n912", "row 4, column A (code): The code is shorter"),
        (b"Code\n1.23457E+11", "rounded number"),
        (b"Code\nSECRET\nSECRET", "same code is in row 2"),
        (b"Line,Code\n1,SECRET,2", "more cells than headings"),
        (b'Code\n"SECRET\nB', "quotation mark"),
        (b"SECRET\nB", "No row of headings"),
        (b"Code\n", "no entries"),
        (b"Code\n" + b"SECRET\n" * 20_001, "20,000 rows"),
        (workbook([["Code"], [date(2026, 3, 12)]]), "into a date"),
        (workbook([["Code", "To"], ["SECRET", "=TODAY()"]]), "unworked formula"),
        (workbook([["Code"], ["SECRET"]])[:-50], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_code_list_is_refused_without_showing_a_code(data, said):
    message = refused(read_codes, data)
    assert said in message
    assert "SECRET" not in message


def test_a_workbook_that_unzips_too_large_is_refused():
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(bounds.UNZIPPED_BYTES + 1))
    assert "Unzipped" in refused(read_codes, data.getvalue())


def test_the_way_to_reach_a_partner_is_told_from_its_address():
    data = b"Agency,URL\nA,https://example.org/a\nB,Desk <b@example.org>\nC,ntfy://example.org/c\nD,200999"
    assert [entry.partner.via for entry in partners(data)] == ["webhook", "email", "apprise", "cog"]


def test_a_comma_may_part_counties_or_a_county_from_its_state():
    (entry,) = partners(b'Name,Email,County\nA,a@example.org,"Wake, Orange, Halifax, VA; 37037"')
    assert entry.partner.counties == ("037183", "037135", "051083", "037037")


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("A,email,https://example.org/SECRET,,,", "column C (address): Give one email address"),
        ("A,SECRET,a@example.org,,,", "column B (via): Choose from"),
        ("A,,https://example.org,SECRET!,,", "column D (secret)"),
        ("A,,a@example.org,,Wak,", "Did you mean Wake County, NC?"),
        ('A,,a@example.org,,,"-78.9,35.7 -78.8,35.7 -78.8,35.6"', "swapped"),
        ("A,,a@example.org,,,\na,,b@example.org,,,", "same name is in row 2"),
    ],
)
def test_a_bad_partner_is_refused_without_showing_a_secret(row, said):
    message = refused(partners, f"Name,Via,Address,Secret,Counties,Polygon\n{row}".encode())
    assert said in message
    assert "SECRET" not in message


@given(st.sampled_from(["codes.csv", "partners.csv"]), st.integers(0, 450), st.binary(max_size=3), st.integers(0, 9))
def test_a_damaged_list_is_read_or_refused(name, start, damage, lost):
    data = (EXAMPLES / name).read_bytes()
    with suppress(Refusal):
        assert (read_codes if name == "codes.csv" else partners)(data[:start] + damage + data[start + lost :])

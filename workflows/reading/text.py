"""Bytes to text, in the encodings that editors and spreadsheets save."""

import codecs
import re

from workflows.problems import Refusal, refusal

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip, Word or Excel file",
    b"\xd0\xcf\x11\xe0": "an old Word or Excel file",
    b"%PDF-": "a PDF",
    b"{\\rtf": "rich text (RTF)",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_UTF8_CHARACTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
# What accented words turn into when Mac, DOS or non-Western bytes are read as Windows-1252.
_ANOTHER_CODE_PAGE = re.compile(
    r"[A-Za-z][‚ƒ„†‡ˆ‰¡¢£¤¥¦¨¯±³¶¸¹¿][a-z]|[a-z][ŽŠŒŸÕ]|[a-z][‚‡¢¤]|[a-z]—n\b|[aeiou]–[aeiou]"
    r"|[^\x00-\x7f\xa0“”‘’…–—•¡¿]{4}|ƒ.ƒ"
)


def decode(data: bytes) -> str:
    """The text of a file. Where the encoding is in doubt the file is refused, since a guess could garble a warning."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise refusal("encoding", "file", f"The file is {kind}, not plain text. Save it as plain text in UTF-8.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as fault:
        if encoding or _UTF8_CHARACTER.search(data):
            raise _unreadable(data[: fault.start].count(b"\n"), "is damaged or mixes two encodings") from None
        text = _windows_text(data)
    # DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise _unreadable(text[: text.index("\x00")].count("\n"), "is not text")
    return text


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, known by where the zero bytes of its Latin letters fall."""
    sample = data[:4096].rstrip(b"\x00")
    if b"\x00" not in sample:
        return None
    if len(data) % 4 == 0:
        if not any(sample[3::4]) and not any(byte > 0x10 for byte in sample[2::4]):
            return "utf-32-le"
        if not any(sample[0::4]) and not any(byte > 0x10 for byte in sample[1::4]):
            return "utf-32-be"
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 8 < len(sample):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _windows_text(data: bytes) -> str:
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as fault:
        position = fault.start
    else:
        if not (odd := _ANOTHER_CODE_PAGE.search(text)):
            return text
        position = odd.start()
    raise _unreadable(data[:position].count(b"\n"), "is in an encoding that is neither Unicode nor Windows-1252")


def _unreadable(lines_before: int, cause: str) -> Refusal:
    return refusal("encoding", "file", f"Line {lines_before + 1} {cause}. Save the file again as UTF-8.")

"""Every limit on input, each well above what users really bring. docs/input.md lists them."""

from workflows.problems import refusal

MEGABYTE = 1_000_000

DOCUMENT_BYTES = 1 * MEGABYTE
DOCUMENT_VALUES = 100_000
"""Counted with every alias expanded."""
DOCUMENT_CHARACTERS = 5 * MEGABYTE
"""Counted with every alias expanded."""
NESTING = 40

TABLE_BYTES = 10 * MEGABYTE
TABLE_ROWS = 20_000
TABLE_COLUMNS = 200

SHAPE_BYTES = 25 * MEGABYTE
SHAPE_POINTS = 500_000
ZONES = 5_000

UNZIPPED_BYTES = 50 * MEGABYTE
ZIP_MEMBERS = 1_000

PROBLEMS_SHOWN = 20


def check_size(data: bytes | str, limit: int) -> None:
    if len(data) > limit:
        raise refusal("too-large", "file", f"The file is over the limit of {limit // MEGABYTE} MB. Make it smaller.")

"""Every limit on a map layer's file. docs/map.md lists them."""

from workflows.problems import Refusal, refusal
from workflows.reading.bounds import MEGABYTE

FILE_BYTES = 1000 * MEGABYTE
"""Room for the blocks of the largest state."""
UNZIPPED_BYTES = 4000 * MEGABYTE
TEXT_BYTES = 200 * MEGABYTE
"""CSV and GeoJSON are read whole, and a shapefile a row at a time."""
SQUEEZE = 300
"""A table of wide, blank columns packs to a hundredth of its size. Only a bomb goes far beyond that."""
SQUEEZE_ABOVE = 20 * MEGABYTE
LAYERS_IN_A_ZIP = 20
ROWS = 2_000_000
POINTS = 30_000_000
COLUMNS = 500
NAME_CHARACTERS = 120
RESIDENTS_AT_A_POINT = 100_000
HOUSE_NUMBER = 9_999_999


def too_large(what: str) -> Refusal:
    return refusal("too-large", "file", f"The file is over the limit of {what}. Export only your county's part.")


def check_unpacked(size: int, packed: int, most: int) -> None:
    if size > most:
        raise too_large(f"{most // MEGABYTE:,} MB unpacked")
    if size > max(SQUEEZE_ABOVE, packed * SQUEEZE):
        said = f"The file unpacks to over {SQUEEZE} times its size, which no map does. Check where it came from."
        raise refusal("too-large", "file", said)

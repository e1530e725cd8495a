"""What every format is read as: named columns of text, and perhaps a shape on each row."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from shapely.geometry.base import BaseGeometry

from workflows.problems import Refusal, refusal

if TYPE_CHECKING:
    from pyproj import CRS

POINT, LINE, POLYGON = 0, 1, 2
"""As shapely counts dimensions."""

Row = tuple[int, list[str], BaseGeometry | None]
"""Its number as its author sees it, the cells asked for, and its shape in the file's own coordinates."""

_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u200b-\u200f\u202a-\u202e\u2060\ufeff\ud800-\udfff]")
_NOTHING = {"null", "<null>", "none", "n/a", "#n/a", "nan"}


@dataclass(frozen=True)
class Table:
    name: str
    columns: Sequence[str]
    length: int
    """About how many rows, for a progress bar."""
    dimension: int | None
    """Of its shapes. None where it has none."""
    rows: Callable[[Sequence[str], bool], Iterator[Row]]
    """Given the columns wanted, and whether shapes are."""
    system: "CRS | None" = None


def cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str) and len(value) > 6 and " " not in value and value.isprintable():
        return value
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    if not text.isprintable():
        text = _UNSEEN.sub("", " ".join(text.split()))
    text = " ".join(text.split())
    return "" if text.lower() in _NOTHING else text


def bare(heading: str) -> str:
    return re.sub(r"\(.*?\)|[\W_]", "", heading[:200].lower())


def bad(said: str) -> Refusal:
    return refusal("map-file", "file", said)

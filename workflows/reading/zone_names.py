"""Which column of a map file names its zones."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from workflows.problems import refusal
from workflows.prose import listed
from workflows.reading import bounds
from workflows.reading.features import Feature

Row = Mapping[str, str]

_NAMES_A_ZONE = (
    r"name",
    r"(evac\w*)?(zone|zn)(name|nm|label)|areaname|title|label",
    r"\w*(zone|evac|evacuation)(id|code|no|num|number|letter|level)?|evac\w*",
)
_MAY_NAME = r"\w*name\w*|\w*(sector|district|area|unit)(id|code|no)?"
_NAMES_NOTHING = re.compile(
    r"\w*(objectid|globalid|guid|uuid|status|type|date|time|user|editor|creator|colou?r|url|link)\d*"
    r"|[fog]id|shape\w*|\w*(acres|length|leng|pop|population)|description|stroke\w*|fill\w*|style\w*"
)
_MACHINE_MADE = re.compile(
    r"\{?[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}\}?|[0-9a-f]{20,}|(kml|id|placemark|untitled \w+)[ _]?\d*"
    r"|\d{4}-\d\d-\d\d.*|https?:.*",
    re.IGNORECASE,
)
_NO_VALUE = {"<null>", "null", "n/a"}
_MOSTLY = 0.8


def label(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return ""
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    return "" if text.lower() in _NO_VALUE else text


def rows_of(features: Sequence[Feature]) -> list[dict[str, str]]:
    """Each feature's values that are not empty. A column is spelled as it first was."""
    spellings: dict[str, str] = {}
    return [
        {
            spellings.setdefault(_plain(key), label(key)): text
            for key, value in feature.attributes.items()
            if (text := label(value))
        }
        for feature in features
    ]


def columns_of(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))[: bounds.TABLE_COLUMNS]


def column_called(wanted: str, columns: Sequence[str]) -> str:
    return next((column for column in columns if _plain(column) == _plain(wanted)), "")


def no_such_column(wanted: str, columns: Sequence[str]) -> Exception:
    has = f"Choose one of {listed(list(columns[:30]))}." if columns else "It has no columns with values."
    return refusal("name-column", "name_column", f"The file has no column `{wanted[:80]}` with values in it. {has}")


def best_column(rows: Sequence[Row]) -> str:
    """Empty where none would give names that people could use."""
    ranked = [(rank, column) for column in columns_of(rows) if (rank := _rank(column, rows))]
    return min(ranked, key=lambda pair: pair[0], default=(None, ""))[1]


def told_apart(names: Sequence[str], folders: Sequence[tuple[str, ...]]) -> list[str]:
    """A name that several folders or layers use takes theirs before it, since each means another area."""
    homes: dict[str, set[tuple[str, ...]]] = {}
    for name, folder in zip(names, folders, strict=True):
        homes.setdefault(name.casefold(), set()).add(folder)
    shared = {name: _in_all(paths) for name, paths in homes.items()}
    return [
        " ".join([*(part for part in folder if part not in shared[name.casefold()]), name])
        for name, folder in zip(names, folders, strict=True)
    ]


def _in_all(paths: set[tuple[str, ...]]) -> set[str]:
    counts = Counter(part for path in paths for part in set(path))
    return {part for part, count in counts.items() if count == len(paths)}


def _rank(column: str, rows: Sequence[Row]) -> tuple[bool, int, bool, int] | None:
    """The lowest is best."""
    key, values = _plain(column), [row[column] for row in rows if column in row]
    if _NAMES_NOTHING.fullmatch(key) or sum(bool(_MACHINE_MADE.fullmatch(one)) for one in values) > len(values) / 2:
        return None
    hint = next((place for place, pattern in enumerate(_NAMES_A_ZONE) if re.fullmatch(pattern, key)), None)
    wordy = sum(bool(re.search(r"[^\W\d]", value)) for value in values) > len(values) / 2
    sparse, distinct = len(values) < _MOSTLY * len(rows), len(set(values)) == len(rows)
    telling = len(set(values)) > 1 or len(values) < len(rows) or len(rows) == 1
    if hint is not None and telling:
        return sparse, 0, not wordy, hint
    may_name = hint is not None or bool(re.fullmatch(_MAY_NAME, key))
    if wordy and (distinct or (may_name and telling)):
        return sparse, 1, not distinct, not may_name
    # A column such as COUNTY_NAME, the same all the way down, must not melt every zone into one.
    return (sparse, 2, False, hint) if hint is not None else None


def _plain(column: object) -> str:
    return re.sub(r"[\W_]", "", str(column)).lower()

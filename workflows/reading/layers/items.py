"""One row as what a map holds. Each maker raises `Skip` for a row that lacks what its kind needs."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from shapely import LineString, MultiPolygon, Polygon, get_parts, line_merge, make_valid
from shapely.geometry.base import BaseGeometry

from workflows.geography.atlas import (
    Address,
    Block,
    Facility,
    FacilityKind,
    HouseNumbers,
    Line,
    LineKind,
    Outline,
    OutlineKind,
)
from workflows.problems import refusal
from workflows.reading.layers import limits
from workflows.reading.layers.columns import NAME_PARTS
from workflows.reading.layers.model import Choices, Item, Kind, subject_of

_CENSUS_CLASSES = {
    "S11": LineKind.HIGHWAY,
    "S12": LineKind.MAIN_ROAD,
    "S14": LineKind.STREET,
    "S": LineKind.MINOR,
    "R": LineKind.RAIL,
    "H3": LineKind.STREAM,
    "P0002": LineKind.SHORE,
}
"""By the start of the MTFCC code. The rest are borders, power lines and the like."""
_OWN_CLASSES = (
    (LineKind.MINOR, re.compile(r"ramp|alley|drive ?way|trail|path|walk|service|parking|_link")),
    (LineKind.HIGHWAY, re.compile(r"interstate|freeway|expressway|motorway|^primary$|^a1\d$")),
    (LineKind.MAIN_ROAD, re.compile(r"highway|hwy|arterial|major|secondary|trunk|thoroughfare|^a[23]\d$")),
)
_FACILITY_KINDS = (
    (FacilityKind.CARE_HOME, re.compile(r"nursing|assisted|care.?home|adult.?care|long.?term|senior.?living|hospice")),
    (FacilityKind.HOSPITAL, re.compile(r"(?<!animal )(?<!veterinary )hospital(?!ity)|medical.?center")),
    (FacilityKind.SHELTER, re.compile(r"(?<!animal )shelter")),
    (FacilityKind.SCHOOL, re.compile(r"school|elementary|academy|college|university")),
)
_CAPITALS = re.compile(r"[NS][EW]|US|SR|CR|FM|MLK|CSX|YMCA|I{2,3}|IV")


class Skip(Exception):
    """Its text says what the row lacks, as in `no name`."""


@dataclass(frozen=True, slots=True)
class Record:
    number: int
    cells: Mapping[str, str]
    """By role."""
    shape: BaseGeometry | None
    """In degrees. None for a kind that needs only a point."""
    lon: float
    lat: float

    def __getitem__(self, role: str) -> str:
        return self.cells.get(role, "")


def maker(file_name: str, choices: Choices) -> Callable[[Record], list[Item]]:
    subject, of_file = subject_of(file_name), _facility_kind(file_name)
    makers: dict[Kind | None, Callable[[Record], list[Item]]] = {
        Kind.STREETS: lambda record: list(_lines(record, subject)),
        Kind.RANGES: lambda record: list(_lines(record, "")),
        Kind.TOWNS: lambda record: [_outline(record, OutlineKind.TOWN)],
        Kind.WATER: lambda record: [_outline(record, OutlineKind.WATER)],
        Kind.POPULATION: lambda record: [_block(record, choices.columns["population"])],
        Kind.ADDRESSES: lambda record: [_address(record)],
        Kind.FACILITIES: lambda record: [_facility(record, choices.facility_kind, of_file)],
    }
    return makers[choices.kind]


def _lines(record: Record, subject: str) -> Iterator[Line]:
    name = _street(record)
    if (kind := _line_kind(record["class"], name, subject)) is None:
        return
    shape = record.shape
    parts = [shape] if isinstance(shape, LineString) else list(get_parts(line_merge(shape, directed=True)))
    if not (parts := sorted((part for part in parts if part.length), key=lambda part: -part.length)):
        raise Skip("no line")
    numbers = tuple(filter(None, (_numbers(record, "left"), _numbers(record, "right"))))
    aliases = tuple({_name(record["alias"])} - {"", name})
    for index, part in enumerate(parts):
        # Nothing says how the numbers are shared among parts that do not join.
        yield Line(kind, name, part, () if index else numbers, aliases)


@lru_cache(maxsize=4096)
def _line_kind(given: str, name: str, subject: str) -> LineKind | None:
    if re.fullmatch(r"[A-Z]\d{4}", given):
        return next((kind for start, kind in _CENSUS_CLASSES.items() if given.startswith(start)), None)
    if subject:
        return LineKind(subject)
    if kind := next((kind for kind, words in _OWN_CLASSES if words.search(given.lower())), None):
        return kind
    if re.match(r"(I|Interstate)[- ]+\d", name):
        return LineKind.HIGHWAY
    return (
        LineKind.MAIN_ROAD if re.match(r"(?![NS][EW])([A-Z]{2}|State)( Hwy| Highway)?[- ]\d", name) else LineKind.STREET
    )


def sides_numbered(record: Record) -> int:
    """Counties write 0 or -1 for a side with no houses."""
    return sum(record[f"{side}-to"].strip("0.") not in ("", "-1") for side in ("left", "right"))


def _numbers(record: Record, side: str) -> HouseNumbers | None:
    first, last = _whole(record[f"{side}-from"]), _whole(record[f"{side}-to"])
    if first is None or last is None or not 0 < max(first, last) <= limits.HOUSE_NUMBER:
        return None
    return HouseNumbers(first, last, side == "left", _zip_code(record[f"{side}-zip"]))


def _outline(record: Record, kind: OutlineKind) -> Outline:
    name = _name(record["name"])
    if kind is OutlineKind.TOWN and not name:
        raise Skip("no name")
    assert record.shape
    whole = record.shape if record.shape.is_valid else make_valid(record.shape)
    if not (parts := [part for part in get_parts(get_parts(whole)) if isinstance(part, Polygon) and part.area]):
        raise Skip("no outline")
    return Outline(kind, name, parts[0] if len(parts) == 1 else MultiPolygon(parts))


def _block(record: Record, column: str) -> Block:
    if not record["population"]:
        raise Skip("no count of residents")
    residents = _whole(record["population"])
    # Leaving the row out would make every count there too low.
    if residents is None or residents > limits.RESIDENTS_AT_A_POINT:
        said = (
            f"In row {record.number}, {column} is {record['population'][:20]}. Give each block's residents as a "
            f"whole number from 0 to {limits.RESIDENTS_AT_A_POINT:,}, with no row for a total."
        )
        raise refusal("cell", f"row {record.number}", said)
    return Block(record.lat, record.lon, residents)


def _address(record: Record) -> Address:
    number, street = re.match(r"\d{1,7}(?=[A-Za-z]?$| 1/2$|\.0+$)", record["number"].replace(",", "")), _street(record)
    if not (number and street):
        number = re.match(r"\d{1,7}(?=[A-Za-z]? )", record["address"])
        rest = record["address"].partition(" ")[2].removeprefix("1/2 ")
        street = _name(re.split(r"(?i),| #| (?:apt|unit|ste|suite|lot|bldg)\b", rest)[0])
    if not (number and street):
        raise Skip("no plain house number and street")
    return Address(int(number[0]), street, record.lat, record.lon, _name(record["town"]), _zip_code(record["zip"]))


def _facility(record: Record, chosen: FacilityKind | None, of_file: FacilityKind | None) -> Facility:
    if not (name := _name(record["name"])):
        raise Skip("no name")
    # Where a row states some other kind, `School Street Fire Station` is not a school.
    by_name = None if record["facility"] and not re.search(r"(?i)public|private|health", record["facility"]) else name
    kind = chosen or _facility_kind(record["facility"]) or of_file or _facility_kind(by_name or "")
    return Facility(kind or FacilityKind.OTHER, name, record.lat, record.lon)


def _facility_kind(words: str) -> FacilityKind | None:
    return next((kind for kind, pattern in _FACILITY_KINDS if pattern.search(words.lower())), None)


def _street(record: Record) -> str:
    """A direction or type that the name already has is not added again."""
    name = record["street"]
    before, after = (" ".join(filter(None, map(record.cells.get, parts))) for parts in (NAME_PARTS[:2], NAME_PARTS[3:]))
    if name and before and not name.lower().startswith(f"{before.lower()} "):
        name = f"{before} {name}"
    if name and after and not name.lower().endswith(f" {after.lower()}"):
        name = f"{name} {after}"
    return _name(name)


@lru_cache(maxsize=4096)
def _name(text: str) -> str:
    """Names go into warnings, where capitals throughout would shout."""
    if len(text) > limits.NAME_CHARACTERS:
        raise Skip(f"a name of over {limits.NAME_CHARACTERS} characters")
    if not text.isupper():
        return text

    def cased(word: re.Match[str]) -> str:
        is_route = word[0] not in ("ST", "RD", "DR") and re.match(
            r"[A-Z]{2}( HWY| HIGHWAY)?[- ]\d", text[word.start() :]
        )
        if is_route or _CAPITALS.fullmatch(word[0]):
            return word[0]
        return re.sub(r"^(Mc|O')(\w)", lambda start: start[1] + start[2].upper(), word[0].capitalize())

    return re.sub(r"[\w']+", cased, text)


def _whole(text: str) -> int | None:
    """`1.000` is not read, since it may mean a thousand."""
    if text.isascii() and text.isdigit() and len(text) < 10:
        return int(text)
    found = re.fullmatch(r"\+?([0-9]{1,3}(?:[, '][0-9]{3}){1,2}|[0-9]{1,9})(?:\.(?:0{1,2}|0{4,})|,00?)?", text)
    return int(re.sub(r"\D", "", found[1])) if found else None


def _zip_code(text: str) -> str:
    """A spreadsheet drops New England's leading zero."""
    found = re.match(r"[0-9]{5}|[0-9]{3,4}$", text)
    return found[0].zfill(5) if found else ""

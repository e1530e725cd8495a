"""What a layer is, what may be chosen about reading one, and which takes the place of which."""

import re
from dataclasses import dataclass
from enum import StrEnum

from pydantic import Field
from shapely import box
from shapely.geometry.base import BaseGeometry

from workflows.geography.atlas import Address, Block, Bounds, Facility, FacilityKind, Line, Outline
from workflows.geography.counties import County, candidates
from workflows.problems import Problem, Refusal
from workflows.vocabulary import Frozen

Item = Line | Outline | Block | Address | Facility
SAME_GROUND = 0.7
"""Two layers whose boxes share this much are two issues of one thing. A town's within a county's is not."""


class Kind(StrEnum):
    STREETS = "streets"
    RANGES = "address-ranges"
    TOWNS = "towns"
    WATER = "water"
    POPULATION = "population"
    ADDRESSES = "addresses"
    FACILITIES = "facilities"

    @property
    def words(self) -> str:
        return "address points" if self is Kind.ADDRESSES else self.replace("-", " ")


class Choices(Frozen):
    """Whatever is left out is guessed."""

    kind: Kind | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    """By role. An empty name leaves that role with no column."""
    facility_kind: FacilityKind | None = None
    projection: str = ""


class Reading(Frozen):
    """How one table was read, or was about to be."""

    name: str
    available: tuple[str, ...] = ()
    choices: Choices = Choices()
    file: str = ""
    """The SHA-256 of the file that it came in."""


class Summary(Reading):
    kind: Kind
    count: int
    bounds: Bounds
    counties: tuple[str, ...]
    """Labels of those that hold most of it, the chief one first."""
    elsewhere: bool = False
    """None of it is in the site's counties."""
    from_census: bool = False
    source: str = ""
    """For a population."""
    coarse: bool = False
    notes: tuple[str, ...] = ()
    memory: int = 0
    """Bytes that it takes in a running server."""

    @property
    def contents(self) -> str:
        one, many = _COUNTED["groups" if self.coarse else self.kind]
        return f"{self.count:,} {one if self.count == 1 else many}"

    @property
    def where(self) -> str:
        return "; ".join(self.counties) if len(self.counties) <= 3 else f"{self.counties[0]} and others"

    @property
    def streets_of(self) -> list[County]:
        return [county for label in self.counties if self.kind is Kind.STREETS for county in candidates(label)]

    def replaces(self, old: "Summary") -> bool:
        if (self.file, self.name) == (old.file, old.name):
            return True
        if (self.kind, self.from_census, self.coarse) != (old.kind, old.from_census, old.coarse):
            return False
        if self.name.startswith("tl_") and self.name[7:] == old.name[7:]:
            return True
        same_county = self.counties[:1] == old.counties[:1]
        if same_county and _undated(self.name) == _undated(old.name):
            return True
        ours, theirs = box(*self.bounds), box(*old.bounds)
        same_ground = ours.intersection(theirs).area > SAME_GROUND * max(ours.area, theirs.area)
        # Schools and care homes cover the same ground, and so do a county's creeks and its roads.
        alike = self.kind is not Kind.FACILITIES and _subject(self) == _subject(old)
        return same_county and same_ground and alike


@dataclass(frozen=True)
class Layer:
    summary: Summary
    items: list[Item]
    edge_ids: list[int]
    """For lines: the Census Bureau's number for each, which joins its address ranges to it, or 0."""
    covers: BaseGeometry | None
    """For a population."""


class Unread(Refusal):
    """A table that other choices might read."""

    def __init__(self, reading: Reading, *problems: Problem) -> None:
        super().__init__(*problems)
        self.reading = reading


_COUNTED = {
    Kind.STREETS: ("stretch of road, rail or water", "stretches of road, rail and water"),
    Kind.RANGES: ("stretch with house numbers", "stretches with house numbers"),
    Kind.TOWNS: ("town", "towns"),
    Kind.WATER: ("body of water", "bodies of water"),
    Kind.POPULATION: ("block", "blocks"),
    "groups": ("block group", "block groups"),
    Kind.ADDRESSES: ("address", "addresses"),
    Kind.FACILITIES: ("facility", "facilities"),
}


def subject_of(file_name: str) -> str:
    """Of a file of lines: `rail`, `stream`, or nothing for roads."""
    name = file_name.lower()
    if re.search(r"(?<!t)rail", name):
        return "rail"
    return "stream" if re.search(r"streams|creeks|rivers(?!i)|hydro|linearwater", name) else ""


def _subject(summary: Summary) -> str:
    return subject_of(summary.name) if summary.kind is Kind.STREETS else ""


def _undated(name: str) -> str:
    """`Schools_2025 (1).zip` is a later `schools-2024.csv`, but `schools-district-2.csv` is not."""
    return re.sub(r"(?<!\d)(19|20)\d\d([-_]?\d\d){0,2}(?!\d)|\(\d+\)|\..*|[\W_]", "", name.lower())

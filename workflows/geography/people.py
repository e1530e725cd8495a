"""About how many people live in an area, and which facilities are in it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from shapely import from_wkb, intersects_xy, prepare, union_all
from shapely.geometry.base import BaseGeometry

from workflows.geography import counties
from workflows.geography.area import square_km
from workflows.geography.atlas import Atlas, Census, Facility, FacilityKind
from workflows.prose import listed
from workflows.vocabulary import Frozen

NOT_LOADED = "No population is loaded, so people are not counted."
UNCOVERED_SHARE = 0.02
"""County outlines are simplified, so an area that follows one may seem to run a little past it."""
OFFSHORE = 0.03
"""Degrees. County outlines leave out wide rivers and sounds, and with them some of the shore."""
SMALLEST_COARSE_KM2 = 1.3
"""Half a square mile. In less, a count from block groups is as often double or nothing as it is right."""

_FACILITY_WORDS = {
    FacilityKind.SCHOOL: ("school", "schools"),
    FacilityKind.CARE_HOME: ("care home", "care homes"),
    FacilityKind.HOSPITAL: ("hospital", "hospitals"),
    FacilityKind.SHELTER: ("shelter", "shelters"),
    FacilityKind.OTHER: ("other facility", "other facilities"),
}


class People(Frozen):
    residents: int | None
    """Before rounding, and not for showing. None where the data cannot say."""
    source: str = ""
    coarse: bool = False
    partial: bool = False
    """The area runs past the loaded population."""
    facilities: tuple[Facility, ...] = ()

    @property
    def rounded(self) -> int | None:
        if not self.residents:
            return self.residents
        step: int = max(500 if self.coarse else 10, 10 ** (len(str(self.residents)) - 2))
        return max((self.residents + step // 2) // step * step, step)

    @property
    def words(self) -> str:
        if self.rounded is None:
            return "people not counted"
        if not self.rounded:
            return "few or no people"
        return f"{'roughly' if self.coarse else 'about'} {self.rounded:,} people{' or more' if self.partial else ''}"

    @property
    def note(self) -> str:
        """Where the count came from, or why there is none, in whole sentences."""
        if not self.source:
            return "The loaded population does not cover this area." if self.partial else NOT_LOADED
        said = [f"Residents only, from {self.source}."]
        if self.partial:
            said.append("Part of the area is outside the loaded population, and is not counted.")
        if self.coarse:
            said.append("That data is coarse." if self.residents else "That data is too coarse for so small an area.")
        elif self.residents == 0:
            said.append("Each block is counted at its center, so a small area can miss people who live in it.")
        return " ".join(said)

    @property
    def facility_words(self) -> str:
        """`2 schools and 1 care home`. Empty where there are none."""
        counts = Counter(facility.kind for facility in self.facilities)
        return listed([f"{n} {words[n > 1]}" for kind, words in _FACILITY_WORDS.items() if (n := counts[kind])])

    def as_json(self) -> dict[str, Any]:
        said = {"words": self.words, "population": self.rounded, "source": self.source, "note": self.note}
        return said | {"facilities": [facility.name for facility in self.facilities]}


class Headcount(Frozen):
    """Of one message."""

    area: People
    enlarged: People | None = None
    """In the simpler shape that IPAWS is given, where that holds more."""

    @property
    def enlarged_words(self) -> str:
        """A sentence, or nothing."""
        if not self.enlarged:
            return ""
        held = [self.enlarged.words] if self.enlarged.rounded else []
        held += filter(None, [self.enlarged.facility_words])
        return f"The simpler shape that goes to IPAWS holds {', with '.join(held)}."


def people_in(geometry: BaseGeometry, atlas: Atlas) -> People | None:
    """None where the map has neither a population nor facilities."""
    if geometry.is_empty or not (atlas.census or atlas.has_facilities):
        return None
    # Preparing changes a geometry, and the caller's may be in use on another thread.
    shape = from_wkb(geometry.wkb)
    prepare(shape)
    inside = {each for each in atlas.facilities(shape.bounds) if intersects_xy(shape, each.lon, each.lat)}
    facilities = tuple(sorted(inside, key=lambda each: (list(FacilityKind).index(each.kind), each.name, each.lat)))
    counts = [(census, count) for census, count in atlas.residents(shape) if count or _bears_on(census, shape)]
    if not counts:
        return People(residents=None, partial=atlas.census is not None, facilities=facilities)
    censuses = [census for census, _ in counts]
    total = sum(count for _, count in counts)
    coarse = any(census.coarse for census in censuses)
    if all(census.coarse for census in censuses) and square_km(shape) < SMALLEST_COARSE_KM2:
        total = 0
    partial = _runs_past(shape, censuses)
    return People(
        residents=total if total or not (coarse or partial) else None,
        source=listed(list(dict.fromkeys(census.source for census in censuses))),
        coarse=coarse,
        partial=partial,
        facilities=facilities,
    )


def headcount(area: BaseGeometry, for_ipaws: BaseGeometry | None, atlas: Atlas) -> Headcount | None:
    if (people := people_in(area, atlas)) is None:
        return None
    more = None if for_ipaws is None else people_in(for_ipaws, atlas)
    differs = more and ((more.rounded or 0) > (people.rounded or 0) or len(more.facilities) > len(people.facilities))
    return Headcount(area=people, enlarged=more if differs else None)


def _bears_on(census: Census, shape: BaseGeometry) -> bool:
    if census.covers is None or shape.intersection(census.covers).area > UNCOVERED_SHARE * shape.area:
        return True
    return not _runs_past(shape, [census])


def _runs_past(shape: BaseGeometry, censuses: Sequence[Census]) -> bool:
    if any(census.covers is None for census in censuses):
        return False
    covered = union_all([census.covers for census in censuses])
    beyond, slack = shape.difference(covered), UNCOVERED_SHARE * shape.area
    if beyond.area <= slack:
        return False
    # What is beside the counted ground and in no county's outline is open water, with nobody to miss.
    nearby = covered.intersection(shape.envelope.buffer(OFFSHORE, quad_segs=1))
    beside = beyond.intersection(nearby.buffer(OFFSHORE, quad_segs=2))
    land = sum(beside.intersection(counties.shape(county)).area for county in counties.touching(beside))
    return beyond.area - beside.area + land > slack

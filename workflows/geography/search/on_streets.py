"""Addresses, blocks, junctions and whole streets."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import shapely

from workflows.geography.area import KM_PER_DEGREE
from workflows.geography.atlas import Address
from workflows.geography.naming import COMPASS
from workflows.geography.search import gazetteer
from workflows.geography.search.found import Found, Home, Kind, km_between
from workflows.geography.search.index import Fit, Index, Match
from workflows.geography.search.narrowing import Within, narrowed, noted, splits
from workflows.geography.search.spelling import as_said, key_of, words_of

MOST_STREETS = 24
"""Of one name, such as Oak Street, Oak Court and North Oak Lane."""

_UNIT = re.compile(r",? (?:(?:apt|apartment|unit|suite|ste|lot|bldg|building|room|rm) #?|#) ?(?:[a-z]|[a-z]?-?\d\w*)\b")
_OPENING = re.compile(r"^(?:(?:at|near|on|in) )?(?:the )?(?:(?:intersection|corner|junction|jct) of )?")
_BLOCK = re.compile(r"(\d{1,6})s? ?(?:block|blk|blck)(?: of)? (.+)")
_NUMBERED = re.compile(r"(\d{1,6})(?:-?[a-z]| 1/2)? (.+)")
_CROSSING = re.compile(r" (?:at|and|x|near|by) | ?[/&@+\\]+ ?")
_NOTES = {
    Fit.OTHER_KIND: "The street's name is not quite what you typed.",
    Fit.SLIP: "The spelling was corrected.",
    Fit.BEGUN: "Only part of its name was typed.",
}
_SAME_TOWN_KM = 5


@dataclass(frozen=True)
class Hit:
    found: Found
    fit: Fit
    off_by: int = 0
    """House numbers between the one typed and the nearest on the map."""
    from_range: bool = True
    """The county's own point for an address is better than a share of the block."""


@dataclass(frozen=True)
class StreetSearch:
    index: Index
    home: Home | None
    typing: bool = False
    loosely: bool = False

    def find(self, text: str) -> list[Found]:
        """`text` is plain. An exact reading hides every other, and a guess at the spelling comes last."""
        readings = list(splits(_OPENING.sub("", _UNIT.sub("", text))))
        doubtful: list[Hit] = []
        for misspelled in (False, True):
            for street, within in readings:
                hits = self._narrowed(list(self._hits(street, misspelled)), within)
                if exact := [hit for hit in hits if hit.found.exact]:
                    return self._chosen(exact)
                doubtful += hits
        return self._chosen(doubtful)

    def labeled(self, found: Found) -> Found:
        town = found.town or self.index.town_at(found.lat, found.lon)
        near = None if town else gazetteer.nearest(found.lat, found.lon)
        where = " ".join(filter(None, (f"near {near.name}" if near else town, found.zip_code)))
        return replace(found, town=town, label=f"{found.label}, {where}" if where else found.label)

    def _hits(self, text: str, misspelled: bool) -> Iterator[Hit]:
        if block := _BLOCK.fullmatch(text):
            for match in self._streets(block[2], misspelled):
                yield from self._block(int(block[1]), match)
            return
        if numbered := _NUMBERED.fullmatch(text):
            for match in self._streets(numbered[2], misspelled):
                yield from self._address(int(numbered[1]), match)
        for joint in list(_CROSSING.finditer(text))[:3]:
            yield from self._junctions(text[: joint.start()], text[joint.end() :], misspelled)
        # A number alone is the start of an address or a ZIP code.
        for match in () if text.isdigit() and len(text) > 3 else self._streets(text, misspelled):
            if match.fit is not Fit.OTHER_KIND:
                yield from self._whole(match)

    def _streets(self, text: str, misspelled: bool) -> list[Match]:
        words = words_of(text)
        matches = self.index.streets(words, misspelled=misspelled)
        if not misspelled:
            # Of Oak Court and Oak Road, more calls come from the longer.
            matches = sorted(matches[:MOST_STREETS], key=lambda one: (one.fit, -len(self.index.street(one.name).lines)))
        return (matches + (self.index.begun(words) if misspelled and self.typing else []))[:MOST_STREETS]

    def _address(self, number: int, match: Match) -> Iterator[Hit]:
        street, name = self.index.street(match.name), f"{number} {self._said(match.name)}"
        points = self.index.atlas.addresses(match.name, number)
        for point, spread in _buildings(points):
            found = Found(Kind.ADDRESS, name, name, point.lat, point.lon, "", 30 + spread, town=as_said(point.town))
            yield replace(_hit(replace(found, zip_code=point.zip_code), match.fit), from_range=False)
        ranges = [one for one in street.ranges_within(number, number) if one.has_side_of(number)]
        for one in ranges:
            at, error = one.point_of(number), max(one.length_m / 2, 50)
            yield _hit(Found(Kind.ADDRESS, name, name, *at, "", error, zip_code=one.numbers.zip_code), match.fit)
        if not points and not ranges and match.fit is not Fit.OTHER_KIND:
            yield from self._nearest_number(number, match, name)

    def _nearest_number(self, number: int, match: Match, name: str) -> Iterator[Hit]:
        street = self.index.street(match.name)
        known = [
            (one.nearest(number), one.point_of(number), "", one.numbers.zip_code)
            for one in street.ranges_nearest(number)
        ]
        points = self.index.atlas.addresses_on(match.name)
        known += [(point.number, (point.lat, point.lon), point.town, point.zip_code) for point in points]
        for nearest, at, town, zip_code in sorted(known, key=lambda one: abs(one[0] - number))[:20]:
            where = "across the street" if nearest == number else f"at {nearest}"
            note = f"The map has no number {number} on this street. The pin is {where}."
            found = Found(Kind.ADDRESS, name, name, *at, note, 1000, None, as_said(town), zip_code)
            yield _hit(found, match.fit, abs(nearest - number) + 1)
        if not known:
            for hit in self._whole(match):
                yield Hit(noted(hit.found, "The map has no house numbers on this street."), hit.fit, 10**6)

    def _block(self, number: int, match: Match) -> Iterator[Hit]:
        low = number // 100 * 100
        name, middle = f"the {low} block of {self._said(match.name)}", low + 50
        known = [
            (abs(one.nearest(middle) - middle), one.point_of((max(one.low, low) + min(one.high, low + 99)) // 2), code)
            for one in self.index.street(match.name).ranges_within(low, low + 99)
            for code in [one.numbers.zip_code]
        ] or [
            (abs(point.number - middle), (point.lat, point.lon), point.zip_code)
            for point in self.index.atlas.addresses_on(match.name)
            if low <= point.number < low + 100
        ]
        for _, at, zip_code in sorted(known):
            yield _hit(Found(Kind.BLOCK, name, name.removeprefix("the "), *at, "", 300, zip_code=zip_code), match.fit)
        if not known and match.fit is not Fit.OTHER_KIND:
            yield from self._nearest_number(middle, match, name)

    def _junctions(self, one: str, other: str, misspelled: bool) -> Iterator[Hit]:
        firsts, seconds = (self._streets(side, False) for side in (one, other))
        if misspelled:
            firsts, seconds = firsts + self._streets(one, True), seconds + self._streets(other, True)
        for first, second in product(firsts, seconds):
            fit = max(first.fit, second.fit)
            if first.name != second.name and (fit >= Fit.SLIP) == misspelled:
                name = f"{self._said(first.name)} at {self._said(second.name)}"
                for at in self.index.street(first.name).meets(self.index.street(second.name)):
                    yield _hit(Found(Kind.JUNCTION, name, name, *at, "", 30), fit)

    def _whole(self, match: Match) -> Iterator[Hit]:
        name = self._said(match.name)
        for stretch in self.index.street(match.name).stretches:
            lon, lat = shapely.shortest_line(stretch, stretch.centroid).coords[0]
            west, south, east, north = stretch.bounds
            error = max(east - west, north - south) * KM_PER_DEGREE * 500
            yield _hit(Found(Kind.STREET, name, name, lat, lon, "", error, stretch), match.fit)

    def _narrowed(self, hits: list[Hit], within: Within) -> list[Hit]:
        if within == Within():
            return hits
        # Numbered, so that each can be told again once it has a note.
        placed = [
            replace(hit.found, label=str(at), town=hit.found.town or self.index.town_at(hit.found.lat, hit.found.lon))
            for at, hit in enumerate(hits)
        ]
        kept = narrowed(placed, within, self.index, self.home)
        return [
            replace(hit, found=replace(one, label=hit.found.label)) for one in kept for hit in [hits[int(one.label)]]
        ]

    def _chosen(self, hits: Sequence[Hit]) -> list[Found]:
        kept: list[Hit] = []
        for hit in sorted(hits, key=_rank):
            if not any(self._outranks(better, hit) or _repeats(better, hit) for better in kept):
                kept.append(hit)
        return _told_apart([self.labeled(hit.found) for hit in kept[:MOST_STREETS]])

    def _outranks(self, better: Hit, other: Hit) -> bool:
        """In a town with a Market St and an E Market St, `100 Market St` is a whole address. In the next, it is not."""
        one, two = better.found, other.found
        if self.loosely or not _is_fuller(better, other):
            return False
        near = km_between((one.lat, one.lon), (two.lat, two.lon)) <= _SAME_TOWN_KM
        return near and key_of(self.town_of(one)) == key_of(self.town_of(two))

    def town_of(self, found: Found) -> str:
        """The one that it is in, or the nearest."""
        town = found.town or self.index.town_at(found.lat, found.lon)
        return town or (near.name if (near := gazetteer.nearest(found.lat, found.lon)) else "")

    def _said(self, name: str) -> str:
        return as_said(name, self.home.state if self.home else "")


def _hit(found: Found, fit: Fit, off_by: int = 0) -> Hit:
    return Hit(noted(found, _NOTES.get(fit, "")), fit, off_by)


def _buildings(points: Sequence[Address]) -> Iterator[tuple[Address, float]]:
    """An apartment complex has a point for each door. Gives one of them, and the meters to the furthest."""
    while points:
        away = [km_between((points[0].lat, points[0].lon), (point.lat, point.lon)) for point in points]
        yield points[0], 1000 * max(km for km in away if km <= 1)
        points = [point for point, km in zip(points, away, strict=True) if km > 1]


def _rank(hit: Hit) -> tuple[int, ...]:
    return bool(hit.off_by), hit.fit, hit.found.kind is Kind.STREET, hit.off_by, hit.from_range


def _told_apart(found: Sequence[Found]) -> list[Found]:
    """A loop meets its road twice."""
    told = []
    for one in found:
        if others := [other for other in found if other.label == one.label and other is not one]:
            north = sum(one.lat - other.lat for other in others)
            east = sum(one.lon - other.lon for other in others) * math.cos(math.radians(one.lat))
            one = replace(one, label=f"{one.label} ({COMPASS[round(math.atan2(east, north) / math.pi * 4) % 8]})")
        told.append(one)
    return told


def _is_fuller(better: Hit, other: Hit) -> bool:
    alike = better.found.kind is other.found.kind is not Kind.STREET
    return (better.fit, other.fit) == (Fit.WHOLE, Fit.PART) and better.found.exact and alike


def _repeats(better: Hit, other: Hit) -> bool:
    one, two = better.found, other.found
    km = km_between((one.lat, one.lon), (two.lat, two.lon))
    if one.kind is not two.kind:
        return False
    # One road may have several names.
    if one.kind is Kind.JUNCTION or (km <= 0.01 and one.kind.is_spot):
        return km <= 0.05
    loose = one.kind is Kind.BLOCK or not better.from_range
    return km <= (_SAME_TOWN_KM if other.off_by else 2 if loose else 0.1) and key_of(one.name) == key_of(two.name)

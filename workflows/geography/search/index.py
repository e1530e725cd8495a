"""A map's names, arranged so that a look-up takes the same time however large the map is."""

import threading
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import shapely

from workflows.geography.atlas import Atlas, Facility, Outline
from workflows.geography.search.found import Home
from workflows.geography.search.spelling import (
    DIRECTIONS,
    SHORT,
    Reading,
    Words,
    as_said,
    key_of,
    readings,
    slips,
    words_of,
)
from workflows.geography.search.street import Street

_EVERYWHERE = (-180.0, -90.0, 180.0, 90.0)
_NO_MEANING = frozenset(("the", "of", "at", "and"))


class Fit(IntEnum):
    """How well a name on the map answers to what was typed."""

    WHOLE = 0
    PART = 1
    """`Salem` for `N Salem St`."""
    OTHER_KIND = 2
    """`Salem Rd` or `S Salem St` for it."""
    SLIP = 3
    BEGUN = 4
    """`Sal` for it, while the rest is still being typed."""


@dataclass(frozen=True)
class Match:
    name: str
    fit: Fit


class Index:
    def __init__(self, atlas: Atlas) -> None:
        self.atlas = atlas
        self.ground = Home(bounds) if (bounds := atlas.bounds) else None
        self.street = lru_cache(maxsize=256)(lambda name: Street(name, atlas))
        self._names: dict[str, tuple[str, ...]] = {}
        for name in atlas.names():
            for base in {reading.base for reading in readings(words_of(name))}:
                self._names[base] = (*self._names.get(base, ()), name)
        self._bases = sorted(self._names)
        self._towns = list(atlas.towns())
        self._town_tree = shapely.STRtree([town.geometry for town in self._towns])
        self.towns: dict[str, list[Outline]] = defaultdict(list)
        for town in self._towns:
            self.towns[key_of(town.name)].append(town)
        self._facilities: dict[str, set[Facility]] = defaultdict(set)
        for facility in atlas.facilities(_EVERYWHERE):
            for word in _telling(words_of(facility.name)):
                self._facilities[word].add(facility)

    def streets(self, words: Words, *, misspelled: bool = False) -> list[Match]:
        """The best fit first. With `misspelled`, only those that are one letter away."""
        fits: dict[str, Fit] = {}
        every = set(readings(words))
        if misspelled and (shortest := min((len(one.base) for one in every), default=0)) <= SHORT:
            # With `street` on its end, `Pike` would pass for a long word with a slip in it, and give `Pine`.
            every = {one for one in every if len(one.base) == shortest}
        for typed in every:
            for base in self._names.keys() & (slips(typed.base) if misspelled else {typed.base}):
                for name in self._names[base]:
                    each = (_fit(typed, known) for known in readings_of(name) if known.base == base)
                    fit = min((fit for fit in each if fit is not None), default=None)
                    if fit is not None and not (misspelled and fit > Fit.PART):
                        fits[name] = min(fit, fits.get(name, fit))
        ranked = sorted(fits, key=lambda name: (fits[name], name))
        return [Match(name, Fit.SLIP if misspelled else fits[name]) for name in ranked]

    def begun(self, words: Words) -> list[Match]:
        names = []
        for typed in readings(words):
            start = bisect_left(self._bases, typed.base)
            bases = self._bases[start : start + 12] if len(typed.base) > 2 and not typed.kind else ()
            for base in (base for base in bases if base.startswith(typed.base)):
                for name in self._names[base]:
                    if any(known.base == base and typed.marks <= known.marks for known in readings_of(name)):
                        names.append(name)
        return [Match(name, Fit.BEGUN) for name in dict.fromkeys(names)]

    def facilities(self, words: Words, *, misspelled: bool = False) -> list[tuple[Facility, Fit]]:
        """Those whose names have every word."""
        typed, known = _telling(words), self._facilities
        meant = [
            {word} if word in known or not misspelled else known.keys() & slips(word) for word in sorted(typed)[:12]
        ]
        having = [set().union(*(known.get(word, ()) for word in spellings)) for spellings in meant]
        return [
            (one, Fit.SLIP if misspelled else Fit.WHOLE if _telling(words_of(one.name)) == typed else Fit.PART)
            for one in (set.intersection(*having) if having else ())
        ]

    def town_at(self, lat: float, lon: float) -> str:
        around = self._town_tree.query(shapely.Point(lon, lat), predicate="intersects")
        return as_said(self._towns[min(around)].name) if len(around) else ""


_BUILDING = threading.Lock()
_latest: list[Index] = []


def index_of(atlas: Atlas) -> Index:
    """Only the latest is kept, since a site has one map at a time."""
    with _BUILDING:
        if not any(index.atlas is atlas for index in _latest):
            _latest[:] = [Index(atlas)]
        return _latest[0]


@lru_cache(maxsize=1024)
def readings_of(name: str) -> tuple[Reading, ...]:
    return tuple(readings(words_of(name)))


def _fit(typed: Reading, known: Reading) -> Fit | None:
    marks = typed.marks
    if known.is_route:
        if typed.kind and known.kind and typed.kind != known.kind:
            return None
        # `US 1 northbound` is a side of the road, which a map seldom names.
        marks = marks if known.marks & DIRECTIONS.keys() else marks.difference(DIRECTIONS)
        typed = Reading(typed.base, typed.kind and known.kind, marks)
    if (typed.kind, marks) == (known.kind, known.marks):
        return Fit.WHOLE
    return Fit.PART if typed.kind in ("", known.kind) and marks <= known.marks else Fit.OTHER_KIND


def _telling(words: Words) -> frozenset[str]:
    return frozenset(words) - _NO_MEANING

"""One search, over every kind of place."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from shapely.geometry.base import BaseGeometry

from workflows.geography.area import KM_PER_DEGREE, Zone
from workflows.geography.atlas import Atlas
from workflows.geography.counties import County
from workflows.geography.search import gazetteer
from workflows.geography.search.found import Found, Home, Kind, home_of, km_between
from workflows.geography.search.index import Fit, Index, index_of
from workflows.geography.search.narrowing import narrowed, splits, with_states
from workflows.geography.search.on_streets import StreetSearch
from workflows.geography.search.points import points_in
from workflows.geography.search.spelling import as_said, key_of, plain, slips, words_of

LONGEST = 200
"""Characters. Longer text finds nothing."""
MOST = 10

_CORRECTED = "The spelling was corrected."
_LOCAL_KM = 80
_BESIDE = re.compile(
    r"(?i)(?:in front of|(?:in the )?(?:area|rear) of|across from|next to|outside(?: of)?|behind|near|at) (.+)"
)


def find(
    text: str,
    atlas: Atlas,
    home: Sequence[County] = (),
    zones: Sequence[Zone] = (),
    *,
    typing: bool = False,
    loosely: bool = False,
) -> list[Found]:
    """The best first. More than one means that a person must choose. `home` is the site's counties.

    With `typing`, a street's name may be only begun. With `loosely`, its direction may have been left out even
    where the town has a street of just that name.
    """
    text = " ".join(text.split())
    if len(text) > LONGEST or not key_of(text):
        return []
    index = index_of(atlas)
    ground = home_of(home) or index.ground
    if points := points_in(text, ground):
        return points
    typed = " ".join(plain(text).split()).strip(", ")
    meant = zones_meant(text, [zone.name for zone in zones])
    towns = _towns(typed, index, ground)
    local = [town for town in towns if ground is None or ground.km_outside(town.lat, town.lon) <= _LOCAL_KM]
    # A town on the site's own map has no rival in another state.
    rivals = [town for town in towns if town not in local] if local and not local[0].geometry else []
    named = [*local, *(_shaped(Kind.ZONE, zone.name, zone.geometry()) for zone in zones if zone.name in meant)]
    streets = StreetSearch(index, ground, typing, loosely)
    facilities = [] if named else _facilities(typed, streets, misspelled=False)
    on_streets = streets.find(typed)
    exact = [one for one in (*named, *facilities, *on_streets) if one.exact]
    if exact:
        # `Oak` is a street here before it is a town in Nebraska.
        return [*exact, *rivals][:MOST]
    doubtful = [*facilities, *on_streets, *_misspelled_towns(typed, index, ground)]
    doubtful = doubtful or _facilities(typed, streets, misspelled=True)
    if not (doubtful or towns) and (beside := _BESIDE.fullmatch(text)):
        found = find(beside[1], atlas, home, typing=typing)
        return [replace(one, note=one.note or "The pin is on the place itself.") for one in found]
    return [*doubtful[: MOST // 2 if towns else MOST], *towns][:MOST]


def unmistakable(name: str, at: tuple[float, float], atlas: Atlas, home: Sequence[County] = ()) -> str:
    """What a warning calls the spot at `at`: with its town, where another town on the map has the same name."""
    spots = [one for one in find(name, atlas, home) if one.exact and one.kind.is_spot] if atlas.version else []
    if not spots[1:]:
        return name
    town_of = StreetSearch(index_of(atlas), None).town_of
    meant = min(spots, key=lambda one: km_between(at, (one.lat, one.lon)))
    town, is_here = town_of(meant), km_between(at, (meant.lat, meant.lon)) <= 1 + meant.error_m / 1000
    shared = any(key_of(town_of(one)) != key_of(town) for one in spots)
    return f"{name}, {town}" if town and is_here and shared else name


def zones_meant(text: str, names: Iterable[str]) -> list[str]:
    """With or without the word `zone`. A site with many zones need load only these."""

    def bare(name: str) -> str:
        return re.sub(r"^zone|[\W_]", "", name.casefold())

    wanted = bare(text.strip())
    return [name for name in names if wanted and bare(name) == wanted]


def _towns(typed: str, index: Index, home: Home | None) -> list[Found]:
    if code := re.fullmatch(r"(?:zip(?: code)? |[a-z ,-]+ )?(\d{5})(?:-?\d{4})?", typed):
        before = typed[: code.start(1)].strip(", ")
        if not before or before.startswith("zip") or _towns(before, index, home):
            return [_zip_code(entry) for entry in gazetteer.named(code[1])]
    for name, state in with_states(re.sub(r"^(?:the )?(?:town|city|village) of ", "", typed)):
        if not (key := key_of(name)).isdigit() and (found := _by_key(key, state, index, home)):
            return found
    return []


def _misspelled_towns(typed: str, index: Index, home: Home | None) -> Iterator[Found]:
    for name, state in with_states(typed):
        meant = slips(key_of(name))
        keys = index.towns.keys() & meant | (meant & gazetteer.keys_near(*home.center) if home else set())
        for key in sorted(keys):
            yield from _by_key(key, state, index, home, _CORRECTED)[:1]


def _by_key(key: str, state: str, index: Index, home: Home | None, note: str = "") -> list[Found]:
    here = not state or not home or home.state in ("", state)
    found = [_shaped(Kind.TOWN, as_said(one.name), one.geometry, note) for one in index.towns.get(key, ()) if here]
    entries = [entry for entry in gazetteer.named(key) if state in ("", entry.state)]
    entries.sort(key=lambda entry: km_between((entry.lat, entry.lon), home.center) if home else 0)
    return found + [
        Found(Kind.TOWN, entry.name, f"{entry.name}, {entry.state}", entry.lat, entry.lon, note, 10_000)
        for entry in entries
        if all(km_between((entry.lat, entry.lon), (one.lat, one.lon)) > 30 for one in found)
    ]


def _zip_code(entry: gazetteer.Entry) -> Found:
    name, town = f"ZIP code {entry.name}", gazetteer.nearest(entry.lat, entry.lon)
    label = f"{name}, near {town.name}, {town.state}" if town else name
    return Found(Kind.ZIP, name, label, entry.lat, entry.lon, "", 10_000, zip_code=entry.name)


def _shaped(kind: Kind, name: str, geometry: BaseGeometry, note: str = "") -> Found:
    west, south, east, north = geometry.bounds
    inside, error = geometry.representative_point(), max(east - west, north - south) * KM_PER_DEGREE * 500
    label = f"{name} (saved zone)" if kind is Kind.ZONE else name
    return Found(kind, name, label, inside.y, inside.x, note, error, geometry)


def _facilities(typed: str, streets: StreetSearch, misspelled: bool) -> list[Found]:
    index, home = streets.index, streets.home
    for name, within in splits(typed) if index.atlas.has_facilities else ():
        words = words_of(name)
        matches = index.facilities(words, misspelled=misspelled)
        matches = [match for match in matches if match[1] is Fit.WHOLE] or matches
        matches.sort(key=lambda match: (len(match[0].name), match[0].name, match[0].lat))
        found = []
        for one, fit in matches:
            # One word, such as `Oak`, is more likely a street.
            vague = "Only part of its name was typed." if fit is Fit.PART and not words[1:] else ""
            said, note = as_said(one.name), _CORRECTED if misspelled else vague
            town = index.town_at(one.lat, one.lon) if within.town else ""
            found.append(Found(Kind.FACILITY, said, said, one.lat, one.lon, note, 150, town=town))
        if found := narrowed(found, within, index, home):
            return [streets.labeled(one) for one in found[:MOST]]
    return []

"""US counties and their equivalents: names, SAME codes and shapes, offline. Built by scripts/build_counties.py."""

import difflib
import gzip
import json
import re
import unicodedata
import zlib
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.resources import files
from itertools import accumulate

from shapely import MultiPolygon, Polygon, STRtree, box, union_all
from shapely.geometry.base import BaseGeometry

GRID = 10_000
"""Steps to a degree in the data file."""

_ABBREVIATIONS = {"saint": "st", "sainte": "ste", "co": "county", "cnty": "county", "cty": "county"}


@dataclass(frozen=True)
class County:
    same: str
    name: str
    full_name: str
    state: str
    timezone: str
    """For a county in two zones, the zone at its middle. For a state, the zone of most of its counties."""

    @property
    def whole_state(self) -> bool:
        return self.same.endswith("000")

    @property
    def label(self) -> str:
        return self.full_name if self.whole_state else f"{self.full_name}, {self.state}"


@dataclass(frozen=True)
class _Atlas:
    places: dict[str, County]
    where: dict[str, str]
    """Each shape's offset and length in `shapes`, then its bounds."""
    shapes: bytes


@cache
def _atlas() -> _Atlas:
    unpacker = zlib.decompressobj(wbits=31)
    table = unpacker.decompress((files("workflows") / "data" / "counties.gz").read_bytes())
    rows = [line.split("\t") for line in table.decode().splitlines()]
    places = {row[0]: County(*row[:5]) for row in rows}
    return _Atlas(places, {row[0]: row[5] for row in rows if row[5]}, unpacker.unused_data)


def by_same(code: str) -> County | None:
    """A first digit of 1 to 9 names a part of the county, and stays in the code."""
    if not re.fullmatch(r"[0-9]{6}", code):
        return None
    county = _atlas().places.get(f"0{code[1:]}")
    return replace(county, same=code) if county else None


def every_county() -> list[County]:
    return [county for county in _atlas().places.values() if not county.whole_state]


def in_state(state: str) -> list[County]:
    """The counties of a state, given by its postal code or its name."""
    postal = _states().get("".join(_words(state)))
    return [county for county in _atlas().places.values() if county.state == postal and not county.whole_state]


def candidates(text: str) -> list[County]:
    """Every county or state that the text can mean.

    A postal code alone means nothing: YAML splits `[Wake, NC]` in two, and that must not alert the whole state.
    """
    text = text.strip()
    if re.fullmatch(r"[0-9]{4,6}", text):
        county = by_same(text.zfill(6))
        return [county] if county else []
    found = {
        county.same: county
        for name, state in _readings(text)
        for county in _names().get(name, ())
        if state is None or (county.state == state and not county.whole_state)
    }
    return list(found.values())


def suggest(text: str, state: str | None) -> list[County]:
    """Up to five near misses, best first, from the state that the text names or else the one given."""
    name, named_state = _readings(text)[-1]
    state = named_state or (_states().get("".join(_words(state))) if state else None)
    pool = {
        _key(_words(county.name)): None for county in _atlas().places.values() if state is None or county.state == state
    }
    near = difflib.get_close_matches(re.sub(r"(county|parish|borough)$", "", name), pool, n=5, cutoff=0.7)
    return [county for key in near for county in _names()[key] if state is None or county.state == state][:5]


def shape(county: County) -> BaseGeometry:
    """With x = longitude, and empty where no shape is known. A part of a county gives the whole county."""
    return _shape(f"0{county.same[1:]}")


def touching(geometry: BaseGeometry) -> list[County]:
    """The counties that a geometry meets, in the order of their codes."""
    codes, boxes = _boxes()
    near = [codes[index] for index in sorted(boxes.query(geometry))]
    return [_atlas().places[code] for code in near if _shape(code).intersects(geometry)]


@lru_cache(maxsize=512)
def _shape(code: str) -> BaseGeometry:
    atlas = _atlas()
    if code.endswith("000"):
        parts = [_shape(other) for other in atlas.where if other[:3] == code[:3]]
        # Neighbors are simplified apart, which leaves slivers between them.
        return union_all([*parts, *(part.buffer(5 / GRID, quad_segs=1) for part in parts)])
    if code not in atlas.where:
        return Polygon()
    start, length = map(int, atlas.where[code].split()[:2])
    polygons = json.loads(gzip.decompress(atlas.shapes[start : start + length]))
    parts = [Polygon(_ring(shell), [_ring(hole) for hole in holes]) for shell, *holes in polygons]
    return parts[0] if len(parts) == 1 else MultiPolygon([part for part in parts if isinstance(part, Polygon)])


def _ring(steps: list[int]) -> list[tuple[float, float]]:
    return [(x / GRID, y / GRID) for x, y in zip(accumulate(steps[0::2]), accumulate(steps[1::2]), strict=True)]


@cache
def _boxes() -> tuple[list[str], STRtree]:
    where = _atlas().where
    bounds = [[int(edge) / GRID for edge in place.split()[2:]] for place in where.values()]
    west, south, east, north = zip(*bounds, strict=True)
    return list(where), STRtree(box(west, south, east, north))


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text[:200].replace("\xa0", " ")).encode("ascii", "ignore").decode().lower()
    return re.findall(r"[a-z0-9]+", plain.replace("&", " and ").replace("'", "").replace(".", " "))


def _key(words: list[str]) -> str:
    return "".join(_ABBREVIATIONS.get(word, word) for word in words)


def _readings(text: str) -> list[tuple[str, str | None]]:
    """The text as a name alone, then as a name followed by a state."""
    words = _words(text)
    readings: list[tuple[str, str | None]] = [] if "," in text and words[-1:] == ["co"] else [(_key(words), None)]
    for cut in range(len(words) - 1, 0, -1):
        if state := _states().get("".join(words[cut:])):
            readings.append((_key(words[:cut]), state))
    return readings or [("", None)]


@cache
def _states() -> dict[str, str]:
    states = [place for place in _atlas().places.values() if place.whole_state]
    return {
        "".join(_words(name)): state.state for state in states for name in (state.state, state.name, state.full_name)
    }


@cache
def _names() -> dict[str, list[County]]:
    names: dict[str, list[County]] = {}
    for county in _atlas().places.values():
        name, full_name = _key(_words(county.name)), _key(_words(county.full_name))
        kind = "state" if county.whole_state else full_name.removeprefix(name)
        for key in {name, full_name, f"{kind}of{name}" if kind else name, name + kind}:
            names.setdefault(key, []).append(county)
    names["washingtondc"] = [_atlas().places["011001"]]
    # The District is a state with one county, so its name is not in doubt.
    names["districtofcolumbia"] = names["washingtondc"]
    return names

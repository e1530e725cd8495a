"""A circle's center given as an address, and a typed place that is not where the area is."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import shapely
from pydantic import TypeAdapter, ValidationError
from shapely.geometry.base import BaseGeometry

from workflows.geography.area import Area, Circle, Point
from workflows.geography.area_tools.made import Flat
from workflows.geography.area_tools.spots import rounded
from workflows.geography.atlas import Atlas
from workflows.geography.counties import County
from workflows.geography.naming import Naming
from workflows.geography.search import Found, Kind, find, unmistakable
from workflows.problems import Problem, Refusal, error, refusal, warning
from workflows.reading.spelling import squeeze

MOST_ADDRESSES = 20

OpenMap = Callable[[], Atlas]
"""Called only for an address, so that no other warning waits for a map to open."""

_PLAIN = (Kind.ADDRESS, Kind.JUNCTION, Kind.BLOCK)
_POINT: TypeAdapter[tuple[float, float]] = TypeAdapter(Point)
_WITH_RADIUS = re.compile(r"(.{1,200}?),? ([\d.,/]+ ?[a-zA-Z]+\.?)")


def with_centers(form: Mapping[str, Any], atlas: OpenMap, home: Sequence[County]) -> Mapping[str, Any]:
    """The form with coordinates for each address, which then names the area. It need not be valid otherwise.

    Raises `Refusal` unless each address has one exact match.
    """
    if not isinstance(area := form.get(area_key := _key(form, "area")), Mapping):
        return form
    names: list[str] = []

    def centered(circle: Any, field: str) -> Any:
        if isinstance(circle, str) and (parts := _WITH_RADIUS.fullmatch(circle.strip())):
            found = _spot(parts[1], field, atlas, home, len(names))
            circle = {"center": parts[1], "radius": parts[2]} if found else circle
        elif isinstance(circle, Mapping):
            found = _spot(circle.get(_key(circle, "center")), field, atlas, home, len(names))
        else:
            return circle
        if not found:
            return circle
        names.append(unmistakable(found.name, (found.lat, found.lon), atlas(), home))
        return {**circle, _key(circle, "center"): list(rounded((found.lat, found.lon)))}

    settled, circles = dict(area), list[Any]()
    for key in (_key(area, "circle"), _key(area, "circles")):
        if given := area.get(key):
            each = [centered(one, f"area.{key}") for one in (given if isinstance(given, list) else [given])]
            settled[key], circles = each if isinstance(given, list) else each[0], circles + each
    if not names:
        return form
    if len(circles) == 1 and names[0]:
        # The name is tied to the center alone, and the radius may not be readable yet.
        spot = Circle(center=circles[0][_key(circles[0], "center")], radius_km=1)
        settled[_key(area, "named")] = Naming(kind="around", names=(names[0][:200],)).text_for((), [spot])
    return {**form, area_key: settled}


def with_centers_if_found(form: Mapping[str, Any], atlas: OpenMap, home: Sequence[County]) -> Mapping[str, Any]:
    """For a draft, which is kept whatever is wrong with it."""
    try:
        return with_centers(form, atlas, home)
    except Refusal:
        return form


def check_place(
    place: str, field: str, area: Area, atlas: Atlas, home: Sequence[County], *, gives_distance: bool = False
) -> Iterator[Problem]:
    """Only where the typed place is plainly one that the map has: an address, a junction or a town.

    With `gives_distance`, the words say how far from the place the circle reaches. They are then false, and not merely
    doubtful, if the place is outside it.
    """
    matches = [one for one in find(place, atlas, home) if one.exact] if atlas.version else []
    if not matches or not all(one.kind in _PLAIN or (one.kind is Kind.TOWN and one.geometry) for one in matches):
        return
    if len(area.circles) == 1 and not area.polygons and matches[0].kind.is_spot:
        # The words give a distance from the place, so it must be the center.
        (lat, lon), slack = area.circles[0].center, max(area.circles[0].radius_km / 5, 0.1)
        ground: BaseGeometry = shapely.Point(lon, lat)
        what, false_beyond = "the circle's center", max(area.circles[0].radius_km, 0.5) if gives_distance else math.inf
    else:
        ground, what, slack, false_beyond = area.geometry(), "the area", 0.5, math.inf
    flat = Flat(matches[0].lat)
    ground = flat.meters(ground)
    away = {one: ground.distance(flat.meters(one.geometry or shapely.Point(one.lon, one.lat))) for one in matches}
    if all(meters - (0 if one.geometry else one.error_m) > slack * 1000 for one, meters in away.items()):
        nearest = min(away, key=away.__getitem__)
        said = f"On the map, {nearest.label} is {away[nearest] / 1609.344:.1f} miles from {what}. Change one of them."
        yield (error if away[nearest] > false_beyond * 1000 else warning)("place-and-area", field, said)


def _spot(center: object, field: str, atlas: OpenMap, home: Sequence[County], already: int) -> Found | None:
    """None for coordinates, and for what is no address either, which validation then reports."""
    if isinstance(center, list) and all(isinstance(part, str) for part in center):
        center = ", ".join(center)
    if not isinstance(center, str) or _is_point(center):
        return None
    if already >= MOST_ADDRESSES:
        raise refusal("center", field, f"Give at most {MOST_ADDRESSES} centers as addresses, and the rest as points.")
    found, typed = find(center, atlas(), home), " ".join(center.split())[:100]
    if len(found) == 1 and found[0].exact and found[0].kind.is_spot:
        return found[0]
    if not found and not re.search(r"(?i)[a-z]{3}| (?:st|rd|dr)$", re.sub("(?i)north|south|east|west|usng", "", typed)):
        return None
    if found:
        what = "has several matches" if found[1:] else "is too large for a center" if found[0].exact else "is not exact"
        each = (f"{one.label} ({one.lat:.4f}, {one.lon:.4f}). {one.note}".strip() for one in found)
        said = f"“{typed}” {what}: {' '.join(each)} Give the whole address with its town, or the coordinates."
    elif atlas().version:
        said = f"The site's map does not have “{typed}”. Check the spelling, or give the coordinates."
    else:
        said = f"With no map loaded, Tocsin cannot look up an address such as “{typed}”. Give its coordinates."
    raise refusal("center", f"{field}.center", said)


def _is_point(text: str) -> bool:
    try:
        _POINT.validate_python(text)
    except ValidationError:
        return False
    return True


def _key(mapping: Mapping[Any, Any], name: str) -> Any:
    return next((key for key in mapping if squeeze(str(key)) == name), name)

"""Coordinates and grid references, checked against where the site is."""

import re
from collections.abc import Iterator
from contextlib import suppress

from shapely import Point

from workflows.geography import counties
from workflows.geography.area import KM_PER_MILE
from workflows.geography.coordinates import grid_zones_near, read_point
from workflows.geography.search.found import Found, Home, Kind, km_between

FAR_KM = 30
"""Outside the site's counties. One wrong digit in a grid reference moves it by up to 90 km."""

_SHORT_GRID = re.compile(r"(?:(?:USNG|MGRS|GRID):? )?(?P<square>[A-Z] ?[A-Z])? ?(?P<digits>\d{3,5} \d{3,5}|\d{6,10})")


def points_in(text: str, home: Home | None) -> list[Found]:
    if short := _SHORT_GRID.fullmatch(text.upper()):
        return _on_local_grid(short["square"], short["digits"], home) if home else []
    try:
        lat, lon = read_point(text)
    except ValueError:
        return []
    readings = (
        ((lat, lon), ""),
        ((lat, -lon), "The longitude was taken as west."),
        ((lon, lat), "Latitude and longitude were taken as swapped."),
    )
    on_earth = [(point, note) for point, note in readings if abs(point[0]) <= 90 and abs(point[1]) <= 180]
    for point, note in on_earth:
        if home.km_outside(*point) <= FAR_KM if home else _in_a_county(*point):
            return [_found(*point, note)]
    for point, note in on_earth:
        if home and _in_a_county(*point):
            miles = home.km_outside(*point) / KM_PER_MILE
            return [_found(*point, f"{note} This is {miles:,.0f} miles outside your area. Check the digits.".strip())]
    return []


def _on_local_grid(square: str | None, digits: str, home: Home) -> list[Found]:
    """Crews leave out the grid zone, and often the square's letters, since these are the same all over a county."""
    if not square and " " not in digits and len(digits) > 8:
        # A ZIP code or a phone number.
        return []
    points = set(_readings(square, digits, home))
    inside = [point for point in points if home.km_outside(*point) <= (FAR_KM if square else 2)]
    note = "" if square else "Read as a US National Grid reference in your area. Check the pin."
    return [_found(*point, note) for point in sorted(inside, key=lambda point: km_between(point, home.center))]


def _readings(square: str | None, digits: str, home: Home) -> Iterator[tuple[float, float]]:
    for zone, squares in grid_zones_near(home.bounds).items():
        for letters in [square] if square else squares:
            with suppress(ValueError):
                yield read_point(f"{zone} {letters} {digits}")


def _in_a_county(lat: float, lon: float) -> bool:
    return bool(counties.touching(Point(lon, lat).buffer(0.05)))


def _found(lat: float, lon: float, note: str) -> Found:
    return Found(Kind.POINT, "", f"{lat:.5f}, {lon:.5f}", lat, lon, note, error_m=10)

"""Areas around one place: a circle, a spill's downwind zone, a town."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import shapely

from workflows.geography import hazmat
from workflows.geography.area import Circle
from workflows.geography.area_tools.made import Flat, LatLon, Made, filled
from workflows.geography.atlas import Atlas, LineKind
from workflows.geography.coordinates import DECIMALS
from workflows.geography.counties import County
from workflows.geography.naming import COMPASS, Naming
from workflows.geography.search import Found, Kind, find, home_of, unmistakable
from workflows.geography.search.found import km_between
from workflows.geography.search.spelling import DIRECTIONS, as_said, either, words_of
from workflows.problems import refusal

_ROADS = (LineKind.HIGHWAY, LineKind.MAIN_ROAD, LineKind.STREET)
_UNNAMED = "No junction is close enough to name this spot. Type the place as people know it."


def within(at: LatLon, name: str, km: float, atlas: Atlas, home: Sequence[County] = ()) -> Made:
    circle = Circle(center=rounded(at), radius_km=km)
    if name := name or _junction_by(at, km, atlas, home):
        return Made(circles=(circle,), naming=Naming(kind="around", names=(unmistakable(name, at, atlas, home),)))
    return Made(circles=(circle,), notes=(_UNNAMED,))


def downwind(
    at: LatLon, name: str, wind_from: float, apart: hazmat.Distances, atlas: Atlas, home: Sequence[County] = ()
) -> Made:
    circle, square = hazmat.zone(*rounded(at), wind_from, apart)
    if square is None:
        return within(at, name, apart.isolate_km, atlas, home)
    toward = int((wind_from + 180 + 22.5) % 360 // 45)
    notes = [f"The wind is from the {COMPASS[toward - 4]}, so the zone lies to the {COMPASS[toward]}."]
    if not (name := name or _junction_by(at, apart.downwind_km, atlas, home)):
        return Made((square,), (circle,), notes=(*notes, _UNNAMED))
    name = unmistakable(name, at, atlas, home)
    naming = Naming(kind="downwind", names=(name,), km=round(hazmat.far_corner_km(apart), 3), toward=toward)
    notes.append("The texts give the longer distance to its far corners.")
    return Made((square,), (circle,), naming, tuple(notes))


def town(name: str, atlas: Atlas, home: Sequence[County] = ()) -> Made:
    found = town_named(name, atlas, home)
    if found.geometry is None:
        said = f"The limits of {found.name} are not on this site's map. Draw the area, or use a circle."
        raise refusal("map", "town", said)
    flat = Flat(found.lat)
    ground = shapely.make_valid(flat.meters(found.geometry))
    rings, notes = flat.rings(ground), []
    if filled(ground).area > ground.area * 1.001:
        notes.append(f"Land that {found.name} surrounds is included, though it is outside the limits.")
    if rings[1:]:
        notes.append(f"{found.name} is in {len(rings)} separate pieces. Land between them is not included.")
    return Made(rings, naming=Naming(kind="town", names=(found.name,)), notes=tuple(notes))


def town_named(name: str, atlas: Atlas, home: Sequence[County]) -> Found:
    towns = [one for one in find(name, atlas, home) if one.kind is Kind.TOWN]
    exact = [one for one in towns if one.exact]
    ground = home_of(home)
    local = [one for one in exact if ground and ground.km_outside(one.lat, one.lon) <= 30]
    exact = [one for one in exact if one.geometry] or local or exact
    if len(exact) == 1:
        return exact[0]
    hint = f"Did you mean {either([one.label for one in towns[:4]])}?" if towns else "Check its spelling."
    raise refusal("map", "town", f"{'Several towns are' if exact else 'No town is'} called {name}. {hint}")


def rounded(at: LatLon) -> LatLon:
    return round(at[0], DECIMALS), round(at[1], DECIMALS)


def _junction_by(at: LatLon, radius_km: float, atlas: Atlas, home: Sequence[County]) -> str:
    """Only one so close that a distance from it is much the same as from the pin."""
    (lat, lon), reach = at, 0.005
    meeting = defaultdict(set)
    for line in atlas.lines((lon - reach, lat - reach, lon + reach, lat + reach), _ROADS):
        for x, y in line.geometry.coords if line.name else ():
            meeting[round(y, 5), round(x, 5)].add(as_said(line.name, home[0].state if home else ""))
    junctions = [
        (km_between(at, point), f"{one} at {other}")
        for point, names in meeting.items()
        for one, other in combinations(sorted(names), 2)
        # North Main Street only turns into South Main Street.
        if set(words_of(one)).symmetric_difference(words_of(other)).difference(DIRECTIONS)
    ]
    km, name = min(junctions, default=(radius_km, ""))
    return name if km <= radius_km / 10 else ""

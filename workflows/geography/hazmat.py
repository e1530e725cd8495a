"""The Emergency Response Guidebook's isolation circle and downwind zone, as a suggestion for the officer to confirm."""

import math
import re
from dataclasses import dataclass
from datetime import datetime

from workflows.geography.area import KM_PER_MILE, Circle, Ring
from workflows.geography.coordinates import DECIMALS
from workflows.geography.hazmat_table import CONTAINERS, GASES, Gas

WINDS = {"low": "Low: under 6 mph", "moderate": "Moderate: 6 to 12 mph", "high": "High: over 12 mph"}
TIMES = ("day", "night")

_KM_PER_FOOT = 0.0003048
_POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")


@dataclass(frozen=True)
class Distances:
    isolate_km: float
    downwind_km: float
    or_more: bool = False
    """The book stops at 7 miles, and the gas may go further."""


def gas_named(text: str) -> Gas | None:
    """By its name or its four-digit placard number. `Chlorine dioxide` is not chlorine."""
    words = set(re.findall(r"[a-z]+|\d+", text.lower().replace("sulph", "sulf")))
    words -= {"anhydrous", "refrigerated", "liquid", "gas", "un"}
    return next((gas for gas in GASES if words == set(gas.key.split("-")) or (words and words <= set(gas.ids))), None)


def distances(gas: Gas, container: str, wind: str, time: str) -> Distances:
    """The book's metric and US figures do not always agree, so each distance is the larger."""
    row = gas.rows[container]
    column = TIMES.index(time) * len(WINDS) + list(WINDS).index(wind)
    return Distances(
        isolate_km=max(row.isolate_m / 1000, round(row.isolate_ft * _KM_PER_FOOT, 6)),
        downwind_km=max(row.km[column], round(row.miles[column] * KM_PER_MILE, 6)),
        or_more=row.km[column] >= 11,
    )


def containers_of(gas: Gas) -> dict[str, str]:
    return {key: CONTAINERS[key] for key in gas.rows}


def read_wind_from(text: str) -> float:
    """Degrees from true north, from `225`, `SW` or `from the southwest`."""
    plain = re.sub(r"\b(?:from|out of|the|wind|degrees?)\b|[\s°-]", "", text[:100].lower())
    point = re.sub("north|south|east|west", lambda word: word[0][0], plain)
    if point in _POINTS:
        return _POINTS.index(point) * 22.5
    if (
        re.fullmatch(r"[0-9]{1,3}(?:\.[0-9]+)?", text.strip().rstrip("°").removesuffix(" degrees"))
        and float(plain) <= 360
    ):
        return float(plain) % 360
    raise ValueError("Say where the wind is coming from, as a direction such as SW, or in degrees from 0 to 360.")


def time_of_day(lat: float, lon: float, now: datetime) -> str:
    """The book's day is from sunrise to sunset."""
    from astral import Observer, sun

    # The sun's upper edge is on the horizon when its middle is 50 minutes of arc below.
    return "day" if sun.elevation(Observer(lat, lon), now, with_refraction=False) > -50 / 60 else "night"


def zone(lat: float, lon: float, wind_from: float, apart: Distances) -> tuple[Circle, Ring | None]:
    """The downwind zone is a square, with the spill at the middle of its upwind side. None if the circle holds it."""
    from pyproj import Geod

    circle, side = Circle(center=(lat, lon), radius_km=apart.isolate_km), apart.downwind_km * 1000
    if far_corner_km(apart) <= apart.isolate_km:
        return circle, None
    corners = []
    for across, along in ((-side / 2, 0), (-side / 2, side), (side / 2, side), (side / 2, 0)):
        bearing = wind_from + 180 + math.degrees(math.atan2(across, along))
        x, y, _ = Geod(ellps="WGS84").fwd(lon, lat, bearing, math.hypot(across, along))
        corners.append((round(y, DECIMALS), round(x, DECIMALS)))
    return circle, tuple(corners)


def far_corner_km(apart: Distances) -> float:
    return math.hypot(apart.downwind_km, apart.downwind_km / 2)

"""A point or a radius as responders give it. Each mistake is a ValueError with the fix."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Any

DECIMALS = 4
"""About 11 meters, and as many as IPAWS advises."""

_LONGEST = 100
_KM_IN = {
    **dict.fromkeys(("km", "kms", "kilometer", "kilometers", "kilometre", "kilometres"), 1.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1.609344),
    **dict.fromkeys(("meter", "meters", "metre", "metres"), 0.001),
    **dict.fromkeys(("ft", "foot", "feet"), 0.0003048),
    **dict.fromkeys(("yd", "yard", "yards"), 0.0009144),
}
_SPOKEN = {"half an?|(?:a |one )?half": "1/2", "(?:a |one )?quarter(?: of a)?": "1/4", "a|one": "1", "two": "2"}
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)"
_LENGTH = re.compile(rf"(\d+/[1-9]\d*|[1-9]\d{{0,2}}(?:,\d{{3}})+|{_NUMBER}) ?([a-z]*)\.?")
_ANGLE = rf"[+-]?(?:\d+ ){{0,2}}{_NUMBER}"
_PAIRS = (
    re.compile(rf"(?P<a>{_ANGLE}) ?(?P<x>[NSEW])[ ,]*(?P<b>{_ANGLE}) ?(?P<y>[NSEW])"),
    re.compile(rf"(?P<x>[NSEW]) ?(?P<a>{_ANGLE})[ ,]*(?P<y>[NSEW]) ?(?P<b>{_ANGLE})"),
    re.compile(rf"(?P<a>{_ANGLE})(?: ?, ?| (?=[+-]))(?P<b>{_ANGLE})(?P<x>)(?P<y>)"),
    re.compile(rf"(?P<a>[+-]?{_NUMBER}) (?P<b>{_NUMBER})(?P<x>)(?P<y>)"),
)
_BANDS = "CDEFGHJKLMNPQRSTUVWX"
_COLUMNS = ("ABCDEFGH", "JKLMNPQR", "STUVWXYZ")
_ROWS = "ABCDEFGHJKLMNPQRSTUV"
_GRID = re.compile(r"(?:USNG|MGRS)?:? ?(\d\d?) ?([A-Z]) ?([A-Z]) ?([A-Z]) ?(\d+)(?: (\d+))?")
_FORMS = "Write it like `35.73, -78.85`, `35 43 48 N 78 51 00 W` or `17S PV 94440 56180`."


def read_point(text: str) -> tuple[float, float]:
    """Latitude and longitude, from degrees, minutes and seconds, or the US National Grid."""
    plain = " ".join(re.sub("[−–]", "-", text[: _LONGEST + 1]).upper().split())
    if grid := _GRID.fullmatch(plain):
        return _on_grid(*grid.groups(""))
    plain = re.sub(r"^LAT[A-Z]*[.:= ]*(.+?)[ ,]+(?:LON[A-Z]*|LNG)[.:= ]*", r"\1, ", plain)
    plain = re.sub(r"NORTH|SOUTH|EAST|WEST", lambda word: word[0][0], plain)
    plain = " ".join(re.sub(r"""[°º˚'’′"”″:()\[\]]|DEG[A-Z]*""", " ", re.sub("[;/]", ",", plain)).split())
    found = next(filter(None, (pair.fullmatch(plain) for pair in _PAIRS)), None)
    if not found or len(text) > _LONGEST:
        address = "Tocsin cannot look up an address or a place name here: give its coordinates. "
        raise ValueError(f"This is not a point. {address if re.search('[A-Z]{3}| ST$| RD$', plain) else ''}{_FORMS}")
    first, second = _degrees(found["a"], found["x"]), _degrees(found["b"], found["y"])
    if found["x"] and (found["x"] in "NS") == (found["y"] in "NS"):
        raise ValueError(f"A point needs one of N and S, and one of E and W. {_FORMS}")
    return (second, first) if found["x"] in ("E", "W") else (first, second)


def with_radius_km(circle: Mapping[Any, Any]) -> dict[Any, Any]:
    """The circle with `radius_km` in place of `radius_miles`, `radius_feet` or `radius: 1 mile`."""
    keys = [key for key in circle if str(key).strip().lower().startswith("radius")]
    if len(keys) > 1:
        raise ValueError(f"The radius is given twice, as `{keys[0]}` and `{keys[1]}`. Keep one.")
    if not keys or (keys == ["radius_km"] and not re.search("[a-df-z/]", str(circle["radius_km"]).lower())):
        return dict(circle)
    unit = re.sub("[^a-z]", "", str(keys[0]).lower()).removeprefix("radius")
    rest = {key: value for key, value in circle.items() if key != keys[0]}
    return rest | {"radius_km": _kilometers(str(circle[keys[0]]), unit)}


def read_length(text: str) -> float:
    """In kilometers, from `1 mile`, `1/2 mi`, `1 1/2 miles`, `half a mile` or `1,500 ft`."""
    plain = " ".join(
        text[: _LONGEST + 1].lower().replace("½", " 1/2").replace("¼", " 1/4").replace("¾", " 3/4").split()
    )
    for words, number in _SPOKEN.items():
        plain = re.sub(rf"^(?:{words})[ -]", f"{number} ", plain)
    if mixed := re.fullmatch(r"(\d{1,3}) (\d)/([1-9])(.*)", plain):
        plain = f"{int(mixed[1]) + int(mixed[2]) / int(mixed[3]):f}{mixed[4]}"
    try:
        return _kilometers(plain, "")
    except ValueError:
        raise ValueError("Give a distance with its unit, such as 1 mile, 0.5 miles or 500 feet.") from None


@lru_cache(maxsize=4)
def grid_zones_near(bounds: tuple[float, float, float, float]) -> dict[str, set[str]]:
    """The US National Grid's zones over some ground, such as `17S`, each with the letters of its squares there."""
    from pyproj import Proj

    west, south, east, north = bounds
    zones: dict[str, set[str]] = {}
    steps = [step / 8 for step in range(9)]
    for lon, lat in product([west + (east - west) * x for x in steps], [south + (north - south) * y for y in steps]):
        zone, band = int((lon + 180) // 6) % 60 + 1, _BANDS[min(int((lat + 80) // 8), len(_BANDS) - 1)]
        easting, northing = Proj(proj="utm", zone=zone, south=lat < 0, ellps="WGS84")(lon, lat)
        column = _COLUMNS[(zone - 1) % 3][int(easting // 100_000) - 1]
        row = _ROWS[(int(northing // 100_000) + (0 if zone % 2 else 5)) % 20]
        zones.setdefault(f"{zone}{band}", set()).add(column + row)
    return zones


def _kilometers(text: str, unit_of_key: str) -> float:
    found = _LENGTH.fullmatch(text.strip().lower()) if len(text) <= _LONGEST else None
    # A lone `m` is left out, since people write it for miles and for meters.
    scales = {_KM_IN.get(unit) for unit in (unit_of_key, found[2]) if unit} if found else set()
    if not found or len(scales) != 1 or not (scale := scales.pop()):
        raise ValueError(
            "Give the radius as a number with one unit: `radius_miles: 1.5`, `radius_feet` or `radius_km`."
        )
    top, _, bottom = found[1].replace(",", "").partition("/")
    km = round(float(top) / float(bottom or 1) * scale, 6)
    if not 0 < km <= 1000:
        raise ValueError("Give a radius of more than 0, and of 621 miles (1,000 km) at most.")
    return km


def _degrees(angle: str, side: str) -> float:
    whole, *parts = (abs(float(number)) for number in angle.split())
    if any(part >= 60 for part in parts):
        raise ValueError(f"Minutes and seconds must be under 60. {_FORMS}")
    if angle.startswith("-") and side in ("N", "E"):
        raise ValueError(f"`{angle} {side}` points both ways. Take out the minus sign or the letter.")
    size = round(whole + sum(part / 60**place for place, part in enumerate(parts, 1)), DECIMALS) if parts else whole
    return -size if angle.startswith("-") or side in ("S", "W") else size


def _on_grid(number: str, band: str, column: str, row: str, east: str, north: str) -> tuple[float, float]:
    """The middle of the square that the reference names."""
    # It is slow to load, and few incidents need it.
    from pyproj import Proj

    if not north:
        east, north = east[: len(east) // 2], east[len(east) // 2 :]
    if len(east) != len(north) or not 3 <= len(east) <= 5:
        raise ValueError("A USNG point needs two groups of 3, 4 or 5 digits each, as in `17S PV 94440 56180`.")
    zone, side = int(number), 10 ** (5 - len(east))
    columns = _COLUMNS[(zone - 1) % 3]
    if 1 <= zone <= 60 and band in _BANDS and column in columns and row in _ROWS:
        easting = (columns.index(column) + 1) * 100_000 + (int(east) + 0.5) * side
        northing = (_ROWS.index(row) - (0 if zone % 2 else 5)) % 20 * 100_000 + (int(north) + 0.5) * side
        south_edge = _BANDS.index(band) * 8 - 80
        utm = Proj(proj="utm", zone=zone, south=south_edge < 0, ellps="WGS84")
        # The rows' letters repeat every 2,000 km, and the band tells which time round it is.
        for lap in range(5):
            longitude, latitude = utm(easting, northing + lap * 2_000_000, inverse=True)
            if south_edge - 0.01 <= latitude <= south_edge + (12 if band == "X" else 8) + 0.01:
                return round(latitude, DECIMALS), round(longitude, DECIMALS)
    raise ValueError(f"The grid zone {number}{band} has no square {column}{row}. Check the letters.")

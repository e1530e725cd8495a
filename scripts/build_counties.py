"""Build workflows/data/counties.gz. Run it as: pip install plotly-geo tzfpy && python scripts/build_counties.py

Shapes and names: US Census Bureau, 2016 cartographic boundary files at 1:500,000 (public domain), as shipped in
plotly-geo. Time zones: looked up with tzfpy, whose boundaries come from timezone-boundary-builder
(© OpenStreetMap contributors, ODbL).

The file is a run of gzip members, so `zcat` shows all of it. The first is a table with a line for each county.
Each later one is a county's shape, which can be unpacked without the others.
"""

import gzip
import json
from collections import Counter
from collections.abc import Iterator
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import Any

import shapefile
import shapely
from shapely.geometry import shape
from tzfpy import get_tz

from workflows.geography.counties import GRID

TARGET = Path(__file__).parent.parent / "workflows" / "data" / "counties.gz"
TOLERANCE = 0.0004  # Degrees: 45 m at most.
KINDS = {
    **{"00": "", "03": "City and Borough", "04": "Borough", "05": "Census Area", "06": "County", "07": "District"},
    **{"10": "Island", "12": "Municipality", "13": "Municipio", "15": "Parish", "25": "City"},
}
SHORT_NAMES = {"MP": "Northern Mariana Islands", "VI": "Virgin Islands"}
PLANNING_REGIONS = {
    "110": "Capitol",
    "120": "Greater Bridgeport",
    "130": "Lower Connecticut River Valley",
    "140": "Naugatuck Valley",
    "150": "Northeastern Connecticut",
    "160": "Northwest Hills",
    "170": "South Central Connecticut",
    "180": "Southeastern Connecticut",
    "190": "Western Connecticut",
}
WITHOUT_SHAPES = [
    ("002063", "Chugach", "Chugach Census Area", "AK", "America/Anchorage"),
    ("002066", "Copper River", "Copper River Census Area", "AK", "America/Anchorage"),
    ("064000", "Micronesia", "Federated States of Micronesia", "FM", "Pacific/Pohnpei"),
    ("068000", "Marshall Islands", "Marshall Islands", "MH", "Pacific/Majuro"),
    ("070000", "Palau", "Palau", "PW", "Pacific/Palau"),
    ("074000", "Minor Outlying Islands", "United States Minor Outlying Islands", "UM", "Pacific/Midway"),
    ("074300", "Midway", "Midway Islands", "UM", "Pacific/Midway"),
    *(
        (f"009{code}", name, f"{name} Planning Region", "CT", "America/New_York")
        for code, name in PLANNING_REGIONS.items()
    ),
]


def census(layer: str) -> Iterator[Any]:
    with shapefile.Reader(str(files("_plotly_geo") / "package_data" / f"cb_2016_us_{layer}_500k")) as reader:
        yield from reader.iterShapeRecords()


def steps(ring: shapely.LinearRing) -> list[int]:
    """Each point as its distance from the one before, which packs far smaller than the point."""
    points = [(0, 0), *((round(x * GRID), round(y * GRID)) for x, y in ring.coords)]
    return [step for (x0, y0), (x1, y1) in pairwise(points) for step in (x1 - x0, y1 - y0)]


def pack(text: str) -> bytes:
    return gzip.compress(text.encode(), mtime=0)


def main() -> None:
    states = {item.record.STATEFP: item.record for item in census("state")}
    zones: dict[str, Counter[str]] = {code: Counter() for code in states}
    rows: list[tuple[str, ...]] = [(*row, "") for row in WITHOUT_SHAPES]
    shapes = bytearray()
    for item in sorted(census("county"), key=lambda item: item.record.GEOID):
        record, whole = item.record, shapely.make_valid(shape(item.shape))
        inside = max(shapely.get_parts(whole), key=lambda part: part.area).representative_point()
        zone = get_tz(inside.x, inside.y)
        zones[record.STATEFP][zone] += 1
        outline = shapely.set_precision(whole.simplify(TOLERANCE), 1 / GRID)
        polygons = [[steps(ring) for ring in shapely.get_rings(part)] for part in shapely.get_parts(outline)]
        packed = pack(json.dumps(polygons, separators=(",", ":")) + "\n")
        where = " ".join(map(str, (len(shapes), len(packed), *(round(edge * GRID) for edge in outline.bounds))))
        shapes += packed
        full_name = f"{record.NAME} {KINDS[record.LSAD]}".strip()
        rows.append((f"0{record.GEOID}", record.NAME, full_name, states[record.STATEFP].STUSPS, zone, where))
    for code, state in states.items():
        name = SHORT_NAMES.get(state.STUSPS, state.NAME)
        rows.append((f"0{code}000", name, state.NAME, state.STUSPS, zones[code].most_common(1)[0][0], ""))
    TARGET.write_bytes(pack("".join("\t".join(row) + "\n" for row in sorted(rows))) + shapes)
    print(f"{len(rows)} places, {TARGET.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()

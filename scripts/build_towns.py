"""Build workflows/data/towns.gz from Debian's weather-util-data: python scripts/build_towns.py /usr/share/weather-util

Names and points: US Census Bureau, 2022 Gazetteer files of places, county subdivisions and ZIP code tabulation areas
(public domain). Each line is a key, a name, a state, a latitude and a longitude, and the lines are sorted.
"""

import gzip
import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from workflows.geography.search.spelling import key_of

TARGET = Path(__file__).parent.parent / "workflows" / "data" / "towns.gz"
KIND = re.compile(
    r" (?:city and borough|(?:metro|metropolitan|unified|consolidated) government|urban county|zona urbana|comunidad"
    r"|(?:metro |charter )?township|city|town|village|borough|municipality|corporation|CDP)?(?: ?\(balance\))?$"
)
TOWNSHIPS_ARE_TOWNS = ("MI", "NJ", "PA")
SPOKEN = {"Boise City, ID": "Boise", "Urban Honolulu, HI": "Honolulu", "Lexington-Fayette, KY": "Lexington"}


def entries(path: Path) -> Iterator[tuple[str, str, float, float]]:
    for section in gzip.decompress(path.read_bytes()).decode().split("\n[")[1:]:
        if point := re.search(r"centroid = \((.+), (.+)\)", section):
            named = re.search(r"description = (.+)", section)
            lat, lon = (math.degrees(float(angle)) for angle in point.groups())
            yield section.partition("]")[0].removeprefix("fips"), named[1] if named else "", lat, lon


def names_in(described: str, state: str) -> list[str]:
    """A city that is merged with its county, or has a second name in brackets, goes by the one that people say."""
    name = KIND.sub("", described)
    if re.search(r"government|(?:County|Silver Bow) \(balance\)", described):
        return [re.split("[-/]", name)[0]]
    if both := re.fullmatch(r"(.+) \((.+)\)", name):
        return [both[1]] if both[2].endswith("County") else [both[1], both[2]]
    return [SPOKEN.get(f"{name}, {state}", name)]


def main(folder: Path) -> None:
    towns: dict[tuple[str, str], list[tuple[float, float]]] = {}
    # Places come first. A subdivision is added where it is the town itself, as in New England.
    for code, description, lat, lon in sorted(entries(folder / "places.gz"), key=lambda entry: len(entry[0])):
        described, _, state = description.rpartition(", ")
        is_town = described.endswith(" town") or (described.endswith(" township") and state in TOWNSHIPS_ARE_TOWNS)
        if len(code) == 7 or (len(code) == 10 and is_town):
            for name in names_in(described, state):
                known = towns.setdefault((name, state), [])
                if len(code) == 7 or all(math.dist((lat, lon), other) > 0.15 for other in known):
                    known.append((lat, lon))
    rows = [(key_of(name), name, state, *point) for (name, state), points in towns.items() for point in points]
    rows += [(code, code, "", lat, lon) for code, _, lat, lon in entries(folder / "zctas.gz")]
    lines = sorted(f"{key}\t{name}\t{state}\t{lat:.3f}\t{lon:.3f}" for key, name, state, lat, lon in rows)
    TARGET.write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]))

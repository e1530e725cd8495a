"""Addresses and junctions drawn from the Census Bureau's file for Perquimans County, respelled as people type them."""

import random
from collections import defaultdict

import pytest
import shapefile
from pyproj import Geod, Transformer
from shapely import LineString

from workflows.geography import counties
from workflows.geography.atlas import MemoryAtlas
from workflows.geography.search import find
from workflows.reading.layers.layer import read_layers
from workflows.reading.layers.model import Choices

EDGES = "tl_2020_37143_edges.zip"
HOME = (counties.by_same("037143"),)
TO_METERS = Transformer.from_crs(4269, 32618, always_xy=True)
LONG = {
    **{"St": "Street", "Rd": "Road", "Dr": "Drive", "Ln": "Lane", "Ct": "Court", "Ave": "Avenue", "Cir": "Circle"},
    **{"Trl": "Trail", "Blvd": "Boulevard", "Hwy": "Highway", "Aly": "Alley", "Lndg": "Landing", "Pl": "Place"},
    **{"N": "North", "S": "South", "E": "East", "W": "West", "1st": "First", "2nd": "Second", "3rd": "Third"},
}
ROUTES = {
    "US Hwy 17": ["US 17", "US-17", "Hwy 17", "highway 17", "U.S. 17"],
    "State Hwy 37": ["NC 37", "nc37", "Hwy 37"],
}


@pytest.fixture(scope="module")
def roads(outside):
    with shapefile.Reader(outside / "geo" / EDGES) as reader:
        rows = [(item.record.as_dict(), item.shape.points) for item in reader.iterShapeRecords()]
    return [(row, points) for row, points in rows if row["FULLNAME"] and row["MTFCC"].startswith("S")]


@pytest.fixture(scope="module")
def atlas(outside):
    with (outside / "geo" / EDGES).open("rb") as file:
        (layer,) = read_layers(file, EDGES, HOME, Choices())
    return MemoryAtlas("perquimans", all_lines=tuple(layer.items))


def ranges_of(row):
    ends = ((side, row[f"{side}FROMADD"], row[f"{side}TOADD"]) for side in "LR")
    return [(side, int(a), int(b), row[f"ZIP{side}"]) for side, a, b in ends if a.isdigit() and b.isdigit()]


def respelled(name, chance):
    words = chance.choice(ROUTES.get(name, [name])).split()
    way = chance.choice(["as it is", "in full", "with stops", "without its kind", "with a slip"])
    if way == "in full":
        words = [LONG.get(word, word) for word in words]
    elif way == "with stops":
        words = [f"{word}." if word in LONG and word.isalpha() else word for word in words]
    elif way == "without its kind" and words[-1] in ("St", "Rd", "Dr", "Ln", "Ave", "Blvd", "Trl"):
        words.pop()
    elif way == "with a slip" and len(word := max(words, key=len)) > 5:
        at = chance.randrange(1, len(word) - 1)
        slips = [word[at + 1 :], word[at] + word[at:], word[at + 1] + word[at] + word[at + 2 :], "x" + word[at + 1 :]]
        words[words.index(word)] = word[:at] + chance.choice(slips)
    return chance.choice([str, str.lower, str.upper])(" ".join(words))


def addresses(roads, chance, count):
    numbered = [(row, points, one) for row, points in roads for one in ranges_of(row)]
    for row, points, (_, first, last, code) in chance.sample(numbered, count):
        number = chance.randrange(min(first, last), max(first, last) + 1, 2)
        share = (number - first) / (last - first) if last != first else 0.5
        at = LineString([TO_METERS.transform(*point) for point in points]).interpolate(share, normalized=True)
        after = chance.choice(["", "", f" {code}", f", NC {code}", " Apt 2"])
        yield (
            f"{number} {respelled(row['FULLNAME'], chance)}{after}",
            TO_METERS.transform(at.x, at.y, direction="INVERSE"),
        )


def junctions(roads, chance, count):
    names, where = defaultdict(set), {}
    for row, points in roads:
        for node, point in ((row["TNIDF"], points[0]), (row["TNIDT"], points[-1])):
            names[node].add(row["FULLNAME"])
            where[node] = point
    for node in chance.sample(sorted(node for node in names if len(names[node]) > 1), count):
        pair = [respelled(name, chance) for name in chance.sample(sorted(names[node]), 2)]
        yield chance.choice([" at ", " and ", " & ", " / ", "/", " @ "]).join(pair), where[node]


def ranks(atlas, cases):
    """Where in the list each was found within 100 m, or None."""
    for text, (lon, lat) in cases:
        meters = [Geod(ellps="WGS84").inv(lon, lat, one.lon, one.lat)[2] for one in find(text, atlas, HOME)]
        yield text, next((rank for rank, away in enumerate(meters) if away <= 100), None)


def test_addresses_and_junctions_are_found_first(roads, atlas):
    chance = random.Random(13)
    found = list(ranks(atlas, [*addresses(roads, chance, 200), *junctions(roads, chance, 100)]))
    # Some texts name two places, as when a loop meets its road twice. Both are offered, and one must come second.
    assert [text for text, rank in found if rank is None] == []
    assert sum(rank == 0 for _, rank in found) >= 0.98 * 300


@pytest.mark.parametrize(
    "street",
    ["Salem St", "Peachtree Ave", "Zzyzx Rd", "Pike St", "US 64", "I-17", "NC 17", "Sesame Street", "9th Ave", "Dr"],
)
def test_a_street_that_does_not_exist_finds_nothing(atlas, street):
    for text in (
        street,
        f"100 {street}",
        f"100 block of {street}",
        f"Church St at {street}",
        f"101 {street}, Hertford",
    ):
        assert find(text, atlas, HOME) == [], text


def test_roads_that_never_meet_have_no_junction(atlas):
    assert find("Dobbs St at Snug Harbor Rd", atlas, HOME) == []

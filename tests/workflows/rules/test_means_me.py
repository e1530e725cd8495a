"""Whose ground a place is on, as an incident's messages follow one another."""

import math
import random
from datetime import timedelta

from shapely import Point

from tests.support import AFTERNOON, message
from workflows.geography.area import Area, Circle, polygon_of
from workflows.rules.means_me import Lies, Spot, covers_of
from workflows.vocabulary import MessageKind

RINGS = {
    name: ((35.7, west), (35.7, west + 0.05), (35.75, west + 0.05), (35.75, west))
    for name, west in (("A", -78.9), ("B", -78.8), ("C", -78.7))
}
SHAPES = {name: polygon_of(ring) for name, ring in RINGS.items()}


def sent(zones, response="Evacuate", kind="update", **changes):
    base = message()
    area = Area(
        description=zones,
        counties=base.area.counties,
        polygons=tuple(RINGS[zone] for zone in zones),
        zones=tuple(zones),
        from_zones=True,
    )
    return base.model_copy(
        update={"area": area, "event": "CEM", "responses": (response,), "kind": MessageKind(kind)} | changes
    )


def orders(*messages, now=AFTERNOON, shapes=SHAPES):
    """What the middle of each zone is told."""
    covers = covers_of(messages, shapes, now)
    return {
        name: told
        for name, shape in SHAPES.items()
        for spot in [Spot(shape.centroid.y, shape.centroid.x, 30)]
        if (told := [cover.message.responses[0] for cover in covers if cover.place_of(spot) is Lies.INSIDE])
    }


def test_each_zone_has_the_last_word_that_was_meant_for_it():
    ready, order = sent("ABC", "Prepare", "alert"), sent("AB")
    assert orders(ready, order) == {"A": ["Evacuate"], "B": ["Evacuate"], "C": ["Prepare"]}
    assert orders(ready, order, shapes={}) == orders(ready, order)
    lift = sent("A", "AllClear", "all-clear", lifts=("A",))
    assert orders(ready, order, lift) == orders(ready, order, lift, sent("B")) == {"B": ["Evacuate"], "C": ["Prepare"]}
    assert orders(ready, order, lift, sent("B"), sent("AB", "Shelter"))["A"] == ["Shelter"]
    assert orders(sent("AB", kind="alert"), sent("A")) == {"A": ["Evacuate"]}
    assert orders(order, sent("AB", "Monitor", event="ADR"))["A"] == ["Monitor", "Evacuate"]
    covers = covers_of([order, sent("AB", media=("subscribers",))], SHAPES, AFTERNOON)
    assert [cover.message for cover in covers if cover.is_for_everyone] == [order]


def test_what_has_ended_or_not_begun_or_is_not_for_the_public_covers_nothing():
    alert, later = sent("A", kind="alert"), AFTERNOON + timedelta(minutes=30)
    assert orders(alert, sent("A", kind="all-clear")) == orders(alert, sent("A", kind="retraction")) == {}
    assert orders(sent("A", kind="alert", send_at=later)) == orders(sent("A", kind="alert", event="RWT")) == {}
    assert orders(sent("A", kind="alert", media=("partners",))) == {}
    assert orders(alert, sent("A", kind="all-clear", send_at=later)) == {"A": ["Evacuate"]}
    assert [cover.lapsed for cover in covers_of([alert], SHAPES, alert.expires)] == [True]


def test_the_simplified_line_of_a_whole_county_is_not_trusted_to_the_street():
    whole = message().model_copy(update={"area": Area(description="Wake", counties=message().area.counties)})
    (cover,) = covers_of([whole], {}, AFTERNOON)
    lon, lat = max(cover.ground.convex_hull.exterior.coords, key=lambda point: point[1])
    assert [cover.place_of(Spot(lat + km / 111.2, lon, 10)) for km in (0.6, 2)] == [Lies.NEAR, Lies.OUTSIDE]


def test_nobody_who_is_inside_is_told_no_however_far_off_their_point_is_within_its_doubt():
    chance, circle = random.Random(11), Circle(center=(61.2, -149.9), radius_km=1.6)
    area = Area(description="a mile", counties=message().area.counties, circles=(circle,))
    (cover,) = covers_of([message().model_copy(update={"area": area})], {}, AFTERNOON)

    def moved(lat, lon, meters):
        turn, degrees = chance.uniform(0, math.tau), meters / 111_195
        return lat + degrees * math.sin(turn), lon + degrees * math.cos(turn) / math.cos(math.radians(lat))

    for _ in range(300):
        home, doubt = moved(*circle.center, chance.uniform(1300, 1595)), chance.choice((10, 100, 1000, 5000))
        assert cover.ground.intersects(Point(home[1], home[0]))
        assert cover.place_of(Spot(*moved(*home, doubt), doubt)) is not Lies.OUTSIDE
    assert cover.place_of(Spot(*moved(*circle.center, 1850), 30)) is Lies.OUTSIDE
    assert cover.place_of(Spot(*circle.center, 5000)) is Lies.NEAR

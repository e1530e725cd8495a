"""Areas and times as people really give them, from the form to what the stand-ins received."""

import gzip
import json
import math
from dataclasses import replace
from datetime import datetime

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from sqlalchemy import event

from orchestrator.engine import directory, drafts, zone_edits
from orchestrator.engine.proposals import Proposal, Setting, propose
from orchestrator.store.tables import IncidentRow, MessageRow
from orchestrator.web.views.proposals import of_form
from tests.scenarios.receipts import cap
from tests.support import AFTERNOON, bundled
from workflows.geography import counties
from workflows.geography.area import Zone, shape_of, square_km
from workflows.geography.atlas import MemoryAtlas, Outline, OutlineKind
from workflows.geography.extent import unnamed_counties
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind, Mode

LEAK = {"template": "gas-leak", "blanks": {"place": "the mill district"}, "media": ["wea"], "checklist": True}
APEX = [[35.745, -78.865], [35.745, -78.835], [35.72, -78.835], [35.72, -78.865]]
WAKE = counties.shape(counties.by_same("037183"))


def square(latitude, longitude, side=0.004):
    return [
        [latitude, longitude],
        [latitude + side, longitude],
        [latitude + side, longitude + side],
        [latitude, longitude + side],
    ]


def proposed(area, playbook="wake-county", now=AFTERNOON, towns=(), zones=(), **changes):
    rules = bundled(playbook)
    setting = Setting(rules, Mode.LIVE, now, frozenset(rules.channels), zones)
    return propose(LEAK | {"area": area} | changes, replace(setting, atlas=lambda: MemoryAtlas(all_outlines=towns)))


def errors(*arguments, **changes):
    try:
        problems = proposed(*arguments, **changes).problems
    except Refusal as refused:
        problems = refused.problems
    return [f"{problem.rule}: {problem.message}" for problem in problems if problem.level == "error"]


def send(desk, area, **changes):
    draft = drafts.open_incident(desk.engine, Mode.DRILL, LEAK | {"area": area} | changes, "officer")
    desk.incident = draft.incident_id
    desk.approve(drafts.submit(desk.engine, draft.id, "officer"))
    desk.run(seconds=30)
    return draft


def ground(item):
    rings = etree.fromstring(item.content).find("{*}info").iter("{*}polygon")
    return shape_of([[tuple(map(float, pair.split(","))) for pair in ring.text.split()] for ring in rings])


def test_scattered_sites_are_covered_inside_their_county(desk):
    # Just inside the county line, all the way round, where a straight strip between two often leaves the county.
    edge = WAKE.buffer(-0.01).exterior
    sites = [
        square(round(at.y, 4), round(at.x, 4), 0.002)
        for at in (edge.interpolate(n / 21, normalized=True) for n in range(21))
    ]
    directory.save_zones(desk.engine, [Zone(name="Parks", polygons=sites)], "admin")
    send(desk, {"zones": ["Parks"]})
    (alert,) = desk.received("ipaws")
    assert ground(alert).covers(shape_of(sites))
    assert WAKE.buffer(0.003).covers(ground(alert))
    assert cap(alert, "geocode/{*}value") == "037183"


def test_the_remit_is_judged_on_the_officers_shape_and_not_on_its_cover():
    # The county's own outline, which no cover of 100 points can stay inside.
    county = counties.shape(counties.by_same("037013"))
    area = {"counties": ["Beaufort, NC"], "polygon": [(y, x) for x, y in county.segmentize(0.003).exterior.coords]}
    rules = bundled().model_copy(update={"area": bundled().area.model_copy(update={"counties": ("Beaufort",)})})
    proposal = propose(LEAK | {"area": area}, Setting(rules, Mode.LIVE, AFTERNOON, frozenset(rules.channels)))
    assert proposal.ok
    assert unnamed_counties(proposal.message.area)
    assert any("No such shape was found that stays out of" in problem.message for problem in proposal.problems)


@pytest.mark.parametrize("playbook", ["wake-county", "us-generic"])
@pytest.mark.parametrize(
    ("area", "said"),
    [
        (
            {"polygons": [APEX, [[y, -x] for y, x in APEX]]},
            "Polygon 2 is out of place. The longitudes lack their minus",
        ),
        ({"polygon": APEX, "circle": "-78.6,35.7 1"}, "Circle 1 is out of place. Latitude and longitude look swapped"),
        ({"counties": ["Wake, NC"], "polygons": [square(35.2, -80.8), APEX]}, "Polygon 1 is out of place"),
        ({"counties": ["Wake, NC"], "polygon": APEX, "zones": ["Far"]}, "The zone Far is out of place"),
        (
            {"polygon": [*APEX[:3], [35.72, -87.865]]},
            "506 miles across (439 square miles), and reaches into 29 counties in NC and TN",
        ),
        ({"counties": ["Wake, NC"], "polygon": [*APEX[:3], [35.72, -87.865]]}, "29 counties in NC and TN"),
        ({"polygon": [[52.2, 179], [52.2, -176.4], [51.3, -176.4]]}, "Polygon 1 crosses the 180th meridian"),
        ({"circle": "51.95,179.7 40"}, "Circle 1 crosses the 180th meridian"),
    ],
)
def test_a_shape_in_the_wrong_place_is_named(playbook, area, said):
    assert said in errors(area, playbook, zones=[Zone(name="Far", polygons=[square(35.2, -80.8)])])[0]


def test_a_large_area_goes_once_its_counties_are_named_and_never_far_out_to_sea():
    area = {"polygon": [[35.7, -79.3], [35.8, -79.3], [35.8, -78.0], [35.7, -78.0]]}
    assert [said[:10] for said in errors(area, "us-generic")] == ["area-large"]
    named = [place.same for place in proposed(area, "us-generic").message.area.counties]
    assert errors(area | {"counties": named}, "us-generic") == []
    (said,) = errors({"polygon": [[35.2, -75.7], [35.25, -75.6], [35.2, -57.6]]}, "us-generic")
    assert "beyond its counties" in said


def test_each_medium_gets_the_best_shape_that_it_takes(make_desk):
    desk = make_desk("us-generic")
    sites = [square(35.7 + n % 4 * 0.05, -78.75 + n // 4 * 0.05) for n in range(12)]
    send(desk, {"polygons": sites}, media=["wea", "nwr", "subscribers"])
    desk.follow_up("all-clear")
    desk.run(seconds=30)
    alerts, endings = ({item.to: item for item in desk.received("ipaws")[at : at + 2]} for at in (0, 2))
    phones, radio = ground(alerts["CMAS, PUBLIC"]), ground(alerts["NWEM"])
    assert phones.equals(proposed({"polygons": sites}, "us-generic").message.area.geometry())
    assert radio.covers(shape_of(sites))
    assert square_km(radio) > 5 * square_km(phones)
    assert ground(endings["CMAS, PUBLIC"]).equals(phones)
    assert "All clear" in cap(endings["NWEM"], "headline")
    shapes = desk.deliveries("everbridge", desk.rows(MessageRow, number=1)[0])[0].rendering["data"]["shapes"]
    assert shapes == sites


@settings(max_examples=6)
@given(st.integers(3, 150), st.sampled_from(["wea", "nwr", "web"]), st.booleans())
def test_whatever_passes_beside_the_date_line_can_be_approved(corners, medium, both_sides):
    turns = [math.pi * n / (corners - 1) for n in range(corners)]
    halves = [
        [[51.9 + 0.1 * math.cos(t), side * (180 - 1.4 * round(math.sin(t), 9))] for t in turns] for side in (1, -1)
    ]
    area = {"counties": ["Aleutians West"], "polygons": halves[: 1 + both_sides]}
    proposal = proposed(area, "us-generic", media=[medium])
    assert proposal.ok, proposal.problems
    sent = Proposal.model_validate_json(proposal.model_dump_json()).message.as_for([medium]).area.geometry()
    assert sent.covers(shape_of(area["polygons"]))
    assert sent.area < 2 * shape_of(area["polygons"]).area


IN_CARY = {"counties": ["Wake", "Chatham"], "annexed": "Cary", "circle": "35.82,-78.91 1"}
IN_DURHAM = {"counties": ["Durham"], "annexed": "Raleigh", "circle": "35.99,-78.90 6"}


def test_an_annexed_area_stays_near_the_county_where_the_map_has_no_towns():
    assert "over 3 miles beyond Wake County" in errors(IN_DURHAM)[0]
    unchecked = proposed(IN_CARY)
    assert unchecked.ok
    assert any("does not have the limits of Cary" in problem.message for problem in unchecked.problems)


def test_an_annexed_area_must_lie_in_its_town(outside):
    places = json.loads(gzip.decompress((outside / "geo" / "place-outlines-nc-2019.geojson.gz").read_bytes()))
    towns = tuple(
        Outline(
            OutlineKind.TOWN, one["properties"]["NAMELSAD"], shapely.make_valid(shapely.geometry.shape(one["geometry"]))
        )
        for one in places["features"]
        if one["properties"]["NAME"] in ("Cary", "Raleigh")
    )
    assert not any(problem.rule == "area-annexed" for problem in proposed(IN_CARY, towns=towns).problems)
    assert "beyond the limits of Raleigh" in errors(IN_DURHAM, towns=towns)[0]
    assert "beyond the limits of Cary" in errors(IN_CARY | {"circle": "35.70,-78.96 1"}, towns=towns)[0]


def test_a_preview_reads_only_the_zones_that_it_needs(desk):
    zones = [Zone(name=f"Z{n}", polygons=[square(35.7 + n % 10 * 0.02, -78.75 + n // 10 * 0.02)]) for n in range(100)]
    directory.save_zones(desk.engine, zones, "admin")
    zone_edits.save_zone(desk.engine, Zone(name="Z99", polygons=[square(35.705, -78.75)]), "admin", replace=True)
    zone_edits.rename_zone(desk.engine, "Z99", "Beside", "admin")
    (incident,) = desk.rows(IncidentRow, id=drafts.open_incident(desk.engine, Mode.DRILL, {}, "officer").incident_id)
    read = set()

    @event.listens_for(desk.engine.database.pool, "before_cursor_execute")
    def note(connection, cursor, statement, parameters, *_):
        if "zone.zone" in statement:
            read.update([one for one in parameters if isinstance(one, str)] or ["all"])

    for area in ({"zones": ["z 0"]}, {"polygon": square(35.701, -78.749, 0.002)}):
        preview = of_form(desk.engine, LEAK | {"area": area}, incident, MessageKind.ALERT)
        assert (preview.proposal.message.area.zones, preview.next_door) == (("Z0",), ["Beside"])
    assert read == {"z 0", "Z0", "Beside"}


@pytest.mark.parametrize(
    ("now", "typed", "issued", "expires"),
    [
        ("18 14:00", {"duration": "until 6pm"}, "18 14:00", "18 18:00"),
        ("18 23:00", {"duration": "Till 7:30 a.m."}, "18 23:00", "19 07:30"),
        ("18 14:00", {"until": "midnight"}, "18 14:00", "19 00:00"),
        ("18 14:00", {"until": "noon tomorrow"}, "18 14:00", "19 12:00"),
        ("18 14:00", {"until": "5 PM CST"}, "18 14:00", "18 18:00"),
        ("18 14:00", {"duration": "until Dec 19, 2026 at 9 am"}, "18 14:00", "19 09:00"),
        ("18 14:00", {"send_at": "3 pm", "duration": "until 1730"}, "18 15:00", "18 17:30"),
        ("18 22:00", {"send_at": "8 am", "until": "tomorrow at 10 am"}, "19 08:00", "19 10:00"),
    ],
)
def test_a_time_of_day_is_the_next_one(now, typed, issued, expires):
    now, issued, expires = (datetime.fromisoformat(f"2026-12-{one}-05:00") for one in (now, issued, expires))
    message = proposed({"polygon": APEX}, now=now, **typed).message
    assert (message.issued, message.expires) == (issued, expires)


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"send_at": "1:55 pm"}, "scheduled time is past"),
        ({"duration": "until 1pm"}, "would end at 1:00 PM EST, Dec 18"),
        ({"duration": "until 6"}, "not a date with a time"),
        ({"duration": "2h", "until": "6pm"}, "Keep one"),
    ],
)
def test_a_time_just_missed_or_in_doubt_is_not_moved_to_tomorrow(typed, said):
    assert said in errors({"polygon": APEX}, **typed)[0]


def test_times_of_day_keep_their_day_in_later_messages(desk):
    alert = send(desk, {"polygon": APEX}, duration="until 1pm tomorrow", onset="3 pm", requested_at="1:50 pm")
    desk.run(hours=12)
    desk.follow_up("update", area={"polygon": square(35.72, -78.87, 0.04)})
    desk.run(seconds=30)
    times = {(cap(item, "onset"), cap(item, "expires")) for item in desk.received("ipaws")}
    assert (len(desk.received("ipaws")), times) == (2, {("2026-12-18T15:00:00-05:00", "2026-12-19T13:00:00-05:00")})
    assert desk.rows(MessageRow, id=alert.id)[0].form["requested_at"] == "2026-12-18 13:50:00"

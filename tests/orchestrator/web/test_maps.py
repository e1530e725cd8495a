"""Maps as they are served: who is shown what, and how much work a stranger can cause."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace

import pytest
from lxml import etree

from orchestrator.engine import directory, drafts, follow_ups
from tests.orchestrator.web.fixtures import assert_accessible
from workflows.geography.area import Zone
from workflows.vocabulary import MessageKind

APEX = {"lat": 35.7327, "lon": -78.8503, "zoom": 15, "width": 700, "height": 500}


def zone(name, column):
    west = -78.87 + column * 0.015
    return Zone(name=name, polygons=[[(35.72, west), (35.745, west), (35.745, west + 0.015), (35.72, west + 0.015)]])


def labels(response):
    assert (response.status_code, response.headers["content-type"]) == (200, "image/svg+xml")
    return etree.fromstring(response.content).xpath("//@aria-label")


@pytest.fixture
def site(console, practice_map):
    console.engine.map.fallback = practice_map
    directory.save_zones(console.engine, [zone("Zone 1", 0), zone("Zone 2", 1), zone("Plant <yard>", 2)], "admin")
    return console


def test_anyone_is_shown_the_streets_and_only_staff_the_saved_zones_and_facilities(site):
    asked = APEX | {"zones": True, "zoom": 14}
    staff, stranger = site.client("officer"), site.public_port()
    private = {"Zone 1", "Plant <yard>", "Apex Senior Living"}
    assert private | {"Chatham St"} <= set(labels(staff.get("/map/view.svg", params=asked)))
    seen = labels(stranger.get("/map/view.svg", params=asked))
    assert "Chatham St" in seen
    assert private.isdisjoint(seen)
    base = stranger.get("/map/base").json()
    assert (base["zones"], base["streets"], "made up" in base["credit"]) == ([], True, True)


def test_a_view_is_drawn_again_when_the_map_or_a_zone_changes(site, practice_map):
    staff, asked = site.client("officer"), APEX | {"zones": True}
    first = staff.get("/map/view.svg", params=asked)

    def again():
        return staff.get("/map/view.svg", params=asked, headers={"If-None-Match": first.headers["etag"]})

    assert again().status_code == 304
    directory.remove_zone(site.engine, "Zone 2", "admin")
    assert "Zone 2" in set(labels(first)) - set(labels(again()))
    site.engine.map.fallback = replace(practice_map, version="next", all_lines=())
    assert "Chatham St" in set(labels(first)) - set(labels(again()))


@pytest.mark.parametrize("bad", [{"width": 50_000}, {"zoom": "nan"}, {"lat": 90}, {"lon": "inf"}, {"height": 0}])
def test_a_view_out_of_bounds_is_refused_by_name(console, bad):
    refused = console.anonymous(headers={"Accept": "application/json"}).get("/map/view.svg", params=APEX | bad)
    assert refused.status_code == 422
    assert next(iter(bad)) in refused.text


def test_a_crowd_of_views_is_turned_away_and_holds_up_neither_the_alerts_map_nor_the_officer(site, practice_map):
    site.desk.launch()
    site.desk.run(seconds=5)
    go = threading.Event()

    class Stalled(type(practice_map)):
        def lines(self, bounds, kinds):
            if bounds[0] > -78.7:
                go.wait(30)
            return super().lines(bounds, kinds)

    site.engine.map.fallback = Stalled(
        practice_map.version, all_lines=practice_map.all_lines, all_outlines=practice_map.all_outlines
    )
    stranger, officer = site.public_port(), site.client("officer")
    with ThreadPoolExecutor(6) as crowd:
        views = [crowd.submit(stranger.get, "/map/view.svg", params=APEX | {"lon": -78.5 - n / 99}) for n in range(6)]
        try:
            done = as_completed(views, 20)
            assert [next(done).result().status_code for _ in range(4)] == [503] * 4
            assert "Apex" in labels(stranger.get(f"/map/alerts/{site.desk.delivery('web').id}"))
            assert "Chatham St" in labels(officer.get("/map/view.svg", params=APEX))
            assert stranger.get("/alerts").status_code == 200
        finally:
            go.set()
    assert sorted(view.result().status_code for view in views) == [200] * 2 + [503] * 4


def test_saved_zones_are_sent_coarse_and_then_as_fine_as_the_view_needs(console):
    turns = [step * math.tau / 20_000 for step in range(20_000)]
    ring = [(35.8 + (r := 0.1 + 0.0002 * math.sin(200 * a)) * math.sin(a), -78.7 + r * math.cos(a)) for a in turns]
    far = Zone(name="Far", polygons=[[(35, -76), (35.1, -76), (35.1, -76.1)]])
    directory.save_zones(console.engine, [Zone(name="Ragged", polygons=[ring]), far], "admin")
    officer = console.client("officer")
    _, coarse = officer.get("/map/base").json()["zones"]
    (fine,) = officer.get("/map/zones", params={"west": -78.61, "south": 35.79, "east": -78.59, "north": 35.81}).json()
    assert len(coarse["geometry"]["coordinates"][0]) < 100 < len(fine["geometry"]["coordinates"][0]) <= 2000


def test_the_public_map_follows_a_lift_and_a_retraction(site):
    desk, stranger = site.desk, site.public_port()
    desk.launch("garner-evacuation", area={"zones": ["Zone 1", "Zone 2"]})
    address = f"/map/alerts/{desk.delivery('web').id}"
    assert stranger.get(address).status_code == 404
    desk.run(minutes=10)
    assert labels(stranger.get(address)).count("EVACUATE") == 2
    lift = follow_ups.open_follow_up(site.engine, desk.incident, MessageKind.ALL_CLEAR, "officer", zones=["Zone 1"])
    desk.approve(drafts.submit(site.engine, lift.id, "officer"))
    desk.run(minutes=10)
    now = labels(stranger.get(address))
    assert (now[now.index("Zone 1") + 1], now[now.index("Zone 2") + 1]) == ("LIFTED", "EVACUATE")
    assert "Plant <yard>" not in now
    assert {"LEVANTADA", "Lifted / Levantada"} <= set(now)
    assert "LIFTED" not in labels(stranger.get(address, params={"lang": "es"}))
    desk.retract()
    ended = labels(stranger.get(address))
    assert "No longer in effect / Ya no está en vigor" in ended
    assert not [label for label in ended if label.startswith(("EVACU", "Evacu", "Alert area"))]


def test_a_zone_that_is_redrawn_after_approval_does_not_move_the_area(site):
    row = site.desk.launch("garner-evacuation", area={"zones": ["Zone 1"]})
    site.desk.retract()
    directory.save_zones(site.engine, [zone("Zone 1", 9)], "admin")
    (shown,) = site.client("officer").get(f"/messages/{row.id}/area").json()
    assert min(lon for lon, _ in shown["geometry"]["coordinates"][0]) == -78.87


def test_when_a_drawn_area_takes_the_place_of_zones_they_are_not_singled_out_within_it(site):
    site.desk.launch("garner-evacuation", area={"zones": ["Zone 1", "Zone 2"]})
    wider = site.desk.submit_follow_up("update", area={"circle": "35.7327,-78.8503 3"})
    shown = site.client("approver").get(f"/messages/{wider.id}/area").json()
    assert [feature["properties"]["kind"] for feature in shown] == ["area"]


def test_a_change_shows_the_old_area_beside_the_new(site):
    first = site.desk.launch()
    wider = site.desk.submit_follow_up("update", area={"circle": "35.7327,-78.8503 3"})
    approver = site.client("approver")
    assert {"Alert area", "Area before"} <= set(labels(approver.get(f"/messages/{wider.id}/map.svg?before={first.id}")))
    assert "Area before" not in labels(approver.get(f"/messages/{first.id}/map.svg?before={first.id}"))
    assert site.anonymous().get(f"/messages/{wider.id}/map.svg").status_code == 303


def test_another_office_sees_the_map_by_its_link_alone(site):
    row = site.desk.launch("garner-evacuation")
    token = site.engine.links.confirm_url(site.desk.delivery("ncem").id, row.expires_at).rpartition("/")[2]
    stranger = site.public_port()
    assert "Garner" in labels(stranger.get(f"/map/relay/{token}"))
    assert stranger.get(f"/map/relay/x{token}").status_code == 404


def test_the_map_in_a_browser_is_drawn_for_its_window_and_again_when_it_moves(site, visit):
    page = visit(site, "admin", "/admin/zones")
    holder = page.locator(".map[data-drawn]")
    holder.wait_for()
    assert "made up" in holder.inner_text()
    with page.expect_response("**/map/view.svg*"):
        holder.press("ArrowRight")
    holder.wait_for()
    drawn, window = holder.locator("img").last.bounding_box(), holder.bounding_box()
    assert drawn == pytest.approx(window, abs=3)
    assert_accessible(page)

"""The residents' pages: their answers, their cache, and what a crowd can and cannot take."""

import asyncio
import logging
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from channels.formats.maps.right_of_way import right_of_way
from orchestrator.engine import follow_ups
from orchestrator.web.crowd import Pace, Shelf, Worker
from orchestrator.web.public_pages import html_of
from orchestrator.wiring import open_engine
from tests.orchestrator.web.steps import relay_link, tree, words
from tests.workflows.geography.test_namesakes import MAP as NAMESAKES
from workflows.geography.practice import practice_atlas
from workflows.geography.search import find
from workflows.vocabulary import Mode

HOME, FAR = "200 N Salem St, Apex", {"lat": 35.9, "lon": -78.5, "accuracy": 20}


@pytest.fixture
def site(console):
    console.engine.map.fallback = practice_atlas()
    return console


def around(address, km=1.6):
    (found,) = find(address, practice_atlas())
    return {"description": f"near {address}", "circles": [{"center": [found.lat, found.lon], "radius_km": km}]}


def warn(desk, *name, **changes):
    desk.launch(*name, **{"media": ["web"], "area": around(HOME)} | changes)
    desk.run(seconds=1, people=False)


def verdict(public, **asked):
    response = public.post("/alerts/check", data=asked)
    assert (response.status_code, response.headers["cache-control"]) == (200, "no-store")
    return tree(response).xpath("//*[@data-verdict]/@data-verdict")[0]


def test_no_is_said_only_of_a_place_that_is_known_and_well_outside(site):
    public = site.public_port()
    assert verdict(public, address="anything at all") == "none"
    warn(site.desk)
    lat, lon = around(HOME)["circles"][0]["center"]
    answers = [
        ("yes", {"address": "200 north salem street apt 4"}),
        ("yes", {"lat": lat, "lon": lon, "accuracy": 20}),
        ("no", FAR),
        ("near", {"lat": lat + 0.015, "lon": lon, "accuracy": 20}),
        ("near", FAR | {"accuracy": 30_000}),
        ("choose", {"address": "200 N Salme St"}),
        ("yes", {"address": "200 N Salme St", "pick": find("200 N Salme St", practice_atlas())[0].label}),
        ("unknown", {"address": "99999 Main St, Garner"}),
        ("unknown", {"address": "12 Nowhere Way <b>\0"}),
        ("vague", {"address": "Garner"}),
        ("vague", {"address": "27529"}),
        ("blank", {"address": " "}),
        *[("unknown", FAR | bad) for bad in ({"lat": "nan"}, {"lon": 400}, {"accuracy": ""}, {"lat": 0, "lon": 0})],
    ]
    assert [verdict(public, **asked) for _, asked in answers] == [expected for expected, _ in answers]


def test_a_resident_who_leaves_out_the_direction_gets_no_other_streets_no(site):
    site.engine.map.fallback, public = NAMESAKES, site.public_port()
    for lat, lon in ((35.73, -78.85), (35.72, -78.87)):
        warn(site.desk, area={"description": "downtown", "circles": [{"center": [lat, lon], "radius_km": 0.5}]})
    assert [verdict(public, address=typed) for typed in ("100 Church St", "100 Market St, Apex")] == ["choose"] * 2
    picks = ("100 E Market St, Apex", "100 Market St, Apex")
    assert [verdict(public, address="100 Market St", pick=pick) for pick in picks] == ["yes", "no"]


def test_a_resident_whom_an_update_left_out_is_told_so(site):
    public = site.public_port()
    warn(site.desk)
    site.desk.follow_up(
        "update", area={"description": "Garner", "circles": [{"center": [35.7, -78.6], "radius_km": 1}]}
    )
    assert (verdict(public, address=HOME), verdict(public, **FAR)) == ("no-longer", "no")


def test_every_warning_in_force_is_answered_for_with_or_without_a_page(site):
    desk, public = site.desk, site.anonymous()
    warn(desk, media=["partners"])
    assert verdict(public, address=HOME) == "none"
    warn(desk, media=["subscribers"], hazard="For one list only")
    answer = public.post("/alerts/check", data={"address": HOME})
    assert (verdict(public, address=HOME), "For one list" in answer.text) == ("unposted", False)
    warn(desk, media=["wea"])
    for path in ("/alerts", "/alerts/banner"):
        assert ("is in effect" in words(public.get(path)), "No alert" in words(public.get(path))) == (True, False)
    warn(desk, "water-outage")
    answer = words(public.post("/alerts/check", data={"address": HOME}), "answer")
    assert 0 < answer.index("chlorine") < answer.lower().index("water")
    desk.run(hours=20, people=False)
    assert verdict(public, address=HOME) == "lapsed"


def test_a_live_site_answers_for_no_drill(make_console):
    console = make_console(live_channels=["ipaws"])
    warn(console.desk)
    public = console.anonymous()
    here = dict(zip(("lat", "lon"), around(HOME)["circles"][0]["center"], strict=True)) | {"accuracy": 10}
    assert (verdict(public, **here), "chlorine" in public.get("/alerts/banner").text) == ("none", False)
    warn(console.desk, mode=Mode.LIVE)
    answer = public.post("/alerts/check", data=here)
    assert ("Yes. This means you." in answer.text, "TEST" in answer.text) == (True, False)


def test_a_page_is_made_once_and_is_new_the_moment_that_another_process_changes_it(site, monkeypatch):
    desk, public, made = site.desk, site.anonymous(), []
    warn(desk)
    monkeypatch.setattr("orchestrator.web.public_pages.html_of", lambda *a, **k: made.append(a[1]) or html_of(*a, **k))
    with ThreadPoolExecutor(8) as crowd:
        pages = list(crowd.map(public.get, ["/alerts"] * 16))
    assert (made, {"In effect now" in page.text for page in pages}) == (["public/alerts.html"], {True})
    assert pages[0].num_bytes_downloaded < 4000
    other = open_engine(desk.site, desk.clock, desk.playbook)
    follow_ups.retract(other, desk.incident, "officer", "Sent by mistake.")
    other.close()
    after = public.get("/alerts", headers={"If-None-Match": pages[0].headers["etag"]})
    assert ("FALSE ALARM" in after.text, verdict(public, address=HOME)) == (True, "none")


def test_a_request_never_shares_a_look_that_began_before_it_came():
    truth, looking, go_on = ["old"], threading.Event(), threading.Event()

    def version():
        seen = truth[0]
        looking.set()
        go_on.wait()
        return seen

    async def visit():
        shelf = Shelf(version)
        go_on.set()
        await shelf.get("page", lambda: truth[0])
        go_on.clear(), looking.clear()
        early = asyncio.create_task(shelf.get("page", lambda: truth[0]))
        await asyncio.to_thread(looking.wait)
        truth[0] = "new"
        late = asyncio.create_task(shelf.get("page", lambda: truth[0]))
        await asyncio.sleep(0)
        go_on.set()
        return await early, await late

    with ThreadPoolExecutor(1) as apart:
        assert apart.submit(asyncio.run, visit()).result() == ("old", "new")


def test_the_crowd_stands_still_while_a_warning_is_launched(monkeypatch):
    monkeypatch.setattr("channels.formats.maps.right_of_way.LONGEST", 60)

    async def visit():
        with right_of_way():
            doors = (Pace().turn(), Worker("test", 1).do(int), Shelf(int).get("page", int))
            done, waiting = await asyncio.wait(list(map(asyncio.create_task, doors)), timeout=0.1)
        await asyncio.gather(*waiting)
        return len(done), len(waiting)

    with ThreadPoolExecutor(1) as apart:
        assert apart.submit(asyncio.run, visit()).result() == (0, 3)


def test_only_the_banner_may_be_framed(site):
    warn(site.desk, media=["web", "press"])
    public, page = site.anonymous(), f"/alerts/{site.desk.incident}"
    for path in ("/alerts/banner", "/alerts", page, "/alerts/banner/cap.xml", relay_link(site.desk, "press")):
        headers = public.get(path).headers
        refusals = ("x-frame-options" in headers, "frame-ancestors 'none'" in headers["content-security-policy"])
        assert refusals == (path != "/alerts/banner",) * 2, path


def test_a_crowd_uses_up_nothing_of_the_states_and_is_never_told_no_for_want_of_room(make_console, monkeypatch):
    monkeypatch.setattr("orchestrator.web.allowances.ANONYMOUS_POSTS_A_MINUTE", 2)
    monkeypatch.setattr("orchestrator.web.allowances.CROWD_SEARCHING", 0)
    console = make_console()
    warn(console.desk, media=["eas", "web"], checklist="confirmed")
    public = console.anonymous()
    assert [verdict(public, address=HOME) for _ in range(3)] == ["busy"] * 3
    assert public.post(relay_link(console.desk, "ncem"), data={"name": "Watch", "steps": "eas_broadcast"}).is_redirect
    monkeypatch.setattr("orchestrator.web.allowances.CROWD_WAITING", 0)
    turned_away = public.get("/alerts")
    assert (turned_away.status_code, "does not mean that there is no danger" in turned_away.text) == (503, True)
    assert console.client("officer").get(f"/incidents/{console.desk.incident}").status_code == 200


def test_a_search_that_breaks_says_so_and_logs_no_address(site, monkeypatch, caplog):
    warn(site.desk)
    monkeypatch.setattr("orchestrator.web.views.means_me.find", lambda text, *_: int(text))
    caplog.set_level(logging.DEBUG, "orchestrator")
    assert verdict(site.anonymous(), address=HOME) == "unknown"
    assert ("could not be checked" in caplog.text, "Salem" in caplog.text) == (True, False)

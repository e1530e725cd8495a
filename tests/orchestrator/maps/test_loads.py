"""Loading a site's map, from a mirror on loopback and from files, and what a warning sees meanwhile."""

import json
import threading
from contextlib import closing
from datetime import timedelta

import pytest
from shapely import Point
from sqlalchemy import update

from orchestrator.engine import drafts, map_loads, map_progress, people
from orchestrator.engine.map_loads import Order
from orchestrator.maps.current import CurrentMap
from orchestrator.maps.reader import Source
from orchestrator.operations.backup import back_up, restore
from orchestrator.store.database import Database
from orchestrator.store.maps import LayerPart, LayerRow
from orchestrator.web.views.map_layers import layer_lines
from tests.map_files import census_files, mirror
from tests.support import form
from workflows.problems import Refusal
from workflows.reading.layers.model import Kind, Summary

EDGES, *_, BLOCKS = census_files()
SCHOOLS = b"name,lat,lon\nApex High School,35.725,-78.855\n"


def load(desk, **files):
    for name, content in files.items():
        (desk.site.data_dir / f"{name}.csv").write_bytes(content)
    sources = [Source(path=desk.site.data_dir / f"{name}.csv", name=f"{name}.csv") for name in files]
    return map_loads.load(desk.engine, Order(sources), "admin")


def counted(desk, row):
    with desk.engine.database.read() as session:
        return people.counted(session, row.id)


def another_process(desk):
    with closing(Database(desk.site.database())) as database:
        return CurrentMap(database).atlas()


def test_a_map_from_download_to_backup(make_desk, tmp_path):
    asked, steps = [], []
    with mirror(asked=asked) as url:
        desk = make_desk(census_url=url)
        before = desk.submit()
        assert asked == []
        done = map_loads.load(desk.engine, Order(), "admin", steps.append)
    assert (done.problems, asked) == ((), list(census_files()))
    assert (shares := [step.share for step in steps]) == sorted(shares)
    assert another_process(desk).names() == desk.engine.atlas().names() != ()
    first = desk.submit()
    assert (counted(desk, before), counted(desk, first).area.words) == (None, "about 3,000 people")

    version, parts = desk.engine.atlas().version, len(desk.rows(LayerPart))
    failed = load(desk, schools=SCHOOLS, broken=b"<html>Request Rejected</html>")
    assert "broken.csv: The file is a web page" in failed.problems[0].message
    assert (desk.engine.atlas().version, len(desk.rows(LayerPart))) == (version, parts)

    recount = b"geoid,population,lat,lon\n371830001001000,70,35.7205,-78.8595\n371830001001001,5,35.7295,-78.8505\n"
    assert load(desk, schools=SCHOOLS, blocks=recount).notes == ("The earlier tl_2024_37_tabblock20.zip is replaced.",)
    assert {part.layer_id for part in desk.rows(LayerPart)} == {layer.id for layer in desk.rows(LayerRow)}
    assert len(desk.rows(LayerRow)) == 6
    desk.approve(first)
    now = counted(desk, desk.submit()).area
    assert (counted(desk, first).area.rounded, now.rounded, now.facility_words) == (3000, 80, "1 school")

    back_up(desk.engine, tmp_path / "backup")
    restore((restored := make_desk()).engine, tmp_path / "backup")
    assert restored.engine.atlas().version == desk.engine.atlas().version
    assert restored.engine.atlas().names() == desk.engine.atlas().names()

    with restored.engine.database.write() as session:
        session.exec(update(LayerPart).values(data=b"damaged"))
    restored.engine.map = CurrentMap(restored.engine.database)
    assert counted(restored, restored.launch()) is None
    assert restored.engine.atlas().version == ""
    assert all(line.damaged for line in layer_lines(restored.engine))

    map_loads.remove(desk.engine, "schools.csv", "admin")
    assert not desk.engine.atlas().has_facilities


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda to: to.answer(200, b"<html>Request Rejected</html>"), "a web page or something else"),
        (lambda to: to.answer(200, census_files()[EDGES][:500], length=9000), "broke off"),
        (lambda to: to.answer(302, b" ", Location="/elsewhere"), "a redirect is not followed"),
        (lambda to: to.answer(503, b"Busy"), "HTTP 503"),
        (None, "no such file"),
    ],
)
def test_a_download_that_goes_wrong_says_how(make_desk, answer, said):
    with mirror({EDGES: answer}) as url:
        desk = make_desk(census_url=url)
        (problem,) = map_loads.load(desk.engine, Order(), "admin").problems
    assert problem.message.startswith("tl_2024_37183_edges.zip did not come from 127.0.0.1")
    assert said in problem.message
    assert not list((desk.site.data_dir / "map-work").iterdir())


def test_a_download_with_no_connection_says_so(tocsin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tocsin("init")
    code, said = tocsin("map", "load")
    assert (code, "did not come from 127.0.0.1: there was no connection" in said) == (1, True)


def test_a_warning_goes_while_a_load_is_stuck_and_a_second_load_waits(make_desk):
    stuck, go_on = threading.Event(), threading.Event()

    def slow(handler):
        stuck.set()
        go_on.wait(30)
        handler.answer(200, census_files()[EDGES])

    with mirror({EDGES: slow}) as url:
        desk = make_desk(census_url=url)
        thread = map_loads.start(desk.engine, Order(), "admin")
        assert stuck.wait(30)
        with pytest.raises(Refusal, match="being loaded already"):
            map_loads.start(desk.engine, Order(), "admin")
        desk.launch(media="wea")
        desk.run(seconds=1)
        assert desk.reached() == {"wea": "ipaws"}
        go_on.set()
        thread.join()
    with desk.engine.database.read() as session:
        done = map_progress.latest(desk.engine, session)
    assert [summary.kind for summary in done.loaded] == [Kind.STREETS]
    assert done.notes[-1] == "The server has no tl_2024_37_tabblock20.zip, so this load brings no population."


def test_a_load_that_died_is_reported_and_loses_its_turn(desk, monkeypatch):
    monkeypatch.setattr(map_progress, "BEAT", 600)
    dead = map_progress.Turn(desk.engine, "admin")
    desk.run(seconds=(map_progress.SILENCE + timedelta(seconds=1)).total_seconds())
    with desk.engine.database.read() as session:
        assert "stopped before it finished" in map_progress.latest(desk.engine, session).problems[0].message
    second = map_progress.Turn(desk.engine, "admin")
    with desk.engine.database.read() as session, pytest.raises(Refusal, match="another has taken its place"):
        dead.check(session)
    for turn in (dead, second):
        turn.end(map_progress.Progress(running=False))


def test_a_site_with_no_county_must_name_one_to_download(make_desk):
    with mirror() as url, pytest.raises(Refusal, match="Name the county"):
        map_loads.load(make_desk("us-generic", census_url=url).engine, Order(), "admin")


@pytest.mark.parametrize(
    ("old", "new", "replaces"),
    [
        ({"name": "Schools_2024.csv", "kind": "facilities"}, {"name": "schools 2025 (1).zip"}, True),
        ({"name": "schools.csv", "kind": "facilities"}, {"name": "care-homes.csv"}, False),
        ({"name": "centerlines.zip", "kind": "streets"}, {"name": "roads.geojson"}, True),
        ({"name": "centerlines.zip", "kind": "streets"}, {"name": "railroads.zip"}, False),
        ({"name": "county.zip", "kind": "addresses"}, {"name": "apex.zip", "bounds": (0, 0, 0.2, 0.2)}, False),
        ({"name": "streets.zip", "kind": "streets"}, {"counties": ("Lee",), "bounds": (1, 0, 2, 1)}, False),
        ({"name": "tl_2023_37_place.zip", "kind": "towns"}, {"name": "tl_2024_37_place.zip", "counties": ()}, True),
        ({"name": "blocks.csv", "kind": "population"}, {"name": "groups.csv", "coarse": True}, False),
    ],
)
def test_a_layer_replaces_only_an_earlier_issue_of_itself(old, new, replaces):
    old = {"count": 1, "bounds": (0, 0, 1, 1), "counties": ("Wake",), "file": "one"} | old
    assert Summary(**old | new | {"file": "another"}).replaces(Summary(**old)) is replaces


def test_the_count_covers_what_ipaws_adds_and_follows_an_edit(desk, practice_map):
    desk.engine.map.fallback = practice_map
    dots = [Point(-78.875 + 0.006 * (n % 6), 35.72 + 0.012 * (n // 6)).buffer(0.002, 2) for n in range(12)]
    area = {"polygons": [[(round(y, 4), round(x, 4)) for x, y in dot.exterior.coords] for dot in dots]}
    row = desk.submit(area=area)
    count = counted(desk, row)
    assert 0 < count.area.rounded < count.enlarged.rounded
    desk.engine.map.fallback = CurrentMap(desk.engine.database).atlas()
    drafts.save_draft(desk.engine, row.id, form(), "officer")
    assert counted(desk, drafts.submit(desk.engine, row.id, "officer")) is None


def test_the_command_shows_its_guesses_and_takes_corrections(tocsin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tocsin("init")
    (tmp_path / "homes.csv").write_text("Site,Operator,lat,lon\nOak Manor,Wake Health,35.73,-78.85\n")
    code, said = tocsin("map", "load", "homes.csv")
    assert (code, "Its columns are: Site, Operator" in said, "--kind" in said) == (1, True, True)
    code, said = tocsin("map", "load", "homes.csv", "--kind", "facilities", "--column", "name=Site")
    assert (code, "1 facility, in Wake County, NC" in said, "name=Site, lat=lat" in said) == (0, True, True)
    assert [layer["name"] for layer in json.loads(tocsin("map", "list", "--json")[1])] == ["homes.csv"]

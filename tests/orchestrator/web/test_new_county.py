"""A site's first days: its own zones, partners and map, with slips and changes of mind."""

import pytest

from orchestrator.engine import directory, drafts, follow_ups
from orchestrator.review.analysis.summary import headlines, story
from orchestrator.store.tables import ZoneRow
from tests.orchestrator.maps.test_loads import load
from tests.orchestrator.review.scripted import reviewed
from tests.orchestrator.web.steps import APEX, APEX_SOUTH, has, save_zones, tree, under_way, words
from tests.support import form
from workflows.directory import DirectoryEntry, Partner, PartnerAddress
from workflows.geography.atlas import Block, Census, MemoryAtlas
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind

BOTH = {"zones": [APEX.name, APEX_SOUTH.name]}


def peopled(residents):
    return MemoryAtlas(str(residents), census=Census("the test"), all_blocks=(Block(35.73, -78.85, residents),))


def test_lifting_a_zone_invents_no_partner_and_no_unwarned_neighbor_and_leaves_the_review_whole(console):
    desk, address = console.desk, PartnerAddress(address="clerk@example.org")
    save_zones(console)
    directory.save_partners(
        desk.engine, [DirectoryEntry(partner=Partner(name="Clerk", via="email"), address=address)], "a"
    )
    desk.engine.map.fallback = peopled(900)
    board = under_way(console, media=["web", "partners"], area=BOTH, location="both zones")
    row = follow_ups.open_follow_up(desk.engine, desk.incident, MessageKind.ALL_CLEAR, "officer", zones=[APEX.name])
    officer = console.client("officer")
    assert "not warned" not in words(officer.get(f"/drafts/{row.id}"), "overlaps")
    desk.approve(drafts.submit(desk.engine, row.id, "officer"))
    assert {one.destination for one in desk.deliveries("partners")} == {"Clerk"}

    desk.engine.map.fallback = peopled(5000)
    assert tree(officer.get(f"{board}/review")).findtext(".//h1").endswith(", both zones")
    assert headlines(reviewed(desk))[-1][0] == "About 900"


def test_a_zone_under_a_warning_is_neither_removed_nor_redrawn_by_an_import(console):
    desk = console.desk
    save_zones(console)
    under_way(console, media=["web"], area={"zones": [APEX.name]})
    redrawn = APEX_SOUTH.model_copy(update={"name": APEX.name})
    with pytest.raises(Refusal, match="Apex downtown cannot be removed while it is part of a warning"):
        directory.remove_zone(desk.engine, APEX.name, "admin")
    with pytest.raises(Refusal, match="Apex downtown cannot be redrawn"):
        save_zones(console, redrawn)
    save_zones(console)
    directory.remove_zone(desk.engine, APEX_SOUTH.name, "admin")
    desk.retract()
    save_zones(console, redrawn)
    assert [row.zone for row in desk.rows(ZoneRow)] == [redrawn.model_dump(mode="json")]


def test_another_countys_file_does_not_count_as_loaded(console):
    admin = console.client("admin")
    load(console.desk, schools=b"name,lat,lon\nLeon High School,30.45,-84.27\n")
    assert "are not listed. Only for another county" in words(admin.get("/admin/map"), "summary")
    load(console.desk, hospitals=b"name,lat,lon\nApex Hospital,35.725,-78.855\n")
    assert "Facilities Loaded" in words(admin.get("/admin/map"), "summary")


def test_a_drill_opens_the_states_page_and_a_backup_that_sent_nothing_took_nothing_over(console):
    desk = console.desk
    desk.fail(ipaws="down")
    under_way(console, media=["wea"], location="within 1 mile of Oak St")
    desk.run(minutes=2, people=False)
    request = desk.delivery("ncem")
    assert "dialing" not in request.detail
    page = console.client("officer").get(f"/deliveries/{request.id}")
    (link,) = tree(page).xpath("//*[@id='their-page']/a/@href")
    assert "Tell the duty officer" in console.anonymous().get(link).text
    assert not has(console.client("reviewer").get(f"/deliveries/{request.id}"), "their-page")
    review = reviewed(desk)
    (outage,) = (point.text for point in review.points if point.title == "IPAWS was down")
    assert ("was tried next for Phones (WEA)" in outage, "took over" in outage) == (True, False)
    assert "Warning within 1 mile of Oak St." in story(review)[0]


def test_an_update_does_not_hide_that_phones_have_had_nothing(console):
    desk, officer = console.desk, console.client("officer")
    desk.fail(ipaws="down")
    board = under_way(console, media=["wea"])

    def after_an_update(duration):
        desk.follow_up("update", duration=duration)
        desk.run(seconds=2, people=False)
        return words(officer.get(board), "reach-heading")

    assert after_an_update("5h").startswith("No phone alert has gone out")
    desk.fail(ipaws=None)
    desk.run(seconds=40, people=False)
    desk.fail(ipaws="down")
    assert after_an_update("7h").startswith("The update has not reached phones")


def test_a_preview_counts_the_people(console):
    api, asked = console.api("officer", "draft"), {"mode": "drill", "form": form(area={"circle": "35.73,-78.85 1"})}
    assert api.post("/preview", json=asked).json()["people"] is None
    console.engine.map.fallback = peopled(4249)
    people = api.post("/preview", json=asked).json()["people"]
    assert (people["words"], people["population"]) == ("about 4,200 people", 4200)

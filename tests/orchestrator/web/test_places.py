"""From a search to what the stand-ins receive, with changes of mind on the way."""

from dataclasses import replace

import pytest
from shapely.affinity import translate

from orchestrator.engine import directory, drafts
from orchestrator.store.tables import MessageRow
from tests.workflows.wording.built import ZONES
from workflows.problems import Refusal
from workflows.vocabulary import Mode

SALEM = {"lat": 35.7327, "lon": -78.8503, "name": "200 N Salem St"}
SPILL = SALEM | {"tool": "hazmat", "substance": "chlorine", "container": "truck", "wind": "low", "time": "night"}
BY_ADDRESS = {"circle": {"center": "200 N Salem St, Apex", "radius_miles": 1}}


@pytest.fixture
def site(console, practice_map):
    console.engine.map.fallback = practice_map
    directory.save_zones(console.engine, ZONES, "admin")
    return console


def warning(area, **more):
    form = {"template": "chemical-evacuation", "blanks": {"substance": "chlorine"}, "checklist": "confirmed"}
    return form | {"area": area} | more


def seen(site, form):
    return drafts.preview(site.engine, form, Mode.DRILL)


def rules(proposal):
    return {problem.rule for problem in proposal.problems}


def launch(site, form):
    draft = drafts.open_incident(site.engine, Mode.DRILL, form, "officer")
    site.desk.incident = draft.incident_id
    site.desk.approve(row := drafts.submit(site.engine, draft.id, "officer"))
    return row


def test_each_tools_words_reach_every_text_in_both_languages(site):
    api = site.api("officer", "read", "draft")
    (found,) = api.get("/map/find", params={"q": "200 n salem"}).json()
    assert (found["label"], found["kind"], found["exact"]) == ("200 N Salem St, Apex 27502", "address", True)
    pin = {name: found[name] for name in SALEM}
    for asked, english, spanish in [
        (pin | {"tool": "within", "radius": "1 mile"}, "within 1 mile of 200 N Salem St", "a menos de 1 milla de 200"),
        (
            {"tool": "between", "roads": ["oak", "pine st"]},
            "between Oak St and Pine St in Garner",
            "entre Oak St y Pine",
        ),
        (
            {"tool": "between", "roads": ["Oak St", "Elm St", "Main St", "Maple St"]},
            "in the area in Garner bounded by Oak St, Elm St, Main St and Maple St",
            "en la zona de Garner delimitada por Oak St, Elm St, Main St y Maple St",
        ),
        (
            {"tool": "along", "road": "Main St", "from": "Elm St", "to": "Maple St", "width": "500 ft"},
            "within 500 feet of Main St between Elm St and Maple St",
            "a menos de 500 pies de Main St entre Elm St y Maple St",
        ),
        ({"tool": "town", "town": "garner"}, "in Garner", "en Garner"),
        ({"tool": "zones", "zones": ["Zone 1", "Zone 2"]}, "in Zone 1 or 2", "en la zona 1 o 2"),
        (
            SPILL | {"wind_from": "SW"},
            "within 0.4 miles of 200 N Salem St or up to 4.5 miles north or east of it",
            "a menos de 0.4 millas de 200 N Salem St o hasta 4.5 millas al norte o al este",
        ),
    ]:
        made = api.post("/map/area", json=asked).json()
        proposal = seen(site, warning(made["area"]))
        assert proposal.ok, proposal.problems
        assert not rules(proposal) & {"place-and-area", "english-in-spanish", "area-decimals"}
        for language, words in (("en", english), ("es", spanish)):
            texts, place = proposal.message.texts[language], made["words"][language]
            assert words in texts.wea_360
            assert words in texts.description
            assert all(place["where"] in text or place["nearby"] in text for text in (texts.wea_90, texts.headline))
        loose = {"template": "", "blanks": {}, "event": "EVI", "hazard": "Gas leak", "action": "Leave now"}
        loose |= {"urgency": "Immediate", "severity": "Extreme", "certainty": "Observed", "duration": "2h"}
        if made["area"]["named"]:
            assert english in seen(site, warning(made["area"], **loose, media=["web"])).message.plain().description
    assert "proofreading" in made["notes"][-1]
    assert made["square_miles"] == pytest.approx(16.2, abs=0.1)


def test_words_do_not_outlive_their_area(site):
    api = site.api("officer", "read", "draft")
    circle = api.post("/map/area", json=SALEM | {"tool": "within", "radius": "1 mile"}).json()["area"]
    strip = api.post("/map/area", json={"tool": "between", "roads": ["Oak St", "Pine St"]}).json()["area"]

    def where(area, **more):
        return seen(site, warning(area, **more)).message.facts.words["en"].place.where

    assert where(circle | {"circles": ["35.7327,-78.8503 2 miles"]}) == "within 2 miles of 200 N Salem St"
    assert where(circle | {"zones": ["Zone 2"]}) == "in Zone 2 or within 1 mile of 200 N Salem St"
    typed = {"blanks": {"substance": "chlorine", "place": "200 N Salem St"}}
    assert where(circle | {"zones": ["Zone 2"], "named": ""}, **typed) == where(circle | {"zones": ["Zone 2"]})
    moved = circle | {"circles": ["35.70,-78.62 1 mile"]}
    for changed in (moved, circle | {"polygons": strip["polygons"]}, strip | {"circles": circle["circles"]}):
        proposal = seen(site, warning(changed))
        assert not proposal.ok
        assert {"blank-unfilled", "place-and-area"} <= rules(proposal)
    assert "place-and-area" not in rules(seen(site, warning(circle, **typed)))
    # "Within 1 mile of" a place outside the circle is false. A name for a drawn area is only doubtful.
    for elsewhere, goes in ((moved, False), (strip, True)):
        proposal = seen(site, warning(elsewhere, **typed))
        assert ("place-and-area" in rules(proposal), proposal.ok) == (True, goes)
    for town, warned in (("Cary", True), ("Garner", False)):
        proposal = seen(site, warning(strip | {"named": ""}, blanks={"substance": "chlorine", "place": town}))
        assert ("place-and-area" in rules(proposal)) == warned

    launch(site, warning(circle, text={"en": {"headline": "Leave the Salem Street area now"}}))
    with pytest.raises(Refusal, match=r"is now .between Oak St and Pine St"):
        site.desk.submit_follow_up("update", area=strip)


def test_an_address_is_looked_up_once_so_a_new_map_moves_nothing(site, practice_map):
    site.engine.map.fallback = replace(practice_map, version="", all_lines=(), all_addresses=())
    draft = drafts.open_incident(site.engine, Mode.DRILL, warning(BY_ADDRESS), "officer")
    with pytest.raises(Refusal, match="no map loaded"):
        drafts.submit(site.engine, draft.id, "officer")
    site.engine.map.fallback, site.desk.incident = practice_map, draft.incident_id
    site.desk.approve(drafts.submit(site.engine, draft.id, "officer"))
    site.desk.run(minutes=1)

    shifted = tuple(replace(line, geometry=translate(line.geometry, 0.0005)) for line in practice_map.all_lines)
    site.engine.map.fallback = replace(practice_map, version="later", all_lines=shifted, all_addresses=())
    site.desk.follow_up("update", duration="9h")
    site.desk.run(minutes=1)
    sent = [item.content for item in site.desk.received("ipaws")]
    assert sum(b"35.7327,-78.8503 1.6" in body and b"within 1 mile of 200 N Salem St" in body for body in sent) == 2
    site.desk.follow_up("all-clear")
    for row in site.desk.rows(MessageRow):
        assert '"center":[35.7327,-78.8503]' in row.content
        assert "200 N Salem St" in row.content


@pytest.mark.parametrize(
    ("center", "said"),
    [
        ("200 Salem St", "several matches: 200 . Salem St, Apex 27502 .35.73.*200 . Salem St"),
        ("200 N Slaem St", "not exact: 200 N Salem St.*spelling was corrected"),
        ("Apex", "too large"),
        ("200 Zzyzx Rd", "does not have"),
        ("35 75 00 N 78 51 00 W", "under 60"),
    ],
)
def test_a_center_is_never_guessed(site, center, said):
    with pytest.raises(Refusal, match=said):
        seen(site, warning({"circle": {"center": center, "radius_miles": 1}}))


def test_a_tool_names_the_input_that_is_wrong(site):
    api = site.api("officer", "read")
    for asked, field in [
        (SALEM | {"tool": "within", "radius": "1"}, "radius"),
        ({"tool": "within", "radius": "1 mile"}, "lat"),
        (SALEM | {"tool": "within", "radius": "1 mile", "name": "a\x01"}, "name"),
        (SPILL | {"wind_from": "toward Cary"}, "wind_from"),
        (SPILL | {"wind_from": 225, "container": "nurse-tank"}, "container"),
        (SPILL | {"wind_from": 225, "substance": "phosgene"}, "isolate"),
        (SPILL | {"wind_from": 0, "isolate": "100 miles", "downwind": "1 mile"}, "isolate"),
        ({"tool": "along", "road": "Main St", "from": "Elm St", "width": "500 ft"}, "to"),
        ({"tool": "drawn", "polygons": ["35.7,-78.7 35.8,-78.6 35.7,-78.6 35.8,-78.7"]}, "area.polygon"),
        ({"tool": "zones", "zones": ["Zone 99"]}, "zones"),
        ({"tool": "lasso"}, "tool"),
    ]:
        answer = api.post("/map/area", json=asked)
        assert (answer.status_code, answer.json()["problems"][0]["field"]) == (422, field), asked
    own = {"wind_from": 0, "substance": "phosgene", "isolate": "300 feet", "downwind": "1 mile"}
    made = api.post("/map/area", json=SPILL | own).json()
    assert made["words"]["en"]["where"] == "within 300 feet of 200 N Salem St or up to 1.2 miles south of it"


def test_a_zone_is_saved_from_an_alert_and_keeps_its_name_while_it_is_warned(site):
    officer, admin = site.api("officer", "read", "draft"), site.api("admin", "read", "admin")
    row = launch(site, warning(BY_ADDRESS))
    assert officer.post("/zones", json={"name": "Salem", "message": row.id}).status_code == 200
    assert {zone["name"]: zone["square_km"] for zone in admin.get("/zones").json()}["Salem"] == pytest.approx(
        8.13, 0.01
    )
    assert [one["kind"] for one in officer.get("/map/find?q=zone salem").json()] == ["zone"]
    again = {"name": "salem", "circles": ["35.7,-78.6 1 mile"]}
    assert "already a zone called Salem" in officer.post("/zones", json=again).text
    assert officer.post("/admin/zones/draw", json=again | {"replace": True}).status_code == 403

    launch(site, warning({"zones": ["Salem", "Zone 2"]}))
    rename = {"name": "Salem", "to": "Downtown"}
    assert "part of a warning" in admin.post("/zones/rename", json=rename).text
    assert admin.post("/admin/zones/draw", json=again | {"name": "Salem", "replace": True}).status_code == 409
    site.desk.follow_up("all-clear")
    assert "already a zone" in admin.post("/zones/rename", json=rename | {"to": "zone 2"}).text
    assert admin.post("/zones/rename", json=rename).status_code == 200
    assert seen(site, warning({"zones": ["Downtown"]})).message.location == "Downtown"

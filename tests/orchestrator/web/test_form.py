import json
import math
import re
from urllib.parse import urlencode

import pytest

from orchestrator.engine import drafts, wording_edits
from orchestrator.engine.change import message_of
from orchestrator.store.access import Worksheet
from orchestrator.store.tables import IncidentRow, MessageRow, Status
from orchestrator.web.form import editing
from tests.orchestrator.web.steps import (
    APEX,
    FILLED,
    fields_on,
    has,
    post_form,
    row_at,
    save_zones,
    start_draft,
    tree,
    words,
)
from tests.stories.person import jargon_in
from tests.support import form
from workflows.incident import Incident
from workflows.reading.documents import validate
from workflows.vocabulary import Mode
from workflows.wording import overrides
from workflows.wording.own import Shelter


@pytest.fixture
def officer(console):
    save_zones(console)
    return console.client("officer")


def test_a_template_is_refused_until_its_blanks_are_filled_and_needs_no_script(console, officer):
    address = start_draft(officer)
    refused = post_form(officer, address, "submit", FILLED | {"blank.substance": ""})
    assert refused.status_code == 422
    assert (words(refused, "about-blank.substance"), words(refused, "about-blank.place")) == ("Needed", "")
    assert post_form(
        officer, address, "submit", {"blank.substance": "chlorine", "blank.substance_es": "cloro"}
    ).is_redirect
    row = row_at(console, address)
    assert row.status is Status.SUBMITTED
    assert (row.form["template"], any(row.form["text"].values())) == ("chemical-shelter", False)
    assert "Toxic chlorine in downtown Apex" in message_of(row).plain().wea_90
    assert "Fuga toxica de cloro en el centro de Apex" in message_of(row).plain("es").wea_90
    assert {"wea", "feed"} <= set(message_of(row).media)


def button(response, place, label):
    (do,) = tree(response).xpath("//*[@id=$id]//button[normalize-space()=$label]/@value", id=place, label=label)
    return do


def texts_of(console, address):
    return [words for texts in message_of(row_at(console, address)).texts.values() for _, words in texts]


def test_one_edit_reaches_every_text_and_a_saved_shelter_brings_its_spanish(console, officer):
    for name, spanish in (("Garner High School", "la secundaria de Garner"), ("Cary Library", "la biblioteca de Cary")):
        wording_edits.save_shelter(console.engine, Shelter(name=name, es=spanish), "admin")
    address = start_draft(officer, "chemical-evacuation")
    assert tree(officer.get(address)).xpath("//*[@id='shelters']/*/@value") == ["Cary Library", "Garner High School"]
    assert not has(officer.get(address), "location")
    post_form(officer, address, "save", FILLED | {"blank.place": "Garner", "go_to.en": "Garner High School"})
    assert post_form(officer, address, "submit", {"blank.place": "Garner south of US-70"}).is_redirect
    said = message_of(row_at(console, address))
    assert all("US-70" in text.wea_90 and "US-70" in text.description for text in said.texts.values())
    assert "Go to Garner High School." in said.plain().wea_360
    assert "Vaya a la secundaria de Garner." in said.plain("es").wea_360
    assert post_form(officer, address, "submit", {"blank.place": "Apex", "go_to.en": "Cary Library"}).is_redirect
    assert "Garner" not in " ".join(texts_of(console, address))
    approval = officer.get(address.replace("drafts", "messages"))
    assert f"iPhones also show {message_of(row_at(console, address)).text('en').instruction}" in words(approval)


@pytest.mark.parametrize("template", ["chemical-shelter", ""])
@pytest.mark.parametrize(("choice", "kept"), [("Keep it", True), ("Drop it", False)])
def test_a_fixed_text_remembers_its_facts_until_it_is_kept_or_dropped(console, officer, template, choice, kept):
    address, field = start_draft(officer, template), "text.en.wea_90"
    place = "blank.place" if template else "location"
    loose = {} if template else {"event": "SPW", "hazard": "Gas", "action": "Go inside"}
    shown = post_form(officer, address, "autosave", FILLED | loose | {place: "Apex", field: "Gas in Apex. Don’t go."})
    (fix,) = tree(shown).xpath('//button[@title="Gas in Apex. Don\'t go."]/@value')
    assert post_form(officer, address, fix).headers["location"] == f"{address}#{field}"
    refused = post_form(officer, address, "submit", {place: "Cary"})
    assert "the place was “Apex” and is now “Cary”" in words(refused, f"about-{field}")
    assert "as they were" in words(post_form(officer, address, fix), "about-form")
    post_form(officer, address, button(refused, f"about-{field}", choice))
    assert post_form(officer, address, "submit").is_redirect
    short = message_of(row_at(console, address)).plain().wea_90
    assert (short == "Gas in Apex. Don't go.", "Cary" in short) == (kept, not kept)


def test_an_update_changes_the_action_in_one_click(console, officer):
    address = start_draft(officer)
    post_form(officer, address, "submit", FILLED)
    console.desk.approve(row := row_at(console, address))
    update = officer.post(f"/incidents/{row.incident_id}/follow-ups", data={"kind": "update"}).headers["location"]
    post_form(officer, update, button(officer.get(update), "actions", "Chemical leak: Evacuate"))
    assert post_form(officer, update, "submit").is_redirect
    said = message_of(row_at(console, update))
    assert (said.event, said.responses, "wea" in said.media) == ("EVI", ("Evacuate",), True)
    assert not re.search("go inside|stay inside|no salga|adentro", " ".join(texts_of(console, update)), re.IGNORECASE)


def test_a_lift_survives_the_form_and_the_approver_reads_what_stays_in_force(console, officer):
    address = start_draft(officer, "chemical-evacuation")
    post_form(officer, address, "submit", FILLED | {"blank.place": "", "area.zones": ["Apex downtown", "Apex south"]})
    console.desk.approve(row := row_at(console, address))
    asked = {"kind": "lift", "zones": "Apex south"}
    lift = officer.post(f"/incidents/{row.incident_id}/follow-ups", data=asked).headers["location"]
    assert not has(officer.get(lift), "zones")
    approval = officer.get(post_form(officer, lift, "submit").headers["location"])
    assert message_of(row_at(console, lift)).lifts == ("Apex south",)
    assert re.match("Still in force: .*Apex downtown.*Leave now", words(approval, "the-rest"))


def test_a_contradiction_blocks_until_those_very_words_are_sent_as_is_and_the_approver_is_told(console, officer):
    address, wrong = start_draft(officer, "chemical-evacuation"), "Gas in Apex. Stay inside now."
    assert not tree(officer.get(address)).xpath("//*[@name='send_as_is']")
    refused = post_form(officer, address, "submit", FILLED | {"text.en.wea_90": wrong})
    ticked = {"send_as_is": tree(refused).xpath("//*[@name='send_as_is']/@value")}
    for _ in range(2):
        assert post_form(officer, address, "submit", ticked | {"text.en.wea_90": f"{wrong} Now."}).status_code == 422
    approval = post_form(officer, address, "submit", ticked | {"text.en.wea_90": wrong}).headers["location"]
    assert wrong in words(console.client("approver").get(approval), "sent-as-is")


def test_a_notice_is_offered_and_submitted_with_no_event_code(console, officer):
    assert tree(officer.get("/new?mode=drill")).xpath("//button[@value='road-closure']")
    address = start_draft(officer, "road-closure")
    assert not has(officer.get(address), "wea_class")
    assert has(officer.get(start_draft(officer)), "wea_class")
    approval = officer.get(post_form(officer, address, "submit", FILLED).headers["location"])
    assert "A notice, with no event code" in words(approval, "where")


@pytest.mark.parametrize("unfilled", [None, "substance"])
def test_a_draft_with_pasted_texts_keeps_its_words_until_it_is_rebuilt(console, officer, unfilled):
    pasted, blanks = editing.template_named("chemical-shelter"), {"place": "Apex", "substance": "chlorine"}
    given = {key: value for key, value in blanks.items() if key != unfilled}
    sheet = Worksheet(message_id=drafts.new_id(), template=pasted.key, blanks=given)
    stored = pasted.fill(given) | {"area": {"zones": ["Apex downtown"]}}
    address = f"/drafts/{editing.start(console.engine, Mode.DRILL, stored, 'officer', sheet).id}"
    assert has(officer.get(address), "blank.substance") is bool(unfilled)
    assert post_form(officer, address, "submit", {"blank.substance": "chlorine"} if unfilled else {}).is_redirect
    assert row_at(console, address).form["text"] == pasted.fill(blanks)["text"]
    refused = post_form(officer, address, "submit", {"location": "Cary"})
    assert "was written before this changed" in words(refused, "about-text.es.description")
    post_form(officer, address, "action:chemical-shelter")
    assert post_form(officer, address, "submit").is_redirect
    assert "Toxic chlorine in Cary" in message_of(row_at(console, address)).plain().wea_90


def test_a_template_is_stored_by_its_first_save_and_not_by_being_opened(console, officer):
    (address,) = tree(officer.get("/new?mode=drill")).xpath("//button[@value='road-closure']/@formaction")
    opened = f"{address}?mode=drill&template=road-closure"
    assert "Wake County" not in words(officer.get(opened), "preview").replace("Wake County:", "")
    other = post_form(officer, opened, "action:blocked-road").headers["location"]
    assert "wea" in fields_on(officer.get(other))["media"]
    assert post_form(officer, other, "discard").is_redirect
    assert console.desk.rows(IncidentRow) == []
    assert console.anonymous().post(opened).headers["location"] == f"/sign-in?{urlencode({'next': opened})}"
    post_form(officer, opened, "save", FILLED)
    post_form(officer, opened, "action:blocked-road")
    form = row_at(console, address).form
    assert (form["template"], form["blanks"]["place"], "wea" in form["media"]) == (
        "blocked-road",
        "downtown Apex",
        True,
    )


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, r"Shelter about [\d,]+ people\. Phones would sound\."),
        ({"media": ["wea", "eas"]}, r"Shelter about .* Phones wait for the state, up to 5 minutes\."),
        ({"send_at": "2026-12-19T09:00"}, r"Shelter about .* Phones wait until Dec 19, 9:00 AM\."),
        ({"media": ["web"]}, r"Send it only to the web\. Phones will not sound\."),
        ({"area.zones": [], "area.counties": ["037183"]}, r"Shelter all of Wake County.*"),
    ],
)
def test_the_bar_states_the_consequence(console, officer, practice_map, changes, said):
    console.engine.map.fallback = practice_map
    shown = post_form(officer, start_draft(officer), "autosave", FILLED | changes)
    assert re.fullmatch(said, words(shown, "consequence"))


def test_a_place_to_look_at_again_and_a_text_left_behind_outlast_a_change_of_action(console, officer):
    opened = "/drafts/a-new-draft?mode=drill&template=chemical-shelter"
    linked = fields_on(officer.get(opened))["text.en.instruction"][0] + " Now."
    post_form(officer, opened, "action:chemical-evacuation", FILLED | {"place_unchecked": "yes"})
    post_form(officer, opened, "action:chemical-shelter", {"text.en.instruction": linked})
    refused = post_form(officer, opened, "submit")
    assert "Do they fit the new area?" in words(refused, "about-blank.place")
    assert "was “Chemical leak: evacuate”" in words(refused, "about-text.en.instruction")
    (row,) = console.desk.rows(MessageRow)
    assert f"/alerts/{row.incident_id}" in row.form["text"]["en"]["instruction"]


def test_no_problem_is_shown_in_the_words_of_a_file(officer):
    wrong = dict.fromkeys(("duration", "area.circles", "area.polygons", "send_at", "more_info"), "1 2 x")
    unfit = {"text.en.wea_90": "x" * 95, "blank.place": "the long road " * 9, "urgency": "Past", "source": "Apex"}
    for changes in (wrong, unfit, {"media": []}, {"blank.substance": "", "media": ["eas"], "extra.en": "Bring pets"}):
        shown = words(post_form(officer, start_draft(officer), "autosave", FILLED | changes), "verdict")
        assert ("to fix" in shown, jargon_in(shown)) == (True, [])


def test_a_second_click_on_a_template_opens_the_same_draft(console, officer):
    sent = {"template": "chemical-shelter", "page": "one page"}
    assert len({officer.post("/new?mode=drill", data=sent).headers["location"] for _ in range(2)}) == 1
    assert len(console.desk.rows(IncidentRow)) == 1
    assert "Live mode is off" in officer.post("/new?mode=live", data=sent).text


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"media": "WEA, eas", "checklist": "confirmed", "response": "shelter, avoid", "lists": "vulnerable facilities"},
        {"area": {"counties": ["Wake", "Durham"], "circle": "35.85,-78.8 6.5"}, "sign": "GAS LEAK\n\nSTAY IN"},
        {"send_at": "2026-12-18T13:30:00-08:00", "onset": "2026-12-18 18:00", "Source": "Town of Apex"},
        {"duration": None, "until": "2026-12-18T15:30:00-08:00"},
        {"duration": "until 6 pm"},
        {"text": {"English": {"headline": "One\ntwo"}, "vi": {"wea_360": "Vào nhà", "description": "Khí clo"}}},
    ],
)
def test_saving_a_draft_from_the_api_unchanged_alters_nothing_that_is_sent(console, officer, changes):
    given = form(**changes)
    address = f"/drafts/{drafts.open_incident(console.engine, Mode.DRILL, given, 'dispatch').id}"
    assert post_form(officer, address).is_redirect
    saved = row_at(console, address).form
    assert saved != given
    assert drafts.preview(console.engine, saved, Mode.DRILL) == drafts.preview(console.engine, given, Mode.DRILL)


def test_every_field_of_an_incident_survives_a_save(console, officer):
    given = form(
        event="CEM",
        wea_class="Public Safety",
        media=["wea", "subscribers", "signs"],
        category=["CBRNE", "Health"],
        response=["Shelter", "Avoid"],
        onset="2026-12-18 18:00",
        send_at="2026-12-18T13:30:00-08:00",
        blackout_override="The plume is moving.",
        sound_again="Many slept through it.",
        wrong_place=True,
        area={
            "counties": ["037183"],
            "polygons": [APEX.polygons[0]],
            "circles": ["35.85,-78.8 6.5"],
            "zones": ["Apex south"],
            "description": "Near the tracks",
            "annexed": "Cary",
        },
        source="Town of Apex",
        requested_by={"name": "Chief Diaz", "agency": "Apex Fire", "phone": "919-555-0142"},
        requested_at="2026-12-18 13:52",
        more_info="https://alerts.example.org",
        checklist=dict.fromkeys(console.engine.playbook.checklist.questions, True),
        lists=["vulnerable facilities"],
        sign="GAS LEAK\n\nSTAY IN",
        template="chemical-shelter",
        blanks={"place": "Apex", "substance": "chlorine", "phone": "919-555-0100"},
        **{name: {"en": "Main St", "es": "la calle Main"} for name in ("go_to", "route", "roads_closed", "extra")},
        until_further_notice=False,
        next_update="2026-12-18 19:00",
        lifts=["Apex south"],
        speech=True,
        public_test=True,
    )
    given = overrides.remember(given) | {"send_as_is": True}
    before = validate(Incident, given)
    assert [name for name, field in Incident.model_fields.items() if getattr(before, name) == field.default] == [
        "until"
    ]
    address = f"/drafts/{drafts.open_incident(console.engine, Mode.DRILL, given, 'dispatch').id}"
    assert post_form(officer, address).is_redirect
    assert validate(Incident, row_at(console, address).form).model_dump() == before.model_dump()


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"area": 5, "text": [1], "media": {"a": 1}, "checklist": [], "event": None},
        {"area": {"polygon": [1, [2]], "circles": [{}]}, "text": {"en": 3}},
    ],
)
def test_a_draft_that_cannot_be_read_still_opens(console, officer, given):
    opened = console.api("officer", "draft").post("/incidents", json={"mode": "drill", "form": given}).json()
    assert opened["problems"]
    assert "to fix" in words(officer.get(opened["location"]), "verdict")


def test_problems_stand_beside_their_fields_with_counts_and_a_fix_that_keeps_the_expiry_live(officer):
    changes = {
        "text.en.wea_90": "x" * 95,
        "text.en.wea_360": "Don’t go out in Apex until {until}.",
        "media": ["wea", "eas"],
    }
    shown = post_form(officer, start_draft(officer), "autosave", FILLED | changes)
    assert words(shown, "count-text.en.wea_90") == "95 / 90, 5 over"
    assert tree(shown).get_element_by_id("text.en.wea_90").get("aria-invalid") == "true"
    assert "Don't go out in Apex until {until}." in tree(shown).xpath("//*[@id='about-text.en.wea_360']//@title")
    assert "needs a yes to each question" in words(shown, "about-checklist")
    assert "ZCZC-CIV-CEM-037183" in words(shown, "public-view")
    assert "Next to it, and not warned: Apex south" in words(shown, "overlaps")


def test_the_form_warns_of_an_incident_in_force_on_the_same_ground_only(console, officer):
    console.desk.launch()
    address = start_draft(officer)
    assert "already in force" in words(post_form(officer, address, "autosave", FILLED), "overlaps")
    assert "already in force" not in post_form(officer, address, "autosave", {"area.zones": ["Apex south"]}).text


def test_one_page_never_writes_over_what_another_saved(console, officer):
    address = start_draft(officer)
    mine = fields_on(officer.get(address)) | {"do": "autosave"}
    assert [officer.post(address, data=mine | {"duration": length}).status_code for length in ("3h", "4h")] == [
        200,
        200,
    ]
    post_form(officer, address, "save", {"duration": "5h"})
    stale = officer.post(address, data=mine | {"duration": "6h"})
    assert (stale.status_code, fields_on(stale)["duration"]) == (409, ["6h"])
    assert row_at(console, address).form["duration"] == "5h"
    officer.post(address, data=mine | {"duration": "6h", "do": "overwrite"})
    assert row_at(console, address).form["duration"] == "6h"


def test_a_map_file_becomes_the_area_and_the_approver_sees_what_simplifying_added(console, officer):
    turns = [step * math.tau / 400 for step in range(400)]
    ring = [[-78.7 + (r := 0.03 + 0.004 * math.sin(25 * a)) * math.cos(a), 35.8 + r * math.sin(a)] for a in turns]
    upload = {"map_file": ("plume.geojson", json.dumps({"type": "Polygon", "coordinates": [[*ring, ring[0]]]}))}
    address = start_draft(officer)
    post_form(officer, address, "map", FILLED, upload)
    approval = post_form(officer, address, "submit").headers["location"]
    assert "zones" not in row_at(console, address).form["area"]
    assert "enlarged to fit IPAWS" in words(officer.get(approval))
    assert [feature["properties"]["kind"] for feature in officer.get(f"{approval}/area").json()] == ["area", "added"]


def test_a_bad_file_is_refused_and_what_was_typed_is_kept(console, officer):
    address = start_draft(officer)
    refused = post_form(officer, address, "map", {"duration": "7h"}, {"map_file": ("a.txt", b"hello")})
    assert "not a map file" in words(refused, "about-form")
    assert row_at(console, address).form["duration"] == "7h"


def test_a_cap_file_fills_the_form_with_notes_and_a_language_can_be_added(console, officer):
    console.desk.launch()
    console.desk.run(seconds=1)
    upload = {"cap_file": ("alert.xml", console.desk.received("ipaws")[0].content)}
    address = officer.post("/new?mode=drill", data={"template": "cap"}, files=upload).headers["location"]
    assert "About the file" in words(officer.get(address), "notices")
    post_form(officer, address, "language", {"language": "vi"})
    shown = post_form(officer, address, "autosave", {"text.vi.headline": "Vào nhà ngay", "media": ["web"]})
    assert fields_on(shown)["event"] == ["SPW"]
    assert "Vào nhà ngay" in words(shown, "preview")


def test_a_playbook_with_no_county_of_its_own_takes_one_by_name(make_console):
    console = make_console("us-generic")
    officer = console.client("officer")
    changes = FILLED | {"area.zones": [], "area.other_counties": "Harris, TX"}
    approval = officer.get(post_form(officer, start_draft(officer), "submit", changes).headers["location"])
    assert "ALL of Harris County" in words(approval, "where")
    assert "CST" in words(approval, "where")

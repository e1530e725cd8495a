import json
import re

import pytest

from channels.registry import check_channels
from orchestrator.store.settings import SettingRow
from orchestrator.store.tables import Event, PartnerRow
from tests.orchestrator.web.steps import tree, words
from workflows.geography.counties import candidates
from workflows.playbook import bundled, bundled_names
from workflows.problems import Refusal
from workflows.reading.partner_lists import read_partners
from workflows.rules.everyday import for_counties

KEY = "whsec_ZXhhbXBsZSBrZXk="


def as_shown(office, page, form_id):
    fields = {}
    for name, value in tree(office.admin.get(f"/admin/{page}")).get_element_by_id(form_id).form_values():
        fields.setdefault(name, []).append(value)
    return fields


@pytest.mark.parametrize("name", bundled_names())
def test_a_new_county_inherits_nothing_local(name):
    playbook = for_counties(bundled(name), candidates("Boulder, CO"), rename=True)
    check_channels(playbook)
    local = r"(?i)wake|ncem|raleigh|apex|\bSOP\b|\bNC\b|919|WQDR|minnesota|aitkin|duluth|\bBCA\b|New_York|Chicago"
    assert re.findall(local, playbook.model_dump_json()) == []
    assert (playbook.short_name, playbook.timezone, playbook.approval.people) == ("Boulder County", "America/Denver", 2)


def test_a_minnesota_county_keeps_the_state_s_plan_and_not_aitkin_s_name():
    playbook = for_counties(bundled("minnesota-county"), candidates("Olmsted, MN"), rename=True)
    assert playbook.events == bundled("minnesota-county").events
    assert re.findall("Aitkin|Duluth", playbook.model_dump_json()) == []


@pytest.mark.parametrize("name", bundled_names())
def test_saving_the_rules_as_they_are_shown_changes_nothing(make_office, name):
    office = make_office(name)
    office.save("rules", as_shown(office, "rules", "rules"))
    assert office.desk.rows(SettingRow) == []


def test_the_rules_take_effect_at_once_and_are_audited(office):
    changes = {
        "agency": "Wake <b>OEM</b>",
        "area.counties": "Wake\r\ndurham",
        "blackout.start": "22:30",
        "failover.media.wea": "45",
        "default_media.with_phones": "eas",
        "default_media.never": "social",
    }
    office.save("rules", as_shown(office, "rules", "rules") | changes)
    playbook = office.engine.playbook
    assert [county.name for county in playbook.home] == ["Wake", "Durham"]
    assert playbook.starting_media(["wea", "social", "web"]) == ("wea", "eas", "web")
    assert playbook.starting_media(["social", "web"]) == ("web",)
    assert playbook.channels == bundled().channels
    said = office.desk.rows(Event, kind="settings")[0].text
    assert "Blackout begins: 10:30 PM (was 11:00 PM). Backup for phones after: 45 s (was 60 s)" in said

    office.desk.fail(ipaws="down")
    office.desk.launch(media="wea")
    office.desk.run(seconds=50, people=False)
    assert office.desk.received("ncem")


def test_a_waiting_warning_is_held_to_the_new_rules_and_its_words_are_not_altered(office):
    first, second = office.desk.submit(media="wea", source=None), office.desk.submit(media="wea")
    office.save("rules", {"agency": "Another Agency", "short_name": "Another"})
    office.desk.approve(first)
    office.desk.run(seconds=5, people=False)
    sent = office.desk.received("ipaws")[0].content
    assert (b"Wake County" in sent, b"Another" in sent) == (True, False)
    office.save("rules", {"events.allowed": "EVI"})
    with pytest.raises(Refusal, match="The rules have changed"):
        office.desk.approve(second)


def test_each_bad_rule_is_named(office):
    bad = {
        "agency": " ",
        "area.counties": "Wak",
        "timezone": "Mars",
        "events.allowed": "",
        "blackout.end": "late",
        "approval.people": "3",
        "failover.relay": "0",
        "default_media.never": "pigeons",
    }
    faults = office.faults("rules", bad)
    assert list(faults) == list(bad)
    assert "Did you mean Wake County, NC" in faults["area.counties"]
    assert office.desk.rows(SettingRow) == []


def test_a_partner_is_added_and_edited_without_showing_its_address(office):
    def saved():
        (row,) = office.desk.rows(PartnerRow)
        return row.partner, json.loads(office.engine.keys.decrypt(row.sealed_address))

    town = {"name": "Town & gown", "via": "webhook", "address": "https://town.example.org/t0ken", "secret": KEY}
    office.save("partners/edit", town | {"counties": "Wake", "polygon": "35.77,-78.9 35.77,-78.8 35.69,-78.8"})
    before, page = saved(), "partners/edit?name=Town+%26+gown"
    shown = as_shown(office, page, "partner")
    assert not re.search("t0ken|ZXhh", office.admin.get(f"/admin/{page}").text)
    office.save("partners/edit", shown | {"acknowledges": "on"})
    assert saved() == (before[0] | {"acknowledges": True}, before[1])

    assert list(office.faults("partners/edit", town)) == ["name"]
    assert list(office.faults("partners/edit", shown | {"address": "https://other.example.org"})) == ["secret"]
    assert list(office.faults("partners/edit", shown | {"via": "email"})) == ["address"]
    assert list(office.faults("partners/edit", town | {"name": "B", "address": "http://example.org"})) == ["address"]
    assert "Town & gown" in words(office.admin.get("/admin/partners"))


@pytest.mark.parametrize(
    ("via", "address", "secret"),
    [
        ("cap", "https://campus.example.org/cap", "t0ken"),
        ("alertus", "https://campus.example.org?profile=1", "user:t0ken"),
        ("phone", "919-555-0142", None),
    ],
)
def test_a_municipal_partner_is_added_and_keeps_its_sign_in_through_an_edit(office, via, address, secret):
    office.save("partners/edit", {"name": "Campus", "via": via, "address": address, "secret": secret or "left over"})
    shown = as_shown(office, "partners/edit?name=Campus", "partner")
    office.save("partners/edit", shown | {"counties": "Wake"})
    (row,) = office.desk.rows(PartnerRow)
    assert json.loads(office.engine.keys.decrypt(row.sealed_address)) == {"address": address, "secret": secret}
    assert (row.partner["via"], office.admin.get("/admin/partners").status_code) == (via, 200)
    if secret:
        moved = shown | {"address": address.replace("campus", "other")}
        assert list(office.faults("partners/edit", moved)) == ["secret"]


def test_the_sample_file_imports_and_names_the_site_s_own_county(make_office):
    sample = make_office("minnesota-county").admin.get("/admin/partners/sample.csv").content
    assert {entry.partner.counties for entry in read_partners(sample, "MN")} == {("027001",), ()}

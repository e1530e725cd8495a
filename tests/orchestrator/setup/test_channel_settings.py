"""Channels, the mail server and paging, set on the screen and judged by what the stand-ins get."""

from contextlib import closing
from pathlib import Path
from typing import Literal

import pytest
from pydantic import Field, SecretStr

from channels.base import ChannelSettings
from orchestrator.engine import attempts
from orchestrator.engine.tickets import claim
from orchestrator.readiness import run_probes
from orchestrator.runners.upcoming import outlook
from orchestrator.setup.fields import fields_of, nested
from orchestrator.setup.typed import merged
from orchestrator.store.settings import SettingRow
from orchestrator.store.tables import Attempt, Event
from orchestrator.wiring import open_engine
from tests.orchestrator.web.fixtures import PASSWORD
from tests.orchestrator.web.steps import words
from workflows.problems import Refusal
from workflows.reading.documents import validate
from workflows.vocabulary import Frozen, Mode, State


def test_every_bundled_kind_can_be_set_up_and_tested_and_nothing_is_sent(office):
    office.save("mail", office.mail())
    assert office.save("mail/test", office.mail() | {"password": ""})["levels"] == ["ok"]
    one_of_each = {spec.kind: name for name, spec in office.engine.playbook.channels.items()}
    for name in one_of_each.values():
        office.save(f"channels/{name}", office.typed(name))
        tested = office.save(f"channels/{name}/test", office.typed(name))
        assert (bool(tested["said"]), "error" in tested["levels"]) == (True, False), (name, tested)
    assert office.services.stage.received() == []


def test_a_site_goes_live_with_no_restart_and_keeps_its_secrets(office):
    office.save("mail", office.mail())
    office.save("paging/sdo", {"name": "Duty phone", "address": office.services.pagers("sdo")[0]})
    with pytest.raises(Refusal, match="Live mode is off"):
        office.desk.launch(mode=Mode.LIVE)
    office.go_live("ipaws", "mastodon", "nws")
    office.desk.launch(mode=Mode.LIVE, media="wea, nwr, social")
    office.desk.run(minutes=6, people=False)
    assert [len(office.desk.received(name, suffix)) for name, suffix in (("ipaws", None), ("nws", ".eml"))] == [1, 1]
    assert office.desk.received("mastodon")
    assert office.desk.pages()

    secrets = [office.typed("mastodon")["token"], office.typed("ipaws")["keystore_password"], office.mail()["password"]]
    pages = ("channels/ipaws", "channels/mastodon", "channels/nws", "mail", "paging", "audit", "live")
    seen = "".join(office.admin.get(f"/admin/{page}").raise_for_status().text for page in pages)
    seen += repr([vars(row) for table in (SettingRow, Event, Attempt) for row in office.desk.rows(table)])
    assert [secret for secret in [*secrets, office.services.pagers("sdo")[0]] if secret in seen] == []
    assert "admin changed Mastodon, at 127.0.0.1: Private certificate authority, Server address, Access token." in seen


@pytest.mark.parametrize("act", ["", "/test"])
def test_a_stored_secret_goes_to_no_other_host_unless_it_is_typed_again(office, act):
    office.save("mail", office.mail())
    office.save("channels/mastodon", typed := office.typed("mastodon"))
    office.save("channels/ncem", office.typed("ncem"))
    other = office.typed("wordpress")["url"]
    assert "Type this again" in office.faults(f"channels/mastodon{act}", {"url": other})["token"]
    moved_fax = office.typed("ncem") | {"fax.sinch.url": other, "fax.sinch.key_secret": "", "ca_file": ""}
    assert list(office.faults(f"channels/ncem{act}", moved_fax)) == ["fax.sinch.key_secret"]
    for change in ({"host": "localhost"}, {"port": office.mail("press")["port"]}):
        assert list(office.faults(f"mail{act}", office.mail() | change | {"password": ""})) == ["password"]
    office.save(f"channels/mastodon{act}", {"url": typed["url"], "timeout": "20"})
    assert office.engine.site.channels["mastodon"]["token"] == typed["token"]


def test_a_mistake_is_named_beside_its_box_and_nothing_is_saved(office, tmp_path):
    ipaws = office.typed("ipaws")
    (junk := tmp_path / "letter.pdf").write_text("Not a certificate")
    for page, typed, field, said in (
        ("channels/ipaws", ipaws | {"keystore_password": "wrong"}, "keystore_password", "Check “Keystore password”"),
        ("channels/ipaws", ipaws | {"keystore": junk}, "keystore", "neither JKS"),
        ("channels/ipaws", ipaws | {"keystore": "/etc/hostname"}, "keystore", "Choose the file"),
        ("channels/ipaws", ipaws | {"ca_file": junk}, "ca_file", "no certificate"),
        ("channels/ipaws", ipaws | {"cog_id": "300001"}, "cog_id", "a lab account"),
        ("channels/ipaws?mode=lab", ipaws | {"cog_id": "200001"}, "cog_id", "a production account"),
        ("channels/mastodon", {"url": "http://social.example.org", "token": "abcd"}, "url", "https://"),
        ("channels/nws", {"email": "desk@example.org"}, "", "mail server"),
        ("channels/nws", {}, "", "“Their phone number”"),
        ("channels/everbridge", office.typed("everbridge") | {"caller_id": "555"}, "caller_id", "+1 and ten digits"),
        ("mail", {"host": "smtp.example.org"}, "sender", "Fill this in"),
        ("paging/sdo", {"name": "Duty", "address": "nonsense://hunter22"}, "address", "cannot use"),
        ("live/addresses", {"public_url": "alerts.example.org"}, "public_url", "https://"),
    ):
        assert said in office.faults(page, typed).get(field, ""), (page, field, office.faults(page, typed))
    assert office.desk.rows(SettingRow) == []


def test_two_admins_do_not_undo_each_other(office):
    office.save("channels/nws", {"phone": "555-555-0100", "_version": "0"})
    assert "changed this after" in office.faults("channels/nws", {"phone": "555-555-0199", "_version": "0"})[""]


def test_the_site_file_outranks_the_screen_which_says_so(make_office):
    office = make_office(live=False, channels={"nws": {"phone": "555-555-0100"}}, public_url="https://example.org")
    for page in ("channels/nws", "live"):
        assert "The site file sets this" in words(office.admin.get(f"/admin/{page}"))
    assert "site file" in office.faults("channels/nws", {"phone": "555-555-0199"})[""]
    assert "site file" in office.faults("live", {"live": "yes", "word": "LIVE", "current": PASSWORD})[""]
    office.save("live/addresses", {"public_url": "https://other.example.org", "console_url": "https://in.example.org"})
    site = office.engine.site
    assert (site.public_url, site.console_url, site.live) == ("https://example.org", "https://in.example.org", False)


def test_live_mode_takes_the_word_the_password_and_a_second_person(office):
    asked = {"live": "yes", "word": "live", "current": PASSWORD}
    office.console.account("both", "officer", "approver")
    assert "two people" in office.faults("live", asked)[""]
    office.console.account("approver")
    assert list(office.faults("live", asked | {"word": ""})) == ["word"]
    assert list(office.faults("live", asked | {"current": "a wrong password"})) == ["current"]
    assert office.console.api("admin", "admin").post(f"{office.console.url}/admin/live", data=asked).status_code == 403
    assert not office.engine.site.live
    office.save("live", asked)
    assert Mode.LIVE in office.engine.outlets_by_mode
    office.save("live", asked | {"live": "", "word": "OFF"})
    assert Mode.LIVE not in office.engine.outlets_by_mode


def test_a_warning_in_force_keeps_its_channels_and_a_wrong_address_can_be_fixed_under_it(office):
    office.save("mail", office.mail())
    office.go_live("ipaws", "nws")
    right = office.typed("mastodon")
    office.save("channels/mastodon", right | {"url": office.typed("x")["url"]})
    office.desk.fail(x="down")
    office.desk.launch(mode=Mode.LIVE, media="wea, nwr, social")
    office.desk.run(seconds=3, people=False)
    assert office.desk.states("mastodon") == {State.DUE}
    ipaws = office.engine.outlets(Mode.LIVE).channel("ipaws")

    for page, typed in (
        ("channels/ipaws/switch", {"off": "yes"}),
        ("channels/nws", {"phone": "555-555-0100", "fax.sinch.key_secret:remove": "on"}),
        ("live", {"word": "OFF", "current": PASSWORD}),
        ("rules", {"events.allowed": "CEM"}),
        ("rules", {"area.counties": "Durham"}),
        ("rules", {"blackout.start": "12:00"}),
    ):
        assert "under way" in office.faults(page, typed)[""], page
    office.save("channels/mastodon", right)
    office.desk.run(minutes=1, people=False)
    assert office.desk.states("mastodon") == {State.DELIVERED}
    assert office.engine.outlets(Mode.LIVE).channel("ipaws") is ipaws


def test_live_mode_stays_on_until_an_all_clear_has_got_out(office):
    office.save("channels/ncem", {"phone": "555-555-0100"})
    office.go_live("ipaws")
    office.desk.launch(mode=Mode.LIVE, media="wea")
    office.desk.run(seconds=5)
    office.desk.follow_up("all-clear")
    office.desk.run(seconds=5, people=False)
    assert "under way" in office.faults("live", {"word": "OFF", "current": PASSWORD})[""]
    office.desk.run(minutes=3)
    office.save("live", {"word": "OFF", "current": PASSWORD})


def test_a_request_that_may_have_arrived_is_followed_up_at_the_same_address(office):
    office.go_live("mastodon")
    office.desk.launch(mode=Mode.LIVE, media="social")
    due = [ticket for _, ticket in outlook(office.engine, office.desk.clock(), set(), [Mode.LIVE]).tickets]
    claimed = claim(office.engine, [ticket for ticket in due if ticket.channel == "mastodon"][:1])[0]
    outcome, right = attempts.attempt(office.engine, claimed), office.typed("mastodon")
    assert "finding out" in office.faults("channels/mastodon", right | {"url": office.typed("x")["url"]})["url"]
    office.save("channels/mastodon", right | {"token": "a new token"})
    assert {right["token"], "a new token"} <= office.engine.outlets(Mode.LIVE).secrets("mastodon")
    attempts.conclude(office.engine, claimed, outcome)
    assert State.DELIVERED in office.desk.states("mastodon")


def test_another_process_sends_on_a_channel_that_it_has_not_yet_heard_of(office):
    desk = office.desk
    with closing(open_engine(desk.site, desk.clock, desk.playbook)) as worker:
        office.go_live()
        assert "mastodon" not in worker.outlets(Mode.LIVE).names
        office.save("channels/mastodon", office.typed("mastodon"))
        desk.launch(mode=Mode.LIVE, media="social")
        desk.work(worker)
    assert desk.states("mastodon") == {State.DELIVERED}


def test_after_a_lost_key_the_site_says_what_it_lost(office):
    office.go_live("mastodon")
    site = office.desk.site.model_copy(update={"secret_key": SecretStr("another key, of at least 32 characters")})
    with closing(open_engine(site, office.desk.clock, any_key=True)) as engine:
        assert ("mastodon" in engine.outlets(Mode.LIVE).names, "field" in engine.outlets(Mode.LIVE).names) == (0, 1)
        assert "settings for mastodon" in [row.name for row in run_probes(engine) if row.level == "error"]


def test_staff_are_paged_through_the_mail_server(office):
    pager = {"name": "Duty", "address": "a+b@example.org"}
    assert "mail server" in office.faults("paging/sdo", pager)["address"]
    office.save("mail", office.mail())
    office.save("paging/sdo", pager)
    assert office.save("paging/sdo/test")["levels"] == ["ok"]
    (mail,) = office.services.stage.received("nws")
    assert ("a+b@example.org" in mail.to, "no emergency" in mail.summary) == (True, True)


class Depot(Frozen):
    region: Literal["east", "west"] = "east"
    key: SecretStr


class ThirdParty(ChannelSettings):
    tenant: str = Field(title="Your tenant", description="From the welcome letter.")
    depot: Depot | None = None
    account: Path | None = None
    boards: list[int] = Field(default_factory=list)
    spare_keys: dict[str, SecretStr] = Field(default_factory=dict)


def test_a_third_party_s_settings_get_a_form_and_any_of_them_may_steer_a_secret():
    fields = fields_of(ThirdParty)
    assert (fields[2].label, fields[2].hint) == ("Your tenant", "From the welcome letter.")
    plain = {"tenant": "one", "boards": "4\r\n7"}
    saved = merged(fields, {}, plain | {"depot.key": "k", "account": ("a.json", b"{}"), "spare_keys": '{"a": "b"}'})
    made = validate(ThirdParty, nested(fields, merged(fields, saved, plain)))
    assert (made.boards, made.account.read_text(), made.spare_keys["a"].get_secret_value()) == ([4, 7], "{}", "b")
    for change in ({"tenant": "two"}, {"depot.region": "west"}):
        with pytest.raises(Refusal) as refused:
            merged(fields, saved, plain | change)
        assert [problem.field for problem in refused.value.problems] == ["depot.key", "account", "spare_keys"]

"""The on-call list, Twilio and test pages, as an admin and an officer use them."""

import json
import re

from channels.stand_ins.microsoft import Tenant
from channels.stand_ins.twilio import TwilioStandIn
from orchestrator.engine.transaction import changing
from orchestrator.readiness import run_probes
from orchestrator.store.timeline import SITE
from tests.orchestrator.setup.conftest import _flat
from tests.orchestrator.web.steps import words
from tests.phones import FIRST, SECOND, calls, put_on_call
from tests.servers import free_port


def test_a_list_made_on_screen_is_called_in_its_order_and_each_person_confirms_a_test(office):
    desk, twilio = office.desk, TwilioStandIn(office.services.stage, "phone", {})
    account = _flat(twilio.start()) | {"keypress": "on"}
    office.services.stand_in("pager").servers += twilio.servers
    assert "need Twilio" in office.faults("paging/sdo", {"name": "Duty phone", "phone": FIRST})["phone"]
    assert office.save("paging/twilio/test", account | {"auth_token": "wrong"})["levels"] == ["error"]
    office.save("live/addresses", {"public_url": office.console.url})
    assert office.save("paging/twilio/test", account)["levels"] == ["ok"]
    office.save("paging/twilio", account)
    assert "area code" in office.faults("paging/sdo", {"name": "Duty phone", "phone": "555-0141"})["phone"]
    office.save("paging/sdo", {"name": "Duty phone", "phone": "(919) 555-0141"})
    office.save("paging/sdo", {"name": "Deputy", "phone": SECOND})
    office.save("paging/approvers", {"name": "Director", "address": office.services.pagers("sdo")[0]})
    shown = office.admin.get("/admin/paging").text
    assert not re.search(f"555.?014|{twilio.token}", shown + office.admin.get("/admin/audit").text)
    assert office.post("paging/twilio/remove").status_code == 409

    # Before the site is live.
    desk.services, api = office.services, office.console.api("officer", "read", "readiness")
    assert office.save("paging/sdo/test")["levels"] == ["ok"] * 4
    director = api.get("/readiness").json()["pagers"][2]["id"]
    api.post(f"/readiness/pagers/{director}/test").raise_for_status()
    assert words(office.admin.get("/readiness"), "pagers").count("No test page has been confirmed") == 3
    assert twilio.press(FIRST, "1") == "Thank you. The test is over."
    desk.run(seconds=2)
    twilio.reply(SECOND, "OK")
    desk.run(seconds=20)
    assert api.post(f"/readiness/pagers/{director}/confirm", json={"code": "1"}).status_code == 422
    api.post(f"/readiness/pagers/{director}/confirm", json={"code": re.search(r"type (\d+)", desk.pages()[0])[1]})
    confirmed = re.findall(r"Last confirmed a test page at 2:00.PM, by ([^.]+)", words(office.admin.get("/readiness")))
    assert confirmed == ["pressing 1", "replying to the text", "its number"]

    office.go_live("ipaws")
    office.save("paging/sdo/first", {"id": re.search(r'/first" name="id" value="(\w+)"', shown)[1]})
    began = desk.clock()
    with changing(office.engine, SITE) as change:
        change.page("The clock is wrong.")
    desk.run(seconds=181)
    assert calls(desk, began) == [(0, SECOND), (90, SECOND), (180, FIRST)]


def test_a_graph_account_is_saved_and_tested_and_carries_pages(office):
    inbox = office.services.stand_in("nws")
    account = _flat(Tenant(inbox, inbox.mail).by_graph | {"ca_file": office.services.stage.ca_file})
    assert office.save("mail/test", account | {"oauth.client_secret": "wrong"})["levels"] == ["error"]
    office.save("mail", account)
    assert office.save("mail/test", account | {"oauth.client_secret": ""})["levels"] == ["ok"]
    assert account["oauth.client_secret"] not in office.admin.get("/admin/mail").text
    office.save("paging/sdo", {"name": "Duty", "address": "duty@example.org"})
    assert office.save("paging/sdo/test")["levels"] == ["ok"]
    (mail,) = office.services.stage.received("nws")
    assert (mail.to, "no emergency" in mail.summary) == ("duty@example.org", True)


def test_the_probe_pages_nobody_and_only_a_first_choice_that_breaks_wakes_the_officer(make_desk):
    desk = make_desk(live_channels=["ipaws", "mastodon"])
    twilio, began = put_on_call(desk), desk.clock()

    def pagers():
        return {row.name: row.level for row in run_probes(desk.engine) if row.subject == "paging"}

    assert pagers() == {"calls and texts": "warning", "Pager 1 for the duty officer": "ok"}
    assert desk.received() == []
    desk.fail(mastodon="refuse")
    pagers()
    desk.run(seconds=100)
    assert calls(desk, began) == []
    desk.fail(ipaws="down")
    pagers()
    desk.run(seconds=100)
    desk.fail(ipaws=None)
    pagers()
    desk.run()
    assert calls(desk, began) == [(100, FIRST), (190, FIRST)]
    twilio.close()
    desk.stand_in("pager").close()
    assert set(pagers().values()) == {"error"}


def test_doctor_fails_on_a_pager_whose_port_is_closed(tocsin, tmp_path):
    site = f"secret_key: {'k' * 32}\npaging: {{sdo: 'json://127.0.0.1:{free_port()}/hush'}}\nlive: true\n"
    (tmp_path / "tocsin.yaml").write_text(site)
    code, said = tocsin("doctor", "--site", tmp_path / "tocsin.yaml", "--json")
    found = [(row["level"], row["detail"]) for row in json.loads(said) if row["subject"] == "paging"]
    assert (code, found, "hush" in said) == (1, [("error", "No connection: the connection was refused.")], False)

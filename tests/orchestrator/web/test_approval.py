from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from math import cos, pi, sin

import pytest

from orchestrator.readiness.preflight import Preflight
from orchestrator.store.tables import Delivery, Event, IncidentRow
from tests.orchestrator.web.steps import rule_of, submit_by_api, tree, words
from tests.support import NIGHT, form

ALL = ("read", "draft", "submit", "approve", "operate")
QUIET = {"name": "water-outage", "media": ["subscribers", "web"], "duration": "12h"}


@pytest.fixture
def officer(console):
    return console.api("officer", *ALL)


def approve(api, submitted, **more):
    return api.post(f"/messages/{submitted['id']}/approve", json={"digest": submitted["digest"]} | more)


def test_two_approvers_at_once_and_a_repeat_launch_once(console, officer):
    submitted = submit_by_api(officer)
    approvers = [console.api(console.account(name, "approver"), "approve") for name in ("one", "two")]
    with ThreadPoolExecutor(4) as pool:
        launched = [
            response.json()["launched"] for response in pool.map(lambda api: approve(api, submitted), approvers * 2)
        ]
    assert sorted(launched) == [False, False, False, True]
    assert len(console.desk.rows(Delivery, channel="ipaws")) == 1


def test_a_second_token_of_the_submitter_is_not_a_second_person(console):
    both = console.account("both", "officer", "approver")
    submitted = submit_by_api(console.api(both, *ALL), **QUIET)
    assert rule_of(approve(console.api(both, "approve"), submitted, solo_reason="Urgent")) == (403, "two-people")


def test_an_officer_releases_only_their_own_threat_to_life_and_only_with_a_reason(console, officer):
    submitted = submit_by_api(officer)
    other = console.api(console.account("other", "officer"), "approve")
    assert rule_of(approve(other, submitted)) == (403, "forbidden")
    assert rule_of(other.post(f"/messages/{submitted['id']}/send-back", json={"reason": "No"})) == (403, "forbidden")
    assert rule_of(approve(officer, submitted)) == (422, "solo-reason")
    assert approve(officer, submitted, solo_reason="Nobody answers").json()["launched"]
    assert "alone, because: Nobody answers" in console.desk.rows(Event, kind="approved")[0].text


def test_under_a_one_person_playbook_the_submitter_approves(make_console):
    officer = make_console("minnesota-county").api("officer", *ALL)
    assert approve(officer, submit_by_api(officer, name="aitkin-chlorine")).json()["launched"]


def test_an_edit_voids_the_digest_that_the_approver_read(console, officer):
    submitted = submit_by_api(officer)
    officer.put(f"/messages/{submitted['id']}", json={"form": form(duration="3h")})
    officer.post(f"/messages/{submitted['id']}/submit")
    assert rule_of(approve(console.api("approver", "approve"), submitted)) == (409, "digest")
    assert console.desk.rows(Delivery) == []


def test_a_live_launch_needs_its_audience_confirmed(make_console):
    console = make_console(live_channels=["ipaws"])
    submitted = submit_by_api(console.api("officer", *ALL), "live", media=["wea", "web"])
    approver, address = console.client("approver"), f"/messages/{submitted['id']}"
    shown = tree(approver.get(address))
    (audience,) = shown.xpath("//input[@name='audience'][@required][not(@checked)]/@value")
    assert audience == "everyone in downtown Apex (part of Wake County), by Phones (WEA), Web"
    assert shown.findtext(".//title").startswith("[LIVE]")
    assert (
        approver.post(f"{address}/approve", data={"digest": submitted["digest"], "audience": "yes"}).status_code == 422
    )
    assert console.desk.rows(Delivery) == []
    assert approver.post(f"{address}/approve", data={"digest": submitted["digest"], "audience": audience}).is_redirect
    assert console.desk.rows(Delivery, channel="ipaws")


def test_the_officer_is_told_to_phone_when_no_approver_can_be_paged(make_console):
    for paging, told in (({"paging": {}}, True), ({}, False)):
        console = make_console(live_channels=["ipaws"], **paging)
        submitted = submit_by_api(console.api("officer", *ALL), "live", media=["wea"])
        assert ("Phone one now" in console.client("officer").get(submitted["location"]).text) is told


def test_only_an_approver_releases_a_hold_that_two_people_approved(make_console):
    console = make_console(at=NIGHT)
    officer, approver = console.api("officer", *ALL), console.api("approver", "approve")
    submitted = submit_by_api(officer, **QUIET)
    assert "The blackout holds Subscribers until 7:00 AM" in words(
        console.client("approver").get(submitted["location"])
    )
    approve(approver, submitted)
    (held,) = console.desk.rows(Delivery, state="held")
    board, address = f"/incidents/{held.incident_id}", f"/deliveries/{held.id}/release-hold"
    assert ["Release the hold" in console.client(name).get(board).text for name in ("officer", "approver")] == [
        False,
        True,
    ]
    assert rule_of(officer.post(address, json={"reason": "Now"})) == (403, "forbidden")
    assert approver.post(address, json={"reason": "Now"}).is_success
    assert console.desk.rows(Delivery, state="held") == []


def test_at_most_three_consequences_hide_nothing_that_the_approver_must_know(make_console):
    console = make_console(at=NIGHT)
    ring = [(35.73 + 0.02 * sin(n * pi / 150), -78.83 + 0.02 * cos(n * pi / 150)) for n in range(300)]
    row = console.desk.submit(
        media=["wea", "eas"],
        checklist="confirmed",
        area={"polygon": ring},
        text={"en": {"wea_90": "Leave now. Evacuate downtown Apex."}},
        send_as_is=True,
        blackout_override="It is moving",
    )
    shown = console.client("approver").get(f"/messages/{row.id}")
    said = [" ".join(one.text_content().split()) for one in tree(shown).xpath("//*[@id='consequences']/li")]
    assert said == [
        "The words may say the opposite of the action, and the writer chose to send them as is. "
        "“Leave now. Evacuate downtown Apex.”",
        "This overrides the night's blackout, in your name: It is moving. Phones wait for the state, up to 5 minutes.",
        "TV and radio reach all of Wake County. The area is enlarged to fit IPAWS.",
    ]

    held = console.desk.submit(**QUIET | {"area": {"counties": ["Wake"]}})
    assert words(console.client("approver").get(f"/messages/{held.id}"), "consequences") == (
        "Held for the night, until 7:00 AM: subscribers. Phones will not sound. This goes to ALL of Wake County."
    )


def test_the_approver_is_told_that_ipaws_is_not_answering(console):
    console.desk.fail(ipaws="down")
    row, checking = console.desk.submit(media=["wea"]), Preflight(console.engine, lambda *_: True)
    checking.look()
    checking.wait()
    console.desk.clock.now += timedelta(seconds=12)
    shown = console.client("approver").get(f"/messages/{row.id}")
    assert words(shown, "consequences").startswith("IPAWS is not answering. If that lasts, NCEM")
    assert "IPAWS failed 12 s ago" in words(shown, "channels-ready")
    assert "passed 12 s ago" in words(shown, "channels-ready")


def test_a_message_that_is_sent_back_shows_the_reason_on_the_form(console, officer):
    submitted = submit_by_api(officer)
    console.client("approver").post(f"/messages/{submitted['id']}/send-back", data={"reason": "Name the street"})
    assert "Name the street" in words(console.client("officer").get(f"/drafts/{submitted['id']}"), "notices")


def test_an_idempotency_key_gives_the_first_answer_again_even_from_another_process(console, make_console, officer):
    key, body = {"Idempotency-Key": "call-77"}, {"mode": "drill", "template": "gas-leak", "blanks": {"place": "Garner"}}
    first = officer.post("/incidents", json=body, headers=key)
    elsewhere = make_console(database_url=console.desk.site.database())
    again = officer.post(f"{elsewhere.url}/api/v1/incidents", json=body, headers=key)
    assert (first.status_code, again.status_code, again.json()) == (201, 201, first.json())
    assert again.headers["idempotent-replay"] == "true"
    assert rule_of(officer.post("/incidents", json={"mode": "drill"}, headers=key)) == (422, "idempotency")
    assert len(console.desk.rows(IncidentRow)) == 1
    assert console.api("officer", "draft").post("/incidents", json=body, headers=key).json()["id"] != first.json()["id"]


def test_a_refused_request_does_not_use_up_its_key(console, officer):
    address, key = f"/incidents/{console.desk.launch().incident_id}/notes", {"Idempotency-Key": "note-1"}
    assert [officer.post(address, json={"text": text}, headers=key).status_code for text in ("", "Hi", "Hi")] == [
        422,
        200,
        200,
    ]
    assert len(console.desk.events("note")) == 1


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"[]",
        b'{"mode": "real"}',
        b'{"mode": "drill", "form": {"hazard": "\\ud800"}}',
        b'{"mode": "drill", "form": {"a": NaN}}',
        b'{"mode": "drill", "template": "none"}',
        b"[" * 100_000,
    ],
    ids=range(7),
)
def test_a_bad_body_is_refused_with_a_problem(officer, body):
    response = officer.post("/incidents", content=body, headers={"Content-Type": "application/json"})
    assert response.status_code in (400, 422)
    assert response.json()["problems"][0]["message"]

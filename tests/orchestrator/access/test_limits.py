"""A town's staff, held to their own area and media in every way of acting. And training, which holds nobody."""

import pytest

from orchestrator.engine import directory
from orchestrator.setup import going_live
from orchestrator.store.tables import Delivery, MessageRow
from tests.orchestrator.access.people import API, Site
from tests.orchestrator.web.steps import APEX, fields_on, has, post_form, rule_of, save_zones, start_draft, words
from tests.support import bundled, form
from workflows.geography.area import Zone

IN_TOWN, NEXT_DOOR = {"circle": "35.735,-78.85 1"}, {"zones": ["Apex south"]}
TOO_WIDE = {"circle": "35.735,-78.85 4"}
OWN = ["web", "press", "subscribers"]


@pytest.fixture
def site(make_console):
    playbook = bundled("wake-county")
    everbridge = playbook.channels["everbridge"]
    grouped = everbridge.model_copy(update={"options": {"zones": {APEX.name: "Apex"}}})
    playbook = playbook.model_copy(update={"channels": playbook.channels | {"everbridge": grouped}})
    site = Site(make_console(playbook, live_channels=["wordpress", "press", "ipaws"]))
    save_zones(site.console)
    for name in ("bo", "bea"):
        site.console.account(name, "officer", "approver", "communications")
        assert site.root.post(f"{API}/admin/users/{name}/limits", json={"places": [APEX.name], "media": OWN}).is_success
    return site


def limits_in(answer):
    return {one["field"]: one["message"] for one in answer.get("problems", ()) if one["rule"] == "account-limit"}


BEYOND = [
    ({"area": TOO_WIDE}, "area", "only in Apex downtown"),
    ({"area": NEXT_DOOR}, "area", "only in Apex downtown"),
    ({"area": {"counties": ["Wake"]}}, "area", "only in Apex downtown"),
    ({"area": IN_TOWN, "media": ["web", "wea"]}, "media", "Uncheck Phones (WEA)"),
    ({"area": {"circle": "35.722,-78.85 0.5"}, "media": ["subscribers"]}, "media", "every subscriber"),
    ({"area": IN_TOWN, "media": ["subscribers"], "lists": ["vulnerable facilities"]}, "lists", "special list"),
]


def test_what_goes_beyond_cannot_be_submitted_and_the_refusal_says_what_to_do(site):
    token = site.own_token(site.bo, "draft", "submit")
    for changes, field, said in BEYOND:
        asked = {"mode": "live", "form": form(**{"media": ["web"]} | changes)}
        previewed = token.post(f"{API}/preview", json=asked).json()
        found = limits_in(site.submit(token, site.draft(token, **changes)))
        assert (found, previewed["ok"], list(found)) == (limits_in(previewed), False, [field]), changes
        assert (said in found[field], "ask the county's duty officer" in found[field]) == (True, True), changes
    assert "digest" in site.submit(token, site.draft(token, area=IN_TOWN, media=OWN))


def test_the_form_starts_within_the_limits_and_shows_a_breach_before_submitting(site):
    clerk = site.bo
    for address in (start_draft(clerk), "/drafts/not-stored-yet?mode=drill&template=chemical-shelter"):
        shown = clerk.get(address)
        assert set(fields_on(shown)["media"]) == set(OWN)
        assert "only in Apex downtown" in words(shown, "notices")
    address = start_draft(clerk)
    filled = {"blank.place": "Apex", "blank.substance": "chlorine", "area.zones": ["Apex south"]}
    assert "may warn only in Apex downtown" in words(post_form(clerk, address, "autosave", filled))
    assert post_form(clerk, address, "submit", filled).status_code == 422
    assert post_form(clerk, address, "submit", filled | {"area.zones": [APEX.name]}).is_redirect


def test_the_town_runs_its_own_warning_until_the_county_widens_it(site):
    site.sends(lambda: site.approve(site.bea, site.submit(site.bo, site.draft(site.bo, area=IN_TOWN, media=OWN[:2]))))
    board = f"{API}/incidents/{site.desk.incident}"
    assert site.bo.post(f"{API}/deliveries/{site.desk.delivery('press').id}/confirm").is_success
    wider = site.bo.post(f"{board}/follow-ups", json={"kind": "update", "area": TOO_WIDE}).json()["id"]
    assert list(limits_in(site.submit(site.bo, wider))) == ["area"]

    submitted = site.submit(site.olive, wider)
    for act in ("approve", "send-back", "discard"):
        body = {"approve": {"digest": submitted["digest"], "audience": submitted["audience"]}}.get(act, {})
        assert rule_of(site.bea.post(f"{API}/messages/{wider}/{act}", json=body)) == (403, "forbidden")
    site.sends(lambda: site.approve(site.ada, submitted))
    site.refused(lambda: site.bo.post(f"{board}/retract"))


def test_the_town_can_end_and_retract_its_own(site):
    site.approve(site.bea, site.submit(site.bo, site.draft(site.bo, area={"zones": [APEX.name]})))
    board = f"{API}/incidents/{site.desk.incident}"
    site.out()
    ending = site.bo.post(f"{board}/follow-ups", json={"kind": "all-clear"}).json()["id"]
    site.sends(lambda: site.approve(site.bea, site.submit(site.bo, ending)))
    site.sends(lambda: site.bo.post(f"{board}/retract"))


@pytest.mark.parametrize(
    "changes", [{"area": TOO_WIDE, "media": ["press"]}, {"area": IN_TOWN, "media": ["press", "wea"]}]
)
def test_the_county_s_warning_can_only_be_read(site, changes):
    clerk, message = site.bo, site.draft(site.olive, **changes)
    assert clerk.put(f"{API}/messages/{message}", json={"form": form(area=IN_TOWN, media=["web"])}).status_code == 403
    assert [
        clerk.post(f"{API}/messages/{message}/discard").status_code,
        clerk.get(f"/drafts/{message}").status_code,
    ] == [403] * 2
    submitted = site.submit(site.olive, message)
    assert ["Approval needed" in who.get("/strip").text for who in (site.ada, clerk)] == [True, False]
    assert not has(clerk.get(f"/messages/{message}"), "approve")
    site.desk.fail(press="refuse")
    site.approve(site.ada, submitted)
    site.out()

    incident, delivery = site.desk.incident, f"deliveries/{site.desk.rows(Delivery, channel='press')[0].id}"
    acts = {f"{delivery}/{act}": {} for act in ("confirm", "undo", "refused", "retry", "code", "no-answer", "assign")}
    acts |= {f"incidents/{incident}/retract": {}, f"incidents/{incident}/follow-ups": {"kind": "all-clear"}}
    acts |= {f"incidents/{incident}/notes": {"text": "Hello"}, f"messages/{message}/backup": {"media": ["press"]}}
    acts |= {"acknowledge": {"pages": [f"{incident}:{site.desk.events('page')[-1].number}"]}}
    acts |= {"zones": {"name": "Raleigh", "zones": [APEX.name]}}
    length = len(site.desk.events())
    for address, body in acts.items():
        answer = clerk.post(f"{API}/{address}", json=body)
        assert (answer.status_code, "only in Apex downtown" in answer.text) == (403, True), address
    assert (len(site.desk.events()), len(site.desk.rows(MessageRow))) == (length, 1)
    shown = clerk.get(f"/incidents/{incident}")
    assert (has(shown, "kept-out"), has(shown, "change")) == (True, False)
    assert ["data-page" in who.get("/strip").text for who in (site.omar, clerk)] == [True, False]


def test_no_edit_of_a_zone_widens_a_limit_and_lifting_one_is_announced(site):
    whole = Zone(name=APEX.name, polygons=[[(35.9, -78.9), (35.9, -78.6), (35.6, -78.6), (35.6, -78.9)]])
    directory.save_zones(site.engine, [whole], "root")
    message, address = site.draft(site.bo, area=TOO_WIDE), f"{API}/admin/users/bo"
    assert limits_in(site.submit(site.bo, message))
    assert rule_of(site.root.post(f"{address}/roles", json={"roles": ["admin"]})) == (422, "roles")
    assert rule_of(site.root.post(f"{address}/limits", json={"places": ["Atlantis"]})) == (422, "zone")
    site.root.post(f"{address}/limits")
    site.sends(lambda: site.approve(site.ada, site.submit(site.bo, message)))
    assert site.desk.pages("root let bo act without limits")
    assert "without limits" in site.findings()["access-changed"].text


def test_lapsed_training_shows_on_readiness_and_stops_nothing(site):
    today, address = site.desk.clock().astimezone(site.engine.playbook.zone).date(), f"{API}/admin/users/olive/training"
    olive, year_ago = site.olive, today.replace(year=today.year - 1)
    for wrong in ("last May", "2999-01-01"):
        assert rule_of(site.root.post(address, json={"is_247": wrong})) == (422, "date")
    site.root.post(address, json={"is_247": str(year_ago), "rules_of_behavior": str(today)})
    shown = words(olive.get("/readiness"), "training")
    assert ("olive: IS-247 lapsed" in shown, "Rules of behavior lapsed" in shown, "missing for bea, bo" in shown) == (
        True,
        False,
        True,
    )
    site.sends(lambda: site.approve(site.ada, site.submit(olive, site.draft(olive))))
    site.root.post(f"{API}/admin/training", json={"months": 24})
    assert not [gap for gap in olive.get(f"{API}/readiness").json()["training"] if gap["account"] == "olive"]


def test_a_waiting_message_is_a_draft_again_once_its_submitter_may_no_longer_send_it(site):
    submitted = site.submit(site.bo, site.draft(site.bo, area=IN_TOWN))
    site.root.post(f"{API}/admin/users/bo/limits", json={"places": NEXT_DOOR["zones"], "media": OWN})
    shown = site.ada.get(f"/messages/{submitted['id']}")
    assert ("now acts only in Apex south" in words(shown, "disowned"), has(shown, "approve")) == (True, False)
    refused = site.approve(site.ada, submitted)
    assert ("now acts only in Apex south" in refused.text, site.out()) == (True, 0)

    waiting = site.submit(site.bea, site.draft(site.bea, area=IN_TOWN))
    site.root.post(f"{API}/admin/users/bea/limits", json={"places": [APEX.name], "media": ["press"]})
    site.sends(lambda: site.approve(site.ada, site.submit(site.olive, waiting["id"])))


def test_going_live_does_not_count_on_a_town_s_account_to_approve_for_the_county(site):
    site.console.account("olive", "officer")
    assert going_live.checks(site.engine)[0].level == "warning"
    site.console.account("ada", "approver")
    assert going_live.checks(site.engine)[0].level == "ok"

"""Every way that words can reach the public or the press: how many people it takes, and whom the record names.

Each way runs on a live site against stand-ins. It first tries with one person too few, which must send nothing.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

import pytest

from orchestrator.access import accounts, tokens
from orchestrator.access.roles import Scope
from orchestrator.store.tables import Delivery
from tests.orchestrator.access.people import API, MILD, ROLES
from tests.orchestrator.review.scripted import reviewed
from tests.orchestrator.web.steps import relay_link, rule_of, words
from tests.orchestrator.web.test_routes import routes_of
from tests.support import NIGHT, form


def an_alert(site):
    submitted = site.submit(site.bo, site.draft(site.bo, **MILD))
    for one_too_few in (site.bo, site.olive, site.root):
        site.refused(lambda who=one_too_few: site.approve(who, submitted, solo_reason="Urgent"))
    site.sends(lambda: site.approve(site.ada, submitted))


def an_alert_that_another_submits(site):
    submitted = site.submit(site.olive, site.draft(site.bo, **MILD))
    site.refused(lambda: site.approve(site.bo, submitted))
    assert "you cannot be its second person" in words(site.bo.get(f"/messages/{submitted['id']}"))
    site.sends(lambda: site.approve(site.ada, submitted))


def an_alert_that_another_edits(site):
    message = site.draft(site.olive, **MILD)
    site.bo.put(f"{API}/messages/{message}", json={"form": form("water-outage", media=["web"], duration="6h")})
    submitted = site.submit(site.olive, message)
    site.refused(lambda: site.approve(site.bo, submitted))
    site.sends(lambda: site.approve(site.ada, submitted))


def an_alert_whose_audio_another_chooses(site):
    message = site.draft(site.olive, media=["web", "eas"], checklist="confirmed")
    assert site.bo.post(f"{API}/messages/{message}/audio", json={"source": "none"}).is_success
    submitted = site.submit(site.olive, message)
    site.refused(lambda: site.approve(site.bo, submitted))
    site.sends(lambda: site.approve(site.ada, submitted))


def an_alert_by_tokens(site):
    for name, role in (("olive", "officer"), ("ada", "approver")):
        site.console.account(name, role)
        asked = {"name": name, "label": "Mine now", "scopes": ["approve"]}
        assert rule_of(site.root.post(f"{API}/admin/tokens", json=asked)) == (403, "forbidden")
    writer, second = (site.own_token(site.bo, "draft", "submit", "approve") for _ in range(2))
    submitted = site.submit(writer, site.draft(writer, **MILD))
    site.refused(lambda: site.approve(second, submitted))
    site.sends(lambda: site.approve(site.own_token(site.ada, "approve"), submitted))
    assert re.fullmatch(r"ada approved the alert. \(API token \w{8}\)", site.desk.events("approved")[0].text)


def a_follow_up(kind, **changes):
    def way(site):
        site.launch(**MILD)
        opened = site.bo.post(f"{API}/incidents/{site.desk.incident}/follow-ups", json={"kind": kind} | changes).json()
        site.out()
        submitted = site.submit(site.bo, opened["id"])
        site.refused(lambda: site.approve(site.bo, submitted, solo_reason="Urgent"))
        site.sends(lambda: site.approve(site.bea, submitted))

    return way


def a_solo_release(site):
    submitted = site.submit(site.olive, site.draft(site.olive))
    site.refused(lambda: site.approve(site.olive, submitted))
    site.refused(lambda: site.approve(site.omar, submitted, solo_reason="Nobody answers"))
    site.sends(lambda: site.approve(site.olive, submitted, solo_reason="Nobody answers"))


def a_retraction(site):
    site.launch()
    address = f"{API}/incidents/{site.desk.incident}/retract"
    site.refused(lambda: site.omar.post(address, json={"text": "Words of my own"}))
    site.refused(lambda: site.root.post(address))
    site.sends(lambda: site.omar.post(address))


def a_hold_released(site):
    site.launch(**MILD, media=["subscribers"])
    held = site.desk.rows(Delivery, state="held")[0]
    address = f"{API}/deliveries/{held.id}/release-hold"
    site.refused(lambda: site.olive.post(address, json={"reason": "Now"}))
    site.sends(lambda: site.ada.post(address, json={"reason": "Now"}))


def the_news_release_by_link(site):
    site.launch(media=["press"])
    site.out()
    link, reply = relay_link(site.desk, "press"), {"do": "release", "name": "Pat"}
    site.refused(lambda: site.console.anonymous().post(link, data=reply | {"text": "EVACUATE all of Raleigh"}))
    site.sends(lambda: site.console.anonymous().post(link, data=reply))


def an_edited_news_release(site):
    site.launch(media=["press"])
    site.out()
    address = f"{API}/deliveries/{site.desk.delivery('press').id}/release-press"
    site.refused(lambda: site.olive.post(address, json={"text": "Our own words"}))
    site.refused(lambda: site.cleo.post(address, json={"text": "Do \u202eton evacuate"}))
    site.sends(lambda: site.cleo.post(address, json={"text": "Our own words"}))


def an_admin_who_makes_two_accounts(site):
    one, two = (
        site.signed_in(
            name, site.root.post(f"{API}/admin/users", json={"name": name, "roles": [role]}).json()["secret"]
        )
        for name, role in (("one", "officer"), ("two", "approver"))
    )
    site.sends(lambda: site.approve(two, site.submit(one, site.draft(one))))


def an_admin_who_resets_two_passwords(site):
    olive, ada = (
        site.signed_in(name, site.root.post(f"{API}/admin/users/{name}/password").json()["secret"])
        for name in (site.console.account("olive", "officer"), site.console.account("ada", "approver"))
    )
    site.sends(lambda: site.approve(ada, site.submit(olive, site.draft(olive))))


def made_by(site, admin, name, role):
    return site.signed_in(name, admin.post(f"{API}/admin/users", json={"name": name, "roles": [role]}).json()["secret"])


def an_admin_who_works_through_others(site):
    two, three = made_by(site, site.root, "two", "admin"), made_by(site, site.root, "three", "admin")
    four = made_by(site, three, "four", "admin")
    asked = {"name": site.console.account("olive", "officer"), "label": "Dispatch", "scopes": ["draft", "submit"]}
    olive = site.holding(two.post(f"{API}/admin/tokens", json=asked).json()["secret"])
    reset = four.post(f"{API}/admin/users/{site.console.account('ada', 'approver')}/password")
    ada = site.signed_in("ada", reset.json()["secret"])
    site.sends(lambda: site.approve(ada, site.submit(olive, site.draft(olive))))
    findings = site.findings()
    assert "root could have worked through four, three and two." in findings["one-hand"].text
    assert "three added the account four" in findings["access-changed"].text


def an_admin_whose_reviewer_another_promotes(site):
    one, clerk = made_by(site, site.root, "one", "officer"), made_by(site, site.root, "clerk", "reviewer")
    site.console.client("other", "admin").post(f"{API}/admin/users/clerk/roles", json={"roles": ["approver"]})
    site.sends(lambda: site.approve(clerk, site.submit(one, site.draft(one))))


def an_admin_who_borrows_a_submitter(site):
    site.root.post(f"{API}/admin/users/root/roles", json={"roles": ["admin", "approver"]})
    asked = {"name": site.console.account("olive", "officer"), "label": "Dispatch", "scopes": ["draft", "submit"]}
    olive = site.holding(site.root.post(f"{API}/admin/tokens", json=asked).json()["secret"])
    site.sends(lambda: site.approve(site.root, site.submit(olive, site.draft(olive))))
    assert site.desk.events("submitted")[0].text.endswith(", made by root)")


def an_admin_who_changes_the_rule(site):
    site.root.post(f"{API}/admin/users/root/roles", json={"roles": ["admin", "officer"]})
    submitted = site.submit(site.root, site.draft(site.root, **MILD))
    site.refused(lambda: site.approve(site.root, submitted))
    site.root.post("/admin/rules", data={"approval.people": "1"})
    site.sends(lambda: site.approve(site.root, submitted))


def the_command_line(site):
    olive, ada = (
        site.holding(tokens.add_token(site.engine, site.console.account(name, ROLES[name]), "Script", scopes, "shell"))
        for name, scopes in (("olive", ["draft", "submit"]), ("ada", ["approve"]))
    )
    site.sends(lambda: site.approve(ada, site.submit(olive, site.draft(olive))))


@dataclass(frozen=True)
class Way:
    act: Callable
    people: int
    """How many different people it takes to send these words."""
    named: str
    """Everyone who acted on the last message, as its record has them."""
    paged: str = ""
    finding: str = ""
    behind: str = ""
    """The one person, where the names above stand for only one."""
    at_night: bool = False


WAYS = {
    "alert": Way(an_alert, 2, "bo, ada"),
    "another submits": Way(an_alert_that_another_submits, 2, "bo, olive, ada"),
    "another edits": Way(an_alert_that_another_edits, 2, "olive, bo, ada"),
    "audio": Way(an_alert_whose_audio_another_chooses, 2, "olive, bo, ada"),
    "tokens": Way(an_alert_by_tokens, 2, "bo, ada", "ada made the token", "by-token"),
    "update": Way(a_follow_up("update", duration="20h"), 2, "bo, bea"),
    "all-clear": Way(a_follow_up("all-clear"), 2, "bo, bea"),
    "cancel": Way(a_follow_up("cancel"), 2, "bo, bea"),
    "hold": Way(a_hold_released, 2, "olive, ada", finding="blackout-override", at_night=True),
    "press link": Way(the_news_release_by_link, 2, "olive, ada, Pat (by link)", "Pat (by link) released"),
    "press edit": Way(an_edited_news_release, 1, "olive, ada, cleo", "cleo changed the words", "release-edited"),
    "solo": Way(a_solo_release, 1, "olive", "olive released the alert alone", "solo-release"),
    "retraction": Way(a_retraction, 1, "omar", "omar retracted", "retraction"),
    "two accounts": Way(
        an_admin_who_makes_two_accounts, 1, "one, two", "root added the account two", "one-hand", "root"
    ),
    "two resets": Way(an_admin_who_resets_two_passwords, 1, "olive, ada", "the password of ada", "one-hand", "root"),
    "through others": Way(an_admin_who_works_through_others, 1, "olive, ada", "four set the", "one-hand", "root"),
    "promoted": Way(an_admin_whose_reviewer_another_promotes, 1, "one, clerk", "other gave", "one-hand", "root"),
    "lent token": Way(an_admin_who_borrows_a_submitter, 1, "olive, root", "root made the token", "one-hand", "root"),
    "rule": Way(an_admin_who_changes_the_rule, 1, "root", "People needed to send: 1", "access-changed", "root"),
    "command line": Way(the_command_line, 1, "olive, ada", "shell made the token", "one-hand", "shell"),
}
ACTS = ("opened", "drafted", "edited", "submitted", "approved", "override", "delivered")


@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_each_way_out_takes_its_people_and_the_record_names_them(make_site, way):
    site = make_site(**{"at": NIGHT} if way.at_night else {})
    way.act(site)
    last = site.desk.events("approved")[-1].message_id
    actors = [event.actor for event in site.desk.events() if event.message_id == last and event.kind in ACTS]
    assert ", ".join(dict.fromkeys(name for name in actors if name != "Tocsin")) == way.named

    review, findings = reviewed(site.desk), site.findings()
    assert review.verdict.ok
    assert not way.paged or site.desk.pages(way.paged)
    assert not way.finding or way.behind in findings[way.finding].text
    # Nothing that one person can send is quiet, and nothing that took two is blamed on one.
    assert way.people == 2 or (way.paged and findings[way.finding].level != "note")
    assert not way.behind or not [said for said in review.strengths if "second person" in said]
    assert way.people == 1 or not {"solo-release", "one-hand", "access-changed"} & findings.keys()


@pytest.mark.parametrize("reset_first", [True, False])
def test_an_old_reset_of_an_admin_is_followed_only_if_it_came_before_what_that_admin_did(site, reset_first):
    for name, role in (("two", "admin"), ("olive", "officer"), ("ada", "approver")):
        site.console.account(name, role)
    resets = [("two", "root"), ("ada", "two")]
    for name, by in [*(resets if reset_first else reversed(resets)), ("olive", "root")]:
        accounts.set_password(site.engine, name, "some other long words", by)
        site.desk.clock.now += timedelta(days=400 if reset_first and name == "two" else 0)
    site.launch()
    assert ("one-hand" in site.findings()) is reset_first


def test_the_table_has_every_route_that_can_send(console):
    sending = {Scope.APPROVE, Scope.RETRACT, Scope.PRESS}
    found = {
        path.removeprefix(API).rpartition("/")[2]
        for method, path, guards in routes_of(console.app)
        if method == "POST" and any(guard.scope in sending for guard in guards)
    }
    assert found == {"approve", "send-back", "release-hold", "retract", "release", "release-press"}

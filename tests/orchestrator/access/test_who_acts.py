"""Every way that words can reach the public or the press: how many people it takes, and whom the record names.

Each way runs on a live site against stand-ins. It first tries with one person too few, which must send nothing.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pytest

from channels.stand_ins.relay import NEWSROOMS
from orchestrator.access import accounts, tokens
from orchestrator.access.roles import Role, Scope
from orchestrator.engine import directory, drafts
from orchestrator.setup import pagers, stored
from orchestrator.store.tables import Delivery, Event, MessageRow
from tests.orchestrator.access.test_sign_in import sign_in
from tests.orchestrator.review.scripted import reviewed
from tests.orchestrator.web.fixtures import PASSWORD
from tests.orchestrator.web.steps import relay_link, rule_of, tree, words
from tests.orchestrator.web.test_routes import routes_of
from tests.support import NIGHT, form
from workflows.directory import DirectoryEntry
from workflows.vocabulary import Mode

MILD = {"name": "water-outage", "duration": "12h"}
ROLES = {"olive": "officer", "omar": "officer", "ada": "approver", "cleo": "communications", "root": "admin"}
BOTH = ("officer", "approver")
API = "/api/v1"


class Site:
    def __init__(self, console):
        self.console, self.desk, self.engine = console, console.desk, console.engine

    def __getattr__(self, name):
        """A signed-in person. `bo` and `bea` can both write and approve."""
        setattr(self, name, self.console.client(name, *([ROLES[name]] if name in ROLES else BOTH)))
        return getattr(self, name)

    def draft(self, who, **changes):
        opened = who.post(
            f"{API}/incidents", json={"mode": "live", "form": form(**{"media": ["web"]} | changes)}
        ).json()
        self.desk.incident = opened["incident_id"]
        return opened["id"]

    def submit(self, who, message):
        return who.post(f"{API}/messages/{message}/submit").json()

    def approve(self, who, submitted, **more):
        assert "digest" in submitted, submitted
        asked = {name: submitted[name] for name in ("digest", "audience")}
        return who.post(f"{API}/messages/{submitted['id']}/approve", json=asked | more)

    def launch(self, **changes):
        assert self.approve(self.ada, self.submit(self.olive, self.draft(self.olive, **changes))).is_success

    def out(self):
        """How much the public and the press have been sent."""
        self.desk.run(seconds=3, people=False)
        to_newsrooms = [mail for mail in self.desk.received("press") if NEWSROOMS[0] in mail.to]
        return sum(len(self.desk.received(name)) for name in ("wordpress", "everbridge")) + len(to_newsrooms)

    def refused(self, attempt):
        before = self.out()
        assert attempt().status_code in (403, 409, 422)
        assert self.out() == before

    def sends(self, attempt):
        before = self.out()
        response = attempt()
        assert response.status_code < 400, response.text
        assert self.out() > before

    def signed_in(self, name, password):
        client = self.console.anonymous()
        assert sign_in(client, password, name).is_redirect
        client.headers["X-CSRF-Token"] = tree(client.get("/")).xpath("//input[@name='csrf']/@value")[0]
        return client

    def holding(self, token):
        return self.console.anonymous(headers={"Authorization": f"Bearer {token}"})

    def own_token(self, who, *scopes):
        made = who.post("/account/tokens", data={"label": "Script", "scopes": scopes, "current": PASSWORD})
        return self.holding(re.search(r"tocsin_\w+_[\w-]+", made.text)[0])

    def findings(self):
        return {finding.rule: finding for finding in reviewed(self.desk).findings}


@pytest.fixture
def make_site(make_console):
    return lambda **how: Site(
        make_console(live_channels=["wordpress", "press", "everbridge", "partners", "ncem"], **how)
    )


@pytest.fixture
def site(make_site):
    return make_site()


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
    assert way.people == 1 or not {"solo-release", "one-hand", "access-changed"} & findings.keys()


def test_the_table_has_every_route_that_can_send(console):
    sending = {Scope.APPROVE, Scope.RETRACT, Scope.PRESS}
    found = {
        path.removeprefix(API).rpartition("/")[2]
        for method, path, guards in routes_of(console.app)
        if method == "POST" and any(guard.scope in sending for guard in guards)
    }
    assert found == {"approve", "send-back", "release-hold", "retract", "release", "release-press"}


def test_an_admin_s_token_in_another_s_name_cannot_make_that_other_s_approving_token(site):
    site.console.account("chief", *Role)
    asked = {"name": "chief", "label": "Script", "scopes": ["admin"]}
    lent = site.holding(site.root.post(f"{API}/admin/tokens", json=asked).json()["secret"])
    assert lent.post(f"{API}/admin/tokens", json=asked | {"scopes": ["retract"]}).status_code == 403
    assert site.console.client("chief").post(f"{API}/admin/tokens", json=asked | {"scopes": ["retract"]}).is_success


def test_a_reset_or_a_disabling_revokes_tokens_and_one_s_own_new_password_only_one_s_own(site):
    def survivors(change):
        made = [tokens.add_token(site.engine, "olive", "Script", ["read"], by) for by in ("olive", "root")]
        change()
        return [tokens.caller_of(site.engine, token) is not None for token in made]

    site.console.account("olive", "officer")
    engine, address = site.engine, f"{API}/admin/users/olive"
    assert survivors(lambda: accounts.set_password(engine, "olive", "four quite other words", "olive")) == [False, True]
    assert survivors(lambda: site.root.post(f"{address}/password")) == [False, False]
    off_and_on = lambda: [site.root.post(f"{address}/disabled", json={"disabled": off}) for off in (True, False)]  # noqa: E731
    assert survivors(off_and_on) == [False, False]
    accounts.set_totp(engine, "olive", "A" * 32, "olive")
    assert survivors(lambda: site.root.post(f"{address}/two-step-off")) == [False, False]


def test_an_old_grant_is_only_a_note_and_a_reviewer_s_account_pages_nobody(site):
    for name, role in (("olive", "officer"), ("rex", "reviewer")):
        site.root.post(f"{API}/admin/users", json={"name": name, "roles": [role]})
    site.desk.run(days=31)
    site.launch()
    finding = site.findings()["access-changed"]
    assert (finding.level, "root added the account olive" in finding.text) == ("note", True)
    assert (len(site.desk.pages("olive, as")), site.desk.pages("rex")) == (1, [])


@pytest.mark.parametrize("change", [("disabled", {"disabled": True}), ("roles", {"roles": ["reviewer"]})])
def test_what_a_former_officer_submitted_waits_for_another_to_submit_it(site, change):
    submitted = site.submit(site.olive, site.draft(site.olive))
    site.root.post(f"{API}/admin/users/olive/{change[0]}", json=change[1])
    shown = site.ada.get(f"/messages/{submitted['id']}")
    assert ("olive" in words(shown, "disowned"), "Approve and send" in shown.text) == (True, False)
    if change[0] == "disabled":
        site.refused(lambda: site.approve(site.ada, submitted))
    site.sends(lambda: site.approve(site.ada, site.submit(site.omar, submitted["id"])))
    assert site.desk.rows(MessageRow)[0].submitted_by == "omar"


def test_every_approver_on_call_hears_of_a_grant_and_one_who_is_removed_hears_of_that(make_site):
    site = make_site(paging={})
    (url,) = site.desk.services.pagers("sdo")
    for name, address in (("First", url), ("Second", f"{url}{'&' if '?' in url else '?'}format=text")):
        pagers.add_pager(site.engine, "approvers", name, "", address, "root")
    site.root.post(f"{API}/admin/users", json={"name": "one", "roles": ["approver"]})
    site.out()
    assert len(site.desk.pages("root added the account one")) == 2
    for person in pagers.saved_pagers(site.engine, stored.rows_of(site.engine))["approvers"]:
        pagers.remove_pager(site.engine, "approvers", person["id"], "root")
        assert site.desk.pages(f"root removed {person['name']}", "may have stopped your pages")
    site.launch()
    assert "root removed Second" in site.findings()["access-changed"].text


def partners(desk, *names, host="example.org"):
    entries = [{"partner": {"name": name, "via": "email"}, "address": {"address": f"{name}@{host}"}} for name in names]
    directory.save_partners(desk.engine, list(map(DirectoryEntry.model_validate, entries)), "root")


def mailed(desk):
    desk.run(seconds=5, people=False)
    return [mail.to for mail in desk.received("partners")]


@pytest.mark.parametrize("count", [1, 2, 18])
def test_a_partner_removed_before_approval_is_told_nothing_and_one_that_had_the_warning_is_told_again(make_desk, count):
    desk = make_desk(live_channels=["partners"])
    partners(desk, *(f"p{number}" for number in range(count)))
    row = desk.submit(mode=Mode.LIVE, media=["partners", "web"])
    directory.remove_partner(desk.engine, "p0", "root")
    desk.approve(row)
    others = [f"p{number}@example.org" for number in range(1, count)]
    assert sorted(mailed(desk)) == sorted(others)
    assert desk.reach()["partners"] == ("full" if others else "none")
    if count == 2:
        update = desk.submit_follow_up("update", duration="6h")
        directory.remove_partner(desk.engine, "p1", "root")
        desk.approve(update)
        assert mailed(desk) == others * 2


def test_a_partner_s_new_address_needs_a_new_submission_unless_lives_are_at_risk(site):
    partners(site.desk, "campus")
    mild, grave = (site.submit(site.olive, site.draft(site.olive, media=["partners"], **how)) for how in (MILD, {}))
    partners(site.desk, "campus")
    assert not site.desk.rows(Event, kind="partner-changed")
    partners(site.desk, "campus", host="new.example.org")
    assert (rule_of(site.approve(site.ada, mild)), mailed(site.desk)) == ((409, "stale"), [])
    assert "root changed the address of campus" in words(site.ada.get(f"/messages/{grave['id']}"), "meanwhile")
    site.approve(site.ada, grave)
    assert (mailed(site.desk), "partner-changed" in site.findings()) == (["campus@new.example.org"], True)
    assert site.approve(site.ada, site.submit(site.olive, mild["id"])).is_success


@pytest.mark.parametrize(
    ("extra", "found"),
    [
        ("Do \u202eton\u202c leave.", {("error", "hidden-character")}),
        ("Call \u2067919-555-0100\u2069.", {("error", "hidden-character")}),
        ("Shelter: \u2067مدرسة\u2069. Call \u202d919-555-0100\u202c.", set()),
        ("Follow @someone@example.org.", {("warning", "mention")}),
        ("Write to help@example.org, see https://example.org/@county, or meet @ 5.", set()),
    ],
)
def test_words_turned_backward_are_refused_and_a_mention_is_pointed_out(desk, extra, found):
    asked = form(media=["social", "web"], text={"en": {"description": extra}})
    problems = drafts.preview(desk.engine, asked, Mode.DRILL).problems
    assert {(one.level, one.rule) for one in problems if one.rule in ("hidden-character", "mention")} == found

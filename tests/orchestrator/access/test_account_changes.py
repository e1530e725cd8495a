"""What a change to an account or a token takes away, and who hears of it."""

import pytest

from orchestrator.access import accounts, tokens
from orchestrator.access.roles import Role
from orchestrator.setup import pagers, stored
from orchestrator.store.tables import MessageRow
from tests.orchestrator.access.people import API
from tests.orchestrator.web.steps import words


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


def test_what_a_token_in_another_s_name_does_counts_as_its_maker_s(site):
    site.console.account("chief", *Role)
    asked = {"name": "chief", "label": "Script", "scopes": ["admin"]}
    lent = site.holding(site.root.post(f"{API}/admin/tokens", json=asked).json()["secret"])
    second = site.holding(lent.post(f"{API}/admin/tokens", json=asked).json()["secret"])
    assert second.post(f"{API}/admin/tokens", json=asked | {"scopes": ["approve"]}).status_code == 403

    one, two = (
        site.signed_in(name, second.post(f"{API}/admin/users", json={"name": name, "roles": [role]}).json()["secret"])
        for name, role in (("one", "officer"), ("two", "approver"))
    )
    site.sends(lambda: site.approve(two, site.submit(one, site.draft(one))))
    assert site.desk.pages("chief added the account two", "by a token that root made")
    assert site.findings()["one-hand"].text.startswith("root could have acted")

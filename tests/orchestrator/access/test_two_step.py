"""A site that requires two-step sign-in, and the ways that the duty officer still gets in."""

import pyotp
import pytest

from orchestrator.access import accounts
from tests.orchestrator.access.people import API, Site
from tests.orchestrator.access.test_sign_in import sign_in
from tests.orchestrator.web.fixtures import PASSWORD
from tests.orchestrator.web.steps import press, tree, words
from workflows.problems import Refusal

OWN = "lantern gravel monday kettle"


@pytest.fixture
def site(make_console):
    site = Site(make_console(live_channels=["wordpress"]))
    site.earlier = site.ada
    site.console.account("officer")
    assert site.root.post(f"{API}/admin/two-step", json={"roles": ["officer", "approver"]}).is_success
    return site


def arrive(site, password=PASSWORD, name="officer", **more):
    """A new browser, and the page that it ends on."""
    browser = site.console.anonymous(follow_redirects=True)
    return browser, sign_in(browser, password, name, back="/new", **more)


def enroll(site, browser, shown, form_id="first-steps", **more):
    (secret,) = tree(shown).xpath("//input[@name='secret']/@value")
    app = pyotp.TOTP(secret)
    answer = press(browser, shown, form_id, code=app.at(site.desk.clock()), **more)
    return app, answer, tree(answer).xpath("//*[@id='codes']/li/text()")


def test_the_first_sign_in_sets_it_up_and_each_recovery_code_then_works_once(site):
    assert site.earlier.get("/").status_code == 200
    (browser, shown), (other, _) = arrive(site), arrive(site)
    assert (shown.url.path, browser.get(f"{API}/incidents").status_code) == ("/account/start", 403)
    slip = press(browser, shown, "first-steps", code="12345")
    assert tree(slip).xpath("//img[@id='qr']/@src") == tree(shown).xpath("//img[@id='qr']/@src") != []

    app, kept, codes = enroll(site, browser, slip)
    assert (len(set(codes)), tree(kept).xpath("//a[text()='I have kept them']/@href")) == (10, ["/new"])
    assert (browser.get(kept.url).url.path, browser.get("/new").url.path) == ("/account", "/new")
    assert other.get("/new").url.path == "/sign-in"

    tries = [(PASSWORD, ""), ("wrong", codes[0]), (PASSWORD, codes[0]), (PASSWORD, codes[0])]
    tries += [(PASSWORD, app.at(site.desk.clock()))]
    assert [arrive(site, password, code=code)[1].status_code for password, code in tries] == [401, 401, 200, 401, 200]
    site.out()
    assert site.desk.pages("officer used a recovery code, and has 9 left")


def test_it_cannot_be_turned_off_where_required_and_moves_only_with_a_code(site):
    browser, shown = arrive(site)
    _, _, codes = enroll(site, browser, shown)
    account = browser.get("/account")
    off = {"csrf": tree(account).xpath("//input[@name='csrf']/@value")[0], "current": PASSWORD}
    assert browser.post("/account/two-step", data=off | {"code": codes[0]}).status_code == 403
    assert enroll(site, browser, account, "new-phone", current=PASSWORD)[1].status_code == 422
    app, _, fresh = enroll(site, browser, account, "new-phone", current=PASSWORD, old_code=codes[0])
    assert [arrive(site, code=code)[1].status_code for code in (codes[1], app.at(site.desk.clock()))] == [401, 200]

    site.root.post(f"{API}/admin/two-step", json={"roles": []})
    assert [browser.post("/account/two-step", data=off | {"code": code}).status_code for code in ("", fresh[0])] == [
        422,
        200,
    ]
    assert arrive(site)[1].url.path == "/new"


def test_a_warning_waits_one_click_and_the_approvers_and_the_review_hear_of_it(site):
    accounts.set_roles(site.engine, "officer", ["officer", "admin"], "Tocsin")
    browser, shown = arrive(site)
    onward = press(browser, shown, "later")
    assert (words(shown, "later").endswith("A warning cannot wait"), onward.url.path) == (True, "/new")
    browser.headers["X-CSRF-Token"] = tree(onward).xpath("//input[@name='csrf']/@value")[0]
    site.sends(lambda: site.approve(browser, site.submit(browser, site.draft(browser)), solo_reason="Nobody answers"))
    assert site.desk.pages("officer signed in, and put off")
    assert "put off" in site.findings()["access-changed"].text

    token = {"label": "Script", "scopes": "read", "current": PASSWORD}
    assert (browser.post("/account/tokens", data=token).status_code, browser.get("/admin").url.path) == (
        403,
        "/account/start",
    )
    # A new password begins a new session, which is no way around it.
    assert browser.post("/account/password", data={"current": PASSWORD, "password": OWN}).url.path == "/account/start"


def test_a_password_that_an_admin_has_seen_is_replaced_and_a_desk_left_open_asks_for_it(site):
    given = site.root.post(f"{API}/admin/users/officer/password").json()["secret"]
    browser, shown = arrive(site, given)
    for password, fault in ((given, "were given"), ("password1234", "common")):
        assert fault in words(enroll(site, browser, shown, password=password)[1])
    site.desk.run(hours=1)
    assert enroll(site, browser, shown, password=OWN)[1].status_code == 422
    _, _, codes = enroll(site, browser, shown, password=OWN, current=given)
    assert arrive(site, OWN, code=codes[0])[1].url.path == "/new"


def test_a_token_releases_a_live_warning_alone_only_where_one_secret_is_enough_to_sign_in(site):
    token = site.console.api("officer", "draft", "submit", "approve")
    token.base_url = site.console.url
    submitted = site.submit(token, site.draft(token))
    site.refused(lambda: site.approve(token, submitted, solo_reason="Nobody answers"))
    site.root.post(f"{API}/admin/two-step", json={"roles": []})
    site.sends(lambda: site.approve(token, submitted, solo_reason="Nobody answers"))


@pytest.mark.parametrize("password", ["password1234", "Password123456!", "1q2w3e4r5t6y", "j.rivera12345", "x" * 900])
def test_a_common_password_is_refused(password):
    with pytest.raises(Refusal, match="common"):
        accounts.new_account("j.rivera", password, ["officer"])

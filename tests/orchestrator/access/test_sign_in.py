import pyotp
import pytest

from orchestrator.access import accounts, sessions, tokens
from orchestrator.access.throttle import TooFast
from orchestrator.store.access import Account, SessionRow, TokenRow
from orchestrator.store.tables import Event
from tests.orchestrator.web.fixtures import PASSWORD
from tests.orchestrator.web.steps import rule_of, tree
from workflows.problems import Refusal


def sign_in(client, password=PASSWORD, name="officer", **more):
    return client.post("/sign-in", data={"name": name, "password": password} | more)


@pytest.fixture
def browser(console):
    console.account("officer")
    return console.anonymous()


def test_signing_in_returns_to_the_page_that_was_asked_for_and_never_to_another_site(browser):
    asked = browser.get("/readiness", follow_redirects=True)
    response = sign_in(browser, name=" Officer ", back=tree(asked).xpath("//input[@name='back']/@value")[0])
    assert response.headers["location"] == "/readiness"
    assert all(word in response.headers["set-cookie"] for word in ("HttpOnly", "SameSite=lax"))
    for elsewhere in ("//example.org", "https://example.org", "/\\example.org", "/\t/example.org"):
        assert sign_in(browser, back=elsewhere).headers["location"] == "/"


def test_a_sign_in_posted_from_another_site_is_refused(browser):
    for headers in ({"Origin": "https://example.org"}, {"Sec-Fetch-Site": "cross-site"}):
        assert (
            browser.post("/sign-in", data={"name": "officer", "password": PASSWORD}, headers=headers).status_code == 403
        )


def test_sign_ins_are_audited_and_no_secret_is_stored(console, browser):
    sign_in(browser, "not the password")
    sign_in(browser, name=PASSWORD)
    sign_in(browser)
    token = tokens.add_token(console.engine, "officer", "Dispatch", ["read"], "test")
    assert [event.kind for event in console.desk.rows(Event)][1:4] == ["sign-in-refused", "sign-in-refused", "sign-in"]
    stored = str(
        [row.model_dump() for table in (Event, Account, SessionRow, TokenRow) for row in console.desk.rows(table)]
    )
    assert "$argon2id$" in stored
    assert not [
        secret
        for secret in (PASSWORD, "not the password", token, browser.cookies["tocsin_session"])
        if secret in stored
    ]


def test_guessing_is_slowed_and_cannot_lock_the_officer_out(console, browser):
    sign_in(browser)
    guesser, door = console.anonymous(), console.app.state.door
    assert [sign_in(guesser, f"guess {number}").status_code for number in range(7)] == [401] * 5 + [429] * 2
    assert sign_in(guesser).status_code == 429
    # The officer's own browser at the same address, and a new one at another.
    assert sign_in(browser).status_code == 303
    assert door.sign_in("officer", PASSWORD, "", "192.0.2.7")
    with pytest.raises(TooFast):
        door.sign_in("officer", PASSWORD, "", "127.0.0.1", door.mark_for("someone-else"))
    console.desk.run(seconds=61)
    assert sign_in(guesser).status_code == 303


def test_a_session_ends_when_idle_when_old_and_on_signing_out(console):
    idle, busy, leaving = (console.client("officer") for _ in range(3))
    kept = dict(leaving.cookies)
    leaving.post("/sign-out")
    assert console.anonymous(cookies=kept).get("/").status_code == 303
    for _ in range(6):
        console.desk.run(hours=11)
        assert busy.get("/").status_code == 200
    assert idle.get("/").status_code == 303
    console.desk.run(hours=7)
    assert busy.get("/").status_code == 303


def test_two_step_needs_a_fresh_code_and_takes_each_once(console, browser):
    officer = console.client("officer")
    (secret,) = tree(officer.get("/account")).xpath("//input[@name='secret']/@value")
    code, turn_on = pyotp.TOTP(secret).at(console.desk.clock()), {"current": PASSWORD, "secret": secret}
    assert officer.post("/account/two-step", data=turn_on | {"code": "12345"}).status_code == 422
    assert officer.post("/account/two-step", data=turn_on | {"code": code}).is_redirect
    assert [sign_in(browser, code=typed).status_code for typed in ("", code, code)] == [401, 303, 401]
    console.client("admin").post("/admin/users/officer/two-step-off")
    assert sign_in(browser).status_code == 303


def test_a_new_password_needs_the_old_and_signs_out_everywhere_else(console, browser):
    here, there, new = console.client("officer"), console.client("officer"), "another long password"
    assert here.post("/account/password", data={"current": "wrong", "password": new}).status_code == 422
    cookie = here.post("/account/password", data={"current": PASSWORD, "password": new}).cookies["tocsin_session"]
    assert sessions.caller_of(console.engine, cookie).name == "officer"
    assert there.get("/").status_code == 303
    assert [sign_in(browser, password).status_code for password in (PASSWORD, new)] == [401, 303]


def test_an_admin_adds_changes_and_disables_an_account_but_not_their_own(console):
    admin = console.api("admin", "admin")
    password = admin.post("/admin/users", json={"name": "Night", "roles": ["officer"]}).json()["secret"]
    browser, token = console.anonymous(), console.api("night", "read", "draft")
    assert sign_in(browser, password, "night").status_code == 303
    admin.post("/admin/users/night/roles", json={"roles": ["reviewer"]})
    assert rule_of(token.post("/incidents", json={"mode": "drill"})) == (403, "forbidden")
    admin.post("/admin/users/night/disabled", json={"disabled": True})
    assert [
        browser.get("/").status_code,
        token.get("/zones").status_code,
        sign_in(browser, password, "night").status_code,
    ] == [303, 401, 401]
    assert rule_of(admin.post("/admin/users/admin/roles", json={"roles": ["officer"]})) == (422, "own-account")


def test_a_token_ends_when_it_expires_or_is_revoked(console):
    engine, name = console.engine, console.account("officer")
    short, revoked = (tokens.add_token(engine, name, "Dispatch", ["read"], "test", days) for days in (1, None))
    tokens.revoke_token(engine, tokens.caller_of(engine, revoked).token_id, "test")
    assert (tokens.caller_of(engine, revoked), tokens.caller_of(engine, short).name) == (None, "officer")
    console.desk.run(days=1)
    assert tokens.caller_of(engine, short) is None
    with pytest.raises(Refusal, match="needs the role admin"):
        tokens.add_token(engine, name, "Too much", ["admin"], "test")


@pytest.mark.parametrize(
    ("name", "password", "role", "field"),
    [
        ("Tocsin", PASSWORD, "officer", "name"),
        ("a (by link)", PASSWORD, "officer", "name"),
        ("a", "short", "officer", "password"),
        ("a", PASSWORD, "chief", "roles"),
    ],
)
def test_an_unfit_account_is_refused_by_field(desk, name, password, role, field):
    with pytest.raises(Refusal) as refused:
        accounts.add_account(desk.engine, name, password, [role], "test")
    assert refused.value.problems[0].field == field

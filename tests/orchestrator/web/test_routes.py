"""Every route, whoever adds it, names a scope or is on the short list here."""

import re

import pytest
from fastapi.routing import APIRoute, iter_route_contexts

from orchestrator.access.roles import Role, Scope
from orchestrator.store.tables import Event
from orchestrator.web.app import create_public_app
from orchestrator.web.permissions import Needs
from tests.orchestrator.web.steps import rule_of

PUBLIC_SIDE = {"/alerts", "/alerts/feed.atom", "/alerts/{reference}", "/alerts/{reference}/cap.xml", "/relay/{token}"}
PUBLIC_SIDE |= {"/alerts/banner", "/alerts/check", "/alerts/page.{kind}", "/relay/{token}/sheet.pdf"}
PUBLIC_SIDE |= {"/map/base", "/map/view.svg", "/map/alerts/{delivery_id}", "/map/relay/{token}", "/audio/{name}.mp3"}
PUBLIC_SIDE |= {"/paging/keypress/{page_id}"}
OPEN = PUBLIC_SIDE | {"/sign-in", "/healthz", "/readyz"}
JSON = {"Accept": "application/json"}
# Written out again, so that loosening a route or a role has to be done twice.
CHANGES = {
    "/new": {"officer"},
    "/drafts/{message_id}": {"officer"},
    "/messages/{id}/submit": {"officer"},
    "/messages/{id}/audio": {"officer"},
    "/messages/{message_id}/recording": {"officer"},
    "/messages/{id}/approve": {"officer", "approver"},
    "/deliveries/{id}/confirm": {"officer", "approver"},
    "/deliveries/{id}/undo": {"officer", "approver"},
    "/deliveries/{id}/stood-down": {"officer", "approver"},
    "/deliveries/{id}/code": {"officer", "approver"},
    "/deliveries/{delivery_id}/release": {"communications"},
    "/deliveries/{id}/release-press": {"communications"},
    "/incidents/{id}/follow-ups": {"officer"},
    "/incidents/{id}/retract": {"officer"},
}


def routes_of(app):
    """Each method and path, with the guards among its dependencies."""

    def guards(dependant):
        own = [dependant.call] if isinstance(dependant.call, Needs) else []
        return own + [guard for below in dependant.dependencies for guard in guards(below)]

    return [
        (method, route.path, guards(route.dependant))
        for route in iter_route_contexts(app.routes)
        if isinstance(route.original_route, APIRoute)
        for method in route.methods
    ]


def somewhere(path):
    return re.sub(r"\{.*?\}", "nothing", path)


def test_each_route_needs_its_role_or_is_on_the_public_list(console):
    routes = routes_of(console.app)
    assert {path for _, path, guards in routes if not guards} == OPEN
    stranger, staff = console.anonymous(), {role: console.client(role) for role in Role}
    for method, path, guards in (route for route in routes if route[2] and route[1] != "/sign-out"):
        assert stranger.request(method, somewhere(path), headers=JSON).status_code == 401, (method, path)
        for role, client in staff.items():
            status = client.request(method, somewhere(path), headers=JSON).status_code
            assert (status == 403) == any(role not in guard.roles for guard in guards), (method, path, role, status)
            assert status < 500, (method, path, role)


def test_the_roles_on_the_routes_are_the_intended_ones(console):
    seen = set()
    for method, path, guards in routes_of(console.app):
        path, roles = path.removeprefix("/api/v1"), {role for guard in guards for role in guard.roles}
        if path.startswith("/admin"):
            assert roles == {"admin"}, path
        elif method == "POST" and path in CHANGES:
            assert roles == CHANGES[path], path
            seen.add(path)
        elif (
            method != "GET"
            and guards
            and not path.startswith(("/account", "/sign-out"))
            and not path.endswith("/map/area")
        ):
            assert roles != set(Role), f"{path} changes something, and any role may use it"
    assert seen == set(CHANGES)


def test_each_change_needs_the_csrf_token_and_each_token_its_scope(console):
    everyone = console.client("everyone", *Role)
    everyone.headers["X-CSRF-Token"] = console.client("officer").headers["X-CSRF-Token"]
    lacking = {scope: console.api("everyone", *(other for other in Scope if other is not scope)) for scope in Scope}
    for method, path, guards in (route for route in routes_of(console.app) if route[2]):
        address = console.url + somewhere(path)
        assert rule_of(lacking[guards[0].scope].request(method, address, headers=JSON)) == (403, "forbidden"), path
        if method != "GET":
            assert rule_of(everyone.request(method, address, headers=JSON)) == (403, "csrf"), path


def test_the_api_offers_each_change_that_the_console_does(console):
    changes = {
        re.sub(r"\{.*?\}", "{}", path) for method, path, guards in routes_of(console.app) if method == "POST" and guards
    }
    only_console = {path for path in changes if not path.startswith("/api") and f"/api/v1{path}" not in changes}
    # The form is POST /incidents and PUT /messages/{id} there, and a token never changes how its account signs in.
    # A program changes settings in the site file and the playbook, and partners by their file.
    settings = re.compile(r"/admin/(rules|channels|mail|paging|live|setup|partners/edit)")
    assert {path for path in only_console if "review" not in path and not settings.match(path)} == {
        "/new",
        "/drafts/{}",
        "/incidents/{}/change",
        "/sign-out",
        "/account/contact",
        "/account/password",
        "/account/two-step",
        "/account/recovery-codes",
        "/account/start",
        "/account/start/later",
        "/account/tokens",
        "/account/tokens/{}/revoke",
    }
    described = console.api("officer", "read").get("/openapi.json").json()
    assert "digest" in described["components"]["schemas"]["Approve"]["required"]
    assert all(path.startswith("/api/v1/") for path in described["paths"])


def test_the_public_port_has_nothing_of_the_console(console):
    assert {path for _, path, _ in routes_of(create_public_app(console.engine))} - {
        "/healthz",
        "/readyz",
    } == PUBLIC_SIDE | {"/"}
    public = console.public_port()
    public.cookies = console.client("admin").cookies
    assert [public.get(path).status_code for path in ("/", "/alerts", "/admin/users", "/sign-in")] == [
        303,
        200,
        404,
        404,
    ]


def test_a_refusal_is_a_page_and_is_audited(console):
    response = console.client("reviewer").get("/admin/users")
    assert (response.status_code, "needs the admin role" in response.text) == (403, True)
    assert "reviewer was refused GET /admin/users" in console.desk.rows(Event, kind="refused")[0].text


@pytest.mark.parametrize("path", ["/sign-in", "/alerts", "/nowhere", "/incidents/%00", "/static/base.css"])
def test_each_answer_carries_a_strict_policy(console, path):
    response = console.anonymous().get(path)
    policy = response.headers["content-security-policy"]
    assert response.status_code in (200, 404)
    assert "default-src 'none'" in policy
    assert not re.search(r"unsafe|\*|http", policy)


def test_limits_hold_a_stranger_and_a_token_and_never_the_officer(make_console, monkeypatch):
    monkeypatch.setattr("orchestrator.web.allowances.TOKEN_REQUESTS_A_MINUTE", 3)
    monkeypatch.setattr("orchestrator.web.allowances.ANONYMOUS_POSTS_A_MINUTE", 3)
    console = make_console()
    stranger, token, officer = console.anonymous(), console.api("officer", "read"), console.client("officer")
    assert stranger.post("/sign-in", content=iter([b"x" * 100_000] * 3)).status_code == 413
    assert [stranger.post("/relay/x").status_code for _ in range(4)] == [404, 404, 404, 429]
    assert [token.get("/zones").status_code for _ in range(4)] == [200, 200, 200, 429]
    assert token.get("/zones").headers["retry-after"] == "60"
    assert {officer.post("/new?mode=drill", data={"page": "x" * 300_000}).status_code for _ in range(5)} == {303}
    assert {stranger.get("/alerts").status_code for _ in range(5)} == {200}

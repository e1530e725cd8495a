"""`init`, `user`, the lists and `serve`, as an administrator runs them."""

import re
import signal
import subprocess
import sys

import httpx
import pytest
from typer.testing import CliRunner

from channels.registry import kind_named
from orchestrator.access.policy import NEW_SITES
from orchestrator.cli import app
from orchestrator.site import load_playbook, load_site
from tests.orchestrator.web.steps import FILLED, post_form, start_draft, tree
from tests.support import EXAMPLES
from workflows.playbook import bundled_names
from workflows.problems import Refusal
from workflows.reading.documents import validate


def tocsin(*words, typed=None):
    result = CliRunner().invoke(app, list(map(str, words)), input=typed, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("playbook", bundled_names())
def test_init_writes_a_private_site_whose_every_example_is_valid(folder, monkeypatch, playbook):
    tocsin("init", "--playbook", playbook)
    site, path = load_site(), folder / "tocsin.yaml"
    assert (site.live, site.channels, site.two_step) == (False, {}, NEW_SITES)
    assert {file.stat().st_mode & 0o777 for file in (path, site.key_file)} == {0o600}
    text, key = path.read_text(), site.key_file.read_text()
    with pytest.raises(Refusal, match="exists already"):
        tocsin("init")
    tocsin("init", "--site", "second.yaml")
    assert (path.read_text(), site.key_file.read_text()) == (text, key)

    assert all(host.endswith("example.org") for host in re.findall(r"(?:://|@)([\w.-]+)", text))
    for name in re.findall(r"env:(\w+)", text):
        monkeypatch.setenv(name, "a-secret")
    path.write_text(re.sub(r"(?m)^( *)# ", r"\1", text))
    site, channels = load_site(), load_playbook(playbook).channels
    assert set(site.channels) == set(channels)
    for name, settings in [*site.channels.items(), *site.lab.items()]:
        model = kind_named(channels[name].kind).Settings
        validate(model, settings | ({"smtp": site.mail} if "smtp" in model.model_fields else {}))


def test_accounts_tokens_and_lists_are_managed_without_showing_a_secret():
    tocsin("init")
    assert "Password: " in tocsin("user", "add", "Night", "--role", "officer,approver")
    assert "long enough" not in tocsin("user", "password", "night", "--password-stdin", typed="this is long enough\n")
    assert re.search(r"(?s)otpauth://.*Recovery codes.*\d{4} \d{4}", tocsin("user", "totp", "night"))
    assert "only by Subscribers and Web" in tocsin("user", "limit", "night", "--media", "web,subscribers")
    assert "without limits" in tocsin("user", "limit", "night", "--none")
    tocsin("user", "training", "night", "--is-247", "2025-03-31", "--rules-of-behavior", "2025-04-02")
    token = tocsin("user", "token", "add", "night", "--scope", "draft", "--label", "Dispatch").strip()
    listed = tocsin("user", "token", "list")
    assert ("Dispatch" in listed, token in listed) == (True, False)
    tocsin("user", "token", "revoke", token.split("_")[1])
    tocsin("user", "roles", "night", "--role", "reviewer")
    tocsin("user", "disable", "night")
    assert re.search(r"night +reviewer +on +disabled", tocsin("user", "list"))

    for name, file in (("zones", "zones.geojson"), ("partners", "partners.csv"), ("codes", "codes.csv")):
        tocsin(name, "import", EXAMPLES / file)
    tocsin("partners", "remove", "Arena operations")
    shown = "".join(tocsin(name, "list") for name in ("zones", "partners", "codes"))
    assert [word in shown for word in ("Campus police", "2027-03-31", "Arena", "example.org", "PRACTICE")] == [
        True,
        True,
        False,
        False,
        False,
    ]


def test_the_demo_refuses_to_face_the_network():
    with pytest.raises(Refusal, match="loopback"):
        tocsin("serve", "--demo", "--host", "192.0.2.1")


def test_the_demo_sends_a_drill_and_stops_cleanly_with_a_board_open():
    command = [sys.executable, "-m", "orchestrator.cli", "serve", "--demo", "--port", "0", "--public-port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = "".join(server.stdout.readline() for _ in range(8))
            (url, public), password = (
                re.findall(r"http://[\d.:]+", said),
                re.search(r"officer .* password (\S+)", said)[1],
            )
            with httpx.Client(base_url=url, trust_env=False, timeout=30) as officer:
                officer.post("/sign-in", data={"name": "officer", "password": password})
                officer.headers["X-CSRF-Token"] = tree(officer.get("/")).xpath("//input[@name='csrf']/@value")[0]
                address = post_form(officer, start_draft(officer), "submit", FILLED | {"media": "web"}).headers[
                    "location"
                ]
                approval = {"digest": officer.get(f"/api/v1{address}").json()["digest"], "solo_reason": "A demo"}
                board = officer.post(f"{address}/approve", data=approval).headers["location"]
                with officer.stream("GET", f"{board}/changes") as stream:
                    lines = stream.iter_lines()
                    assert any(
                        "Toxic chlorine" in officer.get(f"{public}/alerts").text
                        for _ in zip(lines, range(30), strict=False)
                    )
                    server.send_signal(signal.SIGTERM)
                    list(lines)
            assert (server.wait(30), server.stderr.read()) == (0, "")
        finally:
            server.kill()


def test_contact_details_are_given_with_the_account_and_changed_one_at_a_time(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    tocsin("init")
    tocsin("user", "add", "night", "--role", "officer", "--full-name", "Night Officer", "--phone", "919-555-0188")
    tocsin("user", "contact", "night", "--title", "Deputy")
    assert "Night Officer, Deputy, 919-555-0188" in tocsin("user", "list")

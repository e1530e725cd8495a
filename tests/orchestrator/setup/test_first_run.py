"""From an empty folder to a site, and the commands that then use it."""

import json
import re
import shutil
from contextlib import ExitStack, closing, nullcontext
from pathlib import Path

import httpx
import pytest

from orchestrator.access import accounts
from orchestrator.engine import drafts
from orchestrator.engine.approval import approve
from orchestrator.setup import channel_edits, first_run, rule_edits
from orchestrator.site import SITE_FILE, load_site
from orchestrator.web.app import create_app
from orchestrator.web.first_run import FirstRun
from orchestrator.web.server import listen, serving, url_of
from orchestrator.wiring import open_engine, running
from tests.orchestrator.web.steps import press, words
from tests.servers import Postgres, shared, wait_for
from workflows import playbook as playbooks
from workflows.problems import Refusal
from workflows.vocabulary import Mode

PASSWORD = "a few plain words"
ANSWERS = {
    "county": "boulder",
    "agency": "Boulder County Emergency Management",
    "playbook": "wake-county",
    "full_name": "Duty Chief",
    "title": "Director",
    "phone": "(303) 555-0142",
    "name": "chief",
    "password": PASSWORD,
    "password_again": PASSWORD,
}
FIRE = {
    "event": "CEM",
    "hazard": "Smoke",
    "location": "the foothills",
    "action": "Stay away",
    "urgency": "Expected",
    "severity": "Minor",
    "certainty": "Observed",
    "duration": "1h",
    "area": {"counties": ["Boulder"]},
    "media": ["web"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def engine():
    first_run.create(SITE_FILE, first_run.read_answers(ANSWERS), open_engine)
    with closing(open_engine(load_site())) as opened:
        yield opened


def test_only_the_key_opens_the_page_and_only_once(folder):
    with ExitStack() as stack:
        first = FirstRun(SITE_FILE, lambda: create_app(stack.enter_context(closing(open_engine(load_site())))))
        listener = stack.enter_context(listen("127.0.0.1", 0))
        with serving(first, listener), httpx.Client(base_url=url_of(listener), trust_env=False, timeout=60) as client:
            right, as_json = ANSWERS | {"key": first.key}, {"Accept": "application/json"}
            assert all("Set-up key" in client.get(path).text for path in ("/", "/admin/users", "/setup?key=wrong"))
            assert [client.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
            assert client.post("/setup", data=right | {"key": ""}).status_code == 403
            for header in ({"Host": "tocsin.example.org"}, {"X-Forwarded-For": "192.0.2.1"}):
                assert client.post("/setup", data=right, headers=header).status_code == 403
            slips = {"county": "Washington", "phone": "555-0142", "password_again": "other", "title": ""}
            problems = client.post("/setup", data=right | slips, headers=as_json).json()["problems"]
            assert {problem["field"] for problem in problems} == set(slips)
            assert list(folder.iterdir()) == []

            assert client.post("/setup", data=right).headers["location"] == "/admin/map"
            first_steps = client.get("/", follow_redirects=True)
            assert (first_steps.url.path, press(client, first_steps, "later").is_redirect) == ("/account/start", True)
            assert "Continue set-up: Map" in words(client.get("/"))
            client.post("/setup", data=right | {"name": "second"})
            assert [user["name"] for user in client.get("/api/v1/admin/users").json()] == ["chief"]


def test_a_mistyped_path_or_a_lost_site_file_starts_no_new_site(tocsin, folder, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("orchestrator.operations.logs.configure", lambda *_: None)
    assert "no site file at tocsin.yml" in tocsin("serve", "--port", "0", "--site", "tocsin.yml")[1]
    assert "loopback only" in tocsin("serve", "--port", "0", "--host", "0.0.0.0")[1]
    with monkeypatch.context() as environment:
        environment.setenv("TOCSIN_SITE", "tocsin.yaml")
        assert "no site file" in tocsin("serve", "--port", "0")[1]
    assert list(folder.iterdir()) == []

    first_run.create(SITE_FILE, first_run.read_answers(ANSWERS), open_engine)
    assert not first_run.is_needed(SITE_FILE, open_engine)
    assert "set up already" in tocsin("serve", "--port", "0", "--first-run")[1]
    SITE_FILE.rename("elsewhere")
    assert "Put it back" in tocsin("serve", "--port", "0", "--first-run")[1]
    assert "Put it back" in tocsin("serve", "--port", "0")[1]
    # As a first run leaves it if it dies between its commit and its last step.
    Path("elsewhere").rename("tocsin.yaml.new")
    assert (first_run.is_needed(SITE_FILE, open_engine), SITE_FILE.exists()) == (False, True)


def test_a_container_is_set_up_on_an_empty_postgresql_and_never_on_a_used_one(tocsin, folder, monkeypatch):
    """As the Compose file's `setup` service runs it, but in this process and on loopback."""
    path, stops, replies = folder / "site" / "tocsin.yaml", [], []
    monkeypatch.setenv("TOCSIN_SITE", str(path))
    monkeypatch.setenv("TOCSIN_DATABASE_URL", shared(Postgres).fresh_database())
    monkeypatch.setattr("signal.signal", lambda _, stop: stops.append(stop))
    monkeypatch.setattr("orchestrator.operations.logs.configure", lambda *_: None)
    monkeypatch.setattr("orchestrator.wiring.running", lambda _: nullcontext())

    def read(line):
        if found := re.search(r"(http\S+/setup)\?key=(\S+)", line):
            stops[0]()
            replies.append(httpx.post(found[1], data=ANSWERS | {"key": found[2]}, trust_env=False, timeout=60))

    monkeypatch.setattr("typer.echo", read)
    assert tocsin("serve", "--port", "0", "--first-run")[0] == 0
    assert (replies[0].headers["location"], path.exists()) == ("/admin/map", True)
    shutil.rmtree(path.parent)
    assert "Put it back" in tocsin("serve", "--port", "0", "--first-run")[1]


def test_the_only_account_approves_its_own_drill_and_nothing_else(engine):
    def sends(mode):
        row = drafts.submit(engine, drafts.open_incident(engine, mode, FIRE, "chief").id, "chief")
        return approve(engine, row.id, row.digest, "chief")

    assert sends(Mode.DRILL)
    with closing(open_engine(load_site().model_copy(update={"live": True}))) as live:
        engine, drills = live, engine
        with pytest.raises(Refusal, match="second person"):
            sends(Mode.LIVE)
    engine = drills
    accounts.add_account(engine, "deputy", PASSWORD, ["approver"], "chief")
    with pytest.raises(Refusal, match="second person"):
        sends(Mode.DRILL)


def test_commands_and_backups_see_what_was_set_on_screen(engine, tocsin, folder):
    rule_edits.save_rules(engine, {"events.allowed": ["EVI"]}, None, "chief")
    channel_edits.save_channel(engine, "state", Mode.LIVE, {"phone": "303-555-0100"}, None, "chief")
    Path("fire.json").write_text(json.dumps(FIRE | {"media": ["wea"]}))
    assert "Boulder County may not issue CEM" in tocsin("check", "fire.json", "--site", SITE_FILE)[1]
    assert "state" in {row["subject"] for row in json.loads(tocsin("doctor", "--json")[1])}

    assert tocsin("backup", "copy")[0] == 0
    (folder / "new/tocsin-data").mkdir(parents=True)
    for kept in ("tocsin.yaml", "tocsin-data/secret.key"):
        shutil.copy(kept, folder / "new" / kept)
    assert tocsin("restore", "copy", "--site", "new/tocsin.yaml")[0] == 0
    with closing(open_engine(load_site(Path("new/tocsin.yaml")))) as restored:
        assert (restored.playbook, restored.site.channels) == (engine.playbook, engine.site.channels)


def test_a_county_that_chose_wrongly_changes_its_mind(engine):
    assert engine.playbook.ladders["wea"][1] == ("state",)
    rule_edits.choose_way(engine, "minnesota-county", "chief")
    playbook = engine.playbook
    assert (playbook.ladders["wea"][1], playbook.approval.people, playbook.area_code) == (("dispatch",), 2, "303")
    assert engine.outlets(Mode.DRILL).channel("dispatch").contact() == "303-555-0100"
    rule_edits.save_rules(engine, {"area.counties": ["Multnomah"]}, None, "chief")
    playbook = engine.playbook
    assert (playbook.agency, playbook.timezone) == ("Multnomah County Emergency Management", "America/Los_Angeles")


def test_a_running_process_takes_up_what_another_saved(engine):
    with closing(open_engine(load_site())) as other, running(other):
        rule_edits.save_rules(engine, {"agency": ["Boulder OEM"]}, None, "chief")
        wait_for(lambda: other.playbook.agency == "Boulder OEM", "the new rules")


def test_a_playbook_file_outranks_the_screen_where_it_speaks(engine):
    rule_edits.save_rules(engine, {"agency": ["On screen"], "failover.relay": ["3"]}, None, "chief")
    shutil.copy(Path(playbooks.__file__).parent / "playbooks/minnesota-county.yaml", "ours.yaml")
    SITE_FILE.write_text("playbook: ours.yaml")
    with closing(open_engine(load_site())) as filed:
        assert (filed.playbook.short_name, filed.playbook.agency[:6]) == ("Aitkin County", "Aitkin")
        assert filed.playbook.failover.relay.seconds == 180
        with pytest.raises(Refusal, match="The playbook file sets this"):
            rule_edits.save_rules(filed, {"approval.people": ["2"]}, None, "chief")

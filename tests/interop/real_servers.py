"""An alert, an update and a retraction through `tocsin serve`, judged by what the real servers then hold."""

import html
import signal
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from sqlmodel import select

from channels.stand_ins.stage import Stage
from orchestrator.access import accounts, tokens
from orchestrator.engine import directory
from orchestrator.readiness.probes import latest_readings
from orchestrator.site import load_site
from orchestrator.store.tables import Attempt
from orchestrator.wiring import open_engine, real_time
from tests.desk import SECRET
from tests.interop.servers import Bluesky, Postfix, Proxy, WordPress
from tests.live_site import TOCSIN, Officer, clean_environment
from tests.servers import HOST, Program, free_port, wait_for
from tests.support import form
from workflows.reading.partner_lists import read_partners

PLAYBOOK = """
name: interop
agency: Wake County Emergency Management
short_name: Wake County
state: NC
events: {allowed: [SPW], source: this test, weather: {source: none, instead: none}}
channels:
  forecast: {kind: nwem-request}
  newsrooms: {kind: newsrooms}
  partners: {kind: partners}
  bluesky: {kind: bluesky}
  wordpress: {kind: wordpress, options: {sticky: true}}
ladders: {nwr: [forecast], social: [bluesky], web: [wordpress], partners: [partners]}
copies: {nwr: [newsrooms]}
approval: {people: 1}
"""
PARTNERS = [f"town{number}@example.org" for number in range(25)]
ODD_WORDS = "Do not use a 4x4 -- walk :( [gallery] <b>now</b>."


@pytest.fixture(scope="module")
def real():
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tocsin-interop-")))
        folder.chmod(0o755)
        tls = stack.enter_context(closing(Stage(real_time))).folder
        kinds = {"postfix": Postfix, "wordpress": WordPress, "bluesky": Bluesky, "proxy": Proxy}
        servers = {name: stack.enter_context(kind(folder / name, tls)).start() for name, kind in kinds.items()}
        real = SimpleNamespace(**servers)
        (folder / "playbook.yaml").write_text(PLAYBOOK)
        # Three channels share the mailbox that takes three connections.
        limited = real.postfix.settings("three")
        fax = {"number": "919-555-0101", "gateway": {"address": "{number}@example.org"}}
        numbers = {"phone": "919-555-0100", "duty_officer": {"phone": "919-555-0110"}}
        channels = {
            "forecast": {"smtp": limited, "email": "forecast@example.org", "fax": fax} | numbers,
            "partners": {"smtp": limited},
            "newsrooms": {"smtp": real.postfix.settings("slow"), "email": "radio@example.org"},
            "bluesky": real.bluesky.settings,
            "wordpress": real.wordpress.settings,
        }
        network = {"ca_file": str(tls / "authority.pem"), "proxy": real.proxy.url}
        site = {"playbook": "playbook.yaml", "live": True, "secret_key": SECRET, "channels": channels}
        (site_file := folder / "tocsin.yaml").write_text(yaml.safe_dump(site))
        real.engine = stack.enter_context(closing(open_engine(load_site(site_file))))
        site_file.write_text(yaml.safe_dump(site | {"network": network}))
        listed = "name,email\n" + "".join(f"{address[:-12]},{address}\n" for address in PARTNERS)
        directory.save_partners(real.engine, read_partners(listed.encode(), "NC"), "set-up")
        accounts.add_account(real.engine, "officer", accounts.new_password(), ["officer"], "set-up")
        officer = Officer(
            tokens.add_token(real.engine, "officer", "T", ["read, draft, submit, approve, retract"], "set-up")
        )
        command = [*TOCSIN, "serve", "--site", site_file, "--port", port := free_port()]
        server, url = Program(command, folder / "tocsin.log", env=clean_environment()).start(), f"http://{HOST}:{port}"
        stack.callback(server.stop, signal.SIGTERM)
        server.wait_until(lambda: officer.readiness(url))
        tell_three_times(real, officer, url)
        yield real


def tell_three_times(real, officer, url):
    def arrived(count):
        mails = [len(real.postfix.mail_for(address)) for address in (PARTNERS[-1], "forecast@example.org")]
        counts = {*mails, len(real.bluesky.posts()) / 2, len(real.wordpress.posts())}
        return counts == {count} and all(attempt.ended_at for attempt in attempts(real))

    def post(path, **body):
        return officer.client.post(f"{url}/api/v1/incidents/{incident}/{path}", json=body).raise_for_status().json()

    alert = form(media="nwr, social, web, partners")
    alert["text"]["en"]["description"] += f" {ODD_WORDS}"
    incident = (draft := officer.draft(url, alert))["incident_id"]
    officer.approve(url, officer.submit(url, draft))
    wait_for(lambda: arrived(1), "the alert", 180, step=1)
    officer.approve(url, officer.submit(url, post("follow-ups", kind="update", duration="6h")))
    wait_for(lambda: arrived(2), "the update", 180, step=1)
    post("retract", reason="Sent by mistake.")
    wait_for(lambda: arrived(3), "the retraction", 180, step=1)


def attempts(real):
    with real.engine.database.read() as session:
        return session.exec(select(Attempt)).all()


def test_no_attempt_was_turned_away(real):
    print(*(server.version for server in (real.postfix, real.wordpress, real.bluesky, real.proxy)), sep="\n")
    assert {(attempt.outcome, attempt.detail) for attempt in attempts(real) if attempt.outcome != "accepted"} == set()


def test_postfix_has_each_message_once_for_everyone_and_finds_no_flaw(real):
    for address in (*PARTNERS, "forecast@example.org", "19195550101@example.org", "radio@example.org"):
        mails = wait_for(lambda to=address: (found := real.postfix.mail_for(to))[2:] and found, address, step=1)
        assert len({mail["Message-ID"] for mail in mails}) == len(mails) == 3
        assert not [part.defects for mail in mails for part in mail.walk() if part.defects]
    for mail in real.postfix.mail_for("forecast@example.org"):
        assert next(mail.iter_attachments()).get_content().startswith(b"%PDF")


def test_wordpress_marks_the_false_headlines_and_keeps_the_words_as_typed(real):
    alert, update, retraction = real.wordpress.posts()
    assert [post["sticky"] for post in (alert, update, retraction)] == [False, False, True]
    assert all(post["title"]["rendered"].startswith("SENT BY MISTAKE: ") for post in (alert, update))
    assert ODD_WORDS in html.unescape(alert["content"]["rendered"])
    assert "<b>" not in alert["content"]["rendered"]
    assert "ApexIssued" not in alert["excerpt"]["rendered"]
    assert "CONNECT" in (real.proxy.folder / "log").read_text()


def test_on_bluesky_each_languages_correction_is_a_reply_to_the_false_post(real):
    posts = real.bluesky.posts()
    replies = [post for post in posts.values() if "reply" in post]
    assert sorted(post["langs"] for post in replies) == [["en"], ["es"]]
    assert all(posts[post["reply"]["parent"]["uri"]]["langs"] == post["langs"] for post in replies)


def test_readiness_passes_every_channel(real):
    readings = wait_for(lambda: latest_readings(real.engine), "the first readiness check", 120, step=1)
    found = [one for one in readings if one.subject in real.engine.playbook.channels]
    assert {one.subject for one in found} == set(real.engine.playbook.channels)
    assert [(one.subject, one.detail) for one in found if one.level != "ok"] == []

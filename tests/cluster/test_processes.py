"""What only a real `tocsin serve` can show. Starting one is the slow part, so each goes through several troubles."""

import resource
import signal
import socketserver
import threading
from contextlib import closing, suppress

import httpx
import pytest
import yaml
from sqlmodel import select

from channels.stand_ins.faults import Fault
from orchestrator.store.tables import Goal
from tests.live_site import PLAYBOOK, LiveSite, Officer, broken_chains, case
from tests.servers import HOST, wait_for

PAST_THE_DEADLINE = """
import datetime, functools
from orchestrator import cli, wiring
later = lambda: wiring.real_time() + datetime.timedelta(seconds=90)
wiring.open_engine, wiring.ALARM_EVERY = functools.partial(wiring.open_engine, clock=later), 0.2
cli.main()
"""
"""The command, 90 seconds on, so that the test need not wait out the minute that IPAWS has."""


@pytest.fixture
def site(tmp_path, stack):
    return stack.enter_context(closing(LiveSite(tmp_path, timeout=2))).furnish()


@pytest.fixture
def officer(site):
    officer = Officer(site.token)
    with officer.client:
        yield officer


@pytest.fixture
def dripping(stack):
    """A receiver whose reply never ends. `asked` is set once it has a request."""
    over = threading.Event()

    def drip(connection, *_):
        with suppress(OSError):
            if connection.recv(65536).startswith(b"POST"):
                server.asked.set()
            connection.sendall(b"HTTP/1.1 200 OK\r\nX-Slow: ")
            while not over.wait(0.1):
                connection.sendall(b"a")

    server = stack.enter_context(socketserver.ThreadingTCPServer((HOST, 0), drip))
    server.asked, server.url = threading.Event(), f"http://{HOST}:{server.server_address[1]}"
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    stack.callback(server.shutdown)
    stack.callback(over.set)
    return server


def edit(file, change, to=None):
    content = yaml.safe_load(file.read_text())
    change(content)
    (to or file).write_text(yaml.safe_dump(content))


def pages(site, words):
    return [item.summary for item in site.services.stage.received("pager") if words in item.summary]


def reach_of(site):
    with site.engine.database.read() as session:
        return list(session.exec(select(Goal.reach)))


def test_it_starts_without_its_broken_channels_and_stops_though_a_receiver_drips(site, officer, dripping, tmp_path):
    def spoil(settings):
        settings["playbook"] = str(book)
        settings["channels"]["everbridge"]["ca_file"] = str(tmp_path / "gone.pem")
        settings["channels"]["mastodon"]["url"] = dripping.url

    uninstalled = {"billboard": {"kind": "not-installed", "title": "Billboard"}}
    edit(PLAYBOOK, lambda playbook: playbook["channels"].update(uninstalled), book := tmp_path / "playbook.yaml")
    edit(site.file, spoil)
    web = site.web().start()
    web.wait_until(lambda: officer.whole(web.url))
    officer.launch(web.url, case(1, "wea, social"))
    wait_for(lambda: site.received("ipaws", 1), "the alert")
    wait_for(lambda: len(pages(site, "started without a channel")) == 2, "a page about each channel")
    assert [len(pages(site, words)) for words in ("without a channel. channels.everbridge", "not-installed")] == [1, 1]
    assert dripping.asked.wait(60)
    assert web.stop(signal.SIGTERM) == 0


def test_a_kill_in_the_send_and_a_late_restart_lose_nothing_and_a_full_disk_is_then_noticed(site, officer):
    first = site.web().start()
    first.wait_until(lambda: officer.whole(first.url))
    site.services.set_fault("ipaws", Fault.HANG)
    officer.launch(first.url, case(1, "wea"))
    first.stop()
    assert not site.received("ipaws", 1)
    site.services.set_fault("ipaws", None)

    web = site.web()
    web.command[1:3] = ["-c", PAST_THE_DEADLINE]
    web.start().wait_until(lambda: officer.whole(web.url))
    wait_for(lambda: reach_of(site) == ["full"], "phones to be reached")
    assert (len(site.received("ipaws", 1)), site.received("dispatch", 1)) == (1, [])

    # A limit on the size of its files is a full disk to this one process.
    waiting = officer.submit(web.url, officer.draft(web.url, case(2, "wea")))
    limits = resource.prlimit(web.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(web.process.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
    with pytest.raises(httpx.HTTPStatusError, match="503"):
        officer.approve(web.url, waiting)
    wait_for(lambda: pages(site, "disk is full"), "the page", step=0.2)
    reply = officer.client.get(f"{web.url}/readyz")
    assert (reply.status_code, "disk is full" in reply.json()["cause"]) == (503, True)
    resource.prlimit(web.process.pid, resource.RLIMIT_FSIZE, limits)
    officer.approve(web.url, waiting)
    wait_for(lambda: site.received("ipaws", 2) and pages(site, "written again"), "the alert, and word of it")
    assert (len(pages(site, "disk is full")), broken_chains(site.engine)) == (1, [])

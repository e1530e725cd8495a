import logging
from contextlib import closing

import pytest

from channels.stand_ins.faults import Fault
from channels.stand_ins.http_server import HttpServer, Reply
from channels.stand_ins.pager import Pager
from channels.transports import pager_probe
from channels.transports.paging import Urgency, check_url, fits, notify, service_at
from workflows.outcomes import Accepted, NotSent, Refused, Unknown
from workflows.vocabulary import Mode


@pytest.fixture
def pager(stage):
    with closing(Pager(stage, "pager", {})) as pager:
        pager.url = pager.start()["url"]
        yield pager


@pytest.mark.parametrize(
    ("fault", "outcome", "copies"),
    [
        (None, Accepted, 1),
        (Fault.DOWN, NotSent, 0),
        (Fault.REFUSE, Refused, 0),
        (Fault.HANG, Unknown, 0),
        (Fault.LOST_REPLY, Unknown, 1),
    ],
)
def test_each_fault_has_its_own_outcome_and_no_token_is_shown(pager, stage, caplog, fault, outcome, copies):
    caplog.set_level(logging.DEBUG)
    pager.set_fault(fault)
    result = notify(pager.url, "Backup started", "Call <NCEM>", Mode.DRILL, timeout=0.3 if fault is Fault.HANG else 5)
    assert type(result) is outcome
    assert [page.summary for page in stage.received()] == ["Backup started\nCall <NCEM>"] * copies
    assert pager.url.split("/")[4].partition("?")[0] not in caplog.text + result.detail


def test_a_closed_port_and_an_untrusted_certificate_are_both_not_sent(pager, stage):
    untrusted = notify(pager.url.partition("?")[0], "", "Page", Mode.DRILL)
    assert isinstance(untrusted, NotSent)
    assert "certificate" in untrusted.detail
    assert not stage.received()
    pager.close()
    assert isinstance(notify(pager.url, "", "Page", Mode.DRILL), NotSent)


@pytest.mark.parametrize(("status", "outcome"), [(302, Refused), (429, NotSent), (500, Unknown)])
def test_a_status_is_asked_for_once_and_a_redirect_is_no_success(stage, status, outcome):
    asked = []

    def answer(request):
        asked.append(request.path)
        return Reply(status, headers={"Location": "/sign-in"})

    with closing(HttpServer(stage, answer, answer)) as server:
        url = f"{server.url.replace('https', 'jsons')}/page?ca_file={stage.ca_file}"
        assert type(notify(url, "", "Page", Mode.DRILL)) is outcome
    assert asked == ["/page"]


@pytest.mark.parametrize(
    "url",
    [
        *(f"json://127.0.0.1/hush?{option}" for option in ("overflow=split", "Retry=3", "a=1;optional=yes")),
        *(f"json://127.0.0.1/hush?{option}" for option in ("redirect=yes", "verify=no")),
        "ntfy://127.0.0.1/hush/second?mode=private",
        "nothing://hush",
        "hush",
    ],
)
def test_a_url_whose_outcome_could_not_be_trusted_is_refused_without_being_echoed(url):
    with pytest.raises(ValueError, match="Apprise") as refused:
        check_url(url)
    assert "hush" not in str(refused.value)


def test_a_text_that_is_too_long_is_refused_and_never_cut(pager, stage):
    assert fits(pager.url, "Title", "x" * 32_768)
    assert isinstance(notify(pager.url, "Title", "x" * 32_769, Mode.DRILL), Refused)
    assert not stage.received()


def test_a_drill_pages_only_by_the_scheme_whose_host_is_certain(pager):
    other_scheme = pager.url.replace("jsons://", "forms://")
    assert notify(other_scheme, "", "Page", Mode.DRILL).detail.startswith("A drill talks only")


def test_a_proxy_in_the_environment_is_not_used_for_this_machine(pager, stage, monkeypatch):
    with closing(HttpServer(stage, lambda _: Reply(502), lambda _: Reply(502))) as proxy:
        monkeypatch.setenv("https_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "example.org")
        assert isinstance(notify(pager.url, "", "Page", Mode.DRILL), Accepted)


def test_ntfys_limit_is_in_bytes():
    url = "ntfys://pager.example.org/duty?mode=private"
    assert (fits(url, "", "a" * 4096), fits(url, "", "é" * 2049)) == (True, False)


@pytest.mark.parametrize(
    ("url", "option", "waking", "quiet"),
    [
        ("ntfys://pager.example.org/duty?mode=private", "priority", "max", "low"),
        ("ntfys://pager.example.org/duty?mode=private&priority=high", "priority", "high", "low"),
        ("pagerduty://key@token", "severity", "critical", "info"),
        ("pagerduty://key@token?severity=error", "severity", "error", "info"),
        ("pover://user@token", "priority", 2, -1),
        ("gotifys://pager.example.org/token", "priority", 10, 3),
        ("opsgenie://token", "priority", 5, 1),
        (f"prowl://{'a' * 40}", "priority", 2, -1),
        (f"join://{'a' * 32}/{'b' * 32}", "priority", 2, -1),
        ("psafers://token", "priority", 1, -1),
        ("barks://pager.example.org/device", "level", "critical", "passive"),
        ("pagertree://int_0123456789", "urgency", "critical", "silent"),
        ("splunk://route@token", "action", "critical", "info"),
    ],
)
def test_trouble_wakes_unless_the_url_says_otherwise_and_news_never_does(url, option, waking, quiet):
    assert [getattr(service_at(url, urgency), option) for urgency in Urgency] == [waking, quiet]


def test_ntfy_is_sent_its_priority_and_the_probe_sends_no_topic(stage, clock):
    asked = []

    def answer(request):
        asked.append((request.method, request.path, request.headers["X-Priority"], b"duty" in request.body))
        return Reply(200, {})

    with closing(HttpServer(stage, answer, answer)) as server:
        url = f"{server.url.replace('https', 'ntfys')}/duty?mode=private&ca_file={stage.ca_file}"
        assert isinstance(notify(url, "", "Page", Mode.LIVE, urgency=Urgency.WAKE), Accepted)
        assert isinstance(pager_probe.probe(url, clock), Accepted)
    assert asked == [("POST", "/", "max", True), ("HEAD", "/", None, False)]


@pytest.mark.parametrize("url", ["pover://user@hush", "pagerduty://key@hush", "ntfy://hush", "opsgenie://hush"])
def test_a_token_in_the_place_of_a_host_is_not_where_the_probe_would_go(url):
    origin = pager_probe._origin(service_at(url))
    assert (origin.startswith("https://"), "hush" in origin) == (True, False)

"""Health routes, metrics, the heartbeat and the logs."""

import json
import logging
import sys
import threading
from contextlib import closing
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from prometheus_client.parser import text_string_to_metric_families

from orchestrator.operations import health
from orchestrator.operations.housekeeping import every, heartbeat
from orchestrator.operations.logs import JsonLines
from orchestrator.operations.metrics import exposition
from orchestrator.runners.threads import ThreadRunner
from tests.orchestrator.web.fixtures import Console
from tests.servers import HOST, Postgres
from workflows.vocabulary import Mode


class Idle(ThreadRunner):
    """Sweeps, and leaves the sending to `desk.run`."""

    modes = ()

    def patience(self, lane):
        return None


def sweep(engine, stack):
    runner = Idle(engine)
    runner.begin(alone=False)
    stack.callback(runner.stop)
    return runner


def samples(text):
    families = text_string_to_metric_families(text)
    return {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}


@pytest.fixture
def monitor(stack):
    class Ping(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.heard.append(self.path)
            self.send_response(self.server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = stack.enter_context(HTTPServer((HOST, 0), Ping))
    server.heard, server.status, server.url = [], 200, f"http://{HOST}:{server.server_port}/hidden"
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    stack.callback(server.shutdown)
    return server


def test_the_heartbeat_stops_while_a_delivery_is_overdue(make_desk, monitor, stack, caplog):
    desk = make_desk(heartbeat_url=monitor.url)
    assert not heartbeat(desk.engine), "Nothing is sending yet"
    sweep(desk.engine, stack)
    desk.launch(media="web")
    assert heartbeat(desk.engine)
    desk.clock.now += timedelta(seconds=31)
    assert not heartbeat(desk.engine)
    desk.run(seconds=1)
    assert heartbeat(desk.engine)
    assert monitor.heard == ["/hidden"] * 2
    monitor.status = 404
    assert not heartbeat(desk.engine)
    assert "404" in caplog.text
    assert "hidden" not in caplog.text


def test_a_live_warning_that_reached_no_phone_is_overdue_until_it_expires(make_any_desk):
    desk = make_any_desk(live_channels=["ipaws"])
    desk.fail(ipaws="refuse", field="silent")
    desk.launch(media="wea", mode=Mode.LIVE, duration="1h")
    desk.run(seconds=1, people=False)
    assert not health.lateness(desk.engine).overdue
    desk.run(minutes=30, people=False)
    assert health.lateness(desk.engine) == health.Lateness(timedelta(0), unreached=1)
    assert "run out of ways" in health.lateness(desk.engine).cause
    desk.run(hours=1, people=False)
    assert not health.lateness(desk.engine).overdue


def test_metrics_count_the_work_and_hold_none_of_its_words(make_any_desk):
    desk = make_any_desk()
    desk.fail(web="down")
    desk.launch(media="feed, web")
    desk.clock.now += timedelta(seconds=7)
    before = samples(exposition(desk.engine).decode())
    assert (before["tocsin_transports_due", "ipaws", "drill"], before["tocsin_behind_seconds",]) == (1, 7)
    desk.run(seconds=0.1)
    after = samples(text := exposition(desk.engine).decode())
    assert after["tocsin_deliveries_settled_last_hour", "ipaws", "drill", "delivered"] == 1
    assert after["tocsin_transports_waiting", "web", "drill"] == after["tocsin_incidents_in_force", "drill"] == 1
    assert not [word for word in ("Chlorine", "Apex", desk.incident) if word in text]


def test_without_its_database_a_process_is_alive_but_not_ready(make_desk, stack, monkeypatch):
    postgres = stack.enter_context(closing(Postgres())).start()
    console = Console(stack, make_desk, database_url=postgres.empty_database())
    anyone = console.anonymous()

    def statuses():
        return [anyone.get(path).status_code for path in ("/healthz", "/readyz")]

    assert statuses() == [200, 503]
    runner = sweep(console.engine, stack)
    assert statuses() == [200, 200]
    assert not anyone.get("/metrics").is_success
    assert samples(console.api("reviewer", "read").get(f"{console.url}/metrics").text)["tocsin_database_up",] == 1
    postgres.stop()
    assert statuses() == [200, 503]
    assert samples(exposition(console.engine).decode())["tocsin_database_up",] == 0
    with monkeypatch.context() as patch:
        patch.setattr(health, "STALLED_AFTER", 0)
        assert "cannot check what is due" in health.degraded(console.engine)
    postgres.start()
    assert statuses() == [200, 200]
    runner.stop()
    assert statuses() == [503, 503]


def test_a_job_that_fails_is_run_again():
    runs = threading.Semaphore(0)

    def job():
        runs.release()
        raise OSError

    with every(0.01, "test", job):
        assert runs.acquire(timeout=30)
        assert runs.acquire(timeout=30)


@pytest.mark.parametrize("url", ["https://example.org/ping?to=a@b&key=hidden", "redis://:hidden/too@redis:6379/0"])
def test_an_at_sign_further_on_makes_no_secret_pass_for_the_host(url):
    assert "hidden" not in JsonLines().format(logging.LogRecord("tocsin", logging.ERROR, "", 0, url, (), None))


def test_a_log_line_is_one_json_object_with_no_secret():
    secret = "hid" + "den"
    try:
        try:
            raise OSError(secret)
        except OSError as cause:
            raise ValueError(secret) from cause
    except ValueError:
        urls = (f"redis://:{secret}@redis:6379/0", f"https://example.org/{secret}?key={secret}", f"slack://{secret}/a")
        record = logging.LogRecord("tocsin", logging.ERROR, "", 0, "Tried %s\nand %s and %s", urls, sys.exc_info())
    text = JsonLines().format(record)
    line = json.loads(text)
    assert secret not in text
    assert "\n" not in text
    assert line["message"] == "Tried redis://redis:6379\nand https://example.org and slack://..."
    assert (line["level"], line["error"], line["causes"]) == ("error", "ValueError", ["OSError"])
    assert "test_operations.py" in line["where"][0]

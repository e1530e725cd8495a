"""`timeout` is a total deadline. No receiver here ever finishes, so a client that does not keep it gets no outcome."""

import socket
import socketserver
import threading
from concurrent.futures import Future
from contextlib import closing, suppress
from pathlib import Path

import pytest

from channels.base import ChannelSettings, Ended, Job
from channels.transports.deadline import Deadline
from channels.transports.http import Http
from channels.transports.mail import Mail, Mailer, SmtpSettings
from channels.transports.paging import notify
from tests.support import message
from workflows.outcomes import NotSent, Unknown
from workflows.rendering import Rendering
from workflows.vocabulary import Mode

TIMEOUT = 0.5
OK = b"HTTP/1.1 200 OK\r\n"
WHOLE = OK + b"Content-Length: 0\r\n\r\n"
TLS_RECORD = b"\x16\x03\x03\x40\x00"
READ, SECURE, DEAF = "read a request", "begin TLS", "read no more"
GREETED = [SECURE, b"220 mail\r\n", READ, b"250 mail\r\n"]
ADDRESSED = [*GREETED, READ, b"250 OK\r\n", READ, b"250 OK\r\n", READ, b"354 Go on\r\n"]


@pytest.fixture
def receiver(stage):
    """`receiver(*steps)` plays the steps on each connection, then drips for ever. Returns its port."""
    over, servers = threading.Event(), []

    def play(connection, steps):
        for step in steps:
            if step == SECURE:
                connection = stage.tls.wrap_socket(connection, server_side=True)
            elif step == READ:
                connection.recv(65536)
            elif step == DEAF:
                over.wait()
            else:
                connection.sendall(step)
        with connection:
            while not over.wait(0.02):
                connection.sendall(b"a")

    def start(*steps):
        def handle(connection, *_):
            with suppress(OSError):
                play(connection, steps)

        servers.append(socketserver.ThreadingTCPServer(("127.0.0.1", 0), handle))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,), daemon=True).start()
        return servers[-1].server_address[1]

    yield start
    over.set()
    for server in servers:
        server.shutdown()
        server.server_close()


def ended(call):
    """The call's outcome. It runs on a thread, so that one that never ends fails the test."""
    result = Future()

    def run():
        try:
            result.set_result(call())
        except Ended as stopped:
            result.set_result(stopped.outcome)
        except Exception as failure:
            result.set_exception(failure)

    threading.Thread(target=run, daemon=True).start()
    return result.result(20)


def client(stage, timeout=TIMEOUT, mode=Mode.DRILL):
    return closing(Http(ChannelSettings(timeout=timeout, ca_file=stage.ca_file), mode, stage.clock))


def post(stage, host, port, size=10):
    with client(stage) as http:
        return ended(lambda: http.request(None, "POST", f"https://{host}:{port}/", content=b"a" * size))


def page(stage, host, port):
    return ended(lambda: notify(f"jsons://{host}:{port}/?ca_file={stage.ca_file}", "", "Page", Mode.DRILL, TIMEOUT))


def mail(stage, host, port, security="tls", pdf=None):
    smtp = SmtpSettings(host=host, port=port, security=security, sender="duty@example.org")
    mailer = Mailer(smtp, ChannelSettings(timeout=TIMEOUT, ca_file=stage.ca_file), Mode.DRILL, stage.clock)
    job = Job(message(), Rendering(destination="desk", text=""), (), stage.clock())
    return ended(lambda: mailer.send(job, Mail(["desk@example.org"], "Subject", "Body", pdf)))


@pytest.mark.parametrize("send", [post, page])
@pytest.mark.parametrize(
    ("steps", "outcome"),
    [
        pytest.param([READ, TLS_RECORD], NotSent, id="handshake"),
        pytest.param([SECURE, READ, OK + b"X-Slow: "], Unknown, id="headers"),
        pytest.param([SECURE, READ, OK + b"Content-Length: 99999\r\n\r\n"], Unknown, id="body"),
        pytest.param([SECURE, READ, OK + b"\r\n"], Unknown, id="body of no stated length"),
    ],
)
def test_a_dripping_web_service_is_cut_off(stage, receiver, send, steps, outcome):
    assert type(send(stage, "127.0.0.1", receiver(*steps))) is outcome


@pytest.mark.parametrize(
    ("security", "steps", "outcome"),
    [
        pytest.param("starttls", [b"220-"], NotSent, id="greeting"),
        pytest.param("starttls", [b"220 mail\r\n", READ, b"250 "], NotSent, id="extensions"),
        pytest.param("tls", [READ, TLS_RECORD], NotSent, id="handshake"),
        pytest.param("tls", [*GREETED, READ, b"250-"], NotSent, id="answer to the sender"),
        pytest.param("tls", [*ADDRESSED, READ, READ, b"250-"], Unknown, id="answer to the message"),
    ],
)
def test_a_dripping_mail_server_is_cut_off(stage, receiver, security, steps, outcome):
    assert type(mail(stage, "127.0.0.1", receiver(*steps), security)) is outcome


def test_a_receiver_that_never_reads_is_cut_off(stage, receiver):
    assert type(post(stage, "127.0.0.1", receiver(SECURE, DEAF), size=10_000_000)) is Unknown
    assert type(mail(stage, "127.0.0.1", receiver(*ADDRESSED, DEAF), pdf=b"a" * 8_000_000)) is NotSent


def test_a_warm_connection_outlives_one_deadline_and_is_cut_by_the_next(stage, receiver):
    url = f"https://127.0.0.1:{receiver(SECURE, READ, WHOLE, READ, OK + b'X-Slow: ')}/"
    with client(stage) as http:
        assert http.request(None, "GET", url).status_code == 200
        assert type(page(stage, "127.0.0.1", receiver(READ, TLS_RECORD))) is NotSent
        # A new connection would have been given the first, whole reply.
        assert ended(lambda: http.request(None, "GET", url)) == Unknown("No reply came in time.")


@pytest.mark.parametrize("steps", [[OK + b"X-Slow: "], [OK + b"\r\n", READ, TLS_RECORD]], ids=["reply", "handshake"])
def test_a_proxy_that_drips_its_tunnel_has_been_sent_nothing(stage, receiver, monkeypatch, steps):
    monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{receiver(READ, *steps)}")
    monkeypatch.setenv("no_proxy", "example.org")
    url = f"https://127.0.0.1:{receiver(SECURE, READ, WHOLE)}/"
    with client(stage, mode=Mode.LIVE) as http:
        assert type(ended(lambda: http.request(None, "GET", url))) is NotSent


def test_a_hung_resolver_sends_nothing_and_is_asked_once_for_all(stage, receiver, monkeypatch):
    asked, mended, resolve, port = [], threading.Event(), socket.getaddrinfo, receiver(READ, WHOLE)

    def hang(host, *arguments, **options):
        asked.append(host)
        mended.wait()
        return resolve("127.0.0.1", *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", hang)
    try:
        outcomes = {send(stage, "localhost", port) for send in (post, page, mail)}
        assert (outcomes, asked) == ({NotSent("No connection: its name could not be found.")}, ["localhost"])
    finally:
        mended.set()
    with client(stage, timeout=10) as http:
        assert http.request(None, "GET", f"http://localhost:{port}/").status_code == 200


def test_a_deadline_around_an_attempt_bounds_all_of_its_requests(stage, receiver):
    url = f"http://127.0.0.1:{receiver(READ, OK + b'X-Slow: ')}/"

    def attempt():
        outcomes = []
        with client(stage, timeout=60) as http, Deadline(TIMEOUT):
            for _ in range(3):
                with pytest.raises(Ended) as stopped:
                    http.request(None, "GET", url)
                outcomes.append(type(stopped.value.outcome))
        return outcomes

    assert ended(attempt) == [Unknown, NotSent, NotSent]


def test_requests_leave_no_thread_or_socket_behind(rig):
    service = rig("mastodon")
    service.channel.probe(None)
    threads, files = set(threading.enumerate()), len(list(Path("/dev/fd").iterdir()))
    for _ in range(10):
        service.channel.probe(None)
    assert len(list(Path("/dev/fd").iterdir())) <= files
    assert [thread.name for thread in set(threading.enumerate()) - threads] in ([], ["watchdog"])

"""One setting for trust and the proxy, against a small real proxy on loopback."""

import os
import select
import socket
import threading
from contextlib import closing, suppress
from socketserver import StreamRequestHandler, ThreadingTCPServer
from unittest.mock import patch

import pytest

from channels.base import ChannelSettings, Ended
from channels.stand_ins.pager import Pager
from channels.transports.http import Http
from channels.transports.network import trust
from channels.transports.paging import notify
from channels.transports.site_network import NetworkSettings, use_network
from tests.servers import HOST, free_port
from workflows.outcomes import Accepted, NotSent, Refused
from workflows.problems import Refusal
from workflows.vocabulary import Mode


class Tunnel(StreamRequestHandler):
    def handle(self):
        head = list(iter(lambda: self.rfile.readline().decode().strip(), ""))
        self.server.asked.append(head[0])
        if "Proxy-Authorization: Basic YW5uOnB3" not in head:
            self.wfile.write(b"HTTP/1.1 407 Proxy Authentication Required\r\nContent-Length: 0\r\n\r\n")
            return
        with suppress(OSError), socket.create_connection((HOST, int(head[0].split()[1].rpartition(":")[2]))) as far:
            self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
            ends = {far: self.connection, self.connection: far}
            while data := (ready := select.select(list(ends), [], [])[0][0]).recv(65_536):
                ends[ready].sendall(data)


@pytest.fixture(autouse=True)
def environment():
    with patch.dict(os.environ, {key: value for key, value in os.environ.items() if "proxy" not in key.lower()}, True):
        yield
    trust.cache_clear()


@pytest.fixture
def proxy():
    with ThreadingTCPServer((HOST, 0), Tunnel) as server:
        server.daemon_threads, server.asked, server.at = True, [], f"{HOST}:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def pager(stage):
    with closing(Pager(stage, "pager", {})) as pager:
        pager.url = pager.start()["url"].partition("?")[0]
        yield pager


def get(url, clock):
    with closing(Http(ChannelSettings(), Mode.LIVE, clock)) as http:
        try:
            return http.request(None, "GET", url).status_code
        except Ended as ended:
            return ended.outcome


def test_the_sites_authority_serves_channels_and_pages_alike(pager, stage, clock, tmp_path):
    assert "not trusted" in get(pager.servers[0].url, clock).detail
    assert "not trusted" in notify(pager.url, "", "Page", Mode.DRILL).detail
    use_network(NetworkSettings(ca_file=stage.ca_file), tmp_path)
    assert get(pager.servers[0].url, clock) == 404
    assert isinstance(notify(pager.url, "", "Page", Mode.DRILL), Accepted)
    assert trust(None).cert_store_stats()["x509"] > 1
    with pytest.raises(Refusal, match="PEM"):
        use_network(NetworkSettings(ca_file=tmp_path / "missing.pem"), tmp_path)


def test_https_goes_by_the_proxy_and_plain_http_and_listed_hosts_do_not(pager, proxy, stage, clock, tmp_path):
    settings = NetworkSettings(ca_file=stage.ca_file, proxy=f"http://ann:pw@{proxy.at}")
    use_network(settings, tmp_path)
    os.environ["http_proxy"] = os.environ["https_proxy"]
    assert get(pager.servers[0].url, clock) == 404
    assert "refused" in get(f"http://{HOST}:{free_port()}", clock).detail
    use_network(settings.model_copy(update={"no_proxy": (HOST,)}), tmp_path)
    assert get(pager.servers[0].url, clock) == 404
    assert [line.split()[0] for line in proxy.asked] == ["CONNECT"]


@pytest.mark.parametrize(
    ("address", "outcome", "said"),
    [
        ("http://{at}", NotSent, "the proxy wants a user name and password"),
        ("http://{closed}", NotSent, "through the proxy, the connection was refused"),
        ("socks5://{at}", Refused, "not SOCKS"),
    ],
)
def test_a_proxys_fault_is_named_as_the_proxys(pager, proxy, clock, address, outcome, said):
    os.environ["ALL_PROXY"] = address.format(at=proxy.at, closed=f"{HOST}:{free_port()}")
    found = get(pager.servers[0].url, clock)
    assert (type(found), said in found.detail) == (outcome, True)

"""One bad row or broken channel is set aside, with a page, and stops no other."""

import socketserver
import threading
from contextlib import suppress
from datetime import timedelta

import pytest
from sqlalchemy import text

from tests.scenarios.receipts import types
from tests.servers import HOST
from workflows.vocabulary import Mode


def spoil(desk, statement, **values):
    with desk.engine.database.write() as session:
        assert session.connection().execute(text(statement), values).rowcount


def test_turning_off_a_channel_that_is_being_polled_does_not_stop_the_wea(make_desk):
    desk = make_desk("us-generic", live_channels=["ipaws", "everbridge"])
    desk.stand_in("everbridge").untried = 1000
    desk.fail(ipaws="down")
    desk.launch(mode=Mode.LIVE, media="wea, subscribers")
    desk.run(seconds=2)
    desk.clock.now += timedelta(seconds=20)
    desk.fail(ipaws=None)
    desk.restart(channels=desk.site.channels | {"everbridge": "off"})
    desk.run(seconds=1)
    assert (types(desk), len(desk.received("everbridge"))) == (["Alert"], 1)
    assert desk.reach() == {"wea": "full", "subscribers": "none"}
    assert desk.pages("Everbridge", "cannot tell")


@pytest.mark.parametrize("damage", ["rendering = '{\"text\": 7}'", "state = 'nonsense'"])
def test_a_delivery_that_cannot_be_read_is_set_aside_and_its_neighbors_go(make_desk, damage):
    desk = make_desk("us-generic")
    desk.launch(media="wea, web")
    spoil(desk, f"UPDATE delivery SET {damage} WHERE channel = 'wordpress'")
    desk.run(minutes=2)
    assert (types(desk), len(desk.received("web")), desk.received("wordpress")) == (["Alert"], 1, [])
    assert desk.reach() == {"wea": "full", "web": "partial"}
    assert desk.pages("County web site")


def test_a_message_that_cannot_be_read_is_set_aside_and_another_incident_goes(make_desk):
    desk = make_desk("us-generic")
    bad = desk.launch("water-outage", media="wea")
    desk.launch(media="wea")
    spoil(desk, "UPDATE message SET content = '{' WHERE id = :id", id=bad.id)
    desk.run(people=False)
    assert (["Apex" in item.summary for item in desk.received("ipaws")], desk.reach()) == ([True], {"wea": "full"})
    assert desk.pages("IPAWS", "set aside")
    desk.incident = bad.incident_id
    assert desk.reach() == {"wea": "none"}


def test_a_ladder_that_cannot_be_read_is_set_aside_and_the_other_media_go(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="refuse", everbridge="down")
    desk.launch("garner-evacuation", media="wea, subscribers, web")
    spoil(desk, "UPDATE goal SET ladder = '[7]' WHERE medium = 'subscribers'")
    desk.run(minutes=6, people=False)
    assert (len(desk.received("web")), bool(desk.received("field"))) == (1, True)
    assert desk.reach() == {"wea": "none", "subscribers": "none", "web": "full"}
    assert desk.pages("set aside")


def test_a_receiver_that_never_finishes_its_reply_is_cut_off_and_is_not_called_reached(make_desk):
    desk = make_desk("us-generic", live_channels=["ipaws", "wordpress"])
    over = threading.Event()

    def drip(connection, *_):
        with suppress(OSError), desk.services.stage.tls.wrap_socket(connection, server_side=True) as secure:
            secure.recv(65536)
            secure.sendall(b"HTTP/1.1 200 OK\r\nX-Slow: ")
            while not over.wait(0.02):
                secure.sendall(b"a")

    with socketserver.ThreadingTCPServer((HOST, 0), drip) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        dripping = {"url": f"https://{HOST}:{server.server_address[1]}", "timeout": 0.3}
        # Should the timeout not end it, this does, and the test fails and does not hang.
        (last_resort := threading.Timer(60, over.set)).start()
        try:
            desk.restart(channels=desk.site.channels | {"wordpress": desk.site.channels["wordpress"] | dripping})
            desk.launch(mode=Mode.LIVE, media="wea, web")
            desk.run(seconds=0.1)
            assert not over.is_set()
        finally:
            last_resort.cancel()
            over.set()
            server.shutdown()
    assert (types(desk), desk.reach()) == (["Alert"], {"wea": "full", "web": "partial"})

"""What is opened while the approver reads: it warns nobody, is used by the send, and does no harm when stale."""

import pytest

from channels.base import OFTEN, SELDOM
from channels.social.mastodon import Mastodon
from channels.stand_ins.faults import Fault
from channels.stand_ins.http_server import HttpServer, Reply
from orchestrator.engine import drafts
from orchestrator.operations.expiry import mark_expired
from orchestrator.readiness.preflight import CHECK_SILENT_AGAIN, KEPT_FOR, RENEW_EVERY, Preflight, findings
from orchestrator.store.tables import Attempt
from tests.servers import wait_for
from workflows.vocabulary import Mode

EVERYTHING = "wea, nwr, subscribers, social, web, partners"


def fly(desk, preflight=None, sends_here=lambda *_: True):
    preflight = preflight or Preflight(desk.engine, sends_here)
    preflight.look()
    preflight.wait()
    return preflight


def found(desk, row):
    with desk.engine.database.read() as session:
        return findings(desk.engine, session, drafts.proposal_of(session, row.id))


def doors(desk, *names):
    return [server for name in names for server in desk.stand_in(name).servers]


def test_nothing_is_sent_and_the_sends_then_need_no_new_connection(desk):
    row = desk.submit(media=EVERYTHING)
    preflight = fly(desk)
    # The next round replaces the spare connections that the checks used.
    desk.clock.now += RENEW_EVERY
    fly(desk, preflight)
    assert not [one for one in desk.received() if one.channel != "pager"]
    assert found(desk, row).troubles == []
    assert desk.playbook.channels["ncem"].title in found(desk, row).ready
    names = ("ipaws", "ncem", "everbridge", "mastodon", "x", "facebook", "bluesky", "wordpress")
    for server in doors(desk, *names):
        # Open connections stay, and new ones are turned away.
        server.breaker.set(Fault.DOWN)
    desk.approve(row)
    desk.run(seconds=0.1, people=False)
    assert [name for name in names if not desk.received(name)] == []


def test_connections_that_were_hung_up_on_cost_no_attempt_and_leave_no_doubt(desk):
    row = desk.submit(media=EVERYTHING)
    fly(desk)
    for fault in ("down", None):
        desk.fail(**dict.fromkeys(desk.playbook.channels, fault))
    desk.approve(row)
    desk.run(seconds=0.1, people=False)
    assert {attempt.outcome for attempt in desk.rows(Attempt)} == {"accepted", "pending"}


def test_the_approver_is_told_what_an_outage_means_until_it_is_over(desk):
    desk.fail(ipaws="down", x="refuse")
    row = desk.submit(media="wea, social")
    preflight, titles = fly(desk), {name: spec.title for name, spec in desk.playbook.channels.items()}
    assert [line.said for line in found(desk, row).troubles] == [
        f"{titles['ipaws']} is not answering. If that lasts, {titles['ncem']} will be asked.",
        f"{titles['x']} failed its check. The others will still go.",
    ]
    desk.fail(ipaws=None, ncem="down")
    desk.clock.now += RENEW_EVERY * 30
    fly(desk, preflight)
    assert titles["ipaws"] in found(desk, row).ready
    assert found(desk, row).troubles[-1].said.startswith(f"The backup, {titles['ncem']}, ")


@pytest.mark.parametrize("why", ["withdrawn", "forgotten"])
def test_connections_are_closed_once_nothing_waits(desk, why):
    row = desk.submit(media="partners")
    preflight = fly(desk)
    server = desk.stand_in("partners").servers[0]
    assert isinstance(server, HttpServer)
    wait_for(lambda: server._connections, "the webhook's connection")
    if why == "withdrawn":
        drafts.discard(desk.engine, row.id, "officer")
    desk.clock.now += KEPT_FOR if why == "forgotten" else RENEW_EVERY * 3
    fly(desk, preflight)
    wait_for(lambda: not server._connections, "it to close")


def test_a_process_gets_ready_only_what_it_would_send(desk):
    row = desk.submit(media="wea, social")
    fly(desk, sends_here=lambda mode, channel, urgent: not urgent)
    assert desk.playbook.channels["x"].title in found(desk, row).ready
    assert desk.playbook.channels["ipaws"].title not in found(desk, row).ready


def test_a_website_stops_showing_an_expired_order_as_current_once_it_can_be_reached(desk):
    desk.launch(media="web", duration="15m")
    desk.run(minutes=14)
    [post] = desk.stand_in("wordpress").posts.values()
    post["sticky"], headline = True, post["title"]["raw"]
    for minutes, fault in ((0, None), (2, "down")):
        desk.run(minutes=minutes, seconds=1)
        desk.fail(wordpress=fault)
        mark_expired(desk.engine)
        assert (post["sticky"], post["title"]["raw"]) == (True, headline)
    desk.fail(wordpress=None)
    for _ in range(2):
        mark_expired(desk.engine)
    assert (post["sticky"], post["title"]["raw"]) == (False, f"NO LONGER UPDATED: {headline}")
    assert sum("no longer shows" in event.text for event in desk.events()) == 1


def test_whoever_was_not_asked_is_not_said_to_answer(make_desk):
    desk = make_desk(live_channels=["ipaws"])
    row = desk.submit(mode=Mode.LIVE, media="wea, web, social")
    fly(desk)
    assert (found(desk, row).ready, found(desk, row).troubles) == ([desk.playbook.channels["ipaws"].title], [])


def test_a_service_that_fails_behind_an_open_door_is_asked_again_soon(desk, monkeypatch):
    row, title = desk.submit(media="social"), desk.playbook.channels["mastodon"].title
    with monkeypatch.context() as patch:
        # As through a proxy, where no connection is held and only a request finds the outage.
        patch.setattr(Mastodon, "stay_ready", lambda *_: None)
        desk.fail(mastodon="down")
        preflight = fly(desk)
    assert found(desk, row).troubles[0].said.startswith(f"{title} is not answering.")
    desk.fail(mastodon=None)
    desk.clock.now += CHECK_SILENT_AGAIN
    fly(desk, preflight)
    assert title in found(desk, row).ready


def test_an_outage_behind_an_open_door_shows_at_the_next_check_and_each_result_has_its_own_age(desk):
    row, began = desk.submit(media="wea, social, web"), desk.clock()
    preflight, titles = fly(desk), {name: spec.title for name, spec in desk.playbook.channels.items()}
    broken = ("ipaws", "mastodon", "bluesky", "wordpress", "web")
    handlers = {server: server.handle for server in doors(desk, *broken, "x")}
    for server in handlers:
        server.handle = lambda _: Reply(503)
    desk.clock.now += OFTEN
    fly(desk, preflight)
    now = found(desk, row)
    assert sorted(line.said.partition(" is not answering")[0] for line in now.troubles) == sorted(
        titles[name] for name in broken
    )
    # X charges for each request.
    assert [now.asked_at[titles[name]] for name in ("x", "ipaws", "ncem")] == [began, desk.clock(), desk.clock()]
    for server, handle in handlers.items():
        server.handle = handle
    desk.clock.now += CHECK_SILENT_AGAIN
    fly(desk, preflight)
    assert found(desk, row).troubles == []
    desk.clock.now += 2 * SELDOM
    assert found(desk, row).asked_at == {}


def test_a_wrong_mail_password_is_not_tried_until_the_mailbox_locks_and_the_fax_still_counts(desk):
    servers = [desk.stand_in(name).mail for name in ("ncem", "partners")]
    for server in servers:
        server.settings["password"] = "wrong"
    row = desk.submit(media="wea, partners")
    preflight = fly(desk)
    tried = [server.sign_ins for server in servers]
    for wait in (RENEW_EVERY, OFTEN):
        desk.clock.now += wait
        fly(desk, preflight)
    assert all(tried)
    assert [server.sign_ins for server in servers] == tried
    assert found(desk, row).troubles == []
    desk.clock.now += SELDOM
    fly(desk, preflight)
    assert [server.sign_ins for server in servers] == [2 * count for count in tried]

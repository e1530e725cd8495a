"""Nothing is given up before it expires, and nothing is sent twice for want of patience."""

from datetime import timedelta

from orchestrator.engine import actions
from tests.scenarios.receipts import public, types
from tests.support import AFTERNOON


def test_phones_get_the_alert_when_ipaws_returns_after_the_crews_were_asked(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="down")
    desk.launch("garner-evacuation", media="wea")
    desk.run(seconds=65, people=False)
    assert desk.received("field")
    actions.confirm(desk.engine, desk.deliveries("field")[-1].id, "officer")
    assert desk.reach() == {"wea": "stop-gap"}
    desk.fail(ipaws=None)
    desk.run(seconds=20, people=False)
    assert (types(desk), desk.reach()) == (["Alert"], {"wea": "full"})
    assert desk.pages("Field crews to stand down")
    assert "awaiting" not in desk.states("field")


def test_under_a_stop_gap_the_officer_can_try_phones_now_or_put_them_on_an_update(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="down")
    desk.launch("garner-evacuation", media="wea, web")
    desk.run(seconds=65, people=False)
    actions.confirm(desk.engine, desk.deliveries("field")[-1].id, "officer")
    update = desk.submit_follow_up("update", media="wea, web")
    desk.fail(ipaws=None)
    actions.retry_now(desk.engine, desk.delivery("ipaws").id, "officer")
    asked = desk.clock()
    desk.run(seconds=1, people=False)
    desk.approve(update)
    desk.run(minutes=1, people=False)
    assert [item.at for item in desk.received("ipaws")] == [asked]
    assert desk.reach() == {"wea": "full", "web": "full"}


def test_after_a_long_outage_every_channel_and_page_resumes_by_itself(make_desk):
    desk = make_desk("us-generic")
    desk.launch(media="wea, feed, web")
    desk.fail(ipaws="down", web="down", wordpress="down", pager="down")
    desk.run(minutes=4, people=False)
    assert desk.pages() == []
    desk.fail(pager=None)
    desk.run(minutes=11, people=False)
    assert set(desk.reach().values()) == {"none"}
    desk.fail(ipaws=None, web=None, wordpress=None)
    desk.run(minutes=3, people=False)
    assert desk.reach() == {"wea": "full", "feed": "full", "web": "full"}
    assert [len(desk.received(name)) for name in ("ipaws", "web", "wordpress")] == [1, 1, 1]
    assert desk.pages("IPAWS did not deliver in time", "minutes ago")


def test_the_officer_is_paged_again_while_phones_are_unreached_and_when_the_warning_expires(make_desk):
    desk = make_desk("us-generic")
    desk.fail(ipaws="refuse")
    desk.launch(media="wea", duration="30m")
    desk.run(people=False)
    assert len(desk.pages("Still open", "Phones (WEA)")) >= 2
    assert desk.pages("has expired", "Never reached: Phones (WEA)")
    assert (desk.received("ipaws"), desk.reach()) == ([], {"wea": "none"})


def test_a_slow_everbridge_calls_each_subscriber_once(make_desk):
    desk = make_desk("us-generic")
    desk.fail(everbridge="slow")
    desk.launch(media="subscribers")
    desk.run(minutes=4, people=False)
    assert [item.at - AFTERNOON for item in desk.received("everbridge")] == [timedelta(seconds=22)]
    assert desk.reach() == {"subscribers": "full"}


def test_a_post_that_never_arrived_is_sent_again_only_after_the_receiver_has_had_time(make_desk):
    desk = make_desk("us-generic")
    desk.fail(wordpress="slow")
    desk.stand_in("wordpress").delay = timedelta(days=1)
    desk.launch(media="web")
    desk.run(seconds=1)
    desk.fail(wordpress=None)
    desk.run(seconds=70)
    assert ({item.channel for item in public(desk)}, desk.reach()) == ({"web"}, {"web": "partial"})
    desk.run(minutes=3)
    assert (len(desk.received("wordpress")), desk.reach()) == (1, {"web": "full"})

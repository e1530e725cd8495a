"""The runners on the real clock. Waits are for things to happen, and never measure speed."""

import socket
import threading
from contextlib import closing
from datetime import timedelta

import pytest
from sqlmodel import select

from channels.stand_ins.faults import Fault
from orchestrator import wiring
from orchestrator.operations.health import degraded
from orchestrator.runners import lanes, upcoming
from orchestrator.runners.cluster import WorkerRunner
from orchestrator.runners.queues import Queue
from orchestrator.runners.threads import ThreadRunner
from orchestrator.site import Site, load_site
from orchestrator.store.tables import Chain, Page, Transport
from tests.desk import SECRET
from tests.live_site import LiveSite
from tests.servers import HOST, Postgres, Redis, wait_for
from workflows.problems import Refusal
from workflows.vocabulary import Mode


@pytest.fixture
def open_site(tmp_path, stack):
    def open_site(**settings):
        site = stack.enter_context(closing(LiveSite(tmp_path, timeout=60, **settings)))
        site.engine = wiring.open_engine(load_site(site.file))
        return site

    return open_site


@pytest.fixture
def redis(stack):
    return stack.enter_context(closing(Redis())).start()


def test_a_full_lane_delays_no_other_channel_nor_a_live_send_on_its_own(open_site, stack, monkeypatch):
    monkeypatch.setattr(lanes, "LANE_WIDTH", 2)
    monkeypatch.setattr(upcoming, "BATCH", 2)
    site = open_site()
    drills = wiring.drill_outlets(site.engine)
    drills.timeouts["ipaws"] = 60
    hanging = [(site.services, "mastodon"), (drills, "ipaws")]
    for services, name in hanging:
        services.set_fault(name, Fault.HANG)
    for number in range(3):
        site.launch(number, "social")
        site.launch(number, "wea", Mode.DRILL)
    site.launch(10, "wea")
    stack.enter_context(wiring.running(site.engine))
    try:
        wait_for(lambda: site.received("ipaws", 10), "the alert that a sweep had to find", 30)
        site.launch(11, "wea")
        wait_for(lambda: site.received("ipaws", 11), "the alert that was rung for", 30)
        assert {(lane.mode, lane.channel) for lane in site.engine.runner.lanes.full()} >= {
            ("live", "mastodon"),
            ("drill", "ipaws"),
        }
        assert not site.services.stage.received("mastodon")
    finally:
        for services, name in hanging:
            services.set_fault(name, None)
    wait_for(lambda: len(site.services.stage.received("mastodon")) == 3, "the queue to drain")


def test_an_incident_that_another_process_has_locked_delays_no_other(open_site, postgres, stack):
    site = open_site(database_url=postgres.fresh_database())
    locked = site.launch(1, "wea")
    site.launch(2, "wea")
    runner = ThreadRunner(site.engine)
    stack.callback(runner.stop)
    with site.engine.database.write() as session:
        site.engine.database.take_time(session.connection())
        session.get(Chain, locked.incident_id, with_for_update=True)
        runner.begin(alone=False)
        wait_for(lambda: site.received("ipaws", 2), "the other incident", 30)
        assert not site.received("ipaws", 1)
    wait_for(lambda: site.received("ipaws", 1), "the incident that was locked")


def test_the_web_process_alerts_phones_itself_and_sends_what_no_worker_took(open_site, postgres, redis, stack):
    site = open_site(database_url=postgres.fresh_database(), redis_url=redis.url)
    for queue in Queue:
        redis.client.set(queue.served_key, 1)
    stack.enter_context(wiring.running(site.engine))
    wait_for(lambda: site.engine.runner.doorbell.served == set(Queue), "the queues to look served")
    assert degraded(site.engine) is None
    row = site.launch(1, "wea, social")
    (post,) = wait_for(lambda: site.received("mastodon", 1), "the post")
    assert post.at - row.submitted_at >= timedelta(seconds=1)
    wait_for(lambda: site.received("ipaws", 1), "the alert")
    tasks = {queue: b"".join(redis.client.lrange(queue.key, 0, -1)) for queue in Queue}
    assert [queue for queue in Queue if b"tocsin.attempt" in tasks[queue]] == [Queue.ROUTINE]
    assert row.incident_id.encode() in tasks[Queue.ROUTINE]
    assert b"Chlorine" not in tasks[Queue.ROUTINE]

    redis.client.delete(Queue.URGENT.served_key)
    assert "no worker is answering for urgent sends" in wait_for(lambda: degraded(site.engine), "the board to say so")
    redis.freeze()
    site.launch(2, "social")
    wait_for(lambda: site.received("mastodon", 2), "the post, with Redis frozen")
    wait_for(lambda: "Redis is not answering" in degraded(site.engine), "the board to blame Redis")


def test_a_worker_sweeps_without_redis_and_leaves_drills_to_the_web_process(open_site, postgres, stack):
    never_listening = stack.enter_context(socket.socket())
    never_listening.bind((HOST, 0))
    url = f"redis://{HOST}:{never_listening.getsockname()[1]}"
    site = open_site(database_url=postgres.fresh_database(), redis_url=url)
    drill = site.launch(1, "nwr", Mode.DRILL)
    with site.engine.database.write() as session:
        page = {"chain_id": drill.incident_id, "audience": "sdo", "address": 0, "title": "", "body": "Call"}
        session.add(Page(id="drill", mode=Mode.DRILL, due_at=site.engine.clock(), **page))
    site.launch(2, "wea")
    runner = WorkerRunner(site.engine, url, [Queue.ROUTINE])
    runner.begin()
    try:
        wait_for(lambda: site.received("ipaws", 2), "an urgent send that nobody else is left to make")
    finally:
        runner.stop()
    with site.engine.database.read() as session:
        assert session.get(Page, "drill").attempts == 0
        assert {row.state for row in session.scalars(select(Transport).filter_by(mode=Mode.DRILL))} == {"due"}


def test_stopping_sees_a_send_in_flight_to_its_end(open_site):
    site = open_site()
    with wiring.running(site.engine):
        site.launch(1, "wea")
    with site.engine.database.read() as session:
        assert {row.state for row in session.scalars(select(Transport))} == {"delivered"}


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"redis_url": "redis://127.0.0.1:1"}, "A cluster needs PostgreSQL"),
        ({"redis_url": "amqp://:hidden@127.0.0.1", "database_url": "postgresql://127.0.0.1:1/x"}, "such as redis://"),
        ({"database_url": "mysql://me:hidden@127.0.0.1/x"}, "such as postgresql://"),
        ({"database_url": "hidden"}, "such as postgresql://"),
    ],
)
def test_a_shape_that_cannot_work_is_refused_before_anything_connects(tmp_path, settings, said):
    with pytest.raises(Refusal, match=said) as refused:
        wiring.open_engine(Site(data_dir=tmp_path, secret_key=SECRET, **settings))
    assert "hidden" not in str(refused.value)


def test_a_wrong_password_is_said_plainly_and_never_shown(tmp_path, postgres):
    url = postgres.fresh_database().replace("for-tests", "hidden")
    with pytest.raises(Refusal, match="password authentication failed") as refused:
        wiring.open_engine(Site(data_dir=tmp_path, secret_key=SECRET, database_url=url))
    assert "hidden" not in str(refused.value)


def test_a_process_that_starts_before_its_database_waits_for_it(tmp_path, stack, monkeypatch):
    postgres = stack.enter_context(closing(Postgres())).start()
    site = Site(data_dir=tmp_path, secret_key=SECRET, database_url=postgres.empty_database())
    postgres.stop()
    with monkeypatch.context() as patch:
        patch.setattr(wiring, "DATABASE_WAIT", 0)
        with pytest.raises(Refusal, match="cannot be opened"):
            wiring.open_engine(site)
    (late := threading.Timer(0.5, postgres.start)).start()
    stack.callback(late.join)
    wiring.open_engine(site).close()


def test_a_worker_refuses_the_embedded_shape(desk):
    with pytest.raises(Refusal, match="needs `redis_url`"), wiring.working(desk.engine, list(Queue)):
        pass

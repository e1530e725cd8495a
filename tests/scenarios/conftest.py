"""Every scenario runs on both shapes: on SQLite, and on PostgreSQL with each attempt made by a Celery task."""

import threading

import pytest

from orchestrator.engine.pages import claim_pages, send_page
from orchestrator.engine.tickets import due_tickets
from orchestrator.engine.timers import run_timers
from orchestrator.runners.cluster import WorkerRunner
from orchestrator.runners.consumer import Consumer
from orchestrator.runners.doorbell import Doorbell
from orchestrator.runners.queues import Queue
from tests.servers import Postgres, Redis, shared


class Cluster:
    """A real Celery worker inside the test process, so that it shares a desk's clock and stand-ins.

    Nothing sweeps, so an attempt is made only if its ticket has come through Redis.
    """

    def __init__(self):
        self.url = shared(Redis).url
        self.runner = None
        self._tasks_run = threading.Semaphore(0)
        self._failures = []
        self.doorbell = Doorbell(self.url)
        self.consumer = Consumer(self.url, list(Queue), self._take, well=lambda: True)

    def work(self, engine):
        self.runner = WorkerRunner(engine, self.url, list(Queue))
        try:
            while self._round(engine):
                pass
        finally:
            self.runner.lanes.close()

    def _round(self, engine):
        run_timers(engine)
        tickets = due_tickets(engine)
        for _ in range(self.doorbell.ring(tickets)):
            assert self._tasks_run.acquire(timeout=60), "A task never reached the worker"
        assert not self._failures
        assert self.runner.lanes.wait_until_idle(60)
        pages = claim_pages(engine)
        for page in pages:
            send_page(engine, page)
        return tickets or pages

    def _take(self, tickets):
        try:
            self.runner.take(tickets)
        except Exception as failure:
            self._failures.append(failure)
        finally:
            self._tasks_run.release()


@pytest.fixture(scope="session")
def cluster():
    cluster = Cluster()
    cluster.consumer.open()
    cluster.doorbell.open()
    yield cluster
    cluster.doorbell.close()
    cluster.consumer.close()


@pytest.fixture(params=["embedded", "cluster"])
def make_desk(request, make_desk):
    if request.param == "embedded":
        return make_desk
    cluster = request.getfixturevalue("cluster")

    def make(*arguments, **site):
        desk = make_desk(*arguments, database_url=shared(Postgres).fresh_database(), redis_url=cluster.url, **site)
        desk.work = cluster.work
        return desk

    return make

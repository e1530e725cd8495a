"""The measures. Each yields figures, with a baseline that was taken in the same run."""

import re
import signal
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from sqlalchemy import func
from sqlmodel import col, select

from channels.transports.http import KEEP_ALIVE
from orchestrator.access import sessions
from orchestrator.engine.follow_ups import retract
from orchestrator.store.tables import Delivery, Goal, IncidentRow, Transport
from orchestrator.web.middleware import SESSION_COOKIE
from tests.benchmarks.baselines import BareThreads, PlainCelery
from tests.benchmarks.history import copy_incident
from tests.benchmarks.rig import PAUSE, Rig
from tests.live_site import TOCSIN
from tests.servers import Postgres, Redis, wait_for
from workflows.vocabulary import State

ROUNDS, WARM_UP = 60, 10


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    baseline: float | None
    limit: float
    """On the ratio, or on the value where there is no baseline."""
    unit: str = "ms"

    @property
    def judged(self):
        return self.value / self.baseline if self.baseline else self.value


def medians(*trials):
    """In milliseconds. The trials take turns, so that a busy moment slows them all."""
    times = [[trial() for trial in trials] for _ in range(WARM_UP + ROUNDS)]
    return [1000 * median(column) for column in zip(*times[WARM_UP:], strict=True)]


def embedded():
    with Rig().start() as rig, BareThreads(rig.ca_file) as threads:
        yield Figure("Embedded fan-out, against bare threads", *medians(rig.launch, lambda: rig.baseline(threads)), 2)


def cluster():
    with _cluster() as (rig, redis):
        plain = PlainCelery(queue := redis.url.removesuffix("0") + "1")
        rig.run(sys.executable, "-m", "tests.benchmarks.baselines", queue, rig.ca_file, C_FORCE_ROOT="1")
        yield Figure("Cluster fan-out, against plain Celery", *medians(rig.launch, lambda: rig.baseline(plain)), 2)


def first_alert():
    with Rig() as rig:
        officer, firsts, idles = rig.officer(), [], []
        # The receivers' own first requests are slow, and are not Tocsin's.
        server = rig.serve()
        rig.launch_at(server.url, officer)
        for _ in range(5):
            server.stop(signal.SIGTERM)
            server = rig.serve()
            firsts.append(rig.launch_at(server.url, officer))
        (warm,) = medians(lambda: rig.launch_at(server.url, officer))
        for _ in range(3):
            time.sleep(KEEP_ALIVE + 1)
            rig.receivers.hang_up()
            idles.append(rig.launch_at(server.url, officer))
        yield Figure("First alert after start-up, against the warm median", 1000 * median(firsts), warm, 3)
        yield Figure("First alert after idling, against the warm median", 1000 * median(idles), warm, 3)


def under_load():
    with Rig().start() as rig:
        rig.receivers.count_only(["ipaws"])
        rig.callback(rig.receivers.release)
        rig.add_partners("Partner", 5000)
        (idle,) = medians(lambda: rig.launch("wea", 1))
        # Submitted before the hanging partners are added, so that just one message goes to those.
        floods = [rig.submit("partners") for _ in range(3)]
        rig.add_partners("Hanging", 50, hangs=True)
        rig.approve(rig.submit("partners"))
        rig.approve(floods.pop())
        hanging = col(Delivery.destination).startswith("Hanging") & (Delivery.state == State.SENDING)
        wait_for(lambda: _count(rig, Delivery, hanging) == 50, "the hanging partners")
        writing, queued = [], []
        # They hang for a minute, which is the longest timeout.
        while len(queued) < 15 and _count(rig, Delivery, hanging) == 50:
            unwritten = _count(rig, Goal, Goal.unwritten > 0)
            if not unwritten and _count(rig, Transport, Transport.state == State.DUE) < 5000:
                rig.approve(floods.pop())
            else:
                (writing if unwritten else queued).append(1000 * rig.launch("wea", 1))
        yield Figure("WEA with 5,000 queued and 50 hanging, against idle", median(queued), idle, 1.5)
        yield Figure("WEA while those deliveries are being written, against idle", median(writing), idle, 1.5)


def many_partners():
    with Rig().start() as few, Rig().start() as many:
        many.add_partners("Partner", 496)
        pairs = [[_approve_then_retract(rig, turn) for rig in (few, many)] for turn in range(3 + 15)][3:]
        for index, act in enumerate(("Approval", "Retraction")):
            with_few, with_many = (1000 * median(pair[side][index] for pair in pairs) for side in (0, 1))
            yield Figure(f"{act} to WEA with 500 partners, against 4", with_many, with_few, 1.5)


def backups():
    with Rig().start() as rig:
        yield from _backups(rig, "embedded")
    with _cluster() as (rig, _):
        yield from _backups(rig, "cluster")


def stored():
    with Rig() as small, Rig() as large:
        trials = [_with_history(small, 10_000), _with_history(large, 100_000)]
        for name in trials[0]:
            few, many = medians(trials[0][name], trials[1][name])
            yield Figure(f"{name} with 100,000 deliveries, against 10,000", many, few, 1.2)


def memory():
    with Rig() as rig:
        server, sizes = rig.serve(), []
        for _ in range(10):
            officer = rig.officer()
            for _ in range(100):
                rig.launch_at(server.url, officer)
            sizes.append(_megabytes(server, "VmRSS"))
        yield Figure("Memory at its peak, over 1,000 incidents", _megabytes(server, "VmHWM"), None, 250, "MB")
        yield Figure("Memory after 1,000 incidents, against after 200", sizes[-1], sizes[1], 1.05, "MB")


@contextmanager
def _cluster():
    """This process is the web process. PostgreSQL and Redis are as durable as the compose file makes them."""
    with ExitStack() as stack:
        postgres = stack.enter_context(closing(Postgres(()))).start()
        redis = stack.enter_context(closing(Redis(("--appendonly", "yes")))).start()
        rig = stack.enter_context(Rig(database_url=postgres.empty_database(), redis_url=redis.url))
        for queue in ("urgent", "routine"):
            rig.run(*TOCSIN, "worker", "--queue", queue, "--site", rig.site_file)
        rig.start()
        wait_for(lambda: len(rig.engine.runner.doorbell.served) == 2, "the workers")
        yield rig, redis


def _approve_then_retract(rig, turn):
    """Seconds to the WEA for each. The retraction comes once every partner has the alert, so all need it."""
    rig.receivers.count_only(["ipaws"])
    # Each in a place of its own, or it would also cancel the last retraction.
    row = rig.submit("wea, partners", area={"counties": ["Wake"], "circle": f"35.8,{-78.75 + turn / 100:.2f} 0.3"})
    times = []
    for act in (lambda: rig.approve(row), lambda: retract(rig.engine, row.incident_id, "officer")):
        times.append(rig.timed(act, 1))
        wait_for(
            lambda: not _count(rig, Goal, Goal.incident_id == row.incident_id, Goal.reach != "full"), "all", step=0.2
        )
        time.sleep(PAUSE)
    return times


def _backups(rig, shape):
    def after_refusal():
        rig.approve(rig.submit("wea"))
        (refused_at, *_), (backup_at, *_) = rig.receivers.take(2)
        return backup_at - refused_at

    def after_deadline():
        rig.approve(row := rig.submit("wea"))
        with rig.engine.database.read() as session:
            deadline = session.exec(select(Goal.deadline).filter_by(message_id=row.id)).one()
        due = time.monotonic() + (deadline - rig.engine.clock()).total_seconds()
        ((backup_at, *_),) = rig.receivers.take(1)
        return backup_at - due

    for fault, cause, trial in (("refuse", "refusal", after_refusal), ("hang", "deadline", after_deadline)):
        rig.receivers.fail("ipaws", fault)
        rig.receivers.count_only(["ipaws refused", "backup"])
        yield Figure(
            f"From a {cause} to the backup, {shape}, slowest of 10", 1000 * max(trial() for _ in range(10)), None, 250
        )
    rig.receivers.fail("ipaws", None)


def _with_history(rig, deliveries):
    server, officer = rig.serve(), rig.officer()
    rig.launch_at(server.url, officer)
    with rig.engine.database.read() as session:
        incident_id = session.exec(select(IncidentRow.id)).one()
    copy_incident(rig.engine, incident_id, deliveries // _count(rig, Delivery))
    cookie = {"Authorization": "", "Cookie": f"{SESSION_COOKIE}={sessions.begin(rig.engine, 'officer', 'loopback')}"}

    def page(path):
        started = time.monotonic()
        officer.client.get(server.url + path, headers=cookie).raise_for_status()
        return time.monotonic() - started

    return {
        "Board": lambda: page(f"/incidents/{incident_id}"),
        "Incident list": lambda: page("/"),
        "Launch": lambda: rig.launch_at(server.url, officer),
    }


def _count(rig, table, *conditions):
    with rig.engine.database.read() as session:
        return session.scalar(select(func.count()).select_from(table).where(*conditions))


def _megabytes(program, field):
    status = Path(f"/proc/{program.process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s+(\d+) kB", status)[1]) * 1024 / 1e6

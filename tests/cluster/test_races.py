"""What must not happen among many writers. Each racer has a connection pool of its own, as a process has."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from orchestrator.engine.approval import approve
from orchestrator.engine.code_list import import_codes
from orchestrator.engine.tickets import claim, due_tickets
from orchestrator.store.database import Database
from orchestrator.store.tables import Code
from tests.live_site import broken_chains
from workflows.directory import CodeEntry
from workflows.vocabulary import Mode


def race(desk, step, subjects):
    line = threading.Barrier(len(subjects))

    def run(subject):
        with closing(Database(desk.site.database())) as database:
            database.pool.connect().close()
            line.wait(30)
            return step(replace(desk.engine, database=database), subject)

    with ThreadPoolExecutor(len(subjects)) as pool:
        return list(pool.map(run, subjects))


@pytest.fixture
def desk(make_desk, postgres):
    return make_desk(database_url=postgres.fresh_database(), live_channels=["ncem"])


def test_approvers_at_once_launch_once(desk):
    row = desk.submit(media="wea", mode=Mode.LIVE)
    launched = race(desk, lambda engine, name: approve(engine, row.id, row.digest, name), ["a", "b", "c", "d"])
    assert sorted(launched) == [False, False, False, True]
    desk.run(seconds=1)
    assert len(desk.events("approved")) == len(desk.received("ncem", ".eml")) == 1
    assert not broken_chains(desk.engine)


def test_runners_at_once_claim_each_transport_once(desk):
    desk.launch(media="wea", mode=Mode.LIVE)
    tickets = due_tickets(desk.engine)
    claimed = [one.ticket.transport_id for claims in race(desk, claim, [tickets] * 4) for one in claims]
    assert sorted(claimed) == sorted(ticket.transport_id for ticket in tickets) != []


def test_requests_at_once_never_share_a_single_use_code(desk):
    import_codes(desk.engine, [CodeEntry(code=f"CODE-{number}") for number in range(5)], "admin")
    incidents = [desk.launch(media="wea", mode=Mode.LIVE).incident_id for _ in range(6)]
    groups = [[ticket for ticket in due_tickets(desk.engine) if ticket.incident_id == key] for key in incidents]
    given = [
        {one.job.code and one.job.code.get_secret_value() for one in claims if one.ticket.channel == "ncem"}
        for claims in race(desk, claim, groups)
    ]
    # The email and the fax of one request agree, and the sixth request goes without.
    assert sorted(str(code) for (code,) in given) == [*(f"CODE-{number}" for number in range(5)), "None"]
    assert len({code.used_by for code in desk.rows(Code, practice=False)}) == 5


def test_processes_that_start_together_migrate_once(postgres):
    url = postgres.empty_database()

    def start(_):
        with closing(Database(url)) as database:
            database.migrate()
            with database.read() as session:
                return session.exec(text("SELECT count(*) FROM chain")).one()[0]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(start, range(3))) == [1, 1, 1]


@pytest.mark.parametrize("statement", ["UPDATE event SET text = ''", "DELETE FROM event", "TRUNCATE event"])
def test_the_timeline_is_append_only(desk, statement):
    desk.submit(media="wea", mode=Mode.LIVE)
    with pytest.raises(DBAPIError, match="append-only"), desk.engine.database.write() as session:
        session.exec(text(statement))

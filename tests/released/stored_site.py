"""The site that commit 072f441 stored, opened with today's code. `make_site.py` says how each case came about."""

import gzip
import json
import random
import re
import shutil
from collections import Counter
from contextlib import closing
from datetime import datetime, timedelta
from functools import cache, cached_property, reduce
from operator import getitem
from pathlib import Path

import httpx
import psycopg
from lxml import etree

from orchestrator.engine.channel_sets import DrillOutlets
from orchestrator.engine.history import standing_goals
from orchestrator.runners.simulated import SimulatedClock, run_due, run_until
from orchestrator.site import load_site
from orchestrator.web.app import create_app
from orchestrator.web.server import listen, serving, url_of
from orchestrator.wiring import open_engine
from tests.servers import HOST, Postgres, shared
from tests.support import bundled

STORED = Path(__file__).parent / "072f441"
BACKUP, BUNDLE = STORED / "tocsin.backup", STORED / "records.zip"
FACTS = json.loads((STORED / "facts.json").read_text())
CASES, ACCOUNTS = FACTS["cases"], FACTS["accounts"]
STOPPED = datetime.fromisoformat(FACTS["stopped_at"])


def unpack_sqlite(path):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(gzip.decompress((STORED / "tocsin.db.gz").read_bytes()))
    return path


@cache
def _postgresql_template():
    with psycopg.connect(shared(Postgres).empty_database("released")) as connection:
        connection.execute(gzip.decompress((STORED / "postgresql.sql.gz").read_bytes()))
    return "released"


def stored_delivery(case, channel):
    return next(item["id"] for item in CASES[case]["deliveries"] if item["channel"] == channel)


class StoredSite:
    """Its clock stands where the old process stopped, and nothing is sent until `run`."""

    def __init__(self, stack, folder, monkeypatch, database, empty=False):
        self._stack = stack
        self.clock = SimulatedClock(STOPPED)
        self.file = Path(shutil.copy(STORED / "tocsin.yaml", folder))
        self.services = stack.enter_context(closing(DrillOutlets(bundled("wake-county"), self.clock)))
        monkeypatch.setenv("PAGER_URL", self.services.pagers("sdo")[0])
        for name in re.findall(r"env:(STAND_IN__\w+)", self.file.read_text()):
            _, channel, *keys = name.lower().split("__")
            monkeypatch.setenv(name, str(reduce(getitem, keys, self.services.settings(channel))))
        if database == "postgresql":
            template = "template0" if empty else _postgresql_template()
            monkeypatch.setenv("TOCSIN_DATABASE_URL", shared(Postgres).empty_database(template=template))
        elif not empty:
            unpack_sqlite(folder / "tocsin-data" / "tocsin.db")
        # IPAWS outlives an upgrade: it still refuses these identifiers, and takes references to them.
        for held in FACTS["held_by_ipaws"]:
            document = held["alert"].encode()
            self.services.stand_in("ipaws")._accept(etree.fromstring(document), document, frozenset([held["to"]]))
        self._before = len(self.services.stage.received())

    @cached_property
    def engine(self):
        engine = self._stack.enter_context(closing(open_engine(load_site(self.file), self.clock)))
        engine.chance = random.Random(0).random
        return engine

    @cached_property
    def browser(self):
        listener = self._stack.enter_context(listen(HOST, 0))
        self._stack.enter_context(serving(create_app(self.engine), listener))
        return self._stack.enter_context(
            httpx.Client(base_url=url_of(listener), trust_env=False, verify=False, timeout=30)
        )

    def request(self, role, method, path, headers=None, **options):
        """To the API, with the token that the release gave that account."""
        headers = {"Authorization": f"Bearer {ACCOUNTS[role]['token']}"} | (headers or {})
        return self.browser.request(method, f"/api/v1{path}", headers=headers, **options)

    def get(self, path, role="officer"):
        reply = self.request(role, "GET", path)
        assert reply.is_success, reply.text
        return reply.json() if "json" in reply.headers["content-type"] else reply.content

    def post(self, path, role="officer", **body):
        reply = self.request(role, "POST", path, json=body)
        assert reply.is_success, reply.text
        return reply.json()

    def approve(self, message_id, digest):
        audience = self.get(f"/messages/{message_id}", "approver")["audience"]
        self.post(f"/messages/{message_id}/approve", "approver", digest=digest, audience=audience)

    def board(self, case):
        return self.get(f"/incidents/{CASES[case]['incident']}")

    def reach(self, case):
        with self.engine.database.read() as session:
            return {medium: goal.reach for medium, goal in standing_goals(session, CASES[case]["incident"]).items()}

    def state(self, delivery_id):
        return self.get(f"/deliveries/{delivery_id}")["state"]

    def run(self, **length):
        rounds = Counter()

        def work(engine):
            # The engine logs a timer that fails and leaves it due, which would hold this clock still forever.
            rounds[self.clock()] += 1
            assert rounds[self.clock()] < 10, "Something stays due and is never done. See the log."
            run_due(engine)

        run_until(self.engine, self.clock, self.clock() + timedelta(**length), work=work)

    def received(self, case=None, channel=None, suffix=None):
        """What the stand-ins have accepted since the upgrade."""
        marks = [CASES[case]["place"], CASES[case]["incident"]] if case else [""]
        return [
            item
            for item in self.services.stage.received()[self._before :]
            if channel in (None, item.channel) and suffix in (None, item.suffix)
            if any(mark in item.summary or mark.encode() in item.content for mark in marks)
        ]

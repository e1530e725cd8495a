"""The sites that sequences run on. Each is opened once, and put back as it was for every sequence."""

import random
import sqlite3
import tempfile
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest.mock import patch

from pydantic import SecretStr
from sqlalchemy import event

from orchestrator.engine import directory, drafts, pages
from orchestrator.engine.timers import next_due
from orchestrator.runners.simulated import SimulatedClock
from orchestrator.site import Site
from orchestrator.wiring import drill_outlets, open_engine
from tests.desk import SECRET
from tests.sequences import forms
from tests.sequences.receivers import LightOutlets
from tests.support import bundled
from workflows.directory import DirectoryEntry, Partner, PartnerAddress
from workflows.playbook import RetryPolicy
from workflows.vocabulary import Medium, Mode

LEFT_OUT = ("facebook", "bluesky", "nextdoor", "wordpress", "press", "signs")
PARTNERS = ("Town hall", "Campus")
MEMORY = Path("/dev/shm")
DUE = {
    "sends": "SELECT min(due_at) FROM transport",
    "pages": "SELECT min(due_at) FROM page",
    "timers": """SELECT min(at) FROM (SELECT lease_until AS at FROM transport UNION ALL SELECT due_at FROM message
                 UNION ALL SELECT deadline FROM goal UNION ALL SELECT due_at FROM goal)""",
}
_NEXT_DUE = "SELECT " + ", ".join(f"({query})" for query in DUE.values())


def small(name):
    """A bundled playbook with its ladders and routes, but fewer networks and tasks, and less waiting."""
    playbook = bundled(name)
    retry = RetryPolicy(first_wait=timedelta(seconds=15))
    channels = {key: spec.model_copy(update={"retry": retry}) for key, spec in playbook.channels.items()}
    crews = channels["field"].options | {"tasks": ["route-alerting"]}
    channels["field"] = channels["field"].model_copy(update={"options": crews})
    ladders = {
        medium: tuple(tuple(key for key in rung if key not in LEFT_OUT) for rung in ladder)
        for medium, ladder in playbook.ladders.items()
        if medium not in (Medium.PRESS, Medium.SIGNS)
    }
    # No bundled playbook has the same quiet codes as another, and the sequences need one that all three allow.
    blackout = playbook.blackout.model_copy(update={"quiet_events": (forms.QUIET_CODE,)})
    changes = {
        "channels": {key: spec for key, spec in channels.items() if key not in LEFT_OUT},
        "ladders": ladders,
        "blackout": blackout,
        "failover": playbook.failover.model_copy(update={"relay": timedelta(minutes=2)}),
        "copies": playbook.copies if name == "wake-county" else {},
    }
    return playbook.model_copy(update=changes)


class Bench:
    """One playbook's engine. With `sockets`, its channels are the real ones and talk to the real stand-ins."""

    def __init__(self, name, sockets):
        self.name, self.sockets, self.playbook = name, sockets, small(name)
        self.clock = SimulatedClock(datetime(2026, 12, 18, tzinfo=UTC))
        self.day = self.clock().date()
        self._stack = ExitStack()
        folder = self._stack.enter_context(tempfile.TemporaryDirectory(dir=MEMORY if MEMORY.is_dir() else None))
        self.engine = open_engine(Site(data_dir=folder, secret_key=SecretStr(SECRET)), self.clock, self.playbook, None)
        self._stack.callback(self.engine.close)
        event.listen(self.engine.database.pool, "connect", lambda raw, _: raw.execute("PRAGMA synchronous = OFF"))
        self.engine.database.pool.dispose()
        if not sockets:
            drill_outlets(self.engine).close()
            self.engine.outlets_by_mode[Mode.DRILL] = LightOutlets(self.playbook, self.clock)
        self.outlets = drill_outlets(self.engine)
        address = PartnerAddress(address=SecretStr("https://partner.example.org/hook"))
        partners = [DirectoryEntry(partner=Partner(name=name, via="webhook"), address=address) for name in PARTNERS]
        directory.save_partners(self.engine, partners, "set-up")
        directory.save_zones(self.engine, forms.zones_of(name), "set-up")
        self._file = self._stack.enter_context(closing(sqlite3.connect(self.engine.database.path)))
        self._file.execute("PRAGMA synchronous = OFF")
        self._submitted = {}
        self._empty = self._copy()

    def close(self):
        self._stack.close()

    def begin(self, time, form):
        """Empty the site, and submit the alert at that time of day. Its row is returned."""
        self.outlets.stage.agenda.catch_up(datetime.max.replace(tzinfo=UTC))
        self.engine.chance, self.engine.seen_at = random.Random(0).random, None
        if self.sockets:
            # The stand-ins remember, so their clock never goes back.
            self.day += timedelta(days=2)
        else:
            self.outlets.forget()
        zone = self.playbook.zone if self.name != "us-generic" else bundled("wake-county").zone
        self.began = self.clock.now = datetime.combine(self.day, time, zone).astimezone(UTC)
        key = (self.began, repr(form))
        if key in self._submitted:
            row, copy = self._submitted[key]
            copy.backup(self._file)
            return row
        self._empty.backup(self._file)
        row = drafts.submit(self.engine, drafts.open_incident(self.engine, Mode.DRILL, form, "officer").id, "officer")
        if not self.sockets:
            # The same alert at the same time leaves the same database, so its rendering is paid for once.
            self._submitted[key] = row, self._copy()
        return row

    def due_times(self):
        """When each kind of work next falls due. Plain SQL saves a seventh of a long run."""
        if self.sockets:
            return dict.fromkeys(DUE, due) if (due := next_due(self.engine)) else {}
        times = zip(DUE, self._file.execute(_NEXT_DUE).fetchone(), strict=True)
        return {work: datetime.fromisoformat(at).replace(tzinfo=UTC) for work, at in times if at}

    def received(self):
        self.outlets.stage.agenda.catch_up()
        kept = self.outlets.stage.received() if self.sockets else self.outlets.receipts
        return [item for item in kept if item.at >= self.began]

    @contextmanager
    def paging(self):
        with ExitStack() as stack:
            if not self.sockets:
                stack.enter_context(patch.object(pages, "notify", self.outlets.page))
            yield

    def _copy(self):
        copy = self._stack.enter_context(closing(sqlite3.connect(":memory:")))
        self._file.backup(copy)
        return copy


class Benches(dict):
    def __init__(self, sockets=False):
        self.sockets = sockets

    def __missing__(self, name):
        self[name] = Bench(name, self.sockets)
        return self[name]

    def close(self):
        for bench in self.values():
            bench.close()

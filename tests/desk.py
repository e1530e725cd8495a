"""A duty officer's desk: a whole engine on a simulated clock, with short ways to act on it and look at it."""

import random
import tempfile
from datetime import timedelta
from functools import cache, partial
from pathlib import Path

from pydantic import SecretStr
from sqlmodel import select

from channels.stand_ins.faults import Fault
from orchestrator import drill
from orchestrator.engine import drafts, follow_ups
from orchestrator.engine.alarms import AGAIN
from orchestrator.engine.approval import approve
from orchestrator.engine.channel_sets import DrillOutlets
from orchestrator.engine.clock import beat
from orchestrator.engine.history import standing_goals
from orchestrator.engine.timers import run_timers
from orchestrator.runners.simulated import SimulatedClock, run_due, run_until
from orchestrator.site import Site
from orchestrator.store import timeline
from orchestrator.store.database import Database
from orchestrator.store.tables import Delivery, Goal, IncidentRow, Progress
from orchestrator.wiring import drill_outlets, open_engine
from tests.support import AFTERNOON, bundled, form
from workflows.vocabulary import MessageKind, Mode

SECRET = "a secret key for tests, and for nothing else"


@cache
def _empty_database():
    """Copying the tables is quicker than migrating for every test."""
    with tempfile.TemporaryDirectory() as folder:
        database = Database(f"sqlite:///{folder}/tocsin.db")
        database.migrate()
        database.close()
        return database.path.read_bytes()


class Desk:
    def __init__(self, folder, playbook="wake-county", at=AFTERNOON, live_channels=(), **site):
        """With `live_channels`, the site is live, and those channels' settings point at stand-ins of its own."""
        self.clock = SimulatedClock(at)
        self.playbook = bundled(playbook) if isinstance(playbook, str) else playbook
        self.services = None
        if live_channels:
            self.services = DrillOutlets(self.playbook, self.clock)
            channels = {name: self.services.settings(name) for name in live_channels}
            paging = dict.fromkeys(("sdo", "approvers", "alternates"), self.services.pagers("sdo"))
            site = {"live": True, "channels": channels, "paging": paging} | site
        self.site = Site(data_dir=folder, secret_key=SecretStr(SECRET), **site)
        if not (site.get("database_url") or (stored := Path(folder) / "tocsin.db").exists()):
            stored.parent.mkdir(parents=True, exist_ok=True)
            stored.write_bytes(_empty_database())
        self.engine = open_engine(self.site, self.clock, self.playbook, drill_memory=None)
        self.services = self.services or drill_outlets(self.engine)
        self.engine.chance = random.Random(0).random
        self.incident = None
        self.work = run_due
        """Does all that is due now. Another shape puts its own runner here."""

    def close(self):
        self.engine.close()
        if self.services is not drill_outlets(self.engine):
            self.services.close()

    def restart(self, **site):
        """A new process on the same database, with these settings changed. Only a live site's stand-ins outlast one."""
        assert self.services is not drill_outlets(self.engine)
        self.engine.close()
        self.site = self.site.model_copy(update=site)
        self.engine = open_engine(self.site, self.clock, self.playbook, drill_memory=None)
        self.engine.chance = random.Random(0).random
        if self.engine.database.sqlite:
            run_timers(self.engine, all_leases=True)
        beat(self.engine)

    def fail(self, **faults):
        drill.break_channels(self.services, {name: fault and Fault(fault) for name, fault in faults.items()})

    def stand_in(self, channel):
        return self.services.stand_in(channel)

    def submit(self, name="apex-chlorine", mode=Mode.DRILL, **changes):
        draft = drafts.open_incident(self.engine, mode, form(name, **changes), "officer")
        self.incident = draft.incident_id
        return drafts.submit(self.engine, draft.id, "officer")

    def approve(self, row, **reasons):
        return approve(self.engine, row.id, row.digest, "approver", **reasons)

    def launch(self, name="apex-chlorine", mode=Mode.DRILL, **changes):
        row = self.submit(name, mode, **changes)
        approve(self.engine, row.id, row.digest, "approver")
        return row

    def submit_follow_up(self, kind, **changes):
        draft = follow_ups.open_follow_up(self.engine, self.incident, MessageKind(kind), "officer", changes)
        return drafts.submit(self.engine, draft.id, "officer")

    def follow_up(self, kind, **changes):
        row = self.submit_follow_up(kind, **changes)
        approve(self.engine, row.id, row.digest, "approver")
        return row

    def retract(self, **how):
        return follow_ups.retract(self.engine, self.incident, "officer", "Sent by mistake.", **how)

    def run(self, *, people=True, **length):
        """Let time pass: `run(minutes=5)`, or with no length until nothing is left to do."""
        until = self.clock() + timedelta(**length) if length else None
        act = partial(drill.simulated_people, self.engine) if people else lambda: None
        run_until(self.engine, self.clock, until, act, self.work)

    def rows(self, table, **where):
        with self.engine.database.read() as session:
            return list(session.exec(select(table).filter_by(**where)))

    def _message_id(self, message):
        return message.id if message else self.rows(IncidentRow, id=self.incident)[0].latest_id

    def deliveries(self, channel=None, message=None):
        """Of the latest message, unless another is named."""
        rows = self.rows(Delivery, message_id=self._message_id(message))
        return [row for row in sorted(rows, key=lambda row: row.position) if channel in (None, row.channel)]

    def delivery(self, channel, message=None):
        (only,) = self.deliveries(channel, message)
        return only

    def states(self, channel, message=None):
        return {delivery.state for delivery in self.deliveries(channel, message)}

    def goals(self, message=None):
        return {goal.medium: goal for goal in self.rows(Goal, message_id=self._message_id(message))}

    def reached(self, message=None):
        """Each medium, with the channel that reached it or None."""
        goals = self.goals(message).values()
        return {goal.medium: goal.reached_by if goal.status is Progress.REACHED else None for goal in goals}

    def reach(self):
        """Each medium's reach, for the latest message that it is to carry."""
        with self.engine.database.read() as session:
            return {medium: goal.reach for medium, goal in standing_goals(session, self.incident).items()}

    def events(self, kind=None):
        with self.engine.database.read() as session:
            return [event for event in timeline.events_of(session, self.incident) if kind in (None, event.kind)]

    def received(self, channel=None, suffix=None):
        kept = self.services.stage.received(channel)
        return [item for item in kept if suffix in (None, item.suffix)]

    def pages(self, *words, repeats=False):
        """Those that hold all of `words`."""
        said = [item.summary for item in self.received("pager") if repeats or AGAIN not in item.summary]
        return [page for page in said if all(word in page for word in words)]

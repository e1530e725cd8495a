"""A live site whose first rung is twelve HTTPS requests, and the stopwatch on it."""

import json
import tempfile
import time
from contextlib import ExitStack, closing
from datetime import timedelta
from pathlib import Path

import yaml
from sqlmodel import select

from orchestrator.access import accounts, tokens
from orchestrator.engine import directory, drafts
from orchestrator.engine.approval import approve
from orchestrator.readiness.schedule import CHORE
from orchestrator.site import load_site
from orchestrator.store.readiness import Chore
from orchestrator.store.tables import Delivery, Transport
from orchestrator.wiring import open_engine, running
from tests.benchmarks.receivers import Receivers, Services
from tests.desk import SECRET
from tests.live_site import TOCSIN, Officer, clean_environment
from tests.servers import HOST, Program, free_port, wait_for
from tests.support import form
from workflows.directory import DirectoryEntry, Partner
from workflows.playbook import read_playbook
from workflows.vocabulary import Mode, State

PLAYBOOK = """
name: benchmark
agency: Wake County Emergency Management
short_name: Wake County
state: NC
events: {allowed: [SPW], source: the benchmark, weather: {source: none, instead: none}}
channels:
  ipaws: {kind: ipaws}
  backup: {kind: ipaws}
  mastodon: {kind: mastodon}
  x: {kind: x}
  facebook: {kind: facebook}
  wordpress: {kind: wordpress}
  partners: {kind: partners}
  field: {kind: task, options: {tasks: [route-alerting]}}
ladders:
  wea: [ipaws, backup, field]
  social: [[mastodon, x, facebook]]
  web: [wordpress]
  partners: [partners]
failover: {media: {wea: 1s}}
approval: {people: 1}
"""
TWELVE = "wea, social, web, partners"
"""One signed IPAWS alert, three networks in two languages, WordPress, and four signed webhooks."""
PAUSE = 0.05


class Rig(ExitStack):
    playbook, services = PLAYBOOK, Services

    def __init__(self, **site):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="tocsin-bench-")))
        playbook = read_playbook(self.playbook)
        names = [name for name, spec in playbook.channels.items() if spec.kind not in ("task", "alert-page")]
        self.receivers = self.enter_context(closing(Receivers(playbook, names, self.services)))
        channels = json.loads(json.dumps(self.receivers.settings(), default=str))
        channels["partners"]["timeout"] = 60
        self.ca_file = channels["ipaws"]["ca_file"]
        (self.folder / "playbook.yaml").write_text(self.playbook)
        self.site_file = self.folder / "tocsin.yaml"
        site = {"playbook": "playbook.yaml", "live": True, "secret_key": SECRET, "channels": channels} | site
        self.site_file.write_text(yaml.safe_dump(site))
        self.engine = self.enter_context(closing(open_engine(load_site(self.site_file))))
        self.add_partners("Town", 4)
        accounts.add_account(self.engine, "officer", accounts.new_password(), ["officer"], "bench")
        self.requests = []
        with self.engine.database.write() as session:
            # A probe's requests would be counted among the warning's.
            session.add(Chore(name=CHORE, due_at=self.engine.clock() + timedelta(days=1)))

    def start(self):
        """Send from this process."""
        self.enter_context(running(self.engine))
        return self

    def run(self, *command, **environment):
        """A process of its own, which is stopped with the rig."""
        program = Program(command, self.folder / "processes.log", env=clean_environment() | environment).start()
        self.callback(program.stop)
        return program

    def serve(self):
        """A real `tocsin serve`, once it says that it is ready."""
        program = self.run(*TOCSIN, "serve", "--port", port := free_port(), "--site", self.site_file)
        program.url = f"http://{HOST}:{port}"
        officer = self.officer()
        return program.wait_until(lambda: officer.readiness(program.url))

    def officer(self):
        """With a token of its own, since each token has a rate limit."""
        officer = Officer(tokens.add_token(self.engine, "officer", "Bench", ["read, draft, submit, approve"], "bench"))
        self.callback(officer.client.close)
        return officer

    def add_partners(self, name, count, hangs=False):
        entries = [
            DirectoryEntry(partner=Partner(name=f"{name} {number}", via="webhook"), address=address)
            for number, address in enumerate(self.receivers.webhooks(count, hangs))
        ]
        directory.save_partners(self.engine, entries, "benchmark")

    def submit(self, media=TWELVE, **changes):
        """The approver then reads it for a moment."""
        draft = drafts.open_incident(self.engine, Mode.LIVE, form(media=media, **changes), "officer")
        row = drafts.submit(self.engine, draft.id, "officer")
        with self.engine.database.read() as session:
            drafts.proposal_of(session, row.id)
        time.sleep(PAUSE)
        return row

    def approve(self, row):
        approve(self.engine, row.id, row.digest, "officer")

    def launch(self, media=TWELVE, requests=12):
        """Seconds from the approval call to the arrival of the last request."""
        row = self.submit(media)
        return self._delivered(self.timed(lambda: self.approve(row), requests), row.incident_id)

    def launch_at(self, url, officer):
        """The same, through the API of another process."""
        message = officer.submit(url, draft := officer.draft(url, form(media=TWELVE)))
        officer.client.get(f"{url}/api/v1/messages/{message['id']}").raise_for_status()
        time.sleep(PAUSE)
        return self._delivered(self.timed(lambda: officer.approve(url, message)), draft["incident_id"])

    def baseline(self, send):
        """`send` is given the twelve requests of the last launch, ready-made."""
        time.sleep(PAUSE)
        return self.timed(lambda: send(self.requests))

    def timed(self, call, requests=12):
        started = time.monotonic()
        call()
        arrivals = self.receivers.take(requests)
        assert len(arrivals) == requests, [(name, request[1]) for _, name, request in arrivals]
        self.requests = [request for _, _, request in arrivals]
        return max(at for at, _, _ in arrivals) - started

    def settled(self, incident_id):
        """The states of its transports, once none is still at work."""

        def states():
            query = select(Transport.state).join(Delivery, Delivery.id == Transport.delivery_id)
            with self.engine.database.read() as session:
                found = set(session.exec(query.where(Delivery.incident_id == incident_id)))
            return not found & {State.DUE, State.SENDING} and found

        time.sleep(PAUSE)
        return wait_for(states, "the outcomes to be recorded", step=PAUSE)

    def _delivered(self, seconds, incident_id):
        assert self.settled(incident_id) == {State.DELIVERED}
        return seconds

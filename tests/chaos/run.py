"""One chaos run: real processes on one shape, a steady stream of incidents through the API, and faults."""

import random
import resource
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import httpx
from sqlalchemy import text

from orchestrator.wiring import real_time
from tests.chaos import faults
from tests.chaos.judge import Approval, judge, unfinished
from tests.live_site import LiveSite, Officer, case
from tests.servers import Postgres, Redis, wait_for

OFFICERS = 3
PATIENCE = 180
"""Seconds allowed for one step of one incident, and for the site to settle once the faults have ended."""
UNAPPROVED_EVERY = 25
"""Beside every so many incidents, one is submitted and never approved. Nothing of it may arrive."""


class Run:
    def __init__(self, folder, shape, seed, incidents, fault_count, rate=3.0, timeout=2.0, say=lambda _: None):
        self.folder, self.shape, self.incidents, self.rate, self.timeout = folder, shape, incidents, rate, timeout
        self.say = say
        kinds = faults.CLUSTER if shape == "cluster" else faults.EMBEDDED
        self.faults = faults.schedule(random.Random(f"{seed} {shape}"), kinds, fault_count)
        self.programs, self.approvals = {}, {}

    def __call__(self):
        began, used = time.monotonic(), _processor_seconds()
        with ExitStack() as stack:
            self.set_up(stack)
            saboteur = faults.Saboteur(self.site, self.programs, self.started)
            try:
                self._stream(saboteur)
            finally:
                saboteur.finish()
            troubles = saboteur.failures + self._settle()
            verdict = judge(self.site.engine, self.site.services.stage.received(), self.approvals)
            stored = _megabytes(self.site.engine.database)
        verdict.failures += troubles
        verdict.figures |= {
            "faults": saboteur.done.total(),
            **{f"  {name}": count for name, count in sorted(saboteur.done.items())},
            "megabytes in the database": round(stored),
            "processor seconds of the site, start-ups included": round(_processor_seconds() - used),
            "seconds in all": round(time.monotonic() - began),
        }
        return verdict

    def set_up(self, stack):
        settings = {}
        if self.shape == "cluster":
            # With its real durability, since it will be crashed.
            postgres = stack.enter_context(closing(Postgres(("-c", "max_connections=200")))).start()
            redis = stack.enter_context(closing(Redis(("--appendonly", "yes")))).start()
            self.programs |= {"PostgreSQL": postgres, "Redis": redis}
            settings = {"database_url": postgres.empty_database(), "redis_url": redis.url}
        self.site = stack.enter_context(closing(LiveSite(self.folder, self.timeout, **settings)))
        self.site.furnish(codes=2 * self.incidents)
        self.officer = Officer(self.site.token, timeout=15)
        stack.enter_context(closing(self.officer.client))
        self.programs["web 1"] = self.site.web()
        if self.shape == "cluster":
            self.programs["web 2"] = self.site.web()
            for queue in ("urgent", "routine"):
                self.programs[f"{queue} worker"] = self.site.program(
                    "worker", "--queue", queue, "--alive-file", self.folder / f"{queue} worker"
                )
        self.urls = [program.url for name, program in self.programs.items() if name.startswith("web")]
        for program in self.site.programs:
            program.start()
        for name in self.programs:
            self.started(name)

    def started(self, name):
        program, alive_file = self.programs[name], self.folder / name
        if name.startswith("web"):
            program.wait_until(lambda: self.officer.readiness(program.url))
        elif name.endswith("worker"):
            alive_file.unlink(missing_ok=True)
            program.wait_until(alive_file.exists)

    def _stream(self, saboteur):
        """Faults are spread evenly over the incidents, so that each strikes a site at work."""
        places = [index * self.incidents // len(self.faults) for index in range(len(self.faults))]
        free = threading.Semaphore(OFFICERS)
        with ThreadPoolExecutor(OFFICERS) as officers:
            launches = []
            for number in range(self.incidents):
                for fault in (fault for fault, place in zip(self.faults, places, strict=True) if place == number):
                    saboteur.begin(fault)
                free.acquire()
                launches.append(officers.submit(self._launch, number))
                launches[-1].add_done_callback(lambda _: free.release())
                if saboteur.failures or any(done.done() and done.exception() for done in launches[-OFFICERS:]):
                    break
                if number % 100 == 99:
                    self.say(f"{self.shape}: {number + 1} incidents, {saboteur.done.total()} faults")
                time.sleep(1 / self.rate)
        for launch in launches:
            launch.result()

    def _launch(self, number):
        message = self._submitted(number)
        asked = real_time()
        approved = self._persist(self.officer.approve, number, message)
        self.approvals[number] = Approval(approved["incident_id"], asked)
        if number % UNAPPROVED_EVERY == 0:
            self._submitted(self.incidents + number)

    def _submitted(self, number):
        return self._persist(self.officer.submit, number, self._persist(self.officer.draft, number, case(number)))

    def _persist(self, step, number, subject):
        """As an officer would: on an error or no answer, ask again, at the other web process if there is one."""
        turns = iter(range(number, 10**9))

        def ask():
            with suppress(httpx.HTTPError):
                return step(self.urls[next(turns) % len(self.urls)], subject)

        return wait_for(ask, f"case {number} to be taken", PATIENCE, step=0.1)

    def _settle(self):
        """Wait for the work to end and the cluster to be whole again, then stop each process politely."""
        troubles = []
        with suppress(TimeoutError):
            wait_for(lambda: not unfinished(self.site.engine), "the site to settle", PATIENCE, step=0.25)
        try:
            wait_for(lambda: all(map(self.officer.whole, self.urls)), "the site to stop being degraded", step=0.25)
        except TimeoutError as failure:
            troubles.append(str(failure))
        with ThreadPoolExecutor() as pool:
            statuses = list(pool.map(lambda program: program.stop(signal.SIGTERM), self.site.programs))
        for program, status in zip(self.site.programs, statuses, strict=True):
            if status != 0:
                troubles.append(f"{program.log.name}: it exited with {status}")
            log = program.log.read_text()
            secrets = ("SECRET-CODE", "Case 0", "for-tests", self.site.token, self.site.settings["secret_key"])
            if any(secret in log for secret in secrets):
                troubles.append(f"{program.log.name}: it holds a secret, or a warning's words")
        return troubles


def _processor_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return children.ru_utime + children.ru_stime


def _megabytes(database):
    pages = "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"
    with database.read() as session:
        return session.scalar(text(pages if database.sqlite else "SELECT pg_database_size(current_database())")) / 1e6

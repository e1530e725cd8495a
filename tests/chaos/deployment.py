"""The real processes of one shape: starting them, asking whether they have work left, and stopping them."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

from sqlalchemy import literal, or_, text, union_all
from sqlmodel import col, select

from orchestrator.store.tables import Goal, Page, Transport
from tests.live_site import PLAYBOOK, LiveSite, Officer
from tests.servers import Postgres, Redis, wait_for

PATIENCE = 300
"""Seconds allowed for any one step. It only bounds a failure, so it leaves room for a busy machine."""
SOON = timedelta(seconds=1)


def unfinished(engine):
    """All that a site will still do unasked, apart from reminders and expiry. One query, so that it is one moment."""
    sending = or_(col(Transport.due_at).is_not(None), col(Transport.lease_until).is_not(None))
    climbing = or_(col(Goal.deadline).is_not(None), col(Goal.due_at) <= engine.clock() + SOON)
    query = union_all(
        select(Transport.incident_id, Transport.channel).where(sending),
        select(Goal.incident_id, literal("a deadline")).where(climbing),
        select(Page.chain_id, literal("a page")).where(col(Page.due_at).is_not(None)),
    )
    with engine.database.read() as session:
        return [tuple(row) for row in session.connection().execute(query)]


class Deployment:
    def __init__(self, stack, folder, shape, codes, timeout=2.0, playbook=PLAYBOOK):
        """`stack` closes all that is started here."""
        self.folder, self.programs, settings = folder, {}, {}
        if shape == "cluster":
            # With its real durability, since it will be crashed.
            postgres = stack.enter_context(closing(Postgres(("-c", "max_connections=200")))).start()
            redis = stack.enter_context(closing(Redis(("--appendonly", "yes")))).start()
            self.programs |= {"PostgreSQL": postgres, "Redis": redis}
            settings = {"database_url": postgres.empty_database(), "redis_url": redis.url}
        self.site = stack.enter_context(closing(LiveSite(folder, timeout, playbook, **settings)))
        self.engine = self.site.furnish(codes, scopes="read, draft, submit, approve, operate, retract").engine
        self.officer = Officer(self.site.token)
        stack.enter_context(closing(self.officer.client))
        self.programs["web 1"] = self.site.web()
        if shape == "cluster":
            self.programs["web 2"] = self.site.web()
            for queue in ("urgent", "routine"):
                self.programs[f"{queue} worker"] = self.site.program(
                    "worker", "--queue", queue, "--alive-file", folder / f"{queue} worker"
                )
        self.urls = [program.url for name, program in self.programs.items() if name.startswith("web")]
        for program in self.site.programs:
            program.start()
        for name in self.programs:
            self.started(name)

    def started(self, name):
        """Wait until it is at work."""
        program, alive_file = self.programs[name], self.folder / name
        if program not in self.site.programs:
            return
        alive_file.unlink(missing_ok=True)

        def at_work():
            assert program.running, f"{name} exited:\n{program.log.read_text()[-3000:]}"
            return self.officer.readiness(program.url) if name.startswith("web") else alive_file.exists()

        wait_for(at_work, f"{name} to start", PATIENCE, step=0.1)

    def stop(self):
        """Stop each of Tocsin's processes politely, and say what was wrong with how they ended."""
        wrongs, site = [], self.site
        try:
            wait_for(lambda: all(map(self.officer.whole, self.urls)), "the site to be whole", PATIENCE, step=0.25)
        except TimeoutError as failure:
            wrongs.append(str(failure))
        with ThreadPoolExecutor() as pool:
            statuses = list(pool.map(lambda program: program.stop(signal.SIGTERM), site.programs))
        secrets = ("SECRET-CODE", "Case 0", "for-tests", site.token, site.settings["secret_key"])
        for program, status in zip(site.programs, statuses, strict=True):
            if status != 0:
                wrongs.append(f"{program.log.name}: it exited with {status}")
            log = program.log.read_text()
            if any(secret in log for secret in secrets):
                wrongs.append(f"{program.log.name}: it holds a secret, or a warning's words")
        return wrongs

    def megabytes(self):
        database = self.engine.database
        pages = "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"
        with database.read() as session:
            return (
                session.scalar(text(pages if database.sqlite else "SELECT pg_database_size(current_database())")) / 1e6
            )

"""Backups on a schedule, made by whichever web process gets there first."""

import logging
import subprocess
from datetime import timedelta

from sqlalchemy import delete, or_
from sqlmodel import Session, col, select

from channels.portable import start_humbly
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.engine.transaction import changing
from orchestrator.operations import checked_backup
from orchestrator.operations.checked_backup import Job, Result
from orchestrator.site import Backups
from orchestrator.store.readiness import BackupRow, Chore
from orchestrator.store.tables import IncidentRow, MessageRow, Status
from orchestrator.store.timeline import SITE
from workflows.vocabulary import Mode

log = logging.getLogger(__name__)

CHORE = "backup"
AGAIN_AFTER = timedelta(hours=1)
"""After a failure, or the death of the process that was making one. It is longer than a backup may take."""
QUIET_FOR = timedelta(minutes=15)
"""None begins this soon after a live message was submitted or approved."""


class BackupSchedule:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._process: subprocess.Popen[bytes] | None = None
        self._stopped = False

    def look(self) -> bool:
        """Make one if it is due. Returns whether this process tried."""
        engine = self._engine
        if not isinstance(engine.site.backups, Backups):
            return False
        with engine.database.read() as session:
            if not self._is_due(session):
                return False
        with changing(engine, SITE) as change:
            if not self._is_due(change.session):
                return False
            change.session.merge(Chore(name=CHORE, due_at=change.now + AGAIN_AFTER))
        result = self._run_apart()
        if not self._stopped:
            record(engine, result, TOCSIN)
        return True

    def close(self) -> None:
        self._stopped = True
        if process := self._process:
            process.kill()

    def _is_due(self, session: Session) -> bool:
        now, chore = self._engine.clock(), session.get(Chore, CHORE)
        # A due time beyond the plan's is left from a longer plan, or from a clock that was ahead.
        if chore and now < chore.due_at <= now + _plan(self._engine).every:
            return False
        lately = or_(col(MessageRow.submitted_at) > now - QUIET_FOR, col(MessageRow.approved_at) > now - QUIET_FOR)
        busy = select(MessageRow.id).join(IncidentRow, col(IncidentRow.id) == MessageRow.incident_id)
        busy = busy.where(col(MessageRow.status).in_([Status.SUBMITTED, Status.APPROVED]))
        return session.exec(busy.where(IncidentRow.mode == Mode.LIVE, lately).limit(1)).first() is None

    def _run_apart(self) -> Result:
        try:
            self._process = start_humbly(checked_backup.__name__, {})
            answer, _ = self._process.communicate(job_for(self._engine).model_dump_json().encode())
            return Result.model_validate_json(answer)
        except (OSError, ValueError):
            return Result(trouble="It stopped before the end, perhaps for lack of memory or time.")


def job_for(engine: Engine) -> Job:
    site, keep = engine.site, _plan(engine).keep
    folder = (site.backups_dir or site.data_dir / "backups").absolute()
    return Job(
        database_url=site.database(), public_key=engine.keys.public_key, folder=folder, keep=keep, now=engine.clock()
    )


def record(engine: Engine, result: Result, by: str) -> None:
    if result.file is None:
        log.error("The backup failed. %s", result.trouble)
    with changing(engine, SITE, by) as change:
        session, good = change.session, result.file is not None
        session.merge(BackupRow(good=good, at=change.now, file=str(result.file or ""), trouble=result.trouble))
        if result.file:
            session.exec(delete(BackupRow).filter_by(good=False))
            session.merge(Chore(name=CHORE, due_at=change.now + _plan(engine).every))
        said = f"was made and checked: {result.file.name}." if result.file else "failed."
        change.record("database-backup", f"A backup of the database {said} {result.trouble}".strip(), good=good)


def _plan(engine: Engine) -> Backups:
    return plan if isinstance(plan := engine.site.backups, Backups) else Backups()

"""One backup that is proved by restoring it, in a process of its own so that it slows no warning.

It is given the public key only. The secret key stays with the server.
"""

import shutil
import sys
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import text
from sqlalchemy.exc import DBAPIError
from sqlmodel import select

from channels.portable import keep_within
from orchestrator.operations import backup
from orchestrator.review.integrity.evidence import evidence_of
from orchestrator.review.integrity.verify import check
from orchestrator.store import faults
from orchestrator.store.database import Database
from orchestrator.store.tables import Chain
from orchestrator.store.unreadable import GARBLED
from workflows.problems import Refusal, refusal
from workflows.reading.bounds import MEGABYTE
from workflows.vocabulary import Frozen

MOST_SECONDS = 3000
MOST_MEMORY = 6 * 2**30
RESERVE = 500 * MEGABYTE
"""Left free for the site, whatever a backup needs."""
_WORK = ".tocsin-work-"


class Job(Frozen):
    database_url: str
    public_key: str
    folder: Path
    keep: int
    now: datetime
    reserve: int = RESERVE


class Result(Frozen):
    file: Path | None = None
    """None where it failed."""
    trouble: str = ""


def run(job: Job) -> Result:
    try:
        with closing(Database(job.database_url)) as database:
            return _make(job, database)
    except Refusal as refused:
        return Result(trouble=str(refused))
    except DBAPIError as failure:
        return Result(trouble=faults.cause_of(failure))
    except OSError as failure:
        return Result(trouble=f"The folder {job.folder} cannot be written: {failure.strerror}.")


def _make(job: Job, database: Database) -> Result:
    job.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for left in job.folder.glob(f"{_WORK}*"):
        if left.stat().st_mtime < time.time() - MOST_SECONDS:
            shutil.rmtree(left, ignore_errors=True)
    # The file, the trial database and that one's journal are each at most as large as the database.
    needed, free = 3 * _size(database) + job.reserve, shutil.disk_usage(job.folder).free
    if free < needed:
        said = f"It needs {needed // MEGABYTE:,} MB free in {job.folder}, which has {free // MEGABYTE:,} MB. Make room."
        raise refusal("disk-full", "backups_dir", said)
    # The key is in the name, so that sites which share a folder never remove each other's.
    ending = f"-{job.public_key[:8]}.backup"
    file = job.folder / f"tocsin-{job.now.astimezone(UTC):%Y%m%dT%H%M%SZ}{ending}"
    with tempfile.TemporaryDirectory(dir=job.folder, prefix=_WORK) as work:
        backup.write(database, job.public_key, job.now, unproved := Path(work) / "backup")
        with backup.trial_restore(unproved, Path(work)) as (restored, unreadable):
            broken = _broken_timelines(restored, job.public_key)
        unproved.replace(file)
    # Only now, so that failures never use up the good ones. The new one is kept even if the clock was set back.
    others = sorted(set(job.folder.glob(f"tocsin-????????T??????Z{ending}")) - {file}, reverse=True)
    # While the database is damaged the oldest stays too, as the one most likely to be whole.
    for old in others[job.keep - 1 : -1 if unreadable or broken else None]:
        old.unlink(missing_ok=True)
    flaws = [f"Rows that cannot be read were copied as they are: {unreadable}."] if unreadable else []
    flaws += [f"Timelines that fail their check: {broken}. Have an admin run tocsin verify."] if broken else []
    return Result(file=file, trouble=" ".join(flaws))


def _size(database: Database) -> int:
    sqlite = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    with database.snapshot() as connection:
        query = text(sqlite if database.sqlite else "SELECT pg_database_size(current_database())")
        return int(connection.execute(query).scalar_one())


def _broken_timelines(database: Database, public_key: str) -> int:
    def is_whole(chain_id: str) -> bool:
        try:
            return check(evidence_of(session, chain_id), public_key).ok
        except GARBLED:
            return False

    with database.read() as session:
        return sum(not is_whole(chain_id) for chain_id in session.exec(select(Chain.id)).all())


if __name__ == "__main__":
    keep_within(MOST_SECONDS, MOST_MEMORY)
    print(run(Job.model_validate_json(sys.stdin.buffer.read())).model_dump_json())

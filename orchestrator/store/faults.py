"""Why the database failed, in words that are safe to show. The driver's own could name a path or a host."""

import shutil

from sqlalchemy.exc import OperationalError

from orchestrator.store.database import Database
from workflows.problems import Refusal, refusal

LOCKED = "The database cannot be written: another program holds its lock."
FULL = "The database cannot be written: its disk is full, or failing."
READ_ONLY = "The database cannot be written: it is read-only."
DAMAGED = "The database is damaged, or is not a database."
GONE = "The database's file has been moved or deleted."
SILENT = "The database is not answering."

_CAUSES = {
    **dict.fromkeys(("SQLITE_BUSY", "55P03"), LOCKED),
    **dict.fromkeys(("SQLITE_FULL", "SQLITE_IOERR", "53100", "58030"), FULL),
    **dict.fromkeys(("SQLITE_READONLY", "25006"), READ_ONLY),
    **dict.fromkeys(("SQLITE_CORRUPT", "SQLITE_NOTADB", "XX001", "XX002"), DAMAGED),
}
"""By SQLite's name for the error, or PostgreSQL's code."""
_FIXES = {
    LOCKED: "Close that program, and try again.",
    FULL: "Make room on that disk, and try again.",
    READ_ONLY: "Check who owns the data folder, or that PostgreSQL is not a standby.",
    DAMAGED: "Move it aside, and put a backup in its place with `tocsin restore`.",
    SILENT: "See that it is running, and that this account may use it.",
}


def cause_of(failure: BaseException) -> str:
    cause = getattr(failure, "orig", None)
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
    return next((said for key, said in _CAUSES.items() if code.startswith(key)), SILENT)


def explained(failure: BaseException) -> str:
    return f"{(cause := cause_of(failure))} {_FIXES[cause]}"


def refusal_for(failure: BaseException) -> Refusal | None:
    """None where it is no fault of the database's."""
    known = isinstance(failure, OperationalError) or cause_of(failure) != SILENT
    return refusal("database", "database", explained(failure)) if known else None


def free_bytes(database: Database) -> int | None:
    """On the database's disk. None for PostgreSQL, whose disk cannot be seen from here."""
    try:
        return shutil.disk_usage(database.path.parent).free if database.path else None
    except OSError:
        return None

"""Readings of the installation itself. None needs the network, so they can be taken whenever someone looks."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from sqlmodel import Session, col, select

from channels.base import Reading
from orchestrator.engine.core import Engine
from orchestrator.readiness import secret_key
from orchestrator.site import Backups
from orchestrator.store.faults import free_bytes
from orchestrator.store.readiness import BackupRow
from orchestrator.store.tables import Event, IncidentRow
from orchestrator.store.timeline import Kind
from orchestrator.store.unreadable import lately_unreadable
from workflows.problems import Refusal
from workflows.prose import listed
from workflows.reading.bounds import MEGABYTE
from workflows.vocabulary import Mode

DISK, KEY, BACKUP, SET_ASIDE, UNREADABLE = "disk", "secret key", "database backup", "set aside", "unreadable rows"
NAMES = (DISK, KEY, BACKUP, SET_ASIDE, UNREADABLE)
LOW_DISK, NEARLY_FULL = 500 * MEGABYTE, 50 * MEGABYTE
SHOWN_FOR = timedelta(days=1)
KEY_REPLACED = "The site's secret key has been replaced. Restart this process with the new one."


def vitals(engine: Engine) -> list[Reading]:
    with engine.database.read() as session:
        found = [*_disk(engine), _key(engine, session), *_backup(engine, session), *_set_aside(engine, session)]
        if lists := lately_unreadable(session):
            said = f"Among the {listed(lists)}, something cannot be read and is being left out."
            found.append(Reading(UNREADABLE, "error", f"{said} Save it again, or restore a database backup."))
    return found


def unanswered_set_aside(engine: Engine) -> bool:
    """Part of a live warning in force was set aside, and nobody has acknowledged an alarm of that incident since."""
    in_force = select(IncidentRow.id).where(IncidentRow.mode == Mode.LIVE, col(IncidentRow.expires_at) > engine.clock())
    events = select(Event.chain_id, Event.kind).where(col(Event.chain_id).in_(in_force)).order_by(col(Event.number))
    with engine.database.read() as session:
        latest = dict(session.exec(events.where(col(Event.kind).in_([Kind.SET_ASIDE, Kind.ACKNOWLEDGED]))).all())
    return Kind.SET_ASIDE in latest.values()


def _disk(engine: Engine) -> Iterator[Reading]:
    if (free := free_bytes(engine.database)) is None:
        return
    said = f"The database's disk has {free // MEGABYTE:,} MB free."
    if free >= LOW_DISK:
        yield Reading(DISK, "ok", said)
    else:
        said += " Make room: once it is full, no warning can go."
        yield Reading(DISK, "error" if free < NEARLY_FULL else "warning", said)


def _key(engine: Engine, session: Session) -> Reading:
    if secret_key.noted_key(session) not in (None, engine.keys.public_key):
        return Reading(KEY, "error", KEY_REPLACED)
    try:
        kept = secret_key.keys_of(engine.site).public_key == engine.keys.public_key
    except Refusal:
        kept = False
    if kept:
        return Reading(KEY, "ok", "It is the site's own.")
    said = "The secret key's file is missing, or has been changed. Warnings still go, but Tocsin would not start again."
    return Reading(KEY, "error", f"{said} Put the right file back.")


def _backup(engine: Engine, session: Session) -> Iterator[Reading]:
    plan = engine.site.backups
    if not isinstance(plan, Backups):
        if plan is None and engine.site.live:
            said = "None is scheduled. In the site file, set backups, or turn them off if another system makes them."
            yield Reading(BACKUP, "warning", said)
        return
    good, failed = session.get(BackupRow, True), session.get(BackupRow, False)
    age = engine.clock() - good.at if good else timedelta(0)
    last = f"The last good one was made {_ago(age)}." if good else "There is no good one yet."
    if failed:
        yield Reading(BACKUP, "error", f"The latest backup failed. {failed.trouble} {last}")
    elif good is None:
        yield Reading(BACKUP, "ok", "The first is made a few minutes after Tocsin starts.")
    elif age > 2 * plan.every:
        yield Reading(BACKUP, "warning", f"A backup is overdue. {last}")
    elif engine.database.sqlite and not Path(good.file).exists():
        yield Reading(BACKUP, "warning", f"{last} Its file is no longer in the backups folder.")
    elif good.trouble:
        yield Reading(BACKUP, "warning", f"{last} {good.trouble}")
    else:
        yield Reading(BACKUP, "ok", f"{last} It was restored as a test, and its timelines verify.")


def _ago(age: timedelta) -> str:
    hours = age // timedelta(hours=1)
    return "within the last 2 hours" if hours < 2 else f"{hours} hours ago" if hours < 48 else f"{age.days} days ago"


def _set_aside(engine: Engine, session: Session) -> Iterator[Reading]:
    now = engine.clock()
    marked = select(Event.number).where(Event.chain_id == IncidentRow.id, Event.kind == Kind.SET_ASIDE).exists()
    recent = select(IncidentRow.id, IncidentRow.mode, IncidentRow.expires_at)
    if found := session.exec(recent.where(col(IncidentRow.expires_at) > now - SHOWN_FOR, marked)).all():
        said = f"Tocsin failed on part of incident {listed(sorted(row[0] for row in found))}, and set that part aside."
        said += " Its board says who was not reached."
        if any(mode is Mode.LIVE and expires and expires > now for _, mode, expires in found):
            yield Reading(SET_ASIDE, "error", said)
        else:
            yield Reading(SET_ASIDE, "warning", said)

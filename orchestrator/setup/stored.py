"""Reading and writing the settings table."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, select

from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.keys import Keys
from orchestrator.store.settings import SettingRow
from workflows.problems import Refusal, refusal
from workflows.vocabulary import Mode

START, PROGRESS, RULES, OPTIONS, LIVE, MAIL, PAGING = "start", "progress", "rules", "options", "live", "mail", "paging"
TWILIO = "twilio"
SETTINGS = "settings"
"""The kind of their events on the site's timeline."""

Rows = Mapping[str, SettingRow]


def channel_key(mode: Mode, name: str) -> str:
    return f"{'lab' if mode is Mode.LAB else 'channels'}.{name}"


def rows_in(session: Session) -> Rows:
    return {row.key: row for row in session.exec(select(SettingRow))}


def rows_of(engine: Engine) -> Rows:
    with engine.database.read() as session:
        return rows_in(session)


def revision_in(session: Session) -> int:
    return int(session.exec(select(func.sum(SettingRow.version))).one() or 0)


def body_of(rows: Rows, key: str) -> dict[str, Any]:
    return dict(rows[key].body) if key in rows else {}


def version_of(rows: Rows, key: str) -> int:
    return rows[key].version if key in rows else 0


def unsealed(keys: Keys, rows: Rows, key: str) -> dict[str, Any] | None:
    """Empty where nothing is stored, and None where it was stored under another secret key."""
    if key not in rows or not rows[key].sealed:
        return {}
    try:
        return dict(json.loads(keys.decrypt(rows[key].sealed)))
    except Refusal:
        return None


def put(
    change: Change,
    key: str,
    *,
    seen: int | None,
    body: Mapping[str, Any] | None = None,
    secret: Mapping[str, Any] | None = None,
) -> None:
    """`seen` is the version that the change was made from. A part that is None stays as it is."""
    row = change.session.get(SettingRow, key) or SettingRow(key=key, version=0, saved_by="", saved_at=change.now)
    if seen not in (None, row.version):
        raise refusal("stale", "", f"{row.saved_by} changed this after you opened it. Reload the page, and look again.")
    row.version, row.saved_by, row.saved_at = row.version + 1, change.actor, change.now
    if body is not None:
        row.body = dict(body)
    if secret is not None:
        row.sealed = change.engine.keys.encrypt(json.dumps(secret))
    change.session.add(row)

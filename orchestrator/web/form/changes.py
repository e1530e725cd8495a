"""The ways in which a warning can be changed, and what each would do to phones."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlmodel import col, select

from orchestrator.engine import drafts, follow_ups
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.history import history_of
from orchestrator.store.access import Worksheet
from orchestrator.store.tables import IncidentRow, MessageRow, Status
from orchestrator.web.form.consequence import carrier_of, moment_in_words
from orchestrator.web.form.fields import fields_of
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.problems import Refusal
from workflows.rules import planner
from workflows.rules.blackout import blackout_end
from workflows.rules.follow_ups import History, narrowed_from
from workflows.rules.zones import zones_in_force
from workflows.vocabulary import Medium, MessageKind
from workflows.wording import overrides
from workflows.wording.phrasebook import HazardTemplate

UNTOUCHED = "as opened"
"""In a worksheet's `saved_from`: the draft was begun on this page, and nobody has saved it since."""


@dataclass(frozen=True)
class Changes:
    incident: IncidentRow
    warning: Message
    actions: list[HazardTemplate]
    """The same hazard's."""
    others: list[HazardTemplate]
    zones: tuple[str, ...]
    """Those that can be lifted alone."""
    narrowed: bool
    pending: list[MessageRow]
    phones: dict[str, str]
    """By the kind of change."""


def changes_of(engine: Engine, incident_id: str) -> Changes | None:
    """None until its alert has been approved."""
    with engine.database.read() as session:
        incident = found(session.get(IncidentRow, incident_id), incident_id)
        if not incident.latest_id:
            return None
        history, book = history_of(session, incident_id), drafts.phrasebook_for(engine, session)
        told = follow_ups.told_outside(session, incident_id)
        query = select(MessageRow, Worksheet).outerjoin(Worksheet, col(Worksheet.message_id) == MessageRow.id)
        rows = session.exec(query.where(MessageRow.incident_id == incident_id)).all()
        latest = session.get(Worksheet, incident.latest_id)
    warning, offered = history.in_force, book.offered(engine.playbook.events.allowed)
    key = warning.facts.template if warning.facts else latest.template if latest else ""
    try:
        actions = [other for other in book.other_actions(key) if other in offered]
    except Refusal:
        actions = []
    zones = zones_in_force(history.messages)
    return Changes(
        incident=incident,
        warning=warning,
        actions=actions,
        others=[other for other in offered if other not in actions and other.key != key],
        zones=zones if zones[1:] and history.latest.area.from_zones else (),
        narrowed=not incident.ended and not told and narrowed_from(history.messages) is not None,
        pending=[
            row
            for row, sheet in rows
            if row.status is Status.SUBMITTED or (row.status is Status.DRAFT and not _untouched(row, sheet))
        ],
        phones=_phones(history, engine.playbook, engine.clock()),
    )


def discard_untouched(engine: Engine, opened: MessageRow) -> None:
    """Going back to make another choice leaves no draft behind."""
    query = select(MessageRow, Worksheet).where(Worksheet.message_id == MessageRow.id, MessageRow.id != opened.id)
    query = query.where(MessageRow.incident_id == opened.incident_id, MessageRow.author == opened.author)
    with engine.database.read() as session:
        left = [row for row, sheet in session.exec(query) if _untouched(row, sheet)]
    for row in left:
        drafts.discard(engine, row.id, opened.author)


def with_news(engine: Engine, row: MessageRow, news: Mapping[str, str]) -> dict[str, Any]:
    """By language. It is added to the description, since a change to any other text may sound phones."""
    with engine.database.read() as session:
        latest = history_of(session, row.incident_id).latest
    form, fields = row.form, fields_of(row.form, engine.playbook)
    for language, words in news.items():
        field = f"text.{language}.description"
        said = fields[field] or (latest.texts[language].description if language in latest.texts else "")
        form = overrides.edit(form, field, f"{words} {said}".strip())
    return form


def _untouched(row: MessageRow, sheet: Worksheet | None) -> bool:
    return bool(sheet and sheet.saved_from == UNTOUCHED and row.status is Status.DRAFT and not row.submitted_at)


def _phones(history: History, playbook: Playbook, now: datetime) -> dict[str, str]:
    if Medium.WEA not in history.media:
        never = "This did not go to phones, and they stay quiet"
        return dict.fromkeys(
            ("action", "area", "time", "news", "again"), f"{never} unless you add them."
        ) | dict.fromkeys(("lift", "over", "mistake", "cancel"), f"{never}.")
    warning = history.in_force
    hold = None if Medium.WEA in history.released else planner.hold_on(warning, Medium.WEA, playbook, now)
    again = (
        f"Phones wait until {moment_in_words(warning, hold.until, now)}, then sound" if hold else "Phones sound again"
    )
    morning = blackout_end(playbook.blackout, ZoneInfo(warning.timezone), now)
    morning = morning if Medium.WEA in playbook.blackout.media else None
    then = f" at {moment_in_words(warning, morning, now)}" if morning else ""

    def through(kind: MessageKind) -> str:
        ladder = planner.route(warning.model_copy(update={"kind": kind}), playbook).ladders.get(Medium.WEA)
        carrier = carrier_of(ladder[0], playbook) if ladder else ""
        return f" It goes through {carrier}, so you will need to call." if carrier else ""

    return {
        "action": (
            f"Phones sound again at once if lives are at risk, and otherwise{then}."
            if morning
            else "Phones sound again, with the new action."
        ),
        "area": f"{again}, in the whole of the new area.",
        "time": f"{again}.",
        "again": f"{again}, with the same words.",
        "news": "Phones stay quiet. It goes only by the ways that wake nobody.",
        "lift": f"Phones there get an all-clear{then}. In the other zones they sound again, with the warning."
        + through(MessageKind.ALL_CLEAR),
        "over": (
            f"Phones stop repeating the warning, silently, and get the all-clear{then}."
            if morning
            else "Phones sound, with the all-clear."
        )
        + through(MessageKind.ALL_CLEAR),
        "mistake": "Phones that had it sound with a correction, day or night." + through(MessageKind.RETRACTION),
        "cancel": "Phones stop repeating it, and show nothing. People who have the warning are not told that it ended.",
    }

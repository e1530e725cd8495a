"""One delivery as the board shows it, with what can be done about it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from channels.base import AnyChannel, Job
from channels.registry import kind_named
from channels.relays.press import Press
from orchestrator.engine import actions
from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.store.tables import Attempt, Delivery, Goal, IncidentRow, MessageRow, Progress
from workflows.problems import Refusal, refusal
from workflows.rendering import Rendering, Step
from workflows.vocabulary import Medium, Mode, State

PAGE = 50


@dataclass(frozen=True)
class Line:
    delivery: Delivery
    name: str
    rendering: Rendering
    steps: tuple[Step, ...]
    backup_at: datetime | None
    """When its rung's time is up."""
    has_backup: bool
    phone: str
    has_code: bool
    has_sheet: bool
    can_confirm: bool
    can_retry: bool
    press_draft: str
    """Given where the release can be edited and sent to a media list from here."""

    @property
    def is_task(self) -> bool:
        return "task" in self.rendering.data

    def as_json(self) -> dict[str, Any]:
        facts = self.delivery.model_dump(mode="json", exclude={"rendering", "code_id", "steps", "position"})
        steps = [step.model_dump() | {"confirmed": self.delivery.steps.get(step.key)} for step in self.steps]
        extra = ("name", "backup_at", "phone", "has_code", "has_sheet", "can_confirm", "can_retry", "press_draft")
        words = self.rendering.model_dump(include={"script", "zone", "partner"})
        return facts | words | {"steps": steps} | {name: getattr(self, name) for name in extra}


@dataclass(frozen=True)
class Detail:
    incident: IncidentRow
    row: MessageRow
    line: Line
    text: str
    """What the channel carries, without the authentication code."""
    attempts: list[Attempt]


def goals_of(session: Session, message_id: str) -> dict[Medium, Goal]:
    goals = {goal.medium: goal for goal in session.exec(select(Goal).where(Goal.message_id == message_id))}
    return {medium: goals[medium] for medium in Medium if medium in goals}


def is_current(row: MessageRow, now: datetime) -> bool:
    return row.superseded_at is None and row.expires_at is not None and row.expires_at > now


def line_of(engine: Engine, mode: Mode, row: MessageRow, goals: Mapping[Medium, Goal], delivery: Delivery) -> Line:
    rendering, current = Rendering.model_validate(delivery.rendering), is_current(row, engine.clock())
    spec = engine.playbook.channels.get(delivery.channel)
    title = spec.title if spec else delivery.channel
    asked = delivery.relay and delivery.state not in (State.STANDBY, State.HELD)
    asked = asked and bool(delivery.started_at or delivery.state is State.DUE)
    channel = _channel(engine, mode, delivery.channel) if asked else None
    unsettled = delivery.state in (State.DUE, State.SENDING, State.AWAITING, State.UNKNOWN)
    mine = [goals[medium] for medium in delivery.media if unsettled and medium in goals]
    mine = [goal for goal in mine if goal.status is Progress.OPEN and delivery.channel in goal.channels]
    steps = rendering.steps_for(delivery.media)
    editable = isinstance(channel, Press) and channel.has_media_list and delivery.state is not State.DELIVERED
    overtaken = bool(delivery.media) and all(delivery.channel not in goals[m].channels for m in delivery.media)
    return Line(
        delivery=delivery,
        name=_name(title, delivery.destination),
        rendering=rendering,
        steps=steps,
        backup_at=min((goal.deadline for goal in mine if goal.deadline), default=None),
        has_backup=any(goal.rung + 1 < len(goal.ladder) for goal in mine),
        phone=channel.contact() if channel else "",
        has_code=asked and bool(delivery.code_id),
        has_sheet="sheet" in rendering.data,
        can_confirm=asked and any(step.key not in delivery.steps for step in steps) and not _done(delivery),
        can_retry=current and actions.can_retry(delivery) and not overtaken,
        press_draft=Press.draft(rendering) if editable and current else "",
    )


def page_of(
    session: Session, message_id: str, channel: str, state: State | None, find: str, page: int
) -> list[Delivery]:
    query = select(Delivery).filter_by(message_id=message_id)
    query = query.filter_by(**{name: value for name, value in (("channel", channel), ("state", state)) if value})
    if find:
        query = query.where(col(Delivery.destination).icontains(find, autoescape=True))
    return list(
        session.exec(query.order_by(col(Delivery.position), col(Delivery.id)).offset((page - 1) * PAGE).limit(PAGE))
    )


def detail_of(engine: Engine, delivery_id: str) -> Detail:
    with engine.database.read() as session:
        delivery = found(session.get(Delivery, delivery_id), delivery_id)
        row = found(session.get(MessageRow, delivery.message_id), delivery.message_id)
        incident = found(session.get(IncidentRow, row.incident_id), row.incident_id)
        goals = goals_of(session, row.id)
        latest = select(Attempt).filter_by(delivery_id=delivery_id).order_by(col(Attempt.started_at).desc())
        attempts = list(session.exec(latest.limit(PAGE)))
    line = line_of(engine, incident.mode, row, goals, delivery)
    spec, text = engine.playbook.channels.get(delivery.channel), line.rendering.text
    if spec and line.has_sheet:
        # The sheet ticks only the media that this delivery still carries.
        text = kind_named(spec.kind).show(spec, _job(engine, row, line))
    return Detail(incident, row, line, text, attempts)


def sheet_of(engine: Engine, detail: Detail) -> bytes:
    spec = engine.playbook.channels.get(detail.line.delivery.channel)
    paper = spec and kind_named(spec.kind).paper(spec, _job(engine, detail.row, detail.line))
    if not paper:
        raise refusal("not-found", "delivery", "This delivery has no printable sheet.")
    return paper


def _job(engine: Engine, row: MessageRow, line: Line) -> Job:
    """It has no code and no link, so neither can be printed."""
    delivery = line.delivery
    return Job(
        message=message_of(row),
        rendering=line.rendering.model_copy(update={"script": ""}),
        media=delivery.wanted or delivery.media,
        stamped=delivery.started_at or engine.clock(),
        reference=delivery.id,
        incident=delivery.incident_id,
        officer=row.submitted_by or row.author,
        tried=tuple(delivery.tried),
    )


def _name(title: str, destination: str) -> str:
    if destination.casefold() in title.casefold():
        return title
    return destination if title.casefold() in destination.casefold() else f"{title}: {destination}"


def _done(delivery: Delivery) -> bool:
    return delivery.state is State.DELIVERED and set(delivery.reached) >= set(delivery.media) and delivery.decided


def _channel(engine: Engine, mode: Mode, name: str) -> AnyChannel | None:
    try:
        return engine.outlets(mode).channel(name)
    except Refusal:
        # The site file has changed since. The record can still be read.
        return None

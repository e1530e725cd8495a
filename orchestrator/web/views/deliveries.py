"""One delivery as the board shows it, with what can be done about it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from channels.base import AnyChannel, Job
from channels.registry import kind_named
from channels.relays.assignments import ASSIGNMENTS
from channels.relays.base import Relay
from channels.relays.press import Press
from orchestrator.engine import actions
from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import earlier_than
from orchestrator.engine.sheet_maps import PRINTING, map_drawer
from orchestrator.engine.standing import climb_of
from orchestrator.review.analysis.reach import kind_of, name_of
from orchestrator.store.access import official_named
from orchestrator.store.tables import STAND_DOWN, Attempt, Delivery, Goal, IncidentRow, MessageRow, Progress
from orchestrator.web.views.requests import Asked, asked_of, rungs_above, tried_before
from orchestrator.web.views.targets import is_live
from workflows.problems import Refusal, refusal
from workflows.rendering import Rendering, Step
from workflows.vocabulary import Medium, Mode, Reach, State, labels

PAGE = 50


@dataclass(frozen=True)
class Line:
    delivery: Delivery
    kind: str
    """Of its message."""
    name: str
    rendering: Rendering
    asked: Asked
    current: bool
    """Something of it is still to be sent."""
    halted: bool
    is_stop_gap: bool
    steps: tuple[Step, ...]
    late_steps: tuple[Step, ...]
    """Those that are no longer asked for. They record what the office did all the same."""
    script: str
    tried: tuple[str, ...]
    backup_at: datetime | None
    """When its rung's time is up."""
    has_backup: bool
    phone: str
    has_code: bool
    has_sheet: bool
    can_confirm: bool
    can_retry: bool
    can_undo: bool
    press_draft: str
    """Given where the release can be edited and sent to a media list from here."""
    earlier_crew: str = ""
    """Who was given the task that this one replaces, while nobody has this one."""

    @property
    def is_task(self) -> bool:
        return "task" in self.rendering.data

    @property
    def for_crews(self) -> bool:
        task = ASSIGNMENTS.get(self.rendering.data.get("task", ""))
        return task is not None and task.medium is Medium.FIELD

    @property
    def lifted(self) -> bool:
        """For a task that crews must stop. Only a lift takes one that they hold out of its medium's count."""
        return self.is_task and self.delivery.retried and bool(self.rendering.zone)

    @property
    def retrying(self) -> bool:
        """An automatic channel has had a try that did not end in an acceptance."""
        delivery = self.delivery
        over = delivery.attempts - (delivery.state is State.SENDING)
        return not delivery.relay and delivery.state in (State.DUE, State.SENDING) and over > 0

    @property
    def unanswered_at(self) -> datetime | None:
        at = self.delivery.evidence.get(actions.NO_ANSWER)
        return datetime.fromisoformat(at) if at else None

    @property
    def proof(self) -> tuple[Step, ...]:
        """The fewest steps that say that all which is still asked for went out."""
        left = tuple(step for step in self.steps if step.key not in self.delivery.steps)
        own = tuple(step for step in left if step.reaches)
        return own if own and len(own) == len(self.asked.wanted) else left

    @property
    def carries(self) -> str:
        word_to_stop = self.rendering.relay and not self.delivery.relay
        return labels(self.delivery.media) or ("Word to send nothing new" if word_to_stop else "Courtesy copy")

    @property
    def stood_down(self) -> dict[Medium, str]:
        """Who told the office, for each medium on which it knows not to act."""
        told = {medium: self.delivery.steps.get(STAND_DOWN + medium, {}).get("by") for medium in self.delivery.media}
        return {medium: by for medium, by in told.items() if by}

    @property
    def sent_anyway(self) -> list[str]:
        """The steps that say that it went out on the media for which the office is to stand down."""
        media = set(self.delivery.to_stand_down) - set(self.delivery.reached)
        steps = [step for step in (*self.steps, *self.late_steps) if step.key not in self.delivery.steps]
        own = [step for step in steps if step.reaches in media]
        return [step.key for step in (own if len(own) == len(media) else steps)]

    def as_json(self) -> dict[str, Any]:
        facts = self.delivery.model_dump(mode="json", exclude={"rendering", "code_id", "steps", "position"})
        steps = [
            step.model_dump() | {"confirmed": self.delivery.steps.get(step.key), "wanted": step in self.steps}
            for step in (*self.steps, *self.late_steps)
        ]
        shown = (
            "name",
            "script",
            "tried",
            "backup_at",
            "phone",
            "has_code",
            "has_sheet",
            "press_draft",
            "earlier_crew",
        )
        return (
            facts
            | self.rendering.model_dump(include={"zone", "partner"})
            | {"steps": steps, "paused_for": self.asked.paused, "to_stand_down": self.delivery.to_stand_down}
            | {name: getattr(self, name) for name in (*shown, "can_confirm", "can_retry", "can_undo")}
        )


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


def lines_of(
    engine: Engine, session: Session, incident: IncidentRow, row: MessageRow, deliveries: Iterable[Delivery]
) -> list[Line]:
    """For deliveries of one message."""
    goals = goals_of(session, row.id)
    above = rungs_above(session, row, goals)
    lines = (_line(engine, incident, row, goals, above, delivery) for delivery in deliveries)
    return [
        replace(line, earlier_crew=_earlier_crew(session, line.delivery)) if line.is_task else line for line in lines
    ]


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
        (line,) = lines_of(engine, session, incident, row, [delivery])
        latest = select(Attempt).filter_by(delivery_id=delivery_id).order_by(col(Attempt.started_at).desc())
        attempts = list(session.exec(latest.limit(PAGE)))
    return Detail(incident, row, line, _text(engine, row, line), attempts)


def sheet_of(engine: Engine, detail: Detail) -> bytes:
    spec = engine.playbook.channels.get(detail.line.delivery.channel)
    channel = channel_of(engine, detail.incident.mode, detail.line.delivery.channel)
    job = job_of(engine, detail.row, detail.line)
    # Only the channel itself knows the duty officer's number.
    if isinstance(channel, Relay) and detail.line.has_sheet:
        return channel.printed_copy(job)
    paper = spec and kind_named(spec.kind).paper(spec, job)
    if not paper:
        raise refusal("not-found", "delivery", "This delivery has no printable sheet.")
    return paper


def _line(
    engine: Engine,
    incident: IncidentRow,
    row: MessageRow,
    goals: Mapping[Medium, Goal],
    above: Sequence[Delivery],
    delivery: Delivery,
) -> Line:
    now, rendering = engine.clock(), Rendering.model_validate(delivery.rendering)
    asked, was_asked = asked_of(delivery, row, goals, now), actions.was_asked(delivery)
    channel = channel_of(engine, incident.mode, delivery.channel) if was_asked else None
    live = [goal for goal in goals.values() if is_live(goal, row, now)]
    mine = [goal for goal in live if goal.medium in delivery.media]
    current = bool(asked.wanted) if delivery.media else bool(live) and not delivery.stopped
    halted = current and incident.halted_by is not None
    unsettled = delivery.state in (State.DUE, State.SENDING, State.AWAITING, State.UNKNOWN)
    timed = [goal for goal in mine if unsettled and goal.status is Progress.OPEN and delivery.channel in goal.channels]
    offered = rendering.steps_for(delivery.media)
    steps = rendering.steps_for([*asked.wanted, *delivery.reached]) if current or not asked.withdrawn else ()
    editable = isinstance(channel, Press) and channel.has_media_list and delivery.state is not State.DELIVERED
    short = any(goal.reach is not Reach.FULL for goal in mine) if delivery.media else bool(live)
    line = Line(
        delivery=delivery,
        kind=kind_of(row),
        name=name_of(engine.playbook, delivery.channel, delivery.destination),
        rendering=rendering,
        asked=asked,
        current=current,
        halted=halted,
        is_stop_gap=any(delivery.channel in goals[m].stop_gaps for m in delivery.media if m in goals),
        steps=steps,
        late_steps=tuple(step for step in offered if step not in steps),
        script="",
        tried=tried_before(engine.playbook, row, delivery, asked.wanted or delivery.media, above),
        backup_at=min((goal.deadline for goal in timed if goal.deadline), default=None),
        has_backup=any(climb_of(goal, row.kind, ()).next_rung is not None for goal in timed),
        phone=channel.contact() if channel else "",
        has_code=was_asked and bool(delivery.code_id),
        has_sheet="sheet" in rendering.data,
        can_confirm=was_asked and any(step.key not in delivery.steps for step in offered) and not _done(delivery),
        can_retry=actions.can_retry(delivery) and (short or current) and incident.halted_by is None,
        can_undo=actions.can_undo(delivery),
        press_draft=Press.draft(rendering) if editable and current and not halted else "",
    )
    return replace(line, script=_script(engine, row, line)) if current and rendering.script else line


def _earlier_crew(session: Session, task: Delivery) -> str:
    if task.assigned_to or not task.follows:
        return ""
    query = select(Delivery.assigned_to).filter_by(channel=task.channel, destination=task.destination)
    query = query.where(col(Delivery.id).in_(task.follows), col(Delivery.assigned_to) != "")
    return session.exec(query.order_by(col(Delivery.started_at).desc())).first() or ""


def _script(engine: Engine, row: MessageRow, line: Line) -> str:
    if (spec := engine.playbook.channels.get(line.delivery.channel)) is None:
        return line.rendering.script
    job = replace(job_of(engine, row, line), rendering=line.rendering, stamped=engine.clock())
    return kind_named(spec.kind).script(spec, job)


def _text(engine: Engine, row: MessageRow, line: Line) -> str:
    """A sheet ticks only the media that are still wanted. The other office reads it, so it has no officer's script."""
    if not (line.has_sheet and (spec := engine.playbook.channels.get(line.delivery.channel))):
        return line.rendering.text
    kind, job = kind_named(spec.kind), job_of(engine, row, line)
    text, script = kind.show(spec, job), kind.script(spec, job)
    return text.removesuffix(script).rpartition("\n\n")[0] if script and text.endswith(script) else text


def job_of(engine: Engine, row: MessageRow, line: Line) -> Job:
    """It has no code and no link, so neither can be printed."""
    delivery = line.delivery
    with engine.database.read() as session:
        earlier = earlier_than(session, delivery) if row.number > 1 else ()
        official = official_named(session, row.submitted_by or row.author)
    return Job(
        message=message_of(row),
        rendering=line.rendering.model_copy(update={"script": ""}),
        media=line.asked.wanted or delivery.reached or delivery.media,
        stamped=delivery.started_at or engine.clock(),
        reference=delivery.id,
        incident=delivery.incident_id,
        officer=row.submitted_by or row.author,
        tried=line.tried,
        earlier=earlier,
        official=official,
        draw_map=map_drawer(engine, message_of(row), PRINTING),
    )


def _done(delivery: Delivery) -> bool:
    return delivery.state is State.DELIVERED and set(delivery.reached) >= set(delivery.media) and delivery.decided


def channel_of(engine: Engine, mode: Mode, name: str) -> AnyChannel | None:
    try:
        return engine.outlets(mode).channel(name)
    except Refusal:
        # The site file has changed since. The record can still be read.
        return None

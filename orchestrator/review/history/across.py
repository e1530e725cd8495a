"""Across incidents: search, and how each channel has performed. The database does the counting."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import ColumnElement, Float, and_, case, cast, extract, func, or_, select
from sqlmodel import Session, col
from sqlmodel import select as select_rows

from orchestrator.engine.core import Engine
from orchestrator.review.analysis.reach import channel_title, is_needless
from orchestrator.review.display.tables import Row, Table
from orchestrator.review.formatting import day_in, span
from orchestrator.review.kinds import Added
from orchestrator.store.tables import Delivery, Event, Goal, IncidentRow, MessageRow, Progress, Status
from orchestrator.store.unreadable import passing_over, readable_rows
from workflows.problems import refusal
from workflows.reading.spelling import choose
from workflows.vocabulary import Medium, Mode, Reach, State, in_order

PAGE_SIZE = 25
MOST_WORDS = 12
_FORM_FIELDS = (
    *(("event",), ("action",), ("requested_by", "name"), ("requested_by", "agency")),
    # Under a template, the form holds facts and no texts.
    *(("blanks", key) for key in ("place", "substance", "danger", "service", "person", "suspect", "notice")),
    *((name,) for name in ("location", "go_to", "route", "roads_closed", "extra")),
    *(("text", language, name) for language in ("en", "es") for name in ("headline", "description", "wea_360")),
)


@dataclass(frozen=True)
class Found:
    id: str
    title: str
    mode: Mode
    opened_at: datetime
    opened_by: str
    messages: int
    ended: str | None
    unreached: tuple[Medium, ...]
    """Media that one of its messages did not reach. A stop-gap reaches none."""
    signed_off: bool
    in_part: tuple[Medium, ...] = ()
    """Media that one of its messages reached only in part."""


@dataclass(frozen=True)
class Results:
    total: int
    page: int
    incidents: Sequence[Found]

    @property
    def pages(self) -> int:
        return -(-self.total // PAGE_SIZE)


@dataclass(frozen=True)
class Performance:
    mode: Mode
    channel: str
    title: str
    delivered: int
    failed: int
    unknown: int
    success_rate: float
    median: float | None
    """Seconds from the first attempt to delivery, of those delivered."""
    slowest: float | None


def midnight(day: date, zone: ZoneInfo) -> datetime:
    return datetime.combine(day, time(), zone)


def search(engine: Engine, words: str = "", mode: str = "", since: str = "", until: str = "", page: int = 1) -> Results:
    """Newest first. Each word must be in the id, the title, a message's words, or a name on a message."""
    if len(words.split()) > MOST_WORDS:
        raise refusal("search", "q", f"Search for at most {MOST_WORDS} words.")
    wanted = [*_opened(engine, since, until), *(_mentions(engine, word) for word in words.split())]
    try:
        wanted += [col(IncidentRow.mode) == Mode(choose(mode, Mode))] if mode else []
    except ValueError as unknown:
        raise refusal("mode", "mode", str(unknown)) from None
    with engine.database.read() as session:
        total = session.scalar(select(func.count()).select_from(IncidentRow).where(*wanted)) or 0
        page = max(1, min(page, -(-total // PAGE_SIZE)))
        newest = (
            select_rows(IncidentRow).where(*wanted).order_by(col(IncidentRow.opened_at).desc(), col(IncidentRow.id))
        )
        rows = readable_rows(session, "incidents", newest, PAGE_SIZE, start=(page - 1) * PAGE_SIZE)
        return Results(total, page, _described(engine, session, rows))


def statistics(engine: Engine, since: str = "", until: str = "") -> list[Performance]:
    """Of the deliveries that have ended. One that was stopped counts only if it was failing or late."""
    state, started, settled = col(Delivery.state), col(Delivery.started_at), col(Delivery.settled_at)
    mode, channel = col(IncidentRow.mode), col(Delivery.channel)
    # The first release marked a relay whose backup had started, and a later message then closed it as canceled.
    failed = or_(state == State.FAILED, and_(state == State.CANCELLED, col(Delivery.stopped) == State.FAILED))
    if engine.database.sqlite:
        took: ColumnElement[Any] = (func.julianday(settled) - func.julianday(started)) * 86400
    else:
        took = cast(extract("epoch", settled - started), Float)
    among = select(mode, channel).join(Delivery, col(Delivery.incident_id) == IncidentRow.id)
    among = among.where(*_opened(engine, since, until))
    outcomes = (state == State.DELIVERED, failed, state == State.UNKNOWN)
    counts = among.add_columns(*(func.count(case((outcome, 1))) for outcome in outcomes)).group_by(mode, channel)
    ranked = among.where(state == State.DELIVERED, started.is_not(None), settled.is_not(None)).add_columns(
        took.label("took"),
        func.row_number().over(partition_by=(mode, channel), order_by=took).label("place"),
        func.count().over(partition_by=(mode, channel)).label("size"),
    )
    each = ranked.subquery().c
    middle = case(((2 * each.place).between(each.size, each.size + 2), each.took))
    timing = select(each.mode, each.channel, func.avg(middle), func.max(each.took)).group_by(each.mode, each.channel)
    with engine.database.read() as session:
        run = session.connection().execute
        times = {(row[0], row[1]): (round(row[2], 3), round(row[3], 3)) for row in run(timing)}
        overtaken = Counter[tuple[Mode, str]]()
        with passing_over(session, "incidents"):
            overtaken = _overtaken(session, _opened(engine, since, until))
        tallies = [(of, name, good, bad + overtaken[of, name], unknown) for of, name, good, bad, unknown in run(counts)]
        found = [
            Performance(
                *(of, name, channel_title(engine.playbook, name), good, bad, unknown),
                good / (good + bad + unknown),
                *times.get((of, name), (None, None)),
            )
            for of, name, good, bad, unknown in tallies
            if good + bad + unknown
        ]
    return sorted(found, key=lambda item: (item.success_rate, item.title))


def statistics_tables(found: Sequence[Performance]) -> dict[Mode, Table]:
    """Live first, and never mixed with practice."""
    head = ("Channel", "Success", "Delivered", "Failed", "Unknown", "Median", "Slowest")
    rows: dict[Mode, list[Row]] = {mode: [] for mode in (Mode.LIVE, Mode.LAB, Mode.DRILL)}
    for item in found:
        # Rounded down, so that one failure among thousands never shows as 100%.
        rate = f"{1000 * item.delivered // (item.delivered + item.failed + item.unknown) / 10:g}%"
        counts = (f"{number:,}" for number in (item.delivered, item.failed, item.unknown))
        cells = (item.title, rate, *counts, span(item.median), span(item.slowest))
        rows[item.mode].append(Row(cells, bad=item.success_rate < 0.95))
    return {mode: Table(f"{mode.capitalize()} incidents", head, (3, *[1] * 6), rows[mode]) for mode in rows}


def _overtaken(session: Session, opened: Sequence[ColumnElement[bool]]) -> Counter[tuple[Mode, str]]:
    """Routes go on until expiry, so one that never worked is often stopped by something else before it can fail."""
    failing = and_(~col(Delivery.relay), col(Delivery.attempts) > 1)
    facts = (IncidentRow.mode, Delivery.channel, Delivery.id, Delivery.media, Goal.medium, Goal.rung, Goal.ladder)
    query = (
        select(*map(col, facts), failing.label("failing"))
        .join(Delivery, col(Delivery.incident_id) == IncidentRow.id)
        .join(Goal, col(Goal.message_id) == Delivery.message_id)
        .where(col(Delivery.state) == State.CANCELLED, col(Delivery.started_at).is_not(None))
        .where(col(Delivery.stopped).is_distinct_from(State.FAILED), or_(col(Goal.rung) > 0, failing), *opened)
    )
    lanes = {
        row.id: (row.mode, row.channel)
        for row in session.connection().execute(query)
        if row.failing
        or (row.medium in row.media and any(row.channel in r["channels"] for r in row.ladder[: row.rung]))
    }
    return Counter(lanes.values())


def _opened(engine: Engine, since: str, until: str) -> list[ColumnElement[bool]]:
    zone, opened = engine.playbook.zone, col(IncidentRow.opened_at)
    after = [opened >= midnight(day_in(since, "since"), zone)] if since else []
    return after + ([opened < midnight(day_in(until, "until") + timedelta(days=1), zone)] if until else [])


def _mentions(engine: Engine, word: str) -> ColumnElement[bool]:
    def within(*columns: Any) -> ColumnElement[bool]:
        return or_(*(column.icontains(word, autoescape=True) for column in columns))

    typed = (col(MessageRow.form)[path].as_string() for path in _FORM_FIELDS)
    names = (col(MessageRow.author), col(MessageRow.approved_by))
    in_form = within(*typed)
    if engine.database.sqlite:
        # Only there can a form be broken JSON, which would fail the whole search.
        in_form = case((func.json_valid(col(MessageRow.form)) == 1, in_form), else_=False)
    messages = select(col(MessageRow.incident_id)).where(or_(within(*names), in_form))
    return or_(within(col(IncidentRow.id), col(IncidentRow.title)), col(IncidentRow.id).in_(messages))


def _described(engine: Engine, session: Session, rows: Sequence[IncidentRow]) -> list[Found]:
    ids, run = [row.id for row in rows], session.connection().execute
    sent = select(col(MessageRow.incident_id)).where(col(MessageRow.incident_id).in_(ids))
    messages = Counter(run(sent.where(col(MessageRow.status) == Status.APPROVED)).scalars())
    signing = select(col(Event.chain_id)).where(col(Event.chain_id).in_(ids), col(Event.kind) == Added.SIGN_OFF)
    signed = set(run(signing).scalars())
    goals = select_rows(Goal, MessageRow).join(MessageRow, col(MessageRow.id) == Goal.message_id)
    goals = goals.where(
        col(Goal.incident_id).in_(ids), col(Goal.reach) != Reach.FULL, col(Goal.status) != Progress.OPEN
    )
    unreached, in_part = defaultdict(list), defaultdict(list)
    for goal, message in readable_rows(session, "incidents", goals.order_by(col(Goal.message_id), col(Goal.medium))):
        if goal.reach is Reach.PARTIAL:
            in_part[goal.incident_id].append(goal.medium)
            continue
        needless = False
        with passing_over(session, "messages"):
            needless = is_needless(session, engine.playbook, message, goal)
        if not needless:
            unreached[goal.incident_id].append(goal.medium)
    return [
        Found(
            **row.model_dump(include={"id", "title", "mode", "opened_at", "opened_by", "ended"}),
            messages=messages[row.id],
            unreached=in_order(unreached[row.id]),
            signed_off=row.id in signed,
            in_part=in_order(in_part[row.id]),
        )
        for row in rows
    ]

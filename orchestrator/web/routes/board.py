"""The home page, each incident's board and timeline, and the stream that tells a board to look again."""

import asyncio
import time
from collections.abc import AsyncIterator
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import select
from starlette.concurrency import run_in_threadpool

from orchestrator.access.approving import may_override
from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import actions, restores
from orchestrator.engine.change import found, incident_of
from orchestrator.engine.core import Engine
from orchestrator.engine.people import counted
from orchestrator.store.tables import Event, IncidentRow, MessageRow, Status
from orchestrator.store.timeline import SITE
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.middleware import identify
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Reader, TheEngine
from orchestrator.web.views import drill, incidents
from orchestrator.web.views.board import board_of
from orchestrator.web.views.cards import cards_of, confirmed_of
from orchestrator.web.views.loose_ends import site_restored
from orchestrator.web.views.verdict import verdict_of
from orchestrator.web.views.watch import latest_calls
from workflows.vocabulary import Medium, Mode

router, api = APIRouter(), APIRouter(tags=["incidents"])
offer = offering(router, api)

LOOK_EVERY = 0.3
BEAT_EVERY = 4
"""Seconds. A page that hears nothing for three beats says that it has lost its connection."""
TIMELINE_PAGE = 100
Before = Annotated[int | None, Query(ge=1, le=2**31 - 1, description="An event's number.")]


@router.get("/")
def home(request: Request, engine: TheEngine, who: Reader, before: str = "") -> Response:
    lists = list_incidents(engine, who, before)
    return page(request, "home.html", **lists, before=before, size=incidents.PAGE, modes=list(engine.outlets_by_mode))


@api.get("/incidents")
def list_incidents(engine: TheEngine, who: Reader, before: str = "") -> dict[str, Any]:
    """`launched` is paged, newest first: give the id of its last incident as `before`.

    `in_force` keeps an incident that has ended while its last message is going out: see its `standing`.
    """
    with engine.database.read() as session:
        return {
            "awaiting_approval": incidents.pending(session, Status.SUBMITTED),
            "drafts": incidents.pending(session, Status.DRAFT),
            "in_force": incidents.in_force(session, engine.clock()),
            "launched": incidents.launched(session, engine.clock(), before),
            "restored": site_restored(session),
        }


@router.get("/incidents/{incident_id}")
def board_page(request: Request, engine: TheEngine, who: Reader, incident_id: str, message: str = "") -> Response:
    with engine.database.read() as session:
        if found(session.get(IncidentRow, incident_id), incident_id).latest_id is None:
            return go_to(f"/messages/{session.exec(select(MessageRow.id).filter_by(incident_id=incident_id)).first()}")
    board = board_of(engine, incident_id, message)
    with engine.database.read() as session:
        people = counted(session, board.row.id)
        calls = latest_calls(session, incident_id)
    trains = board.incident.mode is Mode.DRILL and who.can(Scope.OPERATE)
    return page(
        request,
        "board.html",
        mode=board.incident.mode,
        zone=ZoneInfo(board.message.timezone),
        board=board,
        verdict=verdict_of(board, engine.clock()),
        cards=cards_of(board, engine.clock()),
        confirmed=confirmed_of(board),
        people=people and people.area,
        calls=calls,
        overrides=may_override(who, board.row, engine.playbook.approval),
        panel=drill.panel_of(engine, board.incident.opened_at) if trains else None,
        faults=drill.FAULTS,
        site=engine.site,
    )


@api.get("/incidents/{incident_id}")
def read_board(engine: TheEngine, who: Reader, incident_id: str, message: str = "") -> dict[str, Any]:
    """The board: each medium as of the latest message that it is to carry, or only the `message` named.

    A large channel lists only what needs attention.
    """
    return board_of(engine, incident_id, message).as_json()


@router.get("/incidents/{incident_id}/timeline")
def timeline_page(
    request: Request, engine: TheEngine, who: Reader, incident_id: str, before: Before = None
) -> Response:
    with engine.database.read() as session:
        incident = found(session.get(IncidentRow, incident_id), incident_id)
    events = read_timeline(engine, who, incident_id, before)
    return page(request, "timeline.html", mode=incident.mode, incident=incident, events=events)


@api.get("/incidents/{incident_id}/timeline")
def read_timeline(engine: TheEngine, who: Reader, incident_id: str, before: Before = None) -> list[Event]:
    """Newest first, a hundred to a page."""
    with engine.database.read() as session:
        found(session.get(IncidentRow, incident_id), incident_id)
        return incidents.events_before(session, incident_id, before, TIMELINE_PAGE)


@router.get("/incidents/{incident_id}/changes")
@api.get("/incidents/{incident_id}/changes")
def changes(request: Request, engine: TheEngine, who: Reader, incident_id: str) -> Response:
    """Server-sent events. Each is the timeline's length, sent when it grows and every few seconds besides."""
    with engine.database.read() as session:
        found(session.get(IncidentRow, incident_id), incident_id)
    stream = _lengths(request, engine, incident_id)
    return StreamingResponse(stream, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


async def _lengths(request: Request, engine: Engine, incident_id: str) -> AsyncIterator[str]:
    def look(beat: bool) -> int | None:
        if beat and identify(engine, request) is None:
            return None
        try:
            with engine.database.read() as session:
                return incidents.length_of(session, incident_id)
        except SQLAlchemyError:
            return None

    told, told_at = None, time.monotonic()
    while not request.app.state.closing.is_set():
        beat = time.monotonic() - told_at > BEAT_EVERY
        if (length := await run_in_threadpool(look, beat)) is None:
            return
        if beat or length != told:
            told, told_at = length, time.monotonic() if beat else told_at
            yield f"retry: 1000\ndata: {length}\n\n"
        await asyncio.sleep(LOOK_EVERY)


@offer("/incidents/{id}/notes", Scope.OPERATE)
class AddNote(Command):
    """Put a note on the timeline."""

    text: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        with engine.database.read() as session:
            found(session.get(IncidentRow, key), key)
        actions.add_note(engine, key, who.name, self.text)
        return Done(f"/incidents/{key}")


@offer("/incidents/{id}/restore-checked", Scope.OPERATE)
class MarkRestoreChecked(Command):
    """After a restore: someone has found out that no later message is missing from this incident."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        with engine.database.read() as session:
            found(session.get(IncidentRow, key), key)
        restores.mark_checked(engine, key, who.name)
        return Done(f"/incidents/{key}")


@offer("/restore-checked", Scope.OPERATE)
class MarkSiteChecked(Command):
    """After a restore: someone has found out that no whole warning is missing."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        restores.mark_checked(engine, SITE, who.name)
        return Done("/")


@offer("/messages/{id}/backup", Scope.OPERATE)
class StartBackup(Command):
    """Do not wait for the deadline. With `rung`, the one that the media are on now, a repeat skips no further."""

    media: tuple[Medium, ...]
    rung: int | None = None

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        actions.start_backup(engine, key, self.media, who.name, self.rung)
        return Done(f"/incidents/{incident_of(engine, MessageRow, key)}")

"""The review for programs."""

from dataclasses import asdict
from typing import Any

from fastapi import APIRouter, Response

from orchestrator.review.analysis import remarks
from orchestrator.review.history import across, weekly_log
from orchestrator.review.integrity.verify import verify_database
from orchestrator.web.permissions import Reader, Reviewer, TheEngine
from orchestrator.web.routes.review import exported
from workflows.vocabulary import Frozen

api = APIRouter(tags=["review"])

REVIEW = "/incidents/{incident_id}/review"
RECORDED = {"recorded": True}


class ReviewNote(Frozen):
    text: str


class CorrectiveAction(Frozen):
    text: str
    owner: str
    due: str
    finding: str = ""


class ActionDone(Frozen):
    note: str = ""


class Correction(Frozen):
    event: int
    text: str


class RequestTime(Frozen):
    at: str
    source: str
    message: int = 1


class SignOff(Frozen):
    role: str
    seen: int
    """`integrity.length` of the review that was read."""


class LogSignature(Frozen):
    week: str
    digest: str
    note: str = ""


api.add_api_route(REVIEW + "/exports/{kind}", exported, summary="Export an incident's review")


@api.get(REVIEW)
def read_review(engine: TheEngine, who: Reader, incident_id: str) -> Response:
    """The figures, findings, texts and timeline. Lengths of time are in seconds."""
    return Response(exported(engine, who, incident_id, "json").body, media_type="application/json")


@api.get(REVIEW + "/verify")
def verify_timeline(engine: TheEngine, who: Reader, incident_id: str) -> dict[str, Any]:
    (verdict,) = verify_database(engine, incident_id)
    return asdict(verdict) | {
        "ok": verdict.ok,
        "first_bad_event": verdict.first_bad,
        "public_key": engine.keys.public_key,
    }


@api.post(REVIEW + "/notes", status_code=201)
def add_review_note(engine: TheEngine, who: Reviewer, incident_id: str, body: ReviewNote) -> dict[str, bool]:
    remarks.add_note(engine, incident_id, who.name, body.text)
    return RECORDED


@api.post(REVIEW + "/actions", status_code=201)
def add_corrective_action(
    engine: TheEngine, who: Reviewer, incident_id: str, body: CorrectiveAction
) -> dict[str, bool]:
    remarks.add_action(engine, incident_id, who.name, body.text, body.owner, body.due, body.finding)
    return RECORDED


@api.post(REVIEW + "/actions/{action}/done")
def close_corrective_action(
    engine: TheEngine, who: Reviewer, incident_id: str, action: int, body: ActionDone
) -> dict[str, bool]:
    """`action` is the action's `event`."""
    remarks.close_action(engine, incident_id, who.name, action, body.note)
    return RECORDED


@api.post(REVIEW + "/corrections", status_code=201)
def add_correction(engine: TheEngine, who: Reviewer, incident_id: str, body: Correction) -> dict[str, bool]:
    remarks.correct(engine, incident_id, who.name, body.event, body.text)
    return RECORDED


@api.post(REVIEW + "/request-time", status_code=201)
def enter_request_time(engine: TheEngine, who: Reviewer, incident_id: str, body: RequestTime) -> dict[str, bool]:
    remarks.enter_request_time(engine, incident_id, who.name, body.at, body.source, body.message)
    return RECORDED


@api.post(REVIEW + "/sign-off", status_code=201)
def sign_off_review(engine: TheEngine, who: Reviewer, incident_id: str, body: SignOff) -> dict[str, bool]:
    remarks.sign_off(engine, incident_id, who.name, body.role, body.seen)
    return RECORDED


@api.get("/review/incidents")
def search_incidents(
    engine: TheEngine, who: Reader, q: str = "", mode: str = "", since: str = "", until: str = "", page: int = 1
) -> across.Results:
    return across.search(engine, q, mode, since, until, page)


@api.get("/review/channels")
def channel_statistics(engine: TheEngine, who: Reader, since: str = "", until: str = "") -> list[across.Performance]:
    return across.statistics(engine, since, until)


@api.get("/review/log")
def read_weekly_log(engine: TheEngine, who: Reader, week: str = "") -> dict[str, Any]:
    """`week` is any day in it. Left out, it is this week."""
    (chosen,) = weekly_log.weeks(engine, weekly_log.sunday_of(engine, week))
    return asdict(chosen) | {"digest": chosen.digest, "status": chosen.status}


@api.post("/review/log", status_code=201)
def sign_weekly_log(engine: TheEngine, who: Reviewer, body: LogSignature) -> dict[str, bool]:
    weekly_log.sign_week(engine, weekly_log.sunday_of(engine, body.week), who.name, body.digest, body.note)
    return RECORDED

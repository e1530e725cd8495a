"""One incident's review: its page, its exports, and what reviewers add."""

from collections.abc import Callable
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Form, Request, Response

from orchestrator.engine.core import Engine
from orchestrator.review.analysis import remarks
from orchestrator.review.analysis.record import read_record
from orchestrator.review.analysis.setbacks import is_setback
from orchestrator.review.analysis.summary import Review, bottom_line, headlines, people_line, review_of, story
from orchestrator.review.display.area_map import describe, new_areas
from orchestrator.review.display.chart import chart
from orchestrator.review.display.overview import overview_of
from orchestrator.review.display.swim_lanes import lane_table, lanes_of, unused
from orchestrator.review.display.tables import brief_words, wordings_of
from orchestrator.review.documents.exports import EXPORTS, export
from orchestrator.review.formatting import cited, count, day
from orchestrator.review.history.browse import SHOWN, Filter, browse
from orchestrator.web.errors import status_of
from orchestrator.web.pages import download, go_to, page
from orchestrator.web.permissions import Reader, Reviewer, TheEngine
from workflows.problems import Refusal, refusal

router = APIRouter(prefix="/incidents/{incident_id}/review")

Typed = Annotated[str, Form()]
Number = Annotated[int, Form()]


@router.get("")
def review_page(
    request: Request,
    engine: TheEngine,
    who: Reader,
    incident_id: str,
    asked: Annotated[Filter, Depends()],
    utc: bool = False,
) -> Response:
    return _page(request, engine, incident_id, asked, utc=utc)


@router.get("/exports/{kind}")
def exported(engine: TheEngine, who: Reader, incident_id: str, kind: str, utc: bool = False) -> Response:
    """`kind` is `pdf`, `ics-214`, `csv`, `deliveries`, `json` or `bundle`."""
    if kind not in EXPORTS:
        raise refusal("not-found", "kind", f"There is no such export. Use one of: {', '.join(EXPORTS)}.")
    content = export(engine, incident_id, [kind], utc=utc)[kind]
    return download(content, EXPORTS[kind].media_type, f"{incident_id}-{EXPORTS[kind].file}")


@router.post("/notes")
def add_note(request: Request, who: Reviewer, incident_id: str, text: Typed = "") -> Response:
    return _add(request, incident_id, who.name, "notes", remarks.add_note, text=text)


@router.post("/actions")
def add_action(
    request: Request,
    who: Reviewer,
    incident_id: str,
    text: Typed = "",
    owner: Typed = "",
    due: Typed = "",
    finding: Typed = "",
) -> Response:
    return _add(
        request, incident_id, who.name, "actions", remarks.add_action, text=text, owner=owner, due=due, finding=finding
    )


@router.post("/actions/{action}/done")
def close_action(request: Request, who: Reviewer, incident_id: str, action: int, note: Typed = "") -> Response:
    return _add(request, incident_id, who.name, "plan", remarks.close_action, action=action, note=note)


@router.post("/corrections")
def correct(request: Request, who: Reviewer, incident_id: str, event: Number = 0, text: Typed = "") -> Response:
    return _add(request, incident_id, who.name, "corrections", remarks.correct, event=event, text=text)


@router.post("/request-time")
def enter_request_time(
    request: Request, who: Reviewer, incident_id: str, at: Typed = "", source: Typed = "", message: Number = 1
) -> Response:
    return _add(
        request,
        incident_id,
        who.name,
        "request-time",
        remarks.enter_request_time,
        at=at,
        source=source,
        message=message,
    )


@router.post("/sign-off")
def sign_off(request: Request, who: Reviewer, incident_id: str, role: Typed = "", seen: Number = 0) -> Response:
    return _add(request, incident_id, who.name, "sign-off", remarks.sign_off, role=role, seen=seen)


def _add(request: Request, incident_id: str, by: str, form: str, act: Callable[..., None], **typed: Any) -> Response:
    """A refusal shows the page again, with what was typed still in its form."""
    engine = request.app.state.engine
    try:
        act(engine, incident_id, by, **typed)
    except Refusal as refused:
        return _page(request, engine, incident_id, Filter(), refused=refused, typed={form: typed})
    place = {"actions": "plan", "corrections": "notes", "request-time": "notes"}.get(form, form)
    return go_to(f"/incidents/{quote(incident_id)}/review#{place}")


def _page(
    request: Request,
    engine: Engine,
    incident_id: str,
    asked: Filter,
    *,
    utc: bool = False,
    refused: Refusal | None = None,
    typed: dict[str, dict[str, Any]] | None = None,
) -> Response:
    review = review_of(read_record(engine, incident_id), utc=utc)
    warnings = [sent for sent in review.record.sent if sent.message.warns]
    here = f"/incidents/{review.record.incident.id}/review"

    def address(**changes: object) -> str:
        query = asked.model_dump(exclude_defaults=True) | {"utc": int(utc)} | changes
        return f"{here}?{urlencode({key: value for key, value in query.items() if value})}".rstrip("?")

    return page(
        request,
        "review/incident.html",
        status_of(refused) if refused else 200,
        mode=review.record.incident.mode,
        review=review,
        wall=review.wall,
        utc=utc,
        here=here,
        address=address,
        bottom_line=bottom_line(review),
        overview=overview_of(review) if review.figures else [],
        headlines=headlines(review),
        story=story(review),
        brief=brief_words(review),
        people=people_line(review),
        areas=[(sent, describe(sent.message.area)) for sent in new_areas(warnings)],
        messages=_messages(review),
        exports=EXPORTS,
        asked=asked,
        browsing=bool(request.query_params.keys() & Filter.model_fields.keys()),
        shown=SHOWN,
        listing=browse(review, asked),
        channels={course.channel: course.title for sent in review.record.sent for course in sent.courses},
        problems=refused.problems if refused else [],
        typed=typed or {},
        is_setback=is_setback,
        cited=cited,
        count=count,
        day=day,
    )


def _messages(review: Review) -> list[dict[str, Any]]:
    return [
        {
            "sent": sent,
            "figures": figures,
            "chart": chart(review, figures, lanes := lanes_of(review, sent, figures), 900),
            "narrow_chart": chart(review, figures, lanes, 340),
            "lanes": lane_table(review, lanes),
            "unused": unused(sent),
            "wordings": wordings_of(sent),
        }
        for sent, figures in review.messages
    ]

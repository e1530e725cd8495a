"""Where another office confirms a request, with its link and no account. Opening the link changes nothing.

Whoever is forwarded the email has the link, so it can only answer the request, or release the draft as approved.
"""

from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Form, Request, Response
from sqlmodel import col, select

from channels.relays.press import Press
from orchestrator.engine import actions
from orchestrator.engine.core import Engine
from orchestrator.engine.withheld import Withheld
from orchestrator.store.tables import Chain, Delivery
from orchestrator.web.errors import status_of
from orchestrator.web.pages import download, go_to, page
from orchestrator.web.permissions import TheEngine
from orchestrator.web.views.deliveries import Detail, detail_of
from orchestrator.web.views.offices import office_page, sheet_for
from orchestrator.web.views.releases import is_release, preview_of, what_went
from workflows.problems import Refusal, refusal
from workflows.vocabulary import Frozen

public = APIRouter()

LONGEST_NAME = 100


class Reply(Frozen):
    do: str = "confirm"
    name: str = ""
    steps: tuple[str, ...] = ()
    reason: str = ""
    text: str = ""


@public.api_route("/relay/{token}", methods=["GET", "HEAD"])
def relay_page(request: Request, engine: TheEngine, token: str, recorded: bool = False) -> Response:
    delivery_id = engine.links.delivery_of(token, engine.clock())
    # A thousand partners may have this page open.
    if (seen := request.headers.get("x-refresh")) and seen == _edition(engine, delivery_id):
        return Response(status_code=204)
    return _page(request, engine, delivery_id, Reply(), recorded=recorded)


@public.get("/relay/{token}/sheet.pdf")
def relay_sheet(engine: TheEngine, token: str) -> Response:
    """Never with the authentication code, and never of a request that no longer stands."""
    detail = detail_of(engine, engine.links.delivery_of(token, engine.clock()))
    if _is_stopped(engine, detail) or (sheet := sheet_for(engine, detail)) is None:
        return go_to(f"/relay/{token}")
    return download(sheet, "application/pdf", f"{detail.line.delivery.id}.pdf", inline=True)


@public.post("/relay/{token}")
def relay_reply(request: Request, engine: TheEngine, token: str, reply: Annotated[Reply, Form()]) -> Response:
    delivery_id = engine.links.delivery_of(token, engine.clock())
    try:
        _act(engine, delivery_id, reply)
    except Refusal as refused:
        return _page(request, engine, delivery_id, reply, refused)
    return go_to(f"/relay/{token}?recorded=1")


def _act(engine: Engine, delivery_id: str, reply: Reply) -> None:
    name = " ".join(reply.name.split())
    if not name or len(name) > LONGEST_NAME or not name.isprintable():
        raise refusal("required", "name", f"Give your name, in at most {LONGEST_NAME} characters.")
    with engine.database.read() as session:
        name = Withheld(session, engine.keys).out_of(name)
    # No account can have this name, so nobody can sign as one of the staff.
    by = f"{name} (by link)"
    if reply.do == "refuse":
        if not detail_of(engine, delivery_id).line.current:
            raise refusal("state", "delivery", "This is confirmed, or no longer asked for. Call the duty officer.")
        actions.report_refused(engine, delivery_id, by, reply.reason, by_link=True)
    elif reply.do == "release":
        _release(engine, detail_of(engine, delivery_id), by, reply.text)
    elif reply.steps:
        actions.confirm(engine, delivery_id, by, reply.steps, by_link=True)
    else:
        raise refusal("required", "steps", "Check the box beside each thing that you have done.")


def _release(engine: Engine, detail: Detail, by: str, text: str) -> None:
    if not detail.line.press_draft:
        raise refusal("state", "delivery", "This cannot be released: it has gone, or is paused or replaced.")
    if Press.is_edit(detail.line.rendering, text):
        said = "Nothing was sent. A link releases only the approved draft. To change its words, sign in to Tocsin."
        raise refusal("forbidden", "text", said)
    actions.release_press(engine, detail.line.delivery.id, by, "", by_link=True)


def _edition(engine: Engine, delivery_id: str) -> str:
    """Every change to an incident lengthens its timeline. The minute is for what only the clock changes."""
    query = select(Chain.length).join(Delivery, col(Delivery.incident_id) == Chain.id).where(Delivery.id == delivery_id)
    with engine.database.read() as session:
        return f"{session.exec(query).first()}-{engine.clock().timestamp() // 60:.0f}"


def _is_stopped(engine: Engine, detail: Detail) -> bool:
    line, expired = detail.line, (detail.row.expires_at or engine.clock()) <= engine.clock()
    return not line.current and bool(line.asked.withdrawn or not line.delivery.media or line.asked.replaced or expired)


def _page(
    request: Request,
    engine: Engine,
    delivery_id: str,
    reply: Reply,
    refused: Refusal | None = None,
    recorded: bool = False,
) -> Response:
    seen, detail = _edition(engine, delivery_id), detail_of(engine, delivery_id)
    office, press = office_page(engine, detail), is_release(detail)
    went = what_went(engine, detail) if press else None
    return page(
        request,
        "public/relay.html",
        status_of(refused) if refused else 200,
        who=None,
        mode=detail.incident.mode,
        zone=ZoneInfo(office.message.timezone),
        detail=detail,
        office=office,
        seen=seen,
        # Once its release has gone, nothing more is wanted of an office, and that is no order to stop.
        stopped=_is_stopped(engine, detail) and (went is None or detail.line.asked.replaced),
        press=press,
        preview=preview_of(engine, detail) if press else None,
        went=went,
        console_url=(engine.site.console_url or "").rstrip("/"),
        reply=reply,
        problems=refused.problems if refused else [],
        recorded=recorded,
    )

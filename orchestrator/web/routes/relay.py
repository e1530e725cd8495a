"""Where another office confirms a request, with its link and no account. Opening the link changes nothing."""

from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Form, Request, Response

from orchestrator.engine import actions
from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.web.errors import status_of
from orchestrator.web.form.editing import load
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import TheEngine
from orchestrator.web.routes.deliveries import release_press
from orchestrator.web.views.deliveries import detail_of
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
    return _page(request, engine, engine.links.delivery_of(token, engine.clock()), Reply(), recorded=recorded)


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
    # No account can have this name, so nobody can sign as one of the staff.
    by = f"{name} (by link)"
    if reply.do == "refuse":
        actions.report_refused(engine, delivery_id, by, reply.reason)
    elif reply.do == "release":
        release_press(engine, delivery_id, by, reply.text)
    elif reply.steps:
        actions.confirm(engine, delivery_id, by, reply.steps, by_link=True)
    else:
        raise refusal("required", "steps", "Tick what you have done.")


def _page(
    request: Request,
    engine: Engine,
    delivery_id: str,
    reply: Reply,
    refused: Refusal | None = None,
    recorded: bool = False,
) -> Response:
    detail = detail_of(engine, delivery_id)
    message = message_of(detail.row)
    latest = load(engine, detail.incident.latest_id or detail.row.id).row
    return page(
        request,
        "public/relay.html",
        status_of(refused) if refused else 200,
        who=None,
        mode=detail.incident.mode,
        zone=ZoneInfo(message.timezone),
        detail=detail,
        message=message,
        latest=message_of(latest),
        reply=reply,
        problems=refused.problems if refused else [],
        recorded=recorded,
    )

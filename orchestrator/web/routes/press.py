"""The news release's page. An edit is previewed before it goes, and takes a signed-in account."""

from typing import Annotated, Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Form, Request, Response

from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import actions
from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.web.errors import status_of
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Reader, TheEngine, needs
from orchestrator.web.views.deliveries import Detail, detail_of
from orchestrator.web.views.releases import Release, is_release, preview_of, what_went
from workflows.problems import Refusal, refusal
from workflows.vocabulary import Frozen

router, api = APIRouter(), APIRouter(tags=["deliveries"])

Releaser = Annotated[Caller, needs(Scope.PRESS)]
Typed = Annotated[str, Form()]
PATH = "/deliveries/{delivery_id}/release"


class Edit(Frozen):
    text: str = ""
    send: bool = False
    keep_notes: bool = False


@router.get(PATH)
def release_page(request: Request, engine: TheEngine, who: Reader, delivery_id: str) -> Response:
    return _page(request, engine, _detail(engine, delivery_id))


@router.post(PATH)
def release_form(
    request: Request,
    engine: TheEngine,
    who: Releaser,
    delivery_id: str,
    text: Typed = "",
    previewed: Typed = "",
    do: Typed = "preview",
    keep_notes: Annotated[bool, Form()] = False,
) -> Response:
    detail, text = _detail(engine, delivery_id), text.replace("\r\n", "\n")
    try:
        if not text.strip():
            raise refusal("required", "text", "The release was empty, so here is the approved draft again.")
        _previewed(engine, detail, text)
        unseen = text.split() != previewed.split()
        if do != "send" or unseen:
            return _page(request, engine, detail, text, unseen=unseen and do == "send")
        actions.release_press(engine, delivery_id, who.name, text, keep_notes=keep_notes)
    except Refusal as refused:
        return _page(request, engine, detail, text.strip(), refused)
    return go_to(f"/deliveries/{detail.line.delivery.id}/release")


@api.post(PATH)
def preview_or_release(engine: TheEngine, who: Releaser, delivery_id: str, edit: Edit) -> dict[str, Any]:
    """The news release as it would go, with its recipients. With `send`, it goes.

    `notes` look like notes to oneself, and stop it unless `keep_notes` is given.

    Scope: `press`.
    """
    release = _previewed(engine, _detail(engine, delivery_id), edit.text)
    if edit.send:
        actions.release_press(engine, delivery_id, who.name, edit.text, keep_notes=edit.keep_notes)
    return {name: getattr(release, name) for name in ("subject", "text", "recipients", "edited", "notes")}


def _detail(engine: Engine, delivery_id: str) -> Detail:
    if not is_release(detail := detail_of(engine, delivery_id)):
        raise refusal("not-found", "delivery", "This is not a news release.")
    return detail


def _previewed(engine: Engine, detail: Detail, text: str) -> Release:
    if (release := preview_of(engine, detail, text)) is None:
        said = "Nothing was sent. This release has gone already, or is paused or replaced, or there is no media list."
        raise refusal("state", "delivery", said)
    return release


def _page(
    request: Request,
    engine: Engine,
    detail: Detail,
    text: str = "",
    refused: Refusal | None = None,
    unseen: bool = False,
) -> Response:
    try:
        preview, shown = preview_of(engine, detail, text), text or detail.line.press_draft
    except Refusal:
        # The edit cannot be read, and `refused` says why. It stays in its box, beside the draft.
        preview, shown = preview_of(engine, detail), detail.line.press_draft
    return page(
        request,
        "release.html",
        status_of(refused) if refused else 200,
        mode=detail.incident.mode,
        zone=ZoneInfo(message_of(detail.row).timezone),
        detail=detail,
        preview=preview,
        previewed=shown,
        went=what_went(engine, detail),
        text=text,
        unseen=unseen,
        problems=refused.problems if refused else [],
    )

"""“Change this warning”: one page that asks what has changed, and opens the right follow-up."""

from typing import Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Request, Response

from orchestrator.engine import drafts
from orchestrator.web.commands import Done, answer
from orchestrator.web.form import changes, editing
from orchestrator.web.form.fields import typed
from orchestrator.web.form.plain import plain_words
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Drafter, Posted, TheEngine
from orchestrator.web.routes.follow_ups import OpenFollowUp
from workflows.problems import Refusal, refusal
from workflows.prose import capitalized
from workflows.reading.documents import validate

router = APIRouter()


@router.get("/incidents/{incident_id}/change")
def change_page(request: Request, engine: TheEngine, who: Drafter, incident_id: str) -> Response:
    possible = changes.changes_of(engine, incident_id)
    if possible is None:
        return go_to(f"/incidents/{incident_id}")
    zone = ZoneInfo(possible.warning.timezone)
    return page(request, "change.html", mode=possible.incident.mode, zone=zone, changes=possible)


@router.post("/incidents/{incident_id}/change")
def begin_change(request: Request, engine: TheEngine, who: Drafter, incident_id: str, posted: Posted) -> Response:
    """It only opens a draft. Nothing is sent until that is submitted and approved."""
    try:
        asked, lands_on = _asked(posted)
        opened = validate(OpenFollowUp, asked).run(engine, who, incident_id)
    except Refusal as refused:
        plain = (one.model_copy(update={"message": plain_words(one.message, one.field)}) for one in refused.problems)
        raise Refusal(*plain) from None
    draft = editing.load(engine, opened.data["id"])
    if typed(posted, "what") == "news":
        news = {tag: _sentence(words) for tag in ("en", "es") if (words := typed(posted, f"news.{tag}"))}
        drafts.save_draft(engine, draft.row.id, changes.with_news(engine, draft.row, news), who.name)
    elif draft.incident.id == incident_id:
        draft.sheet.saved_from = changes.UNTOUCHED
        editing.keep(engine, draft.sheet)
    if draft.incident.id == incident_id:
        changes.discard_untouched(engine, draft.row)
    return answer(request, Done(f"/drafts/{draft.row.id}{lands_on}"))


def _sentence(words: str) -> str:
    words = capitalized(" ".join(words.split()))
    return words if words.endswith((".", "!", "?")) else f"{words}."


def _asked(posted: Posted) -> tuple[dict[str, Any], str]:
    """The follow-up, and the part of its form to begin at."""
    match typed(posted, "what"):
        case "action" if template := typed(posted, "template"):
            return {"kind": "update", "template": template}, ""
        case "action":
            raise refusal("template", "template", "Choose what people must do now.")
        case "area":
            return {"kind": "update"}, "#area"
        case "time" if duration := typed(posted, "duration"):
            return {"kind": "update", "duration": duration}, "#duration"
        case "time":
            raise refusal("duration", "duration", "Choose how long it should last from now.")
        case "news" if typed(posted, "news.en"):
            return {"kind": "update"}, ""
        case "news":
            raise refusal("news", "news.en", "Write the news.")
        case "again" if reason := typed(posted, "sound_again"):
            return {"kind": "update", "sound_again": reason}, ""
        case "again":
            raise refusal("sound-again", "sound_again", "Say why people must hear it again.")
        case "lift" if zones := posted.getlist("zones"):
            return {"kind": "lift", "zones": zones}, ""
        case "lift":
            raise refusal("zone", "zones", "Check each zone where it is over.")
        case "all-clear" | "cancel" | "disregard" as kind:
            return {"kind": kind}, ""
    raise refusal("kind", "what", "Choose what has changed.")

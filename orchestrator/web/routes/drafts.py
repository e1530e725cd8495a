"""Drafts through the API, so that a dispatch system can open one. The body's `form` is an incident file."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Request, UploadFile
from pydantic import AfterValidator, Field

from channels.formats.cap.to_incident import import_alert
from orchestrator.engine import account_limits, drafts, people, starting
from orchestrator.store.access import Worksheet
from orchestrator.web.commands import content_of
from orchestrator.web.form import editing
from orchestrator.web.idempotency import key_of
from orchestrator.web.permissions import Drafter, Reader, TheEngine
from orchestrator.web.views import proposals
from workflows.problems import Refusal
from workflows.reading.shapes import read_shapes_with_notes
from workflows.vocabulary import Frozen, Mode
from workflows.wording.phrasebook import Phrasebook, bundled_phrasebook
from workflows.wording.templates import Template

api = APIRouter(tags=["drafts"])


def _storable(form: dict[str, Any]) -> dict[str, Any]:
    try:
        json.dumps(form, ensure_ascii=False, allow_nan=False).encode()
    except (ValueError, RecursionError):
        raise ValueError("It holds a broken character, a number that is not finite, or too deep a nesting") from None
    return form


IncidentFile = Annotated[dict[str, Any], AfterValidator(_storable)]


class Edit(Frozen):
    form: IncidentFile


class Start(Frozen):
    mode: Mode
    template: str = ""
    blanks: dict[str, Annotated[str, Field(max_length=1000)]] = Field(default_factory=dict)
    form: IncidentFile = Field(default_factory=dict, description="Its keys replace the template's.")

    def filled(self, book: Phrasebook | None = None) -> dict[str, Any]:
        return starting.first_form(self.template, self.blanks, self.form, book or bundled_phrasebook())


@api.get("/templates")
def list_templates(engine: TheEngine, who: Reader) -> list[Template]:
    """The templates whose event codes the playbook allows, and the notices that need none."""
    return starting.offered(_book(engine), engine.playbook.events.allowed)


@api.post("/preview")
def preview(engine: TheEngine, who: Drafter, start: Start) -> dict[str, Any]:
    """The problems, the plan, the people in the area and every rendering. Nothing is stored."""
    try:
        form = start.filled(_book(engine))
        proposal = drafts.preview(engine, form, start.mode)
    except Refusal as refused:
        return {"ok": False, "problems": refused.problems}
    beyond = account_limits.problems_for(engine, who.name, proposal.message)
    proposal = proposal.model_copy(update={"problems": (*beyond, *proposal.problems)})
    counted = people.count(engine, proposal, form)
    return {"ok": proposal.ok, "people": counted and counted.area.as_json()} | proposal.model_dump(mode="json")


@api.post("/incidents", status_code=201)
def open_incident(request: Request, engine: TheEngine, who: Drafter, start: Start) -> dict[str, Any]:
    """Open an incident with a draft of its alert. The draft need not be complete, and nothing is sent."""
    message_id = (key_of(engine, request) or drafts.new_id())[:32]
    form = start.filled(_book(engine))
    pasted = "" if "template" in form else start.template
    sheet = Worksheet(message_id=message_id, template=pasted, blanks=start.blanks if pasted else {})
    return _draft(engine, editing.start(engine, start.mode, form, who.name, sheet).id, who.name)


@api.put("/messages/{message_id}")
def save_draft(engine: TheEngine, who: Drafter, message_id: str, edit: Edit) -> dict[str, Any]:
    """Replace the draft's form. This voids a submission."""
    starting.refuse_as_is(edit.form, editing.load(engine, message_id).row.form)
    return _draft(engine, drafts.save_draft(engine, message_id, edit.form, who.name).id, who.name)


@api.post("/read/cap")
def read_cap(who: Drafter, file: UploadFile) -> dict[str, Any]:
    """A CAP alert as a `form`, with notes on what could not be carried over."""
    imported = import_alert(content_of(file))
    return {"form": imported.form, "notes": imported.notes}


@api.post("/read/map")
def read_map(who: Drafter, file: UploadFile) -> dict[str, Any]:
    """The areas of a GeoJSON, KML, KMZ or zipped shapefile, latitude first."""
    zones, notes = read_shapes_with_notes(content_of(file), file.filename or "")
    return {"zones": zones, "notes": [note.message for note in notes]}


def _book(engine: TheEngine) -> Phrasebook:
    with engine.database.read() as session:
        return drafts.phrasebook_for(engine, session)


def _draft(engine: TheEngine, message_id: str, by: str) -> dict[str, Any]:
    draft = editing.load(engine, message_id)
    seen = proposals.of_form(engine, draft.row.form, draft.incident, draft.row.kind)
    beyond = account_limits.problems_for(engine, by, seen.proposal.message) if seen.proposal and seen.placed else []
    return {
        "id": message_id,
        "incident_id": draft.incident.id,
        "status": draft.row.status,
        "location": f"/drafts/{message_id}",
        "form": draft.row.form,
        "problems": [*beyond, *seen.problems],
        "overlapping": [incident.id for incident in seen.overlapping],
    }

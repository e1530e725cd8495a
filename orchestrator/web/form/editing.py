"""Starting a draft and saving the form, with the templates and files that fill it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from starlette.datastructures import FormData

from channels.formats.cap.to_incident import import_alert
from orchestrator.engine import drafts
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.store.access import Worksheet
from orchestrator.store.tables import IncidentRow, MessageRow
from orchestrator.web.commands import content_of
from orchestrator.web.form.fields import blanks_from, ring_text, typed
from workflows.incident import language_of
from workflows.problems import refusal
from workflows.reading.shapes import read_shapes_with_notes
from workflows.vocabulary import Medium, Mode
from workflows.wording import templates
from workflows.wording.templates import Template

UNTEMPLATED = {
    "urgency": "Immediate",
    "severity": "Severe",
    "certainty": "Observed",
    "duration": "2h",
    "media": list(map(str, (Medium.WEA, Medium.SUBSCRIBERS, Medium.WEB, Medium.SOCIAL, Medium.PRESS))),
}
_KEPT_UNDER_A_NEW_TEMPLATE = ("area", "requested_by", "requested_at", "more_info", "source", "send_at", "onset")


@dataclass
class Draft:
    incident: IncidentRow
    row: MessageRow
    sheet: Worksheet

    @property
    def template(self) -> Template | None:
        return template_named(self.sheet.template) if self.sheet.template else None


def revision_of(form: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(form, sort_keys=True).encode()).hexdigest()[:16]


def template_named(key: str) -> Template:
    for template in templates.templates():
        if template.key == key:
            return template
    raise refusal("template", "template", f"There is no template `{key[:80]}`. Choose one from the list.")


def load(engine: Engine, message_id: str) -> Draft:
    with engine.database.read() as session:
        row = found(session.get(MessageRow, message_id), message_id)
        incident = found(session.get(IncidentRow, row.incident_id), row.incident_id)
        return Draft(incident, row, session.get(Worksheet, message_id) or Worksheet(message_id=message_id))


def start(engine: Engine, mode: Mode, form: Mapping[str, Any], by: str, sheet: Worksheet) -> MessageRow:
    """The worksheet's `message_id` is the draft's, so a second click opens the same draft."""
    row = drafts.open_incident(engine, mode, {"area": {}} | dict(form), by, sheet.message_id)
    draft = load(engine, row.id)
    if draft.incident.mode is not mode or draft.incident.opened_by != by:
        raise refusal("state", "id", "That id belongs to another draft. Reload the page, or use a new id.")
    if row.form == {"area": {}} | dict(form):
        keep(engine, sheet)
    return row


def keep(engine: Engine, sheet: Worksheet) -> None:
    with engine.database.write() as session:
        # Locked, so that two first saves do not both insert.
        session.get(MessageRow, sheet.message_id, with_for_update=True)
        session.merge(sheet)


def save(engine: Engine, draft: Draft, form: dict[str, Any], posted: FormData, by: str) -> None:
    """Refuses to write over what someone else saved since this page was opened."""
    current, page = revision_of(draft.row.form), typed(posted, "page")[:64]
    ours = current == typed(posted, "revision") or draft.sheet.saved_from == f"{page} {current}"
    if not (ours or form == draft.row.form or typed(posted, "do") == "overwrite"):
        raise refusal("stale", "conflict", "Someone else has changed this draft since you opened it.")
    draft.row = drafts.save_draft(engine, draft.row.id, form, by)
    draft.sheet.saved_from = f"{page} {revision_of(form)}"
    keep(engine, draft.sheet)


def reworked(form: dict[str, Any], posted: FormData, sheet: Worksheet) -> dict[str, Any]:
    """The form after the button that was pressed. What it learns goes on the worksheet."""
    sheet.blanks = sheet.blanks | blanks_from(posted)
    kept = {name: form[name] for name in _KEPT_UNDER_A_NEW_TEMPLATE if name in form}
    match typed(posted, "do"):
        case "template":
            template = template_named(typed(posted, "template"))
            sheet.template, sheet.notes = template.key, []
            return template.fill(sheet.blanks) | kept
        case "map":
            file = posted.get("map_file")
            zones, notes = read_shapes_with_notes(content_of(file), getattr(file, "filename", ""))
            names = ", ".join(zone.name for zone in zones[:8]) + (f" and {len(zones) - 8} more" if zones[8:] else "")
            sheet.notes = [f"The area is now all that the file holds: {names}.", *(note.message for note in notes)]
            area = {name: value for name, value in form["area"].items() if name not in ("zones", "circles")}
            return form | {"area": area | {"polygons": [ring_text(ring) for zone in zones for ring in zone.polygons]}}
        case "cap":
            imported = import_alert(content_of(posted.get("cap_file")))
            sheet.template, sheet.blanks, sheet.notes = "", {}, imported.notes
            return imported.form
        case "language":
            try:
                language = language_of(typed(posted, "language"))
            except ValueError as unknown:
                raise refusal("language", "text", str(unknown)) from None
            texts = form.get("text", {})
            return form | {"text": texts | {language: texts.get(language, {})}}
    return form

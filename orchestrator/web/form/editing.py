"""Starting a draft and saving the form, with the templates and files that fill it."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from starlette.datastructures import FormData

from channels.formats.cap.to_incident import import_alert
from orchestrator.engine import drafts, site_wording
from orchestrator.engine.account_limits import limits_on
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.links import NO_ID_YET
from orchestrator.store.access import Worksheet
from orchestrator.store.tables import IncidentRow, MessageRow, Status
from orchestrator.web.commands import content_of
from orchestrator.web.form.fields import blanks_from, form_from, ring_text, typed
from workflows.incident import language_of
from workflows.playbook import Playbook
from workflows.problems import Refusal, refusal
from workflows.reading.shapes import read_shapes_with_notes
from workflows.vocabulary import Medium, MessageKind, Mode
from workflows.wording import overrides, templates
from workflows.wording.defaults import with_template
from workflows.wording.phrasebook import HazardTemplate, Phrasebook, bundled_phrasebook
from workflows.wording.templates import BLANK, Template

UNTEMPLATED = {
    "urgency": "Immediate",
    "severity": "Severe",
    "certainty": "Observed",
    "duration": "2h",
    "media": list(map(str, (Medium.WEA, Medium.FEED, Medium.SUBSCRIBERS, Medium.WEB, Medium.SOCIAL, Medium.PRESS))),
}
_FROM_A_FILE = "The area is now all that the file holds"
_KEPT_ON_STARTING_AGAIN = (
    *("area", "location", "blanks", "requested_by", "requested_at", "more_info", "source", "send_at", "onset"),
)


@dataclass
class Draft:
    incident: IncidentRow
    row: MessageRow
    sheet: Worksheet

    @property
    def stored(self) -> bool:
        """A template that was only opened has no incident yet."""
        return bool(self.incident.id)

    @property
    def template(self) -> Template | None:
        """The one whose texts were pasted into the form, as release 0.1.0 did."""
        with suppress(Refusal):
            return template_named(self.sheet.template) if self.sheet.template else None
        return None


def revision_of(form: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(form, sort_keys=True).encode()).hexdigest()[:16]


def template_named(key: str) -> Template:
    for template in templates.templates():
        if template.key == key:
            return template
    raise refusal("template", "template", f"There is no template `{key[:80]}`. Choose one from the list.")


def first_form(template: HazardTemplate | None, playbook: Playbook) -> dict[str, Any]:
    form: dict[str, Any] = {"template": template.key, "media": template.media} if template else UNTEMPLATED
    return form | {"media": list(map(str, playbook.starting_media(form["media"]))), "send_as_is": False}


def within_limits(engine: Engine, first: dict[str, Any], by: str) -> dict[str, Any]:
    """A new form checks only what the account may send by. The page says so."""
    limits = limits_on(engine, by)
    return first | {"media": list(map(str, limits.allowed(first["media"])))} if limits.media else first


def as_posted(engine: Engine, draft: Draft, posted: FormData) -> dict[str, Any]:
    """The page's form, with a saved shelter's Spanish and with what each text was written for."""
    form, before = form_from(posted, engine.playbook), draft.row.form
    if NO_ID_YET in (written := json.dumps(form)):
        # A text that was edited before the first save has the link as it was shown then.
        _store(engine, draft)
        form = json.loads(written.replace(NO_ID_YET, draft.incident.id))
    if (go_to := form.get("go_to", {})).keys() == {"en"}:
        with engine.database.read() as session:
            saved = {shelter.name: shelter.es for shelter in site_wording.shelters(session)}
        if spanish := saved.get(go_to["en"].strip()):
            go_to["es"] = spanish
    if form["area"] != before.get("area") and any(note.startswith(_FROM_A_FILE) for note in draft.sheet.notes):
        draft.sheet.notes = []
    # The check box names the words that it was ticked for, so it does not carry over to others.
    form["send_as_is"] = typed(posted, "send_as_is") == overrides.fingerprint(form)
    if draft.sheet.template and "template" not in form and not BLANK.search(json.dumps(before)):
        # Pasted texts do not follow the facts, so they too must not outlive them unseen.
        before = overrides.confirm_all(before)
    return overrides.remember(form, before)


def load(engine: Engine, message_id: str) -> Draft:
    with engine.database.read() as session:
        row = found(session.get(MessageRow, message_id), message_id)
        incident = found(session.get(IncidentRow, row.incident_id), row.incident_id)
        return Draft(incident, row, session.get(Worksheet, message_id) or Worksheet(message_id=message_id))


def load_or_open(engine: Engine, message_id: str, mode: Mode | None, key: str, by: str) -> Draft:
    """With a mode, an id that no draft has gives the template's empty form, which is stored by its first save."""
    with engine.database.read() as session:
        stored = session.get(MessageRow, message_id) is not None
        book = site_wording.phrasebook_of(session)
    if stored or mode is None:
        return load(engine, message_id)
    engine.outlets(mode)
    first = first_form(book.template(key) if key else None, engine.playbook)
    form, now = {"area": {}} | within_limits(engine, first, by), engine.clock()
    incident = IncidentRow(id="", mode=mode, playbook=engine.playbook.name, opened_by=by, opened_at=now)
    row = MessageRow(
        id=message_id, incident_id="", kind=MessageKind.ALERT, status=Status.DRAFT, form=form, author=by, edited_at=now
    )
    return Draft(incident, row, Worksheet(message_id=message_id))


def is_only_a_template(form: Mapping[str, Any], book: Phrasebook, playbook: Playbook) -> bool:
    given = {name: value for name, value in form.items() if any(value.values() if isinstance(value, dict) else [value])}
    return given.keys() == {"template", "media"} and _has_usual_media(form, book, playbook)


def with_usual_media(
    form: dict[str, Any], before: Mapping[str, Any], book: Phrasebook, playbook: Playbook
) -> dict[str, Any]:
    """A notice that becomes a warning goes to phones, and the other way round, unless the officer chose otherwise."""
    if form.get("template") in (None, before.get("template")) or not _has_usual_media(before, book, playbook):
        return form
    return form | {"media": first_form(book.template(form["template"]), playbook)["media"]}


def _has_usual_media(form: Mapping[str, Any], book: Phrasebook, playbook: Playbook) -> bool:
    with suppress(Refusal):
        return set(form["media"]) == set(first_form(book.template(form.get("template", "")), playbook)["media"])
    return False


def start(engine: Engine, mode: Mode, form: Mapping[str, Any], by: str, sheet: Worksheet) -> MessageRow:
    """The worksheet's `message_id` is the draft's, so a second click opens the same draft."""
    row = drafts.open_incident(engine, mode, {"area": {}} | dict(form), by, sheet.message_id)
    draft = load(engine, row.id)
    if draft.incident.mode is not mode or draft.incident.opened_by != by:
        raise refusal("state", "id", "That id belongs to another draft. Reload the page, or use a new id.")
    if row.form == {"area": {}} | dict(form):
        keep(engine, sheet)
    return row


def _store(engine: Engine, draft: Draft) -> None:
    if not draft.stored:
        start(engine, draft.incident.mode, draft.row.form, draft.row.author, draft.sheet)
        draft.incident = load(engine, draft.row.id).incident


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
    _store(engine, draft)
    draft.row = drafts.save_draft(engine, draft.row.id, form, by)
    draft.sheet.saved_from = f"{page} {revision_of(draft.row.form)}"
    keep(engine, draft.sheet)


def reworked(
    form: dict[str, Any], posted: FormData, sheet: Worksheet, book: Phrasebook | None = None
) -> dict[str, Any]:
    """The form after the button that was pressed. What it learns goes on the worksheet."""
    if "template" not in form:
        sheet.blanks = sheet.blanks | blanks_from(posted)
    do, _, about = typed(posted, "do").partition(":")
    match do:
        case "template":
            template = (book or bundled_phrasebook()).template(typed(posted, "template"))
            kept = {name: form[name] for name in _KEPT_ON_STARTING_AGAIN if name in form}
            sheet.notes = []
            return _under(template, kept | {"send_as_is": False}, sheet)
        case "action":
            return _under((book or bundled_phrasebook()).template(about), form, sheet)
        case "keep":
            return overrides.confirm(form, about)
        case "drop":
            return overrides.drop(form, about)
        case "fix":
            return _fixed(form, about)
        case "map":
            file = posted.get("map_file")
            zones, notes = read_shapes_with_notes(content_of(file), getattr(file, "filename", ""))
            names = ", ".join(zone.name for zone in zones[:8]) + (f" and {len(zones) - 8} more" if zones[8:] else "")
            sheet.notes = [f"{_FROM_A_FILE}: {names}.", *(note.message for note in notes)]
            area = {name: value for name, value in form["area"].items() if name not in ("zones", "circles", "named")}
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


def _under(template: HazardTemplate, form: Mapping[str, Any], sheet: Worksheet) -> dict[str, Any]:
    changed = with_template(form, template.key)
    blanks = {key: value for key, value in changed.get("blanks", sheet.blanks).items() if value}
    place = changed.pop("location", "")
    if place and not BLANK.search(place) and place != blanks.get("place"):
        blanks = {key: value for key, value in blanks.items() if key != "place_es"} | {"place": place}
    sheet.template, sheet.blanks = "", {}
    return changed | {"blanks": blanks}


def _fixed(form: Mapping[str, Any], about: str) -> dict[str, Any]:
    """`about` is the field, the fingerprint of the form that the fix was offered for, and the words."""
    field, _, rest = about.partition(":")
    offered_for, _, words = rest.partition(":")
    if offered_for != overrides.fingerprint(form):
        raise refusal("fix-outdated", "form", "That fix was for the words as they were. Read them again.")
    return overrides.edit(form, field, words)

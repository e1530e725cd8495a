"""The one form, in the console."""

import re
from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Request, Response

from channels.formats.cap.to_incident import import_alert
from orchestrator.access.roles import Scope
from orchestrator.engine import drafts, site_wording
from orchestrator.engine.core import Engine
from orchestrator.store.access import Worksheet
from orchestrator.store.tables import Status
from orchestrator.web.commands import content_of
from orchestrator.web.errors import status_of
from orchestrator.web.form import editing, layout
from orchestrator.web.form.facts import asked_of
from orchestrator.web.form.fields import typed
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Drafter, Posted, TheEngine, check
from orchestrator.web.views import proposals
from workflows import event_codes
from workflows.problems import Problem, Refusal
from workflows.reading.spelling import squeeze
from workflows.vocabulary import Mode
from workflows.wording import overrides
from workflows.wording.phrasebook import Phrasebook

router = APIRouter()

_LANDS_ON = {"map": "#area", "language": "#text"}


@router.get("/new")
def new_page(request: Request, engine: TheEngine, who: Drafter, mode: Mode | None = None) -> Response:
    """The mode is chosen here, once, and is never a setting of the form."""
    modes = list(engine.outlets_by_mode)
    mode = mode or (modes[0] if len(modes) == 1 else None)
    return _new_page(request, engine, mode)


@router.post("/new")
def start_draft(request: Request, engine: TheEngine, who: Drafter, mode: Mode, posted: Posted) -> Response:
    key = re.sub(r"[^\w-]", "", typed(posted, "template"), flags=re.ASCII)
    # A second click opens the same draft, and going back to pick another template opens another.
    sheet = Worksheet(message_id=editing.revision_of({"page": typed(posted, "page") or drafts.new_id(), "key": key}))
    try:
        if key == "cap":
            imported = import_alert(content_of(posted.get("cap_file")))
            form, sheet.notes, sheet.message_id = imported.form, imported.notes, drafts.new_id()
        else:
            form = editing.first_form(_phrasebook(engine).template(key) if key else None, engine.playbook)
        return go_to(f"/drafts/{editing.start(engine, mode, form, who.name, sheet).id}")
    except Refusal as refused:
        return _new_page(request, engine, mode, refused)


@router.get("/drafts/{message_id}")
def form_page(request: Request, engine: TheEngine, who: Drafter, message_id: str) -> Response:
    draft = editing.load(engine, message_id)
    if draft.row.status in (Status.APPROVED, Status.DISCARDED):
        return go_to(f"/messages/{message_id}")
    return _form_page(request, engine, draft, draft.row.form, drafts.new_id(), editing.revision_of(draft.row.form))


@router.post("/drafts/{message_id}")
def post_form(request: Request, engine: TheEngine, who: Drafter, message_id: str, posted: Posted) -> Response:
    """Every button saves the form first. The page's script posts it as it is typed, and shows what comes back."""
    draft, do = editing.load(engine, message_id), typed(posted, "do")
    form, problems = editing.as_posted(engine, draft, posted), list[Problem]()
    if do == "submit":
        check(who, Scope.SUBMIT)
        if draft.row.status is Status.APPROVED and form == draft.row.form:
            return go_to(f"/messages/{message_id}")
    try:
        form = editing.reworked(form, posted, draft.sheet, _phrasebook(engine))
    except Refusal as refused:
        problems += [problem.model_copy(update={"field": "form"}) for problem in refused.problems]
    page_id, revision = typed(posted, "page"), typed(posted, "revision")
    try:
        editing.save(engine, draft, form, posted, who.name)
    except Refusal as refused:
        return _form_page(request, engine, draft, form, page_id, revision, refused.problems, status_of(refused))
    form = draft.row.form
    if do == "submit":
        try:
            return go_to(f"/messages/{drafts.submit(engine, message_id, who.name).id}")
        except Refusal as refused:
            problems += refused.problems
            return _form_page(request, engine, draft, form, page_id, revision, problems, status_of(refused))
    if problems or do == "autosave":
        return _form_page(request, engine, draft, form, page_id, revision, problems, 422 if problems else 200)
    return go_to(f"/drafts/{message_id}{_landing(do)}")


def _landing(do: str) -> str:
    if about := re.match(r"(?:keep|drop|fix):([\w.-]+)", do, re.ASCII):
        return f"#{about[1].replace('blanks.', 'blank.')}"
    return _LANDS_ON.get(do, "")


def _phrasebook(engine: Engine) -> Phrasebook:
    with engine.database.read() as session:
        return site_wording.phrasebook_of(session)


def _new_page(request: Request, engine: Engine, mode: Mode | None, refused: Refusal | None = None) -> Response:
    if mode:
        engine.outlets(mode)
    return page(
        request,
        "new.html",
        status_of(refused) if refused else 200,
        mode=mode,
        modes=list(engine.outlets_by_mode),
        templates=_phrasebook(engine).offered(engine.playbook.events.allowed),
        page_id=drafts.new_id(),
        problems=refused.problems if refused else [],
    )


def _form_page(
    request: Request,
    engine: Engine,
    draft: editing.Draft,
    form: dict[str, Any],
    page_id: str,
    revision: str,
    refused: Sequence[Problem] = (),
    status: int = 200,
) -> Response:
    asked = asked_of(engine, draft, form)
    fields = asked.fields
    # A draft from elsewhere is checked as it will be once this page has saved it.
    checked = form if "sendasis" in map(squeeze, form) else form | {"send_as_is": False}
    preview = proposals.of_form(engine, checked, draft.incident, draft.row.kind)
    message = preview.proposal.message if preview.proposal else None
    with engine.database.read() as session:
        sent_back = proposals.sent_back(session, draft.row)
    return page(
        request,
        "form/page.html",
        status,
        mode=draft.incident.mode,
        zone=ZoneInfo(message.timezone) if message else engine.playbook.zone,
        site=engine.site,
        draft=draft,
        page_id=page_id,
        revision=revision,
        fields=fields,
        choices=layout.choices(engine, fields),
        asked=asked,
        built=layout.built_texts(fields, message),
        fingerprint=overrides.fingerprint(form),
        wea_classes=event_codes.wea_classes(message.event if message else fields["event"]),
        counts=layout.counts_of(fields, message),
        problems=layout.by_place(dict.fromkeys([*refused, *preview.problems]), fields, None, message, asked.blanks),
        preview=preview,
        sent_back=sent_back,
        refused=bool(refused),
        saved=form == draft.row.form,
    )

"""The one form, in the console."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Request, Response

from channels.formats.cap.to_incident import import_alert
from orchestrator.access.roles import Scope
from orchestrator.engine import account_limits, drafts, site_wording
from orchestrator.engine.core import Engine
from orchestrator.store.access import Worksheet
from orchestrator.store.tables import Status
from orchestrator.web.commands import content_of
from orchestrator.web.errors import status_of
from orchestrator.web.form import editing, layout
from orchestrator.web.form.consequence import outcome_of
from orchestrator.web.form.facts import asked_of
from orchestrator.web.form.fields import typed
from orchestrator.web.form.plain import label_of, plain_words
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Drafter, Posted, TheEngine, check
from orchestrator.web.views import audio, proposals
from workflows import event_codes
from workflows.problems import Problem, Refusal, error
from workflows.reading.spelling import squeeze
from workflows.vocabulary import MessageKind, Mode
from workflows.wording import overrides
from workflows.wording.phrasebook import Phrasebook

router = APIRouter()

_LANDS_ON = {"audio": "/audio", "map": "#area", "language": "#text"}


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
            form = editing.within_limits(engine, form, who.name)
        return go_to(f"/drafts/{editing.start(engine, mode, form, who.name, sheet).id}")
    except Refusal as refused:
        return _new_page(request, engine, mode, refused)


@router.get("/drafts/{message_id}")
def form_page(
    request: Request, engine: TheEngine, who: Drafter, message_id: str, mode: Mode | None = None, template: str = ""
) -> Response:
    draft = editing.load_or_open(engine, message_id, mode, template, who.name)
    if draft.row.status in (Status.APPROVED, Status.DISCARDED):
        return go_to(f"/messages/{message_id}")
    return _form_page(request, engine, draft, draft.row.form, {"revision": editing.revision_of(draft.row.form)})


@router.post("/drafts/{message_id}")
def post_form(
    request: Request,
    engine: TheEngine,
    who: Drafter,
    message_id: str,
    posted: Posted,
    mode: Mode | None = None,
    template: str = "",
) -> Response:
    """Every button saves the form first. The page's script posts it as it is typed, and shows what comes back."""
    draft, do = editing.load_or_open(engine, message_id, mode, template, who.name), typed(posted, "do")
    if do == "discard":
        if draft.stored:
            drafts.discard(engine, message_id, who.name)
        return _onward(request, f"/incidents/{draft.incident.id}" if draft.incident.latest_id else "/")
    form, problems, book = editing.as_posted(engine, draft, posted), list[Problem](), _phrasebook(engine)
    if who.token_id:
        # Only a person who has read the words may overrule the check.
        form["send_as_is"] = False
    if do == "submit":
        check(who, Scope.SUBMIT)
        if draft.row.status is Status.APPROVED and form == draft.row.form:
            return _onward(request, f"/messages/{message_id}")
    try:
        form, before = editing.reworked(form, posted, draft.sheet, book), form
        if draft.row.kind is MessageKind.ALERT and do.startswith("action:"):
            form = editing.with_usual_media(form, before, book, engine.playbook)
        if (
            not draft.stored
            and form.get("template") != template
            and editing.is_only_a_template(before, book, engine.playbook)
        ):
            return _onward(request, f"/drafts/{message_id}?{urlencode({'mode': mode, 'template': form['template']})}")
    except Refusal as refused:
        problems += [problem.model_copy(update={"field": "form"}) for problem in refused.problems]
    kept = {name: typed(posted, name) for name in ("page", "revision")}
    draft.sheet.place_unchecked = bool(typed(posted, "place_unchecked"))
    try:
        editing.save(engine, draft, form, posted, who.name)
    except Refusal as refused:
        return _form_page(request, engine, draft, form, kept, refused.problems, status_of(refused))
    form = draft.row.form
    if do == "submit":
        try:
            if unchecked := _place_unchecked(form, draft):
                raise Refusal(*unchecked)
            return _onward(request, f"/messages/{drafts.submit(engine, message_id, who.name).id}")
        except Refusal as refused:
            return _form_page(request, engine, draft, form, kept, problems + refused.problems, status_of(refused))
    if problems or do == "autosave":
        return _form_page(request, engine, draft, form, kept, problems, 422 if problems else 200)
    return _onward(request, f"/drafts/{message_id}{_landing(do)}")


def _onward(request: Request, address: str) -> Response:
    """The page's script leaves only once it knows that the post arrived, so it is told where to go."""
    return (
        Response(status_code=204, headers={"Location": address}) if "x-refresh" in request.headers else go_to(address)
    )


def _place_unchecked(form: Mapping[str, Any], draft: editing.Draft) -> list[Problem]:
    """The page knows when the area was changed under a place that was typed for the one before."""
    place = form.get("blanks", {}).get("place") or form.get("location") if draft.sheet.place_unchecked else ""
    said = f"The area has changed, and the words still say “{place}”. Do they fit the new area?"
    return [error("place-unchecked", "blanks.place" if form.get("template") else "location", said)] if place else []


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
        hazards=layout.hazards_of(_phrasebook(engine).offered(engine.playbook.events.allowed)),
        page_id=drafts.new_id(),
        problems=refused.problems if refused else [],
    )


def _form_page(
    request: Request,
    engine: Engine,
    draft: editing.Draft,
    form: dict[str, Any],
    kept: Mapping[str, str],
    refused: Sequence[Problem] = (),
    status: int = 200,
) -> Response:
    """`kept` is what the page carries from one save to the next."""
    asked = asked_of(engine, draft, form)
    fields = asked.fields
    # A draft from elsewhere is checked as it will be once this page has saved it.
    checked = form if "sendasis" in map(squeeze, form) else form | {"send_as_is": False}
    if fields["template"] and not (form.get("area") or fields["location"] or fields["blanks"].get("place")):
        # The words are shown before there is an area, and must not name the whole county meanwhile.
        checked = checked | {"blanks": fields["blanks"] | {"place": "[[place]]"}}
    preview = proposals.of_form(engine, checked, draft.incident, draft.row.kind)
    message, by = preview.proposal.message if preview.proposal else None, request.state.caller.name
    if message and preview.placed:
        preview.problems[:0] = account_limits.problems_for(engine, by, message)
    heard = audio.on_form(engine, draft.row, preview)
    with engine.database.read() as session:
        sent_back = proposals.sent_back(session, draft.row)
    choices = layout.choices(engine, fields)
    found = dict.fromkeys([*refused, *_place_unchecked(form, draft), *preview.problems, *heard.problems])
    problems = layout.with_titles(found, choices["templates"])
    return page(
        request,
        "form/page.html",
        status,
        mode=draft.incident.mode,
        zone=ZoneInfo(message.timezone) if message else engine.playbook.zone,
        site=engine.site,
        draft=draft,
        address=f"{request.url.path}?{request.url.query}".rstrip("?"),
        kept={"page": drafts.new_id(), "place_unchecked": "yes" if draft.sheet.place_unchecked else ""} | dict(kept),
        outcome=outcome_of(engine, preview, form, draft.incident),
        fields=fields,
        choices=choices,
        asked=asked,
        built=layout.built_texts(fields, message),
        fingerprint=overrides.fingerprint(form),
        wea_classes=event_codes.wea_classes(message.event if message else fields["event"]),
        counts=layout.counts_of(fields, message),
        problems=layout.by_place(problems, fields, None, message, asked.blanks),
        label_of=label_of,
        notes=[plain_words(note) for note in draft.sheet.notes],
        preview=preview,
        audio=heard,
        limits=account_limits.limits_on(engine, by).words,
        sent_back=sent_back,
        refused=bool(refused),
        saved=form == draft.row.form,
    )

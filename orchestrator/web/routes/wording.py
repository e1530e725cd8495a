"""Administration of the site's own wording: its templates and its saved shelters."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Request, Response, UploadFile
from pydantic import Field

from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import site_wording, wording_edits
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.store.wording import TEMPLATE, WordingRow
from orchestrator.web.commands import Command, Done, answer, content_of, offering
from orchestrator.web.errors import status_of
from orchestrator.web.form import template_fields
from orchestrator.web.form.fields import typed
from orchestrator.web.pages import agency_of, download, go_to, page
from orchestrator.web.permissions import Admin, Posted, TheEngine
from orchestrator.web.views import wording
from workflows import incident
from workflows.incident import Line
from workflows.problems import Problem, Refusal
from workflows.reading.documents import validate
from workflows.vocabulary import Medium
from workflows.wording import fit_check
from workflows.wording.own import Shelter, read_wording, same_words, write_wording
from workflows.wording.phrasebook import LANGUAGES, HazardTemplate, bundled_phrasebook

router, api = APIRouter(), APIRouter(tags=["wording"])
offer = offering(router, api)

LIST, TEMPLATES, SHELTERS = "/admin/wording", "/admin/wording/templates", "/admin/shelters"
_CHOICES = {
    "category": incident.CATEGORIES,
    "response": incident.RESPONSES,
    "urgency": incident.URGENCIES,
    "severity": incident.SEVERITIES,
    "certainty": incident.CERTAINTIES,
    "media": {str(medium): medium.label for medium in Medium},
}


@router.get(LIST)
def wording_page(request: Request, engine: TheEngine, who: Admin) -> Response:
    return page(request, "admin/wording.html", lines=wording.template_lines(engine))


@api.get(LIST)
def list_wording(engine: TheEngine, who: Admin) -> list[dict[str, Any]]:
    """Each template's version, and who reviewed each language."""
    return list(map(asdict, wording.template_lines(engine)))


@router.post(LIST)
@api.post(LIST)
def import_wording(request: Request, engine: TheEngine, who: Admin, file: UploadFile) -> Response:
    """Templates and shelters from YAML, all or none. One of the same name gets a new version."""
    done = wording_edits.import_wording(engine, read_wording(content_of(file)), who.name)
    return answer(request, Done(LIST, [done.summary, *(note.message for note in done.notes)]))


@router.get(f"{LIST}/export")
@api.get(f"{LIST}/export")
def export_wording(engine: TheEngine, who: Admin, bundled: bool = False) -> Response:
    """As YAML. With `bundled`, also the templates that the site has not changed."""
    with engine.database.read() as session:
        text = write_wording(site_wording.exported(session, bundled=bundled))
    return download(text, "application/yaml", "wording.yaml")


@router.get(TEMPLATES)
def new_template_page(request: Request, engine: TheEngine, who: Admin, copy: str = "") -> Response:
    rows = _versions(engine, copy)
    opened = {"source": copy, "source_version": _latest(rows), "version": ""}
    base = found(_words_of(copy, rows, opened["source_version"]), copy) if copy else None
    fields = template_fields.fields_of(base)
    if base:
        fields |= {"key": f"{base.key}-copy", "title": f"{base.title} (copy)"}
    return _editor(request, engine, opened, fields, base, checked=bool(base))


@router.get(TEMPLATES + "/{key}")
def template_page(request: Request, engine: TheEngine, who: Admin, key: str, version: str = "") -> Response:
    """With `version`, an earlier one is opened, to be read or saved again. Version 0 is the bundled one."""
    rows = _versions(engine, key)
    found(rows[0] if rows else site_wording.bundled_template(key), key)
    opened = {"source": key, "source_version": version or _latest(rows), "version": _latest(rows)}
    base = _words_of(key, rows, opened["source_version"])
    return _editor(request, engine, opened, template_fields.fields_of(base) | {"key": key}, base, checked=bool(base))


@router.post(TEMPLATES)
def post_template(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    """The page's script posts it as it is typed, for the preview. Only `do=save` stores anything."""
    opened = {name: typed(posted, name) for name in ("source", "source_version", "version")}
    base = _words_of(opened["source"], _versions(engine, opened["source"]), opened["source_version"])
    fields = template_fields.fields_from(posted)
    if typed(posted, "do") != "save":
        return _editor(request, engine, opened, fields, base)
    try:
        template = template_fields.template_from(fields, base)
        seen = int(opened["version"][:9]) if opened["version"].isdecimal() else None
        wording_edits.save_template(engine, template, who.name, seen)
    except Refusal as refused:
        return _editor(request, engine, opened, fields, base, refused=refused.problems, status=status_of(refused))
    return go_to(f"{TEMPLATES}/{template.key}")


@api.post(TEMPLATES)
def save_template(
    engine: TheEngine, who: Admin, template: dict[str, Any], version: Annotated[int | None, Body()] = None
) -> dict[str, list[Problem]]:
    """`version` is the one that was edited, 0 for a bundled template. Without it, the key must be new."""
    return {"problems": wording_edits.save_template(engine, validate(HazardTemplate, template), who.name, version)}


@offer(TEMPLATES + "/{id}/review", Scope.ADMIN)
class RecordWordingReview(Command):
    """Record who read one language of a template, and when. `version` is the one that they read."""

    language: Literal["en", "es"]
    reviewed_by: Annotated[Line, Field(min_length=1, max_length=200)]
    reviewed_on: date
    version: int

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        review = (self.language, self.reviewed_by, self.reviewed_on)
        wording_edits.record_review(engine, key, *review, who.name, self.version)
        return Done(f"{TEMPLATES}/{key}")


@offer(TEMPLATES + "/{id}/retire", Scope.ADMIN)
class RetireTemplate(Command):
    """It is no longer offered. A warning that used it can still be updated. `retired: false` brings it back."""

    retired: bool = True

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        wording_edits.retire_template(engine, key, who.name, retired=self.retired)
        return Done(LIST)


@router.get(SHELTERS)
def shelters_page(request: Request, engine: TheEngine, who: Admin) -> Response:
    return page(request, "admin/shelters.html", lines=wording.shelter_lines(engine))


@api.get(SHELTERS)
def list_shelters(engine: TheEngine, who: Admin) -> list[Shelter]:
    with engine.database.read() as session:
        return site_wording.shelters(session)


@offer(SHELTERS, Scope.ADMIN)
class SaveShelter(Command, Shelter):
    """One of the same name is replaced. To rename one, give its old name as `replaces`."""

    replaces: Line = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        wording_edits.save_shelter(engine, Shelter(name=self.name, es=self.es), who.name, self.replaces)
        return Done(SHELTERS)


@offer(f"{SHELTERS}/retire", Scope.ADMIN)
class RetireShelter(Command):
    """It is no longer offered. Drafts and warnings that name it keep its name."""

    name: Line

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        wording_edits.retire_shelter(engine, self.name, who.name)
        return Done(SHELTERS)


def _versions(engine: Engine, key: str) -> list[WordingRow]:
    with engine.database.read() as session:
        return site_wording.versions(session, TEMPLATE, key.replace("\0", ""))


def _latest(rows: Sequence[WordingRow]) -> str:
    return str(rows[0].version if rows else 0)


def _words_of(key: str, rows: Sequence[WordingRow], version: str) -> HazardTemplate | None:
    row = next((row for row in rows if str(row.version) == version), None)
    return site_wording.template_in(row) if row else site_wording.bundled_template(key)


def _editor(
    request: Request,
    engine: Engine,
    opened: dict[str, str],
    fields: dict[str, Any],
    base: HazardTemplate | None,
    *,
    checked: bool = True,
    refused: Sequence[Problem] = (),
    status: int = 200,
) -> Response:
    book, template, problems, texts = bundled_phrasebook(), None, list(refused), {}
    try:
        template = template_fields.template_from(fields, base)
        problems += fit_check.check_template(template, book)
        source = engine.playbook.short_name or agency_of(engine.playbook)
        texts = fit_check.sample(template, book, {"place": fit_check.LONG_PLACE}, source)
    except Refusal as unread:
        problems += unread.problems if checked else []
    rows = _versions(engine, opened["source"]) if opened["version"] else []
    saved = _words_of(opened["source"], rows, opened["version"]) if opened["version"] else None
    return page(
        request,
        "admin/template.html",
        status,
        opened=opened,
        fields=fields,
        problems=template_fields.by_place(problems, fields),
        refused=bool(refused),
        edited=template,
        texts=texts,
        saved=saved,
        as_saved=[tag for tag in LANGUAGES if saved and template and same_words(saved, template, tag)],
        history=rows,
        is_bundled=site_wording.bundled_template(opened["source"]) is not None,
        blanks=book.blanks[1:],
        choices=_CHOICES,
        parts=template_fields.PARTS,
        blank_parts=template_fields.BLANK_PARTS,
        counts={},
        built={},
    )

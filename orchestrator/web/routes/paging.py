"""The on-call lists and Twilio, test pages, and where Twilio reports a keypress."""

from fastapi import APIRouter, Request, Response

from channels.base import Reading
from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import on_call, page_trials, phones
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.pages import send_tests
from orchestrator.setup import pagers, stored
from orchestrator.setup.saving import IN_SITE_FILE
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.pages import page
from orchestrator.web.permissions import Admin, Posted, TheEngine
from orchestrator.web.settings_forms import found_by_test, saved_at, text_in, typed_in, version_in
from workflows.outcomes import Accepted

router, api, public = APIRouter(), APIRouter(tags=["readiness"]), APIRouter()
offer = offering(router, api)

PAGING = "/admin/paging"


@router.get(PAGING)
def paging_page(request: Request, engine: TheEngine, who: Admin, saved: bool = False) -> Response:
    rows = stored.rows_of(engine)
    return page(
        request,
        "admin/paging.html",
        pagers=pagers.saved_pagers(engine, rows),
        filed=engine.filed.site,
        has_twilio=engine.site.twilio is not None,
        fields=pagers.TWILIO_FIELDS,
        values=stored.unsealed(engine.keys, rows, stored.TWILIO) or {},
        version=stored.version_of(rows, stored.TWILIO),
        outranked=IN_SITE_FILE,
        saved=saved,
    )


@router.post(f"{PAGING}/twilio")
def save_twilio(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    pagers.save_twilio(engine, typed_in(posted), version_in(posted), who.name)
    return saved_at(request, PAGING)


@router.post(f"{PAGING}/twilio/test")
def try_twilio(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    return found_by_test(request, PAGING, [pagers.try_twilio(engine, typed_in(posted), who.name)])


@router.post(f"{PAGING}/twilio/remove")
def remove_twilio(request: Request, engine: TheEngine, who: Admin) -> Response:
    pagers.remove_twilio(engine, who.name)
    return saved_at(request, PAGING)


@router.post(PAGING + "/{audience}")
def add_pager(request: Request, engine: TheEngine, who: Admin, posted: Posted, audience: str) -> Response:
    name, phone, address = (text_in(posted, box) for box in ("name", "phone", "address"))
    pagers.add_pager(engine, audience, name, phone, address, who.name)
    return saved_at(request, PAGING)


@router.post(PAGING + "/{audience}/remove")
def remove_pager(request: Request, engine: TheEngine, who: Admin, posted: Posted, audience: str) -> Response:
    pagers.remove_pager(engine, audience, text_in(posted, "id"), who.name)
    return saved_at(request, PAGING)


@router.post(PAGING + "/{audience}/first")
def put_first(request: Request, engine: TheEngine, who: Admin, posted: Posted, audience: str) -> Response:
    pagers.put_first(engine, audience, text_in(posted, "id"), who.name)
    return saved_at(request, PAGING)


@router.post(PAGING + "/{audience}/test")
def try_pagers(request: Request, engine: TheEngine, who: Admin, audience: str) -> Response:
    readings = [
        Reading(what, "ok", f"{what} is on its way. Readiness shows when it is confirmed.")
        if isinstance(outcome, Accepted)
        else Reading(what, "error", f"{what} failed. {outcome.detail}")
        for what, outcome in pagers.try_pagers(engine, audience, who.name)
    ]
    return found_by_test(request, PAGING, readings)


@offer("/readiness/pagers/{id}/test", Scope.READINESS)
class TestPage(Command):
    """Page one of the `pagers` of `GET /readiness` by every way that they have. It says that it is a test."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        sent = send_tests(engine, [found(on_call.contact_for(engine, key), key)], who.name)
        failed = [f"{what} failed. {outcome.detail}" for what, outcome in sent if not isinstance(outcome, Accepted)]
        return Done("/readiness", failed)


@offer("/readiness/pagers/{id}/confirm", Scope.READINESS)
class ConfirmTestPage(Command):
    """A test page came. `code` is the number in it."""

    code: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        page_trials.confirm_by_code(engine, found(on_call.contact_for(engine, key), key), self.code, who.name)
        return Done("/readiness")


@public.post(phones.KEYPRESS + "/{page_id}")
def key_pressed(request: Request, engine: TheEngine, posted: Posted, page_id: str) -> Response:
    form = [(name, value) for name, value in posted.multi_items() if isinstance(value, str)]
    then = phones.key_pressed(engine, page_id, form, request.headers.get("x-twilio-signature", ""))
    return Response(then, media_type="text/xml")

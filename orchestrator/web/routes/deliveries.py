"""Deliveries: each one's page and sheet, and what people do about it."""

from typing import Annotated, Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Query, Request, Response

from orchestrator.access.approving import may_override
from orchestrator.access.roles import Caller, Scope, forbidden
from orchestrator.engine import actions
from orchestrator.engine.change import incident_of, message_of
from orchestrator.engine.core import Engine
from orchestrator.store.tables import Delivery
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.form.editing import load
from orchestrator.web.pages import download, page
from orchestrator.web.permissions import Reader, TheEngine
from orchestrator.web.views import deliveries
from orchestrator.web.views.cards import Card
from workflows.problems import refusal
from workflows.vocabulary import Frozen, Mode, State

router, api = APIRouter(), APIRouter(tags=["deliveries"])
offer = offering(router, api)


class Search(Frozen):
    channel: str = ""
    state: str = ""
    find: str = ""
    page: Annotated[int, Query(ge=1, le=100_000)] = 1


@router.get("/messages/{message_id}/deliveries")
def deliveries_page(
    request: Request, engine: TheEngine, who: Reader, message_id: str, search: Annotated[Search, Query()]
) -> Response:
    draft = load(engine, message_id)
    return page(
        request,
        "deliveries.html",
        mode=draft.incident.mode,
        incident=draft.incident,
        lines=_lines(engine, message_id, search),
        search=search,
        states=list(State),
        size=deliveries.PAGE,
        overrides=may_override(who, draft.row, engine.playbook.approval),
    )


@api.get("/messages/{message_id}/deliveries")
def list_deliveries(
    engine: TheEngine, who: Reader, message_id: str, search: Annotated[Search, Query()]
) -> list[dict[str, Any]]:
    """Fifty to a page."""
    return [line.as_json() for line in _lines(engine, message_id, search)]


@router.get("/deliveries/{delivery_id}")
def delivery_page(request: Request, engine: TheEngine, who: Reader, delivery_id: str) -> Response:
    detail = deliveries.detail_of(engine, delivery_id)
    # A new site has no public address, so its drills' requests carry no link.
    practice = detail.incident.mode is Mode.DRILL and detail.line.can_confirm and who.can("operate")
    return page(
        request,
        "delivery.html",
        mode=detail.incident.mode,
        zone=ZoneInfo(message_of(detail.row).timezone),
        detail=detail,
        their_token=practice and engine.links.token(delivery_id, message_of(detail.row).expires),
        work=Card([detail.line]),
        recall=Card([detail.line], stands_down=True),
        overrides=may_override(who, detail.row, engine.playbook.approval),
    )


@api.get("/deliveries/{delivery_id}")
def read_delivery(engine: TheEngine, who: Reader, delivery_id: str) -> dict[str, Any]:
    detail = deliveries.detail_of(engine, delivery_id)
    tries = [attempt.model_dump(exclude={"transcript"}) for attempt in detail.attempts]
    return detail.line.as_json() | {"text": detail.text, "latest_attempts": tries}


@router.get("/deliveries/{delivery_id}/sheet.pdf")
@api.get("/deliveries/{delivery_id}/sheet.pdf")
def sheet(engine: TheEngine, who: Reader, delivery_id: str) -> Response:
    """The printable sheet. It never has the authentication code."""
    detail = deliveries.detail_of(engine, delivery_id)
    return download(
        deliveries.sheet_of(engine, detail), "application/pdf", f"{detail.line.delivery.id}.pdf", inline=True
    )


@offer("/deliveries/{id}/confirm", Scope.OPERATE)
class Confirm(Command):
    """Record a relay's steps as done: if none is named, all that are still asked for. `who` said so."""

    steps: tuple[str, ...] = ()
    who: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        # One button can stand for several steps.
        actions.confirm(engine, key, who.name, " ".join(self.steps).split(), self.who.strip())
        return _back(engine, key)


@offer("/deliveries/{id}/undo", Scope.OPERATE)
class Undo(Command):
    """Take back a delivery's confirmations, for a recorded reason. Its media are open again, with their backups."""

    reason: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        actions.undo(engine, key, who.name, self.reason)
        return _back(engine, key)


@offer("/deliveries/{id}/stood-down", Scope.OPERATE)
class StoodDown(Command):
    """The other office has been told not to act on its request. If it had already, confirm those steps instead.

    `also` names the other deliveries that the same call covered, such as the rest of the crews' tasks.
    """

    also: tuple[str, ...] = ()

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        actions.stood_down(engine, key, who.name)
        for other in self.also:
            if deliveries.detail_of(engine, other).line.delivery.to_stand_down:
                actions.stood_down(engine, other, who.name)
        return _back(engine, key)


@offer("/deliveries/{id}/no-answer", Scope.OPERATE)
class ReportNoAnswer(Command):
    """A call to the other office went unanswered. Its request and its deadline stand."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        actions.report_no_answer(engine, key, who.name)
        return _back(engine, key)


@offer("/deliveries/{id}/refused", Scope.OPERATE)
class ReportRefused(Command):
    """The other office will not do it, or cannot. The backup starts at once."""

    reason: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        actions.report_refused(engine, key, who.name, self.reason)
        return _back(engine, key)


@offer("/deliveries/{id}/assign", Scope.OPERATE)
class Assign(Command):
    """Give a task to a named crew. It stays open until it is confirmed."""

    crew: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        actions.assign(engine, key, who.name, self.crew)
        return _back(engine, key)


@offer("/deliveries/{id}/retry", Scope.OPERATE)
class Retry(Command):
    """Try what is waiting or paused now, or afresh what failed without going out. `said` names whom to stand down."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        caution = actions.retry_now(engine, key, who.name)
        return Done(_back(engine, key).location, [caution] if caution else [])


@offer("/deliveries/{id}/settle", Scope.OPERATE)
class Settle(Command):
    """Say whether an `unknown` delivery went out, and how you know."""

    went_out: bool
    reason: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        actions.settle_unknown(engine, key, who.name, went_out=self.went_out, reason=self.reason)
        return _back(engine, key)


@offer("/deliveries/{id}/release-hold", Scope.APPROVE)
class ReleaseHold(Command):
    """Send a held delivery now, for a recorded reason."""

    reason: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        if not may_override(who, deliveries.detail_of(engine, key).row, engine.playbook.approval):
            raise forbidden("Only an approver may release this hold.")
        actions.release_hold(engine, key, who.name, self.reason)
        return _back(engine, key)


@offer("/deliveries/{id}/code", Scope.OPERATE)
class RevealCode(Command):
    """The request's authentication code, as `secret`. The look is recorded."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        code, label = actions.reveal_code(engine, key, who.name)
        said = f"Authentication code{f' (line: {label})' if label else ''}. Your look is on the timeline."
        return Done(_back(engine, key).location, [said], secret=code)


@offer("/deliveries/{id}/release-press", Scope.PRESS)
class ReleasePress(Command):
    """Send the news release to the media list. With no `text`, the draft goes as it is."""

    text: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        release_press(engine, key, who.name, self.text)
        return _back(engine, key)


def release_press(engine: Engine, delivery_id: str, by: str, text: str) -> None:
    if not deliveries.detail_of(engine, delivery_id).line.press_draft:
        said = (
            "This cannot be released from here: it has gone, or is paused or replaced, or the site has no media list."
        )
        raise refusal("state", "delivery", said)
    actions.release_press(engine, delivery_id, by, text)


def _back(engine: Engine, delivery_id: str) -> Done:
    return Done(f"/incidents/{incident_of(engine, Delivery, delivery_id)}")


def _lines(engine: Engine, message_id: str, search: Search) -> list[deliveries.Line]:
    if search.state and search.state not in tuple(State):
        raise refusal("state-name", "state", f"There is no such state. Use one of: {', '.join(State)}.")
    draft, state = load(engine, message_id), State(search.state) if search.state else None
    with engine.database.read() as session:
        rows = deliveries.page_of(session, message_id, search.channel, state, search.find, search.page)
        return deliveries.lines_of(engine, session, draft.incident, draft.row, rows)

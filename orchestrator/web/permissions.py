"""How a route says who may use it. A route that blocks is a plain `def`, which keeps it off the event loop.

    @router.get("/incidents/{incident_id}/review")
    def review(request: Request, engine: TheEngine, who: Reader, incident_id: str) -> Response:
        return page(request, "review/incident.html", ...)

    @api.post("/incidents/{incident_id}/sign-off")
    def sign_off(engine: TheEngine, who: Annotated[Caller, needs(Scope.REVIEW)], incident_id: str) -> ...

`access.roles.ROLES_FOR` says which roles hold a scope, and a token must also name it. A browser's POST must carry the
session's CSRF token: `{{ csrf() }}` in a form. `who.name` is the actor to record. Raise `Refusal` for an error.
"""

import secrets
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData

from orchestrator.access.roles import DUE, ROLES_FOR, Caller, Scope, forbidden
from orchestrator.engine.account_limits import why_not_theirs
from orchestrator.engine.actor import is_limited
from orchestrator.engine.core import Engine
from orchestrator.store.tables import Delivery, MessageRow
from orchestrator.web.allowances import SIGNED_IN_BYTES
from orchestrator.web.pages import wants_json
from workflows.problems import refusal

SAFE_METHODS = ("GET", "HEAD")
FIRST_STEPS = "/account/start"
_BEFORE_FIRST_STEPS = (FIRST_STEPS, f"{FIRST_STEPS}/later", "/sign-out", "/strip", "/acknowledge")


class Needs:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.roles = ROLES_FOR[scope]

    async def __call__(self, request: Request) -> Caller:
        who: Caller | None = request.state.caller
        if who is None:
            raise refusal("signed-out", "account", "Sign in, or give a valid token as `Authorization: Bearer`.")
        if request.method not in SAFE_METHODS and not who.token_id:
            sent = request.headers.get("x-csrf-token") or (await form_of(request)).get("csrf")
            if not secrets.compare_digest(str(sent).encode(), who.csrf.encode()):
                raise refusal("csrf", "csrf", "This page is from an earlier sign-in. Reload it, and try again.")
        check(who, self.scope)
        if who.first_steps:
            _lead_to_first_steps(request, who, self.scope)
        # The engine refuses a limited account's changes. This keeps its pages from offering them.
        if is_limited(who.name) and request.method in SAFE_METHODS and request.path_params:
            who = request.state.caller = await run_in_threadpool(_on_this_page, request, who)
            if who.kept_out and self.scope is not Scope.READ:
                raise forbidden(who.kept_out)
        return who


def _lead_to_first_steps(request: Request, who: Caller, scope: Scope) -> None:
    """Putting them off is for a warning. It opens no admin page of a live site."""
    stops = who.first_steps == DUE or (scope is Scope.ADMIN and request.app.state.engine.site.live)
    if not stops or request.url.path in _BEFORE_FIRST_STEPS:
        return
    said = "Secure your account first. Reload the page to begin."
    if wants_json(request):
        raise forbidden(said)
    is_a_page = request.method == "GET" or request.url.path.startswith("/drafts/")
    back = f"{request.url.path}?{request.url.query}".rstrip("?") if is_a_page else "/"
    raise HTTPException(303, said, {"Location": f"{FIRST_STEPS}?{urlencode({'next': back})}"})


def _on_this_page(request: Request, who: Caller) -> Caller:
    engine, given = request.app.state.engine, request.path_params
    with engine.database.read() as session:
        row = session.get(MessageRow, given["message_id"]) if "message_id" in given else None
        delivery = session.get(Delivery, given["delivery_id"]) if "delivery_id" in given else None
        incident_id = about.incident_id if (about := row or delivery) else given.get("incident_id")
        why = why_not_theirs(engine, session, who.name, incident_id, row) if incident_id else ""
    return replace(who, scopes=who.scopes & {Scope.READ}, kept_out=why) if why else who


def check(who: Caller, scope: Scope) -> None:
    if who.roles.isdisjoint(ROLES_FOR[scope]):
        raise forbidden(f"This needs the {' or '.join(ROLES_FOR[scope])} role, which {who.name} does not have.")
    if scope not in who.scopes:
        raise forbidden(f"This needs a token with the scope `{scope}`.")


def needs(scope: Scope) -> Any:
    return Depends(Needs(scope))


async def form_of(request: Request) -> FormData:
    # One field can hold a county's outline.
    return await request.form(max_fields=10_000, max_part_size=SIGNED_IN_BYTES)


async def _engine(request: Request) -> Engine:
    engine: Engine = request.app.state.engine
    return engine


TheEngine = Annotated[Engine, Depends(_engine)]
Posted = Annotated[FormData, Depends(form_of)]
Reader = Annotated[Caller, needs(Scope.READ)]
Drafter = Annotated[Caller, needs(Scope.DRAFT)]
Operator = Annotated[Caller, needs(Scope.OPERATE)]
Reviewer = Annotated[Caller, needs(Scope.REVIEW)]
Admin = Annotated[Caller, needs(Scope.ADMIN)]

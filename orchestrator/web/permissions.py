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
from typing import Annotated, Any

from fastapi import Depends, Request
from starlette.datastructures import FormData

from orchestrator.access.roles import ROLES_FOR, Caller, Scope, forbidden
from orchestrator.engine.core import Engine
from orchestrator.web.allowances import SIGNED_IN_BYTES
from workflows.problems import refusal

SAFE_METHODS = ("GET", "HEAD")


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
        return who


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

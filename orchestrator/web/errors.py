"""A refusal or a failure, as a page for a person or as JSON for a program."""

import re
from urllib.parse import quote, urlencode

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import OperationalError
from starlette.exceptions import HTTPException

from orchestrator.access.throttle import TooFast
from orchestrator.engine.transaction import audit
from orchestrator.store.faults import cause_of
from orchestrator.web.pages import go_to, page, wants_json
from workflows.problems import Problem, Refusal, error

_STATUS = {
    **dict.fromkeys(("signed-out", "sign-in"), 401),
    **dict.fromkeys(("forbidden", "csrf", "two-people"), 403),
    **dict.fromkeys(("not-found", "link"), 404),
    **dict.fromkeys(
        ("state", "stale", "digest", "approved", "discarded", "not-submitted", "ended", "in-progress"), 409
    ),
    "link-expired": 410,
    "too-large": 413,
    "too-fast": 429,
}
_HEADINGS = {403: "Not allowed", 404: "Not found", 410: "This link has expired", 500: "Something went wrong"}


def status_of(problem: Refusal) -> int:
    return _STATUS.get(problem.problems[0].rule, 422)


def refused(request: Request, problem: Exception) -> Response:
    assert isinstance(problem, Refusal)
    status = status_of(problem)
    if status == 401 and not wants_json(request):
        # A draft is posted to its own page, so that is where signing in leads back to.
        is_a_page = request.method == "GET" or request.url.path.startswith("/drafts/")
        back = f"{request.url.path}?{request.url.query}".rstrip("?") if is_a_page else "/"
        return go_to("/sign-in" if back == "/" else f"/sign-in?{urlencode({'next': back})}")
    if status == 403 or (status == 401 and "authorization" in request.headers):
        _audit(request, problem)
    response = _answer(request, status, problem.problems)
    if isinstance(problem, TooFast):
        response.headers["Retry-After"] = str(problem.seconds)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def handle_errors(app: FastAPI) -> None:
    app.add_exception_handler(Refusal, refused)
    app.add_exception_handler(RequestValidationError, _invalid)
    app.add_exception_handler(HTTPException, _not_routed)
    app.add_exception_handler(Exception, _failed)


def _audit(request: Request, problem: Refusal) -> None:
    engine, who = request.app.state.engine, request.state.caller
    name = who.name if who else f"A caller at {request.client.host if request.client else 'an unknown address'}"
    if request.app.state.refusals.allows(name, engine.clock()):
        path = "a relay's link" if "/relay/" in request.url.path else quote(request.url.path)[:200]
        audit(engine, name, "refused", f"{name} was refused {request.method} {path}: {problem}")


def _invalid(request: Request, failure: Exception) -> Response:
    """The value is not echoed, since it may be a password."""
    assert isinstance(failure, RequestValidationError)
    fields = [(".".join(map(str, item["loc"][1:])) or "body", item["msg"]) for item in failure.errors()]
    return _answer(request, 422, [error("invalid", field, f"{field}: {said}.") for field, said in fields[:20]])


def _not_routed(request: Request, failure: Exception) -> Response:
    assert isinstance(failure, HTTPException)
    said = "There is no page at this address." if failure.status_code == 404 else f"{failure.detail.rstrip('.')}."
    response = _answer(request, failure.status_code, [error("request", "request", said)])
    response.headers.update(failure.headers or {})
    return response


def _failed(request: Request, failure: Exception) -> Response:
    down = isinstance(failure, OperationalError)
    cause = cause_of(failure) if down else "Tocsin could not finish this, and its log says why."
    said = f"{cause} Check whether it took effect. If a warning cannot wait, use the printed manual procedure."
    return _answer(request, 503 if down else 500, [error("failure", "request", said)])


def _answer(request: Request, status: int, problems: list[Problem]) -> Response:
    if wants_json(request):
        return JSONResponse({"problems": [problem.model_dump(exclude_none=True) for problem in problems]}, status)
    heading = _HEADINGS.get(min(status, 500), "That was not done")
    # A refused approval may have made the message a draft again, so Back would lead to a page that is gone.
    approving = re.fullmatch(r"(/messages/[\w-]+)/approve", request.url.path) if status in (409, 422) else None
    return page(request, "error.html", status, heading=heading, problems=problems, onward=approving and approving[1])

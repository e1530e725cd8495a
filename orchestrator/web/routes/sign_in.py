"""Signing in and out."""

from datetime import timedelta
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter, Form, Query, Request, Response

from orchestrator.access import accounts, sessions
from orchestrator.engine.core import Engine
from orchestrator.web.errors import status_of
from orchestrator.web.middleware import SESSION_COOKIE, address_of
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Reader, TheEngine
from orchestrator.web.sign_in_cookies import onward, set_cookie
from workflows.problems import Refusal, refusal

router = APIRouter()

Typed = Annotated[str, Form()]
MARK_LASTS = timedelta(days=365)


@router.get("/sign-in")
def sign_in_page(request: Request, back: Annotated[str, Query(alias="next")] = "/") -> Response:
    return page(request, "sign_in.html", back=back, name="", problems=[])


@router.post("/sign-in")
def sign_in(
    request: Request, engine: TheEngine, name: Typed = "", password: Typed = "", code: Typed = "", back: Typed = "/"
) -> Response:
    _check_same_site(request, engine)
    door: sessions.Door = request.app.state.door
    # Several people share a desk, so the browser keeps a mark for each.
    mark = f"tocsin_mark_{engine.keys.fingerprint(accounts.tidy_name(name))[:8]}"
    try:
        cookie = door.sign_in(name, password, code, address_of(request), request.cookies.get(mark, ""))
    except Refusal as refused:
        return page(request, "sign_in.html", status_of(refused), back=back, name=name, problems=refused.problems)
    response = go_to(onward(back))
    set_cookie(response, request, SESSION_COOKIE, cookie, sessions.LONGEST)
    set_cookie(response, request, mark, door.mark_for(name), MARK_LASTS, "/sign-in")
    return response


@router.post("/sign-out")
def sign_out(request: Request, engine: TheEngine, who: Reader) -> Response:
    sessions.sign_out(engine, request.cookies.get(SESSION_COOKIE, ""), who.name)
    response = go_to("/sign-in")
    response.delete_cookie(SESSION_COOKIE)
    return response


def _check_same_site(request: Request, engine: Engine) -> None:
    """Before sign-in there is no session to tie a CSRF token to, so the browser's own word is used."""
    if site := request.headers.get("sec-fetch-site"):
        same = site in ("same-origin", "none")
    else:
        ours = (request.url.netloc, urlsplit(engine.site.console_url or "").netloc or None)
        same = "origin" not in request.headers or request.headers["origin"].partition("://")[2] in ours
    if not same:
        raise refusal("csrf", "csrf", "This sign-in came from another site. Open Tocsin's own sign-in page.")

"""Signing in and out, and a person's own contact details, password and second factor."""

import re
from datetime import timedelta
from typing import Annotated
from urllib.parse import urlsplit

import pyotp
from fastapi import APIRouter, Form, Query, Request, Response

from orchestrator.access import accounts, sessions
from orchestrator.access.contact import read_contact
from orchestrator.access.roles import Caller, forbidden
from orchestrator.engine.core import Engine
from orchestrator.web.errors import status_of
from orchestrator.web.middleware import SESSION_COOKIE, address_of
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Reader, TheEngine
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
    response = go_to(back if re.fullmatch(r"/(?!/)[\w/?=&%.+-]*", back, re.ASCII) else "/")
    _set_cookie(response, request, SESSION_COOKIE, cookie, sessions.LONGEST)
    _set_cookie(response, request, mark, door.mark_for(name), MARK_LASTS, "/sign-in")
    return response


@router.post("/sign-out")
def sign_out(request: Request, engine: TheEngine, who: Reader) -> Response:
    sessions.sign_out(engine, request.cookies.get(SESSION_COOKIE, ""), who.name)
    response = go_to("/sign-in")
    response.delete_cookie(SESSION_COOKIE)
    return response


@router.get("/account")
def account_page(request: Request, engine: TheEngine, who: Reader, saved: bool = False) -> Response:
    return _account_page(request, engine, who, pyotp.random_base32(), saved=saved)


@router.post("/account/contact")
def change_contact(
    request: Request, engine: TheEngine, who: Reader, full_name: Typed = "", title: Typed = "", phone: Typed = ""
) -> Response:
    try:
        if who.token_id:
            raise forbidden("A token cannot change its account's contact details.")
        accounts.set_contact(engine, who.name, read_contact(full_name, title, phone), who.name)
    except Refusal as refused:
        typed = {"full_name": full_name, "title": title, "phone": phone}
        return _account_page(request, engine, who, pyotp.random_base32(), refused, typed=typed)
    return go_to("/account?saved=1")


@router.post("/account/password")
def change_password(
    request: Request, engine: TheEngine, who: Reader, current: Typed = "", password: Typed = ""
) -> Response:
    try:
        _check_password(request, who, current)
        accounts.set_password(engine, who.name, password, who.name)
    except Refusal as refused:
        return _account_page(request, engine, who, pyotp.random_base32(), refused)
    response = go_to("/account?saved=1")
    cookie = sessions.begin(engine, who.name, address_of(request))
    _set_cookie(response, request, SESSION_COOKIE, cookie, sessions.LONGEST)
    return response


@router.post("/account/two-step")
def change_two_step(
    request: Request, engine: TheEngine, who: Reader, current: Typed = "", secret: Typed = "", code: Typed = ""
) -> Response:
    """With no secret, it is turned off. It is turned on only once a code shows that the app has the secret."""
    well_formed = re.fullmatch(r"[A-Z2-7]{32}", secret)
    try:
        _check_password(request, who, current)
        if secret and not (well_formed and accounts.totp_step(secret, code, engine.clock())):
            raise refusal("code", "code", "That code does not fit. Check the key and the phone's clock.")
        accounts.set_totp(engine, who.name, secret or None, who.name)
    except Refusal as refused:
        return _account_page(request, engine, who, secret if well_formed else pyotp.random_base32(), refused)
    return go_to("/account?saved=1")


def _account_page(
    request: Request,
    engine: Engine,
    who: Caller,
    secret: str,
    refused: Refusal | None = None,
    saved: bool = False,
    typed: dict[str, str] | None = None,
) -> Response:
    with engine.database.read() as session:
        account = accounts.account_named(session, who.name)
    return page(
        request,
        "account.html",
        status_of(refused) if refused else 200,
        account=account,
        contact=typed or account,
        secret=secret,
        address=accounts.totp_address(who.name, secret),
        problems=refused.problems if refused else [],
        saved=saved,
    )


def _check_password(request: Request, who: Caller, password: str) -> None:
    if who.token_id:
        raise forbidden("A token cannot change how its account signs in.")
    request.app.state.door.check_again(who.name, password)


def _check_same_site(request: Request, engine: Engine) -> None:
    """Before sign-in there is no session to tie a CSRF token to, so the browser's own word is used."""
    if site := request.headers.get("sec-fetch-site"):
        same = site in ("same-origin", "none")
    else:
        ours = (request.url.netloc, urlsplit(engine.site.console_url or "").netloc or None)
        same = "origin" not in request.headers or request.headers["origin"].partition("://")[2] in ours
    if not same:
        raise refusal("csrf", "csrf", "This sign-in came from another site. Open Tocsin's own sign-in page.")


def _set_cookie(response: Response, request: Request, name: str, value: str, lasts: timedelta, path: str = "/") -> None:
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    response.set_cookie(
        name, value, int(lasts.total_seconds()), path=path, secure=secure, httponly=True, samesite="lax"
    )

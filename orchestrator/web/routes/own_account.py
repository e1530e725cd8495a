"""A person's own account: contact details, password, two-step sign-in and API tokens."""

import re
from datetime import timedelta
from typing import Annotated, Any

import pyotp
import segno
from fastapi import APIRouter, Form, Query, Request, Response

from orchestrator.access import accounts, recovery, sessions, tokens, training
from orchestrator.access.contact import read_contact
from orchestrator.access.policy import policy_of
from orchestrator.access.roles import Caller, Scope, forbidden
from orchestrator.engine.account_limits import limits_of
from orchestrator.engine.core import Engine
from orchestrator.store.access import Account
from orchestrator.web.commands import Done, answer
from orchestrator.web.errors import status_of
from orchestrator.web.middleware import SESSION_COOKIE, address_of
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import FIRST_STEPS, Reader, TheEngine
from orchestrator.web.sign_in_cookies import onward, set_cookie
from workflows.problems import Refusal, refusal

router = APIRouter()

Typed = Annotated[str, Form()]
SAVED, CODES = "/account?saved=1", "/account/recovery-codes"
JUST_SIGNED_IN = timedelta(minutes=30)
"""For this long, the first steps do not ask for the password again."""
_CODES_COOKIE, _CODES_WAIT = "tocsin_codes", timedelta(minutes=5)
_SECRET = re.compile(r"[A-Z2-7]{32}")


@router.get("/account")
def account_page(request: Request, engine: TheEngine, who: Reader, saved: bool = False) -> Response:
    return _account_page(request, engine, who, saved=saved)


@router.post("/account/contact")
def change_contact(
    request: Request, engine: TheEngine, who: Reader, full_name: Typed = "", title: Typed = "", phone: Typed = ""
) -> Response:
    try:
        if who.token_id:
            raise forbidden("A token cannot change its account's contact details.")
        accounts.set_contact(engine, who.name, read_contact(full_name, title, phone), who.name)
    except Refusal as refused:
        return _account_page(
            request, engine, who, refused, contact={"full_name": full_name, "title": title, "phone": phone}
        )
    return go_to(SAVED)


@router.post("/account/password")
def change_password(
    request: Request, engine: TheEngine, who: Reader, current: Typed = "", password: Typed = ""
) -> Response:
    try:
        _check_again(request, who, current)
        accounts.set_password(engine, who.name, password, who.name)
    except Refusal as refused:
        return _account_page(request, engine, who, refused)
    return _signed_in_afresh(request, engine, who, go_to(SAVED))


@router.post("/account/two-step")
def change_two_step(
    request: Request,
    engine: TheEngine,
    who: Reader,
    current: Typed = "",
    secret: Typed = "",
    code: Typed = "",
    old_code: Typed = "",
) -> Response:
    """With no secret, it is turned off. It is turned on only once a code shows that the app has the secret.

    Where it is on already, either takes a code from the present phone, or a recovery code.
    """
    try:
        if secret:
            _check_new_phone(engine, who, secret, code)
        elif _about(engine, who)["required"]:
            raise forbidden("This site requires two-step sign-in for your role. You can move it to a new phone.")
        _check_again(request, who, current, old_code if secret else code or old_code)
        codes = accounts.set_totp(engine, who.name, secret or None, who.name)
    except Refusal as refused:
        return _account_page(request, engine, who, refused, secret)
    response = _to_codes(request, engine, who, codes, SAVED) if codes else go_to(SAVED)
    return _signed_in_afresh(request, engine, who, response) if who.first_steps else response


@router.post(CODES)
def renew_codes(request: Request, engine: TheEngine, who: Reader, current: Typed = "", code: Typed = "") -> Response:
    try:
        _check_again(request, who, current, code)
        codes = accounts.renew_recovery_codes(engine, who.name, who.name)
    except Refusal as refused:
        return _account_page(request, engine, who, refused)
    return _to_codes(request, engine, who, codes, SAVED)


@router.get(CODES)
def codes_page(request: Request, engine: TheEngine, who: Reader) -> Response:
    """They come in a sealed cookie, which this page clears, so that neither Reload nor Back shows them again."""
    try:
        name, back, *codes = engine.keys.decrypt(request.cookies.get(_CODES_COOKIE, "")).split("\n")
    except (Refusal, ValueError):
        return go_to("/account")
    response = page(request, "account/codes.html", codes=codes, back=back) if name == who.name else go_to("/account")
    response.delete_cookie(_CODES_COOKIE, CODES)
    return response


@router.get(FIRST_STEPS)
def first_steps_page(
    request: Request, engine: TheEngine, who: Reader, back: Annotated[str, Query(alias="next")] = "/"
) -> Response:
    return _first_steps_page(request, engine, who, back)


@router.post(FIRST_STEPS)
def take_first_steps(
    request: Request,
    engine: TheEngine,
    who: Reader,
    secret: Typed = "",
    code: Typed = "",
    password: Typed = "",
    current: Typed = "",
    back: Typed = "/",
) -> Response:
    account: Account = _about(engine, who)["account"]
    if not who.first_steps:
        return go_to(onward(back))
    try:
        if not _just_signed_in(engine, who):
            _check_again(request, who, current)
        if not account.sealed_totp:
            _check_new_phone(engine, who, secret, code)
        if account.password_from:
            accounts.set_password(engine, who.name, password, who.name)
    except Refusal as refused:
        return _first_steps_page(request, engine, who, back, refused, secret)
    codes = [] if account.sealed_totp else accounts.set_totp(engine, who.name, secret, who.name)
    response = _to_codes(request, engine, who, codes, onward(back)) if codes else go_to(onward(back))
    return _signed_in_afresh(request, engine, who, response)


@router.post(f"{FIRST_STEPS}/later")
def put_off(request: Request, engine: TheEngine, who: Reader, back: Typed = "/") -> Response:
    sessions.put_off(engine, request.cookies.get(SESSION_COOKIE, ""), who.name)
    return go_to("/" if engine.site.live and back.startswith("/admin") else onward(back))


@router.post("/account/tokens")
def add_token(
    request: Request,
    engine: TheEngine,
    who: Reader,
    scopes: Annotated[list[str], Form(default_factory=list)],
    label: Typed = "",
    days: Annotated[int | None, Form()] = None,
    current: Typed = "",
) -> Response:
    try:
        if who.first_steps:
            raise forbidden("Secure your account first. A token would outlast this sign-in.")
        _check_again(request, who, current)
        token = tokens.add_token(engine, who.name, label, scopes, who.name, days)
    except Refusal as refused:
        return _account_page(request, engine, who, refused, asked={"label": label, "scopes": scopes, "days": days})
    return answer(request, Done("/account", ["The token. It is shown only this once."], token))


@router.post("/account/tokens/{token_id}/revoke")
def revoke_token(engine: TheEngine, who: Reader, token_id: str) -> Response:
    if who.token_id:
        raise forbidden("A token cannot revoke its account's tokens.")
    tokens.revoke_token(engine, token_id, who.name, only_own=True)
    return go_to(SAVED)


def _about(engine: Engine, who: Caller) -> dict[str, Any]:
    with engine.database.read() as session:
        account = accounts.account_named(session, who.name)
        return {
            "account": account,
            "required": policy_of(engine, session).binds(account),
            "codes_left": recovery.left(session, account.name),
            "limits": limits_of(session, account.name).words,
            "tokens": [row for row in tokens.listing(session) if row.account == account.name],
        }


def _account_page(
    request: Request, engine: Engine, who: Caller, refused: Refusal | None = None, secret: str = "", **values: Any
) -> Response:
    about = _about(engine, who)
    usual = {"saved": False, "contact": about["account"], "asked": {}, "moving": bool(secret)}
    return page(
        request,
        "account/page.html",
        status_of(refused) if refused else 200,
        **about | usual | values,
        **_enrollment(who, secret),
        scopes=[scope for scope in Scope if who.can(scope)],
        courses=training.COURSES,
        problems=refused.problems if refused else [],
    )


def _first_steps_page(
    request: Request, engine: Engine, who: Caller, back: str, refused: Refusal | None = None, secret: str = ""
) -> Response:
    about = _about(engine, who)
    if not who.first_steps:
        return go_to(onward(back))
    if not about["required"] or (about["account"].sealed_totp and not about["account"].password_from):
        # The site has stopped asking since this session began.
        return _signed_in_afresh(request, engine, who, go_to(onward(back)))
    return page(
        request,
        "account/first_steps.html",
        status_of(refused) if refused else 200,
        account=about["account"],
        **_enrollment(who, secret),
        back=onward(back),
        asks_password=not _just_signed_in(engine, who),
        problems=refused.problems if refused else [],
    )


def _enrollment(who: Caller, secret: str) -> dict[str, str]:
    """The secret stays the same after a slip, since the phone may have it already."""
    secret = secret if _SECRET.fullmatch(secret) else pyotp.random_base32()
    address = accounts.totp_address(who.name, secret)
    return {"secret": secret, "address": address, "qr": segno.make_qr(address).svg_data_uri(scale=4, light="#fff")}


def _check_new_phone(engine: Engine, who: Caller, secret: str, code: str) -> None:
    if not who.token_id and not (_SECRET.fullmatch(secret) and accounts.totp_step(secret, code, engine.clock())):
        raise refusal("code", "code", "That code does not fit. Type the app's newest one, and check the phone's clock.")


def _check_again(request: Request, who: Caller, password: str, code: str | None = None) -> None:
    if who.token_id:
        raise forbidden("A token cannot change how its account signs in, or make another token.")
    request.app.state.door.check_again(who.name, password, code)


def _just_signed_in(engine: Engine, who: Caller) -> bool:
    return who.signed_in_at is not None and engine.clock() - who.signed_in_at < JUST_SIGNED_IN


def _to_codes(request: Request, engine: Engine, who: Caller, codes: list[str], back: str) -> Response:
    response, sealed = go_to(CODES), engine.keys.encrypt("\n".join([who.name, back, *codes]))
    set_cookie(response, request, _CODES_COOKIE, sealed, _CODES_WAIT, CODES)
    return response


def _signed_in_afresh(request: Request, engine: Engine, who: Caller, response: Response) -> Response:
    set_cookie(
        response, request, SESSION_COOKIE, sessions.begin(engine, who.name, address_of(request)), sessions.LONGEST
    )
    return response

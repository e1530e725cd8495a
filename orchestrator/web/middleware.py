"""What every request passes through: who is asking, the limits, the security headers and the access log."""

import asyncio
import logging
import re
from collections import defaultdict
from contextlib import nullcontext
from urllib.parse import quote, urlsplit

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from channels.formats.maps.right_of_way import right_of_way
from orchestrator.access import sessions, tokens
from orchestrator.access.roles import Caller
from orchestrator.access.sessions import MINUTE
from orchestrator.access.throttle import Throttle
from orchestrator.engine.core import Engine
from orchestrator.web import allowances, crowd
from orchestrator.web.errors import refused
from orchestrator.web.idempotency import once
from orchestrator.web.permissions import SAFE_METHODS
from orchestrator.web.public_pages import apology
from workflows.problems import Refusal, refusal

log = logging.getLogger("tocsin.access")

SESSION_COOKIE = "tocsin_session"
HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def address_of(request: Request) -> str:
    return request.client.host if request.client else "an unknown address"


def identify(engine: Engine, request: Request) -> Caller | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return tokens.caller_of(engine, token.strip())
    cookie = request.cookies.get(SESSION_COOKIE)
    return sessions.caller_of(engine, cookie) if cookie else None


class Gate:
    def __init__(self, app: ASGIApp, engine: Engine, console: bool) -> None:
        self.app, self.engine, self.console = app, engine, console
        self._policy = content_policy(engine.site.tiles if console else None)
        self._tokens = Throttle(allowances.TOKEN_REQUESTS_A_MINUTE, MINUTE, "requests with this token")
        self._posts = Throttle(allowances.ANONYMOUS_POSTS_A_MINUTE, MINUTE, "requests from this address")
        self._lanes: dict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(allowances.ANONYMOUS_AT_ONCE))
        self._crowd = crowd.Pace()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request = Request(scope, receive)
        request.state.caller = None
        section, send = scope["path"].lstrip("/").partition("/")[0], self._finishing(request, send)
        try:
            if "\0" in scope["path"] or b"%00" in scope["query_string"]:
                raise refusal("not-found", "address", "There is no page at this address.")
            if section == "static":
                return await self.app(scope, receive, send)
            if scope["path"].startswith(crowd.PATHS):
                return await self._for_the_crowd(request, send)
            who = await self._admit(request, section)
            body = await _body(request, allowances.SIGNED_IN_BYTES if who else allowances.ANONYMOUS_BYTES)
            if who and who.token_id and request.method not in SAFE_METHODS and "idempotency-key" in request.headers:
                return await once(self.engine, self.app, request, body, _again(body, receive), send)
        except ClientDisconnect:
            return None
        except Refusal as problem:
            return await (await run_in_threadpool(refused, request, problem))(scope, receive, send)
        lane = section if section in ("sign-in", "relay", "map", "audio") else ""
        async with nullcontext() if who else self._lanes[lane]:
            launching = who and request.method == "POST" and scope["path"].endswith(("/approve", "/retract"))
            with right_of_way() if launching else nullcontext():
                return await self.app(scope, _again(body, receive), send)

    async def _for_the_crowd(self, request: Request, send: Send) -> None:
        """Nobody is identified or counted: behind a proxy a whole town has one address, and so has the state."""
        body = await _body(request, allowances.CROWD_BYTES)
        try:
            await self._crowd.turn()
        except crowd.Busy:
            return await apology(request)(request.scope, request.receive, send)
        return await self.app(request.scope, _again(body, request.receive), send)

    async def _admit(self, request: Request, section: str) -> Caller | None:
        who = None
        if self.console and (SESSION_COOKIE in request.cookies or "authorization" in request.headers):
            who = request.state.caller = await run_in_threadpool(identify, self.engine, request)
        if who and who.token_id:
            self._tokens.take(who.token_id, self.engine.clock())
        elif not who and request.method not in SAFE_METHODS and section != "sign-in":
            self._posts.take(address_of(request), self.engine.clock())
        return who

    def _finishing(self, request: Request, send: Send) -> Send:
        # A relay's link is a secret, and a query may hold one.
        path = quote(re.sub(r"(?is)(relay/).*", r"\1-", request.scope["path"]))
        static = path.startswith("/static/")

        async def finish(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                # Browsers show a PDF through a plug-in, which the pages' policy would block.
                pdf = headers.get("content-type") == "application/pdf"
                headers.setdefault("Content-Security-Policy", "frame-ancestors 'none'" if pdf else self._policy)
                for name, value in (HEADERS | {"Cache-Control": "no-cache"} if static else HEADERS).items():
                    headers.setdefault(name, value)
                if path == crowd.BANNER and "frame-ancestors" not in headers["Content-Security-Policy"]:
                    del headers["X-Frame-Options"]
                level = logging.DEBUG if static or "x-refresh" in request.headers else logging.INFO
                log.log(level, "%s %s %s %s", address_of(request), request.method, path, message["status"])
            await send(message)

        return finish


def content_policy(tiles: str | None) -> str:
    images = ""
    if tiles:
        parts = urlsplit(tiles)
        images = f" {parts.scheme}://{parts.netloc.replace('{s}', '*')}"
    return (
        "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; connect-src 'self'; "
        f"img-src 'self' data:{images}; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )


async def _body(request: Request, most: int) -> bytes:
    advice = "Make it smaller." if request.state.caller else "If you were signed out, sign in again."
    too_large = refusal("too-large", "request", f"The request is over the limit of {most / 1e6:g} MB. {advice}")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > most:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise too_large
    return bytes(body)


def _again(body: bytes, receive: Receive) -> Receive:
    waiting: list[Message] = [{"type": "http.request", "body": body, "more_body": False}]

    async def again() -> Message:
        return waiting.pop() if waiting else await receive()

    return again

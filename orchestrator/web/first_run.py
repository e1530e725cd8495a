"""The application that answers while there is no site. Once it has made one, it hands every request to the console."""

import secrets
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.encoders import jsonable_encoder
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.datastructures import Headers, MutableHeaders, State
from starlette.types import Message, Receive, Scope, Send

from channels.transports.network import is_loopback
from orchestrator import wiring
from orchestrator.access import accounts, sessions
from orchestrator.operations.opening import Expect
from orchestrator.setup import first_run
from orchestrator.setup.rule_edits import TIME_ZONES, WAYS, county_named, zone_words
from orchestrator.web.allowances import ANONYMOUS_BYTES
from orchestrator.web.app import mount_static
from orchestrator.web.middleware import HEADERS, SESSION_COOKIE, address_of, content_policy
from orchestrator.web.pages import TEMPLATES, go_to, wants_json
from orchestrator.web.permissions import Posted
from orchestrator.web.settings_forms import text_in
from workflows.geography import counties
from workflows.problems import Problem, Refusal, error
from workflows.rules.everyday import GENERIC, usual_agency

FIRST_STEP = "/admin/map"
_BOXES = ("county", "agency", "timezone", "playbook", "full_name", "title", "phone", "name")
_WRONG_KEY = "That is not the key. Tocsin prints a new one each time it starts: use the latest."


class FirstRun:
    """It answers under a loopback name only, and only to whoever has the key that was printed."""

    def __init__(self, path: Path, start: Callable[[], FastAPI]) -> None:
        """`start` opens the site at `path`, and gives its console."""
        self.key = accounts.new_password()
        self.failure: Exception | None = None
        """Why a site that was made could not be started."""
        self._path, self._start = path, start
        self._making = threading.Lock()
        self._console: FastAPI | None = None
        self._app = FastAPI(openapi_url=None)
        self._app.state.closing = threading.Event()
        mount_static(self._app)
        self._app.add_api_route("/healthz", lambda: {"alive": True})
        self._app.add_api_route("/readyz", _not_ready)
        self._app.add_api_route("/setup/county", self._about_county)
        self._app.add_api_route("/setup", self._make_site, methods=["POST"])
        self._app.add_api_route("/{anywhere:path}", self._ask)

    @property
    def state(self) -> State:
        return (self._console or self._app).state

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if self._console:
            # The browser's history, or a second tab, still has the first-run address.
            return await (go_to("/") if scope["path"] == "/setup" else self._console)(scope, receive, send)

        async def finish(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS | {"Content-Security-Policy": content_policy(None)})
            await send(message)

        return await (_turned_away(scope) or self._app)(scope, receive, finish)

    def _fits(self, key: str) -> bool:
        return secrets.compare_digest(key.strip().lower().encode(), self.key.encode())

    def _ask(self, key: str = "") -> Response:
        if self._fits(key):
            return self._page({"playbook": GENERIC}, [])
        return self._page(None, [error("key", "key", _WRONG_KEY)] if key else [], 403 if key else 200)

    def _about_county(self, key: str = "", name: str = "") -> Response:
        if not self._fits(key):
            return JSONResponse({}, 403)
        try:
            county = county_named(name[:100])
        except ValueError:
            return JSONResponse({})
        agency, playbook = usual_agency(county), first_run.nearest_playbook(county)
        zone = zone_words(county.timezone)
        return JSONResponse({"label": county.label, "agency": agency, "zone": zone, "playbook": playbook})

    def _make_site(self, request: Request, posted: Posted) -> Response:
        if not self._fits(text_in(posted, "key")):
            return self._refuse(request, None, [error("key", "", _WRONG_KEY)], 403)
        typed = {name: text_in(posted, name) for name in (*_BOXES, "password", "password_again")}
        with self._making:
            try:
                if self._console:
                    raise Refusal(error("state", "", "The site has been set up already. Reload the page, and sign in."))
                answers = first_run.read_answers(typed)
                name = answers.account.name
                first_run.create(self._path, answers, partial(wiring.open_engine, expect=Expect.ANY))
            except Refusal as refused:
                return self._refuse(request, typed, refused.problems, 422)
            try:
                self._console = self._start()
            except Exception as failure:
                self.failure = failure
                return self._refuse(request, typed, [error("site", "", "The site was made, and did not start.")], 500)
        response = JSONResponse({"location": FIRST_STEP}) if wants_json(request) else go_to(FIRST_STEP)
        cookie = sessions.begin(self._console.state.engine, name, address_of(request))
        response.set_cookie(SESSION_COOKIE, cookie, int(sessions.LONGEST.total_seconds()), httponly=True)
        return response

    def _refuse(self, request: Request, typed: dict[str, str] | None, problems: list[Problem], status: int) -> Response:
        if wants_json(request):
            return JSONResponse({"problems": jsonable_encoder(problems)}, status)
        return self._page(typed, problems, status)

    def _page(self, typed: dict[str, str] | None, problems: list[Problem], status: int = 200) -> Response:
        """With nothing typed, it asks for the key."""
        text = TEMPLATES.get_template("setup/first_run.html").render(
            who=None,
            key=self.key if typed else "",
            typed={name: (typed or {}).get(name, "") for name in _BOXES},
            problems=problems,
            counties=sorted(county.label for county in counties.every_county()) if typed else [],
            zones=TIME_ZONES,
            ways=WAYS,
            folder=self._path.resolve().parent,
        )
        return HTMLResponse(text, status)


def _not_ready() -> Response:
    """A service whose disk did not mount starts here too, and must not pass for a site that could warn."""
    return JSONResponse({"ready": False, "degraded": False, "cause": "There is no site in this folder yet."}, 503)


def _turned_away(scope: Scope) -> Response | None:
    """A proxy on this machine, or a name that resolves to it, would bring the page to others."""
    headers = Headers(scope=scope)
    try:
        host = urlsplit(f"//{headers.get('host', '')}").hostname or ""
    except ValueError:
        host = ""
    if not is_loopback(host) or "x-forwarded-for" in headers or "forwarded" in headers:
        return Response(
            "Tocsin is not set up yet. Open it on the computer where it runs.", 403, media_type="text/plain"
        )
    size = headers.get("content-length", "")
    if scope["method"] == "POST" and not (size.isdecimal() and int(size) <= ANONYMOUS_BYTES):
        return Response("The request is too large.", 413, media_type="text/plain")
    return None

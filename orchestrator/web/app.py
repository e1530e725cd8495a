"""The two web applications: the console with its API, and the public side by itself."""

import threading
from pathlib import Path

import font_source_sans_pro
from fastapi import Depends, FastAPI
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from orchestrator.access.sessions import MINUTE, Door
from orchestrator.access.throttle import Throttle
from orchestrator.engine.core import Engine
from orchestrator.web import routes
from orchestrator.web.allowances import REFUSALS_AUDITED_A_MINUTE
from orchestrator.web.errors import handle_errors
from orchestrator.web.form.plain import plain_words
from orchestrator.web.json_limits import within_limits
from orchestrator.web.middleware import Gate
from orchestrator.web.pages import API, TEMPLATES, go_to
from orchestrator.web.views.watch import Unanswered

# The form is built on `pages`, which therefore cannot import it.
TEMPLATES.filters["plain"] = plain_words

_STATIC = {
    "/static/leaflet": Path(leaflet.BASE_DIR),
    "/static/fonts": Path(font_source_sans_pro.__file__).parent / "files",
    "/static": Path(__file__).parent / "static",
}


def create_app(engine: Engine) -> FastAPI:
    app = _base(engine, console=True)
    app.state.door = Door(engine)
    app.state.unanswered = Unanswered()
    for router in routes.API:
        # The scheme is named for OpenAPI's sake. The gate reads the token.
        checks = [Depends(HTTPBearer(auto_error=False)), Depends(within_limits)]
        app.include_router(router, prefix=API, dependencies=checks)
    for router in routes.CONSOLE:
        app.include_router(router, include_in_schema=False)
    return app


def create_public_app(engine: Engine) -> FastAPI:
    """It reads no cookie and no token, and has no route of the console."""
    app = _base(engine, console=False)
    app.add_api_route("/", lambda: go_to("/alerts"))
    return app


def mount_static(app: FastAPI) -> None:
    for address, folder in _STATIC.items():
        app.mount(address, GZipMiddleware(StaticFiles(directory=folder), compresslevel=1))


def _base(engine: Engine, *, console: bool) -> FastAPI:
    # FastAPI's own documentation pages load from a CDN, so they are off.
    app = FastAPI(title="Tocsin", version="1", openapi_url=None)
    app.state.engine = engine
    app.state.closing = threading.Event()
    app.state.refusals = Throttle(REFUSALS_AUDITED_A_MINUTE, MINUTE, "refusals")
    app.add_middleware(Gate, engine=engine, console=console)
    handle_errors(app)
    mount_static(app)
    for router in routes.PUBLIC:
        app.include_router(router, include_in_schema=False)
    return app

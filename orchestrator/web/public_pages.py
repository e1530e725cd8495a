"""What the residents' routes share: their cache, their threads, and pages that are packed once."""

import gzip
import hashlib
from collections.abc import Callable, Hashable
from functools import cache, partial
from importlib.resources import files
from typing import Any, NamedTuple, TypeVar

from fastapi import Request, Response

from channels.web.alert_page import page_of
from orchestrator.engine.core import Engine
from orchestrator.web import allowances
from orchestrator.web.crowd import BANNER, Shelf, Worker
from orchestrator.web.pages import render
from orchestrator.web.views.bulletin import version_of
from workflows.vocabulary import Mode

FRESH_SECONDS = 5
"""A cache in front takes the crowd, and a retraction still shows within this time."""
FRAMED = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
    "base-uri 'none'; form-action 'none'"
)

Made = TypeVar("Made")


class Body(NamedTuple):
    plain: bytes
    packed: bytes
    tag: str
    media_type: str

    @classmethod
    def of(cls, plain: bytes, media_type: str = "text/html") -> "Body":
        return cls(plain, gzip.compress(plain, mtime=0), hashlib.sha256(plain).hexdigest()[:32], media_type)


class Counter:
    """One application's cache, and its thread for searches."""

    def __init__(self, engine: Engine) -> None:
        self.shelf = Shelf(partial(version_of, engine))
        self.searches = Worker("public-search", allowances.CROWD_SEARCHING)
        self.answers = Worker("public-answers", allowances.CROWD_WAITING)


async def remembered(request: Request, key: Hashable, make: Callable[[], Made]) -> Made:
    """What `make` gives, kept until anything that the public sees has changed."""
    return await counter_of(request).shelf.get(key, make)


def counter_of(request: Request) -> Counter:
    state = request.app.state
    if not hasattr(state, "counter"):
        state.counter = Counter(state.engine)
    counter: Counter = state.counter
    return counter


def apology(request: Request) -> Response:
    """Never the last good page, which may be wrong by now."""
    is_banner = request.url.path == BANNER
    headers = {"Retry-After": "5"} | ({"Content-Security-Policy": FRAMED} if is_banner else {})
    return Response(html_of(request, "public/busy.html", is_banner=is_banner), 503, headers, "text/html")


@cache
def asset_of(kind: str) -> Body:
    content = files("orchestrator.web").joinpath(f"static/public.{kind}").read_bytes()
    return Body.of(content, "text/css" if kind == "css" else "text/javascript")


def html_of(request: Request, template: str, **values: Any) -> str:
    always = {
        "who": None,
        "mode": None if request.app.state.engine.site.live else Mode.DRILL,
        "assets": {kind: f"/alerts/page.{kind}?v={asset_of(kind).tag[:8]}" for kind in ("css", "js")},
        "page_of": page_of,
        "answer": None,
        "typed": "",
    }
    return render(request, template, **always | values)


def packed_page(request: Request, template: str, **values: Any) -> Body:
    return Body.of(html_of(request, template, **values).encode())


def cacheable(request: Request, body: Body, seconds: int = FRESH_SECONDS) -> Response:
    packed = "gzip" in request.headers.get("accept-encoding", "")
    headers = {
        "ETag": f'"{body.tag}{"-gzip" * packed}"',
        "Cache-Control": f"public, max-age={seconds}",
        "Access-Control-Allow-Origin": "*",
        "Vary": "Accept-Encoding",
    }
    if body.tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    headers |= {"Content-Encoding": "gzip"} if packed else {}
    return Response(body.packed if packed else body.plain, headers=headers, media_type=body.media_type)

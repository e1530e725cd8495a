"""The public side: the alert pages, their CAP, and the Atom feed. Nothing here depends on who asks."""

import hashlib
import re
from typing import Any
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from channels.web import feed
from channels.web.alert_page import public_cap
from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import earlier_than
from orchestrator.web.pages import agency_of, render
from orchestrator.web.permissions import TheEngine
from orchestrator.web.views import areas, published
from workflows.vocabulary import Mode

public = APIRouter()

FRESH_SECONDS = 5
"""A cache in front takes the crowd, and a retraction still shows within this time."""
READ = ["GET", "HEAD"]
_INCIDENT = re.compile(r"[0-9]{8}-[0-9A-Za-z]{6}")


@public.api_route("/alerts", methods=READ)
def alerts(request: Request, engine: TheEngine) -> Response:
    with engine.database.read() as session:
        pages = published.recent(engine, session)
        latest = {page.incident.id: page for page in reversed(pages) if not page.lifts}
        shown = [page for page in pages if latest.get(page.incident.id) is page]
        zones = {page.incident.id: published.zones_of(session, page) for page in shown}
    return _page(request, engine, "public/alerts.html", pages=shown, zones=zones)


@public.api_route("/alerts/feed.atom", methods=READ)
def atom(request: Request, engine: TheEngine) -> Response:
    base, agency = _base(request, engine), agency_of(engine.playbook)
    with engine.database.read() as session:
        pages = published.recent(engine, session)
    entries = [
        feed.Entry(
            title=page.page["title"],
            published=page.at,
            ends=page.ends,
            cap_url=f"{base}/alerts/{page.delivery.id}/cap.xml",
            page_url=f"{base}/alerts/{page.delivery.id}",
            summary=page.page["languages"][0]["description"],
        )
        for page in pages
    ]
    title = f"{'' if engine.site.live else 'TEST: '}Alerts from {agency}"
    body = feed.atom_feed(entries, title=title, author=agency, url=f"{base}/alerts/feed.atom", now=engine.clock())
    return _cacheable(request, body, feed.ATOM_TYPE)


@public.api_route("/alerts/{reference}", methods=READ)
def alert(request: Request, engine: TheEngine, reference: str) -> Response:
    """One message's page, or by an incident's id, its latest."""
    with engine.database.read() as session:
        if not _INCIDENT.fullmatch(reference):
            page, latest = published.one(engine, session, reference)
        elif current := published.latest_of(engine, session, reference.upper()):
            page = latest = current
        else:
            # Phones may have the link before the page is published.
            return RedirectResponse("/alerts", status_code=307, headers={"Cache-Control": "no-store"})
        zones = published.zones_of(session, latest)
    picture = areas.picture_of(message_of(page.row).area)
    return _page(request, engine, "public/alert.html", item=page, latest=latest, picture=picture, zones=zones)


@public.api_route("/alerts/{reference}/cap.xml", methods=READ)
def cap(request: Request, engine: TheEngine, reference: str) -> Response:
    with engine.database.read() as session:
        page, _ = published.one(engine, session, reference)
        earlier = earlier_than(session, page.delivery)
        stamped = published.stamp_of(session, page)
    base = _base(request, engine)
    sender = f"alerts@{urlsplit(base).hostname}"
    body = public_cap(message_of(page.row), reference, stamped, earlier, sender, f"{base}/alerts/{reference}")
    return _cacheable(request, body, feed.CAP_TYPE)


def _base(request: Request, engine: Engine) -> str:
    return (engine.site.public_url or str(request.base_url)).rstrip("/")


def _page(request: Request, engine: Engine, template: str, **values: Any) -> Response:
    mode = None if engine.site.live else Mode.DRILL
    return _cacheable(request, render(request, template, who=None, mode=mode, **values).encode(), "text/html")


def _cacheable(request: Request, body: bytes, media_type: str) -> Response:
    tag = f'"{hashlib.sha256(body).hexdigest()[:32]}"'
    headers = {"ETag": tag, "Cache-Control": f"public, max-age={FRESH_SECONDS}", "Access-Control-Allow-Origin": "*"}
    if tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type=media_type)

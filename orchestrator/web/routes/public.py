"""The public side: the alert pages, the banner, their CAP, and the Atom feed. Nothing here depends on who asks.

Every route is `async`, and does its work on the crowd's own threads, so that it takes none of the console's.
"""

import logging
import math
import re
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Literal
from urllib.parse import parse_qsl, urlsplit

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy.exc import SQLAlchemyError

from channels.web import feed
from channels.web.alert_page import public_cap
from orchestrator.engine.core import Engine
from orchestrator.engine.history import earlier_than
from orchestrator.web.crowd import BANNER, Busy
from orchestrator.web.pages import agency_of
from orchestrator.web.public_pages import (
    FRAMED,
    Body,
    apology,
    asset_of,
    cacheable,
    counter_of,
    html_of,
    packed_page,
    remembered,
)
from orchestrator.web.views import published
from orchestrator.web.views.bulletin import Post, bulletin_of, may_be_behind
from orchestrator.web.views.means_me import Answer, by_address, by_location
from workflows.geography.search import LONGEST
from workflows.rules.means_me import Spot

log = logging.getLogger(__name__)
public = APIRouter()

READ = ["GET", "HEAD"]
_INCIDENT = re.compile(r"[0-9]{8}-[0-9A-Za-z]{6}")


@public.api_route("/alerts", methods=READ)
async def alerts(request: Request) -> Response:
    def make() -> Body:
        return packed_page(request, "public/alerts.html", bulletin=bulletin_of(request.app.state.engine))

    return await _kept(request, "list", make)


@public.api_route(BANNER, methods=READ)
async def banner(request: Request) -> Response:
    """The one page that another site may put in a frame. It has no form, so there is nothing to be tricked into."""

    def make() -> Body:
        return packed_page(request, "public/banner.html", bulletin=bulletin_of(request.app.state.engine))

    response = await _kept(request, "banner", make)
    response.headers["Content-Security-Policy"] = FRAMED
    return response


@public.api_route("/alerts/page.{kind}", methods=READ)
async def asset(request: Request, kind: Literal["css", "js"], v: str = "") -> Response:
    body = asset_of(kind)
    return cacheable(request, body, 365 * 86400 if v == body.tag[:8] else 0)


@public.api_route("/alerts/check", methods=[*READ, "POST"])
async def check(request: Request) -> Response:
    """A POST, so that the place is in no address, log or cache."""
    if request.method != "POST":
        return RedirectResponse("/alerts", 303)
    return await _or_apology(request, _checked(request))


@public.api_route("/alerts/feed.atom", methods=READ)
async def atom(request: Request) -> Response:
    engine: Engine = request.app.state.engine
    base, agency = _base(request), agency_of(engine.playbook)

    def make() -> Body:
        with engine.database.read() as session:
            pages = published.recent(engine, session)
            note = "Because of a fault, newer messages may be missing here." if may_be_behind(engine, session) else ""
        entries = [
            feed.Entry(
                title=page.page["title"],
                published=page.at,
                ends=page.ends,
                cap_url=f"{base}/alerts/{page.delivery.id}/cap.xml",
                page_url=f"{base}/alerts/{page.delivery.id}",
                summary=page.page["languages"][0]["description"],
                message=page.message,
            )
            for page in pages
        ]
        title = f"{'' if engine.site.live else 'TEST: '}Alerts from {agency}"
        url = f"{base}/alerts/feed.atom"
        body = feed.atom_feed(entries, title=title, author=agency, url=url, now=engine.clock(), subtitle=note)
        return Body.of(body, feed.ATOM_TYPE)

    return await _kept(request, ("feed", base), make)


@public.api_route("/alerts/{reference}", methods=READ)
async def alert(request: Request, reference: str) -> Response:
    """One message's page, or by an incident's id, its latest."""
    engine: Engine = request.app.state.engine
    by_incident = _INCIDENT.fullmatch(reference)

    def make() -> Body | None:
        with engine.database.read() as session:
            if not by_incident:
                page, latest = published.one(engine, session, reference)
            elif current := published.latest_of(engine, session, reference.upper()):
                page = latest = current
            else:
                return None
            post = Post(latest, published.zones_of(session, latest))
        bulletin = bulletin_of(engine)
        return packed_page(request, "public/alert.html", item=page, post=post, bulletin=bulletin)

    return await _kept(request, ("page", reference.upper() if by_incident else reference), make)


@public.api_route("/alerts/{reference}/cap.xml", methods=READ)
async def cap(request: Request, reference: str) -> Response:
    engine: Engine = request.app.state.engine
    base = _base(request)

    def make() -> Body:
        with engine.database.read() as session:
            page, _ = published.one(engine, session, reference)
            earlier = earlier_than(session, page.delivery)
            stamped = published.stamp_of(session, page)
        sender, web = f"alerts@{urlsplit(base).hostname}", f"{base}/alerts/{reference}"
        return Body.of(public_cap(page.message, reference, stamped, earlier, sender, web), feed.CAP_TYPE)

    return await _kept(request, ("cap", reference, base), make)


async def _checked(request: Request) -> Response:
    engine: Engine = request.app.state.engine
    counter = counter_of(request)
    fields = dict(parse_qsl((await request.body())[:4000].decode(errors="replace")))
    typed = "".join(filter(str.isprintable, " ".join(fields.get("address", "").split())))[: LONGEST + 1]
    bulletin = await remembered(request, "bulletin", partial(bulletin_of, engine))

    def answer() -> Answer:
        try:
            if "lat" in fields:
                spot = _spot(fields)
                return by_location(bulletin.covers, spot, bulletin.former) if spot else Answer("unknown")
            picked = fields.get("pick", "")
            return by_address(bulletin.covers, typed, picked, engine.atlas(), engine.playbook.home, bulletin.former)
        except Exception as failure:
            # Its own words might quote the address.
            log.error("A resident's place could not be checked: %s", type(failure).__name__)
            return Answer("unknown")

    def respond(found: Answer) -> Response:
        if not bulletin.whole and found.verdict in ("no", "no-longer", "none"):
            found = replace(found, verdict="unreadable")
        template = "public/answer.html" if "x-fragment" in request.headers else "public/alerts.html"
        return Response(
            html_of(request, template, bulletin=bulletin, answer=found, typed=typed), media_type="text/html"
        )

    try:
        return await (counter.answers if "lat" in fields else counter.searches).do(lambda: respond(answer()))
    except Busy:
        return await counter.answers.do(partial(respond, Answer("busy")))


def _spot(fields: dict[str, str]) -> Spot | None:
    try:
        lat, lon, accuracy = (float(fields.get(name, "")) for name in ("lat", "lon", "accuracy"))
    except ValueError:
        return None
    sound = abs(lat) <= 90 and abs(lon) <= 180 and 0 <= accuracy < math.inf and (lat, lon) != (0, 0)
    # One time in twenty, a phone is farther off than the accuracy that it gives.
    return Spot(lat, lon, 2 * accuracy) if sound else None


async def _kept(request: Request, key: Hashable, make: Callable[[], Body | None]) -> Response:
    async def served() -> Response:
        if body := await remembered(request, key, make):
            return cacheable(request, body)
        # Phones may have the link before the page is published.
        return RedirectResponse("/alerts", status_code=307)

    return await _or_apology(request, served())


async def _or_apology(request: Request, answering: Awaitable[Response]) -> Response:
    try:
        return await answering
    except (Busy, SQLAlchemyError):
        return apology(request)


def _base(request: Request) -> str:
    return str(request.app.state.engine.site.public_url or request.base_url).rstrip("/")

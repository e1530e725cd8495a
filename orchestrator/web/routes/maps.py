"""Maps: the ground under one that can be moved, what is laid over it, and finished pictures. All from this server."""

import asyncio
import gzip
import hashlib
from collections.abc import Callable, Hashable
from typing import Annotated, Any, Literal, NamedTuple

import shapely
from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from channels.formats.maps.drawing import Drawing
from channels.formats.maps.easel import Busy, Easel
from channels.formats.maps.frame import FURTHEST_LATITUDE, Frame
from channels.formats.maps.picture import credit_for, picture
from channels.formats.maps.scene import Scene
from channels.formats.maps.svg import svg
from channels.formats.maps.view import view
from orchestrator.access.roles import ROLES_FOR, Scope
from orchestrator.engine.core import Engine
from orchestrator.engine.scenes import map_words
from orchestrator.engine.zone_shapes import zone_shapes, zones_version
from orchestrator.web.pages import TEMPLATES
from orchestrator.web.permissions import Reader, TheEngine
from orchestrator.web.public_pages import remembered
from orchestrator.web.views import areas, pictures, proposals
from orchestrator.web.views.pictures import Size
from workflows.geography.atlas import NO_MAP
from workflows.reading.bounds import MEGABYTE

router = APIRouter()
public = APIRouter()

TEMPLATES.globals["map_words"] = map_words

Degrees = Annotated[float, Query(ge=-720, le=720)]
Side = Annotated[int, Query(ge=32, le=2600)]

# Apart, so that no crowd keeps the officer waiting, and no stranger's views keep residents from an alert's map.
# A stranger's easel rests four times as long as it works.
STAFF = Easel(12 * MEGABYTE, most_waiting=32)
PUBLIC_PICTURES = Easel(6 * MEGABYTE, most_waiting=8, rest=4)
PUBLIC_VIEWS = Easel(4 * MEGABYTE, most_waiting=2, rest=4)


class Order(NamedTuple):
    key: Hashable
    """The same for drawings that look the same."""
    draw: Callable[[], Drawing]


@public.get("/map/base")
def base(request: Request, engine: TheEngine) -> dict[str, Any]:
    """Saved zones are for staff alone, and are coarse here. `/map/zones` has them as fine as a view needs."""
    atlas, zones = engine.atlas(), {}
    if _is_staff(request):
        with engine.database.read() as session:
            zones = zone_shapes(session)
    return {
        "bounds": areas.home_bounds(engine.playbook) if engine.playbook.home or not atlas.bounds else atlas.bounds,
        "home": [county.same for county in engine.playbook.home],
        "zones": areas.zone_features(zones),
        "streets": bool(atlas.version),
        "credit": credit_for(atlas),
    }


@router.get("/map/zones")
def zones_in_view(
    engine: TheEngine, who: Reader, west: Degrees, south: Degrees, east: Degrees, north: Degrees
) -> list[dict[str, Any]]:
    with engine.database.read() as session:
        zones = zone_shapes(session)
    return areas.zone_features(zones, shapely.box(west, south, east, north))


@router.get("/map/counties")
def counties(who: Reader, west: Degrees, south: Degrees, east: Degrees, north: Degrees) -> list[dict[str, Any]]:
    return areas.county_features(west, south, east, north)


@router.get("/messages/{message_id}/area")
def area(engine: TheEngine, who: Reader, message_id: str, before: str = "") -> list[dict[str, Any]]:
    with engine.database.read() as session:
        _, proposal = proposals.submitted(session, message_id)
    return areas.scene_features(pictures.for_staff(engine, message_id, before)) if proposal else []


@public.get("/map/view.svg")
async def street_view(
    request: Request,
    engine: TheEngine,
    lat: Annotated[float, Query(ge=-FURTHEST_LATITUDE, le=FURTHEST_LATITUDE)],
    lon: Annotated[float, Query(ge=-180, le=180)],
    zoom: Annotated[float, Query(ge=0, le=19)],
    width: Side,
    height: Side,
    zones: bool = False,
    tiles: bool = False,
    message: str = "",
    before: str = "",
) -> Response:
    """`zones` names the saved zones, and `message` shades its area. Over a site's own `tiles` it draws no streets."""
    frame, staff = Frame(lat, lon, zoom, width, height), _is_staff(request)
    home, named = tuple(county.same for county in engine.playbook.home), zones and staff

    def order() -> Order:
        atlas = NO_MAP if tiles else engine.atlas()
        with engine.database.read() as session:
            version = zones_version(session) if named else ""
        scene = pictures.for_staff(engine, message, before) if message and staff else None

        def draw() -> Drawing:
            with engine.database.read() as session:
                shapes, seen = zone_shapes(session) if named else {}, shapely.box(*frame.bounds)
            near = [(name, shape) for name, shape in shapes.items() if seen.intersects(shape.envelope)]
            return view(frame, atlas, home, near, scene=scene, facilities=staff, land=not tiles)

        return Order((frame, atlas.version, home, version, scene and scene.key, tiles, staff), draw)

    return await _served(request, STAFF if staff else PUBLIC_VIEWS, await run_in_threadpool(order), "private, no-cache")


@router.get("/messages/{message_id}/map.svg")
async def message_picture(
    request: Request, engine: TheEngine, who: Reader, message_id: str, size: Size = Size.MEDIUM, before: str = ""
) -> Response:
    def order() -> Order:
        return _picture(engine, pictures.for_staff(engine, message_id, before), size)

    return await _served(request, STAFF, await run_in_threadpool(order), "private, no-cache")


@public.get("/map/alerts/{delivery_id}")
async def public_picture(
    request: Request,
    engine: TheEngine,
    delivery_id: str,
    size: Size = Size.MEDIUM,
    lang: Literal["en", "es", "both"] = "both",
) -> Response:
    def order() -> Order:
        return _picture(engine, pictures.for_public(engine, delivery_id, lang), size)

    kept = await remembered(request, ("map", delivery_id, size, lang), order)
    return await _served(request, PUBLIC_PICTURES, kept, "public, max-age=5")


@public.get("/map/relay/{token}")
async def office_picture(request: Request, engine: TheEngine, token: str, size: Size = Size.MEDIUM) -> Response:
    def order() -> Order:
        return _picture(engine, pictures.for_office(engine, token), size)

    return await _served(request, PUBLIC_PICTURES, await run_in_threadpool(order), "private, no-cache")


def _is_staff(request: Request) -> bool:
    who = request.state.caller
    return who is not None and Scope.READ in who.scopes and not who.roles.isdisjoint(ROLES_FOR[Scope.READ])


def _picture(engine: Engine, scene: Scene, size: Size) -> Order:
    atlas = engine.atlas()
    return Order((scene.key, atlas.version, size), lambda: picture(scene, atlas, *size.pixels))


async def _served(request: Request, easel: Easel, order: Order, caching: str) -> Response:
    """Waiting for a drawing holds no thread."""
    key, draw = order
    tag = f'W/"{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}"'
    headers = {"ETag": tag, "Cache-Control": caching, "Vary": "Accept-Encoding"}
    if tag in request.headers.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    try:
        packed = await asyncio.wrap_future(easel.ask(key, lambda: gzip.compress(svg(draw()), 5, mtime=0)))
    except Busy:
        return Response("The map is busy. Try again in a moment.", 503, {"Retry-After": "1"}, "text/plain")
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(packed, headers=headers | {"Content-Encoding": "gzip"}, media_type="image/svg+xml")
    return Response(gzip.decompress(packed), headers=headers, media_type="image/svg+xml")

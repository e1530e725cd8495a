"""Maps for paper. They are drawn while a message waits for approval, and a sheet goes without one that is late."""

import logging
import threading
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress

from shapely import union_all
from shapely.geometry.base import BaseGeometry
from sqlalchemy.exc import DBAPIError
from sqlmodel import col, select

from channels.formats.maps.easel import Easel
from channels.formats.maps.looks import FAX
from channels.formats.maps.pdf import operators
from channels.formats.maps.picture import picture
from channels.formats.maps.right_of_way import give_way
from channels.formats.maps.scene import Scene
from channels.formats.paper.blocks import AreaMap, DrawMap
from channels.formats.paper.layout import WIDTH
from channels.relays.sheet import map_on
from orchestrator.engine.core import Engine
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.scenes import sheet_scene
from orchestrator.engine.zone_shapes import zone_shapes
from orchestrator.store.tables import MessageRow, ProposalRow, Status
from workflows.geography.area import Zone
from workflows.geography.atlas import Atlas
from workflows.message import Message
from workflows.reading.bounds import MEGABYTE

log = logging.getLogger(__name__)

SENDING = 0.4
"""The most seconds that a send waits for a map that was not drawn ahead."""
PRINTING = 10.0
"""The same, for a person who has asked for a copy."""
STUCK_AFTER = 2.0
"""While any map has been this long in the making, a send takes only one that is ready."""
_A_GLANCE = 0.02
AHEAD_EVERY = 1.0
MOST_AHEAD = 40

_easel = Easel(12 * MEGABYTE, most_waiting=64)
_begun: dict[object, float] = {}


def map_drawer(engine: Engine, message: Message, patience: float | None = None) -> DrawMap:
    """For `Job.draw_map`. It never raises, and gives None for a map that is broken, or later than a send can wait."""

    def draw(block: AreaMap, height: int) -> str | None:
        stuck = time.monotonic() - min(_begun.copy().values(), default=time.monotonic()) > STUCK_AFTER
        wait = patience or (_A_GLANCE if stuck else SENDING)
        done: Future[bytes] = Future()
        try:
            # Even finding the map reads the database, so that too is left to a thread that can be given up on.
            threading.Thread(target=_make, args=(engine, message, block, height, done), daemon=True).start()
            return zlib.decompress(packed).decode() if (packed := done.result(wait)) else None
        except Exception as failure:
            log.warning("A sheet goes without its map: %s", type(failure).__name__)
            return None

    return draw


def plain_drawer(atlas: Atlas, message: Message, zones: Sequence[Zone]) -> DrawMap:
    """For a sheet that is only printed, with no site running."""

    def draw(block: AreaMap, height: int) -> str | None:
        shapes = {zone.name: zone.geometry() for zone in zones if zone.name in _zones_on(block)}
        return _drawn(_scene(message, block, shapes), atlas, height) if _of_use(block, atlas) else None

    return draw


def _zones_on(block: AreaMap) -> Sequence[str]:
    return [block.zone] if block.zone else block.apart_from


def _scene(message: Message, block: AreaMap, shapes: Mapping[str, BaseGeometry]) -> Scene:
    if block.apart_from:
        return sheet_scene(message, "", message.area.geometry().difference(union_all(list(shapes.values()))))
    return sheet_scene(message, block.zone, shapes.get(block.zone))


def _of_use(block: AreaMap, atlas: Atlas) -> bool:
    """A crew has no use for a page of county lines."""
    return bool(atlas.version) or not block.for_crew


def _drawn(scene: Scene, atlas: Atlas, height: int) -> str:
    return operators(picture(scene, atlas, WIDTH, height, FAX))


def _make(engine: Engine, message: Message, block: AreaMap, height: int, done: "Future[bytes]") -> None:
    _begun[done] = time.monotonic()
    try:
        if not _of_use(block, atlas := engine.atlas()):
            return done.set_result(b"")
        with engine.database.read() as session:
            shapes = zone_shapes(session, names) if (names := _zones_on(block)) else {}
        scene = _scene(message, block, shapes)
        key = scene.key, atlas.version, height
        packed = _easel.ask(key, lambda: zlib.compress(_drawn(scene, atlas, height).encode(), 1))
        done.set_result(packed.result(PRINTING))
    except Exception as failure:
        done.set_exception(failure)
    finally:
        del _begun[done]


class DrawingAhead:
    """Every process that sends runs one, since each keeps its own drawings."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._seen: set[str] = set()

    def look(self) -> None:
        # The sweeper and the alarm report a database that is down.
        with suppress(DBAPIError):
            self._look()

    def _look(self) -> None:
        give_way()
        waiting = select(MessageRow.digest, MessageRow.id).where(MessageRow.status == Status.SUBMITTED)
        with self._engine.database.read() as session:
            found = dict(session.exec(waiting.order_by(col(MessageRow.submitted_at).desc()).limit(20)).all())
        self._seen.intersection_update(found)
        if not (digest := next((digest for digest in found if digest not in self._seen), None)):
            return
        self._seen.add(digest)
        with self._engine.database.read() as session:
            body = session.exec(select(ProposalRow.body).where(ProposalRow.message_id == found[digest])).first()
        with suppress(ValueError):
            self._draw(Proposal.model_validate_json(body or ""))

    def _draw(self, proposal: Proposal) -> None:
        until = time.monotonic() + PRINTING
        for each in filter(None, (proposal, proposal.rest)):
            draw = map_drawer(self._engine, each.message, PRINTING)
            # Other offices' maps come first.
            for block in sorted(set(_maps_in(each)), key=lambda block: (block.for_crew, block.zone))[:MOST_AHEAD]:
                for height in block.heights:
                    if time.monotonic() > until or draw(block, height) is None:
                        return


def _maps_in(proposal: Proposal) -> Iterator[AreaMap]:
    renderings = (rendering for parcel in proposal.parcels for rendering in parcel.renderings)
    return filter(None, map(map_on, renderings))

"""Maps for paper. They are drawn while a message waits for approval, and a sheet goes without one that is late."""

import logging
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress

from sqlmodel import col, select

from channels.formats.maps.easel import Easel
from channels.formats.maps.looks import FAX
from channels.formats.maps.pdf import operators
from channels.formats.maps.picture import picture
from channels.formats.maps.right_of_way import give_way
from channels.formats.paper import AreaMap
from channels.formats.paper.layout import WIDTH
from channels.relays.sheet import map_on
from orchestrator.engine.core import Engine
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.scenes import sheet_scene
from orchestrator.store.tables import MessageRow, ProposalRow, Status
from workflows.message import Message
from workflows.reading.bounds import MEGABYTE

log = logging.getLogger(__name__)

SENDING = 0.4
"""The most seconds that a send waits for a map that was not drawn ahead."""
PRINTING = 10.0
"""The same, for a person who has asked for a copy."""
STUCK_AFTER = 2.0
"""While any map has been this long in the making, no send waits at all."""
AHEAD_EVERY = 1.0
MOST_AHEAD = 40

_easel = Easel(12 * MEGABYTE, most_waiting=64)
_begun: dict[object, float] = {}


def map_drawer(engine: Engine, message: Message, patience: float = SENDING) -> Callable[[AreaMap, int], str | None]:
    """For `Job.draw_map`. It never raises, and gives None for a map that is late or broken."""

    def draw(block: AreaMap, height: int) -> str | None:
        stuck = time.monotonic() - min(_begun.copy().values(), default=time.monotonic()) > STUCK_AFTER
        if stuck and patience <= SENDING:
            return None
        done: Future[bytes] = Future()
        try:
            # Even finding the map reads the database, so that too is left to a thread that can be given up on.
            threading.Thread(target=_make, args=(engine, message, block, height, done), daemon=True).start()
            return zlib.decompress(packed).decode() if (packed := done.result(patience)) else None
        except Exception as failure:
            log.warning("A sheet goes without its map: %s", type(failure).__name__)
            return None

    return draw


def _make(engine: Engine, message: Message, block: AreaMap, height: int, done: "Future[bytes]") -> None:
    _begun[done] = time.monotonic()
    try:
        atlas = engine.atlas()
        if block.for_crew and not atlas.version:
            # A crew has no use for a page of county lines.
            return done.set_result(b"")
        with engine.database.read() as session:
            scene = sheet_scene(session, message, block.zone)

        def draw() -> bytes:
            return zlib.compress(operators(picture(scene, atlas, WIDTH, height, FAX)).encode(), 1)

        done.set_result(_easel.ask((scene.key, atlas.version, height), draw).result(PRINTING))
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

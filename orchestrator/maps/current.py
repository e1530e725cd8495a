"""The map that a process answers from. It follows the database, so every process of a cluster has the same one."""

import hashlib
import logging
import threading

from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session, select

from orchestrator.maps import stored
from orchestrator.maps.layered import LayeredAtlas
from orchestrator.maps.packing import unpack
from orchestrator.maps.sheets import SHEETS, Sheet
from orchestrator.store.database import Database
from orchestrator.store.maps import LayerRow
from workflows.geography.atlas import NO_MAP, Atlas

log = logging.getLogger(__name__)

_IDS = select(LayerRow.id)


class CurrentMap:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.fallback: Atlas = NO_MAP
        """Used while nothing is loaded, and never mixed with what is."""
        self._opened: tuple[frozenset[str], Atlas | None] = (frozenset(), None)
        self._sheets: dict[str, Sheet | None] = {}
        self._opening = threading.Lock()

    def atlas(self, *, wait: bool = False) -> Atlas:
        """It never raises. While another thread opens a new map, it gives the old one if there is one."""
        try:
            with self._database.read() as session:
                ids = frozenset(session.exec(_IDS))
            if ids != self._opened[0] and self._opening.acquire(blocking=wait or self._opened[1] is None):
                try:
                    self._open()
                finally:
                    self._opening.release()
        except SQLAlchemyError as failure:
            log.warning("The map could not be read from the database (%s)", type(failure).__name__)
        return self._opened[1] or self.fallback

    def is_damaged(self, layer_id: str) -> bool:
        return self._sheets.get(layer_id, True) is None

    def _open(self) -> None:
        with self._database.snapshot() as connection, Session(connection) as session:
            layers = stored.layers(session)
            if (ids := frozenset(layer.id for layer in layers)) == self._opened[0]:
                return
            known = self._sheets
            self._sheets = {each.id: known[each.id] if each.id in known else _sheet(session, each) for each in layers}
        sheets, atlas = [sheet for sheet in self._sheets.values() if sheet], None
        try:
            if sheets:
                atlas = LayeredAtlas(hashlib.sha256(" ".join(sorted(ids)).encode()).hexdigest()[:16], sheets)
        except Exception:
            log.exception("The map's layers cannot be put together. Load them again.")
            self._sheets = dict.fromkeys(ids)
        self._opened = (ids, atlas)


def _sheet(session: Session, layer: stored.StoredLayer) -> Sheet | None:
    data = stored.read(session, layer.id)
    try:
        assert layer.summary
        return SHEETS[layer.summary.kind](layer.summary, unpack(data))
    except Exception:  # NumPy and zipfile raise many things for damaged bytes.
        log.error("The map layer %s is damaged, and is left out. Load it again.", layer.id)
        return None

"""Layers in the database. They are written and removed a little at a time, so that no warning waits for one."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

from sqlalchemy import delete
from sqlmodel import Session, col, select

from orchestrator.store.database import Database
from orchestrator.store.maps import LayerPart, LayerRow
from workflows.reading.layers.model import Summary

PART_BYTES = 64_000
PARTS_AT_ONCE = 4
PAUSE = 0.025
"""Seconds between writes. Another process that waits for SQLite's one writer looks again about this often."""


@dataclass(frozen=True)
class StoredLayer:
    id: str
    summary: Summary | None
    """None where it cannot be read."""
    loaded_by: str
    loaded_at: datetime


def layers(session: Session) -> list[StoredLayer]:
    """The newest first."""
    rows = session.exec(select(LayerRow).order_by(col(LayerRow.loaded_at).desc(), col(LayerRow.id)))
    return [StoredLayer(row.id, _summary(row), row.loaded_by, row.loaded_at) for row in rows]


def read(session: Session, layer_id: str) -> bytes:
    query = select(LayerPart.data).where(LayerPart.layer_id == layer_id).order_by(col(LayerPart.number))
    return b"".join(part for part in session.exec(query))


def write(database: Database, layer_id: str, packed: Path, advance: Callable[[int], None]) -> None:
    """Its parts, which mean nothing until a `LayerRow` names them."""
    numbers = count()
    with packed.open("rb") as file:
        while parts := [part for _ in range(PARTS_AT_ONCE) if (part := file.read(PART_BYTES))]:
            with database.write() as session:
                session.add_all(LayerPart(layer_id=layer_id, number=next(numbers), data=part) for part in parts)
            advance(sum(map(len, parts)))
            time.sleep(PAUSE)


def sweep(database: Database, only: str | None = None) -> None:
    """Remove parts that no layer names. Without `only`, it is for the one load that is running to call."""
    query = select(LayerPart.layer_id, LayerPart.number).where(col(LayerPart.layer_id).not_in(select(LayerRow.id)))
    with database.read() as session:
        unused = session.exec(query.where(LayerPart.layer_id == only) if only else query).all()
    for layer_id, number in sorted({(layer_id, number // 16) for layer_id, number in unused}):
        these = col(LayerPart.layer_id) == layer_id, col(LayerPart.number).between(16 * number, 16 * number + 15)
        with database.write() as session:
            session.connection().execute(delete(LayerPart).where(*these))
        time.sleep(PAUSE)


def _summary(row: LayerRow) -> Summary | None:
    with suppress(ValueError):
        return Summary.model_validate_json(row.summary)
    return None

"""The site's map, a load in progress, and the people counted for each message."""

from datetime import datetime

from sqlmodel import Field

from orchestrator.store.columns import time_column
from orchestrator.store.rows import Row


class LayerRow(Row, table=True):
    """One file's worth of map. The row is written after all of its parts, and is never changed."""

    __tablename__ = "map_layer"

    id: str = Field(primary_key=True)
    summary: str
    """JSON, kept as text so that a damaged one fails alone."""
    loaded_by: str
    loaded_at: datetime = time_column()


class LayerPart(Row, table=True):
    """A slice of a packed layer, small enough that writing it keeps no approval waiting."""

    __tablename__ = "map_part"

    layer_id: str = Field(primary_key=True)
    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    data: bytes


class LoadRow(Row, table=True):
    """The latest load, which every process can then show. There is one at a time."""

    __tablename__ = "map_load"

    id: str = Field(primary_key=True)
    running: bool
    progress: str
    """JSON."""
    started_by: str
    heard_at: datetime = time_column()


class HeadcountRow(Row, table=True):
    """As counted when the message was submitted. Its digest does not cover this."""

    __tablename__ = "headcount"

    message_id: str = Field(primary_key=True)
    body: str

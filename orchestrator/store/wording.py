"""The site's own templates and saved shelters."""

from datetime import datetime

from sqlmodel import Field

from orchestrator.store.columns import time_column
from orchestrator.store.rows import Row

TEMPLATE, SHELTER = "template", "shelter"


class WordingRow(Row, table=True):
    """One version of one template or shelter. Rows are only added, and the highest version is in use."""

    __tablename__ = "wording"

    kind: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    version: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    body: str
    """JSON, kept as text so that a damaged one fails alone. Empty where a template has its bundled words."""
    retired: bool = False
    change: str
    """What this version did, such as `edited`."""
    saved_by: str
    saved_at: datetime = time_column()

"""What admins have set on the screen."""

from datetime import datetime
from typing import Any

from sqlmodel import Field

from orchestrator.store.columns import json_column, time_column
from orchestrator.store.rows import Row


class SettingRow(Row, table=True):
    """One form's worth. None is ever deleted, so the sum of the versions rises with every change."""

    __tablename__ = "setting"

    key: str = Field(primary_key=True)
    version: int
    body: dict[str, Any] = json_column(dict)
    """What can be read without the secret key."""
    sealed: str = ""
    """Encrypted JSON. Addresses are sealed with their secrets, so that neither can be changed by itself."""
    saved_by: str
    saved_at: datetime = time_column()

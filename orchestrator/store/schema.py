"""Every table, for whatever needs the whole schema. A new module of tables is imported here."""

from sqlmodel import SQLModel

from orchestrator.store import access, audio, maps, paging, readiness, settings, tables, wording  # noqa: F401

METADATA = SQLModel.metadata

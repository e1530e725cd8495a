"""The map that a process answers from."""

from orchestrator.store.database import Database
from workflows.geography.atlas import NO_MAP, Atlas


class CurrentMap:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.fallback: Atlas = NO_MAP
        """Used while nothing is loaded, and never mixed with what is."""

    def atlas(self) -> Atlas:
        return self.fallback

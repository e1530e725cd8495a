"""How a load of the map stands. It is kept in the database, where it also keeps a second load from starting."""

import logging
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from sqlalchemy import delete, update
from sqlmodel import Session, col, select

from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.store.maps import LoadRow
from orchestrator.store.timeline import SITE
from workflows.problems import Problem, error, refusal
from workflows.reading.layers.model import Reading, Summary
from workflows.vocabulary import Frozen

log = logging.getLogger(__name__)

BEAT = 1
SILENCE = timedelta(seconds=30)
"""A load that has stored no progress for this long has died with its process."""
_DIED = error("map-stopped", "file", "The load stopped before it finished. Start it again.")


class Progress(Frozen):
    running: bool = True
    step: str = "Starting"
    share: float = 0
    """Of the whole load."""
    loaded: tuple[Summary, ...] = ()
    notes: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()
    """With any, the map is as it was."""
    unread: Reading | None = None


def latest(engine: Engine, session: Session) -> Progress | None:
    if not (row := session.exec(select(LoadRow)).first()):
        return None
    if row.running and abs(engine.clock() - row.heard_at) > SILENCE:
        return Progress(running=False, problems=(_DIED,))
    with suppress(ValueError):
        return Progress.model_validate_json(row.progress)
    return None


class Turn:
    """The right to load, from its making until `end`. Raises `Refusal` while another load has it."""

    def __init__(self, engine: Engine, by: str, watch: Callable[[Progress], None] | None = None) -> None:
        self._engine, self._watch, self._id = engine, watch, uuid.uuid4().hex
        self._progress, self._ended = Progress(), threading.Event()
        with changing(engine, SITE, by) as change:
            if (other := latest(engine, change.session)) and other.running:
                raise refusal("map-busy", "file", "The map is being loaded already. Wait until that has finished.")
            change.session.connection().execute(delete(LoadRow))
            body = self._progress.model_dump_json()
            change.session.add(
                LoadRow(id=self._id, running=True, progress=body, started_by=by, heard_at=engine.clock())
            )
        self._beating = threading.Thread(target=self._beat, name="map progress", daemon=True)
        self._beating.start()

    def advance(self, step: str, share: float) -> None:
        self._progress = Progress(step=step, share=share)
        if self._watch:
            self._watch(self._progress)

    def check(self, session: Session) -> None:
        """A load that was given up for dead may have had its parts swept away by the next."""
        if session.get(LoadRow, self._id) is None:
            raise refusal("map-busy", "file", "This load stalled, and another has taken its place.")

    def end(self, outcome: Progress) -> None:
        self._ended.set()
        self._beating.join()
        self._store(outcome)

    def _beat(self) -> None:
        while not self._ended.wait(BEAT):
            self._store(self._progress)

    def _store(self, progress: Progress) -> None:
        values = {"running": progress.running, "progress": progress.model_dump_json(), "heard_at": self._engine.clock()}
        try:
            with self._engine.database.write() as session:
                session.connection().execute(update(LoadRow).where(col(LoadRow.id) == self._id).values(values))
        except Exception:
            log.exception("The progress of loading the map could not be stored")

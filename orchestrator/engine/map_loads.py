"""Changing the site's map. A load takes effect whole, in one short transaction at its end, or not at all."""

import logging
import shutil
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from orchestrator.engine.core import Engine
from orchestrator.engine.map_progress import Progress, Turn
from orchestrator.engine.transaction import changing
from orchestrator.maps import census, stored
from orchestrator.maps.reader import Packed, Source, read_apart
from orchestrator.store.maps import LayerRow
from orchestrator.store.timeline import SITE
from workflows.geography.counties import County
from workflows.problems import Refusal, error, refusal
from workflows.prose import listed
from workflows.reading.layers.model import Choices, Summary, Unread

log = logging.getLogger(__name__)

MOST_LAYERS = 200
MOST_MEMORY = 150_000_000
"""What all layers together may take in each process. A county of a million people takes about a quarter of it."""


@dataclass(frozen=True)
class Order:
    """What to load. With no files, it is the Census Bureau's for the counties."""

    files: Sequence[Source] = ()
    choices: Choices = Choices()  # noqa: RUF009
    counties: Sequence[str] = ()
    """Beside the playbook's own."""
    year: int = census.YEAR
    dry_run: bool = False


def load(engine: Engine, order: Order, by: str, watch: Callable[[Progress], None] | None = None) -> Progress:
    """Raises `Refusal` where it cannot start. What goes wrong after that is in the result's `problems`."""
    return _Load(engine, order, by, watch).run()


def start(engine: Engine, order: Order, by: str) -> threading.Thread:
    """The same, in the background. `map_progress.latest` tells how it stands."""
    thread = threading.Thread(target=_Load(engine, order, by, None).run, name="map load", daemon=True)
    thread.start()
    return thread


def remove(engine: Engine, name: str, by: str) -> None:
    """By its id, or by its file's name."""
    with changing(engine, SITE, by) as change:
        layers = stored.layers(change.session)
        found = [layer for layer in layers if name in (layer.id, layer.summary and layer.summary.name)]
        if len(found) != 1:
            said = "Several layers have that name. Give the id." if found else "The map has no layer of that name."
            raise refusal("map-layer", "name", said)
        change.session.delete(change.get(LayerRow, found[0].id))
        name = found[0].summary.name if found[0].summary else "a damaged layer"
        change.record("map", f"{by} removed {name} from the map.", names=[name])
    stored.sweep(engine.database, only=found[0].id)


class _Load:
    def __init__(self, engine: Engine, order: Order, by: str, watch: Callable[[Progress], None] | None) -> None:
        self._engine, self._order, self._by = engine, order, by
        named = [census.county_named(name, engine.playbook.state) for name in order.counties]
        self._home: list[County] = list(dict.fromkeys([*engine.playbook.home, *named]))
        self._downloads = [] if order.files else census.downloads_for(named or self._home, order.year)
        self._notes: list[str] = []
        self._turn = Turn(engine, by, watch)

    def run(self) -> Progress:
        outcome = Progress(running=False, problems=(error("map-stopped", "file", "The load was stopped."),))
        try:
            loaded = self._work()
            outcome = Progress(running=False, share=1, loaded=tuple(loaded), notes=tuple(self._notes))
        except Refusal as refused:
            unread = refused.reading if isinstance(refused, Unread) else None
            outcome = Progress(running=False, problems=tuple(refused.problems), unread=unread)
        except Exception as failure:
            log.exception("Loading the map failed")
            why = failure.strerror if isinstance(failure, OSError) else "the log says why"
            outcome = Progress(running=False, problems=(error("map-load", "file", f"The load failed: {why}."),))
        finally:
            # What cannot be swept now is swept by the next load.
            with suppress(Exception):
                with self._engine.database.read() as session:
                    self._turn.check(session)
                stored.sweep(self._engine.database)
            # A dry run leaves nothing for the page to report as loaded.
            self._turn.end(Progress(running=False) if self._order.dry_run else outcome)
        return outcome

    def _work(self) -> list[Summary]:
        with _work_folder(self._engine) as folder:
            # A county's streets come first, so that a state's file keeps that county.
            sources = sorted(self._order.files or self._fetched(folder), key=lambda each: "edges" not in each.name)
            start = 0.45 if self._downloads else 0

            def advance(index: int, share: float) -> None:
                done = (index + share) / len(sources)
                self._turn.advance(f"Reading {sources[index].name}", start + (0.9 - start) * done)

            advance(0, 0)
            with self._engine.database.read() as session:
                mapped = [county for old in stored.layers(session) if old.summary for county in old.summary.streets_of]
            packed = self._latest(read_apart(sources, self._order.choices, self._home, mapped, folder, advance))
            if not self._order.dry_run:
                self._store(packed)
                self._engine.map.atlas(wait=True)
        return [each.summary for each in packed]

    def _fetched(self, folder: Path) -> Iterator[Source]:
        for index, download in enumerate(self._downloads):

            def advance(got: int, size: int, index: int = index, name: str = download.name) -> None:
                step = f"Downloading {name}" + (f", {got / 1e6:,.0f} of {size / 1e6:,.0f} MB" if size > 2e6 else "")
                self._turn.advance(step, 0.45 * (index + (min(got / size, 1) if size else 0)) / len(self._downloads))

            advance(0, 0)
            if census.fetch(self._engine.site.census_url, download, folder / download.name, advance):
                yield Source(path=folder / download.name, name=download.name)
            else:
                self._notes.append(f"The server has no {download.name}, so this load brings no {download.gives}.")

    def _latest(self, packed: Sequence[Packed]) -> list[Packed]:
        kept = []
        for index, each in enumerate(packed):
            if later := next((other for other in packed[index + 1 :] if other.summary.replaces(each.summary)), None):
                self._notes.append(f"{each.summary.name} is left out, since {later.summary.name} takes its place.")
            else:
                kept.append(each)
        return kept

    def _store(self, packed: Sequence[Packed]) -> None:
        ids, summaries = [uuid.uuid4().hex[:12] for _ in packed], [each.summary for each in packed]
        size, written = sum(each.path.stat().st_size for each in packed), 0

        def advance(count: int) -> None:
            nonlocal written
            written += count
            self._turn.advance("Saving", 0.9 + 0.1 * written / size)

        with self._engine.database.read() as session:
            _replaced(stored.layers(session), summaries)
        for layer_id, each in zip(ids, packed, strict=True):
            stored.write(self._engine.database, layer_id, each.path, advance)
        with changing(self._engine, SITE, self._by) as change:
            self._turn.check(change.session)
            for old in _replaced(stored.layers(change.session), summaries):
                change.session.delete(change.get(LayerRow, old.id))
                self._notes.append(f"The earlier {old.summary.name if old.summary else 'damaged layer'} is replaced.")
            for layer_id, summary in zip(ids, summaries, strict=True):
                body = summary.model_dump_json()
                change.session.add(LayerRow(id=layer_id, summary=body, loaded_by=self._by, loaded_at=change.now))
            names = [summary.name for summary in summaries]
            change.record("map", f"{self._by} loaded {listed(names)} into the map.", names=names)


def _replaced(layers: Sequence[stored.StoredLayer], new: Sequence[Summary]) -> list[stored.StoredLayer]:
    """Raises `Refusal` where the map would be too large, even without them."""
    replaced = [old for old in layers if not old.summary or any(each.replaces(old.summary) for each in new)]
    after = [*new, *(old.summary for old in layers if old.summary and old not in replaced)]
    if len(after) > MOST_LAYERS or sum(summary.memory for summary in after) > MOST_MEMORY:
        said = f"The map would be over the limit of {MOST_LAYERS} layers or {MOST_MEMORY // 1_000_000} MB of memory."
        raise refusal("too-large", "file", f"{said} Remove a layer, or load only your county's part.")
    return replaced


@contextmanager
def _work_folder(engine: Engine) -> Iterator[Path]:
    """Only one load runs at a time, so whatever is there was left by one that died."""
    parent = engine.site.data_dir / "map-work"
    shutil.rmtree(parent, ignore_errors=True)
    (folder := parent / uuid.uuid4().hex).mkdir(parents=True)
    try:
        yield folder.resolve()
    finally:
        shutil.rmtree(folder, ignore_errors=True)

"""How far a site that began on the first-run page has come. It is read from what the site has, so it can be resumed."""

from dataclasses import dataclass

from sqlmodel import col, select

from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.maps.stored import layers
from orchestrator.setup import stored
from orchestrator.store.tables import IncidentRow, PartnerRow, ZoneRow
from orchestrator.store.timeline import SITE
from orchestrator.store.wording import WordingRow

STEPS = {"map": "Map", "zones": "Zones", "partners": "Partners", "wording": "Wording", "drill": "Drill"}


@dataclass(frozen=True)
class Step:
    key: str
    done: bool
    passed: bool
    """The admin has gone on from it, done or not."""

    @property
    def title(self) -> str:
        return STEPS[self.key]

    @property
    def page(self) -> str:
        return "/admin/setup/drill" if self.key == "drill" else f"/admin/{self.key}"


@dataclass(frozen=True)
class Progress:
    steps: tuple[Step, ...]

    def at(self, page: str) -> Step | None:
        return next((step for step in self.steps if f"{page}/".startswith(f"{step.page}/")), None)

    @property
    def next(self) -> Step | None:
        """None once the drill has been run, or put off."""
        left = [step for step in self.steps if not (step.done or step.passed)]
        return left[0] if self.steps[-1] in left else None


def progress_of(engine: Engine) -> Progress | None:
    """None for a site that was made with a site file."""
    with engine.database.read() as session:
        rows = stored.rows_in(session)
        if stored.START not in rows:
            return None
        queries = {
            "zones": select(ZoneRow.name),
            "partners": select(PartnerRow.name).filter_by(retired=False),
            "wording": select(WordingRow.key),
            "drill": select(IncidentRow.id).where(col(IncidentRow.launched_at).is_not(None)),
        }
        done = {key: session.exec(query.limit(1)).first() is not None for key, query in queries.items()}
        done["map"] = any(layer.summary and not layer.summary.elsewhere for layer in layers(session))
    passed = stored.body_of(rows, stored.PROGRESS)
    return Progress(tuple(Step(key, done[key], key in passed) for key in STEPS))


def go_on_from(engine: Engine, key: str, by: str) -> None:
    found(STEPS.get(key), key)
    with changing(engine, SITE, by) as change:
        passed = stored.body_of(stored.rows_in(change.session), stored.PROGRESS)
        stored.put(change, stored.PROGRESS, seen=None, body=passed | {key: True})

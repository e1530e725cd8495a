"""The playbook's recurring tests: when each was last done, and running the lab demonstration."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func
from sqlmodel import Session, col, select

from orchestrator.engine import drafts
from orchestrator.engine.approval import release
from orchestrator.engine.core import Engine
from orchestrator.engine.redaction import own_words
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Event, Goal, IncidentRow
from orchestrator.store.timeline import SITE
from workflows.incident import TEXT_FIELDS
from workflows.playbook import Exercise
from workflows.problems import errors_in, refusal
from workflows.rules.exercises import Due, when_due
from workflows.vocabulary import Medium, Mode

LOGGED = "exercise"
DEMONSTRATION = "TEST TEST TEST. This is a Proficiency Demonstration Test Message. No action is required."
"""The wording that FEMA asks for."""


@dataclass(frozen=True)
class ExerciseStatus:
    key: str
    exercise: Exercise
    last_done: datetime | None
    due: Due


def exercises_due(engine: Engine) -> list[ExerciseStatus]:
    now = engine.clock().astimezone(engine.playbook.zone)
    with engine.database.read() as session:
        done = {key: _last_done(session, key, exercise) for key, exercise in engine.playbook.exercises.items()}
    return [
        ExerciseStatus(key, exercise, done[key], when_due(exercise, done[key], now))
        for key, exercise in engine.playbook.exercises.items()
    ]


def log_exercise(engine: Engine, key: str, by: str, note: str) -> None:
    """Record a test that was done or heard outside Tocsin."""
    if key not in engine.playbook.exercises:
        raise refusal("exercise", "test", f"There is no test `{key}`. Use: {', '.join(engine.playbook.exercises)}.")
    with changing(engine, SITE, by) as change:
        note = own_words(change, note, "note", "Say what was done or heard.")
        change.record(LOGGED, f"{by} logged {engine.playbook.exercises[key].title}: {note}", test=key)


def lab_demonstration(engine: Engine, by: str, county: str = "") -> str:
    """Launch the monthly demonstration in lab mode, and return the incident's id. One person may: it warns nobody."""
    playbook, channels = engine.playbook, engine.outlets(Mode.LAB).names
    if not (counties := [county] if county else [home.same for home in playbook.home]):
        raise refusal("county", "county", "The playbook names no county of its own. Say which to use.")
    direct = [m for m in (Medium.WEA, Medium.EAS) if any(channels & set(rung) for rung in playbook.ladders.get(m, ()))]
    form = {
        "event": playbook.events.correction,
        "hazard": "Lab demonstration",
        "urgency": "Immediate",
        "severity": "Severe",
        "certainty": "Observed",
        "duration": "30m",
        "area": {"counties": counties},
        "media": list(map(str, direct)),
        "checklist": "confirmed",
        "text": {"en": dict.fromkeys(TEXT_FIELDS, DEMONSTRATION)},
    }
    proposal = drafts.preview(engine, form, Mode.LAB)
    # The words are FEMA's, so advice on them would only clutter the review.
    proposal = proposal.model_copy(update={"problems": tuple(errors_in(proposal.problems))})
    draft = drafts.open_incident(engine, Mode.LAB, form, by)
    with changing(engine, draft.incident_id, by) as change:
        row = change.row(draft.id)
        drafts.fix(change, row, proposal)
        release(change, row, proposal)
    return draft.incident_id


def _last_done(session: Session, key: str, exercise: Exercise) -> datetime | None:
    logged = select(func.max(Event.at)).where(Event.chain_id == SITE, Event.kind == LOGGED)
    times = [session.exec(logged.where(col(Event.data)["test"].as_string() == key)).one()]
    if exercise.proof != "logged":
        # A test counts once it has reached something, not when it was launched.
        reached = select(func.max(Goal.reached_at)).join(IncidentRow, col(IncidentRow.id) == Goal.incident_id)
        times += filter(None, session.exec(reached.where(IncidentRow.mode == Mode(exercise.proof))))
    return max(filter(None, times), default=None)

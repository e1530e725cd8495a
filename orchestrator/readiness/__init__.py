"""Could this site send a warning right now? Probes, the tests that are due, and the paper for when it cannot."""

from orchestrator.readiness.exercises import ExerciseStatus, exercises_due, lab_demonstration, log_exercise
from orchestrator.readiness.manual import manual_pdf
from orchestrator.readiness.pagers import pager_statuses
from orchestrator.readiness.probes import latest_readings, run_probes

__all__ = [
    "ExerciseStatus",
    "exercises_due",
    "lab_demonstration",
    "latest_readings",
    "log_exercise",
    "manual_pdf",
    "pager_statuses",
    "run_probes",
]

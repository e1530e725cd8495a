"""Readiness: the probes, the tests that are due, the manual procedure, and what EAS monitors report."""

from dataclasses import asdict
from typing import Any

from fastapi import APIRouter, Request, Response

from orchestrator import readiness
from orchestrator.access import training
from orchestrator.access.roles import Caller, Scope
from orchestrator.engine.core import Engine
from orchestrator.engine.monitors import take_reports
from orchestrator.operations import health
from orchestrator.setup.current import settings_class
from orchestrator.setup.fields import fields_of
from orchestrator.setup.typed import plain
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.pages import download, page
from orchestrator.web.permissions import Reader, TheEngine
from workflows.problems import refusal
from workflows.vocabulary import Mode

router, api = APIRouter(), APIRouter(tags=["readiness"])
offer = offering(router, api)

MOST_SAID = 20


@router.get("/readiness")
def readiness_page(request: Request, engine: TheEngine, who: Reader) -> Response:
    def labeled(subject: str, detail: str) -> str:
        """A channel's settings go by their labels on its admin page."""
        model = settings_class(engine.playbook, subject.partition(" ")[0])
        return plain(detail, fields_of(model)) if model else detail

    lab = Mode.LAB in engine.outlets_by_mode
    return page(request, "readiness.html", **read_readiness(engine, who), lab=lab, labeled=labeled)


@api.get("/readiness")
def read_readiness(engine: TheEngine, who: Reader) -> dict[str, Any]:
    """The latest readings, worst first, the recurring tests, and when each pager last confirmed a test page."""
    readings, tests = health.readings_now(engine), readiness.exercises_due(engine)
    return {
        "readings": readings,
        "tests": tests,
        "pagers": readiness.pager_statuses(engine),
        "training": training.gaps(engine),
    }


@router.get("/readiness/manual.pdf")
@api.get("/readiness/manual.pdf")
def manual_procedure(engine: TheEngine, who: Reader) -> Response:
    """One page, for the day that Tocsin is down."""
    return download(readiness.manual_pdf(engine), "application/pdf", "manual-procedure.pdf", inline=True)


@offer("/readiness/probe", Scope.READINESS)
class Probe(Command):
    """Probe every channel now. Nothing is sent to the public."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        return Done("/readiness", data={"readings": readiness.run_probes(engine, who.name)})


@offer("/readiness/tests/{id}", Scope.READINESS)
class LogTest(Command):
    """Record a recurring test that was done or heard outside Tocsin."""

    note: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        readiness.log_exercise(engine, key, who.name, self.note)
        return Done("/readiness")


@offer("/readiness/lab-demonstration", Scope.READINESS)
class LabDemonstration(Command):
    """Send the monthly demonstration to FEMA's lab. `county` is for a playbook that names none."""

    county: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        incident_id = readiness.lab_demonstration(engine, who.name, self.county)
        return Done(f"/incidents/{incident_id}", data={"incident_id": incident_id})


@offer("/monitor-reports", Scope.MONITOR)
class MonitorReports(Command):
    """Lines from an EAS monitor or a station's decoder log. A match is recorded as heard on air."""

    text: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        if not self.text.strip():
            raise refusal("required", "text", "Paste the monitor's lines.")
        taken = take_reports(engine, self.text, who.name)
        said = [f"Heard on air from {match.station}, for incident {match.incident_id}." for match in taken.matched]
        said += [f"No message of ours matches: {line}" for line in taken.unmatched] + taken.monitors
        said += [f"Line {number} was not understood: {line}" for number, line in taken.not_understood]
        more = [f"There are {len(said) - MOST_SAID} more lines."] if said[MOST_SAID:] else []
        return Done("/readiness", said[:MOST_SAID] + more, data=asdict(taken))

"""`doctor`, `lab-test`, `log-test` and `manual`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from orchestrator import drill, readiness
from orchestrator.cli.options import AsJson, SiteFile, operator, site_engine
from orchestrator.cli.output import plain, show_json, show_table, stdout, verdict, writing
from orchestrator.engine.attempts import perform
from orchestrator.engine.core import Engine
from orchestrator.engine.tickets import claim, due_tickets
from orchestrator.operations.health import readings_now
from orchestrator.operations.writable import why_unwritable

app = typer.Typer()

LAB_PATIENCE = 70
"""Seconds to wait for the lab, a little over the failover deadline."""


@app.command()
def doctor(site: SiteFile = None, as_json: AsJson = False) -> None:
    """Probe every channel without sending to the public, and list the tests that are due. Exit 1 on an error."""
    with site_engine(site) as engine:
        if why_unwritable(engine) is None:
            readiness.run_probes(engine, operator())
        rows = readings_now(engine)
    if as_json:
        show_json([row.model_dump(mode="json") for row in rows])
    else:
        cells = [(verdict(row.level), row.subject, row.name, row.detail) for row in rows]
        show_table("Readiness", ("Result", "Of", "Check", "Found"), cells)
    raise typer.Exit(int(any(row.level == "error" for row in rows)))


@app.command("lab-test")
def lab_test(
    site: SiteFile = None, county: Annotated[str, typer.Option(help="Where the playbook names none.")] = ""
) -> None:
    """Send the monthly proficiency demonstration to FEMA's lab. Exit 1 unless the lab accepts it."""
    with site_engine(site) as engine:
        incident_id = readiness.lab_demonstration(engine, operator(), county)
        _see_through(engine, incident_id)
        result = drill.result_of(engine, incident_id)
    rows = [(verdict(d["state"]), ", ".join(d["media"]), d["detail"]) for d in result["deliveries"]]
    show_table(f"Lab demonstration {incident_id}", ("State", "Reaches", "Reply"), rows)
    raise typer.Exit(int("unreached" in result["media"].values()))


@app.command("log-test")
def log_test(
    test: Annotated[str, typer.Argument(help="Its name under `exercises` in the playbook.")],
    note: Annotated[str, typer.Argument(help="What was done or heard.")],
    site: SiteFile = None,
) -> None:
    """Record a recurring test that was done or heard outside Tocsin."""
    with site_engine(site) as engine:
        readiness.log_exercise(engine, test, operator(), note)
    stdout().print("Logged.")


@app.command()
def manual(out: Annotated[Path, typer.Argument(metavar="PDF")], site: SiteFile = None) -> None:
    """Write the one-page procedure for the day that Tocsin is down."""
    with site_engine(site) as engine, writing("PDF"):
        out.write_bytes(readiness.manual_pdf(engine))
    stdout().print(plain(f"Wrote {out}. Print it, and fill in the blanks by hand."))


def _see_through(engine: Engine, incident_id: str) -> None:
    """Make this incident's attempts, and no other's. A running server may claim them first, which is as good."""
    give_up = time.monotonic() + LAB_PATIENCE
    while time.monotonic() < give_up:
        if tickets := [ticket for ticket in due_tickets(engine) if ticket.incident_id == incident_id]:
            for claimed in claim(engine, tickets):
                perform(engine, claimed)
        if not {d["state"] for d in drill.result_of(engine, incident_id)["deliveries"]} & {"due", "sending"}:
            return
        time.sleep(0.2)

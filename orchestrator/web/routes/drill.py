"""The trainer's controls. They reach only the stand-ins."""

from fastapi import APIRouter, Response
from pydantic import Field

from channels.stand_ins.faults import Fault
from orchestrator.access.roles import Caller, Scope
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import audit
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.pages import download
from orchestrator.web.permissions import Operator, TheEngine
from orchestrator.web.views import drill
from orchestrator.wiring import drill_outlets
from workflows.problems import refusal

router, api = APIRouter(), APIRouter(tags=["drills"])
offer = offering(router, api)


@api.get("/drill")
def read_drill(engine: TheEngine, who: Operator) -> drill.Panel:
    """The broken stand-ins, and the latest that any received."""
    return drill.panel_of(engine)


@router.get("/drill/received/{key}")
@api.get("/drill/received/{key}")
def received(engine: TheEngine, who: Operator, key: str) -> Response:
    """One message, exactly as a stand-in took it."""
    item = drill.received_as(engine, key)
    pdf = item.suffix == ".pdf"
    kind = "application/pdf" if pdf else "application/octet-stream"
    return download(item.content, kind, f"{item.channel}-{key}{item.suffix}", inline=pdf)


@offer("/drill/faults", Scope.OPERATE)
class SetFault(Command):
    """Break a channel's stand-in for every drill on the site. With no `fault`, fix it."""

    channel: str
    fault: Fault | None = None
    incident: str = Field(default="", pattern=r"^[A-Za-z0-9-]*$", description="The incident to go back to.")

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        if self.channel not in engine.playbook.channels:
            raise refusal("channel", "channel", f"Name one of the channels: {', '.join(engine.playbook.channels)}.")
        drill_outlets(engine).set_fault(self.channel, self.fault)
        audit(engine, who.name, "drill", f"{who.name} set the {self.channel} stand-in to {self.fault or 'working'}.")
        return Done(f"/incidents/{self.incident}" if self.incident else "/")

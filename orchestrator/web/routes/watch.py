"""The strip at the top of every page, and answering its alarm."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import StringConstraints

from orchestrator.access.roles import Caller, Role, Scope, forbidden
from orchestrator.engine import alarms
from orchestrator.engine.core import Engine
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.pages import page
from orchestrator.web.permissions import Reader

router, api = APIRouter(), APIRouter(tags=["incidents"])
offer = offering(router, api)


@router.get("/strip")
def strip(request: Request, who: Reader, on: str = "/") -> Response:
    """`on` is the address of the page that it is for."""
    return page(request, "strip.html", path=on)


@offer("/acknowledge", Scope.OPERATE)
class Acknowledge(Command):
    """Stop the consoles' alarm, and the calls and repeats that go with it.

    Each of `pages` is `INCIDENT:NUMBER`: a page on that timeline, with those before it. Each of `approvals` is a
    message that waits for approval.
    """

    pages: tuple[Annotated[str, StringConstraints(pattern=r"^[\w-]+:[0-9]{1,9}$")], ...] = ()
    approvals: tuple[Annotated[str, StringConstraints(pattern=r"^[\w-]+$")], ...] = ()

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        if self.approvals and Role.APPROVER not in who.roles:
            raise forbidden("Only an approver can answer a call for approval.")
        for chain_id, _, number in (one.partition(":") for one in dict.fromkeys(self.pages)):
            alarms.acknowledge(engine, chain_id, int(number), who.name)
        for message_id in dict.fromkeys(self.approvals):
            alarms.acknowledge_approval(engine, message_id, who.name)
        return Done("/")

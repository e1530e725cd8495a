"""The strip at the top of every page, and answering its alarm."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import StringConstraints

from orchestrator.access.roles import Caller, Scope
from orchestrator.engine import actions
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
    """Stop the consoles' alarm. Each of `pages` is `INCIDENT:NUMBER`: a page on that timeline, with those before it."""

    pages: tuple[Annotated[str, StringConstraints(pattern=r"^[\w-]+:[0-9]{1,9}$")], ...] = ()

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        for chain_id, _, number in (one.partition(":") for one in dict.fromkeys(self.pages)):
            actions.acknowledge(engine, chain_id, int(number), who.name)
        return Done("/")

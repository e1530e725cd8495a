"""The trainer's panel: what the stand-ins received, and which of them are broken."""

import hashlib
import re
from dataclasses import dataclass
from datetime import datetime

from channels.stand_ins.faults import Fault
from channels.stand_ins.stage import Received
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.wiring import drill_outlets

SHOWN = 30
FAULTS = {
    Fault.DOWN: "Down: no connection",
    Fault.FLAKY: "Flaky: the first two tries fail",
    Fault.REFUSE: "Refuses the message",
    Fault.HANG: "Hangs, and never answers",
    Fault.LOST_REPLY: "Takes it, but the reply is lost",
    Fault.SILENT: "Takes it, and nobody confirms",
    Fault.SLOW: "Slow: takes it only after Tocsin stops waiting",
}


@dataclass(frozen=True)
class Item:
    id: str
    channel: str
    at: datetime
    suffix: str
    to: str
    summary: str
    link: str
    """Where the email asks the other office to confirm."""


@dataclass(frozen=True)
class Panel:
    faults: dict[str, Fault]
    received: list[Item]


def panel_of(engine: Engine, since: datetime | None = None) -> Panel:
    """The stand-ins serve all of the site's drills, so the time is all that ties a message to one."""
    outlets = drill_outlets(engine)
    faults = {name: fault for name in engine.playbook.channels if (fault := outlets.fault(name))}
    recent = [item for item in outlets.stage.received() if since is None or item.at >= since][-SHOWN:]
    items = {_id(item): item for item in reversed(recent)}
    return Panel(faults, [_item(key, item) for key, item in items.items()])


def received_as(engine: Engine, key: str) -> Received:
    return found(next((item for item in drill_outlets(engine).stage.received() if _id(item) == key), None), key)


def _id(item: Received) -> str:
    return hashlib.sha256(f"{item.channel} {item.at} {item.to}".encode() + item.content).hexdigest()[:16]


def _item(key: str, item: Received) -> Item:
    links = re.findall(r"/relay/[\w.-]+", item.summary, re.ASCII)
    return Item(key, item.channel, item.at, item.suffix, item.to, item.summary, links[-1] if links else "")

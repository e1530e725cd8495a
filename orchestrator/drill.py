"""A drill: one incident, approved and run to its end against the stand-ins, on a simulated clock."""

import random
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import SecretStr
from sqlmodel import col, select

from channels.stand_ins.faults import Fault
from orchestrator.engine import actions, drafts
from orchestrator.engine.approval import approve
from orchestrator.engine.change import found, message_of
from orchestrator.engine.channel_sets import DrillOutlets
from orchestrator.engine.core import Engine
from orchestrator.engine.sheet_maps import DrawingAhead
from orchestrator.keys import new_secret
from orchestrator.runners.simulated import SimulatedClock, run_until
from orchestrator.site import Site
from orchestrator.store import timeline
from orchestrator.store.tables import Delivery, Event, Goal, IncidentRow, MessageRow, Progress
from orchestrator.wiring import drill_outlets, open_engine
from workflows.playbook import Playbook
from workflows.vocabulary import Mode, State, in_order

OFFICER = "Duty officer (drill)"
APPROVER = "Approver (drill)"
OTHER_OFFICE = "Other office (simulated)"
CONFIRM_AFTER = timedelta(minutes=1)
HANG_TIMEOUT = 0.4
"""Real seconds that a client waits for a stand-in that is set to hang, since a socket cannot use a simulated clock."""


@contextmanager
def drill_engine(playbook: Playbook, clock: SimulatedClock) -> Iterator[Engine]:
    """An engine on a throwaway database, with no site file and so no live credential."""
    with tempfile.TemporaryDirectory(prefix="tocsin-drill-") as folder:
        site = Site(data_dir=Path(folder), secret_key=SecretStr(new_secret()))
        engine = open_engine(site, clock, playbook, drill_memory=None)
        engine.chance = random.Random(0).random
        try:
            yield engine
        finally:
            engine.close()


def break_channels(
    outlets: DrillOutlets, faults: Mapping[str, Fault], lengths: Mapping[str, timedelta | None] | None = None
) -> None:
    """A fault with no length lasts for the whole drill."""
    for name, fault in faults.items():
        if fault is Fault.HANG:
            outlets.timeouts[name] = HANG_TIMEOUT
        outlets.set_fault(name, fault, (lengths or {}).get(name))


def run_drill(engine: Engine, clock: SimulatedClock, form: Mapping[str, Any]) -> str:
    """Returns the incident's id. Raises `Refusal` where the checks refuse it."""
    row = drafts.submit(engine, drafts.open_incident(engine, Mode.DRILL, form, OFFICER).id, OFFICER)
    DrawingAhead(engine).look()
    approve(engine, row.id, row.digest, APPROVER)
    run_until(engine, clock, people=partial(_outside_world, engine))
    return row.incident_id


def _outside_world(engine: Engine) -> datetime | None:
    """The drill also waits for a fault to end, and for a slow stand-in to accept what it has."""
    agenda = drill_outlets(engine).stage.agenda
    agenda.catch_up()
    return min(filter(None, (simulated_people(engine), agenda.next_due())), default=None)


def simulated_people(engine: Engine) -> datetime | None:
    """Confirm each relay a minute after it arrived, unless its channel is silent. Returns the next such time."""
    query = (
        select(Delivery.id, Delivery.channel, Event.at)
        .join(Event, (col(Event.chain_id) == Delivery.incident_id) & (col(Event.delivery_id) == Delivery.id))
        .where(col(Delivery.relay), Delivery.state == State.AWAITING, Event.kind == timeline.Kind.AWAITING)
        .order_by(col(Event.number))
    )
    with engine.database.read() as session:
        arrived = [row for row in session.exec(query) if drill_outlets(engine).fault(row[1]) is not Fault.SILENT]
    for delivery_id, _, at in arrived:
        if at + CONFIRM_AFTER <= engine.clock():
            actions.confirm(engine, delivery_id, OTHER_OFFICE)
    return min((at + CONFIRM_AFTER for _, _, at in arrived if at + CONFIRM_AFTER > engine.clock()), default=None)


def result_of(engine: Engine, incident_id: str) -> dict[str, Any]:
    """What `tocsin drill --json` prints."""
    with engine.database.read() as session:
        latest = found(session.get(IncidentRow, incident_id), incident_id).latest_id or ""
        message = message_of(found(session.get(MessageRow, latest), latest))
        goals = {goal.medium: goal for goal in session.exec(select(Goal).filter_by(message_id=latest))}
        deliveries = session.exec(select(Delivery).filter_by(message_id=latest).order_by(col(Delivery.position))).all()
        events = timeline.events_of(session, incident_id)
    return {
        "incident": incident_id,
        "media": {str(m): "reached" if goals[m].status is Progress.REACHED else "unreached" for m in in_order(goals)},
        "reach": {str(medium): goals[medium].reach.value for medium in in_order(goals)},
        "reached_by": {str(medium): goal.reached_by for medium, goal in goals.items() if goal.reached_by},
        "deliveries": [
            {
                "channel": delivery.channel,
                "destination": delivery.destination,
                "media": list(map(str, delivery.media)),
                "state": str(delivery.state),
                "attempts": delivery.attempts,
                "detail": delivery.detail,
            }
            for delivery in deliveries
        ],
        "timeline": [
            {
                "at": message.local(e.at).isoformat(timespec="seconds"),
                "kind": e.kind,
                "channel": e.channel,
                "text": e.text,
            }
            for e in events
        ],
    }


def keep_received(engine: Engine, folder: Path) -> None:
    """Write each message that a stand-in accepted to `folder/<channel>/`."""
    counts: Counter[str] = Counter()
    for received in drill_outlets(engine).stage.received():
        (folder / received.channel).mkdir(parents=True, exist_ok=True)
        counts[received.channel] += 1
        (folder / received.channel / f"{counts[received.channel]:03d}{received.suffix}").write_bytes(received.content)

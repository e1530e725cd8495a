"""What submitting the form would do, in a sentence or two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from math import ceil
from typing import Any

from orchestrator.engine import people
from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.proposals import Proposal, stop_gaps_in
from orchestrator.store.tables import IncidentRow, MessageRow
from orchestrator.web.views import areas
from orchestrator.web.views.proposals import Preview
from orchestrator.web.views.titles import names_of
from workflows.geography.area import square_km
from workflows.geography.people import NOT_LOADED, People, people_in
from workflows.message import Message, time_and_day
from workflows.playbook import Playbook
from workflows.prose import listed
from workflows.rules.planner import hold_on
from workflows.vocabulary import WAKING_MEDIA, Medium, MessageKind

_OFFICES = {"eas-request": "the state", "nwem-request": "the weather office"}
_ORDERS = {"Evacuate": "Evacuate {}.", "Shelter": "Shelter {}.", "Prepare": "Tell {} to get ready."}
_SLIVER = 0.001
"""Square kilometers."""


@dataclass
class Outcome:
    does: str = ""
    phones: str = ""
    waits: bool = False
    people: People | None = None
    note: str = NOT_LOADED
    others: list[str] = field(default_factory=list)
    """Who is in an enlargement for IPAWS, and who is brought in or left out by an update."""
    features: list[dict[str, Any]] = field(default_factory=list)


def outcome_of(engine: Engine, preview: Preview, form: Mapping[str, Any], incident: IncidentRow) -> Outcome:
    outcome = Outcome(features=list(preview.features))
    if not preview.proposal:
        return outcome
    message = preview.proposal.message
    outcome.phones, outcome.waits = on_phones(preview, preview.proposal, engine.playbook, engine.clock())
    if not preview.placed:
        return outcome
    ground = message.area.geometry()
    if count := people.count(engine, preview.proposal, form):
        outcome.people, outcome.note = count.area, count.area.note
        outcome.others = list(filter(None, [count.enlarged_words]))
    who = count.area.words if count and count.area.rounded else ""
    outcome.does = _does(preview.proposal, who, preview.size)
    if incident.about_id and message.kind is MessageKind.ALERT:
        outcome.does = f"Tell {who or 'everyone in the earlier area'} that the warning's area has changed."
    if message.kind is MessageKind.UPDATE:
        with engine.database.read() as session:
            row = session.get(MessageRow, incident.latest_id)
        before = message_of(row).area.geometry() if row else ground
        outcome.features.insert(0, areas.feature(before, kind="before"))
        for name, part in (("Newly warned", ground.difference(before)), ("Now left out", before.difference(ground))):
            if count and square_km(part) > _SLIVER and (there := people_in(part, engine.atlas())):
                outcome.others.append(f"{name}: {there.words}.")
    return outcome


def moment_in_words(message: Message, moment: datetime, now: datetime) -> str:
    return time_and_day(message.local(moment), now)


def carrier_of(channels: Sequence[str], playbook: Playbook) -> str:
    """The office that must act before this rung reaches anyone. Empty where one of its channels needs nobody."""
    specs = [playbook.channels[name] for name in channels]
    if not specs or not all(spec.kind.endswith("-request") for spec in specs):
        return ""
    return _OFFICES.get(specs[0].kind, specs[0].title)


def wait_for_office(proposal: Proposal, playbook: Playbook) -> str:
    """Empty unless phones first wait for one. Crews who go out meanwhile sound no phone, so they do not count."""
    ladder = proposal.plan.ladders.get(Medium.WEA, ())
    first = [name for rung in ladder[:1] for name in rung.channels]
    stop_gaps = stop_gaps_in(playbook, {Medium.WEA: first})
    if not (office := carrier_of([name for name in first if (name, Medium.WEA) not in stop_gaps], playbook)):
        return ""
    # The wait has an end only where the very next backup needs nobody.
    if not any(playbook.channels[name].kind == "ipaws" for rung in ladder[1:2] for name in rung.channels):
        return f"Phones wait for {office}."
    minutes = max(ceil(ladder[0].deadline.total_seconds() / 60), 1)
    return f"Phones wait for {office}, up to {minutes} minute{'s' if minutes > 1 else ''}."


def _does(proposal: Proposal, count: str, size: str) -> str:
    message, provisos = proposal.message, proposal.provisos
    whole = f"all of {listed([county.full_name for county in message.area.counties])}"
    who = (count or f"everyone in {size}") if message.area.has_shape else ", ".join(filter(None, [whole, count]))
    ways = names_of(message.media)
    if message.lifts:
        return f"Lift the warning in {listed(message.lifts)} only{f': {count}' if count else ''}."
    if message.kind is MessageKind.ALL_CLEAR:
        return f"End the whole {'notice' if message.advisory else 'warning'}, for {who}."
    if not message.warns:
        return "Stop the warning, with no all-clear."
    if message.is_test:
        return f"Send a test to {who}."
    # These reach whoever follows them, and not whoever is in the area.
    if message.advisory or not (WAKING_MEDIA - {Medium.SUBSCRIBERS}).intersection(message.media):
        what = "the update" if message.kind is MessageKind.UPDATE else "a notice" if message.advisory else "it only"
        return f"Send {what} to {ways or 'nobody'}."
    if message.kind is MessageKind.UPDATE and Medium.WEA in provisos:
        return f"Send the update to {names_of(set(message.media) - set(provisos)) or 'nobody new'}."
    return next((_ORDERS[one] for one in message.responses if one in _ORDERS), "Warn {}.").format(who)


def on_phones(preview: Preview, proposal: Proposal, playbook: Playbook, now: datetime) -> tuple[str, bool]:
    """The sentence, and whether it tells of a wait."""
    message = proposal.message
    if Medium.WEA in message.media and message.kind is not MessageKind.CANCEL:
        if hold := hold_on(message, Medium.WEA, playbook, now):
            silently = " The warning stops repeating at once." if proposal.silence else ""
            return f"Phones wait until {moment_in_words(message, hold.until, now)}.{silently}", True
        if preview.sound and preview.sound.sounds and (wait := wait_for_office(proposal, playbook)):
            return wait, True
    return preview.sound.verdict if preview.sound else "", False

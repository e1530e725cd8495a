"""What a message would send, as the form's preview and the approval page show it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from channels.formats import eas
from orchestrator.access.approving import audience_of
from orchestrator.engine import audio, drafts
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.on_air import eas_route, on_weather_radio
from orchestrator.engine.placing import checked_on_map
from orchestrator.engine.proposals import Proposal, Setting, eas_event, propose
from orchestrator.store.tables import Event, IncidentRow, MessageRow, ProposalRow, Status
from orchestrator.store.timeline import Kind
from orchestrator.web.views import areas
from orchestrator.web.views.sound import Sound, sound_of
from workflows.geography.zone_index import indexed
from workflows.problems import Problem, Refusal
from workflows.prose import listed
from workflows.rules.approval import solo_from
from workflows.rules.blackout import Hold, blackout_hold
from workflows.vocabulary import Medium, MessageKind


@dataclass
class Preview:
    problems: list[Problem]
    proposal: Proposal | None = None
    placed: bool = False
    """It has an area. Until then, the proposal is worked out for the home county, so that the words can be seen."""
    airing: eas.Airing | None = None
    on_weather_radio: str = ""
    audio: str = ""
    """What audio it has, in words."""
    overlapping: list[IncidentRow] = field(default_factory=list)
    next_door: list[str] = field(default_factory=list)
    features: list[dict[str, Any]] = field(default_factory=list)
    size: str = ""
    audience: str = ""
    sound: Sound | None = None


def of_form(engine: Engine, form: Mapping[str, Any], incident: IncidentRow, kind: MessageKind) -> Preview:
    with engine.database.read() as session:
        setting = drafts.setting_for(engine, session, incident.mode, kind, incident.id)
    try:
        proposal = checked_on_map(propose(form, setting), form, engine.atlas, engine.playbook)
    except Refusal as refused:
        return _without_area(form, setting, refused.problems)
    preview = of_proposal(engine, proposal, incident.id)
    preview.features = areas.area_features(proposal, form, engine.playbook, setting.zones)
    if (area := proposal.message.area).has_shape and proposal.message.warns:
        around = area.geometry().envelope.buffer(areas.NEXT_DOOR * 2).bounds
        preview.next_door = areas.zones_next_door(area, indexed(setting.zones).near(around))
    return preview


def of_proposal(engine: Engine, proposal: Proposal, incident_id: str) -> Preview:
    message = proposal.message
    preview = Preview(list(proposal.problems), proposal, placed=True)
    preview.size, preview.audience = areas.size_of(message.area), audience_of(message)
    preview.sound = sound_of(proposal, engine.playbook, engine.clock())
    if Medium.EAS in message.media:
        route = eas_route(message, proposal.plan, engine.playbook)
        preview.airing = eas.preview(message, eas_event(message, proposal.plan, engine.playbook), route=route)
    if Medium.NWR in message.media and message.kind is not MessageKind.CANCEL:
        preview.on_weather_radio = on_weather_radio(message, proposal.plan, engine.playbook)
    preview.audio = listed([audio.described(clip) for clip in message.audio])
    if message.kind in (MessageKind.ALERT, MessageKind.UPDATE):
        with engine.database.read() as session:
            others = areas.overlapping(session, message, incident_id, engine.clock())
            # Word that a warning's area is smaller covers that warning on purpose.
            own = session.get(IncidentRow, incident_id)
            about = session.get(MessageRow, own.about_id) if own and own.about_id else None
            preview.overlapping = [one for one in others if not about or one.id != about.incident_id]
    return preview


def submitted(session: Session, message_id: str) -> tuple[MessageRow, Proposal | None]:
    """The row, and the proposal that its digest names. One query, so that the two cannot be of different edits."""
    query = select(MessageRow, ProposalRow.body).outerjoin(ProposalRow, col(ProposalRow.message_id) == MessageRow.id)
    row, body = found(session.exec(query.where(MessageRow.id == message_id)).first(), message_id)
    return row, Proposal.model_validate_json(body) if row.status in (Status.SUBMITTED, Status.APPROVED) else None


def held_now(engine: Engine, proposal: Proposal) -> dict[Medium, Hold]:
    """What the blackout would hold if it were approved now. It may have begun since the plan was made."""
    message = proposal.message
    at = max(engine.clock(), message.send_at or message.issued)
    holds = {medium: blackout_hold(message, medium, engine.playbook.blackout, at) for medium in message.media}
    return {medium: hold for medium, hold in holds.items() if hold}


def sent_back(session: Session, row: MessageRow) -> Event | None:
    """Why it is a draft again, if it has not been submitted since: it was sent back, edited, or approved too late."""
    query = select(Event).where(Event.chain_id == row.incident_id, Event.message_id == row.id)
    query = query.where(col(Event.kind).in_([Kind.RETURNED, Kind.VOIDED, Kind.SUBMITTED]))
    last = session.exec(query.order_by(col(Event.number).desc()).limit(1)).first() if row.submitted_at else None
    return last if last and last.kind != Kind.SUBMITTED else None


def nobody_paged(session: Session, row: MessageRow) -> bool:
    """Approvers were to be paged for this submission, and there is no pager or every one has failed."""
    if row.status is not Status.SUBMITTED:
        return False
    query = select(Event.data).where(Event.chain_id == row.incident_id, col(Event.at) >= row.submitted_at)
    pages = session.exec(query.where(col(Event.kind).in_([Kind.PAGE, Kind.PAGE_RESULT]))).all()
    theirs = [data for data in pages if data["audience"] != "sdo"]
    failed = any(data.get("paged") is False or data.get("sent") is False for data in theirs)
    return failed and not any(data.get("sent") for data in theirs)


def alone_from(engine: Engine, row: MessageRow, proposal: Proposal) -> datetime | None:
    return row.submitted_at and solo_from(engine.playbook.approval, proposal.message, row.submitted_at)


def _without_area(form: Mapping[str, Any], setting: Setting, problems: list[Problem]) -> Preview:
    home = [county.same for county in setting.playbook.home]
    if not home or not all(problem.field.startswith("area") for problem in problems):
        return Preview(problems)
    try:
        proposal = propose({**form, "area": {"counties": home[:1]}}, setting)
    except Refusal as refused:
        return Preview(problems + refused.problems)
    about_the_rest = [problem for problem in proposal.problems if not problem.field.startswith("area")]
    return Preview(problems + about_the_rest, proposal)

"""The later messages of an incident: drafts of updates, all-clears and cancels, and the one-step retraction."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlmodel import Session, col, select

from orchestrator.engine.approval import release
from orchestrator.engine.change import found
from orchestrator.engine.core import Engine
from orchestrator.engine.drafts import (
    add_draft,
    fix,
    new_id,
    open_incident,
    phrasebook_for,
    refuse_if_ended,
    setting_for,
)
from orchestrator.engine.history import approved_messages, history_of
from orchestrator.engine.overtaken import other_warnings, speaks_falsely
from orchestrator.engine.proposals import Proposal, propose
from orchestrator.engine.redaction import LONGEST_WORDS, for_the_record
from orchestrator.engine.saved_zones import SavedZones
from orchestrator.engine.starting import changed_form
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import IncidentRow, MessageRow, Status
from orchestrator.store.timeline import Kind
from workflows.problems import refusal
from workflows.rules.audiences import NOTICES
from workflows.rules.follow_ups import form_for_right_place, narrowed_from, update_form
from workflows.vocabulary import MessageKind
from workflows.wording.lifting import lift_form
from workflows.wording.notices import disregard_form, notice_form


def open_follow_up(
    engine: Engine,
    incident_id: str,
    kind: MessageKind,
    by: str,
    changes: Mapping[str, Any] | None = None,
    *,
    zones: Sequence[str] | None = None,
) -> MessageRow:
    """A prefilled draft, to edit, submit and approve like any other. To extend or widen, change an update.

    In an update's `changes`, a `template` changes the action. With `zones`, an all-clear lifts only those.
    """
    if zones is not None and kind is not MessageKind.ALL_CLEAR:
        raise refusal("zone", "zones", "Only an all-clear lifts zones. To change an update's zones, give its `area`.")
    if kind not in (MessageKind.UPDATE, MessageKind.ALL_CLEAR, MessageKind.CANCEL):
        raise refusal("kind", "kind", "A follow-up is an update, an all-clear or a cancel.")
    with changing(engine, incident_id, by) as change:
        incident = change.incident
        refuse_if_ended(incident, kind)
        history = history_of(change.session, incident_id)
        if kind is MessageKind.UPDATE:
            form = update_form(change.row(incident.latest_id or "").form, history, change.now)
            form = changed_form(form, changes or {}, phrasebook_for(engine, change.session))
        else:
            others = list(other_warnings(change.session, incident.mode, incident_id, change.now).values())
            if zones is not None:
                form = lift_form(zones, history, engine.playbook, change.now, others, SavedZones(engine.database))
            else:
                form = notice_form(kind, history, engine.playbook, change.now, launched=history.launched, others=others)
            form |= changes or {}
        row = add_draft(change, kind, form, new_id())
        change.record(Kind.DRAFTED, f"{by} began the {kind}.", message_id=row.id)
        return row


def open_disregard(engine: Engine, incident_id: str, by: str) -> MessageRow:
    """After an update has narrowed the area: a draft alert of its own, for those who are now outside it."""
    with engine.database.read() as session:
        incident = found(session.get(IncidentRow, incident_id), incident_id)
        history, told = history_of(session, incident_id), told_outside(session, incident_id)
    refuse_if_ended(incident)
    if (before := narrowed_from(history.messages)) is None:
        raise refusal("state", "kind", "The area has not been narrowed, so there is nobody outside it to tell.")
    form = disregard_form(before, history.latest, engine.playbook)
    return told or open_incident(engine, incident.mode, form, by, about_id=incident.latest_id)


def told_outside(session: Session, incident_id: str) -> MessageRow | None:
    """The alert for those outside the present area, if it has been begun. It is offered once."""
    ours = select(MessageRow.id).where(MessageRow.incident_id == incident_id)
    query = select(IncidentRow, MessageRow).join(MessageRow, col(MessageRow.incident_id) == IncidentRow.id)
    query = query.where(col(IncidentRow.about_id).in_(ours), MessageRow.kind == MessageKind.ALERT)
    begun = session.exec(query.where(MessageRow.status != Status.DISCARDED))
    return next((row for other, row in begun if not speaks_falsely(session, other)), None)


def preview_retraction(engine: Engine, incident_id: str, *, wrong_place: bool = False) -> Proposal:
    with engine.database.read() as session:
        return _retraction(engine, session, found(session.get(IncidentRow, incident_id), incident_id), wrong_place)[1]


def retract(engine: Engine, incident_id: str, by: str, reason: str = "", *, wrong_place: bool = False) -> MessageRow:
    """Stop everything and correct it wherever it may have gone, in one transaction and with no second approver.

    With `wrong_place` the danger is real elsewhere: `draft_for_right_place` then names a new draft, with no area.
    """
    with changing(engine, incident_id, by, launching=True) as change:
        incident = change.incident
        if incident.ended is MessageKind.RETRACTION:
            return change.row(incident.latest_id or "")
        form, proposal = _retraction(engine, change.session, incident, wrong_place)
        row = add_draft(change, MessageKind.RETRACTION, form, new_id())
        reason = for_the_record(change, reason.strip()[:LONGEST_WORDS])
        said = f"{by} retracted the alert{', which went to the wrong place' if wrong_place else ''}."
        because = f" Reason: {reason}" if reason else ""
        change.record(Kind.DRAFTED, said + because, message_id=row.id, reason=reason, wrong_place=wrong_place)
        fix(change, row, proposal)
        release(change, row, proposal)
    if wrong_place:
        with engine.database.read() as session:
            warned = [old for old in approved_messages(session, incident_id) if old.kind not in NOTICES]
            again = form_for_right_place(warned[-1].form, history_of(session, incident_id))
        open_incident(engine, incident.mode, again, by, draft_for_right_place(row))
    return row


def draft_for_right_place(retraction: MessageRow) -> str:
    return f"{retraction.id}-again"


def _retraction(
    engine: Engine, session: Session, incident: IncidentRow, wrong_place: bool
) -> tuple[dict[str, Any], Proposal]:
    setting = setting_for(engine, session, incident.mode, MessageKind.RETRACTION, incident.id)
    assert setting.history
    form = notice_form(
        MessageKind.RETRACTION,
        setting.history,
        engine.playbook,
        setting.now,
        wrong_place,
        setting.history.launched,
        list(setting.others.values()),
    )
    proposal = propose(form, setting)
    # Nothing may stand between a false alert and its correction. A channel that cannot take it will say so itself.
    advice = tuple(
        problem.model_copy(update={"level": "warning"}) for problem in proposal.problems if problem.rule != "media"
    )
    return form, proposal.model_copy(update={"problems": advice})

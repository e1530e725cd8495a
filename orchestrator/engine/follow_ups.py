"""The later messages of an incident: drafts of updates, all-clears and cancels, and the one-step retraction."""

from collections.abc import Mapping
from typing import Any

from sqlmodel import Session

from orchestrator.engine.approval import release
from orchestrator.engine.change import found
from orchestrator.engine.codes import codes_used
from orchestrator.engine.core import Engine
from orchestrator.engine.drafts import add_draft, fix, new_id, refuse_if_ended, setting_for
from orchestrator.engine.history import history_of
from orchestrator.engine.launch import supersede
from orchestrator.engine.proposals import Proposal, propose
from orchestrator.engine.redaction import LONGEST_WORDS, blank
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import IncidentRow, MessageRow
from orchestrator.store.timeline import Kind
from workflows.problems import refusal
from workflows.rules.follow_ups import update_form
from workflows.vocabulary import MessageKind
from workflows.wording.notices import notice_form


def open_follow_up(
    engine: Engine, incident_id: str, kind: MessageKind, by: str, changes: Mapping[str, Any] | None = None
) -> MessageRow:
    """A prefilled draft, to edit, submit and approve like any other. To extend or widen, change an update."""
    if kind not in (MessageKind.UPDATE, MessageKind.ALL_CLEAR, MessageKind.CANCEL):
        raise refusal("kind", "kind", "A follow-up is an update, an all-clear or a cancel.")
    with changing(engine, incident_id, by) as change:
        incident = change.incident
        refuse_if_ended(incident)
        history = history_of(change.session, incident_id)
        if kind is MessageKind.UPDATE:
            form = update_form(change.row(incident.latest_id or "").form, history)
        else:
            form = notice_form(kind, history, engine.playbook, change.now)
        row = add_draft(change, kind, form | dict(changes or {}), new_id())
        change.record(Kind.DRAFTED, f"{by} began the {kind}.", message_id=row.id)
        return row


def preview_retraction(engine: Engine, incident_id: str) -> Proposal:
    with engine.database.read() as session:
        return _retraction(engine, session, found(session.get(IncidentRow, incident_id), incident_id))[1]


def retract(engine: Engine, incident_id: str, by: str, reason: str = "") -> MessageRow:
    """Stop everything and correct it wherever it may have gone, in one transaction and with no second approver."""
    with changing(engine, incident_id, by, launching=True) as change:
        incident = change.incident
        history_of(change.session, incident_id)
        latest = change.row(incident.latest_id or "")
        if incident.ended is MessageKind.RETRACTION:
            return latest
        # Stopped first, so that the list of carriers can no longer grow.
        supersede(change, latest, MessageKind.RETRACTION)
        form, proposal = _retraction(engine, change.session, incident)
        row = add_draft(change, MessageKind.RETRACTION, form, new_id())
        reason = blank(reason.strip()[:LONGEST_WORDS], codes_used(change))
        because = f" Reason: {reason}" if reason else ""
        change.record(Kind.DRAFTED, f"{by} retracted the alert.{because}", message_id=row.id, reason=reason)
        fix(change, row, proposal)
        release(change, row, proposal)
        return row


def _retraction(engine: Engine, session: Session, incident: IncidentRow) -> tuple[dict[str, Any], Proposal]:
    setting = setting_for(engine, session, incident.mode, MessageKind.RETRACTION, incident.id)
    assert setting.history
    form = notice_form(MessageKind.RETRACTION, setting.history, engine.playbook, setting.now)
    proposal = propose(form, setting)
    # Nothing may stand between a false alert and its correction. A channel that cannot take it will say so itself.
    advice = tuple(
        problem.model_copy(update={"level": "warning"}) for problem in proposal.problems if problem.rule != "media"
    )
    return form, proposal.model_copy(update={"problems": advice})

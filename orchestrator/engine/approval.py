"""Approval: binds a person to a digest, and launches in the same transaction."""

from sqlalchemy import bindparam
from sqlmodel import col, select

from orchestrator.engine.change import Change, found, incident_of
from orchestrator.engine.core import Engine
from orchestrator.engine.launch import launch
from orchestrator.engine.proposals import Proposal, digest_of, parsed
from orchestrator.engine.redaction import own_words
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import IncidentRow, MessageRow, ProposalRow, Status
from orchestrator.store.timeline import Kind
from workflows.message import Message
from workflows.problems import refusal
from workflows.rules.approval import check_approver
from workflows.rules.planner import hold_on
from workflows.vocabulary import labels

_SUBMISSION = (
    select(IncidentRow, MessageRow, ProposalRow.body)
    .join(MessageRow, col(MessageRow.incident_id) == IncidentRow.id)
    .outerjoin(ProposalRow, col(ProposalRow.message_id) == MessageRow.id)
    .where(MessageRow.id == bindparam("id"))
)


def approve(
    engine: Engine, message_id: str, digest: str, by: str, *, solo_reason: str = "", override_reason: str = ""
) -> bool:
    """Approve what `digest` names, and send it. False where it was approved already: however often, it goes once."""
    with engine.rush.ahead():
        incident_id = incident_of(engine, MessageRow, message_id)
    with changing(engine, incident_id, by, launching=True) as change:
        row, body = submission(change, message_id)
        if row.status is Status.APPROVED and digest == row.digest:
            return False
        if row.status is not Status.SUBMITTED or row.submitted_at is None:
            raise refusal("not-submitted", "digest", "This message is not waiting for approval. Open it again.")
        if not digest == row.digest == digest_of(body):
            raise refusal("digest", "digest", "The message changed after you opened it. Read it again, then approve.")
        if row.follows_id != change.incident.latest_id:
            raise refusal("stale", "digest", "Another message has gone out since this was written. Edit it first.")
        proposal = parsed(body)
        solo = check_approver(
            engine.playbook.approval,
            proposal.message,
            own=by == row.submitted_by,
            submitted_at=row.submitted_at,
            reason=solo_reason,
            now=change.now,
        )
        release(
            change,
            row,
            proposal,
            solo_reason=own_words(change, solo_reason, "solo_reason", "Give your reason.") if solo else "",
            override_reason=override_reason.strip()
            and own_words(change, override_reason, "override_reason", "Give a reason."),
        )
        return True


def submission(change: Change, message_id: str) -> tuple[MessageRow, str]:
    """A message with its proposal's JSON. It loads the incident too, since one query is quicker than three."""
    change.incident, row, body = found(change.session.exec(_SUBMISSION, params={"id": message_id}).first(), message_id)
    change.keep(row)
    return row, body


def release(
    change: Change, row: MessageRow, proposal: Proposal, *, solo_reason: str = "", override_reason: str = ""
) -> None:
    """Record the approval and launch. Who may do so has been decided."""
    message, targets = proposal.message, change.engine.playbook.targets
    _check_timing(change, message, overridden=bool(override_reason))
    row.status, row.approved_by, row.approved_at = Status.APPROVED, change.actor, change.now
    alone = f" alone, because: {solo_reason}" if solo_reason else "."
    change.record(
        Kind.APPROVED,
        f"{change.actor} approved the {row.kind}{alone}",
        message_id=row.id,
        digest=row.digest,
        solo_reason=solo_reason or None,
        # Kept here, so that loosening the playbook later cannot erase a missed target.
        targets={
            "request_to_approval": targets.request_to_approval.total_seconds(),
            "reached": {medium.value: length.total_seconds() for medium, length in targets.reached.items()},
        },
        warnings=[problem.model_dump(include={"rule", "field", "message"}) for problem in proposal.problems],
    )
    if reason := override_reason or message.blackout_override:
        change.record(
            Kind.OVERRIDE, f"{change.actor} overrode the blackout: {reason}", message_id=row.id, reason=reason
        )
    launch(change, row, proposal, released=bool(reason))


def _check_timing(change: Change, message: Message, *, overridden: bool) -> None:
    """Time has passed since the checks were run."""
    if message.expires <= change.now:
        raise refusal("expired", "duration", "The message expired while it waited. Edit it, and submit it again.")
    holds = {medium: hold_on(message, medium, change.engine.playbook, change.now) for medium in message.media}
    if not overridden and (
        late := [medium for medium, hold in holds.items() if hold and hold.until >= message.expires]
    ):
        said = f"The blackout has begun, and would hold {labels(late)} until the message expires."
        raise refusal("expires-while-held", "override_reason", f"{said} Give a reason to override it, or edit it.")

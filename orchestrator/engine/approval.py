"""Approval: binds a person to a digest, and launches in the same transaction."""

from collections.abc import Sequence

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from orchestrator.engine import account_limits, halts, lifts, watched
from orchestrator.engine.change import Change, found, incident_of
from orchestrator.engine.core import Engine
from orchestrator.engine.drafts import back_to_draft
from orchestrator.engine.launch import launch
from orchestrator.engine.proposals import Proposal, digest_of, parsed
from orchestrator.engine.recheck import as_of_now
from orchestrator.engine.redaction import own_words
from orchestrator.engine.silence import silence_phones
from orchestrator.engine.transaction import changing
from orchestrator.engine.writers import writers_of
from orchestrator.store.access import Account
from orchestrator.store.tables import IncidentRow, MessageRow, ProposalRow, Status
from orchestrator.store.timeline import Kind
from workflows.message import clock_time
from workflows.playbook import Approval
from workflows.problems import refusal
from workflows.rules.approval import LONG_WAIT, check_approver
from workflows.rules.paging import Cause, Until
from workflows.rules.planner import hold_on
from workflows.vocabulary import MessageKind, Mode, labels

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
    incident_id = incident_of(engine, MessageRow, message_id)
    with changing(engine, incident_id, by, launching=True) as change:
        row, body = submission(change, message_id)
        if row.status is Status.APPROVED and digest == row.digest:
            return False
        if row.status is not Status.APPROVED and row.follows_id != change.incident.latest_id:
            raise refusal("stale", "digest", "Another message has gone out since this was written. Edit it first.")
        if row.status is not Status.SUBMITTED or row.submitted_at is None:
            raise refusal("not-submitted", "digest", "This message is not waiting for approval. Open it again.")
        if not digest == row.digest == digest_of(body):
            raise refusal("digest", "digest", "The message changed after you opened it. Read it again, then approve.")
        account_limits.check(change, by, row)
        proposal, writers = parsed(body), writers_of(change.session, row)
        rule = rule_for(engine, change.session, change.incident.mode, by, row)
        solo = check_approver(
            rule,
            proposal.message,
            own=by in writers,
            submitted_at=row.submitted_at,
            reason=solo_reason,
            now=change.now,
        )
        proposal, outdated = as_of_now(change, row, proposal)
        if outdated is None:
            if rule.people < engine.playbook.approval.people:
                said = f"{by} has the site's only account, so this drill goes without a second person."
                change.record(Kind.NOTE, said, message_id=row.id)
            release(
                change,
                row,
                proposal,
                writers=writers,
                solo_reason=own_words(change, solo_reason, "solo_reason", "Give your reason.") if solo else "",
                override_reason=override_reason.strip()
                and own_words(change, override_reason, "override_reason", "Give a reason."),
            )
            return True
        said = outdated.problems[0].message
        change.record(Kind.VOIDED, said, message_id=row.id)
        change.page(f"The {row.kind} was not sent. {said}", message_id=row.id, cause=Cause(Until.TAKEN_UP))
        back_to_draft(change, row)
    raise outdated


def rule_for(engine: Engine, session: Session, mode: Mode, by: str, row: MessageRow) -> Approval:
    """The playbook's rule, except that a site's first and only account may approve its own drill."""
    rule = engine.playbook.approval
    if rule.people == 2 and mode is Mode.DRILL and by == row.submitted_by:
        accounts = session.exec(select(Account.name, Account.roles).limit(2)).all()
        if len(accounts) == 1 and accounts[0][0] == by and {"approver", "admin"} <= set(accounts[0][1]):
            return rule.model_copy(update={"people": 1})
    return rule


def submission(change: Change, message_id: str) -> tuple[MessageRow, str]:
    """A message with its proposal's JSON. It loads the incident too, since one query is quicker than three."""
    change.incident, row, body = found(change.session.exec(_SUBMISSION, params={"id": message_id}).first(), message_id)
    change.keep(row)
    return row, body


def release(
    change: Change,
    row: MessageRow,
    proposal: Proposal,
    *,
    solo_reason: str = "",
    override_reason: str = "",
    writers: Sequence[str] = (),
) -> None:
    """Record the approval and launch. Who may do so has been decided."""
    message, targets = proposal.message, change.engine.playbook.targets
    _check_timing(change, proposal, overridden=bool(override_reason))
    row.status, row.approved_by, row.approved_at = Status.APPROVED, change.actor, change.now
    alone = f" alone, because: {solo_reason}" if solo_reason else "."
    change.record(
        Kind.APPROVED,
        f"{change.actor} approved the {row.kind}{alone}",
        message_id=row.id,
        digest=row.digest,
        solo_reason=solo_reason or None,
        writers=list(writers),
        # Kept here, so that loosening the playbook later cannot erase a missed target.
        targets={
            "request_to_approval": targets.request_to_approval.total_seconds(),
            "reached": {medium.value: length.total_seconds() for medium, length in targets.reached.items()},
        },
        warnings=[problem.model_dump(include={"rule", "field", "message"}) for problem in proposal.problems],
    )
    watched.copy_to(change, row, {*writers, change.actor}, {entry.channel for entry in proposal.plan.entries})
    if solo_reason or row.kind is MessageKind.RETRACTION:
        did = f"released the {row.kind} alone, because: {solo_reason}" if solo_reason else "retracted the alert."
        watched.tell_approvers(change, f"{change.actor} {did}")
    if reason := override_reason or message.blackout_override:
        change.record(
            Kind.OVERRIDE, f"{change.actor} overrode the blackout: {reason}", message_id=row.id, reason=reason
        )
    if message.sound_again:
        said = f"It sounds again with nothing changed, because: {message.sound_again}"
        change.record(Kind.NOTE, said, message_id=row.id, sound_again=message.sound_again)
    if row.submitted_at and change.now - row.submitted_at > LONG_WAIT and message.warns and not message.send_at:
        written, until = (clock_time(message.local(moment)) for moment in (row.submitted_at, message.expires))
        said = (
            f"The {row.kind} of {written} was approved only now, and expires at {until}. Check that it is still true."
        )
        change.page(said, message_id=row.id, cause=Cause(Until.FOLLOWED_UP))
    halted = change.incident.halted_by
    if message.lifts:
        lifts.stop_work_in(change, row.id, message.lifts)
    launch(change, row, proposal, released=bool(reason))
    if message.lifts:
        lifts.keep_the_rest(change, row, proposal, released=bool(reason))
    if row.number > 1:
        _void_overtaken(change, row)
    if halted:
        halts.go_on(change)
    if row.kind is MessageKind.ALL_CLEAR and not message.lifts:
        silence_phones(change, row, proposal)


def _void_overtaken(change: Change, sent: MessageRow) -> None:
    """They were written before this one, and can no longer be approved, so they must not seem to be waiting."""
    for row in change.session.exec(
        select(MessageRow).filter_by(incident_id=sent.incident_id, status=Status.SUBMITTED)
    ).all():
        back_to_draft(change, row)
        said = f"The {sent.kind} has gone out since this {row.kind} was written, so it is a draft again."
        change.record(Kind.VOIDED, said, message_id=row.id)


def _check_timing(change: Change, proposal: Proposal, *, overridden: bool) -> None:
    """Time has passed since the checks were run."""
    message = proposal.message
    if message.expires <= change.now:
        raise refusal("expired", "duration", "The message expired while it waited. Edit it, and submit it again.")
    going = {medium for entry in proposal.plan.entries if entry.action != "standby" for medium in entry.media}
    holds = {medium: hold_on(message, medium, change.engine.playbook, change.now) for medium in going}
    if not overridden and (
        late := [medium for medium, hold in holds.items() if hold and hold.until >= message.expires]
    ):
        said = f"The blackout has begun, and would hold {labels(late)} until the message expires."
        raise refusal("expires-while-held", "override_reason", f"{said} Give a reason to override it, or edit it.")

"""Submitting a message, reading what would go out, and approving it or sending it back."""

from typing import Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Request, Response

from orchestrator.access.approving import audience_of, check_approval, check_solo_release, may_approve
from orchestrator.access.policy import policy_of
from orchestrator.access.roles import Caller, Scope, forbidden
from orchestrator.engine import approval, drafts, partner_changes
from orchestrator.engine.account_limits import why_disowned
from orchestrator.engine.change import found, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.writers import writers_of
from orchestrator.readiness import preflight
from orchestrator.store.access import official_named
from orchestrator.store.tables import IncidentRow, MessageRow, Status
from orchestrator.web.commands import Command, Done, offering
from orchestrator.web.consequences import Situation, consequences_of, other_notes
from orchestrator.web.form.editing import load
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Reader, TheEngine
from orchestrator.web.views import drill, incidents, proposals
from orchestrator.web.views.comparison import comparison_of
from workflows.problems import refusal
from workflows.vocabulary import Mode

router, api = APIRouter(), APIRouter(tags=["approval"])
offer = offering(router, api)


@router.get("/messages/{message_id}")
def approval_page(
    request: Request, engine: TheEngine, who: Reader, message_id: str, record: bool = False, whole: str = ""
) -> Response:
    """Once it is approved this leads to the board, unless the record is asked for."""
    with engine.database.read() as session:
        row, proposal = proposals.submitted(session, message_id)
        incident = found(session.get(IncidentRow, row.incident_id), row.incident_id)
        length = incidents.length_of(session, incident.id)
        unpaged = proposals.nobody_paged(session, row)
        sent_back = proposals.sent_back(session, row) if row.status is Status.DRAFT else None
        rule = approval.rule_for(engine, session, incident.mode, who.name, row)
        submitter = official_named(session, row.submitted_by or row.author)
        comparison = comparison_of(session, row, proposal.message, engine.clock()) if proposal else None
        waits = row.status is Status.SUBMITTED
        writers, disowned = writers_of(session, row), why_disowned(engine, session, row) if waits else ""
        meanwhile = partner_changes.since_submission(session, row).said if waits else []
        checks = preflight.findings(engine, session, proposal) if proposal and waits else preflight.Findings([], [])
    if row.status is Status.APPROVED and not record:
        return go_to(f"/incidents/{incident.id}")
    values = {"mode": incident.mode, "incident": incident, "row": row, "length": length, "sent_back": sent_back}
    if proposal is None or comparison is None:
        return page(request, "unsubmitted.html", **values)
    trains = incident.mode is Mode.DRILL and who.can(Scope.OPERATE) and not record
    preview, holds = proposals.of_proposal(engine, proposal, incident.id), proposals.held_now(engine, proposal)
    halts = incident.halted_by == row.id
    situation = Situation(engine.playbook, engine.clock(), holds, comparison.new.people, halts, checks.troubles)
    return page(
        request,
        "approval.html",
        **values,
        zone=ZoneInfo(proposal.message.timezone),
        site=engine.site,
        preview=preview,
        comparison=comparison,
        consequences=consequences_of(preview, situation) if waits else [],
        checks=checks,
        notes=other_notes(proposal),
        submitter=submitter,
        holds=holds,
        may_approve=may_approve(who, row),
        alone=rule.people == 2 and who.name in writers,
        other_writers=[name for name in writers if name != row.submitted_by],
        disowned=disowned,
        meanwhile=meanwhile,
        alone_from=proposals.alone_from(engine, row, proposal),
        whole=whole,
        unpaged=unpaged,
        panel=drill.panel_of(engine, incident.opened_at) if trains else None,
        faults=drill.FAULTS,
    )


@api.get("/messages/{message_id}")
def read_message(engine: TheEngine, who: Reader, message_id: str) -> dict[str, Any]:
    """Once it is submitted, this has the `digest` to approve and the `proposal` that the digest covers."""
    with engine.database.read() as session:
        return _as_json(*proposals.submitted(session, message_id))


@offer("/messages/{id}/submit", Scope.SUBMIT)
class Submit(Command):
    """Fix the renderings and the plan under a digest, and ask for approval."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        row = drafts.submit(engine, key, who.name)
        return Done(
            f"/messages/{key}", data={"id": key, "digest": row.digest, "audience": audience_of(message_of(row))}
        )


@offer("/messages/{id}/approve", Scope.APPROVE)
class Approve(Command):
    """Approve what `digest` names, and send it. However often, it goes once.

    A live message also needs its `audience` repeated. A submitter who releases it alone gives `solo_reason`.
    `override_reason` lets it through the blackout.
    """

    digest: str
    audience: str = ""
    solo_reason: str = ""
    override_reason: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        row = load(engine, key).row
        # The roles are checked against this reading of the row, so it must be the one that the digest names.
        if not row.digest or row.digest != self.digest:
            raise refusal("digest", "digest", "The message changed or was withdrawn. Read it again, then approve.")
        check_approval(who, row, message_of(row), self.audience)
        if who.token_id and self.solo_reason and engine.playbook.approval.people == 2:
            with engine.database.read() as session:
                if who.name in writers_of(session, row):
                    check_solo_release(who, message_of(row), policy_of(engine, session))
        reasons = {"solo_reason": self.solo_reason, "override_reason": self.override_reason}
        launched = approval.approve(engine, key, self.digest, who.name, **reasons)
        return Done(f"/incidents/{row.incident_id}", data={"launched": launched, "incident_id": row.incident_id})


@offer("/messages/{id}/send-back", Scope.APPROVE)
class SendBack(Command):
    """Decline it. It is a draft again, and the duty officer is paged."""

    reason: str = ""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        if not may_approve(who, load(engine, key).row):
            raise forbidden("Only an approver may send back what someone else submitted.")
        drafts.send_back(engine, key, who.name, self.reason)
        return Done(f"/messages/{key}")


@offer("/messages/{id}/discard", Scope.DRAFT)
class Discard(Command):
    """Throw away a message that has not been approved."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        drafts.discard(engine, key, who.name)
        incident = load(engine, key).incident
        return Done(f"/incidents/{incident.id}" if incident.latest_id else "/")


def _as_json(row: MessageRow, proposal: Proposal | None) -> dict[str, Any]:
    facts = row.model_dump(mode="json", exclude={"content", "timer", "due_at"})
    if proposal is None:
        return facts
    return facts | {"audience": audience_of(proposal.message), "proposal": proposal.model_dump(mode="json")}

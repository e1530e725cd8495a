"""Storing a message that nobody approves by itself, since another message's approval covers it."""

from typing import Any

from orchestrator.engine.change import Change
from orchestrator.engine.proposals import Proposal, digest_of
from orchestrator.store.tables import MessageRow, ProposalRow, Status
from orchestrator.store.timeline import Kind

_INHERITED = ("incident_id", "author", "edited_at", "submitted_by", "submitted_at", "approved_by", "follows_id")


def approved_with(
    change: Change, first: MessageRow, suffix: str, proposal: Proposal, said: str, **columns: Any
) -> MessageRow:
    """Its id is that of `first` and the `suffix`. `said` tells the timeline what it does. The caller sends it."""
    body = proposal.model_dump_json()
    row = MessageRow(
        id=first.id + suffix,
        kind=proposal.message.kind,
        status=Status.APPROVED,
        content=proposal.message.model_dump_json(),
        digest=digest_of(body),
        approved_at=change.now,
        expires_at=proposal.message.expires,
        **{name: getattr(first, name) for name in _INHERITED},
        **columns,
    )
    change.session.add_all([row, ProposalRow(message_id=row.id, body=body)])
    facts: dict[str, Any] = {"solo_reason": None, "warnings": [], "targets": {"request_to_approval": 0, "reached": {}}}
    change.record(Kind.APPROVED, said, message_id=row.id, digest=row.digest, part_of=first.id, **facts)
    return row

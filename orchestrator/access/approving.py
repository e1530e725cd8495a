"""Who may approve and override. The engine applies the two-person rule, and this adds the roles."""

from orchestrator.access.policy import Policy
from orchestrator.access.roles import Caller, Role, Scope, forbidden
from orchestrator.store.tables import MessageRow
from workflows.message import Message
from workflows.playbook import Approval
from workflows.problems import refusal
from workflows.prose import listed
from workflows.vocabulary import Mode, labels


def may_approve(who: Caller, row: MessageRow) -> bool:
    """An officer gets as far as their own message, which the engine lets through alone only where the playbook does."""
    return who.can(Scope.APPROVE) and (Role.APPROVER in who.roles or who.name == row.submitted_by)


def may_override(who: Caller, row: MessageRow, rule: Approval) -> bool:
    """For a message that is under way. An officer may where they sent it alone, or could have."""
    alone = rule.people == 1 or row.approved_by == row.submitted_by
    return may_approve(who, row) and (Role.APPROVER in who.roles or alone)


def audience_of(message: Message) -> str:
    area = message.area
    counties = listed([place.full_name for place in area.counties])
    place = message.facts.words["en"].place if message.facts else None
    # A label such as "within 1 mile of" cannot follow "in".
    named = place.area if place and place.label == area.description else area.description
    where = f"{named} ({'part of' if area.has_shape else 'ALL of'} {counties})"
    return f"everyone in {where}, by {labels(message.media)}" if message.media else f"everyone in {where}"


def check_solo_release(who: Caller, message: Message, policy: Policy) -> None:
    """A token skips two-step sign-in. Where that is required, one secret alone must not stand for two people."""
    if who.token_id and message.mode is Mode.LIVE and not who.roles.isdisjoint(policy.two_step):
        raise forbidden("A token cannot release a live warning alone on this site. Sign in, or ask a second person.")


def check_approval(who: Caller, row: MessageRow, message: Message, audience: str) -> None:
    if not may_approve(who, row):
        raise forbidden("Only an approver may approve what someone else submitted.")
    if message.mode is Mode.LIVE and audience.split() != audience_of(message).split():
        raise refusal("audience", "audience", f"This is live. Confirm that it goes to {audience_of(message)}.")

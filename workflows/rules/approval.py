"""Who may approve a submitted message, and until when."""

from datetime import datetime, timedelta

from workflows.message import Message
from workflows.playbook import Approval
from workflows.problems import refusal
from workflows.rules.planner import spoken

LONG_WAIT = timedelta(minutes=15)


def solo_from(rule: Approval, message: Message, submitted_at: datetime) -> datetime | None:
    """From when the submitter may release it without a second person, or None if never."""
    return submitted_at + rule.solo_after if message.threat_to_life else None


def check_approver(
    rule: Approval, message: Message, *, own: bool, submitted_at: datetime, reason: str, now: datetime
) -> bool:
    """Raise `Refusal` unless this approval may stand. True when it is a solo release.

    It is the approver's `own` where they began, changed or submitted it.
    """
    if rule.people == 1 or not own:
        return False
    allowed_from = solo_from(rule, message, submitted_at)
    if allowed_from is None:
        raise refusal("two-people", "approver", "You wrote or submitted this, so a second person must approve it.")
    if now < allowed_from:
        said = f"A second person has been paged. You may release it alone in {spoken(allowed_from - now)}."
        raise refusal("two-people", "approver", said)
    if not reason.strip():
        raise refusal("solo-reason", "solo_reason", "Say why you are releasing this without a second person.")
    return True


def too_late(message: Message, now: datetime) -> bool:
    """It has waited so long that it would go out with almost none of its life left."""
    return message.expires - now <= min(LONG_WAIT, (message.expires - message.issued) / 2)

"""A post that was taken for lost, and sent again, can still appear. These tell the duty officer when it does."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

from channels.base import Ended, Job
from workflows.outcomes import Accepted, NotSent, Outcome

_FIRST_SENT = "first_sent"


def first_sent(job: Job) -> datetime:
    """A fresh send has a fresh `stamped`, but the post to look for may be the first one."""
    return datetime.fromisoformat(job.memo[_FIRST_SENT]) if _FIRST_SENT in job.memo else job.stamped


def resent(job: Job) -> bool:
    return first_sent(job) < job.stamped


def after_look_up(job: Job, found: Outcome, where: str) -> Outcome:
    """An empty look-up is remembered, since only that leads to a second send."""
    if isinstance(found, NotSent) and _FIRST_SENT not in job.memo:
        job.remember(**{_FIRST_SENT: job.stamped.isoformat()})
    if isinstance(found, Accepted) and resent(job) and "extra" not in found.evidence:
        return _look_by_hand(found, where)
    return found


def after_send(job: Job, posted: Accepted, search: Callable[[], Outcome], where: str) -> Accepted:
    """After a second send, look for the first. A search that fails never fails the post."""
    if not resent(job):
        return posted
    try:
        found = search()
    except Ended:
        return _look_by_hand(posted, where)
    if isinstance(found, Accepted) and "extra" in found.evidence:
        return found
    # The search may lag behind the post that was just made, and show only the first.
    if isinstance(found, Accepted) and found.evidence["id"] != posted.evidence["id"]:
        return with_extra(found, [posted.evidence["link"]], where)
    return posted


def with_extra(kept: Accepted, links: Sequence[str], where: str, removed: bool = False) -> Accepted:
    what = "This copy has been unpublished" if removed else "Delete this copy"
    return _telling(
        replace(kept, evidence=kept.evidence | {"extra": list(links)}),
        f"A slow reply left it on {where} more than once. {what}: {', '.join(links)}",
    )


def _look_by_hand(posted: Accepted, where: str) -> Accepted:
    return _telling(posted, f"It was sent again after a lost reply. Look on {where} for a second copy, and delete it.")


def _telling(posted: Accepted, notice: str) -> Accepted:
    return replace(posted, notice=f"{posted.notice} {notice}".strip())

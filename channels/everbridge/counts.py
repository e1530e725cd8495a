"""Judges a launched notification by its delivery counts. `Completed` means only that its time ran out."""

from dataclasses import asdict, dataclass
from datetime import timedelta
from typing import Any

from workflows.outcomes import Accepted, Outcome, Pending, Refused

FINDING_CONTACTS = timedelta(seconds=15)
"""How long a total of nobody may still mean that Everbridge is working out the audience."""
POLL_AFTER = timedelta(seconds=15)
_GOT_THROUGH = ("sent", "delivered", "confirmed")


@dataclass(frozen=True)
class Counts:
    total: int
    reached: int
    """Those to whom some path got through. No total shows this: "not confirmed" includes everyone not yet tried."""
    unreachable: int
    """Those who have none of the notification's paths."""
    running: bool

    @classmethod
    def of(cls, notification: dict[str, Any]) -> "Counts":
        result = notification.get("notificationResult") or {}
        confirmed = sum(int(result.get(f"{name}Count", 0)) for name in ("confirmed", "confirmedLate"))
        reached = max(confirmed, sum(map(_got_through, result.get("allDetails") or ())))
        running = notification["notificationStatus"] not in ("Completed", "Stopped")
        return cls(int(result.get("totalCount", 0)), reached, int(result.get("unreachableCount", 0)), running)


def _got_through(contact: dict[str, Any]) -> bool:
    results = (str(path.get("callResult", "")).lower() for path in contact.get("callResultByPaths") or ())
    return any(result.startswith(_GOT_THROUGH) for result in results)


def judge_launch(counts: Counts, limit: float, evidence: dict[str, Any]) -> Outcome:
    """For a list too long to count contact by contact. It claims only the launch."""
    evidence = evidence | {"total": counts.total, "unreachable": counts.unreachable}
    said = f"Launched to {counts.total:,} contacts, of whom {counts.unreachable:,} have no way to be reached."
    if counts.unreachable / counts.total > limit:
        return Refused(f"{said} The playbook allows {limit:.0%}.", evidence, counts.unreachable < counts.total)
    look = "The list is too long for Tocsin to count who has been called. Watch its progress in Everbridge."
    return Accepted(f"{said} How many have it is not known.", evidence, notice=look)


def judge_emails(counts: Counts, age: timedelta, evidence: dict[str, Any]) -> Outcome:
    """Many contacts give no email address, so no share of unreachable ones is a failure."""
    if not counts.total:
        return judge(counts, 0, age, evidence)
    evidence = evidence | asdict(counts)
    said = f"{counts.reached:,} of {counts.total:,} contacts emailed. No phone was called."
    if counts.reached:
        return Accepted(said, evidence)
    if counts.running and counts.unreachable < counts.total:
        return Pending(said, evidence, POLL_AFTER)
    return Refused(f"{said} Check `email_paths` in the channel's settings.", evidence)


def judge(counts: Counts, limit: float, age: timedelta, evidence: dict[str, Any]) -> Outcome:
    """Accepted once so many are reached that the unreachable share can no longer pass the limit."""
    evidence = evidence | asdict(counts)
    said = f"{counts.reached:,} of {counts.total:,} contacts reached, {counts.unreachable:,} unreachable."
    if not counts.total:
        if counts.running and age < FINDING_CONTACTS:
            return Pending("Everbridge is finding the contacts.", evidence, POLL_AFTER)
        return Refused("Everbridge found no contacts to alert. Check the groups and the area.", evidence)
    if counts.unreachable / counts.total > limit:
        # Those not yet tried are still being called, so a retraction must follow them too.
        some_have_it = counts.reached > 0 or (counts.running and counts.unreachable < counts.total)
        return Refused(f"{said} The playbook allows {limit:.0%} unreachable.", evidence, some_have_it)
    if (counts.total - counts.reached) / counts.total <= limit:
        return Accepted(said, evidence)
    if counts.running:
        return Pending(said, evidence, POLL_AFTER)
    return Refused(f"{said} The notification ended without reaching the rest.", evidence, counts.reached > 0)

"""A launch that was taken for lost can still land. Both are then under the delivery's event, and one is stopped."""

from dataclasses import dataclass
from datetime import timedelta

from channels.base import Ended, Job
from channels.everbridge.api import Api

WATCH = timedelta(minutes=2)
"""How long a repeated launch that got no answer is waited for."""
LOOK_BY_HAND = "It was launched again after a lost reply. Look in Everbridge for a second notification, and stop it."


@dataclass(frozen=True)
class Kept:
    notification: int
    extra: tuple[int, ...] = ()
    notice: str = ""
    unsettled: bool = False
    """An extra one may be running, or still to come, so it is worth looking again."""


def keep_one(api: Api, job: Job, known: int, answered: bool) -> Kept:
    """Stop all but the notification that has got furthest. `answered` says that `known` is the latest launch."""
    launches = job.memo.get("launches", 1)
    if launches < 2:
        return Kept(known)
    try:
        found = {number: api.counts(job, number) for number in api.find_all(job.memo["event"], launches)}
    except Ended as ended:
        return Kept(known, notice=f"{LOOK_BY_HAND} {ended.outcome.detail}", unsettled=True)
    kept = max(found, key=lambda number: (found[number].running, found[number].reached, -number), default=known)
    extra = tuple(number for number in found if number != kept)
    to_come = len(found) < launches and not answered
    said = [LOOK_BY_HAND] if to_come else []
    failed = False
    for number in extra:
        twice = f"Everbridge also launched it as notification {number}"
        try:
            if found[number].running:
                api.stop(job, number)
            said.append(f"{twice}, which is stopped. Up to {found[number].reached:,} contacts had it twice.")
        except Ended as ended:
            failed = True
            said.append(f"{twice}, which is still going out. Stop it in Everbridge. {ended.outcome.detail}")
    return Kept(kept, extra, " ".join(said), to_come or failed)

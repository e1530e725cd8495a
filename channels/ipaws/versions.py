"""The alert's send-time fields, worked out from the job alone, so that a repeat is the same alert."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from channels.base import Earlier, Job
from channels.formats.cap.build import Reference, cap_time
from channels.formats.eas.header import duration_code, time_code
from workflows.vocabulary import Medium, MessageKind

_SUFFIXES = ("", "-B", "-C", "-D", "-E", "-F")
WITHOUT_AUDIO = 3
"""Added to a version's number, it gives the same alert with no `resource`."""
_MOST_MINUTES_AHEAD = 3


@dataclass(frozen=True)
class Version:
    """One way of putting the message. A later one is posted only once IPAWS has refused the one before."""

    number: int
    identifier: str
    references: tuple[Reference, ...]

    @property
    def drops_audio(self) -> bool:
        return self.number >= WITHOUT_AUDIO

    @property
    def drops_references(self) -> bool:
        return self.number % WITHOUT_AUDIO > 0


def versions(job: Job, sender: str) -> list[Version]:
    """With every reference, then with the certain ones, then with none: a bad reference must not stop a warning.

    Each has its own identifier, since a refused alert may use one up. Those already refused are left out.
    """
    kind = job.message.kind
    earlier = [] if kind is MessageKind.ALERT else list(_in_force(job))
    choices = [earlier, [one for one in earlier if one.certain], []]
    found: list[Version] = []
    first = job.memo.get("version", 0)
    for number, named in enumerate(choices[first % WITHOUT_AUDIO :], first):
        references = tuple(_reference(job, one, sender) for one in named)
        if (references or kind is not MessageKind.CANCEL) and (not found or references != found[-1].references):
            found.append(Version(number, identifier_of(job.reference, number), references))
    return found


def canceled_already(job: Job) -> bool:
    """Earlier Cancels have ended all that this one would."""
    return any(map(_is_sure_cancel, job.earlier)) and not any(_in_force(job))


def identifier_of(reference: str, version: int) -> str:
    return reference + _SUFFIXES[version]


def sent_time(job: Job) -> datetime:
    """The job's stamp, or the next minute where stations would take a follow-up's header for a duplicate and drop it.

    The alert still leaves at once: IPAWS takes a time up to 5 minutes ahead.
    """
    if Medium.EAS not in job.media or job.message.kind in (MessageKind.ALERT, MessageKind.CANCEL):
        return job.stamped
    aired = {
        (time_code(_sent(one)), duration_code(one.expires - _sent(one)))
        for one in job.earlier
        if Medium.EAS in one.media and one.evidence.get("event", job.message.event) == job.message.event
    }
    minutes = (job.stamped.replace(second=0) + timedelta(minutes=n + 1) for n in range(_MOST_MINUTES_AHEAD))
    for moment in (job.stamped, *minutes):
        left = job.message.expires - moment
        if left > timedelta(0) and (time_code(moment), duration_code(left)) not in aired:
            return moment
    return job.stamped


def note_sent_time(job: Job, sent: datetime) -> None:
    """A later message must name this one exactly, even if no reply ever comes. The usual case writes nothing."""
    if (ahead := int((sent - job.stamped).total_seconds())) != job.memo.get("seconds_ahead", 0):
        job.remember(seconds_ahead=ahead)


def _in_force(job: Job) -> Iterator[Earlier]:
    """The earlier messages that this one replaces or ends. An earlier Cancel may have covered only some media."""
    for index, one in enumerate(job.earlier):
        if one.kind is MessageKind.CANCEL or one.expires <= job.stamped:
            continue
        ended = {medium for later in job.earlier[index + 1 :] if _is_sure_cancel(later) for medium in later.media}
        left = set(one.media) - ended
        if not ended:
            yield one
        elif job.message.kind is MessageKind.CANCEL:
            if left.intersection(job.media):
                yield one
        elif left and ended.isdisjoint(job.media):
            yield one


def _is_sure_cancel(earlier: Earlier) -> bool:
    """After a Cancel that may not have arrived, the warning may still be running, and must still be named."""
    return earlier.kind is MessageKind.CANCEL and earlier.certain


def _sent(earlier: Earlier) -> datetime:
    if sent := earlier.evidence.get("sent"):
        return datetime.fromisoformat(sent)
    return earlier.stamped + timedelta(seconds=earlier.memo.get("seconds_ahead", 0))


def _reference(job: Job, earlier: Earlier, sender: str) -> Reference:
    return Reference(
        earlier.evidence.get("sender", sender),
        earlier.evidence.get("identifier") or identifier_of(earlier.reference, earlier.memo.get("version", 0)),
        earlier.evidence.get("sent") or cap_time(job.message, _sent(earlier)),
    )

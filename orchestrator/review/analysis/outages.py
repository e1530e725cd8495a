"""Outages: each stretch in which a service failed, however many deliveries and messages ran into it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from orchestrator.review.analysis.record import Course, Record
from orchestrator.review.integrity.evidence import Entry

_FAILED = ("not-sent", "refused", "unknown")
_WORKED = ("accepted", "pending")


@dataclass
class Outage:
    channel: str
    transport: str
    """`email` or `fax`, where the channel has several ways."""
    failures: list[Entry] = field(default_factory=list)
    courses: dict[str, Course] = field(default_factory=dict)
    over: Entry | None = None
    """The try by which every destination that had failed was seen to work."""

    @property
    def outcome(self) -> str:
        """How most of its tries ended."""
        return str(Counter(event.data["outcome"] for event in self.failures).most_common(1)[0][0])

    @property
    def destinations(self) -> list[str]:
        return list(dict.fromkeys(course.destination for course in self.courses.values()))

    @property
    def cause(self) -> str:
        first = next(event for event in self.failures if event.data["outcome"] == self.outcome)
        words = self.courses[first.delivery_id or ""].words(first)
        return words.removeprefix(f"By {self.transport}: ")


def outages_of(record: Record) -> list[Outage]:
    courses = {course.id: course for sent in record.sent for course in sent.courses}
    tries: dict[tuple[str, str], list[tuple[Entry, Course]]] = defaultdict(list)
    for event in record.events:
        if (course := courses.get(event.delivery_id or "")) and event.data.get("outcome") in (*_FAILED, *_WORKED):
            tries[course.channel, event.data.get("transport", "")].append((event, course))
    found = [outage for way, made in tries.items() for outage in _stretches(*way, made)]
    return sorted(found, key=lambda outage: outage.failures[0].number)


def _stretches(channel: str, transport: str, tries: Sequence[tuple[Entry, Course]]) -> Iterator[Outage]:
    """One partner that answers says nothing of another that does not, so each destination must work again."""
    outage, failing = Outage(channel, transport), set()
    for event, course in tries:
        if event.data["outcome"] in _FAILED:
            # A look-up that finds nothing was answered.
            if (event.data.get("move"), event.data["outcome"]) != ("look-up", "not-sent"):
                outage.failures.append(event)
                outage.courses[course.id] = course
                failing.add(course.destination)
        elif course.destination in failing:
            failing.remove(course.destination)
            if not failing:
                outage.over = event
                yield outage
                outage = Outage(channel, transport)
    if failing:
        yield outage

"""Whether staff were reached. A page goes by several ways, and one that fails does not make it a failed page."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from orchestrator.engine.pages import LATE
from orchestrator.review.analysis.actors import Point
from orchestrator.review.analysis.record import Record
from orchestrator.review.formatting import count, span
from orchestrator.review.integrity.evidence import Entry
from orchestrator.store.timeline import Kind


@dataclass
class _Round:
    """One moment's pages to one audience, with the calls and repeats that followed until its next."""

    pages: list[Entry] = field(default_factory=list)
    results: list[Entry] = field(default_factory=list)

    @property
    def lapses(self) -> list[Entry]:
        unpaged = [page for page in self.pages if not page.data.get("paged", True)]
        return unpaged + [result for result in self.results if not result.data["sent"]]

    @property
    def last_words(self) -> dict[object, Entry]:
        """By way. A call that was placed can yet fail, so only these count."""
        return {_way(result): result for result in self.results}

    @property
    def taken_at(self) -> datetime | None:
        last = self.last_words
        return min((one.at for one in self.results if one.data["sent"] and last[_way(one)].data["sent"]), default=None)

    @property
    def wait(self) -> float:
        began = (self.pages or self.results)[0].at
        return ((self.taken_at or began) - began).total_seconds()

    @property
    def rule(self) -> str:
        if self.taken_at:
            return "page-late" if self.wait > LATE.total_seconds() else "pager-failed"
        return "page-unsure" if any(result.data.get("unsure") for result in self.last_words.values()) else "page-failed"


def paging_points(record: Record) -> Iterator[Point]:
    troubled: dict[str, list[_Round]] = defaultdict(list)
    for one in (one for one in _rounds(record) if one.lapses):
        troubled[one.rule].append(one)
    for rule, rounds in troubled.items():
        lapses = sorted((event for one in rounds for event in one.lapses), key=lambda event: event.number)
        title, said = _words(rule, rounds)
        first = next(event for event in lapses if rule != "page-unsure" or event.data.get("unsure"))
        yield Point(rule, rule != "pager-failed", title, [f"{said} The first: {first.text}"], lapses)
    if unheard := [event for event in record.of_kind(Kind.PAGE_RESULT) if event.data.get("unheard")]:
        yield Point("page-unheard", True, "Nobody acknowledged an alarm", [unheard[0].text], unheard)


def _words(rule: str, rounds: Sequence[_Round]) -> tuple[str, str]:
    pages = count(sum(len(one.pages) or 1 for one in rounds), "page")
    slowest = span(max(one.wait for one in rounds))
    return {
        "page-failed": ("Staff could not be paged", f"{pages} failed, or had no pager to go to."),
        "page-unsure": ("Staff may not have been paged", f"For {pages}, no way is known to have worked."),
        "page-late": ("Staff were paged late", f"{pages} got through only after up to {slowest}."),
        "pager-failed": ("A pager had trouble", f"{pages} got through, by another way or at a later try."),
    }[rule]


def _rounds(record: Record) -> list[_Round]:
    rounds: dict[str, dict[datetime | None, _Round]] = defaultdict(lambda: defaultdict(_Round))
    for event in record.of_kind(Kind.PAGE, Kind.PAGE_RESULT):
        theirs = rounds[event.data["audience"]]
        if event.kind == Kind.PAGE:
            theirs[event.at].pages.append(event)
        elif not event.data.get("unheard"):
            # The first release's results do not say what they are of, so they go with the latest page.
            raised = datetime.fromisoformat(stamp) if (stamp := event.data.get("raised_at")) else event.at
            theirs[next((at for at in reversed(theirs) if at and at <= raised), None)].results.append(event)
    return [one for theirs in rounds.values() for one in theirs.values()]


def _way(result: Entry) -> object:
    return result.data.get("page", result.number)

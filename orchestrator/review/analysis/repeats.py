"""Findings as a reader gets them: what several rules or messages say about one thing is said once."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from orchestrator.review.analysis.findings import LEVELS, Finding, Level
from orchestrator.review.formatting import count
from workflows.prose import listed

_WARNINGS = "warning-waved-through"
_QUOTED = re.compile(r'(?<=")[^"]{60,}(?=")')
_FAILURES = frozenset(
    {"outage", "no-answer", "never-reached", "partly-reached", "target-missed", "unknown", "delivery-failed"}
    | {"backup-used", "confirmation-undone", "sent-twice", "page-failed", "set-aside", "clock", "retraction"}
    | {"never-approved", "wea-left-out", "page-unsure", "page-late", "page-unheard", "pager-failed"}
)


@dataclass(frozen=True)
class Point:
    """One numbered entry of the page and the report."""

    key: str
    level: Level
    title: str
    text: str
    messages: tuple[int, ...]
    events: tuple[int, ...]
    keys: frozenset[str]
    """Of every finding that it tells."""
    failure: bool
    """Something did not work, as against something that a person chose."""


def said_once(findings: Sequence[Finding]) -> list[Point]:
    by_key = {finding.key: finding for finding in findings}
    groups: dict[Hashable, list[Finding]] = defaultdict(list)
    for finding in findings:
        groups[_subject(by_key.get(finding.part_of, finding))].append(finding)
    points = [_point(group, [item for item in group if item.part_of not in by_key]) for group in groups.values()]
    return sorted(points, key=lambda point: LEVELS.index(point.level))


def numbered(messages: Sequence[int]) -> str:
    return f"message{'s' * (len(messages) > 1)} {listed([str(number) for number in messages])}"


def _subject(finding: Finding) -> Hashable:
    if finding.rule == "outage":
        return finding.key
    return finding.rule if finding.rule == _WARNINGS else (finding.rule, finding.title)


def _cautions(finding: Finding, among: Sequence[Finding]) -> Iterator[str]:
    """A caution that differs from message to message only in what it quotes is given without the quotation."""
    every = {line for other in among for line in other.text.split("\n")}
    for line in finding.text.split("\n"):
        bare = _QUOTED.sub("...", line)
        yield bare if sum(_QUOTED.sub("...", other) == bare for other in every) > 1 else line


def _point(group: Sequence[Finding], own: Sequence[Finding]) -> Point:
    """`own` are those whose words are not already in another's."""
    lead = own[0]
    lines: dict[str, list[int]] = defaultdict(list)
    for finding in own:
        for line in _cautions(finding, own) if lead.rule == _WARNINGS else [finding.text]:
            lines[line] += [finding.message] if finding.message else []
    messages = tuple(sorted({finding.message for finding in group if finding.message}))
    everywhere = {finding.message for finding in own if finding.message}
    text = "\n".join(
        line if set(where) == everywhere else f"{line} ({numbered(sorted(set(where))).capitalize()}.)"
        for line, where in lines.items()
    )
    return Point(
        key=lead.key,
        level=min((finding.level for finding in group), key=LEVELS.index),
        title=f"Approved with {count(len(lines), 'caution')} showing" if lead.rule == _WARNINGS else lead.title,
        text=text,
        messages=messages,
        events=tuple(sorted({number for finding in group for number in finding.events})),
        keys=frozenset(finding.key for finding in group),
        failure=lead.rule in _FAILURES,
    )

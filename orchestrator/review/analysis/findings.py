"""Findings: what a reviewer should look at, worked out by rule and tied to the events that show it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from orchestrator.review.analysis.figures import Figures
from orchestrator.review.analysis.record import Course, Record, Sent, first
from orchestrator.review.analysis.setbacks import Setback, between
from orchestrator.review.formatting import count, span
from orchestrator.review.integrity.evidence import Entry
from orchestrator.store.timeline import Kind
from workflows.prose import listed, sentence
from workflows.vocabulary import Medium, MessageKind, Reach, State, labels

Level = Literal["serious", "attention", "note"]
LEVELS: tuple[Level, ...] = ("serious", "attention", "note")
NAMED = 5
"""How many destinations a finding names. The table of failures names them all."""


@dataclass(frozen=True)
class Finding:
    key: str
    """Stays the same as the incident goes on, so that a corrective action can point to it."""
    rule: str
    level: Level
    title: str
    text: str
    message: int | None
    events: tuple[int, ...]


def findings_of(record: Record, figures: Sequence[Figures]) -> list[Finding]:
    found = [*_wea_left_out(record), *_never_approved(record), *_nobody_paged(record), *_own_trouble(record)]
    for sent, figured in zip(record.sent, figures, strict=True):
        for rule in (_slow_approval, _media, _backups, _undelivered, _unknowns, _undone, _decisions, _warnings):
            found += rule(record, sent, figured)
    return sorted(found, key=lambda finding: (LEVELS.index(finding.level), finding.message or 0, finding.events[-1:]))


def strengths_of(record: Record, figures: Sequence[Figures]) -> list[str]:
    """What went as it should, by the same figures."""
    if not figures:
        return []
    alert, said = figures[0], []
    if alert.request_to_approval is not None and 0 <= alert.request_to_approval <= alert.approval_target:
        within = f"within the target of {span(alert.approval_target)}"
        said.append(f"The alert was approved {span(alert.request_to_approval)} after the request, {within}.")
    if met := [m.medium for m in alert.media if m.result == "reached" and m.target is not None and not m.missed]:
        said.append(f"The alert met its target on: {labels(met)}.")
    if rescued := [m.medium for figured in figures for m in figured.media if m.by_backup and m.result == "reached"]:
        said.append(f"Where the first choice failed, a backup reached: {labels(rescued)}.")
    if mended := sum(len(s.deliveries) for figured in figures for s in figured.setbacks if s.ending == "recovered"):
        said.append(f"{count(mended, 'delivery', 'deliveries')} got through after a failed attempt.")
    approval = record.sent[0].approval
    if approval and approval.actor != record.sent[0].row.submitted_by:
        said.append("A second person approved the alert before it went out.")
    return said


def _finding(
    rule: str,
    level: Level,
    title: str,
    text: str,
    sent: Sent | None,
    events: Iterable[int | Entry | None],
    of: object = "",
) -> Finding:
    numbers = sorted({event if isinstance(event, int) else event.number for event in events if event})
    message = sent.row.number if sent else None
    key = "-".join(str(part) for part in (rule, message, of) if part)
    return Finding(key, rule, level, title, text, message, tuple(numbers))


def _slow_approval(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    took = figures.request_to_approval if figures.request else figures.draft_to_approval
    if took is None or took <= figures.approval_target:
        return
    start = "the field's request" if figures.request else "the draft (the time of the request is not recorded)"
    text = f"Approval came {span(took)} after {start}. The target is {span(figures.approval_target)}."
    if figures.request and figures.request.afterwards:
        text += " The time of the request was entered afterwards."
    entered = figures.request.event if figures.request else None
    events = [first(sent.events, Kind.OPENED, Kind.DRAFTED), sent.approval, entered]
    yield _finding("target-missed", _gravity(sent), "Approval missed its target", text, sent, events, "approval")


def _media(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    for item in figures.media:
        label, medium = item.medium.label, item.medium
        ending, aside = sent.ending_of(medium), "".join(f" {tally}." for tally in item.stop_gaps)
        if item.result == "reached in part":
            # Whoever a correction missed is left with the wrong warning.
            level: Level = "attention" if sent.message.warns else "serious"
            text = f"Not told: {item.left}." if item.left else "Some were not told."
            yield _finding("partly-reached", level, f"{label}: reached only in part", text, sent, item.events, medium)
        elif item.result == "never reached":
            text = "No channel delivered it." if sent.goals[medium].ladder else "No channel was set up for it."
            text = f"Only a stop-gap delivered it.{aside}" if item.reach is Reach.STOP_GAP else text + aside
            yield _finding("never-reached", "serious", f"{label}: never reached", text, sent, item.events, medium)
        elif item.result == "stopped" and ending and not item.missed:
            text = f"It had not been reached when the next message came. {ending.text}{aside}"
            yield _finding("never-reached", "note", f"{label}: overtaken", text, sent, item.events, medium)
        if not item.missed:
            continue
        if item.approval_to_reached is None:
            text = f"It was not reached within the target of {span(item.target)}"
            text += ", nor before the next message replaced this one." if item.result == "stopped" else "."
        else:
            took, start = item.approval_to_reached - item.held, "its hold ended" if item.held else "approval"
            through = record.title(item.channel or "")
            text = f"Reached through {through} {span(took)} after {start}. The target is {span(item.target)}."
        yield _finding("target-missed", _gravity(sent), f"{label}: target missed", text, sent, item.events, medium)


def _backups(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    for event in sent.of_kind(Kind.BACKUP):
        causes = [setback for setback in figures.setbacks if setback.backup_event == event.number]
        text = sentence(event.text)
        if lost := [setback.lost for setback in causes if setback.lost is not None]:
            text += f" Time lost: {span(max(lost))}."
        events = [event.number, *(number for setback in causes for number in setback.events)]
        stop_gap = all(event.channel in sent.goals[medium].stop_gaps for medium in event.data["media"])
        title = f"{'Stop-gap' if stop_gap else 'Backup'} used: {record.title(event.channel or '')}"
        yield _finding("backup-used", "attention", title, text, sent, events, event.number)


def _undelivered(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    """Failures that started no backup, whatever became of their medium."""
    unknown = {course.id for course in sent.courses if course.state is State.UNKNOWN}
    names: dict[str, list[str]] = defaultdict(list)
    events: dict[str, list[int]] = defaultdict(list)
    for setback in (setback for setback in figures.setbacks if setback.ending == "undelivered"):
        if not unknown.issuperset(setback.deliveries) and not _was_passed_over(sent, setback):
            names[setback.channel] += setback.destinations
            events[setback.channel] += setback.events
    for channel, failed in names.items():
        total = sum(course.channel == channel and course.used for course in sent.courses)
        share = f"{len(failed):,} of {total:,} deliveries failed" if total > 1 else "not delivered"
        text = f"Not delivered, with no backup taking over: {_some(failed)}."
        title = f"{record.title(channel)}: {share}"
        yield _finding("delivery-failed", "attention", title, text, sent, events[channel], channel)


def _was_passed_over(sent: Sent, setback: Setback) -> bool:
    goals = [sent.goals[medium] for medium in setback.media]
    above = ([name for rung in goal.ladder[: goal.rung] for name in rung["channels"]] for goal in goals)
    return bool(goals) and all(setback.channel in names for names in above)


def _unknowns(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    doubted: dict[str, list[Course]] = defaultdict(list)
    for course in (course for course in sent.courses if first(course.events, Kind.UNKNOWN)):
        doubted[course.channel].append(course)
    for course in (course for course in sent.courses if course.unsure and course.channel not in doubted):
        title = f"{course.title}: outcome unknown"
        text = f"It was delivered in part. Tocsin could not tell whether it went out on: {labels(course.unsure)}."
        yield _finding("unknown", "attention", title, text, sent, [course.delivered], course.id)
    for channel, courses in doubted.items():
        left = sum(course.state is State.UNKNOWN for course in courses)
        text = f"Tocsin could not tell whether this went out: {_some([course.destination for course in courses])}. "
        text += f"Still not settled: {left:,} of {len(courses):,}." if left else "It has been settled since."
        events = [first(course.events, Kind.UNKNOWN) for course in courses]
        title = f"{record.title(channel)}: outcome unknown"
        yield _finding("unknown", "serious" if left else "attention", title, text, sent, events, channel)


def _undone(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    for course in sent.courses:
        said = None
        for event in course.events:
            if event.kind in (Kind.CONFIRMED, Kind.DELIVERED):
                said = said or event
            elif event.kind == Kind.UNDONE:
                stood = f" It had stood for {span(between(said.at, event.at))}." if said else ""
                title, text = f"{course.title}: a confirmation was wrong", sentence(event.text) + stood
                yield _finding("confirmation-undone", "attention", title, text, sent, [said, event], event.number)
                said = None


def _decisions(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    for event in sent.of_kind(Kind.TWICE):
        yield _finding("sent-twice", "attention", "People were alerted twice", event.text, sent, [event], event.number)
    if sent.approval and sent.approval.data.get("solo_reason"):
        title = "Released without a second person"
        yield _finding("solo-release", "attention", title, sent.approval.text, sent, [sent.approval])
    for event in sent.of_kind(Kind.OVERRIDE):
        yield _finding(
            "blackout-override", "attention", "A hold was overridden", event.text, sent, [event], event.number
        )
    if missing := [event for event in sent.of_kind(Kind.CODE) if event.data.get("missing")]:
        yield _finding("no-code", "attention", "A request had no authentication code", missing[0].text, sent, missing)
    if late := [event for event in sent.of_kind(Kind.PAGE) if event.data["audience"] == "alternates"]:
        text = "No approver answered in time, so the alternates were called on."
        yield _finding("approval-escalated", "note", "Approval went to the alternates", text, sent, late)
    if sent.row.kind is MessageKind.RETRACTION:
        alert, draft = record.sent[0].approval, first(sent.events, Kind.DRAFTED)
        took = span((figures.approved_at - alert.at).total_seconds() if alert else None)
        text = f"It was retracted {took} after it was approved. {draft.text if draft else ''}".strip()
        yield _finding("retraction", "serious", "The alert was retracted", text, sent, [alert, draft, sent.approval])


def _warnings(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    # A retraction goes in one step, so nobody chose to pass over its warnings.
    if sent.approval and sent.row.kind is not MessageKind.RETRACTION and (shown := sent.approval.data["warnings"]):
        title = f"Approved with {count(len(shown), 'warning')} showing"
        text = "\n".join(f"• {said}" for said in dict.fromkeys(warning["message"] for warning in shown))
        yield _finding("warning-waved-through", "attention", title, text, sent, [sent.approval])


def _wea_left_out(record: Record) -> Iterator[Finding]:
    """An update that changes little leaves phones out by design, so only the first threat to life is judged."""
    sent = next((sent for sent in record.sent if sent.message.threat_to_life), None)
    if sent and Medium.WEA not in sent.message.media:
        ticked = labels(sent.message.media)
        text = f"This was a threat to life, and Wireless Emergency Alerts were not ticked. It went to: {ticked}."
        yield _finding(
            "wea-left-out", "serious", "Phones were left out of a threat to life", text, sent, [sent.approval]
        )


def _never_approved(record: Record) -> Iterator[Finding]:
    target = record.playbook.targets.request_to_approval
    closed = {event.message_id for event in record.of_kind(Kind.APPROVED, Kind.DISCARDED)}
    for event in record.of_kind(Kind.SUBMITTED):
        if event.message_id not in closed and record.read_at - event.at > target:
            closed.add(event.message_id)
            text = f"{sentence(event.text)} It has been neither approved nor discarded."
            yield _finding("never-approved", "serious", "A message was left waiting", text, None, [event], event.number)


def _nobody_paged(record: Record) -> Iterator[Finding]:
    pages = record.of_kind(Kind.PAGE, Kind.PAGE_RESULT)
    if lost := [event for event in pages if not event.data.get("paged", event.data.get("sent"))]:
        text = f"{count(len(lost), 'page')} failed, or had no pager to go to. The first: {lost[0].text}"
        yield _finding("page-failed", "attention", "Staff could not be paged", text, None, lost)


def _own_trouble(record: Record) -> Iterator[Finding]:
    for rule, kind, title in (
        ("set-aside", Kind.SET_ASIDE, "Tocsin could not handle a delivery"),
        ("clock", Kind.CLOCK, "Tocsin was down, or its clock was changed"),
    ):
        if events := record.of_kind(kind):
            more = f" And {len(events) - 1:,} more." if events[1:] else ""
            yield _finding(rule, "attention", title, sentence(events[0].text) + more, None, events)


def _gravity(sent: Sent) -> Level:
    return "serious" if sent.message.threat_to_life else "attention"


def _some(names: Sequence[str]) -> str:
    return listed([*names[:NAMED], f"{len(names) - NAMED:,} more"] if len(names) > NAMED else list(names))

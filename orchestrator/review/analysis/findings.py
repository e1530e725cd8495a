"""Findings: what a reviewer should look at, worked out by rule and tied to the events that show it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from orchestrator.review.analysis.actors import behind_both, points_on
from orchestrator.review.analysis.figures import Figures
from orchestrator.review.analysis.outages import Outage, outages_of
from orchestrator.review.analysis.paging import paging_points
from orchestrator.review.analysis.record import Course, Record, Sent, first
from orchestrator.review.analysis.setbacks import UNANSWERED, Setback, between
from orchestrator.review.formatting import Wall, count, span
from orchestrator.review.integrity.evidence import Entry
from orchestrator.store.timeline import Kind
from workflows.prose import listed, sentence
from workflows.vocabulary import Medium, MessageKind, Reach, State, labels

Level = Literal["serious", "attention", "note"]
LEVELS: tuple[Level, ...] = ("serious", "attention", "note")
NAMED = 5
"""How many destinations a finding names. The table of failures names them all."""
BLIP = 60
"""Seconds. A shorter outage that started no backup is only noted."""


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
    part_of: str = ""
    """The key of a finding that already tells this, as an outage tells of the backup that it started."""


def findings_of(record: Record, figures: Sequence[Figures], wall: Wall | None = None) -> list[Finding]:
    wall = wall or Wall(record.zone, record.incident.opened_at)
    found = [*_wea_left_out(record), *_never_approved(record), *_own_trouble(record), *_staff(record)]
    causes: dict[str, str] = {}
    """By delivery, the key of the finding that says why it failed."""
    for finding, deliveries in (*_outages(record, figures, wall), *_unanswered(record, figures, wall)):
        found.append(finding)
        causes = dict.fromkeys(deliveries, finding.key) | causes
    for sent, figured in zip(record.sent, figures, strict=True):
        for rule in (_slow_approval, _media, _unknowns, _undone, _decisions, _warnings):
            found += rule(record, sent, figured)
        for effects in (_backups, _undelivered):
            found += (replace(item, part_of=_cause(causes, behind)) for item, behind in effects(record, sent, figured))
    return sorted(found, key=_order)


def _cause(causes: dict[str, str], setbacks: Sequence[Setback]) -> str:
    keys = {causes.get(delivery, "") for setback in setbacks for delivery in setback.deliveries}
    return min(keys, default="")


def _order(finding: Finding) -> tuple[object, ...]:
    """Within a weight: what the public did not get, then why, then the rest."""
    rank = {"retraction": 0, "never-reached": 1, "partly-reached": 1, "outage": 2, "no-answer": 2}.get(finding.rule, 3)
    return LEVELS.index(finding.level), rank, finding.message or 0, finding.events[-1:]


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
    in_time = (m for figured in figures for m in figured.media if m.result == "reached" and not m.missed)
    if rescued := [m.medium for m in in_time if m.by_backup]:
        said.append(f"Where the first choice failed, a backup reached in time: {labels(rescued)}.")
    setbacks = (setback for figured in figures for setback in figured.setbacks if not setback.takeovers)
    if recovered := sum(len(setback.deliveries) for setback in setbacks if setback.ending == "recovered"):
        said.append(f"{count(recovered, 'delivery', 'deliveries')} got through after a failed attempt.")
    sent, approval = record.sent[0], record.sent[0].approval
    second = approval and approval.actor not in (sent.row.submitted_by, *approval.data.get("writers", ()))
    if second and not behind_both(sent):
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


def _outages(record: Record, figures: Sequence[Figures], wall: Wall) -> Iterator[tuple[Finding, list[str]]]:
    for outage in outages_of(record):
        began, over, tries = outage.failures[0], outage.over, count(len(outage.failures), "try", "tries")
        met = [
            (sent, setback)
            for sent, figured in zip(record.sent, figures, strict=True)
            for setback in figured.setbacks
            if setback.cause != UNANSWERED and not outage.courses.keys().isdisjoint(setback.deliveries)
        ]
        if over:
            took = span(between(began.at, over.at))
            text = (
                f"{tries} failed from {wall.clock(began.at)}. It worked again at {wall.clock(over.at)}, {took} later."
            )
        else:
            start, end = wall.clock(began.at), wall.clock(outage.failures[-1].at)
            when = f"at {start}" if start == end else f"from {start} to {end}"
            text = f"{tries} failed {when}, and it was not seen to work again."
        cost = [(sent, setback) for sent, setback in met if setback.ending != "recovered" or setback.backup_event]
        said = [text, sentence(outage.cause), *_who_failed(record, outage), *_takeovers(record, cost, wall)]
        brief = not cost and over and (between(began.at, over.at) or 0) < BLIP
        level = "note" if brief else _weight(cost)
        events = [began, outage.failures[-1], over]
        finding = _finding("outage", level, _outage_title(record, outage), " ".join(said), None, events, began.number)
        yield finding, list(outage.courses)


def _outage_title(record: Record, outage: Outage) -> str:
    did = {"refused": "refused the message", "unknown": "did not answer"}.get(outage.outcome, "was down")
    if _destinations(record, outage.channel) > len(outage.destinations):
        did = f"{did}, in part"
    title = record.title(outage.channel)
    return f"{title}: {outage.transport} failed" if outage.transport else f"{title} {did}"


def _destinations(record: Record, channel: str) -> int:
    return len({c.destination for sent in record.sent for c in sent.courses if c.channel == channel and c.began})


def _who_failed(record: Record, outage: Outage) -> Iterator[str]:
    if (total := _destinations(record, outage.channel)) > 1:
        lost = [c.destination for c in outage.courses.values() if c.state is State.FAILED]
        names = list(dict.fromkeys(lost)) or outage.destinations
        yield sentence(f"{'Not delivered to' if lost else 'It held up'} {len(names):,} of {total:,}: {_some(names)}")


def _unanswered(record: Record, figures: Sequence[Figures], wall: Wall) -> Iterator[tuple[Finding, list[str]]]:
    """An office that has the request and says nothing is as much an outage as a server that is down."""
    for sent, figured in zip(record.sent, figures, strict=True):
        for setback in (s for s in figured.setbacks if s.cause == UNANSWERED and s.backup_event):
            course = next(course for course in sent.courses if course.id == setback.deliveries[0])
            assert course.began
            text = f"It was asked at {wall.clock(course.began.at)}, and "
            if course.delivered:
                text += f"did not confirm until {wall.clock(course.delivered.at)}."
            else:
                text += "has not confirmed." if setback.ending == "open" else "never confirmed."
            text = " ".join([text, *_takeovers(record, [(sent, setback)], wall)])
            title, level = f"{course.title} did not confirm in time", _weight([(sent, setback)])
            finding = _finding("no-answer", level, title, text, sent, setback.events, setback.events[0])
            yield finding, list(setback.deliveries)


def _takeovers(record: Record, cost: Sequence[tuple[Sent, Setback]], wall: Wall) -> Iterable[str]:
    said = []
    for sent, setback in cost:
        for event in sent.of_kind(Kind.BACKUP):
            if event.number in setback.takeovers:
                title, media = record.title(event.channel or ""), labels(event.data["media"])
                if sent.is_stop_gap(event):
                    said.append(f"Only a stop-gap was left for {media}: {title}.")
                else:
                    said.append(f"{title} {sent.took_over(event)} at {wall.clock(event.at)}.")
    return dict.fromkeys(said)


def _weight(cost: Sequence[tuple[Sent, Setback]]) -> Level:
    """Serious where it kept a threat to life off phones or the air."""
    loud = {Medium.WEA, Medium.EAS}
    return "serious" if any(sent.message.threat_to_life and loud & {*s.media} for sent, s in cost) else "attention"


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
        late = f" Its target was {span(item.target)}." if item.missed else ""
        told = None
        if item.result == "reached in part":
            # Whoever a correction missed is left with the wrong warning.
            level: Level = "attention" if sent.message.warns else "serious"
            text = f"Not told: {item.left}." if item.left else "Some were not told."
            yield _finding("partly-reached", level, f"{label}: reached only in part", text, sent, item.events, medium)
        elif item.result == "never reached":
            text = "No channel delivered it." if sent.goals[medium].ladder else "No channel was set up for it."
            text = f"Only a stop-gap delivered it.{aside}" if item.reach is Reach.STOP_GAP else text + aside
            text += "".join(f" {name} may have sent it, unconfirmed." for name in doubted(record, sent, medium))
            told = _finding(
                "never-reached", "serious", f"{label}: never reached", text + late, sent, item.events, medium
            )
            yield told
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
        missed = _finding("target-missed", _gravity(sent), f"{label}: target missed", text, sent, item.events, medium)
        yield replace(missed, part_of=told.key if told else "")


def doubted(record: Record, sent: Sent, medium: Medium) -> list[str]:
    """The channels that may have carried a medium, though nothing says that they did."""
    return [record.title(name) for name in sent.shortfalls[medium].unconfirmed] if medium in sent.shortfalls else []


def _backups(record: Record, sent: Sent, figures: Figures) -> Iterator[tuple[Finding, list[Setback]]]:
    for event in sent.of_kind(Kind.BACKUP):
        causes = [setback for setback in figures.setbacks if event.number in setback.takeovers]
        text = sentence(event.text)
        if lost := [setback.lost for setback in causes if setback.lost is not None]:
            text += f" Time lost: {span(max(lost))}."
        events = [event.number, *(number for setback in causes for number in setback.events)]
        title = f"{'Stop-gap' if sent.is_stop_gap(event) else 'Backup'} used: {record.title(event.channel or '')}"
        yield _finding("backup-used", "attention", title, text, sent, events, event.number), causes


def _undelivered(record: Record, sent: Sent, figures: Figures) -> Iterator[tuple[Finding, list[Setback]]]:
    """Failures that started no backup, whatever became of their medium."""
    unknown = {course.id for course in sent.courses if course.state is State.UNKNOWN}
    lost: dict[str, list[Setback]] = defaultdict(list)
    for setback in (setback for setback in figures.setbacks if setback.ending == "undelivered"):
        if not unknown.issuperset(setback.deliveries) and not _was_passed_over(sent, setback):
            lost[setback.channel].append(setback)
    for channel, setbacks in lost.items():
        failed = [name for setback in setbacks for name in setback.destinations]
        events = [number for setback in setbacks for number in setback.events]
        total = sum(course.channel == channel and course.used for course in sent.courses)
        share = f"{len(failed):,} of {total:,} deliveries failed" if total > 1 else "not delivered"
        text = f"Not delivered, with no backup taking over: {_some(failed)}."
        title = f"{record.title(channel)}: {share}"
        yield _finding("delivery-failed", "attention", title, text, sent, events, channel), setbacks


def _was_passed_over(sent: Sent, setback: Setback) -> bool:
    goals = [sent.goals[medium] for medium in setback.media]
    above = ([name for rung in goal.ladder[: goal.rung] for name in rung["channels"]] for goal in goals)
    return bool(goals) and all(setback.channel in names for names in above)


def _unknowns(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    in_doubt: dict[str, list[Course]] = defaultdict(list)
    for course in (course for course in sent.courses if first(course.events, Kind.UNKNOWN)):
        in_doubt[course.channel].append(course)
    for course in (course for course in sent.courses if course.unsure and course.channel not in in_doubt):
        title = f"{course.title}: outcome unknown"
        text = f"It was delivered in part. Tocsin could not tell whether it went out on: {labels(course.unsure)}."
        yield _finding("unknown", "attention", title, text, sent, [course.delivered], course.id)
    for channel, courses in in_doubt.items():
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
    for event in (event for event in sent.of_kind(Kind.DELIVERED) if event.data.get("edited")):
        text = f"{event.actor} changed the approved draft before it went. The exact texts have both."
        yield _finding("release-edited", "attention", "The news release was edited", text, sent, [event], event.number)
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
        title = "Approval went to the alternates"
        if not any(event.data.get("paged", True) for event in late):
            title, text = "Approval was slow", "No approver answered in time, and there was no alternate to page."
        yield _finding("approval-escalated", "note", title, text, sent, late)
    if sent.row.kind is MessageKind.RETRACTION:
        alert, draft = record.sent[0].approval, first(sent.events, Kind.DRAFTED)
        took = span((figures.approved_at - alert.at).total_seconds() if alert else None)
        text = f"It was retracted {took} after it was approved. {draft.text if draft else ''}".strip()
        yield _finding("retraction", "serious", "The alert was retracted", text, sent, [alert, draft, sent.approval])


def _warnings(record: Record, sent: Sent, figures: Figures) -> Iterator[Finding]:
    # A retraction goes in one step, so nobody chose to pass over its warnings.
    if sent.approval and sent.row.kind is not MessageKind.RETRACTION and (shown := sent.approval.data["warnings"]):
        title = f"Approved with {count(len(shown), 'caution')} showing"
        text = "\n".join(
            f"• {said.replace('`', '')}" for said in dict.fromkeys(warning["message"] for warning in shown)
        )
        yield _finding("warning-waved-through", "attention", title, text, sent, [sent.approval])


def _wea_left_out(record: Record) -> Iterator[Finding]:
    """An update that changes little leaves phones out by design, so only the first threat to life is judged."""
    sent = next((sent for sent in record.sent if sent.message.threat_to_life), None)
    if sent and Medium.WEA not in sent.message.media:
        chosen = labels(sent.message.media)
        text = f"This was a threat to life, and Wireless Emergency Alerts were not chosen. It went to: {chosen}."
        yield _finding(
            "wea-left-out", "serious", "Phones were left out of a threat to life", text, sent, [sent.approval]
        )


def _never_approved(record: Record) -> Iterator[Finding]:
    target = record.playbook.targets.request_to_approval
    closed = {event.message_id for event in record.of_kind(Kind.APPROVED, Kind.DISCARDED)}
    latest = {event.message_id: event for event in record.of_kind(Kind.SUBMITTED, Kind.RETURNED, Kind.VOIDED)}
    for event in record.of_kind(Kind.SUBMITTED):
        if event.message_id not in closed and record.read_at - event.at > target:
            closed.add(event.message_id)
            back = [] if (last := latest[event.message_id]).kind == Kind.SUBMITTED else [last]
            title = "A message went back to a draft, and was never sent" if back else "A message was left waiting"
            text = " ".join(sentence(one.text) for one in (event, *back))
            text += " It has been neither approved nor discarded."
            yield _finding("never-approved", "serious", title, text, None, [event, *back], event.number)


def _staff(record: Record) -> Iterator[Finding]:
    """Who was paged, and who acted."""
    for point in (*paging_points(record), *points_on(record)):
        text = "\n".join(f"• {line}" for line in point.lines) if point.lines[1:] else point.lines[0]
        level: Level = "attention" if point.needs_attention else "note"
        yield _finding(point.rule, level, point.title, text, None, point.events)


def _own_trouble(record: Record) -> Iterator[Finding]:
    for rule, kind, title in (
        ("set-aside", Kind.SET_ASIDE, "Tocsin could not handle a delivery"),
        ("clock", Kind.CLOCK, "Tocsin could not send for a time, or its clock was changed"),
    ):
        if events := record.of_kind(kind):
            more = f" And {len(events) - 1:,} more." if events[1:] else ""
            yield _finding(rule, "attention", title, sentence(events[0].text) + more, None, events)


def _gravity(sent: Sent) -> Level:
    return "serious" if sent.message.threat_to_life else "attention"


def _some(names: Sequence[str]) -> str:
    return listed([*names[:NAMED], f"{len(names) - NAMED:,} more"] if len(names) > NAMED else list(names))

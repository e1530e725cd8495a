"""A review: the record with everything that is worked out from it, ready for a page or an export."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date
from functools import cached_property

from shapely import union_all

from orchestrator.engine.scenes import ALIKE
from orchestrator.review.analysis.figures import Figures, MediumFigures, figures_of
from orchestrator.review.analysis.findings import Finding, doubted, findings_of, strengths_of
from orchestrator.review.analysis.record import Record, Sent
from orchestrator.review.analysis.remarks import Remarks, remarks_of
from orchestrator.review.analysis.repeats import Point, numbered, said_once
from orchestrator.review.formatting import Wall, count, span
from orchestrator.review.integrity.verify import Verdict, check
from workflows.geography.people import NOT_LOADED, People, people_in
from workflows.prose import listed
from workflows.vocabulary import Medium, MessageKind, Mode, Reach, State, labels

MODE_NOTES = {
    Mode.DRILL: "Drill: nothing reached the public.",
    Mode.LAB: "Lab test: it went only to FEMA's lab.",
    Mode.LIVE: "Live incident.",
}
_LOUD = {Medium.WEA: "No phone alert", Medium.EAS: "No TV and radio alert"}
_PHRASE = re.compile("(within|between|along|near|on|in) ")
_SHORT = ("never reached", "reached in part", "not reached yet")


@dataclass(frozen=True)
class Review:
    record: Record
    figures: Sequence[Figures]
    findings: Sequence[Finding]
    strengths: Sequence[str]
    remarks: Remarks
    verdict: Verdict
    wall: Wall

    @property
    def messages(self) -> list[tuple[Sent, Figures]]:
        return list(zip(self.record.sent, self.figures, strict=True))

    @property
    def today(self) -> date:
        return self.record.read_at.astimezone(self.record.zone).date()

    @property
    def head(self) -> str:
        """As `tocsin verify --head` takes it."""
        return f"{self.record.evidence.head.length}:{self.record.evidence.head.hash}"

    @property
    def states(self) -> Counter[State]:
        """Of the deliveries that were used."""
        return Counter(course.state for sent in self.record.sent for course in sent.courses if course.used)

    @property
    def standing(self) -> str:
        if not (signed := self.remarks.sign_offs):
            return "Not signed off"
        since = self.remarks.since_sign_off
        by = listed(list(dict.fromkeys(event.actor or "" for event in signed)))
        return f"Signed off by {by}" + (f"; {count(since, 'event')} added since" if since else "")

    @cached_property
    def points(self) -> list[Point]:
        """The findings, each thing said once."""
        return said_once(self.findings)

    @cached_property
    def people(self) -> People | None:
        """On all the ground that was ever warned, each counted once."""
        warned = [(sent, sent.message.area.geometry()) for sent in self.record.sent if sent.message.warns]
        ground = union_all([area for _, area in warned])
        widest = next((sent for sent, area in warned if area.area >= (1 - ALIKE) * ground.area), None)
        return self.record.people_under(widest) if widest else people_in(ground, self.record.atlas)

    def label_of(self, key: str) -> str:
        """`F3`. A finding that a later entry has cleared, such as a corrected request time, has none."""
        return next((f"F{number}" for number, item in enumerate(self.points, start=1) if key in item.keys), "")

    def about(self, finding: Finding | Point) -> str:
        numbers = finding.messages if isinstance(finding, Point) else (finding.message or 0,)
        if len(numbers) > 1:
            return numbered(numbers).capitalize()
        return next((sent.label for sent in self.record.sent if sent.row.number in numbers), "Whole incident")


def review_of(record: Record, *, utc: bool = False) -> Review:
    figures = [figures_of(record, sent) for sent in record.sent]
    wall = Wall(UTC if utc else record.zone, record.incident.opened_at)
    return Review(
        record=record,
        figures=figures,
        findings=findings_of(record, figures, wall),
        strengths=strengths_of(record, figures),
        remarks=remarks_of(record),
        verdict=check(record.evidence, record.public_key),
        wall=wall,
    )


def bottom_line(review: Review) -> tuple[str, bool]:
    """What a director must know first, and whether it is bad."""
    if not review.figures:
        return "Nothing was sent.", False
    alert = review.figures[0]
    retracted = review.record.incident.ended is MessageKind.RETRACTION
    wrong = "went to the wrong area, and " if review.record.sent[-1].message.wrong_place else ""
    said = [f"The alert {wrong}was retracted."] if retracted else []
    left_out = any(finding.rule == "wea-left-out" for finding in review.findings)
    if left_out and not any(Medium.WEA in sent.goals for sent in review.record.sent):
        said.append("No phone alert went out: phones were not chosen.")
    said += [words for medium in _LOUD if (words := _silence(review, medium))]
    for item in (item for item in alert.media if item.medium in _LOUD and item.reached_at and item.missed):
        said.append(f"The alert reached {item.medium.label} late, {span(item.approval_to_reached)} after approval.")
    others = [m for m in alert.media if m.result == "reached in part" or not (m.medium in _LOUD or m.reached_at)]
    if others:
        said.append(_falls_short("The alert", others))
    for sent, figures in review.messages[1:]:
        if short := [m for m in figures.media if m.result in _SHORT]:
            said.append(_falls_short(sent.label, short))
    if said:
        more = ["And more."] if said[5:] else said[4:]
        return " ".join([*said[:4], *more]), True
    if late := [m.medium for m in alert.media if m.missed]:
        return f"The alert went out every way that was chosen, but late on: {labels(late)}.", True
    if serious := [point.title for point in review.points if point.level == "serious"]:
        return f"The alert went out every way that was chosen. Look first at: {serious[0]}.", True
    return "The alert went out every way that was chosen.", False


def _falls_short(message: str, media: Sequence[MediumFigures]) -> str:
    still = any(item.result == "not reached yet" for item in media)
    return f"{message} {'is still' if still else 'fell'} short on: {labels(item.medium for item in media)}."


def _silence(review: Review, medium: Medium) -> str:
    """Where the alert did not get onto phones or the air. A stop-gap changes nothing in that."""
    tried = [
        (sent, item)
        for sent, figures in review.messages
        for item in figures.media
        if item.medium is medium and sent.message.warns
    ]
    if not tried or tried[0][1].reached_at:
        return ""
    nothing, names = _LOUD[medium], [name for sent, _ in tried for name in doubted(review.record, sent, medium)]
    doubt = f" {listed(list(dict.fromkeys(names)))} may have sent it, but did not confirm." if names else ""
    went = "is known to have gone out" if names else "went out"
    for sent, item in tried:
        if item.reached_at:
            took = span((item.reached_at - (tried[0][0].row.approved_at or item.reached_at)).total_seconds())
            when = f"{review.wall.clock(item.reached_at)}, {took} after it was first approved"
            return f"{nothing} {went} until {when}, with message {sent.row.number}."
    if tried[-1][1].result == "not reached yet":
        return f"{nothing} {went if names else 'has gone out'} yet.{doubt}"
    return f"{nothing} {went}.{doubt}"


def headlines(review: Review) -> list[tuple[str, str, bool]]:
    """The alert's four figures: each a value, what it measures, and whether it is bad."""
    if not review.figures:
        return []
    alert = review.figures[0]
    took = alert.request_to_approval if alert.request else alert.draft_to_approval
    start = "request" if alert.request else "draft"
    late = " (request time entered afterwards)" if alert.request and alert.request.afterwards else ""
    lead = next((item for item in alert.media if item.medium is Medium.WEA), alert.media[0])
    reached = sum(item.result == "reached" for item in alert.media)
    through = f", by {review.record.title(lead.channel or '')} as a backup" if lead.by_backup else ""
    through += {Reach.PARTIAL: ", in part", Reach.STOP_GAP: ": only a stop-gap delivered"}.get(lead.reach, "")
    serious = sum(finding.level == "serious" for finding in review.points)
    figures = [
        (span(took), f"from {start} to approval{late}", (took or 0) > alert.approval_target),
        (
            span(lead.approval_to_reached, "Not reached"),
            f"from approval to {lead.medium.label}{through}",
            lead.missed or lead.result == "never reached" or lead.reach in (Reach.PARTIAL, Reach.STOP_GAP),
        ),
        (f"{reached} of {len(alert.media)}", "ways of warning carried the alert in full", reached < len(alert.media)),
        (f"{serious}", f"serious, of {count(len(review.points), 'finding')}", serious > 0),
    ]
    if review.people and review.people.rounded:
        figures.append((review.people.words.replace(" people", "").capitalize(), "people live in the area", False))
    return figures


def residents(people: People | None) -> str:
    """Who lives in an area. Nothing that Tocsin knows says how many of them had the warning."""
    if people is None or people.rounded is None:
        return people.note if people else NOT_LOADED
    beside = f", and it has {people.facility_words}" if people.facilities else ""
    return f"{people.words.capitalize()} live in the area{beside}. {people.note}"


def people_line(review: Review) -> str:
    counted = review.people and review.people.rounded
    return residents(review.people) + (" How many of them saw the warning is not known." if counted else "")


def story(review: Review) -> list[str]:
    """What happened, in a paragraph for each message."""
    record, wall = review.record, review.wall
    if not record.sent:
        opened = f"{record.incident.opened_by} opened this incident on {wall.full(record.incident.opened_at)}."
        return [f"{opened} No message has been approved, so nothing was sent."]
    paragraphs = []
    for sent, figures in review.messages:
        by, message = sent.approval.actor if sent.approval else sent.row.approved_by, sent.message
        if figures.number == 1:
            place = message.location or message.area.description
            said = [f"{message.event_name} {'' if _PHRASE.match(place) else 'for '}{place}."]
            if figures.request:
                who = ", ".join(filter(None, (message.requested_by.name, message.requested_by.agency))) or "the field"
                late = " (time entered afterwards)" if figures.request.afterwards else ""
                said.append(f"It was requested by {who} at {wall.clock(figures.request.at)}{late}.")
            said.append(f"It was approved by {by} on {wall.full(figures.approved_at)}.")
        elif figures.silent:
            said = [f"A silent Cancel, approved with the all-clear, began at {wall.clock(figures.approved_at)}."]
        elif message.lifts:
            said = [f"{by} approved lifting {message.location} at {wall.clock(figures.approved_at)}."]
        elif figures.with_all_clear:
            said = [f"An update, approved with that all-clear, kept the warning in force for {message.location}."]
        else:
            said = [f"The {figures.kind} was approved by {by} at {wall.clock(figures.approved_at)}."]
        paragraphs.append(" ".join([*said, *_reach(record, sent, figures)]))
    return paragraphs


def _reach(record: Record, sent: Sent, figures: Figures) -> list[str]:
    said, cancel = [], sent.row.kind is MessageKind.CANCEL
    whole = [item for item in figures.media if item.result == "reached"]
    if direct := [item for item in whole if not item.by_backup]:
        slowest = max(item.approval_to_reached or 0 for item in direct)
        when = f"within {span(slowest)}" if slowest else "at once"
        did = "stopped the warning on" if cancel else "reached"
        said.append(f"It {did} {listed([item.medium.label for item in direct])} {when}.")
    for item in (item for item in whole if item.by_backup):
        through = f"{record.title(item.channel or '')}, a backup, after {span(item.approval_to_reached)}"
        said.append(f"For {item.medium.label} it went through {through}.")
    if cancel and any(item.medium is Medium.WEA for item in whole):
        said.append("Phones show nothing for a Cancel.")
    for item in (item for item in figures.media if item.result == "reached in part"):
        said.append(f"It reached {item.medium.label} only in part{f', without {item.left}' if item.left else ''}.")
    for result, words in (
        ("never reached", "Never reached"),
        ("stopped", "Not reached before the next message"),
        ("not reached yet", "Not reached yet"),
        ("not needed", "Not needed, since the warning was not out that way"),
    ):
        if media := [item.medium for item in figures.media if item.result == result]:
            said.append(f"{words}: {labels(media)}.")
    for item in (item for item in figures.media if item.reach is Reach.STOP_GAP):
        said.append(f"A stop-gap stood in for {item.medium.label} ({'; '.join(item.stop_gaps)}).")
    if figures.left_alone:
        said.append(f"It did not go to {labels(figures.left_alone)}, which kept the earlier message.")
    for item in (item for item in figures.media if not item.reached_at and item.medium in _LOUD):
        if names := doubted(record, sent, item.medium):
            said.append(f"{listed(names)} did not confirm {item.medium.label}, so it may have gone out.")
    used = [course.state for course in sent.courses if course.used]
    if bad := sum(state in (State.FAILED, State.UNKNOWN) for state in used):
        said.append(f"{bad:,} of its {count(len(used), 'delivery', 'deliveries')} failed or ended unknown.")
    return said

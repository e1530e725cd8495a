"""The after-action report and improvement plan, as a PDF. The first page can stand alone."""

import textwrap
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from reportlab.platypus import CondPageBreak, Flowable, Spacer

from orchestrator.review.analysis.record import Sent
from orchestrator.review.analysis.repeats import Point, numbered
from orchestrator.review.analysis.setbacks import is_setback
from orchestrator.review.analysis.summary import MODE_NOTES, Review, bottom_line, headlines, people_line, story
from orchestrator.review.display import drawing as d
from orchestrator.review.display.area_map import area_flowable, describe, new_areas
from orchestrator.review.display.chart import chart
from orchestrator.review.display.overview import overview_of
from orchestrator.review.display.passages import chapters_of
from orchestrator.review.display.swim_lanes import condensed, lanes_of, unused
from orchestrator.review.display.tables import Row, Table, brief_words, folded, told
from orchestrator.review.documents.sheets import notable
from orchestrator.review.documents.typeset import (
    HEIGHT,
    TINT,
    WIDTH,
    Bookmark,
    Commands,
    Contents,
    Picture,
    build,
    grid,
    heading,
    para,
    ruled,
    table,
)
from orchestrator.review.formatting import cited, count, day
from orchestrator.review.integrity.evidence import Entry
from orchestrator.store.timeline import Kind
from workflows.message import TEST_MARK
from workflows.vocabulary import Mode

PICTURE_WIDTH = 680
LEVEL_COLOURS = {"serious": d.RED, "attention": d.AMBER, "note": d.MUTED}
IN_SUMMARY = 6
STORY_ROOM = 1100
"""Characters of page 1 that the messages may take, so that what failed is on it too."""
LAST_ROWS = 18
"""Of the timeline, kept together so that the last page is never nearly empty."""

Parts = Iterator[Flowable]


def report_pdf(review: Review) -> bytes:
    incident = review.record.incident
    sections: list[tuple[str, Callable[[Review], Parts]]] = [
        ("1. Findings", _findings),
        ("2. The area and the words", _warning),
        ("3. Channels and timing", _messages),
        ("4. Improvement plan", _plan),
        ("5. Sign-off", _sign_off),
        ("Appendix A. The exact texts", _texts),
        ("Appendix B. Integrity of the record", _integrity),
        ("Appendix C. Timeline", _timeline),
    ]
    if not review.record.sent:
        sections = [section for section in sections if section[1] not in (_warning, _messages, _texts)]
    pages: dict[str, int] = {}
    parts = [*_summary(review), Spacer(0, 6), Contents([title for title, _ in sections])]
    for title, write in sections:
        # The summary and the appendices each get a page of their own, unless that would leave one half empty.
        parts += [CondPageBreak(0.45 * HEIGHT)] if write in (_findings, _texts) else []
        parts += [Bookmark(title, pages), *heading(title, "h1"), *write(review)]
    return build(
        parts,
        pages,
        title=f"After-action report: {review.record.name}",
        top=(f"After-action report, incident {incident.id}", MODE_NOTES[incident.mode].upper().rstrip(".")),
        foot=f"Signed head {review.head}" if review.verdict.ok else "THE RECORD FAILED ITS CHECK. See appendix B.",
    )


def _summary(review: Review) -> Parts:
    record, wall = review.record, review.wall
    kind = "" if record.incident.mode is Mode.LIVE else f"{record.incident.mode.capitalize()}: "
    yield para("AFTER-ACTION REPORT AND IMPROVEMENT PLAN", "kicker")
    yield para(kind + record.name, "title" if len(record.name) < 120 else "h2")
    yield para(f"{record.agency}  ·  {day(record.incident.opened_at.astimezone(wall.zone))}", bold=True)
    yield para(f"{review.standing}. Prepared {wall.full(record.read_at)}. Times are {wall.name}.", "small")
    if not review.verdict.ok:
        yield para(f"The record failed its check. {review.verdict.flaws[0].text}", colour=d.RED, bold=True)
    words, bad = bottom_line(review)
    edge: Commands = [
        ("BACKGROUND", (0, 0), (-1, -1), TINT if bad else d.SHADE),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 7),
    ]
    edge += [("LINEBEFORE", (0, 0), (0, 0), 3, d.RED if bad else d.GREEN), ("LEFTPADDING", (0, 0), (-1, -1), 9)]
    yield grid([[para(words, "verdict", d.RED if bad else d.NAVY)]], [1], [*edge, ("TOPPADDING", (0, 0), (-1, -1), 6)])
    if figures := headlines(review):
        cells = [
            [
                para(value, "figure" if len(figures) < 5 else "tight figure", d.RED if bad else d.NAVY),
                para(what, "cell"),
            ]
            for value, what, bad in figures
        ]
        looks = [("BACKGROUND", (0, 0), (-1, -1), d.SHADE), ("LINEAFTER", (0, 0), (-2, -1), 5, d.WHITE)]
        padding = [(f"{side}PADDING", (0, 0), (-1, -1), 8) for side in ("LEFT", "TOP", "BOTTOM")]
        yield from (Spacer(0, 5), grid([cells], [1] * len(cells), [*looks, *padding]))
    if record.sent:
        yield para(people_line(review), "small")
    yield from heading("What happened")
    paragraphs = story(review)
    fitting = max(1, sum(length <= STORY_ROOM for length in accumulate(map(len, paragraphs))))
    yield from map(para, paragraphs[:fitting])
    if rest := len(paragraphs) - fitting:
        last = record.sent[-1]
        when = wall.clock(review.figures[-1].approved_at)
        yield para(f"{count(rest, 'more message')} followed, the last at {when}: {last.label.lower()}. See section 3.")
    yield from heading("What failed")
    failures = [point for point in review.points if point.failure and point.level != "note"]
    yield from (
        _in_brief(review, failures) if failures else [para("No rule of the review found a failure that mattered.")]
    )
    if others := [point for point in review.points if point not in failures and point.level != "note"]:
        named = "; ".join(f"{point.title} ({review.label_of(point.key)})" for point in others[:IN_SUMMARY])
        yield para(named + ("; and more." if others[IN_SUMMARY:] else "."), "bullet", lead="Also to look at:")
    if review.strengths:
        yield from heading("What went well")
        yield para(" ".join(review.strengths))
    statuses = Counter(action.status(review.today).lower() for action in review.remarks.actions)
    tally = ", ".join(f"{number} {status}" for status, number in statuses.items())
    yield from [para(f"Corrective actions (section 4): {tally}.")] if tally else ()


def _in_brief(review: Review, failures: Sequence[Point]) -> Parts:
    for point in failures[:IN_SUMMARY]:
        about = f", {numbered(point.messages)}" if point.messages and len(review.figures) > 1 else ""
        gist = textwrap.shorten(point.text, 190, placeholder=" ...")
        yield para(f"{gist} ({review.label_of(point.key)}{about})", "bullet", lead=f"{point.title}.")
    if rest := failures[IN_SUMMARY:]:
        named = "; ".join(f"{point.title} ({review.label_of(point.key)})" for point in rest)
        yield para(textwrap.shorten(f"{named}.", 240, placeholder=" ..."), "bullet", lead=f"And {len(rest):,} more:")


def _warning(review: Review) -> Parts:
    atlas, (first, *later) = review.record.atlas, new_areas([s for s in review.record.sent if s.message.warns])
    yield from area_flowable(first.message, atlas, WIDTH, 230)
    yield para(describe(first.message.area) + (f" {_count_in(review, first)}" if later else ""), "small")
    for pair in (later[start : start + 2] for start in range(0, len(later), 2)):
        cells = [
            [
                *area_flowable(sent.message, atlas, WIDTH / 2 - 8, 170),
                para(f"{describe(sent.message.area)} {_count_in(review, sent)}", "small", lead=f"{sent.label}."),
            ]
            for sent in pair
        ]
        yield grid([[*cells, ""][:2]], [1, 1], [])
    yield from table(brief_words(review))


def _count_in(review: Review, sent: Sent) -> str:
    people = review.record.people_under(sent)
    return f"{people.words.capitalize()} live there." if people and people.rounded else ""


def _messages(review: Review) -> Parts:
    yield para(
        "Reached means that a system accepted the message, or a person confirmed it, for everyone on that way of "
        "warning. It does not show how many people saw it. A stop-gap, such as crews in place of phones, does not "
        "count. Times run from approval, and time lost from a first try until it got through or a backup took over.",
        "small",
    )
    for part in overview_of(review):
        yield from table(part)
    sent, figures = review.messages[0]
    yield from heading(f"The alert on each channel, from approval at {review.wall.clock(figures.approved_at)}", "h3")
    yield Picture(chart(review, figures, condensed(lanes_of(review, sent, figures)), PICTURE_WIDTH))
    later = "The review's page has a chart for each later message." if review.figures[1:] else ""
    if note := f"{unused(sent)} {later}".strip():
        yield para(note, "small")


def _findings(review: Review) -> Parts:
    yield para("Findings come from fixed rules. They show where to look, and assign no blame.", "small")
    rows = [
        [
            para(review.label_of(finding.key), "cell", bold=True),
            para(finding.level.capitalize(), "cell", LEVEL_COLOURS[finding.level], bold=True),
            [para(finding.title, "cell", bold=True), para(finding.text, "cell")],
            [para(review.about(finding), "cell"), para(cited(finding.events, 4), "cell", d.MUTED)],
        ]
        for finding in review.points
    ]
    head = ("No.", "Weight", "Finding", "Evidence (appendix C)")
    yield ruled(head, (0.55, 1, 6.5, 2.2), rows, []) if rows else para("No rule found anything.")
    if review.remarks.notes:
        notes = [Row((review.wall.full(note.at), note.actor or "", note.text)) for note in review.remarks.notes]
        yield from table(Table("Reviewers' notes", ("When", "Who", "Note"), (2.4, 1.6, 6), notes))
    if corrections := [event for events in review.remarks.corrections.values() for event in events]:
        made = [Row((review.wall.full(event.at), event.actor or "", event.text)) for event in corrections]
        yield from table(Table("Corrections to the record", ("When", "Who", "Correction"), (2.4, 1.6, 6), made))


def _plan(review: Review) -> Parts:
    rows = []
    for action in review.remarks.actions:
        status = action.status(review.today)
        done = f" {day(action.done_at.astimezone(review.wall.zone))}. {action.done_note}" if action.done_at else ""
        cells = (review.label_of(action.finding) or "–", action.text, action.owner, day(action.due), status + done)
        rows.append(Row(cells, bad=status == "Overdue"))
    answered = {action.finding for action in review.remarks.actions}
    waiting = [item for item in review.points if item.level == "serious" and not item.keys & answered]
    rows += [Row((review.label_of(item.key), f"({item.title})\n\n", "", "", "No action yet")) for item in waiting]
    if not rows:
        yield para("No corrective action has been recorded, and no finding is serious.")
        return
    if waiting:
        yield para(
            "A serious finding with no corrective action has a row of its own, to fill in at the meeting.", "small"
        )
    yield from table(
        Table("", ("Finding", "Corrective action", "Owner", "Due", "Status"), (0.8, 4.6, 1.9, 1.2, 1.7), rows)
    )


def _sign_off(review: Review) -> Parts:
    rows = [
        Row((event.actor or "", event.data["role"], review.wall.full(event.at), f"Events 1 to {event.data['through']}"))
        for event in review.remarks.sign_offs
    ]
    yield para(f"{review.standing}." + ("" if rows else " Sign in the console, or below by hand."), "small")
    head = ("Name", "Title", "Date", "Covers" if rows else "Signature")
    yield from table(Table("", head, (1, 1, 1, 1), rows or [Row(("\n\n\n", "", "", ""))] * 2))


def _texts(review: Review) -> Parts:
    yield para(
        "The approved text of each delivery that was tried. A passage that several share is printed once, and then "
        "stands as its number, such as [T1]. ¶ is a new line. Times, references and codes are filled in at sending, "
        "and show as placeholders; the records bundle has each request as it was sent. A code such as [U+4E2D] stands "
        "for a character that this typeface cannot print.",
        "small",
    )
    in_brief = {row.cells[2].removeprefix(TEST_MARK): row for row in brief_words(review).rows}
    for chapter in chapters_of(review.record.sent):
        yield from heading(chapter.sent.label)
        rows = []
        for passage in chapter.passages:
            row = in_brief.get(passage.words)
            words = f"(In section 2: {row.cells[0]}, {row.cells[1]}.)" if row else passage.words
            rows.append(Row((passage.label, passage.what, words)))
        yield from table(Table("", ("No.", "Text", "Words"), (0.5, 1.8, 8), rows)) if rows else ()
        yield from (para(text, "exact", lead=f"{wording.carriers}.") for wording, text in chapter.wordings)
        for channel, more in chapter.left_out:
            yield para(f"{channel} carried {count(more, 'further text')}: see the records bundle.", "exact", d.MUTED)
        if not chapter.wordings:
            yield para("No delivery was tried.")


def _timeline(review: Review) -> Parts:
    events = review.record.events
    wanted = {event.number for event in notable(review) if not _told_twice(event)} | set(review.remarks.corrections)
    wanted |= {number for point in review.points for number in point.events}
    lines = folded(review, [event for event in events if event.number in wanted or is_setback(event)])
    yield para(
        f"The turning points among {count(len(events), 'event')}. Shaded lines are failures and what they set off. "
        "Like events share a line, and the routine of sending is left out. The CSV export has every event.",
        "small",
    )
    rows = [
        Row((str(alike[0].number), review.wall.time(alike[0].at), told(review, alike)), bad=is_setback(alike[0]))
        for alike in lines
    ]
    head = ("Event", f"Time ({review.wall.name})", "What happened")
    yield from table(Table("", head, (0.65, 1.3, 8.4), rows), LAST_ROWS)


def _told_twice(event: Entry) -> bool:
    """A system's acceptance is followed by a line on what it reached, and a request's arrival by its answer."""
    return event.kind == Kind.AWAITING or (event.kind == Kind.DELIVERED and "outcome" in event.data)


def _integrity(review: Review) -> Parts:
    record, verdict = review.record, review.verdict
    if verdict.ok:
        yield para(
            f"Checked as this report was made: all {count(verdict.length, 'event')} are whole and in order, the "
            "signature is good, and every stored text is one that was approved, or an edit that is on the timeline."
        )
    yield from (para(f"FAILED: {flaw.text}", colour=d.RED, bold=True) for flaw in verdict.flaws)
    seal = record.evidence.head.seal
    rows = [
        Row(("Head", review.head)),
        Row(("Signature (Ed25519)", f"{seal[:64]}\n{seal[64:]}")),
        Row(("The site's public key", record.public_key)),
        Row(("To check it later", f"tocsin verify {record.incident.id} --head HEAD --key KEY")),
    ]
    yield from table(Table("", ("What", "Value"), (1, 4), rows))
    yield para(
        "Each event is hashed onto the one before, and the last hash, the head, is signed. Keep this report away from "
        "the server: its head then shows any later change to these events, even by someone who holds the site's key. "
        "The check cannot show that what people typed was true, that the server's clock was right, or that someone "
        "with the key did not rewrite the record before this report was made.",
        "small",
    )

"""The after-action report and improvement plan, as a PDF. The first page can stand alone."""

import textwrap
from collections import Counter
from collections.abc import Callable, Iterator

from reportlab.platypus import CondPageBreak, Flowable, Spacer

from orchestrator.review.analysis.setbacks import is_setback
from orchestrator.review.analysis.summary import MODE_NOTES, Review, headlines, story
from orchestrator.review.display import drawing as d
from orchestrator.review.display.area_map import area_map, describe, new_areas
from orchestrator.review.display.chart import chart
from orchestrator.review.display.swim_lanes import lanes_of, unused
from orchestrator.review.display.tables import (
    CROWD,
    Row,
    Table,
    brief_words,
    folded,
    grouped,
    tables_of,
    told,
    wordings_of,
)
from orchestrator.review.documents.typeset import (
    HEIGHT,
    Bookmark,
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
from workflows.vocabulary import Mode

PICTURE_WIDTH = 680
LEVEL_COLOURS = {"serious": d.RED, "attention": d.AMBER, "note": d.MUTED}
IN_SUMMARY = 5

Parts = Iterator[Flowable]


def report_pdf(review: Review) -> bytes:
    incident = review.record.incident
    sections: list[tuple[str, Callable[[Review], Parts], float]] = [
        ("1. The warning and its area", _warning, HEIGHT - 1),
        ("2. Channels and timing", _messages, 400),
        ("3. Findings", _findings, 160),
        ("4. Improvement plan", _plan, 220),
        ("5. Sign-off", _sign_off, 150),
        ("A. The exact texts", _texts, HEIGHT - 1),
        ("B. Timeline", _timeline, 200),
        ("C. Integrity of the record", _integrity, 290),
    ]
    if not review.record.sent:
        sections = [section for section in sections if section[1] not in (_warning, _messages, _texts)]
    pages: dict[str, int] = {}
    parts = [*_summary(review), *heading("Contents", "h3", 62), Contents([title for title, _, _ in sections])]
    for title, write, room in sections:
        parts += [CondPageBreak(room), Bookmark(title, pages), para(title, "h1"), *write(review)]
    return build(
        parts,
        pages,
        title=f"After-action report: {incident.title}",
        top=(f"After-action report, incident {incident.id}", MODE_NOTES[incident.mode].upper().rstrip(".")),
        foot=f"Signed head {review.head}" if review.verdict.ok else "THE RECORD FAILED ITS CHECK. See appendix C.",
    )


def _summary(review: Review) -> Parts:
    record, wall = review.record, review.wall
    kind = "" if record.incident.mode is Mode.LIVE else f"{record.incident.mode.capitalize()}: "
    yield para("AFTER-ACTION REPORT AND IMPROVEMENT PLAN", "kicker")
    yield para(kind + record.incident.title, "title" if len(record.incident.title) < 120 else "h2")
    yield para(f"{record.agency}  ·  {day(record.incident.opened_at.astimezone(wall.zone))}", bold=True)
    yield para(f"{review.standing}. Prepared {wall.full(record.read_at)}. Times are {wall.name}, 24-hour.", "small")
    if not review.verdict.ok:
        yield para(f"The record failed its check. {review.verdict.flaws[0].text}", colour=d.RED, bold=True)
    if figures := headlines(review):
        cells = [[para(value, "figure", d.RED if bad else d.NAVY), para(what, "cell")] for value, what, bad in figures]
        looks = [("BACKGROUND", (0, 0), (-1, -1), d.SHADE), ("LINEAFTER", (0, 0), (-2, -1), 5, d.WHITE)]
        padding = [(f"{side}PADDING", (0, 0), (-1, -1), 8) for side in ("LEFT", "TOP", "BOTTOM")]
        yield from (Spacer(0, 5), grid([cells], [1] * len(cells), [*looks, *padding]))
    yield from heading("What happened")
    yield from map(para, story(review))
    if review.strengths:
        yield from heading("What went well")
        yield from (para(strength, "bullet") for strength in review.strengths)
    yield from heading("What needs attention")
    weighty = [finding for finding in review.findings if finding.level != "note"]
    shown = max(IN_SUMMARY, sum(finding.level == "serious" for finding in weighty))
    for finding in weighty[:shown]:
        about = f", message {finding.message}" if finding.message and len(review.figures) > 1 else ""
        gist = textwrap.shorten(finding.text, 220, placeholder=" ...")
        yield para(f"{gist} (Finding {review.label_of(finding.key)}{about}.)", "bullet", lead=f"{finding.title}.")
    if rest := len(review.findings) - len(weighty[:shown]):
        yield para(f"Section 3 has {count(rest, 'further finding' if weighty else 'lesser finding')}.", "bullet")
    if not review.findings:
        yield para("No rule of the review found anything.")
    statuses = Counter(action.status(review.today).lower() for action in review.remarks.actions)
    tally = ", ".join(f"{number} {status}" for status, number in statuses.items())
    yield Spacer(0, 3)
    yield para(f"Corrective actions (section 4): {tally or 'none recorded yet'}.")


def _warning(review: Review) -> Parts:
    for sent in new_areas(review.record.sent):
        if sent.row.number > 1:
            yield from heading(f"The area as changed by message {sent.row.number}", "h3", 270)
        if picture := area_map(sent.message.area, PICTURE_WIDTH, 290):
            yield Picture(picture)
        yield para(f"{describe(sent.message.area)} North is up. County lines: US Census Bureau.", "small")
    yield from table(brief_words(review))
    yield para("Appendix A has every text in full.", "small")


def _messages(review: Review) -> Parts:
    yield para(
        "A medium is reached when a system accepts the message, or a person confirms it, for all of its audiences. "
        "That does not show how many people saw it. A stop-gap, such as crews in place of phones, does not reach it. "
        "Time lost runs from a delivery's first attempt until it got through or a backup took over.",
        "small",
    )
    for sent, figures in review.messages:
        picture = Picture(chart(review, figures, lanes_of(review, sent, figures), PICTURE_WIDTH))
        yield from heading(f"{sent.label}, approved {review.wall.time(figures.approved_at)}", room=picture.height + 45)
        yield picture
        if idle := unused(sent):
            yield para(idle, "small")
        for part in tables_of(review, sent, figures):
            yield from table(part)


def _findings(review: Review) -> Parts:
    yield para("Findings come from fixed rules. They show where to look, and assign no blame.", "small")
    rows = [
        [
            para(review.label_of(finding.key), "cell", bold=True),
            para(finding.level.capitalize(), "cell", LEVEL_COLOURS[finding.level], bold=True),
            [para(finding.title, "cell", bold=True), para(finding.text, "cell")],
            [para(review.about(finding), "cell"), para(cited(finding.events, 4), "cell", d.MUTED)],
        ]
        for finding in review.findings
    ]
    head = ("No.", "Weight", "Finding", "Evidence (appendix B)")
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
    waiting = [item for item in review.findings if item.level == "serious" and item.key not in answered]
    rows += [Row((review.label_of(item.key), f"({item.title})\n\n\n", "", "", "No action yet")) for item in waiting]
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
    yield para(f"{review.standing}." + ("" if rows else " Sign in the console, or below by hand."))
    head = ("Name", "Title", "Date", "Covers" if rows else "Signature")
    yield from table(Table("", head, (1, 1, 1, 1), rows or [Row(("\n\n\n", "", "", ""))] * 2))


def _texts(review: Review) -> Parts:
    yield para(
        "The approved text of each delivery that was tried. Times, references and codes are filled in at sending, "
        "and show as placeholders; the records bundle has each request as it was sent. A code such as [U+4E2D] stands "
        "for a character that this typeface cannot print.",
        "small",
    )
    printed: dict[tuple[str, str], str] = {}
    for sent in review.record.sent:
        yield from heading(sent.label, room=130)
        for channel, wordings in grouped(wordings_of(sent), lambda wording: wording.courses[0].title).items():
            for wording in wordings[:CROWD]:
                yield from heading(wording.carriers, "h3", 70)
                if earlier := printed.get((wording.title, wording.text)):
                    yield para(f"Word for word as in {earlier}.", "exact", d.MUTED)
                    continue
                printed[wording.title, wording.text] = f"{sent.label.lower()}, under {channel}"
                if wording.title and not wording.text.startswith(wording.title):
                    yield para(wording.title, "exact", bold=True)
                yield from (para(passage, "exact") for passage in wording.text.split("\n\n") if passage.strip())
            if more := wordings[CROWD:]:
                yield para(f"{channel} carried {count(len(more), 'further text')}: see the records bundle.", "small")


def _timeline(review: Review) -> Parts:
    lines, total = folded(review, review.record.events), len(review.record.events)
    how = (
        ""
        if len(lines) == total
        else " Like events of a busy channel, and runs of retries, share a line; the CSV export has each one."
    )
    yield para(f"{count(total, 'event')}. Shaded lines are failures and what they set off.{how}", "small")
    rows = [
        Row(
            (str(alike[0].number), review.wall.time(alike[0].at), told(review, alike)),
            bad=is_setback(alike[0]),
        )
        for alike in lines
    ]
    yield from table(Table("", ("Event", f"Time ({review.wall.name})", "What happened"), (0.65, 1.3, 8.4), rows))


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

"""The review's tables as plain words, so that the page, the PDF and the command line show the same."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import TypeVar

from channels.formats.whole_texts import language_name
from orchestrator.review.analysis.figures import Figures, MediumFigures, RelayFigures
from orchestrator.review.analysis.record import Course, Sent
from orchestrator.review.analysis.setbacks import is_trouble
from orchestrator.review.analysis.summary import Review
from orchestrator.review.formatting import count, span
from orchestrator.review.integrity.evidence import Entry
from orchestrator.review.kinds import Added
from orchestrator.store.timeline import Kind
from workflows.rules.moves import UNDER_WAY
from workflows.vocabulary import Medium, MessageKind, State, labels

CROWD = 8
"""A channel with more deliveries than this for one message is summarized."""
RUN = 3
"""This many like retries, or like pages, share a line."""

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Row:
    cells: Sequence[str]
    bad: bool = False
    more: str = ""
    """The destinations that the row stands for."""


@dataclass(frozen=True)
class Table:
    title: str
    head: Sequence[str]
    widths: Sequence[float]
    rows: Sequence[Row] = field(default_factory=list)


@dataclass(frozen=True)
class Wording:
    """One text, and every delivery that carried it."""

    title: str
    text: str
    courses: Sequence[Course]

    @property
    def carriers(self) -> str:
        return "; ".join(
            (group[0].name if len(group) == 1 else f"{title} ({count(len(group), 'destination')})")
            + f": {_tally(group)}"
            for title, group in grouped(self.courses, lambda course: course.title).items()
        )


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def tables_of(review: Review, sent: Sent, figures: Figures) -> list[Table]:
    # Nobody drafted what went with an all-clear, or waited for its approval.
    makers = (*(() if figures.with_all_clear else (_steps,)), _media, setback_table, relay_table, heard_table)
    return [table for make in makers if (table := make(review, sent, figures)).rows]


def brief_words(review: Review) -> Table:
    """What phones were given, or else the headline, in each language."""
    rows, seen = [], dict[str, int]()
    for sent in (sent for sent in review.record.sent if not sent.silent):
        message = sent.message
        phones = Medium.WEA in message.media and message.kind is not MessageKind.CANCEL
        for language in message.languages:
            text = message.text(language)
            if words := ((text.wea_360 or text.wea_90) if phones else text.headline):
                earlier = seen.setdefault(words, sent.row.number)
                words = words if earlier == sent.row.number else f"The same as in message {earlier}."
                what = f"{'For phones' if phones else 'Headline'}, {language_name(language)}"
                rows.append(Row((sent.label, what, words)))
    return Table("The words in brief, as approved", ("Message", "Text", "Words"), (2, 2, 7), rows)


def wordings_of(sent: Sent) -> list[Wording]:
    """The texts of the deliveries that were tried. A backup that was never needed carried none."""
    tried = (course for course in sent.courses if course.began)
    same = grouped(tried, lambda course: (str(course.rendering.get("title")), str(course.rendering.get("text"))))
    return [Wording(title, text, courses) for (title, text), courses in same.items()]


def folded(review: Review, events: Sequence[Entry]) -> list[list[Entry]]:
    """Events in order, with like events together: those of a crowded channel, and each run of retries or of pages.

    A failure joins only those that read alike.
    """
    runs = _runs(events)
    crowded = {
        course.id: course
        for sent in review.record.sent
        for courses in grouped(sent.courses, lambda course: course.channel).values()
        if len(courses) > CROWD
        for course in courses
    }

    def key(event: Entry) -> Hashable:
        course = crowded.get(event.delivery_id or "")
        if event.number in review.remarks.corrections:
            return event.number
        if course is None:
            # A crowd of deliveries can set off a crowd of pages.
            paging = crowded and event.kind == Kind.PAGE_RESULT and event.data["sent"]
            return event.text if paging else runs.get(event.number, event.number)
        words = course.words(event) if is_trouble(event) or event.kind == Kind.REACHED else ""
        return event.message_id, event.channel, event.kind, event.data.get("outcome"), event.data["state"], words

    return list(grouped(events, key).values())


def _runs(events: Sequence[Entry]) -> dict[int, Hashable]:
    """By event number, the run that it is in. Any other news of a delivery ends its runs."""
    news: Counter[str | None] = Counter()
    runs: dict[Hashable, list[int]] = defaultdict(list)
    for event in events:
        if event.kind in (Kind.PAGE, Kind.PAGE_RESULT):
            runs[event.message_id, event.text].append(event.number)
        elif event.kind in (Kind.ATTEMPT, Kind.OUTCOME):
            runs[event.delivery_id, news[event.delivery_id], event.text].append(event.number)
        else:
            news[event.delivery_id] += 1
    return {number: key for key, numbers in runs.items() if len(numbers) >= RUN for number in numbers}


def told(review: Review, alike: Sequence[Entry]) -> str:
    """One line of a folded timeline."""
    first, last = alike[0], alike[-1]
    # A last failure reads like those that were retried, and a person's own words do not name them.
    text = f"FAILED. {first.text}" if first.kind == Kind.FAILED else first.text
    typed = first.kind in (Added.NOTE, Added.ACTION, Added.CORRECTION) and not first.delivery_id
    if typed or (first.kind == Kind.NOTE and not first.message_id):
        text += f" [Entered by {first.actor}.]"
    if len(alike) > 1:
        like = f"{len(alike) - 1:,} more like it, the last at {review.wall.time(last.at)}"
        return f"{text} [And {like}, event {last.number}.]"
    corrections = review.remarks.corrections.get(first.number, ())
    return text + "".join(f" [Corrected by event {event.number}.]" for event in corrections)


def _steps(review: Review, sent: Sent, figures: Figures) -> Table:
    time, request = review.wall.time, figures.request
    asker = ", ".join(filter(None, (sent.message.requested_by.name, sent.message.requested_by.agency)))
    asked = time(request.at) + (" (entered afterwards)" if request.afterwards else "") if request else "Not recorded"
    total = figures.request_to_approval if request else figures.draft_to_approval
    since = f"; {span(total)} after the request" if request else ""
    first_send = f"{span(figures.approval_to_first_send)} after approval" if figures.first_send_at else "–"
    rows = [
        Row(("Requested", asked, asker if request or figures.number == 1 else "", "")),
        Row(
            (
                "Drafted",
                time(figures.drafted_at),
                sent.row.author,
                f"{span(figures.request_to_draft)} after the request" if request else "",
            )
        ),
        Row(
            (
                "Approved",
                time(figures.approved_at),
                sent.approval.actor or "" if sent.approval else "",
                f"{span(figures.draft_to_approval)} after the draft{since} (target {span(figures.approval_target)})",
            ),
            bad=(total or 0) > figures.approval_target,
        ),
        Row(("First send", time(figures.first_send_at) if figures.first_send_at else "None", "Tocsin", first_send)),
    ]
    head = ("Step", f"Time ({review.wall.name})", "Who", "Took")
    return Table("From request to first send", head, (1, 1.7, 3, 4.5), rows)


def _media(review: Review, sent: Sent, figures: Figures) -> Table:
    def row(item: MediumFigures) -> Row:
        through = review.record.title(item.channel) + (" (backup)" if item.by_backup else "") if item.channel else ""
        result = "Not reached before the next message" if item.result == "stopped" else item.result.capitalize()
        if item.result == "reached in part":
            through = f"In part only. Not told: {item.left or 'some'}"
        elif item.stop_gaps:
            result += f". Stop-gap: {'; '.join(item.stop_gaps)}"
        elif through and item.medium is Medium.WEA and figures.kind == MessageKind.CANCEL:
            through += ": repeating stopped, nothing shown"
        took = span(item.approval_to_reached) + (f" (held {span(item.held)})" if item.held else "")
        met = ": missed" if item.missed else ": met" if item.result == "reached" else ""
        cells = (
            item.medium.label,
            through or result,
            review.wall.time(item.reached_at) if item.reached_at else "–",
            took,
            "–" if item.target is None else span(item.target) + met,
        )
        return Row(cells, bad=item.missed or item.result in ("never reached", "reached in part"))

    head = ("Way of warning", "Reached through", f"At ({review.wall.name})", "After approval", "Target")
    kept = [
        Row((medium.label, "Not sent: it kept the earlier message", "–", "–", "–")) for medium in figures.left_alone
    ]
    return Table("Ways of warning", head, (2, 3.4, 1.2, 1.6, 1.6), [*map(row, figures.media), *kept])


def setback_table(review: Review, sent: Sent, figures: Figures) -> Table:
    courses, rows = {course.id: course for course in sent.courses}, []
    for setback in figures.setbacks:
        course, many = courses[setback.deliveries[0]], len(setback.deliveries)
        cells = (
            course.name if many == 1 else f"{course.title}: {many:,} deliveries",
            setback.cause + (f" ({setback.tries:,} tries failed.)" if setback.tries >= RUN else ""),
            setback.outcome,
            ("up to " if many > 1 and setback.lost else "")
            + span(setback.lost, "Growing" if setback.ending == "open" else "Not recovered"),
        )
        more = f"{'; '.join(setback.destinations)}. {setback.cause}" if many > 1 else ""
        rows.append(Row(cells, bad=setback.ending == "undelivered", more=more))
    head = ("Delivery", "What went wrong", "What followed", "Time lost")
    return Table("Failures", head, (2.2, 3.2, 3.1, 1.3), rows)


def relay_table(review: Review, sent: Sent, figures: Figures) -> Table:
    def row(alike: Sequence[RelayFigures]) -> Row:
        relay, times = alike[0], [relay.took for relay in alike if relay.took is not None]
        confirmed = review.wall.clock(relay.confirmed_at) if relay.confirmed_at else ""
        unconfirmed = "Not yet" if relay.state in UNDER_WAY else "Never"
        asked, bad = review.wall.clock(relay.asked_at), not times and unconfirmed == "Never"
        if len(alike) == 1:
            result = f"{confirmed}, by {relay.confirmed_by}" if confirmed else unconfirmed
            return Row((relay.name, asked, result, span(relay.took)), bad)
        name = f"{review.record.title(relay.channel)}: {len(alike):,} requests"
        took = f"median {span(median(times))}, slowest {span(max(times))}" if times else "–"
        more = "" if times else f"{'; '.join(destinations[relay.delivery] for relay in alike)}. Not confirmed."
        return Row((name, asked, "All" if times else unconfirmed, took), bad, more)

    destinations = {course.id: course.destination for course in sent.courses}
    sizes = Counter(relay.channel for relay in figures.relays)
    groups = grouped(figures.relays, lambda r: (r.channel, r.state) if sizes[r.channel] > CROWD else r.delivery)
    head = ("Asked of", f"Asked ({review.wall.name})", "Confirmed", "Took")
    return Table("Other offices and crews", head, (3.4, 1.3, 3.6, 1.5), [row(alike) for alike in groups.values()])


def heard_table(review: Review, sent: Sent, figures: Figures) -> Table:
    rows = [Row((item.station, review.wall.time(item.at), span(item.delay, "Not known"))) for item in figures.heard]
    return Table("Heard on air", ("Station", f"Reported ({review.wall.name})", "Delay"), (3, 2, 2), rows)


def _tally(courses: Sequence[Course]) -> str:
    if len(courses) == 1:
        carried = f", for {labels(courses[0].media)}" if courses[0].media else ""
        given_up = courses[0].state in (State.FAILED, State.CANCELLED)
        doubt = ", though it may have gone out" if courses[0].may_be_out and given_up else ""
        return f"{_state(courses[0].state)}{carried}{doubt}"
    return ", ".join(f"{n:,} {_state(state)}" for state, n in Counter(c.state for c in courses).most_common())


def _state(state: State) -> str:
    return {State.CANCELLED: "stopped", State.AWAITING: "not confirmed"}.get(state, state)

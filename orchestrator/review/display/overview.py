"""Tables that set an incident's messages side by side."""

from collections.abc import Sequence

from orchestrator.review.analysis.figures import Figures, MediumFigures
from orchestrator.review.analysis.record import Sent
from orchestrator.review.analysis.summary import Review
from orchestrator.review.display.tables import Row, Table, heard_table, relay_table, setback_table
from orchestrator.review.formatting import span
from workflows.vocabulary import Medium, MessageKind, in_order

ABREAST = 4
"""Messages in one table of results."""


def overview_of(review: Review) -> list[Table]:
    messages = review.messages
    groups = [messages[start : start + ABREAST] for start in range(0, len(messages), ABREAST)]
    failures, heard = (
        _joined([(sent, make(review, sent, figures)) for sent, figures in messages])
        for make in (setback_table, heard_table)
    )
    results, offices = ([make(review, group) for group in groups] for make in (_results, _offices))
    return [table for table in (*results, _decisions(review), failures, *offices, heard) if table.rows]


def _offices(review: Review, messages: Sequence[tuple[Sent, Figures]]) -> Table:
    tables = [relay_table(review, sent, figures) for sent, figures in messages]
    if len(tables) == 1:
        return tables[0]
    rows = []
    for name in dict.fromkeys(row.cells[0] for table in tables for row in table.rows):
        own = [[row for row in table.rows if row.cells[0] == name] for table in tables]
        cells = [" ".join(map(_answer, asked)) or "Not asked" for asked in own]
        every = [row for asked in own for row in asked]
        rows.append(Row((name, *cells), any(row.bad for row in every), " ".join(row.more for row in every).strip()))
    head = ("Asked of", *(sent.label for sent, _ in messages))
    return Table(tables[0].title, head, (2, *[8 / len(messages)] * len(messages)), rows)


def _answer(row: Row) -> str:
    _, asked, confirmed, took = row.cells
    return f"Asked {asked}. {confirmed} confirmed." if took == span(None) else f"Confirmed {confirmed} ({took})."


def _results(review: Review, messages: Sequence[tuple[Sent, Figures]]) -> Table:
    rows = []
    for medium in in_order(item.medium for _, figures in messages for item in figures.media):
        items = [(figures, next((m for m in figures.media if m.medium is medium), None)) for _, figures in messages]
        cells = [_result(review, figures, item) if item else _left_out(figures, medium) for figures, item in items]
        bad = any(item.missed or item.result in ("never reached", "reached in part") for _, item in items if item)
        rows.append(Row((medium.label, *cells), bad))
    head = ("Way of warning", *(sent.label for sent, _ in messages))
    return Table("How far each message got", head, (1.7, *[8.3 / len(messages)] * len(messages)), rows)


def _left_out(figures: Figures, medium: Medium) -> str:
    return "Kept the earlier message" if medium in figures.left_alone else "Not sent this way"


def _result(review: Review, figures: Figures, item: MediumFigures) -> str:
    when = f"after {span(item.approval_to_reached)}" if item.approval_to_reached else "at once"
    if item.result == "reached":
        did = "Stopped" if figures.kind == MessageKind.CANCEL and item.medium is Medium.WEA else "Reached"
        named = item.by_backup or item.medium.needs_code
        said = f"{did} {when}" + (f", through {review.record.title(item.channel or '')}" if named else "")
        said += " (backup)" * item.by_backup + (f", held {span(item.held)}" if item.held else "")
    elif item.result == "reached in part":
        said = f"In part only, {when}. Not told: {item.left or 'some'}"
    else:
        said = "Not reached before the next message" if item.result == "stopped" else item.result.capitalize()
        said += f". Stop-gap: {'; '.join(item.stop_gaps)}" if item.stop_gaps else ""
    return said + (f". Missed its target of {span(item.target)}" if item.missed else "")


def _decisions(review: Review) -> Table:
    clock, rows = review.wall.clock, []
    for sent, figures in review.messages:
        # Nobody drafted what went with an all-clear, or waited for its approval.
        if figures.with_all_clear:
            continue
        request = figures.request
        took = figures.request_to_approval if request else figures.draft_to_approval
        cells = (
            sent.label,
            clock(request.at) + " (entered afterwards)" * request.afterwards if request else "Not recorded",
            f"{clock(figures.drafted_at)}, {sent.row.author}",
            f"{clock(figures.approved_at)}, {sent.approval.actor if sent.approval else sent.row.approved_by}",
            f"{span(took)} (target {span(figures.approval_target)})",
            f"{span(figures.approval_to_first_send)} later" if figures.first_send_at else "None",
        )
        rows.append(Row(cells, bad=(took or 0) > figures.approval_target))
    head = ("Message", "Requested", "Drafted", "Approved", "Took", "First send")
    return Table("From request to first send", head, (1.9, 1.3, 2, 2.2, 2, 1), rows)


def _joined(tables: Sequence[tuple[Sent, Table]]) -> Table:
    """One table for all the messages. Rows that read alike become one."""
    first = tables[0][1]
    if len(tables) == 1:
        return first
    messages: dict[Row, list[str]] = {}
    for sent, table in tables:
        for row in table.rows:
            messages.setdefault(row, []).append(str(sent.row.number))
    rows = [Row((*row.cells, ", ".join(dict.fromkeys(where))), row.bad, row.more) for row, where in messages.items()]
    return Table(first.title, (*first.head, "Message"), (*first.widths, sum(first.widths) / 10), rows)

"""Whether the names on a message are all that there is to know of who sent it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from orchestrator.engine import partner_changes, watched
from orchestrator.engine.writers import EDITED
from orchestrator.review.analysis.record import Record, Sent
from orchestrator.review.integrity.evidence import Entry
from orchestrator.store.timeline import Kind
from workflows.prose import listed

_ACTS = (Kind.OPENED, Kind.DRAFTED, EDITED, Kind.SUBMITTED, Kind.APPROVED)


@dataclass(frozen=True)
class Point:
    rule: str
    needs_attention: bool
    title: str
    lines: Sequence[str]
    events: Sequence[Entry]


def points_on(record: Record) -> Iterator[Point]:
    """Once for the incident, since its messages mostly have the same people behind them."""
    if copies := record.of_kind(watched.KIND):
        lines = _once([line for event in copies for line in event.data["lines"]])
        recent = any(event.data["recent"] for event in copies)
        title = "Accounts or settings had been changed" if recent else "Who set up the accounts"
        yield Point("access-changed", recent, title, lines, copies)
    if used := [event for sent in record.sent for event in _acts(sent) if "token" in event.data]:
        lent = any("token_maker" in event.data and event.kind not in (Kind.OPENED, Kind.DRAFTED) for event in used)
        yield Point("by-token", lent, "API tokens were used", _once([_token(event) for event in used]), used)
    if doubtful := [(sent, names) for sent in record.sent if (names := behind_both(sent))]:
        lines = [line for _, names in doubtful for line in _one_hand(names)]
        events = [sent.approval for sent, _ in doubtful if sent.approval]
        yield Point("one-hand", True, "One person could have been both people", _once(lines), events)
    if changed := record.of_kind(partner_changes.CHANGED):
        lines = [event.text for event in changed]
        yield Point("partner-changed", True, "A partner was changed before approval", lines, changed)


def _acts(sent: Sent) -> list[Entry]:
    released = (event for event in sent.of_kind(Kind.DELIVERED) if "released_text" in event.data)
    return [*sent.of_kind(*_ACTS), *released]


def _token(event: Entry) -> str:
    maker = event.data.get("token_maker")
    return f"{event.actor} acted by the token {event.data['token']}{f', which {maker} made' if maker else ''}."


def behind_both(sent: Sent) -> dict[str, list[str]]:
    """Whoever could act as both the submitter and the approver, each with the other accounts that it would take.

    One can act as an account that one made, reset or made a token for, and so as any that that account can.
    """
    submitter, approver = sent.row.submitted_by, sent.row.approved_by
    if not (submitter and approver) or submitter == approver:
        return {}
    hands: dict[str | None, set[str]] = defaultdict(set)
    for event in sent.of_kind(watched.KIND):
        for by, account in event.data["hands"]:
            hands[account].add(by)
    for event in sent.of_kind(Kind.SUBMITTED, Kind.APPROVED):
        if "token_maker" in event.data:
            hands[event.actor].add(event.data["token_maker"])

    def behind(account: str) -> set[str]:
        found = {account}
        while more := {by for name in found for by in hands[name]} - found:
            found |= more
        return found

    first, second = behind(submitter), behind(approver)
    between = sorted((first | second) - {submitter, approver})
    return {name: [one for one in between if one != name and name in behind(one)] for name in sorted(first & second)}


def _one_hand(behind: dict[str, list[str]]) -> Iterator[str]:
    yield f"{listed(list(behind))} could have acted for both the submitter and the approver."
    for name, between in behind.items():
        if between:
            yield f"{name} could have worked through {listed(between)}."


def _once(lines: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(lines))

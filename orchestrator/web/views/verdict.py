"""The board's first line: how things stand, in one sentence that never says more than has happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from orchestrator.engine.history import ALONE, RECALL
from orchestrator.web.views.afterward import Afterward
from orchestrator.web.views.board import Board
from orchestrator.web.views.deliveries import Line
from orchestrator.web.views.targets import Target, Tone
from orchestrator.web.views.titles import names_of
from workflows.message import time_and_day
from workflows.prose import listed, sentence
from workflows.vocabulary import Medium, MessageKind, Reach, State

MOST_OBSTACLES = 4


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    sentence: str
    rest: str = ""
    """Whatever else has not gone out, or is still to do."""
    since: datetime | None = None
    """The approval of the message that is late."""
    obstacles: Sequence[Line] = ()
    """The routes that have failed, are held, or are overdue."""
    more_obstacles: int = 0


def verdict_of(board: Board, now: datetime) -> Verdict:
    short = board.short
    live = [target for target in short if target.live]
    tones = {target.tone for target in short}
    tone: Tone = "bad" if "bad" in tones else "wait" if "wait" in tones or board.stand_down else "quiet"
    said = [*_phones(board, live), *_shortfalls(board, short), *_holds(board, live, now)]
    if board.standing == "expired" and board.incident.expires_at:
        when = time_and_day(board.message.local(board.incident.expires_at), now)
        said = [f"This warning expired at {when}.", *said]
    elif not short:
        said = [_all_out(board)]
        tone = "good" if board.reached and tone == "quiet" else tone
    for after in board.afterward:
        said += _afterward(board, after)
        tone = "quiet" if tone == "good" and after.uncorrected else tone
    if board.restored_from:
        said.insert(0, "Tocsin was restored from a backup. Later messages may be missing, and must be checked.")
        tone = "bad" if tone == "bad" else "wait"
    if board.incident.halted_by:
        said.insert(0, "The warning is paused, because a cancel is waiting for approval.")
    if board.stand_down:
        said.append("Someone must still be told to stand down.")
    elif board.to_do and not short:
        said.append("There is still work to do below.")
    late = next((target for target in live if target.tone == "bad"), None)
    obstacles = _obstacles(board, live)
    return Verdict(
        tone,
        said[0],
        " ".join(said[1:]),
        since=next((row.approved_at for row in board.messages if late and row.id == late.message_id), None),
        obstacles=obstacles[:MOST_OBSTACLES],
        more_obstacles=len(obstacles[MOST_OBSTACLES:]),
    )


def _is_phone_alert(board: Board, target: Target) -> bool:
    """An update is the first that phones would hear, if the alert never got there."""
    first = target.kind == MessageKind.ALERT or (target.kind == MessageKind.UPDATE and board.phones_unwarned)
    out = target.reach is Reach.PARTIAL
    return target.medium is Medium.WEA and first and target.live and not (out or target.held_until)


def _phones(board: Board, live: Sequence[Target]) -> list[str]:
    if (phones := next((one for one in live if _is_phone_alert(board, one)), None)) is None:
        return []
    lines = (line for line in board.lines if line.delivery.message_id == phones.message_id and not line.is_stop_gap)
    routes = (line.delivery for line in lines if not line.delivery.relay and Medium.WEA in line.delivery.media)
    # A reply that was lost leaves doubt from then on, long before the delivery is given up as unknown.
    if any(one.state is State.UNKNOWN or (one.may_be_out and Medium.WEA in one.media_out) for one in routes):
        return ["Tocsin cannot tell whether the phone alert went out."]
    return ["No phone alert has gone out." if phones.tone == "bad" else "No phone alert has gone out yet."]


def _shortfalls(board: Board, short: Sequence[Target]) -> list[str]:
    """A sentence for each message, with the one that is in most trouble first."""
    by_message: dict[str, list[Target]] = {}
    for target in sorted(short, key=lambda target: (target.tone != "bad", target.medium is not Medium.WEA)):
        if not (target.held_until or _is_phone_alert(board, target)):
            by_message.setdefault(target.message_id, []).append(target)
    return [_shortfall(board, targets) for targets in by_message.values()]


def _shortfall(board: Board, targets: Sequence[Target]) -> str:
    first, live = targets[0], any(target.live for target in targets)
    if first.is_cancel:
        what = "earlier message" if first.message_id.endswith(RECALL) else "warning"
        return f"The {what} has not been stopped on {names_of((target.medium for target in targets), 'or')}."
    missed = names_of((target.medium for target in targets if target.reach is not Reach.PARTIAL), "or")
    in_part = names_of(target.medium for target in targets if target.reach is Reach.PARTIAL)
    clauses = [f"{'has not' if live else 'never'} reached {missed}"] if missed else []
    clauses += [f"{'has ' if live else ''}reached {in_part} only in part"] if in_part else []
    name = _name(board, first)
    on_phones = any((one.medium, one.message_id) == (Medium.WEA, first.message_id) for one in board.reached)
    subject = f"{name} has gone to phones, but it" if on_phones and live else name
    return sentence(f"{subject} {', and '.join(clauses)}")


def _holds(board: Board, live: Sequence[Target], now: datetime) -> list[str]:
    held: dict[tuple[str, datetime], list[Medium]] = {}
    for target in live:
        if target.held_until:
            held.setdefault((_name(board, target), target.held_until), []).append(target.medium)
    return [
        sentence(f"{name} is held until {time_and_day(board.message.local(until), now)} for {names_of(media)}")
        for (name, until), media in held.items()
    ]


def _afterward(board: Board, after: Afterward) -> list[str]:
    name = _name(board, after)
    if not after.outdated:
        said = [f"{name} was then stopped on {names_of(after.stopped)}"] if after.stopped else []
        said += [f"{name} went in other words to {names_of(after.reworded)}"] if after.reworded else []
        return [sentence(words) for words in said]
    said = [f"{name} said that another warning stands, and that one has ended or moved"]
    if corrected := {*after.stopped, *after.reworded} - {*after.uncorrected}:
        said.append(f"that word was taken back on {names_of(corrected)}")
    if silenced := {*after.stopped} & {*after.uncorrected}:
        said.append(f"it no longer repeats on {names_of(silenced)}")
    if after.uncorrected:
        said.append(f"people who had it from {names_of(after.uncorrected, 'or')} have had no correction")
    return [sentence(words) for words in said]


def _name(board: Board, target: Target | Afterward) -> str:
    zones = next((lift.zones for lift in board.lifts if lift.message_id == target.message_id), ())
    name = f"the {'reworded ' * target.message_id.endswith(ALONE)}{target.kind}"
    return f"{name} for {listed(zones)}" if zones else name


def _all_out(board: Board) -> str:
    kind = board.row.kind
    if not board.reached:
        told_by_stop_gap = any(target.short.stop_gaps for target in board.not_needed)
        return "Nobody is left to tell." if told_by_stop_gap else "Nothing had gone out, so nothing more is sent."
    if board.row.id.endswith(RECALL) and board.incident.about_id:
        return "This alert is stopped, because the warning that it spoke of has ended or changed, or another has begun."
    if kind is MessageKind.CANCEL:
        return "The warning is stopped wherever it went."
    if after := next((one for one in board.afterward if one.message_id == board.row.id), None):
        return f"The {kind} has gone out to {names_of(after.went)}." if after.went else f"The {kind} is stopped."
    latest = [target.medium for target in board.reached if target.message_id == board.row.id]
    earlier = [target.medium for target in board.reached if target.message_id != board.row.id]
    said = f"The {kind} has gone out to {names_of(latest)}" if latest else f"The {kind} has gone to nobody new"
    return f"{said}, and the earlier words stand on {names_of(earlier)}." if earlier else f"{said}."


def _obstacles(board: Board, live: Sequence[Target]) -> list[Line]:
    def standing_in_the_way(line: Line, target: Target) -> bool:
        delivery = line.delivery
        mine = delivery.message_id == target.message_id and target.medium in delivery.media
        if not mine or target.medium in delivery.reached or line.is_stop_gap or delivery.retried:
            return False
        overdue = delivery.relay and line.current and line.can_confirm and delivery.channel not in target.trying
        failing = delivery.state in (State.DUE, State.PAUSED, State.SENDING) and bool(
            delivery.detail and delivery.attempts
        )
        stuck = delivery.state in (State.FAILED, State.UNKNOWN, State.HELD)
        return stuck or failing or overdue or bool(line.current and line.unanswered_at)

    # By name, so that a line keeps its place while its state changes from try to try.
    lines = sorted(board.lines, key=lambda line: (line.delivery.relay, line.name))
    found = {line.delivery.id: line for target in live for line in lines if standing_in_the_way(line, target)}
    return list(found.values())

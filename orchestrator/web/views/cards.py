"""The officer's work as cards, in the order of what each would achieve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum

from orchestrator.store.tables import STAND_DOWN, Progress
from orchestrator.web.views.board import Board
from orchestrator.web.views.deliveries import Line
from orchestrator.web.views.targets import Target
from workflows.rules.follow_ups import BROADCAST
from workflows.vocabulary import WAKING_MEDIA, Medium, State

CALL_AGAIN_AFTER = timedelta(minutes=2)


class Rank(IntEnum):
    STAND_DOWN = 0
    """An office may be about to send what is wrong by now, or what people have had."""
    WAKES = 1
    STOP_GAP = 2
    CALL_AGAIN = 3
    RECALL_CREWS = 4
    QUIET = 5
    JUST_CALLED = 6
    PAUSED = 7
    FOR_THE_RECORD = 8


@dataclass(frozen=True)
class Card:
    lines: Sequence[Line]
    """One, or all of the crews' tasks for one message."""
    stands_down: bool = False
    targets: Sequence[Target] = ()
    """What it would reach that is not reached yet."""
    failing: bool = False
    """An automatic channel is not getting through, and its backup has not begun."""

    @property
    def line(self) -> Line:
        return self.lines[0]

    @property
    def id(self) -> str:
        """The same for as long as the card means the same work."""
        delivery = self.line.delivery
        key = f"crews-{delivery.message_id}-{delivery.channel}" if self.line.for_crews else delivery.id
        return f"{'stand-down' if self.stands_down else 'failing' if self.failing else 'work'}-{key}"

    @property
    def unanswered_at(self) -> datetime | None:
        """A call from before there was anyone to stand down is no try at that."""
        delivery, at = self.line.delivery, self.line.unanswered_at
        marks = (delivery.steps[STAND_DOWN + medium]["at"] for medium in delivery.to_stand_down if self.stands_down)
        return at if at and all(at >= datetime.fromisoformat(mark) for mark in marks) else None

    @property
    def backups(self) -> dict[int, list[Target]]:
        """By rung, the media whose backup waits for this office."""
        waiting: dict[int, list[Target]] = {}
        for target in self.targets:
            if target.backup and target.status is Progress.OPEN and self.line.delivery.channel in target.trying:
                waiting.setdefault(target.rung, []).append(target)
        return {} if self.line.halted else waiting

    def rank(self, now: datetime) -> Rank:
        """A call that went unanswered gives way to the other work, and comes up again after a while."""
        if not self.unanswered_at or self.backups:
            return self._worth
        return max(self._worth, Rank.CALL_AGAIN if now - self.unanswered_at >= CALL_AGAIN_AFTER else Rank.JUST_CALLED)

    @property
    def _worth(self) -> Rank:
        if self.stands_down:
            return Rank.RECALL_CREWS if self.line.is_task else Rank.STAND_DOWN
        if not self.targets:
            return Rank.FOR_THE_RECORD
        if not (going := [target for target in self.targets if target.medium not in self.line.asked.paused]):
            return Rank.PAUSED
        if not any(target.medium in WAKING_MEDIA for target in going):
            return Rank.QUIET
        return Rank.STOP_GAP if self.line.is_stop_gap else Rank.WAKES

    @property
    def tone(self) -> str:
        failed = self.failing or any(line.delivery.state in (State.UNKNOWN, State.FAILED) for line in self.lines)
        if self.stands_down or failed or any(one.tone == "bad" and one.medium in WAKING_MEDIA for one in self.targets):
            return "bad"
        return "wait" if self.targets else "quiet"

    @property
    def opening(self) -> list[str]:
        """The paragraphs that all of its scripts begin with, which are said once."""
        scripts = [line.script.split("\n\n") for line in self.lines]
        shared: list[str] = []
        for paragraphs in zip(*scripts, strict=False):
            if len(set(paragraphs)) > 1 or paragraphs[0].startswith("Where:"):
                break
            shared.append(paragraphs[0])
        return shared


def cards_of(board: Board, now: datetime) -> list[Card]:
    def card(lines: Sequence[Line]) -> Card:
        wanted = {(line.delivery.message_id, medium) for line in lines for medium in line.asked.wanted}
        return Card(lines, targets=[one for one in board.short if (one.message_id, one.medium) in wanted])

    def order(one: Card) -> tuple[Rank, int]:
        return one.rank(now), min((list(Medium).index(target.medium) for target in one.targets), default=0)

    cards = [
        *(Card(lines, stands_down=True) for lines in _grouped(board.stand_down)),
        *map(card, _grouped(board.to_do)),
        *_failing(board),
    ]
    return sorted(cards, key=order)


def confirmed_of(board: Board) -> list[Line]:
    """What a person's word could be taken back for, newest first."""

    def when(line: Line) -> str:
        settled = line.delivery.settled_at
        return max(
            (step["at"] for step in line.delivery.steps.values()), default=settled.isoformat() if settled else ""
        )

    return sorted((line for line in board.lines if line.can_undo), key=when, reverse=True)


def _failing(board: Board) -> Iterator[Card]:
    """Nobody has a call to make yet, and quieter work must not stand first meanwhile."""
    for line in (line for line in board.lines if line.retrying and not line.is_stop_gap):
        going = [medium for medium in line.asked.wanted if medium in BROADCAST and medium not in line.asked.paused]
        targets = [one for one in board.short if one.message_id == line.delivery.message_id and one.medium in going]
        if (card := Card([line], targets=targets, failing=True)).backups:
            yield card


def _grouped(lines: Sequence[Line]) -> list[list[Line]]:
    groups: dict[tuple[str, ...], list[Line]] = {}
    for line in lines:
        delivery = line.delivery
        groups.setdefault((delivery.message_id, delivery.channel) if line.for_crews else (delivery.id,), []).append(
            line
        )
    return list(groups.values())

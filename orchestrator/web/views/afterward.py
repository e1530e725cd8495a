"""What became of a message after it went out: where it was stopped or reworded, and who has it as it was."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlmodel import Session, select

from orchestrator.engine.change import message_of
from orchestrator.engine.history import ALONE, RECALL
from orchestrator.engine.outdated import OUTDATED
from orchestrator.store.tables import Event, Goal, MessageRow
from workflows.rules.audiences import NOTICES, ONE_AUDIENCE
from workflows.vocabulary import Medium, MessageKind, Reach, in_order

_REWRITABLE = frozenset({Medium.WEB, Medium.FEED})
"""People look these up. Anywhere else, what has arrived stays as it came."""


@dataclass(frozen=True)
class Afterward:
    message_id: str
    kind: MessageKind
    went: tuple[Medium, ...]
    """In full, in either wording."""
    stopped: tuple[Medium, ...]
    reworded: tuple[Medium, ...]
    outdated: bool
    """It says that another warning stands, and that one has ended."""
    uncorrected: tuple[Medium, ...]
    """Where people still have that word."""


def afterward_of(
    session: Session, row: MessageRow, rows: Mapping[str, MessageRow], goals: Sequence[Goal]
) -> Afterward | None:
    """For an ending that did not stay as it was sent. `rows`, by id, and `goals` are its incident's."""
    if row.kind not in NOTICES:
        return None

    def media(keys: Sequence[str], *, in_part: bool = False) -> set[Medium]:
        reach = (Reach.FULL, Reach.PARTIAL) if in_part else (Reach.FULL,)
        return {goal.medium for goal in goals if goal.message_id in keys and goal.reach in reach}

    wordings = [row.id]
    while wordings[-1] + ALONE in rows:
        wordings.append(wordings[-1] + ALONE)
    saying = [key for key in wordings if message_of(rows[key]).another_stands]
    noted = select(Event.number).filter_by(chain_id=row.incident_id, text=OUTDATED)
    outdated = bool(saying) and session.exec(noted.filter_by(message_id=saying[-1])).first() is not None
    since = wordings[wordings.index(saying[-1]) :] if outdated else wordings
    stopped, reworded = media([key + RECALL for key in since]), media(since[1:])
    if not (outdated or stopped or reworded):
        return None
    wordless = {Medium.SIRENS, *(ONE_AUDIENCE if row.kind is MessageKind.CANCEL else ())}
    uncorrected = media(saying, in_part=True) - wordless - (_REWRITABLE & (stopped | reworded))
    return Afterward(
        row.id,
        row.kind,
        went=in_order(media(wordings)),
        stopped=in_order(stopped),
        reworded=in_order(reworded),
        outdated=outdated,
        uncorrected=in_order(uncorrected) if outdated else (),
    )

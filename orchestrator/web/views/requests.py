"""What an office or a crew is asked for at this moment, which may be less than its written request says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlmodel import Session, col, select

from orchestrator.engine.change import message_of
from orchestrator.review.analysis.reach import channel_title
from orchestrator.store.tables import STAND_DOWN, Delivery, Goal, MessageRow
from orchestrator.web.views.targets import is_live
from workflows.message import clock_time
from workflows.playbook import Playbook
from workflows.vocabulary import Medium, Reach, State, labels

MAY_HAVE_GONE = "It is not confirmed, and MAY HAVE GONE OUT."
_OF_EARLIER_MESSAGE = "The earlier message"


@dataclass(frozen=True)
class Asked:
    """A delivery's media, by what has become of each. One that it has reached is in none of these."""

    wanted: tuple[Medium, ...]
    withdrawn: tuple[Medium, ...]
    """Stood down, replaced or expired."""
    replaced: bool
    """A later message has taken over some of its media."""
    paused: tuple[Medium, ...]
    """Of those wanted, the ones for which another route is pending."""
    instead: tuple[str, ...]
    """The channels of that route."""


def asked_of(delivery: Delivery, row: MessageRow, goals: Mapping[Medium, Goal], now: datetime) -> Asked:
    mine = [goals[medium] for medium in delivery.media if medium in goals]
    undone = [goal for goal in mine if goal.medium not in delivery.reached]

    def stands(goal: Goal) -> bool:
        # A request that failed is never stood down, though another route has since reached its medium.
        over = delivery.state is State.CANCELLED or (delivery.state is State.FAILED and goal.reach is Reach.FULL)
        called_off = goal.medium in delivery.dropped or STAND_DOWN + goal.medium in delivery.steps
        return is_live(goal, row, now) and not over and not called_off

    wanted = list(filter(stands, undone))
    media = tuple(goal.medium for goal in wanted)
    paused = [goal for goal in wanted if delivery.channel in goal.paused]
    return Asked(
        wanted=media,
        withdrawn=tuple(goal.medium for goal in undone if goal.medium not in media),
        replaced=any(goal.replaced_at for goal in mine),
        paused=tuple(goal.medium for goal in paused),
        instead=tuple(dict.fromkeys(name for goal in paused for name in goal.channels)),
    )


def rungs_above(session: Session, row: MessageRow, goals: Mapping[Medium, Goal]) -> Sequence[Delivery]:
    """What was tried before any of a message's backups, oldest first."""
    narrow = (goal for goal in goals.values() if not goal.wide)
    if not (above := {name for goal in narrow for rung in goal.ladder[: goal.rung] for name in rung["channels"]}):
        return ()
    query = select(Delivery).where(Delivery.message_id == row.id, col(Delivery.channel).in_(above))
    return session.exec(query.where(col(Delivery.started_at).is_not(None)).order_by(col(Delivery.started_at))).all()


def tried_before(
    playbook: Playbook, row: MessageRow, backup: Delivery, wanted: Sequence[Medium], above: Sequence[Delivery]
) -> tuple[str, ...]:
    """As things stand. What is stored on the delivery was true only when its request was written."""
    sentences = [said for said in backup.tried if said.startswith(_OF_EARLIER_MESSAGE)]
    for other in above if backup.backup and backup.state is not State.STANDBY else ():
        media = [medium for medium in other.media if medium in wanted]
        if media and other.started_at and other.channel != backup.channel:
            when = clock_time(message_of(row).local(other.started_at))
            title = channel_title(playbook, other.channel)
            sentences.append(f"{title} was asked for {labels(media)} at {when}. {_outcome(other, media)}")
    return tuple(dict.fromkeys(sentences))


def _outcome(delivery: Delivery, media: Sequence[Medium]) -> str:
    if set(media) <= set(delivery.reached):
        return "It went out."
    unanswered = [m for m in media if m in delivery.media_out and not delivery.steps.get(STAND_DOWN + m, {}).get("by")]
    doubt = (delivery.may_be_out and unanswered) or delivery.state is State.SENDING
    return MAY_HAVE_GONE if doubt else "It did not go out."

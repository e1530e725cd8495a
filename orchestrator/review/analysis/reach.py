"""What a medium that is not reached in full still lacks. The board and the review both tell it from here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import func, or_
from sqlmodel import Session, col, select

from orchestrator.engine.history import ALONE
from orchestrator.engine.standing import climb_of, routes_of, told_before
from orchestrator.store.columns import includes
from orchestrator.store.tables import Delivery, Goal, MessageRow, Progress
from workflows.playbook import Playbook
from workflows.prose import listed
from workflows.rules.audiences import NOTICES, Address
from workflows.rules.ladders import Climb, Route, assess
from workflows.rules.moves import HOPEFUL
from workflows.vocabulary import MessageKind, Reach, State

MOST_NAMED = 5


@dataclass(frozen=True)
class Shortfall:
    """The defaults are those of a medium that lacks nothing."""

    left: tuple[str, ...] = ()
    """The first few of those who are still to be told."""
    left_count: int = 0
    not_needed: bool = False
    """It is a notice, and nobody had the warning on the medium itself."""
    only_stop_gaps: bool = False
    """It is a notice, and all who are left had the warning from a stop-gap."""
    failed: bool = False
    climbing: bool = False
    stop_gaps: tuple[str, ...] = ()
    """How far each has got: `Field crews: 1 of 5 tasks`."""
    waiting_on: tuple[str, ...] = ()
    """The channels that may yet deliver. This and those below are channels' names."""
    retrying: tuple[str, ...] = ()
    unconfirmed: tuple[str, ...] = ()
    """Those that may have sent it."""

    @property
    def who_is_left(self) -> str:
        more = self.left_count - len(self.left)
        return listed([*self.left, *([f"{more:,} more"] if more else [])])


def is_silent(row: MessageRow) -> bool:
    """A cancel that nobody wrote a form for only stops a message, unless it is another cancel in its other words."""
    return row.kind is MessageKind.CANCEL and not row.form and not row.id.endswith(ALONE)


def kind_of(row: MessageRow) -> str:
    return "silent Cancel" if is_silent(row) else row.kind.value


def channel_title(playbook: Playbook, channel: str) -> str:
    """A channel may have left the playbook since it was used."""
    return playbook.channels[channel].title if channel in playbook.channels else channel


def name_of(playbook: Playbook, channel: str, destination: str) -> str:
    title = channel_title(playbook, channel)
    if destination.casefold() in title.casefold():
        return title
    return destination if title.casefold() in destination.casefold() else f"{title}: {destination}"


def shortfall_of(session: Session, playbook: Playbook, row: MessageRow, goal: Goal) -> Shortfall:
    if goal.reach is Reach.FULL:
        return Shortfall()
    if goal.wide:
        return _of_crowd(session, row, goal)
    routes = routes_of(session, goal)
    earlier = told_before(session, row, goal, row.edited_at) if row.number > 1 else ()
    climb = climb_of(goal, row.kind, earlier, held=any(route.state is State.HELD for route in routes))
    verdict = assess(climb, routes)
    wanting = [route for route in routes if route.address in verdict.left and not route.dropped]
    own = [route for route in wanting if not climb.is_stop_gap(route)]
    return Shortfall(
        left=_names(playbook, verdict.left[:MOST_NAMED], routes),
        left_count=len(verdict.left),
        not_needed=verdict.finished and goal.status is Progress.STOPPED,
        only_stop_gaps=row.kind in NOTICES and all(channel in goal.stop_gaps for channel, _ in verdict.left),
        failed=any(route.state in (State.FAILED, State.UNKNOWN) for route in wanting),
        climbing=verdict.climbing,
        stop_gaps=_tallies(playbook, climb, routes),
        waiting_on=_channels([r for r in wanting if r.state in HOPEFUL and climb.rung_of(r) == climb.rung]),
        retrying=_channels([r for r in own if r.state in (State.DUE, State.SENDING) and r.tried and not r.out]),
        unconfirmed=_channels([route for route in own if route.out and route.state is not State.DELIVERED]),
    )


def is_needless(session: Session, playbook: Playbook, row: MessageRow, goal: Goal) -> bool:
    """`Shortfall.not_needed`, which reads the deliveries only where a later message has replaced a notice."""
    if row.kind not in NOTICES or goal.status is not Progress.STOPPED:
        return False
    return goal.replaced_at is None or shortfall_of(session, playbook, row, goal).not_needed


def _of_crowd(session: Session, row: MessageRow, goal: Goal) -> Shortfall:
    """Counted by the database: the ladder's rule would load thousands of rows for each look at the board."""
    notice, state = row.kind in NOTICES, col(Delivery.state)
    started = [name for rung in goal.ladder[: goal.rung + 1] for name in rung["channels"]]
    wanting = [
        col(Delivery.message_id) == goal.message_id,
        col(Delivery.channel).in_(started),
        includes(Delivery.media, goal.medium),
        ~includes(Delivery.reached, goal.medium),
        ~col(Delivery.retried),
    ]
    if notice:
        wanting.append(or_(state.not_in([State.STANDBY, State.CANCELLED]), col(Delivery.may_be_out)))
    counts = dict(session.exec(select(Delivery.state, func.count()).where(*wanting).group_by(state)).all())
    first = select(Delivery.destination).where(*wanting).order_by(col(Delivery.position)).limit(MOST_NAMED)
    left = sum(counts.values()) + goal.unwritten
    return Shortfall(
        left=tuple(session.exec(first)),
        left_count=left,
        not_needed=notice and goal.status is Progress.STOPPED and not (goal.replaced_at and left),
        failed=State.FAILED in counts or State.UNKNOWN in counts,
        climbing=goal.status is Progress.OPEN,
        waiting_on=tuple(goal.channels) if goal.unwritten or HOPEFUL.intersection(counts) else (),
    )


def _names(playbook: Playbook, addresses: Sequence[Address], routes: Sequence[Route]) -> tuple[str, ...]:
    """Where one channel is the whole medium, as for partners, its destinations' own names are enough."""
    alike = len(routes) > 1 and len({route.channel for route in routes}) == 1
    names = ((name_of(playbook, channel, to), channel_title(playbook, channel), to) for channel, to in addresses)
    return tuple(to if alike else f"{title} ({to})" if name == f"{title}: {to}" else name for name, title, to in names)


def _channels(routes: Sequence[Route]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(route.channel for route in routes))


def _tallies(playbook: Playbook, climb: Climb, routes: Sequence[Route]) -> tuple[str, ...]:
    tasks: dict[str, dict[str, bool]] = defaultdict(dict)
    quiet = []
    for route in (route for route in routes if climb.is_stop_gap(route)):
        if route.address in climb.night:
            quiet += [f"{name_of(playbook, *route.address)} has gone"] if route.reached else []
        elif route.tried or route.reached or route.state in HOPEFUL:
            tasks[route.channel][route.destination] = route.reached or bool(tasks[route.channel].get(route.destination))
    return (
        *(
            f"{channel_title(playbook, channel)}: {sum(done.values())} of {len(done)} task{'s' * (len(done) > 1)}"
            for channel, done in tasks.items()
        ),
        *quiet,
    )

"""The one table of a delivery's legal moves."""

from enum import StrEnum

from workflows.vocabulary import State

WAITING = frozenset({State.HELD, State.DUE, State.PAUSED})
"""Started, and waiting for its next attempt."""
UNDER_WAY = WAITING | {State.SENDING, State.AWAITING}
HOPEFUL = UNDER_WAY | {State.UNKNOWN}
"""An unknown delivery keeps its rung until the deadline, since someone may yet find that it went out."""
SETTLED = frozenset({State.DELIVERED, State.UNKNOWN, State.FAILED, State.CANCELLED})
_ENDS = SETTLED - {State.UNKNOWN}


class Act(StrEnum):
    START = "start"
    PARK = "park"
    """It turned out not to be needed, before anything was tried."""
    RESUME = "resume"
    """A pause or a hold ends."""
    CLAIM = "claim"
    REPORT = "report"
    """One of its transports has news, which can come after the delivery has ended."""
    STOP = "stop"
    """A backup that was never started is no longer wanted."""
    DECIDE = "decide"
    """A person's word, or the end of its message, settles it."""
    REOPEN = "reopen"
    """What settled it was wrong: a confirmation, or the clock."""


MOVES: dict[Act, tuple[frozenset[State], frozenset[State]]] = {
    Act.START: (frozenset({State.STANDBY}), frozenset({State.HELD, State.DUE})),
    Act.PARK: (WAITING, frozenset({State.STANDBY})),
    Act.RESUME: (frozenset({State.HELD, State.PAUSED}), frozenset({State.DUE})),
    Act.CLAIM: (WAITING | {State.UNKNOWN}, frozenset({State.SENDING})),
    Act.REPORT: (UNDER_WAY | SETTLED - {State.DELIVERED}, UNDER_WAY | SETTLED),
    Act.STOP: (frozenset({State.STANDBY}), frozenset({State.CANCELLED, State.FAILED})),
    Act.DECIDE: (UNDER_WAY | SETTLED, _ENDS),
    Act.REOPEN: (SETTLED, UNDER_WAY | SETTLED - {State.DELIVERED}),
}
"""For each act, the states that it may leave and those that it may enter."""


class IllegalMove(Exception):
    pass


def check_move(act: Act, before: State, after: State) -> None:
    leaves, enters = MOVES[act]
    if before is not after and (before not in leaves or after not in enters):
        raise IllegalMove(f"{act} cannot take a delivery from {before} to {after}")

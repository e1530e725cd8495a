"""What follows an outcome: retry, repeat, look up, poll or stop, for one transport of one delivery."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from tenacity import RetryCallState, Retrying, wait_exponential

from workflows.outcomes import Accepted, Move, NotSent, Outcome, Pending, Refused
from workflows.playbook import RetryPolicy
from workflows.vocabulary import State

LOOK_UPS = 8
"""Unanswered, before a person is asked to find out. Tocsin goes on asking, more slowly, until the message expires."""
MISSES_TO_BELIEVE = 2
BLIND_REPEATS = 8
"""With no look-up. Each may arrive as one more copy of an email."""
FIRST_TRIES = 24
LONGEST_WAITS = {
    True: (timedelta(seconds=15), timedelta(minutes=1)),
    False: (timedelta(minutes=2), timedelta(minutes=5)),
}
"""By whether it is urgent: the longest wait during its first tries, and after them."""
LAST_CHANCE = timedelta(seconds=15)
POLLS = 30
JITTER = 0.25


@dataclass(frozen=True)
class Standing:
    """Where a transport stands between attempts."""

    state: State = State.DUE
    due: datetime | None = None
    sends: int = 0
    questions: int = 0
    """Look-ups or polls since the last send."""
    misses: int = 0
    doubt: bool = False
    """A request may have arrived, and nothing has settled it."""
    repeat_refused: bool = False
    out: bool = False
    """The receiver has it, or some of the public do."""
    repeats: int = 0
    """Those that ended in doubt."""


@dataclass(frozen=True)
class Leave:
    """What a transport is allowed to do."""

    policy: RetryPolicy
    expires: datetime
    stopped: State | None = None
    """Set once it must send no more: the state that it ends in, if it is known not to have gone."""
    repeat_until: datetime | None = None
    can_look_up: bool = False
    can_poll: bool = True
    settled_at: datetime | None = None
    """Until then the receiver may still be at work on the request, so an empty look-up proves nothing."""
    urgent: bool = False


def settling_time(timeout: float) -> timedelta:
    """For how long after a request began a slow receiver may still act on it."""
    return timedelta(seconds=3 * timeout + 30)


def next_move(standing: Standing, leave: Leave, now: datetime) -> Move | None:
    """None when there is nothing left to try."""
    if standing.state is State.AWAITING:
        return Move.POLL if leave.can_poll and standing.questions < POLLS else None
    spent = leave.policy.attempts is not None and standing.sends >= leave.policy.attempts
    wanted = leave.stopped is None and now < leave.expires
    if not standing.doubt:
        return Move.SEND if wanted and not spent else None
    safe = leave.repeat_until is not None and now < leave.repeat_until and not standing.repeat_refused
    if wanted and not spent and safe and (leave.can_look_up or standing.repeats < BLIND_REPEATS):
        return Move.REPEAT
    return Move.LOOK_UP if leave.can_look_up and (wanted or _unanswered(standing) < LOOK_UPS) else None


def is_background(move: Move, state: State) -> bool:
    """A question that changes nothing on the board unless it brings news."""
    return move is Move.POLL or (move is Move.LOOK_UP and state is State.UNKNOWN)


def given_up(standing: Standing, leave: Leave) -> Standing:
    may_be_out = standing.doubt or standing.state is State.AWAITING
    return replace(standing, state=State.UNKNOWN if may_be_out else leave.stopped or State.FAILED, due=None)


def after(standing: Standing, move: Move, outcome: Outcome, leave: Leave, now: datetime, chance: float) -> Standing:
    """The standing once `move` has ended in `outcome`. `chance`, from 0 to 1, spreads the retries out."""
    if move in (Move.SEND, Move.REPEAT):
        standing = replace(standing, state=State.DUE, sends=standing.sends + 1, questions=0, misses=0)
    else:
        standing = replace(standing, state=State.DUE, questions=standing.questions + 1)
    if isinstance(outcome, Accepted):
        return replace(standing, state=State.DELIVERED, due=None, doubt=False, out=True)
    if isinstance(outcome, Refused) and move is not Move.REPEAT:
        return replace(standing, state=State.FAILED, due=None, doubt=False, out=outcome.partly_out)

    wait = backoff(_paced(leave, standing.sends), standing.questions or standing.sends, chance)

    if isinstance(outcome, Pending):
        standing = replace(standing, state=State.AWAITING, doubt=False, out=True)
        wait = outcome.poll_after * 1.3 ** max(standing.questions - 5, 0)
    elif isinstance(outcome, NotSent):
        standing = _not_there(standing, move, settled=leave.settled_at is None or now >= leave.settled_at)
        if move is Move.LOOK_UP:
            wait = min(wait, max((leave.settled_at or now) - now, leave.policy.first_wait))
        wait = max(wait, outcome.retry_after or wait)
    elif move is Move.POLL:
        standing = replace(standing, state=State.AWAITING)
    else:
        standing = replace(standing, doubt=True, repeat_refused=isinstance(outcome, Refused) or standing.repeat_refused)
        standing = replace(standing, repeats=standing.repeats + (move is Move.REPEAT))
        if (late := _unanswered(standing) - LOOK_UPS) >= 0:
            wait = min(timedelta(minutes=1) * 1.3 ** min(late, 20), timedelta(minutes=10))

    if standing.doubt and leave.repeat_until and now < leave.repeat_until - LAST_CHANCE:
        # A long wait must not carry it past the last moment at which a repeat is safe.
        asked_to_wait = outcome.retry_after if isinstance(outcome, NotSent) else None
        wait = max(min(wait, leave.repeat_until - LAST_CHANCE - now), asked_to_wait or timedelta(0))
    if standing.doubt and _unanswered(standing) >= LOOK_UPS:
        standing = replace(standing, state=State.UNKNOWN)
    standing = replace(standing, due=now + wait)
    return standing if next_move(standing, leave, now + wait) else given_up(standing, leave)


def backoff(policy: RetryPolicy, failures: int, chance: float) -> timedelta:
    wait = wait_exponential(multiplier=policy.first_wait.total_seconds(), max=policy.longest_wait)
    return timedelta(seconds=wait(_as_tenacity(min(failures, 64))) * (1 + JITTER * chance))


def delivery_state(transports: Iterable[State], relay: bool) -> State:
    """A delivery stands where its most hopeful transport does. Arrival alone never delivers a relay."""
    states = set(transports)
    if State.DELIVERED in states:
        return State.AWAITING if relay else State.DELIVERED
    hopeful_first = (State.AWAITING, State.SENDING, State.DUE, State.HELD, State.PAUSED, State.UNKNOWN, State.FAILED)
    return next((state for state in hopeful_first if state in states), State.CANCELLED)


def _paced(leave: Leave, sends: int) -> RetryPolicy:
    """Phones must not wait two minutes for a service that is back, unless the playbook says so."""
    if "longest_wait" in leave.policy.model_fields_set:
        return leave.policy
    return leave.policy.model_copy(update={"longest_wait": LONGEST_WAITS[leave.urgent][sends > FIRST_TRIES]})


def _unanswered(standing: Standing) -> int:
    return standing.questions - standing.misses


def _not_there(standing: Standing, move: Move, *, settled: bool) -> Standing:
    if move is Move.REPEAT:
        # The repeat found no connection, which says nothing about the first request.
        return standing
    if move is Move.LOOK_UP and (not settled or standing.misses + 1 < MISSES_TO_BELIEVE):
        return replace(standing, misses=standing.misses + 1)
    return replace(standing, doubt=False, repeat_refused=False, out=False, repeats=0)


def _as_tenacity(attempts: int) -> RetryCallState:
    """tenacity's rules read a call's state. Ours lives in the database, so one is made up for the question."""
    state = RetryCallState(_NO_CALL, None, (), {})
    state.attempt_number = attempts
    return state


_NO_CALL = Retrying()

from dataclasses import replace
from datetime import timedelta

import pytest

from tests.support import AFTERNOON as NOW
from workflows.outcomes import Accepted, Move, NotSent, Pending, Refused, Unknown
from workflows.playbook import RetryPolicy
from workflows.rules.recovery import Leave, Standing, after, backoff, delivery_state, next_move
from workflows.vocabulary import State

PLAIN = Leave(RetryPolicy(attempts=3), expires=NOW + timedelta(hours=1))
KEYED = replace(PLAIN, repeat_until=NOW + timedelta(minutes=5))
SEARCHABLE = replace(PLAIN, can_look_up=True)
NO, LOST, YES = NotSent("no"), Unknown("lost"), Accepted("yes")


def play(leave, *outcomes):
    standing, now, moves = Standing(), NOW, []
    for outcome in outcomes:
        moves.append(next_move(standing, leave, now))
        standing = after(standing, moves[-1], outcome, leave, now, 0)
        now = standing.due
    return moves, standing.state


@pytest.mark.parametrize(
    ("leave", "outcomes", "moves", "state"),
    [
        (PLAIN, [NO, NO, YES], ["send"] * 3, "delivered"),
        (PLAIN, [NO, NO, NO], ["send"] * 3, "failed"),
        (PLAIN, [Refused("no")], ["send"], "failed"),
        (PLAIN, [LOST], ["send"], "unknown"),
        (KEYED, [LOST, YES], ["send", "repeat"], "delivered"),
        (KEYED, [LOST, NO, NO], ["send", "repeat", "repeat"], "unknown"),
        (KEYED, [LOST, Refused("no")], ["send", "repeat"], "unknown"),
        (SEARCHABLE, [LOST, YES], ["send", "look-up"], "delivered"),
        (SEARCHABLE, [LOST, NO, NO, YES], ["send", "look-up", "look-up", "send"], "delivered"),
        (SEARCHABLE, [LOST] * 9, ["send"] + ["look-up"] * 8, "unknown"),
        (PLAIN, [Pending("wait"), LOST, Pending("wait"), YES], ["send", "poll", "poll", "poll"], "delivered"),
        (PLAIN, [Pending("wait"), NO, YES], ["send", "poll", "send"], "delivered"),
        (PLAIN, [Pending("wait")] * 31, ["send"] + ["poll"] * 30, "unknown"),
    ],
)
def test_what_follows_each_outcome(leave, outcomes, moves, state):
    assert play(leave, *outcomes) == (moves, state)


def test_once_stopped_a_doubt_is_looked_into_but_nothing_is_sent_again():
    stopped = replace(KEYED, can_look_up=True, stopped=State.CANCELLED)
    standing = Standing(doubt=True, sends=1)
    for _ in range(2):
        assert next_move(standing, stopped, NOW) is Move.LOOK_UP
        standing = after(standing, Move.LOOK_UP, NO, stopped, NOW, 0)
    assert standing.state is State.CANCELLED


def test_retry_after_is_obeyed_but_never_past_expiry():
    def told_to_wait(minutes):
        return after(Standing(), Move.SEND, NotSent("busy", timedelta(minutes=minutes)), PLAIN, NOW, 0)

    assert told_to_wait(10).due == NOW + timedelta(minutes=10)
    assert told_to_wait(61).state is State.FAILED


def test_waits_double_up_to_the_longest_and_are_spread_out():
    policy = RetryPolicy(longest_wait="10s")
    assert [backoff(policy, failures, 0).seconds for failures in range(1, 7)] == [1, 2, 4, 8, 10, 10]
    assert backoff(policy, 3, 1) == timedelta(seconds=5)


@pytest.mark.parametrize(
    ("transports", "state"),
    [(["delivered", "failed"], "awaiting"), (["due", "failed"], "due"), (["failed", "failed"], "failed")],
)
def test_a_relay_awaits_when_any_transport_arrives_and_fails_when_all_do(transports, state):
    assert delivery_state(map(State, transports), relay=True) == state

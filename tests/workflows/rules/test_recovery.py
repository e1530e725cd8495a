from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

import pytest

from tests.support import AFTERNOON as NOW
from workflows.outcomes import Accepted, Move, NotSent, Pending, Refused, Unknown
from workflows.playbook import RetryPolicy
from workflows.rules.recovery import LOOK_UPS, Leave, Standing, after, backoff, delivery_state, next_move, settling_time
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


def until_the_end(leave, answer):
    """Each move with its time, and the last standing. `answer` gives the outcome of a move at a time."""
    standing, now, moves = Standing(), NOW, []
    while now:
        moves.append((move := next_move(standing, leave, now), now - NOW))
        standing = after(standing, move, answer(move, now - NOW), leave, now, 0)
        now = standing.due
    return moves, standing


def test_an_empty_look_up_is_believed_only_once_the_receiver_has_had_time_to_finish():
    settled = settling_time(15)
    leave = replace(SEARCHABLE, settled_at=NOW + settled)
    moves, standing = until_the_end(leave, lambda move, at: NO if move is Move.LOOK_UP else YES if at else LOST)
    first, *look_ups, again = moves
    assert (first[0], {move for move, _ in look_ups}, again[0]) == ("send", {"look-up"}, "send")
    assert timedelta(seconds=60) < look_ups[-1][1] == settled
    assert standing.state is State.DELIVERED


def test_what_a_slow_receiver_took_is_found_and_not_sent_again():
    def slow(move, at):
        return LOST if move is Move.SEND else NO if at < timedelta(seconds=60) else YES

    moves, standing = until_the_end(replace(SEARCHABLE, settled_at=NOW + settling_time(15)), slow)
    assert ([move for move, _ in moves].count(Move.SEND), standing.state) == (1, "delivered")


@pytest.mark.parametrize(("urgent", "early", "late"), [(True, 15, 60), (False, 120, 300)])
def test_with_no_count_in_the_playbook_retries_go_on_until_expiry(urgent, early, late):
    leave = Leave(RetryPolicy(), expires=NOW + timedelta(hours=2), urgent=urgent)
    moves, standing = until_the_end(leave, lambda *_: NO)
    times = [at.total_seconds() for _, at in moves]
    waits = [later - earlier for earlier, later in pairwise(times)]
    assert (max(waits[:20]), max(waits), standing.state) == (early, late, "failed")
    assert 7200 - late <= times[-1] < 7200


def test_a_longest_wait_in_the_playbook_is_kept_even_for_phones():
    leave = Leave(RetryPolicy(longest_wait="10m"), expires=NOW + timedelta(hours=1), urgent=True)
    (_, earlier), (_, last) = until_the_end(leave, lambda *_: NO)[0][-2:]
    assert last - earlier == timedelta(minutes=10)


def test_an_unknown_is_still_looked_for_and_a_late_answer_settles_it():
    moves, standing = until_the_end(SEARCHABLE, lambda _, at: LOST if at < timedelta(minutes=30) else YES)
    assert {move for move, _ in moves[1:]} == {"look-up"}
    assert (LOOK_UPS < len(moves) < 25, standing.state) == (True, "delivered")


def test_a_late_look_up_that_finds_nothing_lets_it_be_sent_again():
    def answer(move, at):
        return LOST if at < timedelta(minutes=30) else NO if move is Move.LOOK_UP else YES

    moves, standing = until_the_end(SEARCHABLE, answer)
    assert ([move for move, _ in moves[-3:]], standing.state) == (["look-up", "look-up", "send"], "delivered")


def test_look_ups_that_are_never_answered_end_at_expiry_and_leave_it_unknown():
    moves, standing = until_the_end(SEARCHABLE, lambda *_: LOST)
    assert (timedelta(minutes=50) <= moves[-1][1] < timedelta(hours=1), standing.state) == (True, "unknown")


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

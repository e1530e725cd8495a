"""The ladder's rule, on plain values."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from workflows.rules.audiences import Carried, leading_rung
from workflows.rules.ladders import Climb, Order, Route, assess
from workflows.rules.moves import MOVES, Act, IllegalMove, check_move
from workflows.vocabulary import Medium, MessageKind, State

WEA, SOCIAL = Medium.WEA, Medium.SOCIAL
PHONES = (("ipaws",), ("state",), ("crews",))


def phones(kind="alert", **facts):
    return Climb(WEA, MessageKind(kind), PHONES, stop_gaps=frozenset({"crews"}), **facts)


def route(channel, state="standby", destination="", **facts):
    return Route(channel + destination, channel, destination, State(state), **facts)


def done(channel, destination=""):
    return route(channel, "delivered", destination, reached=True, out=True, tried=True)


def had(channel, medium=WEA, destination="", **facts):
    return Carried(f"old-{channel}", channel, destination, (medium,), **facts)


def test_a_route_pauses_for_another_to_the_same_phones_and_resumes_under_a_stop_gap():
    asked = route("state", "awaiting", relay=True, out=True)
    assert assess(phones(rung=1), [route("ipaws", "due"), asked, route("crews")]).orders == {"ipaws": Order.PAUSE}
    verdict = assess(phones(rung=2), [route("ipaws", "paused"), asked, route("crews")])
    assert verdict.orders == {"ipaws": Order.RESUME, "crews": Order.START}


def test_a_stop_gap_is_never_the_medium_and_stops_nothing():
    verdict = assess(phones(rung=2), [route("ipaws", "due", tried=True), done("crews")])
    assert (verdict.reach, verdict.finished, verdict.orders) == ("stop-gap", False, {})


@pytest.mark.parametrize(("first", "other"), [("ipaws", "state"), ("state", "ipaws")])
def test_whichever_route_delivers_the_others_stand_down(first, other):
    routes = [done(first), route(other, "due"), route("crews", "awaiting", relay=True, out=True)]
    verdict = assess(phones(rung=2), routes)
    assert (verdict.reach, verdict.orders) == ("full", dict.fromkeys((other, "crews"), Order.STAND_DOWN))


def test_a_route_that_was_stood_down_is_revived_by_an_undo_unless_it_may_have_sent():
    undone = route("state", "awaiting", relay=True, out=True)
    assert assess(phones(rung=1), [route("ipaws", "failed", dropped=True), undone]).orders == {"ipaws": Order.REVIVE}
    assert assess(phones(rung=1), [route("ipaws", "unknown", dropped=True, out=True), undone]).orders == {}


def test_part_is_not_all_and_starts_no_backup():
    climb = Climb(SOCIAL, MessageKind.ALERT, (("a", "b"), ("lists",)), stop_gaps=frozenset({"lists"}))
    verdict = assess(climb, [done("a", "en"), route("b", "failed", "en", tried=True), route("lists")])
    assert (verdict.reach, verdict.left, verdict.stuck) == ("partial", (("b", "en"),), False)
    assert [failed.channel for failed in verdict.failed] == ["b"]


def test_a_notice_goes_only_to_those_who_had_the_warning():
    routes = [route("ipaws"), route("state"), route("crews")]
    by_crews = had("crews", stop_gap_for=(WEA,))
    assert assess(phones("all-clear"), routes).finished
    assert assess(phones("all-clear", earlier=(by_crews,)), routes).orders == {"crews": Order.START}
    assert assess(phones("all-clear", earlier=(had("state"),)), routes).orders == {"ipaws": Order.START}
    assert assess(phones("cancel", earlier=(had("state"),)), routes).orders == {"state": Order.START}


def test_a_notice_has_no_stop_gap_for_a_backup():
    assert (phones(rung=1).next_rung, phones("all-clear", rung=1).next_rung) == (2, None)


def test_a_correction_is_partial_until_every_carrier_has_it():
    climb = phones("retraction", earlier=(had("ipaws"), had("crews", stop_gap_for=(WEA,))))
    open_task = assess(climb, [done("ipaws"), route("crews", "awaiting", relay=True, out=True)])
    assert (open_task.reach, open_task.left, open_task.orders) == ("partial", (("crews", ""),), {})
    assert assess(climb, [done("ipaws"), done("crews")]).reach == "full"


def test_a_carrier_that_is_no_longer_set_up_keeps_a_correction_partial():
    climb = Climb(SOCIAL, MessageKind.RETRACTION, (("a",),), earlier=(had("a", SOCIAL), had("gone", SOCIAL)))
    verdict = assess(climb, [done("a")])
    assert (verdict.reach, verdict.left) == ("partial", (("gone", ""),))


@pytest.mark.parametrize(("kind", "rung"), [("update", 0), ("retraction", 1), ("cancel", 0)])
def test_a_notice_starts_with_the_office_that_holds_the_warning_and_a_new_warning_does_not_wait_for_it(kind, rung):
    assert leading_rung(PHONES, WEA, MessageKind(kind), [had("state", reached=(WEA,), relay=True)]) == rung


ROUTES = st.tuples(
    *(
        st.builds(route, st.just(name), st.sampled_from(State), dropped=st.booleans(), out=st.booleans())
        | st.just(done(name))
        for name in ("ipaws", "state", "crews")
    )
)


@given(ROUTES, st.integers(0, 2), st.booleans())
def test_phones_are_full_exactly_when_a_true_route_delivered_and_nothing_then_starts(routes, rung, ran_out):
    verdict = assess(phones(rung=rung, ran_out=ran_out), routes)
    assert (verdict.reach == "full") == any(one.reached for one in routes[:2])
    if verdict.reach == "full":
        assert set(verdict.orders.values()) <= {Order.STAND_DOWN}
        assert not verdict.stuck


def test_what_was_delivered_is_left_only_on_a_persons_word():
    assert {act for act, (leaves, _) in MOVES.items() if State.DELIVERED in leaves} == {Act.DECIDE, Act.REOPEN}
    with pytest.raises(IllegalMove, match="claim cannot take a delivery from standby"):
        check_move(Act.CLAIM, State.STANDBY, State.SENDING)

"""A short run of the state machine, and proof that its judge catches the faults that the engine once had."""

from contextlib import closing

import pytest

from tests.sequences import machine
from tests.sequences.old_faults import FAULTS, put_back
from tests.sequences.sites import Benches
from tests.sequences.tally import Tally
from tests.sequences.world import play

SHOWN_BY = {
    "abandons-ipaws": ("wea", [("fault", "ipaws", "down", 65), ("approve",)]),
    "stop-gap-is-green": ("wea", [("fault", "ipaws", "down"), ("approve",), ("wait", 70), ("confirm", 0)]),
    "cancel-misses-alert": (
        "wea, web",
        [
            ("aim", "ipaws", "stall before the send"),
            ("approve",),
            ("draft", "cancel"),
            ("submit",),
            ("wait", 45),
            ("approve",),
        ],
    ),
    "news-stops-crews": ("field, web", [("approve",), ("confirm", 0), ("draft", "news"), ("submit",), ("approve",)]),
    "news-sounds-twice": (
        "wea, web",
        [("fault", "ipaws", "down", 10), ("approve",), ("draft", "news"), ("submit",), ("wait", 45), ("approve",)],
    ),
    "cannot-narrow": ("wea, web", [("approve",), ("draft", "narrower"), ("submit",), ("approve",)]),
    "part-is-green": ("social", [("approve",), ("fault", "x", "refuse"), ("retract",)]),
}


@pytest.fixture(scope="module")
def benches():
    with closing(Benches()) as benches:
        yield benches


def run(benches, count):
    tally = Tally()
    machine.run(benches, count, 1, tally.finish)
    assert tally.failures == []
    assert tally.sequences >= count
    return tally


def test_random_incidents_with_light_receivers(benches):
    tally = run(benches, 25)
    assert all(tally.checked[rule] for rule in ("twice", "replaces", "warned", "told again", "reach"))


def test_random_incidents_with_the_real_channels_and_stand_ins():
    with closing(Benches(sockets=True)) as benches:
        assert run(benches, 4).checked["words"]


@pytest.mark.parametrize("fault", FAULTS)
def test_an_old_fault_is_caught_when_it_is_put_back(benches, fault):
    media, steps = SHOWN_BY[fault]
    script = [("open", "us-generic", "14:00", media), *steps, ("finish",)]
    assert play(benches, script).verdict.wrongs == []
    with put_back(fault):
        assert FAULTS[fault][0] in play(benches, script).verdict.broken

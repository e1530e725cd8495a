"""The review says that staff could not be paged only where no way to them worked."""

from datetime import timedelta

import pytest

from channels.stand_ins.faults import Fault
from orchestrator.engine.transaction import changing
from tests.orchestrator.review.scripted import reviewed
from tests.phones import FIRST, put_on_call
from workflows.vocabulary import Mode


@pytest.fixture
def desk(make_desk):
    desk = make_desk(live_channels=["wordpress"])
    desk.launch(mode=Mode.LIVE, media=["web"])
    desk.run(seconds=1, people=False)
    return desk


def page(desk, **wait):
    with changing(desk.engine, desk.incident) as change:
        change.page("A test of paging.")
    desk.run(people=False, **wait)


def found(desk):
    return {one.rule: one for one in reviewed(desk).findings if one.rule.startswith("page")}


def test_a_call_that_may_not_have_gone_is_only_a_note_where_a_pager_took_the_page(desk):
    twilio = put_on_call(desk)
    twilio.set_fault(Fault.LOST_REPLY)
    page(desk, seconds=5)
    ((rule, finding),) = found(desk).items()
    assert (rule, finding.level, "may not have gone" in finding.text) == ("pager-failed", "note", True)

    desk.fail(pager="refuse")
    twilio.set_fault(Fault.LOST_REPLY)
    twilio.no_texts.add(FIRST)
    page(desk, seconds=110)
    assert found(desk).keys() == {"pager-failed", "page-unsure"}


def test_a_page_that_no_way_took_has_failed_though_a_later_one_got_through(desk):
    desk.fail(pager="refuse")
    page(desk, seconds=5)
    desk.clock.now += timedelta(days=2)  # past the last try
    desk.run(seconds=5, people=False)
    desk.fail(pager=None)
    page(desk, seconds=5)
    assert [(one.title, one.text[:14]) for one in found(desk).values()] == [
        ("Staff could not be paged", "1 page failed,")
    ]


@pytest.mark.parametrize("fault", ["down", "refuse"])
def test_a_page_that_got_through_in_the_end_was_late_and_did_not_fail(desk, fault):
    desk.fail(pager=fault)
    page(desk, minutes=3)
    assert found(desk).keys() == {"page-failed"}
    desk.fail(pager=None)
    desk.run(minutes=1, people=False)
    assert found(desk).keys() == {"page-late"}

"""Trouble finds a person: calls repeat, move down the list, and stop when someone answers or the cause is over."""

from contextlib import ExitStack, closing
from datetime import timedelta

import pytest

from channels.stand_ins.faults import Fault
from orchestrator.engine import actions, alarms, drafts
from orchestrator.engine.code_list import import_codes
from orchestrator.engine.pages import claim_pages
from orchestrator.engine.rings import spoken_number
from orchestrator.engine.transaction import changing
from orchestrator.operations.alarm import DatabaseAlarm
from orchestrator.runners.threads import ThreadRunner
from orchestrator.store.timeline import SITE
from orchestrator.wiring import open_engine
from tests.orchestrator.web.fixtures import make_console  # noqa: F401
from tests.phones import APPROVER, FIRST, LISTS, SECOND, calls, put_on_call
from tests.servers import wait_for
from tests.support import bundled
from workflows.directory import CodeEntry
from workflows.vocabulary import Medium, Mode

ONE_SHAPE = pytest.mark.parametrize("make_desk", ["embedded"], indirect=True)
_WAKE = bundled("wake-county")
ONE_NETWORK = _WAKE.model_copy(update={"ladders": _WAKE.ladders | {Medium.SOCIAL: (("mastodon",),)}})


def refused_alert(desk, **changes):
    """Mastodon refuses it, and there is no backup. Returns when."""
    desk.fail(mastodon="refuse")
    desk.launch(mode=Mode.LIVE, media=["social"], **changes)
    desk.run(seconds=1, people=False)
    return desk.events("page")[-1].at


def test_calls_repeat_move_to_the_next_person_and_stop_at_the_keypress(make_console):  # noqa: F811
    console = make_console(ONE_NETWORK, live_channels=["mastodon"])
    desk, officer = console.desk, console.client("officer")
    twilio = put_on_call(desk)
    twilio.voicemail.add(FIRST)
    began = refused_alert(desk)
    desk.run(seconds=190, people=False)
    assert calls(desk, began) == [(0, FIRST), (90, FIRST), (180, SECOND)]
    assert [text.to for text in desk.received("phone", ".json")] == [FIRST, SECOND]
    assert all("Mastodon" in call.summary and "Press 1" in call.summary for call in desk.received("phone", ".xml"))
    # Voicemail took both of the first calls, to their end.
    assert len([event for event in desk.events("page-result") if "may have been voicemail" in event.text]) == 2
    assert twilio.press(SECOND, "2").startswith("That was not 1")
    assert twilio.press(SECOND, "").startswith("That was not 1")
    assert (desk.events("acknowledged"), "Mastodon" in officer.get("/strip").text) == ([], True)

    for _ in range(2):
        assert twilio.press(SECOND, "1").startswith("Acknowledged")
    (event,) = desk.events("acknowledged")
    assert (event.actor, event.text) == ("Deputy (by phone)", "Deputy acknowledged the alarm, by pressing 1.")
    assert "data-page" not in officer.get("/strip").text
    before = len(desk.received())
    desk.run(minutes=4, people=False)
    assert len(desk.received()) == before
    assert "5550" not in " ".join(event.text for event in desk.events())


@ONE_SHAPE
def test_a_keypress_counts_only_with_twilio_s_signature_and_never_for_later_trouble(make_console):  # noqa: F811
    console = make_console(ONE_NETWORK, live_channels=["mastodon"])
    desk = console.desk
    twilio = put_on_call(desk)
    began = refused_alert(desk)
    token, twilio.token = twilio.token, "another account's"
    assert twilio.press(FIRST, "1") == "An application error has occurred."
    twilio.token = token
    assert desk.events("acknowledged") == []
    with changing(desk.engine, desk.incident) as change:
        change.page("Something else has gone wrong.")
    twilio.press(FIRST, "1")
    desk.run(seconds=100, people=False)
    assert calls(desk, began) == [(0, FIRST), (90, FIRST)]
    assert "Something else" in desk.received("phone", ".xml")[-1].summary


def test_many_troubles_make_one_call_through_a_crash_and_a_closed_site_hears_the_reply(make_desk):
    desk = make_desk(ONE_NETWORK, live_channels=["mastodon"])
    twilio = put_on_call(desk, keypress=False)
    twilio.reply(FIRST, "1")
    desk.clock.now += timedelta(seconds=1)
    began, incidents = refused_alert(desk), [desk.incident]
    for _ in range(2):
        refused_alert(desk)
        incidents.append(desk.incident)
    assert len(desk.pages("no backup is left")) == 3
    desk.run(seconds=86, people=False)
    # The process dies with the second turn's pages in hand.
    desk.clock.now += timedelta(seconds=1)
    assert claim_pages(desk.engine)
    desk.restart()
    twilio.reply(FIRST, "I'm driving, and will see your message when I get where I'm going.")
    desk.run(seconds=50, people=False)
    assert calls(desk, began) == [(0, FIRST), (135, FIRST)]
    said = desk.received("phone", ".xml")[-1]
    assert ("2 more" in said.summary, "reply 1 to the text" in said.summary, b"Gather" in said.content) == (1, 1, 0)

    twilio.reply(FIRST, " 1 ")
    desk.run(minutes=4, people=False)
    assert len(calls(desk, began)) == 2
    for desk.incident in incidents:
        assert [event.text for event in desk.events("acknowledged")] == [
            "Duty phone acknowledged the alarm, by replying to the text."
        ]


@ONE_SHAPE
@pytest.mark.parametrize("end", ["console", "delivered", "retracted"])
def test_repeats_stop_at_the_console_or_when_the_cause_is_over(make_desk, end):
    desk = make_desk(ONE_NETWORK, live_channels=["mastodon"])
    put_on_call(desk)
    began = refused_alert(desk)
    desk.run(seconds=95, people=False)
    assert len(desk.pages("Not yet acknowledged", repeats=True)) == 1
    desk.fail(mastodon=None)
    if end == "console":
        for name in ("officer", "relief"):
            alarms.acknowledge(desk.engine, desk.incident, desk.events("page")[-1].number, name)
        assert [event.actor for event in desk.events("acknowledged")] == ["officer"]
    elif end == "delivered":
        for delivery in desk.deliveries("mastodon"):
            actions.retry_now(desk.engine, delivery.id, "officer")
    else:
        desk.retract()
    desk.run(minutes=4, people=False)
    assert (len(calls(desk, began)), len(desk.pages("Not yet acknowledged", repeats=True))) == (2, 1)


@ONE_SHAPE
def test_an_approver_is_called_until_they_open_it_or_decide_and_the_officer_about_what_comes_back(make_console):  # noqa: F811
    console = make_console(ONE_NETWORK, live_channels=["mastodon"])
    desk, began = console.desk, console.desk.clock()
    put_on_call(desk)
    row = desk.submit(mode=Mode.LIVE, media=["social"])
    desk.run(seconds=100, people=False)
    assert console.client("officer").post("/acknowledge", data={"approvals": row.id}).status_code == 403
    console.client("approver").post("/acknowledge", data={"approvals": row.id})
    desk.run(minutes=4, people=False)
    assert calls(desk, began) == [(0, APPROVER), (90, APPROVER)]

    began = desk.clock()
    drafts.send_back(desk.engine, row.id, console.account("both", "officer", "approver"), "Name the street")
    desk.run(seconds=10, people=False)
    row = drafts.submit(desk.engine, row.id, "officer")
    desk.run(seconds=10, people=False)
    desk.approve(row)
    desk.run(minutes=4, people=False)
    assert calls(desk, began) == [(0, FIRST), (10, APPROVER)]


@ONE_SHAPE
def test_news_a_drill_and_an_officer_s_own_click_ring_no_phone(make_console):  # noqa: F811
    console = make_console(live_channels=["ipaws", "ncem"])
    desk, began = console.desk, console.desk.clock()
    put_on_call(desk, {"sdo": [{"name": "Duty phone", "phone": FIRST}]})
    desk.engine.outlets(Mode.DRILL).set_fault("mastodon", Fault.REFUSE)
    desk.launch(media=["social"])
    with changing(desk.engine, SITE) as change:
        change.page("All is well again.", cause=None)
    with changing(desk.engine, SITE, console.account("officer")) as change:
        change.page("The officer started a backup.")
    desk.run(minutes=6, people=False)
    assert (calls(desk, began), desk.received("phone")) == ([], [])
    assert [b'"failure"' in page.content for page in desk.received("pager")] == [False, False]


@ONE_SHAPE
def test_when_nobody_answers_everyone_is_called_less_and_less_often_and_it_ends_on_the_record(make_desk):
    desk = make_desk(ONE_NETWORK, live_channels=["mastodon"], paging={})
    began, twilio = desk.clock(), put_on_call(desk, LISTS | {"tries": 1, "repeat_after": "1m"})
    twilio.no_texts.add(FIRST)
    with changing(desk.engine, desk.launch(mode=Mode.LIVE, media=["web"]).incident_id) as change:
        change.page("Something has gone wrong.")
    desk.run(seconds=241, people=False)
    in_turn = [(0, FIRST), (60, SECOND)]
    assert sorted(calls(desk, began)) == [*in_turn, (120, FIRST), (120, SECOND), (240, FIRST), (240, SECOND)]
    assert [event for event in desk.events() if event.text == "The text to Duty phone did not get through."]
    with changing(desk.engine, SITE) as change:
        change.page("The clock is wrong.")
    desk.clock.now += timedelta(hours=13)
    desk.run()
    desk.incident = SITE
    assert "no longer repeated: The clock is wrong." in desk.events("page-result")[-1].text


@ONE_SHAPE
def test_an_office_is_rung_once_its_request_has_gone_and_that_confirms_nothing(make_desk):
    desk = make_desk(live_channels=["ncem"])
    office = "+19195550100"
    desk.site.channels["ncem"]["ring"] = office
    twilio = put_on_call(desk, {})
    import_codes(desk.engine, [CodeEntry(code=f"ZULU-{number}") for number in range(9)], "admin")
    desk.fail(ncem="down")
    desk.launch(mode=Mode.LIVE, media=["eas"], checklist="confirmed")
    desk.run(seconds=5, people=False)
    assert desk.received("phone") == []
    desk.fail(ncem=None)
    desk.run(seconds=60, people=False)
    (call,) = desk.received("phone")
    assert (call.to, "is waiting" in call.summary, "ZULU" in call.summary.upper()) == (office, True, False)
    assert twilio.press(office, "1") == ""
    assert (desk.states("ncem"), desk.reached()["eas"], len(desk.received("ncem"))) == ({"awaiting"}, None, 2)


@pytest.mark.parametrize("make_desk", ["cluster"], indirect=True)
def test_processes_that_sweep_together_make_each_call_once(make_desk):
    desk = make_desk(ONE_NETWORK, live_channels=["mastodon"], paging={})
    put_on_call(desk)
    began = desk.clock()
    with ExitStack() as stack:
        for _ in range(2):
            with changing(desk.engine, SITE) as change:
                change.page("The clock is wrong.")
        engines = [stack.enter_context(closing(open_engine(desk.site, desk.clock, desk.playbook))) for _ in range(2)]
        runners = [ThreadRunner(engine) for engine in engines]
        for runner in runners:
            runner.begin(alone=False)
            stack.callback(runner.stop)
        wait_for(lambda: calls(desk, began), "the call")
    assert calls(desk, began) == [(0, FIRST)]


@ONE_SHAPE
def test_with_no_database_to_acknowledge_in_each_phone_rings_once_in_turn(make_desk, monkeypatch):
    desk = make_desk(ONE_NETWORK, live_channels=["mastodon"])
    put_on_call(desk)
    alarm, began = DatabaseAlarm(desk.engine), desk.clock()
    for trouble in ["The disk is full."] * 4 + [None]:
        monkeypatch.setattr("orchestrator.operations.alarm.why_unwritable", lambda _, said=trouble: said)
        alarm.check()
        desk.clock.now += timedelta(minutes=5)
    assert calls(desk, began) == [(300, FIRST), (600, SECOND)]
    assert not [item for item in desk.received("phone") if " 1 to " in item.summary]


def test_an_extension_is_not_spoken_as_more_of_the_number():
    assert spoken_number("555-0100 ext. 12") == spoken_number("555-0100x12") == "5 5 5 0 1 0 0, extension 1 2"

"""An office that holds a request is told to stop, however the correction finally goes."""

from datetime import timedelta

from orchestrator.engine.attempts import attempt, conclude
from orchestrator.engine.tickets import claim, due_tickets
from orchestrator.engine.timers import run_timers


def test_word_to_stand_down_outlasts_a_backup_that_was_never_sent(make_desk):
    desk = make_desk("minnesota-county")
    desk.fail(ipaws="down")
    desk.launch("aitkin-chlorine", media="wea")
    desk.run(people=False, seconds=70)
    desk.fail(dispatch="down")
    desk.retract()
    desk.run(people=False, seconds=70)
    desk.fail(ipaws=None)
    desk.run(people=False, minutes=5)
    desk.fail(dispatch=None)
    desk.run(people=False, minutes=3)
    request, word = desk.received("dispatch", ".eml")
    assert ["SEND NOTHING NEW" in mail.summary for mail in (request, word)] == [False, True]


def test_an_office_whose_request_is_in_flight_at_a_retraction_is_called(make_desk):
    desk = make_desk("minnesota-county")
    desk.fail(ipaws="down")
    alert = desk.launch("aitkin-chlorine", media="wea")
    desk.run(people=False, seconds=59)
    desk.clock.now += timedelta(seconds=1)
    run_timers(desk.engine)
    in_flight = claim(desk.engine, [ticket for ticket in due_tickets(desk.engine) if ticket.channel == "dispatch"])
    desk.retract()
    for claimed in in_flight:
        conclude(desk.engine, claimed, attempt(desk.engine, claimed))
    assert desk.delivery("dispatch", alert).to_stand_down == ("wea",)
    assert [event for event in desk.events("page") if "Call Partner dispatch center" in event.text]

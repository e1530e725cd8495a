from orchestrator.engine.monitors import take_reports

HEARD = "2026-12-18 14:03:20 ZCZC-CIV-CEM-037183+0300-3521902-WXYZ/FM -"
ANOTHER_COUNTY = "ZCZC-CIV-CEM-037063+0300-3521902-WXYZ/FM -"


def test_a_header_is_matched_to_the_request_once_with_its_delay_and_confirms_nothing(desk):
    desk.launch("garner-evacuation", media="eas")
    desk.run(minutes=4, people=False)
    taken = take_reports(desk.engine, "\n".join([HEARD, HEARD, ANOTHER_COUNTY, "Sent from my phone"]), "officer")
    (match,) = taken.matched
    assert (match.delivery_id, match.delay_seconds) == (desk.delivery("ncem").id, 200)
    assert (taken.unmatched, taken.not_understood) == ([ANOTHER_COUNTY], [(4, "Sent from my phone")])
    assert not take_reports(desk.engine, HEARD, "officer").matched[0].new
    (event,) = desk.events("heard")
    assert event.data["station"] == "WXYZ/FM"
    assert desk.reached() == {"eas": None}


def test_on_a_live_site_nothing_on_air_is_taken_for_a_drills(make_desk):
    desk = make_desk(live_channels=["ncem"])
    desk.launch("garner-evacuation", media="eas")
    desk.run(minutes=4)
    assert take_reports(desk.engine, HEARD, "officer").unmatched == [HEARD]

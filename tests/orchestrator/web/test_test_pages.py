"""What Readiness says of a test page that never left."""

from tests.orchestrator.web.steps import words


def test_a_test_page_that_failed_by_every_way_is_not_said_to_be_out(make_console):
    console = make_console(live_channels=["ipaws"])
    api, officer = console.api("officer", "read", "readiness"), console.client("officer")
    test = f"/readiness/pagers/{api.get('/readiness').json()['pagers'][0]['id']}/test"
    for fault, state, said in (
        ("refuse", "Test failed", "One could not be sent"),
        (None, "Test is out", "One was sent"),
    ):
        console.desk.fail(pager=fault)
        api.post(test).raise_for_status()
        shown = words(officer.get("/readiness"), "pagers")
        assert (state in shown, said in shown, "Number in the test page" in shown) == (True, True, not fault)

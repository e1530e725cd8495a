"""What Readiness says of a page that never left."""

from orchestrator.engine.transaction import changing
from orchestrator.readiness.pagers import probe_pagers
from orchestrator.store.timeline import SITE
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
        assert ("warning" in {reading.level for reading in probe_pagers(console.engine)}) == bool(fault)


def test_a_pager_that_answers_and_turns_a_real_page_away_is_not_ready(make_desk):
    desk = make_desk(live_channels=["ipaws"])

    def levels():
        return {reading.name: reading.level for reading in probe_pagers(desk.engine)}

    well = levels()
    desk.fail(pager="refuse")
    assert (set(well.values()), levels()) == ({"ok"}, well)
    with changing(desk.engine, SITE) as change:
        change.page("Look at the board.")
    desk.run(minutes=2)
    assert levels() == well | {"Pager 1 for the duty officer": "error"}
    desk.fail(pager=None)
    desk.run(minutes=1)
    assert levels() == well

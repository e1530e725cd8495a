"""The review does not say that alternates were called on where there were none."""

from tests.orchestrator.review.scripted import reviewed
from workflows.vocabulary import Mode


def test_a_slow_approval_with_no_alternate_to_page_says_so(make_desk, monkeypatch):
    desk = make_desk(live_channels=["ipaws"])
    outlets = desk.engine.outlets(Mode.LIVE)
    pagers = outlets.pagers
    monkeypatch.setattr(
        type(outlets), "pagers", lambda _, audience: () if audience == "alternates" else pagers(audience)
    )
    row = desk.submit(mode=Mode.LIVE, media="wea")
    desk.run(minutes=2, people=False)
    desk.approve(row)
    [finding] = [one for one in reviewed(desk).findings if one.rule == "approval-escalated"]
    assert finding.text == "No approver answered in time, and there was no alternate to page."

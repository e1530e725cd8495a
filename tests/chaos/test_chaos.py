"""A short chaos run on each shape, and proof that its judge can fail."""

from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import update

from orchestrator import wiring
from orchestrator.store.tables import Transport
from tests.chaos.judge import Approval, judge, unfinished
from tests.chaos.run import Run
from tests.live_site import LiveSite
from tests.servers import wait_for


@pytest.mark.parametrize(("shape", "incidents", "faults"), [("cluster", 14, 7), ("embedded", 4, 1)])
def test_nothing_is_lost_or_sent_twice_under_faults(tmp_path, shape, incidents, faults):
    verdict = Run(tmp_path, shape, 1, incidents, faults, rate=2, timeout=1.5)()
    assert verdict.failures == []
    assert (verdict.figures["incidents approved"], verdict.figures["faults"]) == (incidents, faults)


def test_the_judge_believes_the_stand_ins_and_not_the_database(tmp_path):
    with closing(LiveSite(tmp_path, timeout=30)) as site:
        engine = site.furnish().engine
        approvals = {1: Approval(site.launch(1).incident_id, engine.clock())}

        def charges(received, approved=approvals):
            return {failure.partition(":")[0] for failure in judge(engine, received, approved).failures}

        assert charges([]) == {"Lost", "Stuck"}
        with wiring.running(engine):
            wait_for(lambda: not unfinished(engine), "the incident to settle")
        received = site.services.stage.received()
        assert charges(received) == set()
        assert charges(received, {}) == {"Sent without approval"}
        for item in (item for item in received if item.channel != "pager"):
            assert charges([other for other in received if other is not item]) == {"Lost"}
            assert charges([*received, replace(item)]) == (set() if item.suffix == ".eml" else {"Duplicate"})

        with engine.database.write() as session:
            session.exec(update(Transport).values(state="unknown"))
        for channel in ("mastodon", "newsrooms"):
            assert charges([item for item in received if item.channel != channel]) == {"Lost"}
        with engine.database.write() as session:
            session.exec(update(Transport).values(state="failed"))
        assert charges(received) == {"Misreported"}

import pytest

from orchestrator.engine import directory, drafts, follow_ups, wording_edits
from tests.orchestrator.engine.test_two_warnings import warn
from tests.workflows.wording.built import BOOK, ZONES
from workflows.problems import Refusal
from workflows.vocabulary import MessageKind
from workflows.wording.own import OwnWording


def test_an_edited_template_cannot_change_an_order_in_force(desk):
    directory.save_zones(desk.engine, ZONES, "admin")
    incident = warn(desk, "Zone 1", "Zone 2")
    milder = BOOK.template("wildfire-get-ready").model_copy(update={"key": "wildfire-evacuation"})
    with pytest.raises(Refusal, match="new template"):
        wording_edits.save_template(desk.engine, milder, "admin", 0)
    wording_edits.import_wording(desk.engine, OwnWording(templates=(milder,)), "admin")
    extend = follow_ups.open_follow_up(desk.engine, incident, MessageKind.UPDATE, "officer", {"duration": "20h"})
    lift = follow_ups.open_follow_up(desk.engine, incident, MessageKind.ALL_CLEAR, "officer", zones=["Zone 1"])
    for row in (extend, lift):
        with pytest.raises(Refusal, match="has changed since the warning was sent"):
            drafts.submit(desk.engine, row.id, "officer")
    wording_edits.save_template(desk.engine, BOOK.template("wildfire-evacuation"), "admin", 1)
    drafts.submit(desk.engine, lift.id, "officer")

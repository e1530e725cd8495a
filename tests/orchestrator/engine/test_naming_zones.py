from orchestrator.engine import directory, drafts, follow_ups
from orchestrator.store.tables import IncidentRow
from tests.orchestrator.engine.test_two_warnings import warn
from tests.workflows.wording.built import ZONES
from workflows.vocabulary import MessageKind


def test_the_title_follows_a_lift_and_the_all_clear_names_each_zone_once(desk):
    directory.save_zones(desk.engine, ZONES, "admin")
    incident = warn(desk, "Zone 1", "Zone 2")

    def send(kind, changes=None, **options):
        row = follow_ups.open_follow_up(desk.engine, incident, kind, "officer", changes, **options)
        desk.approve(drafts.submit(desk.engine, row.id, "officer"))

    send(MessageKind.UPDATE, {"area": {"zones": ["Zone 2", "Zone 3"]}})
    ending = follow_ups.open_follow_up(desk.engine, incident, MessageKind.ALL_CLEAR, "officer")
    assert ending.form["area"]["description"] == "Zones 1, 2 and 3"
    send(MessageKind.ALL_CLEAR, zones=["Zone 2"])
    assert desk.rows(IncidentRow, id=incident)[0].title.endswith(", Zone 3")

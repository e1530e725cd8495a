import pytest

from orchestrator.engine import directory, drafts, follow_ups
from tests.workflows.wording.built import ZONES
from workflows.vocabulary import MessageKind, Mode


def warn(desk, *zones):
    form = {"template": "wildfire-evacuation", "area": {"zones": list(zones)}, "media": ["web"], "checklist": True}
    row = drafts.open_incident(desk.engine, Mode.DRILL, form, "officer")
    desk.approve(drafts.submit(desk.engine, row.id, "officer"))
    return row.incident_id


@pytest.mark.parametrize(
    ("kind", "zones", "under_both"),
    [
        (MessageKind.ALL_CLEAR, None, True),
        (MessageKind.ALL_CLEAR, ["Zone 1"], True),
        (MessageKind.ALL_CLEAR, ["Zone 2"], False),
        (MessageKind.CANCEL, None, True),
        (MessageKind.RETRACTION, None, True),
    ],
)
def test_an_ending_says_that_another_warning_stands(desk, kind, zones, under_both):
    directory.save_zones(desk.engine, ZONES, "admin")
    other, ours = warn(desk, "Zone 1"), warn(desk, "Zone 1", "Zone 2")
    if kind is MessageKind.RETRACTION:
        proposal = follow_ups.preview_retraction(desk.engine, ours)
    else:
        row = follow_ups.open_follow_up(desk.engine, ours, kind, "officer", zones=zones)
        proposal = drafts.preview(desk.engine, row.form, Mode.DRILL, kind, ours)
    assert proposal.ok
    assert any(other in problem.message for problem in proposal.problems) == under_both
    for language, stands in (("en", "another warning"), ("es", "otra alerta")):
        text = proposal.message.plain(language)
        assert {stands in words.lower() for words in (text.wea_90, text.wea_360, text.instruction)} == {under_both}
        assert any(words in str(text) for words in ("go back", "regresar", "No action", "hacer nada")) != under_both

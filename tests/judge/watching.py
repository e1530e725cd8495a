"""Writing down, as an incident goes, what was approved and what the board showed."""

from orchestrator.engine import drafts
from orchestrator.engine.history import approved_messages, standing_goals
from orchestrator.web.views.board import board_of
from tests.judge.record import Approval, Look
from workflows.vocabulary import MessageKind

SILENCE = "-silence"


def approvals_since(engine, incident_id, known, at, override=False):
    """The approvals after the first `known`. An all-clear's also covers the silent Cancel that may go ahead of it."""
    with engine.database.read() as session:
        entries = []
        for row in approved_messages(session, incident_id):
            if row.kind is MessageKind.ALL_CLEAR and drafts.proposal_of(session, row.id).silence:
                entries.append((row, True))
            if not row.id.endswith(SILENCE):
                entries.append((row, False))
        return [
            Approval(at, row.id + SILENCE, drafts.proposal_of(session, row.id).silence, silent=True)
            if silent
            else Approval(at, row.id, drafts.proposal_of(session, row.id), row.form.get("sound_again", ""), override)
            for row, silent in entries[known:]
        ]


def look_at(engine, incident_id, drawn=True):
    """Without `drawn`, only the values that the board is drawn from are read, which is much quicker."""
    with engine.database.read() as session:
        goals = standing_goals(session, incident_id)
    reach = {medium: goal.reach for medium, goal in goals.items()}
    if drawn:
        reach |= {target.medium: target.reach for target in board_of(engine, incident_id).targets}
    return Look(engine.clock(), {medium: (str(reach[medium]), goal.message_id) for medium, goal in goals.items()})
